"""The clients of a practice, and each one's record."""

import secrets
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

from roboadvisor._support.errors import InputError
from roboadvisor.households.client import Client
from roboadvisor.households.client_format import client_from_tables, client_tables
from roboadvisor.practice.database import Database, packed
from roboadvisor.practice.record import Entry, Event, EventKind, Recorded, now

UNNAMED = "Unnamed client"


class ConflictError(InputError):
    """What was to be changed is no longer as it was read."""


@dataclass(frozen=True)
class SavedClient:
    id: str  # random, so that a page's address says nothing, and opens nobody in another practice
    revision: int  # rises with each change, of the record too
    client: Client
    archived: bool
    added: date
    holdings_changed: date

    @property
    def name(self) -> str:
        return self.client.name or UNNAMED


class Listed(NamedTuple):
    id: str
    revision: int
    name: str
    accounts: tuple[str, ...]
    archived: bool
    entries: int
    last_entry: date | None

    def matches(self, search: str) -> bool:
        text = " ".join([self.name, *self.accounts]).casefold()
        return all(word in text for word in search.casefold().split())


class Practice:
    """In the file at `path`, or with none in memory."""

    def __init__(self, path: Path | None = None) -> None:
        self.path, self.database = path, Database(path)

    def listed(self) -> list[Listed]:
        """Everyone, by name."""
        rows = self.database.rows(
            """SELECT clients.id, revision, name, accounts, archived, count(made), max(made)
            FROM clients LEFT JOIN entries ON client = clients.id GROUP BY clients.id"""
        )
        found = (
            Listed(
                *(key, revision, name or UNNAMED, _split(accounts)),
                *(bool(archived), entries, last and date.fromisoformat(last[:10])),
            )
            for key, revision, name, accounts, archived, entries, last in rows
        )
        return sorted(found, key=lambda each: each.name.casefold())

    def named(self, name: str) -> list[SavedClient]:
        rows = self.database.rows("SELECT id FROM clients WHERE name = ?", name)
        return [self.load(key) for (key,) in rows]

    def revision(self, key: str) -> int | None:
        """None if there is no such client."""
        rows = self.database.rows("SELECT revision FROM clients WHERE id = ?", key)
        return int(rows[0][0]) if rows else None

    def load(self, key: str) -> SavedClient:
        rows = self.database.rows(
            """SELECT revision, name, archived, added, holdings_changed, document
            FROM clients WHERE id = ?""",
            key,
        )
        if not rows:
            raise ConflictError("That client is not in this practice, or has been deleted.")
        revision, name, archived, *days, document = rows[0]
        client = client_from_tables(self.database.unpacked(document), name or UNNAMED)
        return SavedClient(key, revision, client, bool(archived), *map(date.fromisoformat, days))

    def add(
        self, client: Client, record: Sequence[Recorded] = (), today: date | None = None
    ) -> SavedClient:
        key, today = secrets.token_hex(8), today or date.today()
        with self.database.transaction():
            self.database.rows(
                """INSERT INTO clients (id, revision, added, holdings_changed, name, accounts,
                document) VALUES (?, 1, ?, ?, ?, ?, ?)""",
                *(key, str(today), str(today), *_columns(client)),
            )
            for each in record:
                self._append(key, each.entry, each.events)
        return SavedClient(key, 1, client, False, today, today)

    def save(self, read: SavedClient, client: Client, today: date | None = None) -> SavedClient:
        """Changes the client, unless someone else has since they were `read`."""
        before, after = ([a.positions for a in each.accounts] for each in (read.client, client))
        changed = read.holdings_changed if before == after else today or date.today()
        with self.database.transaction():
            revision = self._next_revision(read)
            self.database.rows(
                """UPDATE clients SET holdings_changed = ?, name = ?, accounts = ?, document = ?
                WHERE id = ?""",
                *(str(changed), *_columns(client), read.id),
            )
        return replace(read, revision=revision, client=client, holdings_changed=changed)

    def archive(self, key: str, archived: bool = True) -> None:
        with self.database.transaction():
            query = "UPDATE clients SET archived = ?, revision = revision + 1 WHERE id = ?"
            self.database.rows(query, archived, key)

    def delete(self, key: str) -> None:
        """Removes the client and their record for good."""
        with self.database.transaction():
            self.database.rows("DELETE FROM clients WHERE id = ?", key)

    def record(
        self, key: str, since: date = date.min, known: Mapping[int, Recorded] | None = None
    ) -> list[Recorded]:
        """The client's entries, the oldest first. They begin with the last one before `since`.

        Entries never change, so those that are `known` by their ids are not unpacked again.
        """
        events = defaultdict(list)
        for entry, document in self.database.rows(
            """SELECT entry, events.document FROM events JOIN entries ON entry = entries.id
            WHERE client = ? ORDER BY events.id""",
            key,
        ):
            events[entry].append(Event.checked(self.database.unpacked(document)))
        rows = self.database.rows(
            """SELECT id, document FROM entries WHERE client = ?1
            AND (made >= ?2 OR id >= (SELECT max(id) FROM entries WHERE client = ?1 AND made < ?2))
            ORDER BY id""",
            *(key, str(since)),
        )
        record = []
        for number, document in rows:
            old, since_then = (known or {}).get(number), tuple(events[number])
            entry = old.entry if old else Entry.checked(self.database.unpacked(document))
            is_the_same = old and old.events == since_then
            record.append(old if old and is_the_same else Recorded(entry, since_then, number))
        return record

    def enter(self, read: SavedClient, entry: Entry) -> None:
        """Adds to the record, unless the client has been changed since they were `read`."""
        with self.database.transaction():
            self._next_revision(read)
            self._append(read.id, entry, ())

    def note(
        self, entries: Iterable[int], event: Event | EventKind, made: datetime | None = None
    ) -> None:
        if isinstance(event, str):
            event = Event(made=made or now(), kind=event)
        with self.database.transaction():
            for entry in entries:
                self._note(entry, event)
                self.database.rows(
                    """UPDATE clients SET revision = revision + 1
                    WHERE id = (SELECT client FROM entries WHERE id = ?)""",
                    entry,
                )

    def _next_revision(self, read: SavedClient) -> int:
        if self.revision(read.id) != read.revision:
            raise ConflictError(f"{read.name} has just been changed elsewhere; look again.")
        self.database.rows("UPDATE clients SET revision = revision + 1 WHERE id = ?", read.id)
        return read.revision + 1

    def _append(self, key: str, entry: Entry, events: Iterable[Event]) -> None:
        [(number,)] = self.database.rows(
            "INSERT INTO entries (client, made, document) VALUES (?, ?, ?) RETURNING id",
            *(key, entry.made.isoformat(), packed(entry.model_dump(exclude_none=True))),
        )
        for event in events:
            self._note(number, event)

    def _note(self, entry: int, event: Event) -> None:
        self.database.rows(
            "INSERT INTO events (entry, document) SELECT id, ? FROM entries WHERE id = ?",
            *(packed(event.model_dump(exclude_none=True)), entry),
        )


def _split(accounts: str) -> tuple[str, ...]:
    return tuple(filter(None, accounts.split("\0")))


def _columns(client: Client) -> tuple[str, str, bytes]:
    accounts = "\0".join(account.name for account in client.accounts)
    return client.name, accounts, packed(client_tables(client))
