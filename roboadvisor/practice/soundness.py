"""Whether a file is a practice, and holds just what was saved in it."""

import os
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing
from datetime import date, datetime
from pathlib import Path

from roboadvisor._support.errors import InputError
from roboadvisor.practice import schema
from roboadvisor.practice.schema import APPLICATION_ID, MIGRATIONS, Migrations
from roboadvisor.scenario.fields import FIRST_DAY, LAST_DAY

# Errors that come from the machine. Any other comes from what is in the file.
_OF_THE_MACHINE = (
    *(sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM),
    *(sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_READONLY),
)
_INDEXES = """SELECT tbl_name, master.name, group_concat(own.name) FROM sqlite_master AS master
JOIN pragma_index_info(master.name) AS own WHERE type = 'index' GROUP BY master.name"""
_MISCOUNTED = """SELECT 1 FROM clients
WHERE entries != (SELECT count(*) FROM entries WHERE client = clients.id) OR events !=
(SELECT count(*) FROM events JOIN entries ON entry = entries.id WHERE client = clients.id)
UNION ALL SELECT 1 WHERE (SELECT total(entries) FROM clients) != (SELECT count(*) FROM entries)"""


class DamageError(InputError):
    """The practice's file cannot be trusted. `can_be_restored` if it has a sound backup."""

    can_be_restored = False


class UnsoundError(sqlite3.DatabaseError):
    """What is wrong with a file, in words that follow its name."""

    def __init__(self, fault: str = "is damaged") -> None:
        super().__init__(fault)


# SQLite quotes a damaged name in its message, which Python then fails to decode.
FAILURES = (sqlite3.DatabaseError, UnicodeDecodeError, OSError)


def fault_in(error: Exception) -> str | None:
    """What one of `FAILURES` shows to be wrong with the file, if anything."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if isinstance(error, OSError) or code in _OF_THE_MACHINE:
        return None
    if isinstance(error, UnsoundError):
        return str(error)
    return "is damaged, or is no practice" if code == sqlite3.SQLITE_NOTADB else "is damaged"


def checked_version(connection: sqlite3.Connection, migrations: Migrations = MIGRATIONS) -> int:
    """Reads the whole file, and raises unless it is sound. Nobody may write meanwhile."""
    [(version,)] = connection.execute("PRAGMA user_version")
    [(program,)] = connection.execute("PRAGMA application_id")
    if not (layout := _layout(connection)):
        raise UnsoundError("is damaged, or is no practice")
    if program != APPLICATION_ID:
        raise UnsoundError("is damaged, or is another program's database")
    if version > len(migrations):
        raise UnsoundError(
            f"has version {version}, and this roboadvisor reads up to {len(migrations)}. Upgrade "
            "roboadvisor to open it; if no later one has written it, it is damaged"
        )
    with closing(sqlite3.connect(":memory:")) as blank:
        schema.migrate(blank, migrations[: max(version, 1)])
        require(version > 0 and _layout(blank) <= layout)
        tables, indexes = schema.tables(blank), blank.execute(_INDEXES).fetchall()
    require(connection.execute("PRAGMA integrity_check(1)").fetchall() == [("ok",)])
    for table, index, columns in indexes:  # SQLite's check passes an entry that is cut short
        both = f"SELECT {columns}, rowid FROM {table}"
        query = f"{both} INDEXED BY {index} EXCEPT {both} NOT INDEXED"
        require(not connection.execute(query).fetchall())
    for table in tables:
        for row in schema.named(connection.execute(f"SELECT * FROM {table}")):
            require(schema.checksum(row) == row["checksum"])
    if version == 1:
        _check_version_1(connection)
    else:
        require(not connection.execute(_MISCOUNTED).fetchall())
    return int(version)


def require_sound_header(connection: sqlite3.Connection, path: Path) -> None:
    """A damaged header can bar all writing, which no reading shows."""
    try:
        connection.execute("DELETE FROM clients WHERE false")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_READONLY:
            raise
        require(not os.access(path, os.W_OK))


def require(is_sound: bool) -> None:
    if not is_sound:
        raise UnsoundError


def _layout(connection: sqlite3.Connection) -> set[tuple[str, ...]]:
    return set(connection.execute("SELECT type, name, tbl_name, sql FROM sqlite_master"))


def _check_version_1(connection: sqlite3.Connection) -> None:
    """It had no checksums but zlib's, so each column is held against its document or its form."""

    def rows(table: str) -> Iterator[schema.Row]:
        return schema.named(connection.execute(f"SELECT * FROM {table}"))

    require(not connection.execute("PRAGMA foreign_key_check").fetchall())
    try:
        for row in rows("clients"):
            client = schema.unpacked(row["document"])["client"]
            accounts = "\0".join(account["name"] for account in client["accounts"])
            require((row["name"], row["accounts"]) == (client["name"], accounts))
            require(row["archived"] in (0, 1) and row["revision"] > 0)
            for day in (row["added"], row["holdings_changed"]):
                require(FIRST_DAY <= date.fromisoformat(day) <= LAST_DAY)
        for row in rows("entries"):
            start = f'{{"made":"{row["made"].replace("T", " ")}"'  # quicker than parsing it all
            require(zlib.decompress(row["document"]).startswith(start.encode()))
        for row in rows("events"):
            made = datetime.fromisoformat(row["made"])
            require(made.tzinfo is not None and made.isoformat() == row["made"])
            require(row["kind"] in ("exported", "not placed", "placed"))
        for row in rows("shared"):
            schema.unpacked(row["document"])
    except (zlib.error, ValueError, TypeError, KeyError, AttributeError):
        raise UnsoundError from None
