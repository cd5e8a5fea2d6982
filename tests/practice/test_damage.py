"""Damage is never read as truth, backed up or recommended."""

import random
import shutil
import sqlite3
from collections import Counter
from contextlib import closing

import pytest

from roboadvisor.households.client import Client
from roboadvisor.practice.backups import Backups
from roboadvisor.practice.soundness import DamageError
from roboadvisor.practice.store import Practice
from tests.practice.whole import FIXTURES, readings, released


@pytest.fixture
def stored(path):
    """The bytes of a practice of today's version, its clients' ids, and all that it reads as."""
    practice = Practice(released(path))
    keys = [each.id for each in practice.listed()]
    truth = [read() for read in readings(practice, keys)]
    practice.database.close()
    shutil.rmtree(Backups(path).folder)
    return path.read_bytes(), keys, truth


def flipped(content, place, bit=0):
    return content[:place] + bytes([content[place] ^ 1 << bit]) + content[place + 1 :]


def flips(content, number):
    """Most of a file is empty, and most of the rest is documents, so the aim is at all else."""
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.deserialize(content)
        marked = content
        for table in ("clients", "entries", "shared"):
            for (document,) in connection.execute(f"SELECT document FROM {table}"):
                marked = marked.replace(document, bytes(len(document)))
    chance = random.Random(22)
    used, structure = (
        [n for n in range(len(each)) if any(each[n : n + 2])] for each in (content, marked)
    )
    # The first page is the header, and then the tables' definitions.
    regions = [used, range(100), *[[n for n in structure if n >= 4096]] * 3]
    for turn in range(number):
        yield flipped(content, chance.choice(regions[turn % 5]), chance.randrange(8))


def test_a_flipped_bit_is_refused_on_opening_or_changes_nothing(path, stored):
    content, keys, truth = stored
    outcomes, folder = Counter(), Backups(path).folder
    for damaged in flips(content, 250):
        path.write_bytes(damaged)
        try:
            practice = Practice(path)
        except DamageError:
            assert (path.read_bytes() == damaged, folder.exists()) == (True, False)
            outcomes["refused"] += 1
            continue
        assert [read() for read in readings(practice, keys)] == truth
        practice.archive(keys[0])
        practice.database.close()
        shutil.rmtree(folder)
        outcomes["harmless"] += 1
    assert outcomes["refused"] > 150
    assert outcomes["harmless"] > 0


def test_a_bit_that_flips_while_the_practice_is_open_is_not_read(path, stored):
    content, keys, truth = stored
    practice, refused = Practice(path), 0
    shutil.rmtree(Backups(path).folder)
    for damaged in flips(content, 100):
        path.write_bytes(content)
        practice.listed()
        path.write_bytes(damaged)
        practice.database.rows("PRAGMA shrink_memory")  # forgets the pages that it has read
        try:
            for read, expected in zip(readings(practice, keys), truth, strict=True):
                assert read() == expected
        except DamageError:
            refused += 1
    assert refused > 50


def test_a_header_that_only_bars_writing_is_damage_too(path, stored):
    path.write_bytes(damaged := flipped(stored[0], 18, bit=2))
    (folder := Backups(path).folder).mkdir()
    (folder / "2026-12-01.sqlite").write_bytes(damaged)
    with pytest.raises(DamageError, match="no sound backup"):
        Practice(path)


def test_saving_does_not_put_a_new_checksum_on_damage(path, stored):
    content, keys, _ = stored
    practice = Practice(path)
    read = practice.load(keys[0])
    path.write_bytes(damaged := flipped(content, content.index(b"2021-04-052021-04-05") + 3))
    practice.database.rows("PRAGMA shrink_memory")
    with pytest.raises(DamageError):
        practice.save(read, read.client.replace(advisor="Me"))
    with pytest.raises(DamageError):
        practice.add(Client(name="Anyone else"))
    assert path.read_bytes() == damaged


def _version_1(old, new):
    content = (FIXTURES / "practice-1" / "practice.sqlite").read_bytes()
    assert old in content
    return content.replace(old, new)


@pytest.mark.parametrize(
    "content",
    [
        (FIXTURES / "damaged" / "hidden_entry.sqlite").read_bytes(),
        (FIXTURES / "damaged" / "damaged_client.sqlite").read_bytes(),
        _version_1(b"Ada Example", b"Ada Exampme"),
        _version_1(b"U0000042", b"U0000043"),
        _version_1(b"exported", b"exportee"),
        _version_1(b"2021-04-05T10", b"2021-04-04T10"),
        _version_1(b"2021-04-052021", b"2021-14-052021"),
        _version_1(b"DEFAULT 0", b"DEFAULT 1"),
    ],
    ids=["hidden", "client", "name", "account", "event", "entry's day", "date", "definition"],
)
def test_a_damaged_practice_of_version_1_is_not_migrated_or_backed_up(tmp_path, content):
    (path := tmp_path / "practice.sqlite").write_bytes(content)
    with pytest.raises(DamageError, match=r"is damaged.*no sound backup"):
        Practice(path)
    assert path.read_bytes() == content
    assert Backups(path).listed() == []


def test_damaged_backups_of_an_earlier_release_are_passed_over(path):
    (folder := Backups(released(path)).folder).mkdir()
    shutil.copy(path, folder / "2026-12-01.sqlite")
    shutil.copy(FIXTURES / "damaged" / "hidden_entry.sqlite", folder / "2026-12-02.sqlite")
    for damaged in (folder / "2026-12-03.sqlite", path):
        shutil.copy(FIXTURES / "damaged" / "damaged_client.sqlite", damaged)
    with pytest.raises(DamageError, match=r"last sound backup is \S*2026-12-01"):
        Practice(path)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE clients SET revision = revision + 1",
        """INSERT INTO clients (id, revision, added, holdings_changed, name, accounts, document)
        VALUES ('a', 1, '', '', '', '', x'')""",
    ],
)
def test_an_earlier_release_that_is_still_running_cannot_write(path, statement):
    with closing(sqlite3.connect(released(path), isolation_level=None)) as earlier:
        earlier.execute("SELECT count(*) FROM clients").fetchall()
        Practice(path).database.close()
        with pytest.raises(sqlite3.IntegrityError, match="restart"):
            earlier.execute(statement)
