"""The file: private, refused untouched, migrated after a copy, and safe from a crash."""

import os
import random
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from datetime import date

import pytest

from roboadvisor import InputError
from roboadvisor.households.client import Client
from roboadvisor.practice.database import Database
from roboadvisor.practice.hosts import require_local
from roboadvisor.practice.schema import MIGRATIONS
from roboadvisor.practice.store import Practice
from tests.practice.whole import names

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and limits")

# A client of some 20 kB that no compression shrinks, named by its number.
WRITER = """
import random, resource, sys
from pathlib import Path
from roboadvisor import InputError, Scenario
from roboadvisor.households.client import Client
from roboadvisor.practice.store import Practice

practice = Practice(Path(sys.argv[1]))

def add(number):
    filler = random.Random(number).randbytes(20_000).hex()
    practice.add(Client(name=str(number), holdings_notices=[filler]))
"""


@pytest.fixture
def saved(practice, path):
    """A closed practice with one client, and the day's backup."""
    practice.add(Client(name="Ada Example"))
    practice.database.close()
    return path


def execute(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def writer(path, program):
    command = [sys.executable, "-u", "-c", WRITER + program, path]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def backup_of(path):
    return path.with_name("practice.sqlite.backups") / f"00001-{date.today()}.sqlite"


@posix_only
def test_only_its_owner_can_read_it_or_its_backups(saved):
    files = saved, backup_of(saved), saved.parent, backup_of(saved).parent
    assert [each.stat().st_mode & 0o777 for each in files] == [0o600, 0o600, 0o700, 0o700]


def _newer(path):
    execute(path, f"PRAGMA user_version = {len(MIGRATIONS) + 1}")


def _overwritten(path):
    content = path.read_bytes()
    path.write_bytes(content[:4096] + b"\xff" * 4096 + content[8192:])


@pytest.mark.parametrize(
    ("harm", "said"),
    [
        (_newer, "Upgrade roboadvisor"),
        (_overwritten, "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:10_000]), "is damaged"),
        (lambda path: path.write_text("account,symbol\n" * 50), "is no practice"),
        (lambda path: path.write_bytes(path.read_bytes()[:1]), "is no practice"),
        (lambda path: path.write_bytes(b""), "is empty"),
        (lambda path: path.unlink(), "is missing"),
        (lambda path: execute(path, "PRAGMA application_id = 7"), "another program's"),
    ],
)
def test_a_file_that_cannot_be_used_is_left_untouched_and_its_backup_named(saved, harm, said):
    harm(saved)
    before = {each: each.read_bytes() for each in saved.parent.rglob("*.sqlite*") if each.is_file()}
    with pytest.raises(InputError, match=said) as refusal:
        Practice(saved)
    assert str(backup_of(saved)) in str(refusal.value)
    assert {e: e.read_bytes() for e in saved.parent.rglob("*") if e.is_file()} == before
    saved.write_bytes(backup_of(saved).read_bytes())
    assert names(saved) == {"Ada Example"}


def test_a_migration_runs_once_after_a_copy(saved):
    later = (*MIGRATIONS, ["ALTER TABLE clients ADD COLUMN note TEXT DEFAULT 'new'"])
    for _ in range(2):
        Database(saved, later).close()
    assert execute(saved, "SELECT name, note FROM clients") == [("Ada Example", "new")]
    assert execute(saved, "PRAGMA user_version") == [(len(later),)]
    assert names(backup_of(saved).with_name(f"before-version-{len(later)}.sqlite")) == {
        "Ada Example"
    }


def test_a_migration_that_fails_changes_nothing(saved):
    with pytest.raises(InputError, match="left untouched"):
        Database(saved, (*MIGRATIONS, ["DELETE FROM clients"], ["DROP TABLE nothing_here"]))
    assert names(saved) == {"Ada Example"}


def test_a_backup_that_fails_is_reported_and_stops_no_work(practice, path):
    backup_of(path).parent.write_text("in the way")
    practice.add(Client(name="Ada Example"))
    assert "could not be made" in practice.database.backup_problem
    assert names(path) == {"Ada Example"}


def test_a_process_killed_with_half_a_write_on_disk_loses_nothing(saved):
    before = saved.read_bytes()
    program = """
practice.database.rows("PRAGMA cache_size = 2")  # so that the write reaches the file early
with practice.database.transaction():
    practice.delete(practice.listed()[0].id)
    for number in range(20):
        add(number)
    print("half way")
    import time; time.sleep(600)
"""
    with writer(saved, program) as process:
        assert process.stdout.readline() == "half way\n"
        process.kill()
    assert saved.read_bytes() != before
    assert names(saved) == {"Ada Example"}


def test_a_process_killed_at_any_moment_keeps_all_that_it_had_saved(saved):
    program = "for number in range(10**6):\n    add(number)\n    print(number)"
    with writer(saved, program) as process:
        confirmed = [process.stdout.readline() for _ in range(10)]
        time.sleep(random.Random(0).random() / 100)
        process.kill()
        confirmed += process.stdout.readlines()
    expected = {"Ada Example", *map(str.strip, confirmed)}
    assert expected <= names(saved) <= expected | {str(len(confirmed))}


@posix_only
def test_a_full_disk_refuses_the_write_and_loses_nothing(saved):
    program = """
resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, resource.RLIM_INFINITY))
try:
    for number in range(100):
        add(number)
except InputError as error:
    print(number, len(practice.listed()), error)
resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
add(1000)
"""
    with writer(saved, program) as process:
        refused, listed, message = process.stdout.read().split(maxsplit=2)
    assert 0 < int(refused) == int(listed) - 1
    assert "free space" in message
    assert names(saved) == {"Ada Example", "1000", *map(str, range(int(refused)))}


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ((None, ["localhost"], True, []), "every address"),
        (("192.0.2.1", ["localhost"], True, []), "192.0.2.1"),
        (("127.0.0.1", [], True, []), "allowedHosts"),
        (("127.0.0.1", ["localhost", "*"], True, []), "allowedHosts"),
        (("127.0.0.1", ["localhost"], False, []), "enableCORS"),
        (("127.0.0.1", ["localhost"], True, ["https://example.com"]), "corsAllowedOrigins"),
    ],
)
def test_a_server_that_others_could_reach_is_refused(settings, named):
    with pytest.raises(InputError, match=f"no passwords.*{named}"):
        require_local(*settings)
