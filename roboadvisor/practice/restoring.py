"""Puts a backup in a practice's place, and keeps the file that it replaces."""

import os
import shutil
import sqlite3
from contextlib import closing
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from roboadvisor._support.disk import save_atomically
from roboadvisor._support.errors import InputError
from roboadvisor.practice import schema
from roboadvisor.practice.backups import REPLACED, Backups, connect, copy_checked
from roboadvisor.practice.database import upgrade
from roboadvisor.practice.schema import MIGRATIONS
from roboadvisor.practice.soundness import FAILURES, fault_in
from roboadvisor.practice.store import random_leap

# A restore forgets approvals, and nothing else could stop their orders from leaving twice.
AFTER_RESTORING = (
    "Orders that were approved or exported after the backup was made are not in its record, and "
    "would be offered again. Bring today's holdings and check with the broker before you approve."
)
# The files that SQLite keeps beside a database, and would play into any file of its name.
_BESIDE = ("-journal", "-wal", "-shm")


def restore(practice: Path, backup: Path) -> Path | None:
    """Returns where the replaced file is kept, if there was one."""
    backups, target = Backups(practice), Path(os.path.realpath(practice))
    try:
        target.parent.mkdir(0o700, parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".", dir=target.parent) as folder:
            _draft(backup, draft := Path(folder, "draft"))
            backups.folder.mkdir(0o700, exist_ok=True)
            kept = _overwrite(target, draft, backups) or _swap(target, draft, backups)
    except FAILURES as error:
        cause = error.strerror if isinstance(error, OSError) else error
        problem = (
            f"{backup} {fault}"
            if (fault := fault_in(error))
            else f"Cannot restore {backup} ({cause}); check the path and the free space, and stop "
            "whatever else uses the practice"
        )
        raise InputError(f"{problem}. Nothing was restored.") from None
    return kept if kept.exists() else None


def _draft(backup: Path, draft: Path) -> None:
    with closing(connect(backup, "ro")) as source:
        version = copy_checked(source, draft, MIGRATIONS)
    with closing(connect(draft)) as connection:
        upgrade(connection, version, MIGRATIONS)
        # Open tabs know clients by their revisions and entries by their ids. Both leap, so that
        # no number comes up again, and all that a tab has read is seen to be out of date.
        leap = random_leap()
        connection.execute("BEGIN")
        with connection:
            connection.execute(
                "UPDATE clients SET revision = revision + ?, checksum = NULL", [leap]
            )
            connection.execute("DELETE FROM sqlite_sequence WHERE name = 'entries'")
            connection.execute(
                """INSERT INTO sqlite_sequence
                SELECT 'entries', coalesce(max(id), 0) + ? FROM entries""",
                [leap],
            )
            schema.renew_checksums(connection)


def _overwrite(target: Path, draft: Path, backups: Backups) -> Path | None:
    """Restores as one write of SQLite's, which is safe while other processes use the file.

    None if the file is in no state for that, and so in none for them to write to it.
    """
    kept = None
    try:
        with closing(connect(target)) as live, closing(connect(draft)) as source:
            if target.stat().st_size <= 1:  # SQLite would start a new database in it
                return None
            live.execute("BEGIN EXCLUSIVE")
            live.execute("PRAGMA locking_mode = EXCLUSIVE")  # the lock outlasts the transaction
            content = live.serialize()
            live.rollback()
            if len(content) != target.stat().st_size:
                return None
            kept = backups.next_path(date.today(), REPLACED)
            kept.touch(0o600)
            save_atomically(kept, content)
            source.backup(live)
            return kept
    except FAILURES as error:
        if getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_BUSY:
            raise
        if kept and not kept.stat().st_size:  # there was no room for it
            kept.unlink()
        return None


def _swap(target: Path, draft: Path, backups: Backups) -> Path:
    kept = backups.next_path(date.today(), REPLACED)
    for ending in ("", *_BESIDE):
        if (old := Path(f"{target}{ending}")).exists():
            shutil.move(old, f"{kept}{ending}")
    draft.replace(target)
    return kept
