"""The clients of a practice, and each one's record."""

import secrets
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Annotated, NamedTuple

from pydantic import Field

from roboadvisor._support.errors import InputError
from roboadvisor.households.client import Client
from roboadvisor.households.client_format import client_from_tables
from roboadvisor.households.settings import ClientSettings
from roboadvisor.practice.database import Database
from roboadvisor.practice.fills import newly_shown
from roboadvisor.practice.model_store import ModelStore
from roboadvisor.practice.record import Entry, Event, Recorded
from roboadvisor.practice.schema import Row, client_columns, packed, unpacked
from roboadvisor.practice.soundness import require
from roboadvisor.practice.tax_year import bears_on_tax_since
from roboadvisor.scenario.fields import Day

UNNAMED = "Unnamed client"


class ConflictError(InputError):
    """What was to be changed is no longer as it was read."""


class Filing(ClientSettings):
    """How a client is filed in a practice. It travels with them to another."""

    id: Annotated[str, Field(pattern="^[0-9a-f]{16}$")]
    added: Day
    holdings_changed: Day


@dataclass(frozen=True)
class SavedClient:
    id: str  # random, so that a page's address says nothing, and opens nobody in another practice
    revision: int  # rises with each change, of the record too
    client: Client
    archived: bool
    added: date
    holdings_changed: date
    prospect: bool = False  # until they are made a client, nothing is approved for them

    @property
    def name(self) -> str:
        return self.client.name or UNNAMED

    @property
    def filing(self) -> Filing:
        return Filing(**{name: getattr(self, name) for name in Filing.model_fields})


class Listed(NamedTuple):
    id: str
    revision: int
    name: str
    accounts: tuple[str, ...]
    archived: bool
    entries: int
    last_entry: date | None
    prospect: bool
    model: str
    level: int | None  # as it was set or answered
    value: int | None  # as the holdings state it


class Practice:
    """In the file at `path`, or with none in memory."""

    def __init__(self, path: Path | None = None) -> None:
        self.path, self.database = path, Database(path)
        self.models = ModelStore(self.database)

    def listed(self) -> list[Listed]:
        """Everyone, by name."""
        found = (
            Listed(
                row["id"],
                row["revision"],
                row["name"] or UNNAMED,
                tuple(filter(None, row["accounts"].split("\0"))),
                bool(row["archived"]),
                row["entries"],
                row["last_entry"] and date.fromisoformat(row["last_entry"][:10]),
                bool(row["prospect"]),
                row["model"],
                row["level"],
                row["value"],
            )
            for row in self.database.select("clients")
        )
        return sorted(found, key=lambda each: each.name.casefold())

    def named(self, name: str, key: str | None = None) -> list[SavedClient]:
        """Those who have this name, or this id."""
        rows = self.database.select("clients", "name = ? OR id = ?", name, key)
        return [_saved(row) for row in rows]

    def revision(self, key: str) -> int | None:
        """None if there is no such client."""
        try:
            return int(self._row(key)["revision"])
        except ConflictError:
            return None

    def load(self, key: str) -> SavedClient:
        return _saved(self._row(key))

    def add(
        self,
        client: Client,
        record: Sequence[Recorded] = (),
        today: date | None = None,
        filing: Filing | None = None,
        prospect: bool = False,
    ) -> SavedClient:
        """With a `filing` they keep their dates, and their id unless someone has it."""
        key, today = secrets.token_hex(8), today or date.today()
        # One who comes back under their old id must not meet a revision that a tab remembers.
        revision = random_leap() if filing else 1
        with self.database.transaction():
            client = self.with_model(client)
            filing = filing or Filing(id=key, added=today, holdings_changed=today)
            if self.database.select("clients", "id = ?", filing.id):
                filing = filing.model_copy(update={"id": key})
            self.database.insert(
                "clients",
                revision=revision,
                archived=0,
                prospect=int(prospect),
                entries=len(record),
                events=sum(len(each.events) for each in record),
                last_entry=max((each.entry.made.isoformat() for each in record), default=None),
                **filing.model_dump(mode="json"),
                **client_columns(client),
            )
            for each in record:
                number = self._add_entry(filing.id, each.entry)
                for event in each.events:
                    self._add_event(number, event)
        return SavedClient(
            filing.id, revision, client, False, filing.added, filing.holdings_changed, prospect
        )

    def save(self, read: SavedClient, client: Client, today: date | None = None) -> SavedClient:
        """Changes the client, unless someone else has since they were `read`.

        The fills that their holdings show for the first time are noted in the record.
        """
        today, shown = today or date.today(), []
        before, after = ([a.positions for a in each.accounts] for each in (read.client, client))
        changed = read.holdings_changed if before == after else today
        with self.database.transaction():
            row, client = self._unchanged(read), self.with_model(client)
            if read.client.accounts != client.accounts:
                record = self.record(read.id, bears_on_tax_since(today))
                shown = list(newly_shown(record, read.client, client, today))
            for entry, event in shown:
                self._add_event(entry, event)
            events = row["events"] + len(shown)
            self._change(
                row, events=events, holdings_changed=str(changed), **client_columns(client)
            )
        return replace(read, revision=read.revision + 1, client=client, holdings_changed=changed)

    def with_model(self, client: Client) -> Client:
        """Every saved client follows the latest version of one of the practice's models."""
        model = self.models.adopt(copy := client.model)
        return client if model == copy else client.following(model)

    def make_client(self, key: str, is_one: bool = True) -> None:
        with self.database.transaction():
            self._change(self._row(key), prospect=int(not is_one))

    def archive(self, key: str, archived: bool = True) -> None:
        with self.database.transaction():
            self._change(self._row(key), archived=int(archived))

    def delete(self, key: str) -> None:
        """Removes the client and their record for good."""
        with self.database.transaction():
            if self.revision(key):
                self.database.rows("DELETE FROM clients WHERE id = ?", key)

    def record(
        self, key: str, since: date = date.min, known: Mapping[int, Recorded] | None = None
    ) -> list[Recorded]:
        """The client's entries, the oldest first. They begin with the last one before `since`.

        Entries never change, so those that are `known` by their ids are not unpacked again.
        """
        with self.database.reading():
            client = self._row(key)
            entries = self.database.select("entries", "client = ?", key)
            of_them = "entry IN (SELECT id FROM entries WHERE client = ?)"
            noted = self.database.select("events", of_them, key)
            counted = [len({row["id"] for row in rows}) for rows in (entries, noted)]
            require(counted == [client["entries"], client["events"]])
        events = defaultdict(list)
        for row in noted:
            events[row["entry"]].append(row["document"])
        first = max((row["id"] for row in entries if row["made"] < str(since)), default=0)
        record = []
        for row in entries:
            if (number := row["id"]) >= first or row["made"] >= str(since):
                old = (known or {}).get(number)
                entry = old.entry if old else Entry.checked(unpacked(row["document"]))
                since_then = tuple(Event.checked(unpacked(each)) for each in events[number])
                is_the_same = old and old.events == since_then
                record.append(old if old and is_the_same else Recorded(entry, since_then, number))
        return record

    def enter(self, read: SavedClient, entry: Entry) -> None:
        """Adds to the record, unless the client has been changed since they were `read`."""
        with self.database.transaction():
            row = self._unchanged(read)
            last = max(row["last_entry"] or "", entry.made.isoformat())
            self._change(row, entries=row["entries"] + 1, last_entry=last)
            self._add_entry(read.id, entry)

    def note(self, entries: Iterable[int], event: Event) -> None:
        with self.database.transaction():
            for entry in entries:
                gone = "That entry is no longer in the record; look again."
                row = self._row(self._one("entries", entry, gone)["client"])
                self._change(row, events=row["events"] + 1)
                self._add_event(entry, event)

    def _row(self, key: str) -> Row:
        gone = "That client is not in this practice, or has been deleted."
        return self._one("clients", key, gone)

    def _one(self, table: str, key: object, gone: str) -> Row:
        for row in self.database.select(table, "id = ?", key):
            return row
        self.database.check()  # damage can hide a row
        raise ConflictError(gone)

    def _unchanged(self, read: SavedClient) -> Row:
        if (row := self._row(read.id))["revision"] != read.revision:
            raise ConflictError(f"{read.name} has just been changed elsewhere; look again.")
        return row

    def _change(self, row: Row, **changes: object) -> None:
        self.database.update("clients", row, revision=row["revision"] + 1, **changes)

    def _add_entry(self, key: str, entry: Entry) -> int:
        made, document = entry.made.isoformat(), packed(entry.model_dump(exclude_none=True))
        return self.database.insert("entries", client=key, made=made, document=document)

    def _add_event(self, entry: int, event: Event) -> None:
        document = packed(event.model_dump(exclude_none=True))
        self.database.insert("events", entry=entry, document=document)


@contextmanager
def together(practices: Sequence[Practice]) -> Iterator[None]:
    """One transaction over all of them. The first, which may be a file and fail, ends first."""
    with ExitStack() as stack:
        for practice in practices[::-1]:
            stack.enter_context(practice.database.transaction())
        yield


def random_leap() -> int:
    """Takes a counter to numbers that it has not had, although its past is not known."""
    return 2**20 + secrets.randbits(40)


def _saved(row: Row) -> SavedClient:
    client = client_from_tables(unpacked(row["document"]), row["name"] or UNNAMED)
    added, changed = (date.fromisoformat(row[name]) for name in ("added", "holdings_changed"))
    archived, prospect = bool(row["archived"]), bool(row["prospect"])
    return SavedClient(row["id"], row["revision"], client, archived, added, changed, prospect)
