"""Two tabs' changes to one client, or to what the firm says of funds, merged field by field."""

from dataclasses import fields
from typing import Any, NamedTuple

from roboadvisor.households.client import Client
from roboadvisor.households.firm import EnteredFunds, EnteredMix, EnteredPrice, FundFacts
from roboadvisor.households.pinned import PinnedPlan
from roboadvisor.households.positions import Account
from roboadvisor.households.settings import Override, Treatment
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.fields import Settings

_ABSENT: Any = object()
# Each is one decision, whose parts cannot be mixed.
_WHOLE = (Override, PinnedPlan, Treatment, EnteredMix, EnteredPrice)
_SETS = ("holdings_notices", "typed", "example")  # lists that other changes keep up
# What one statement says of an account. A deposit is among it, since new positions may hold it.
_STATEMENT = (
    *("positions", "as_of", "doubt", "currency", "only_lots"),
    *("deposit", "deposit_day", "transfers", "former_flows"),
)


class Change(NamedTuple):
    before: Client
    after: Client

    def onto(self, client: Client, overwrite: bool) -> Client:
        """The client with this change. A field that has been changed otherwise is in dispute.

        It keeps the client's value, unless it is to be overwritten.
        """
        before, mine, theirs = (each.model for each in (self.before, self.after, client))
        # A model is chosen whole. Its new version is no choice, and so disputes nothing.
        is_revised = theirs.name == before.name and theirs.version > before.version
        is_mine = mine != before and (overwrite or is_revised or theirs == before)
        sides = (each.following(mine if is_mine else theirs) for each in (*self, client))
        merged: Client = _merged(next(sides), next(sides), next(sides), overwrite)
        return merged


def merged_funds(
    base: EnteredFunds, mine: EnteredFunds, theirs: EnteredFunds
) -> tuple[dict[str, FundFacts], list[str]]:
    """Both tabs' entries, and the symbols in dispute, which keep theirs."""
    sides = [
        {s: each.get(s, FundFacts()) for s in {**theirs, **mine}} for each in (base, mine, theirs)
    ]
    kept, overwritten = (_merged(sides[0], sides[1], sides[2], each) for each in (False, True))
    return kept, [symbol for symbol in kept if kept[symbol] != overwritten[symbol]]


def _merged(base: Any, mine: Any, theirs: Any, overwrite: bool, name: str = "") -> Any:
    if mine in (base, theirs):
        return theirs
    if theirs == base:
        return mine
    if name in _SETS and isinstance(base, tuple):
        both = dict.fromkeys((*theirs, *mine))
        return tuple(each for each in both if each not in base or (each in mine and each in theirs))
    disputed, old, own, other = mine if overwrite else theirs, *map(_parts, (base, mine, theirs))
    if old is None or own is None or other is None:
        return disputed
    # An account that is added or removed may be another under a new name, and must not double.
    if name == "accounts" and not old.keys() == own.keys() == other.keys():
        return disputed
    merged = {}
    for key in other | own:
        before, after, saved = (side.get(key, _ABSENT) for side in (old, own, other))
        if (value := _merged(before, after, saved, overwrite, key)) is not _ABSENT:
            merged[key] = value
    try:
        return _assembled(base, merged)
    except ValueError:  # the two changes cannot hold together
        return disputed


def _parts(value: object) -> dict[str, Any] | None:
    """None for a value that is changed as a whole."""
    if isinstance(value, dict) or (isinstance(value, Settings) and not isinstance(value, _WHOLE)):
        return dict(value)
    if isinstance(value, Account):
        own = {each.name: getattr(value, each.name) for each in fields(value)}
        statement = tuple(own.pop(name) for name in _STATEMENT)
        return own | {"statement": statement}
    if isinstance(value, tuple) and value and isinstance(value[0], Account):
        return {account.name: account for account in value}
    return None


def _assembled(like: object, parts: dict[str, Any]) -> object:
    if isinstance(like, Scenario):  # its groups have checked themselves
        return like.model_copy(update=parts)
    if isinstance(like, Settings):
        return type(like)(**parts)
    if isinstance(like, Account):
        statement = dict(zip(_STATEMENT, parts.pop("statement"), strict=True))
        return Account(**parts, **statement)
    return tuple(parts.values()) if isinstance(like, tuple) else parts
