"""Accounts that may be saved under two clients, and would be traded twice."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from roboadvisor._support.errors import quoted
from roboadvisor._support.formatting import listing
from roboadvisor._support.memo import digest
from roboadvisor.households.matching import AccountIndex, Likeness, number_in
from roboadvisor.practice.fills import open_entry
from roboadvisor.practice.shared import Copy, Kind
from roboadvisor.practice.store import Listed, Practice, SavedClient

# The pairs that the advisor has said are two accounts, each under a digest of its names.
DIFFERENT = Kind("different accounts", bool, bool)
_FEWEST_DIGITS = 4  # of a number that is not masked; fewer may be the 529 of a college plan


class Owned(NamedTuple):
    """A saved account."""

    client: Listed
    name: str


class Twin(NamedTuple):
    own: Owned
    other: Owned
    is_certain: bool  # by a full number; strangers' accounts can end alike

    @property
    def key(self) -> str:
        return digest(str(sorted((each.client.name, each.name) for each in self[:2])))


def twins(practice: Practice, everyone: Sequence[Listed]) -> dict[str, list[Twin]]:
    """By a client's id. An archived client counts only while orders of theirs are open."""
    different, found = Copy(practice, DIFFERENT).refresh(), defaultdict(list)
    for twin in dict.fromkeys(_alike(everyone)):
        own, other = twin.own.client, twin.other.client
        if own.archived or (twin.key in different and not twin.is_certain):
            continue
        if not other.archived or _has_open_orders(practice, other):
            found[own.id].append(twin)
    return dict(found)


def twins_of(practice: Practice, saved: SavedClient) -> list[Twin]:
    own = AccountIndex(account.name for account in saved.client.accounts)
    near = [each for each in practice.listed() if any(map(own.alike, each.accounts))]
    return twins(practice, near).get(saved.id, [])


def say_different(practice: Practice, twin: Twin) -> None:
    copy = Copy(practice, DIFFERENT)
    copy.save(copy.refresh() | {twin.key: True})


def held_twice(found: Sequence[Twin]) -> str:
    own, other, is_certain = found[0]
    verb = "is also" if is_certain else "may also be"
    names = dict.fromkeys(each.other.client.name for each in found if each.own == own)
    spelled = "" if other.name == own.name else f", as {quoted(other.name)}"
    remedy = "remove it from one, or archive one"
    if other.client.archived:
        remedy = "that client is archived with open orders, so bring them back and settle those"
    return (
        f"{quoted(own.name)} {verb} saved under {listing(names, most=3)}{spelled}, and would be "
        f"traded twice; {remedy}."
    )


def _alike(everyone: Sequence[Listed]) -> Iterator[Twin]:
    """Of the thousands who may have an "IRA", only namesakes are compared."""
    held = [Owned(each, name) for each in everyone for name in each.accounts]
    namesakes = defaultdict(list)
    for each in held:
        namesakes[each.client.name.casefold()].append(each)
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


def _has_open_orders(practice: Practice, listed: Listed) -> bool:
    record = practice.record(listed.id, date.max)
    return open_entry(record, practice.load(listed.id).client) is not None
