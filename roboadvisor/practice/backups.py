"""The folder of a practice's backups. Nothing is put in it as a backup unless it is sound."""

import re
import sqlite3
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple

from roboadvisor._support.disk import replacing
from roboadvisor.practice.schema import MIGRATIONS, Migrations
from roboadvisor.practice.soundness import FAILURES, checked_version, require_sound_header

DAYS_KEPT = 7
DAILY, REPLACED = "daily", "replaced"
_NAME = re.compile(
    r"(?:(?P<number>\d+)-)?(?P<day>\d{4}-\d\d-\d\d)(?:-(?P<kind>replaced))?\.sqlite"
    r"|(?P<upgrade>before-version-\d+)\.sqlite"
)


class Backup(NamedTuple):
    number: int  # gives the order, since a clock can be wrong; 0 in the names of earlier releases
    path: Path
    day: date
    kind: str  # `DAILY`, `REPLACED` by a restore, or such as "before version 2"


@dataclass(frozen=True)
class Backups:
    practice: Path
    migrations: Migrations = MIGRATIONS

    @property
    def folder(self) -> Path:
        return Path(f"{self.practice}.backups")

    def listed(self) -> list[Backup]:
        """The newest first."""
        found = []
        for path in self.folder.glob("*.sqlite"):
            if name := _NAME.fullmatch(path.name):
                kind = (name["upgrade"] or name["kind"] or DAILY).replace("-", " ")
                with suppress(ValueError, FileNotFoundError):  # no such day, or just rotated out
                    changed = date.fromtimestamp(path.stat().st_mtime)
                    day = date.fromisoformat(name["day"]) if name["day"] else changed
                    found.append(Backup(int(name["number"] or 0), path, day, kind))
        return sorted(found, reverse=True)

    def daily(self) -> list[Backup]:
        return [each for each in self.listed() if each.kind == DAILY]

    def last_sound(self) -> Backup | None:
        """The one to recommend, which is never a file that a restore has replaced."""
        made = (each for each in self.listed() if each.kind != REPLACED)
        return next((each for each in made if self.clients_in(each.path) is not None), None)

    def clients_in(self, backup: Path) -> int | None:
        """None if it is not sound."""
        try:
            with closing(connect(backup)) as connection:
                checked_version(connection, self.migrations)
                require_sound_header(connection, backup)
                return int(connection.execute("SELECT count(*) FROM clients").fetchone()[0])
        except FAILURES:
            return None

    def make_daily(self, source: sqlite3.Connection, today: date) -> None:
        """Makes the day's copy if there is none, and then drops those of the oldest days."""
        if [each.day for each in self.daily()[:1]] == [today]:
            return
        self.copy(source, self.next_path(today))
        daily = self.daily()
        kept = list(dict.fromkeys(each.day for each in daily))[:DAYS_KEPT]
        for each in daily:
            if each.day not in kept:
                each.path.unlink(missing_ok=True)

    def next_path(self, today: date, kind: str = DAILY) -> Path:
        # A journal that was kept without its file counts too, or it would be played into this one.
        taken = (_NAME.match(path.name) for path in self.folder.glob("*"))
        number = max((int(name["number"] or 0) for name in taken if name), default=0) + 1
        return self.folder / f"{number:05}-{today}{'' if kind == DAILY else f'-{kind}'}.sqlite"

    def copy(self, source: sqlite3.Connection, backup: Path) -> None:
        self.folder.mkdir(0o700, exist_ok=True)
        with replacing(backup) as draft:
            copy_checked(source, draft, self.migrations)


def connect(path: Path, mode: str = "rw") -> sqlite3.Connection:
    """To a file that is there. SQLite would make one that is not."""
    address = f"{path.absolute().as_uri()}?mode={mode}"
    connection = sqlite3.connect(
        address, timeout=20, isolation_level=None, check_same_thread=False, uri=True
    )
    connection.execute("PRAGMA temp_store = MEMORY")  # so that no client gets into another file
    return connection


def copy_checked(source: sqlite3.Connection, draft: Path, migrations: Migrations) -> int:
    """Copies a practice page by page, and returns its version. Raises unless the copy is sound."""
    draft.touch(0o600)
    with closing(connect(draft)) as copy:
        source.execute("BEGIN")
        with source:
            # The copy would wait for ever for a locked file, where this read gives up.
            source.execute("PRAGMA user_version").fetchall()
            source.backup(copy)
        version = checked_version(copy, migrations)
        require_sound_header(copy, draft)
        return version
