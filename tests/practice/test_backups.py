"""When backups are made and dropped, and what restoring one does."""

import shutil
import sqlite3
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path

import pytest

from roboadvisor import InputError
from roboadvisor.households.client import Client
from roboadvisor.practice import database, shared
from roboadvisor.practice.backups import Backups
from roboadvisor.practice.record import Event, now
from roboadvisor.practice.restoring import restore
from roboadvisor.practice.soundness import DamageError
from roboadvisor.practice.store import ConflictError, Practice
from tests.practice.households import approved, heavy_in_stocks, unfiled
from tests.practice.whole import FIXTURES, names, released

FIRST = date(2026, 3, 2)


@pytest.fixture(autouse=True)
def set_day(monkeypatch):
    """Sets the clock to so many days after the first."""

    def after(days):
        day = FIRST + timedelta(days)
        monkeypatch.setattr(database, "date", type("Clock", (), {"today": lambda: day}))

    after(0)
    return after


def days(path):
    return [(each.day - FIRST).days for each in Backups(path).daily()]


def newest(path):
    return Backups(path).listed()[0].path


def test_a_client_deleted_first_thing_is_in_the_days_backup(practice, path, set_day):
    practice.add(Client(name="Ada"))
    bob = practice.add(Client(name="Bob"))
    set_day(1)
    practice.delete(bob.id)
    assert (days(path), names(newest(path))) == ([1, 0], {"Ada", "Bob"})


def test_the_last_client_leaves_the_backups_after_seven_days_of_use(practice, path, set_day):
    practice.delete(practice.add(Client(name="Quentin")).id)
    for day in range(2, 16, 2):
        assert any(b"Quentin" in each.read_bytes() for each in newest(path).parent.iterdir())
        set_day(day)
        Practice(path).database.close()
    assert days(path) == [14, 12, 10, 8, 6, 4, 2]
    assert not any(b"Quentin" in each.read_bytes() for each in newest(path).parent.iterdir())


@pytest.mark.parametrize(
    ("wrong", "kept"), [(-400, [-400, 6, 5, 4, 3, 2, 1]), (3, [3, 6, 5, 4, 3, 2, 1, 0])]
)
def test_with_the_clock_set_back_the_new_backup_is_the_newest(practice, path, set_day, wrong, kept):
    for day in [*range(7), wrong]:
        set_day(day)
        practice.add(Client(name=f"Of day {day}"))
    assert days(path) == kept
    assert "Of day 6" in names(Backups(path).last_sound().path)


def test_the_backups_of_an_earlier_release_rotate_out_first(path):
    (folder := Backups(released(path)).folder).mkdir()
    for day in range(1, 8):
        shutil.copy(path, folder / f"{FIRST + timedelta(day)}.sqlite")
    Practice(path).database.close()
    assert days(path) == [0, 7, 6, 5, 4, 3, 2]
    assert (folder / "before-version-2.sqlite").read_bytes()[100:] == released(path).read_bytes()[
        100:
    ]


def test_damage_since_yesterday_is_not_backed_up(practice, path, set_day):
    practice.add(Client(name="Quentin"))
    path.write_bytes(path.read_bytes().replace(b"Quentin", b"Quentim"))
    practice.database.rows("PRAGMA shrink_memory")
    set_day(1)
    with pytest.raises(DamageError):
        practice.add(Client(name="Ada"))
    assert [each.name for each in Backups(path).folder.iterdir()] == [f"00001-{FIRST}.sqlite"]


def test_a_restore_can_be_undone(practice, path):
    for name in ("Ada", "Bob"):
        practice.add(Client(name=name))
    before = path.read_bytes()
    kept = restore(path, newest(path))
    assert (names(path), kept.read_bytes()) == ({"Ada"}, before)
    assert Backups(path).last_sound().path != kept
    again = restore(path, kept)
    assert (names(path), names(again), names(kept)) == ({"Ada", "Bob"}, {"Ada"}, {"Ada", "Bob"})


@pytest.mark.parametrize("content", [b"", b"S", b"no database " * 500, None])
def test_whatever_is_in_the_practices_place_is_kept(practice, path, content):
    practice.add(Client(name="Ada"))
    path.unlink() if content is None else path.write_bytes(content)
    kept = restore(path, newest(path))
    assert (kept and kept.read_bytes()) == content
    assert [each.name for each in practice.listed()] == ["Ada"]


@pytest.mark.parametrize("is_moved_aside", [False, True])
def test_the_journal_of_a_crash_is_not_played_into_the_backup(practice, path, is_moved_aside):
    for name in ("Ada", "Bob", "Cy"):
        practice.add(Client(name=name))
    practice.database.close()
    journal = Path(f"{path}-journal")
    with closing(sqlite3.connect(path, isolation_level=None)) as writer:
        writer.execute("PRAGMA cache_size = 1")  # so that the write reaches the file early
        writer.execute("BEGIN")
        writer.execute("DELETE FROM clients")
        writer.execute("CREATE TABLE filler AS SELECT randomblob(100000)")
        crash = {each: each.read_bytes() for each in (path, journal)}
    for each, content in crash.items():
        each.write_bytes(content)
    if is_moved_aside:
        path.unlink()
    kept = restore(path, newest(path))
    assert (journal.exists(), names(path)) == (False, {"Ada"})
    assert is_moved_aside or names(kept) == {"Ada", "Bob", "Cy"}
    assert names(restore(path, Backups(path).last_sound().path)) == {"Ada"}


@pytest.mark.parametrize("backup", ["damaged/hidden_entry.sqlite", "format-1/client.toml", "none"])
def test_what_is_not_a_sound_practice_is_not_restored(practice, path, backup):
    practice.add(Client(name="Ada"))
    before = {each: each.read_bytes() for each in path.parent.rglob("*") if each.is_file()}
    with pytest.raises(InputError, match="Nothing was restored"):
        restore(path, FIXTURES / backup)
    assert {each: each.read_bytes() for each in path.parent.rglob("*") if each.is_file()} == before


def test_a_backup_of_version_1_is_restored_on_a_new_computer(path, tmp_path):
    content = (backup := released(tmp_path / "old.sqlite")).read_bytes()
    assert restore(path, backup) is None
    assert (len(names(path)), backup.read_bytes()) == (3, content)


def test_a_sound_file_is_restored_in_place_where_sqlites_locks_guard_it(practice, path):
    """A process that waits for a moved file would take the new one's journal for its own."""
    for name in ("Ada", "Bob"):
        practice.add(Client(name=name))
    with closing(sqlite3.connect(path)) as other:
        assert other.execute("SELECT count(*) FROM clients").fetchall() == [(2,)]
        restore(path, newest(path))
        assert other.execute("SELECT name FROM clients").fetchall() == [("Ada",)]


def test_what_was_read_before_a_restore_cannot_be_written_after_it(practice, path):
    ada = practice.add(Client(name="Ada"))
    stale = practice.save(ada, Client(name="Ada", advisor="Before"))
    entry = practice.record(approved(practice, heavy_in_stocks()))[0].id
    (firm := shared.Copy(practice, shared.FIRM)).save({"name": "Before"})
    kept = restore(path, newest(path))
    content = kept.read_bytes()

    # Another process does as much again, which would bring it to the same numbers.
    other = Practice(path)
    other.save(other.load(ada.id), Client(name="Ada", advisor="After"))
    key = approved(other, heavy_in_stocks())
    with pytest.raises(ConflictError):
        practice.save(stale, stale.client.replace(name="Ada Example"))
    with pytest.raises(ConflictError):
        practice.note([entry], Event(made=now(), kind="exported"))
    assert firm.save({"name": "Before, and edited"}) == ["name"]
    assert unfiled(practice.load(ada.id).client) == Client(name="Ada", advisor="After")
    assert (practice.record(key)[0].events, kept.read_bytes()) == ((), content)
