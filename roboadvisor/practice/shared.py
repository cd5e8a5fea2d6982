"""What a practice keeps beside its clients: the firm, its models, price files and a layout.

Each is a mapping from names to values, saved name by name, so that two tabs seldom meet.
"""

import json
import secrets
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import reduce
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import pandas as pd

from roboadvisor._support.errors import InputError, quoted
from roboadvisor.households.firm import LETTERHEAD, Firm
from roboadvisor.practice import models
from roboadvisor.practice.layout import Layout
from roboadvisor.practice.schema import Row, packed, unpacked
from roboadvisor.practice.soundness import require
from roboadvisor.practice.store import Practice
from roboadvisor.readers.prices.reader import PriceFile
from roboadvisor.readers.prices.series import Close
from roboadvisor.scenario.portfolios import Portfolio

T = TypeVar("T")
Documents: TypeAlias = dict[str, dict[str, Any]]  # by kind and name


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
    return {name: value for name, value in firm.model_dump(mode="json").items() if value}


def saved_firm(practice: Practice) -> Firm:
    return Firm.checked(Copy(practice, FIRM).refresh())


def complete_firm(practice: Practice, firms: Iterable[Firm]) -> None:
    """Takes from clients' files what has not been entered."""
    copy = Copy(practice, FIRM)
    firm = reduce(Firm.completed_by, firms, Firm.checked(copy.refresh()))
    copy.save(firm_fields(firm))


def documents(practice: Practice) -> Documents:
    """All that is kept, as it is stored, whatever its kind."""
    found: Documents = {}
    for row in practice.database.select("shared"):
        found.setdefault(row["kind"], {})[row["name"]] = unpacked(row["document"])
    return found


def readable(given: Documents) -> Documents:
    """Refuses what would be stored, and then stop every page. Named portfolios become models."""
    Firm.checked(given.get(FIRM.name, {}))
    found: Documents = {}
    for kind, documents in given.items():
        for name, document in documents.items():
            try:
                stored_kind, stored = _as_it_is_stored(kind, name, document)
            except (ValueError, TypeError, LookupError, AttributeError):
                problem = f"The {kind} {quoted(name)} cannot be read; export it anew."
                raise InputError(problem) from None
            found.setdefault(stored_kind, {})[name] = stored
    return found


def _as_it_is_stored(kind: str, name: str, document: Any) -> tuple[str, Any]:
    if kind == "portfolio":
        model = models.of_a_portfolio(Portfolio.model_validate(document))
        kind, document = models.KIND, models.SavedModel.first(model).as_document()
    if kind == models.KIND:
        models.SavedModel.of_document(name, document)
    for known in (each for each in (PRICE_FILES, LAYOUTS) if each.name == kind):
        known.read(document)
    return kind, document


def add_documents(practice: Practice, given: Documents) -> list[str]:
    """Adds those whose names are free, and names the others that differ from what is kept."""
    left = []
    for kind, values in given.items():
        copy = Copy(practice, _as_stored(kind))
        kept = copy.refresh()
        taken = {*kept, *(LETTERHEAD if kind == FIRM.name else ())}
        copy.save(kept | {name: each for name, each in values.items() if name not in taken})
        if kind == FIRM.name:  # which takes a letterhead whole, or not at all
            complete_firm(practice, [Firm.checked(values)])
        kept = copy.refresh()
        # As text, since a gap in prices is a NaN, which equals nothing.
        differing = (n for n, each in values.items() if json.dumps(kept.get(n)) != json.dumps(each))
        left += [f"{kind} {quoted(name)}" for name in differing]
    return left


def _as_stored(kind: str) -> Kind[Any]:
    return Kind(kind, lambda document: document, lambda document: document)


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
    days = pd.DatetimeIndex(list(map(date.fromisoformat, fields["days"])), name=name).as_unit(unit)
    return PriceFile(
        fields["name"],
        pd.DataFrame(fields["closes"], days, dtype=float),
        fields["currency"],
        fields["how"],
        tuple(fields["notices"]),
        {s: Close(pd.Timestamp(day), price) for s, (day, price) in fields["unadjusted"].items()},
        frozenset(fields["rates"]),
    )


FIRM = _as_stored("firm")
PRICE_FILES = Kind("price file", _price_file_fields, _price_file)
LAYOUTS = Kind("layout", Layout.model_dump, Layout.checked)
