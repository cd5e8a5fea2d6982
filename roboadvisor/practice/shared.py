"""What a practice keeps beside its clients: the firm, named portfolios, price files and a layout.

Each is a mapping from names to values, saved name by name, so that two tabs seldom meet.
"""

import secrets
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, Generic, NamedTuple, TypeVar

import pandas as pd

from roboadvisor.households.firm import Firm
from roboadvisor.practice.layout import Layout
from roboadvisor.practice.schema import Row, packed, unpacked
from roboadvisor.practice.soundness import require
from roboadvisor.practice.store import Practice
from roboadvisor.readers.prices.reader import PriceFile
from roboadvisor.readers.prices.series import Close
from roboadvisor.scenario.portfolios import Portfolio

T = TypeVar("T")


@dataclass(frozen=True)
class Kind(Generic[T]):
    name: str
    write: Callable[[T], Any]
    read: Callable[[Any], T]


class Stored(NamedTuple):
    revision: str
    value: Any


@dataclass
class Copy(Generic[T]):
    """One tab's copy of the values of one kind."""

    practice: Practice
    kind: Kind[T]
    _stored: dict[str, Stored] = field(default_factory=dict)

    @property
    def values(self) -> dict[str, T]:
        return {name: each.value for name, each in self._stored.items()}

    def refresh(self) -> dict[str, T]:
        """Takes up what has been saved elsewhere."""
        stored = {}
        with self.practice.database.reading():
            for name, revision in self._revisions().items():
                if name in self._stored and self._stored[name].revision == revision:
                    stored[name] = self._stored[name]
                else:
                    document = unpacked(self._row(name)["document"])
                    stored[name] = Stored(revision, self.kind.read(document))
        self._stored = stored
        return self.values

    def save(self, values: Mapping[str, T]) -> list[str]:
        """Saves what differs from this copy, and names what it left because another tab had too."""
        known, database = self.values, self.practice.database
        changed = [name for name in {**known, **values} if known.get(name) != values.get(name)]
        if not changed:
            return []
        stored, refused = dict(self._stored), []
        with database.transaction():
            revisions = self._revisions()
            for name in changed:
                if revisions.get(name) != (stored[name].revision if name in stored else None):
                    refused.append(name)
                elif name in values:
                    columns = _columns(self.kind.write(values[name]))
                    if name in revisions:
                        database.update("shared", self._row(name), **columns)
                    else:
                        database.insert("shared", kind=self.kind.name, name=name, **columns)
                    stored[name] = Stored(columns["revision"], values[name])
                else:
                    del stored[name]
                    database.rows("DELETE FROM shared WHERE rowid = ?", self._row(name)["rowid"])
        self._stored = stored
        return refused

    def _row(self, name: str) -> Row:
        found = self.practice.database.select(
            "shared", "kind = ? AND name = ?", self.kind.name, name
        )
        require(len(found) == 1)
        return found[0]

    def _revisions(self) -> dict[str, str]:
        """This is asked on every click, so it reads no document, and the index is its check."""
        rows, kind = self.practice.database.rows, self.kind.name
        query = "SELECT name, revision FROM shared NOT INDEXED WHERE kind = ? ORDER BY rowid"
        revisions = dict(rows(query, kind))
        indexed = rows("SELECT name FROM shared WHERE kind = ?", kind)
        require(revisions.keys() == {name for (name,) in indexed})
        return revisions


def _columns(document: object) -> Row:
    return {"revision": secrets.token_hex(8), "document": packed(document)}


def firm_fields(firm: Firm) -> dict[str, Any]:
    return {name: value for name, value in firm.model_dump().items() if value}


def saved_firm(practice: Practice) -> Firm:
    return Firm.checked(Copy(practice, FIRM).refresh())


def complete_firm(practice: Practice, firms: Iterable[Firm]) -> None:
    """Takes from clients' files what has not been entered."""
    copy = Copy(practice, FIRM)
    firm = reduce(Firm.completed_by, firms, Firm.checked(copy.refresh()))
    copy.save(firm_fields(firm))


def _price_file_fields(file: PriceFile) -> dict[str, Any]:
    days = pd.DatetimeIndex(file.table.index)
    return {
        "name": file.name,
        "days": days.strftime("%Y-%m-%d").tolist(),
        "index": [days.name, days.unit],
        "closes": file.table.to_dict("list"),
        "currency": file.currency,
        "how": file.how,
        "notices": file.notices,
        "unadjusted": file.unadjusted,
        "rates": sorted(file.rates),
    }


def _price_file(fields: dict[str, Any]) -> PriceFile:
    name, unit = fields["index"]
    days = pd.DatetimeIndex(fields["days"], name=name).as_unit(unit)
    return PriceFile(
        fields["name"],
        pd.DataFrame(fields["closes"], days),
        fields["currency"],
        fields["how"],
        tuple(fields["notices"]),
        {s: Close(pd.Timestamp(day), price) for s, (day, price) in fields["unadjusted"].items()},
        frozenset(fields["rates"]),
    )


FIRM = Kind[Any]("firm", lambda value: value, lambda value: value)
PORTFOLIOS = Kind("portfolio", Portfolio.model_dump, Portfolio.model_validate)
PRICE_FILES = Kind("price file", _price_file_fields, _price_file)
LAYOUTS = Kind("layout", Layout.model_dump, Layout.checked)
