"""The tables of a practice's file. A released migration is never edited; a change is a new one."""

import json
import secrets
import sqlite3
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

from roboadvisor._support.errors import InputError
from roboadvisor.households.client import Client
from roboadvisor.households.client_format import client_from_tables, client_tables
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.practice import models
from roboadvisor.scenario.portfolios import Portfolio

APPLICATION_ID = 0x526F626F  # "Robo", which tells a practice from any other SQLite file

Migrations: TypeAlias = Sequence[Sequence[str | Callable[[sqlite3.Connection], None]]]
Row: TypeAlias = dict[str, Any]  # by column


def _gather_models(connection: sqlite3.Connection) -> None:
    """Makes a model of each named portfolio, and one for all clients with equal settings."""
    found: dict[str, models.SavedModel] = {}

    def adopt(copy: ModelPortfolio) -> ModelPortfolio:
        model = models.followed(copy, found)
        return found.setdefault(model.name, models.SavedModel.first(model)).latest

    query = "SELECT document FROM shared WHERE kind = 'portfolio' ORDER BY rowid"
    for (document,) in connection.execute(query).fetchall():
        adopt(models.of_a_portfolio(Portfolio.model_validate(unpacked(document))))
    connection.execute("DELETE FROM shared WHERE kind = 'portfolio'")
    query = "SELECT id, name, document FROM clients ORDER BY rowid"
    for key, name, document in connection.execute(query).fetchall():
        with suppress(InputError):  # one who cannot be read stays as they are, and the Book says so
            client = client_from_tables(unpacked(document), name)
            columns = client_columns(client.following(adopt(client.model)))
            connection.execute(
                """UPDATE clients SET document = :document, model = :model, level = :level,
                value = :value, checksum = NULL WHERE id = :id""",
                columns | {"id": key},
            )
    connection.executemany(
        "INSERT INTO shared (kind, name, revision, document) VALUES (?, ?, ?, ?)",
        [(models.KIND, n, secrets.token_hex(8), packed(e.as_document())) for n, e in found.items()],
    )


# A file of version n has had the first n of these. A `document` is JSON, compressed with zlib.
# Every table has a `checksum`, which is worked out anew after a migration.
MIGRATIONS: Migrations = (
    (
        """CREATE TABLE clients (
            id TEXT PRIMARY KEY,
            revision INTEGER NOT NULL,
            name TEXT NOT NULL,
            accounts TEXT NOT NULL,
            archived INTEGER NOT NULL DEFAULT 0,
            added TEXT NOT NULL,
            holdings_changed TEXT NOT NULL,
            document BLOB NOT NULL
        )""",
        """CREATE TABLE entries (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            client TEXT NOT NULL REFERENCES clients ON DELETE CASCADE,
            made TEXT NOT NULL,
            document BLOB NOT NULL
        )""",
        "CREATE INDEX entries_by_client ON entries (client, made)",
        """CREATE TRIGGER entries_are_never_edited BEFORE UPDATE ON entries
        BEGIN SELECT RAISE(ABORT, 'an entry of the record is never edited'); END""",
        """CREATE TABLE events (
            id INTEGER PRIMARY KEY,
            entry INTEGER NOT NULL REFERENCES entries ON DELETE CASCADE,
            made TEXT NOT NULL,
            kind TEXT NOT NULL
        )""",
        "CREATE INDEX events_by_entry ON events (entry)",
        """CREATE TABLE shared (
            kind TEXT NOT NULL,
            name TEXT NOT NULL,
            revision TEXT NOT NULL,
            document BLOB NOT NULL,
            PRIMARY KEY (kind, name)
        )""",
    ),
    (
        "CREATE TEMP TABLE old_events AS SELECT * FROM events",
        "DROP TABLE events",
        """CREATE TABLE events (
            id INTEGER PRIMARY KEY,
            entry INTEGER NOT NULL REFERENCES entries ON DELETE CASCADE,
            document BLOB NOT NULL,
            checksum INTEGER
        )""",
        "CREATE INDEX events_by_entry ON events (entry)",
        """INSERT INTO events (id, entry, document)
        SELECT id, entry, document('made', made, 'kind', kind) FROM old_events""",
        "DROP TABLE old_events",
        # A client counts their record, so that no part of it can go missing unnoticed.
        "ALTER TABLE clients ADD COLUMN entries INTEGER",
        "ALTER TABLE clients ADD COLUMN events INTEGER",
        "ALTER TABLE clients ADD COLUMN last_entry TEXT",
        """UPDATE clients SET
        (entries, last_entry) = (SELECT count(*), max(made) FROM entries WHERE client = clients.id),
        events = (SELECT count(*) FROM events JOIN entries ON entry = entries.id
            WHERE client = clients.id)""",
        "ALTER TABLE clients ADD COLUMN checksum INTEGER",
        "ALTER TABLE entries ADD COLUMN checksum INTEGER",
        "ALTER TABLE shared ADD COLUMN checksum INTEGER",
        "DROP TRIGGER entries_are_never_edited",
        """CREATE TRIGGER entries_are_never_edited
        BEFORE UPDATE OF id, client, made, document ON entries
        BEGIN SELECT RAISE(ABORT, 'an entry of the record is never edited'); END""",
        # An older release that is still running would write rows that read as damaged.
        """CREATE TRIGGER clients_are_added_with_a_checksum BEFORE INSERT ON clients
        WHEN new.checksum IS NULL
        BEGIN SELECT RAISE(ABORT, 'a newer roboadvisor has upgraded it; restart this one'); END""",
        """CREATE TRIGGER clients_are_changed_with_a_checksum BEFORE UPDATE ON clients
        WHEN new.checksum = old.checksum
        BEGIN SELECT RAISE(ABORT, 'a newer roboadvisor has upgraded it; restart this one'); END""",
    ),
    (
        "ALTER TABLE clients ADD COLUMN model TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE clients ADD COLUMN level INTEGER",
        "ALTER TABLE clients ADD COLUMN value INTEGER",
        "ALTER TABLE clients ADD COLUMN prospect INTEGER",
        # Only a record shows that a household was taken on.
        "UPDATE clients SET prospect = (entries = 0), checksum = NULL",
        _gather_models,
    ),
)


def migrate(connection: sqlite3.Connection, migrations: Migrations = MIGRATIONS) -> None:
    """Runs those that the file has not had, in the caller's transaction."""
    [(version,)] = connection.execute("PRAGMA user_version")
    connection.create_function(
        "document", -1, lambda *words: packed(dict(zip(words[::2], words[1::2], strict=True)))
    )
    for statements in migrations[version:]:
        for statement in statements:
            connection.execute(statement) if isinstance(statement, str) else statement(connection)
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {max(version, len(migrations))}")


def renew_checksums(connection: sqlite3.Connection) -> None:
    """For a file that was found sound, and has been changed in bulk since."""
    for table in tables(connection):
        found = named(connection.execute(f"SELECT rowid AS rowid, * FROM {table}"))
        stale = [(new, row["rowid"]) for row in found if (new := checksum(row)) != row["checksum"]]
        connection.executemany(f"UPDATE {table} SET checksum = ? WHERE rowid = ?", stale)


def tables(connection: sqlite3.Connection) -> list[str]:
    """Those with checksums."""
    query = """SELECT master.name FROM sqlite_master AS master
    JOIN pragma_table_info(master.name) AS own
    WHERE master.type = 'table' AND own.name = 'checksum'"""
    return [name for (name,) in connection.execute(query)]


def named(cursor: sqlite3.Cursor) -> Iterator[Row]:
    names = [column[0] for column in cursor.description]
    return (dict(zip(names, values, strict=True)) for values in cursor)


def checksum(row: Mapping[str, Any]) -> int:
    """Of all the row's values but the number that SQLite gives it, which the indexes guard."""
    number = "id" if isinstance(row.get("id"), int) else "rowid"
    document, apart = row.get("document"), ("rowid", number, "document", "checksum")
    plain = ascii([row[name] for name in sorted(row) if name not in apart])
    return zlib.crc32(document if isinstance(document, bytes) else b"", zlib.crc32(plain.encode()))


def client_columns(client: Client) -> Row:
    """Their document, and what the Book lists of them without unpacking it."""
    return {
        "name": client.name,
        "accounts": "\0".join(account.name for account in client.accounts),
        "model": client.follows.name if client.follows else "",
        "level": client.risk_level,
        "value": client.stated_value,
        "document": packed(client_tables(client)),
    }


def packed(value: object) -> bytes:
    return zlib.compress(json.dumps(value, default=str, separators=(",", ":")).encode())


def unpacked(document: bytes) -> Any:
    return json.loads(zlib.decompress(document))
