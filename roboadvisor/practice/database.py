"""A practice's SQLite file: checked, migrated and backed up, and written whole or not at all."""

import json
import os
import sqlite3
import threading
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from roboadvisor._support.disk import replacing
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import iso
from roboadvisor.practice.schema import APPLICATION_ID, MIGRATIONS

BACKUPS_KEPT = 7
MAX_MEGABYTES_IN_MEMORY = 20
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


class Database:
    """With no path it is in memory. Any thread may use it, one at a time."""

    def __init__(self, path: Path | None, migrations: Sequence[Sequence[str]] = MIGRATIONS) -> None:
        self.path, self._lock = path, threading.RLock()
        self.backup_problem = ""
        self._backed_up: date | None = None
        with self._explaining():
            if path is not None:
                self._create(path)
            self._connection = sqlite3.connect(
                path or ":memory:", timeout=20, isolation_level=None, check_same_thread=False
            )
            self._connection.create_function(
                "document", -1, lambda *w: packed(dict(zip(w[::2], w[1::2], strict=True)))
            )
            try:
                self._prepare(migrations)
            except BaseException:
                self.close()
                raise
        self._back_up()

    def close(self) -> None:
        self._connection.close()

    def rows(self, query: str, *values: object) -> list[Any]:
        with self._lock, self._explaining():
            return self._connection.execute(query, values).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All that is written inside is saved together, or none of it. One may hold others."""
        with self._lock, self._explaining():
            if self._connection.in_transaction:
                yield
                return
            self._connection.execute("BEGIN IMMEDIATE")
            with self._connection:
                yield
        self._back_up()

    def unpacked(self, document: bytes) -> Any:
        """A stored document. Its checksum finds the damage that SQLite's own checks cannot."""
        try:
            return json.loads(zlib.decompress(document))
        except zlib.error:
            raise self._refusal("is damaged") from None

    @property
    def backups(self) -> list[Path]:
        """The daily ones, the oldest first."""
        return sorted(self._backup_folder.glob("????-??-??.sqlite")) if self.path else []

    @property
    def _backup_folder(self) -> Path:
        return Path(f"{self.path}.backups")

    def _create(self, path: Path) -> None:
        if not path.exists():
            path.parent.mkdir(0o700, parents=True, exist_ok=True)
            os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
        elif not path.stat().st_size and self.backups:  # SQLite would take it for a new one
            raise self._refusal("is empty")

    def _prepare(self, migrations: Sequence[Sequence[str]]) -> None:
        version = self._checked_version(len(migrations))
        # Deleted rows are overwritten, and nothing goes to a temporary file.
        for pragma in ("synchronous = FULL", "secure_delete = ON", "temp_store = MEMORY"):
            self.rows(f"PRAGMA {pragma}")
        if self.path is None:
            pages = MAX_MEGABYTES_IN_MEMORY * 2**20 // self._pragma("page_size")
            self.rows(f"PRAGMA max_page_count = {pages}")
        elif not version:
            self.path.chmod(0o600)  # someone may have made the empty file
        elif version < len(migrations):
            self._copy_to(self._backup_folder / f"before-version-{version + 1}.sqlite")
        if version < len(migrations):
            with self.transaction():
                # Another process may have migrated it meanwhile.
                for statements in migrations[self._pragma("user_version") :]:
                    for statement in statements:
                        self.rows(statement)
                self.rows(f"PRAGMA application_id = {APPLICATION_ID}")
                self.rows(f"PRAGMA user_version = {len(migrations)}")
        self.rows("PRAGMA foreign_keys = ON")  # only now, so that a migration can rebuild a table

    def _checked_version(self, newest: int) -> int:
        version = self._pragma("user_version")
        is_new = not self.rows("SELECT 1 FROM sqlite_master LIMIT 1")
        if not is_new and self._pragma("application_id") != APPLICATION_ID:
            raise self._refusal("is another program's database", "Name another file")
        if version > newest:
            raise self._refusal(
                f"has version {version}, and this roboadvisor reads up to {newest}",
                "Upgrade roboadvisor to open it",
            )
        self._require_sound()
        return int(version)

    def _require_sound(self) -> None:
        if self._pragma("quick_check(1)") != "ok":
            raise self._refusal("is damaged")

    def _pragma(self, name: str) -> Any:
        return self.rows(f"PRAGMA {name}")[0][0]

    def _back_up(self) -> None:
        """Makes the day's copy. Work goes on if that fails, and `backup_problem` says so."""
        with self._lock:
            today = date.today()
            if self.path is None or self._backed_up == today:
                return
            copy = self._backup_folder / f"{iso(today)}.sqlite"
            try:
                if not self.rows("SELECT 1 FROM clients LIMIT 1"):
                    return
                if not copy.exists():
                    self._require_sound()  # or damaged copies would push the sound ones out
                    self._copy_to(copy)
                    for old in self.backups[:-BACKUPS_KEPT]:
                        old.unlink()
                self._backed_up, self.backup_problem = today, ""
            except (InputError, OSError, sqlite3.Error) as error:
                self.backup_problem = f"Today's backup could not be made: {error}"

    def _copy_to(self, copy: Path) -> None:
        copy.parent.mkdir(0o700, exist_ok=True)
        with replacing(copy) as draft:
            draft.touch(0o600)
            with closing(sqlite3.connect(draft)) as target:
                self._connection.backup(target)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, OSError) as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in _DAMAGED:
                raise self._refusal("is damaged, or is no practice") from None
            if self.path is None and code == sqlite3.SQLITE_FULL:
                raise InputError(
                    f"A visit holds at most {MAX_MEGABYTES_IN_MEMORY} MB of clients; delete some."
                ) from None
            cause = error.strerror if isinstance(error, OSError) else error
            raise InputError(
                f"Cannot use {self.path} ({cause}); check the path and the free space. What was "
                "saved before is unharmed."
            ) from None

    def _refusal(self, what: str, remedy: str = "") -> InputError:
        if backups := self.backups:
            restore = "" if remedy else "; move the file aside, and put a copy of that in its place"
            backup = f"The last daily backup is {backups[-1]}{restore}."
        else:
            backup = f"There is no daily backup in {self._backup_folder}."
        sentences = [f"{self.path} {what}. It was left untouched.", remedy and f"{remedy}.", backup]
        return InputError(" ".join(filter(None, sentences)))


def packed(value: object) -> bytes:
    return zlib.compress(json.dumps(value, default=str, separators=(",", ":")).encode())
