"""Accounts that may be saved under two clients, and would be traded twice."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from operator import attrgetter
from typing import NamedTuple

from roboadvisor._support.errors import quoted
from roboadvisor._support.formatting import listing, long_date
from roboadvisor._support.memo import digest
from roboadvisor.households.matching import AccountIndex, Likeness, number_in
from roboadvisor.practice.fills import fills_in
from roboadvisor.practice.shared import Copy, Kind
from roboadvisor.practice.store import Listed, Practice, SavedClient
from roboadvisor.practice.tax_year import bears_on_tax_since
from roboadvisor.tax.wash_sales import WASH_DAYS

# The pairs that the advisor has said are two accounts, each under a digest of its names.
DIFFERENT = Kind("different accounts", bool, bool)
# By the id of a client who was imported beside another version of themselves, that one's id.
COPIES = Kind("copy of", str, str)
_FEWEST_DIGITS = 4  # of a number that is not masked; fewer may be the 529 of a college plan


class Owned(NamedTuple):
    """A saved account."""

    client: Listed
    name: str


class Twin(NamedTuple):
    own: Owned
    other: Owned
    is_certain: bool  # by a full number; strangers' accounts can end alike
    until: date | None = None  # while the other is archived, and their orders still bear on it

    @property
    def key(self) -> str:
        return digest(str(sorted((each.client.id, each.name) for each in self[:2])))


def twins(practice: Practice, everyone: Sequence[Listed], today: date) -> dict[str, list[Twin]]:
    """By a client's id. An archived client counts while their orders are open, or can be washed."""
    different, found = Copy(practice, DIFFERENT).refresh(), defaultdict(list)
    for twin in dict.fromkeys(_alike(everyone, Copy(practice, COPIES).refresh())):
        own, other = twin.own.client, twin.other.client
        if own.archived or (twin.key in different and not twin.is_certain):
            continue
        until = _bears_until(practice, other, today) if other.archived else None
        if until or not other.archived:
            found[own.id].append(twin._replace(until=until))
    return dict(found)


def twins_of(practice: Practice, saved: SavedClient, today: date) -> list[Twin]:
    own = AccountIndex(account.name for account in saved.client.accounts)
    near = [each for each in practice.listed() if any(map(own.alike, each.accounts))]
    return twins(practice, near, today).get(saved.id, [])


def note_copy(practice: Practice, copy: SavedClient, original: SavedClient) -> None:
    """So that the two stay namesakes, whatever they are called later."""
    copies = Copy(practice, COPIES)
    copies.save(copies.refresh() | {copy.id: original.id})


def say_different(practice: Practice, twin: Twin) -> None:
    copy = Copy(practice, DIFFERENT)
    copy.save(copy.refresh() | {twin.key: True})


def held_twice(found: Sequence[Twin]) -> str:
    own, other, is_certain, until = found[0]
    verb = "is also" if is_certain else "may also be"
    names = dict.fromkeys(each.other.client.name for each in found if each.own == own)
    whose = (
        "another client of this name" if [*names] == [own.client.name] else listing(names, most=3)
    )
    spelled = "" if other.name == own.name else f", as {quoted(other.name)}"
    said = f"{quoted(own.name)} {verb} saved under {whose}{spelled}"
    if until is None:
        return f"{said}, and would be traded twice; keep it under the one who has its record."
    return (
        f"{said}, who is archived, and whose orders bear on it until {long_date(until)} at least; "
        "bring them back, and keep the account there."
    )


def _alike(everyone: Sequence[Listed], copies: Mapping[str, str]) -> Iterator[Twin]:
    """Of the thousands who may have an "IRA", only namesakes and copies are compared."""
    held = [Owned(each, name) for each in everyone for name in each.accounts]
    namesakes = defaultdict(list)
    for each in held:
        for key in (each.client.name.casefold(), copies.get(each.client.id, each.client.id)):
            namesakes[key].append(each)
    groups = (own for own in namesakes.values() if own[0].client != own[-1].client)
    for group in ([each for each in held if _is_numbered(each.name)], *groups):
        index = AccountIndex(group, attrgetter("name"))
        for each in group:
            for other, how in index.alike(each.name):
                if other.client.id != each.client.id:
                    yield Twin(each, other, how is Likeness.NUMBER)


def _is_numbered(name: str) -> bool:
    number = number_in(name)
    return number is not None and (number.is_masked or len(number.digits) >= _FEWEST_DIGITS)


def _bears_until(practice: Practice, listed: Listed, today: date) -> date | None:
    """The last day on which a client's orders can be washed, if that is not past."""
    record = practice.record(listed.id, bears_on_tax_since(today))
    own = (each for _, own in fills_in(record, practice.load(listed.id).client) for each in own)
    days = [today if e.status == "open" else e.day for e in own if e.status != "cancelled"]
    until = max(filter(None, days), default=date.min) + timedelta(WASH_DAYS)
    return until if until >= today else None
