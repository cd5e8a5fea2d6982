"""The tables of a practice's file. A released migration is never edited; a change is a new one."""

from collections.abc import Sequence

APPLICATION_ID = 0x526F626F  # "Robo", which tells a practice from any other SQLite file

# A file of version n has had the first n of these. A `document` is JSON, compressed with zlib.
MIGRATIONS: Sequence[Sequence[str]] = (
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
            document BLOB NOT NULL
        )""",
        "CREATE INDEX events_by_entry ON events (entry)",
        "INSERT INTO events SELECT id, entry, document('made', made, 'kind', kind) FROM old_events",
        "DROP TABLE old_events",
    ),
)
