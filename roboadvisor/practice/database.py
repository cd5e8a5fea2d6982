"""A practice's SQLite file: checked, migrated and backed up, and written whole or not at all."""

import os
import shlex
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from roboadvisor._support.errors import InputError
from roboadvisor.practice import schema, soundness
from roboadvisor.practice.backups import Backups, connect
from roboadvisor.practice.schema import MIGRATIONS, Migrations, Row, checksum
from roboadvisor.practice.soundness import FAILURES, DamageError, UnsoundError, fault_in

MAX_MEGABYTES_IN_MEMORY = 20


class Database:
    """With no path it is in memory. Any thread may use it, one at a time.

    It follows its path: once the file is replaced or found damaged, the next use opens it anew.
    """

    def __init__(self, path: Path | None, migrations: Migrations = MIGRATIONS) -> None:
        self.path, self._migrations, self._lock = path, migrations, threading.RLock()
        self.backups = Backups(path, migrations) if path else None
        self.backup_problem = ""
        self._backed_up: date | None = None
        self._connection: sqlite3.Connection | None = None
        self._trusted: os.stat_result | None = None  # the file, while it is known to be sound
        self._back_up()  # which opens it, so that a file that cannot be used is refused at once

    def close(self) -> None:
        with self._lock:
            if self._connection:
                self._connection.close()
            self._connection = None

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All that is written inside is saved together, or none of it. One may hold others."""
        with self._lock:
            self._back_up()
            with self._within("BEGIN IMMEDIATE"):
                yield
            if self._backed_up is None and not self.backup_problem:
                self._back_up()  # a new practice's first backup

    @contextmanager
    def reading(self) -> Iterator[None]:
        """All that is read inside is of one moment."""
        with self._within("BEGIN"):
            yield

    def check(self) -> None:
        """Reads the whole file, and raises if any of it is damaged."""
        with self._within("BEGIN") as connection:
            soundness.checked_version(connection, self._migrations)

    def rows(self, query: str, *values: object) -> list[Any]:
        """Runs any statement. Unlike `select`, it cannot tell whether what it reads is damaged."""
        with self._connected() as connection:
            return connection.execute(query, values).fetchall()

    def select(self, table: str, where: str = "", *values: object) -> list[Row]:
        """Whole rows, each held against its checksum, in the order in which they were added."""
        with self._within("BEGIN") as connection:
            query = f"SELECT rowid AS rowid, * FROM {table} WHERE {where or 'true'} ORDER BY rowid"
            found = list(schema.named(connection.execute(query, values)))
            soundness.require(all(checksum(row) == row.get("checksum") for row in found))
            if not where:  # SQLite counts in an index
                soundness.require(self.rows(f"SELECT count(*) FROM {table}") == [(len(found),)])
            return found

    def insert(self, table: str, **row: object) -> int:
        """Adds a row, of which every column but a serial `id` is given, and returns that id."""
        row["checksum"] = checksum(row)
        names, places = ", ".join(row), ", ".join("?" * len(row))
        query = f"INSERT INTO {table} ({names}) VALUES ({places}) RETURNING rowid"
        return int(self.rows(query, *row.values())[0][0])

    def update(self, table: str, row: Row, **changes: object) -> None:
        """Changes a row that was selected in this transaction."""
        changes["checksum"] = checksum(row | changes)
        settings = ", ".join(f"{name} = ?" for name in changes)
        self.rows(f"UPDATE {table} SET {settings} WHERE rowid = ?", *changes.values(), row["rowid"])

    def _back_up(self) -> None:
        """Makes the day's copy. Work goes on if that fails, and `backup_problem` says so."""
        with self._connected() as connection:
            today = date.today()
            if not self.backups or self._backed_up == today or connection.in_transaction:
                return
            try:
                query = "SELECT 1 FROM clients UNION ALL SELECT 1 FROM shared LIMIT 1"
                if self.backups.listed() or self.rows(query):  # a new one has nothing to keep
                    self.backups.make_daily(connection, today)
                    self._backed_up, self.backup_problem = today, ""
            except FAILURES as error:
                if fault_in(error):
                    self.check()  # the fault may be the copy's alone
                cause = "its copy was damaged" if fault_in(error) else error
                self.backup_problem = f"Today's backup could not be made: {cause}"

    @contextmanager
    def _within(self, begin: str) -> Iterator[sqlite3.Connection]:
        with self._connected() as connection:
            if connection.in_transaction:
                yield connection
                return
            connection.execute(begin)
            with connection:
                yield connection

    @contextmanager
    def _connected(self) -> Iterator[sqlite3.Connection]:
        with self._lock:
            try:
                if not (self._connection and (self._connection.in_transaction or self._is_kept())):
                    self.close()
                    self._connection = self._open()
                yield self._connection
            except FAILURES as error:
                raise self._explained(error) from error

    def _is_kept(self) -> bool:
        """Whether the file at the path is the one that is open, and is not known to be damaged."""
        if self.path is None:
            return True
        trusted = self._trusted if self.path.exists() else None
        return trusted is not None and os.path.samestat(trusted, self.path.stat())

    def _open(self) -> sqlite3.Connection:
        if self.backups is None:
            connection = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
            connection.execute("PRAGMA temp_store = MEMORY")
            [(size,)] = connection.execute("PRAGMA page_size")
            connection.execute(f"PRAGMA max_page_count = {MAX_MEGABYTES_IN_MEMORY * 2**20 // size}")
            upgrade(connection, 0, self._migrations)
            return connection
        path, has_backups = self.backups.practice, bool(self.backups.listed())
        if not path.exists():
            if has_backups:  # which a new practice would push out within a week
                raise UnsoundError(f"is missing. To start anew, move {self.backups.folder} away")
            path.parent.mkdir(0o700, parents=True, exist_ok=True)
            path.touch(0o600)
        self._trusted, self._backed_up = path.stat(), None
        connection = connect(path)
        try:
            connection.execute("BEGIN")
            with connection:
                connection.execute("PRAGMA user_version").fetchall()  # undoes a write cut short
                if path.stat().st_size:
                    version = soundness.checked_version(connection, self._migrations)
                elif has_backups:
                    raise UnsoundError("is empty")
                else:
                    version = 0
                    path.chmod(0o600)  # someone may have made the empty file
            if version:
                soundness.require_sound_header(connection, path)
            if 0 < version < len(self._migrations):
                before = self.backups.folder / f"before-version-{version + 1}.sqlite"
                self.backups.copy(connection, before)
            upgrade(connection, version, self._migrations)
        except BaseException:
            connection.close()
            raise
        return connection

    def _explained(self, error: Exception) -> InputError:
        code, fault = getattr(error, "sqlite_errorcode", 0), fault_in(error)
        if self.backups is None:
            if code != sqlite3.SQLITE_FULL:
                raise error
            return InputError(
                f"A visit holds at most {MAX_MEGABYTES_IN_MEMORY} MB of clients; delete some."
            )
        if fault is None:
            cause = error.strerror if isinstance(error, OSError) else error
            return InputError(
                f"Cannot use {self.path} ({cause}); check the path and the free space. What was "
                "saved before is unharmed."
            )
        self._trusted, backup = None, self.backups.last_sound()
        remedy = (
            f"The last sound backup is {backup.path}. Restore it in the dashboard, or with "
            f"“roboadvisor clients restore --practice {shlex.quote(str(self.path))}”."
            if backup
            else f"There is no sound backup in {self.backups.folder}."
        )
        damage = DamageError(f"{self.path} {fault}. It was left untouched. {remedy}")
        damage.can_be_restored = backup is not None
        return damage


def upgrade(connection: sqlite3.Connection, version: int, migrations: Migrations) -> None:
    """Readies a connection to a sound file of that version, which it migrates if need be."""
    for pragma in ("synchronous = FULL", "secure_delete = ON"):  # deleted rows are overwritten
        connection.execute(f"PRAGMA {pragma}")
    if version < len(migrations):
        connection.execute("BEGIN IMMEDIATE")
        with connection:
            schema.migrate(connection, migrations)
            schema.renew_checksums(connection)
    connection.execute("PRAGMA foreign_keys = ON")  # only now, so that a table can be rebuilt
