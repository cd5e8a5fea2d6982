"""A book's accounts in the groups that are advised together, with the settings that they share."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.households.positions import Account, Holdings
from roboadvisor.households.settings import TradeRules
from roboadvisor.market.prices import Prices
from roboadvisor.readers.account_table import CURRENCY, OF_THE_ACCOUNT, AccountTable, Row
from roboadvisor.readers.holdings.names import cleaned
from roboadvisor.scenario import Scope
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.trading.account_settings import Matches, mandate_for, match_rows
from roboadvisor.trading.mandate import Mandate

_NEVER_SHARED = {*OF_THE_ACCOUNT, CURRENCY, *TradeRules.names_in(Scope.ACCOUNT)}
_MARKS = re.compile(r"(?<!\d)[\W_]+|[\W_]+(?!\d)")  # but 1-23 is not 12-3


class Group(NamedTuple):
    """A household or, where taxes are ignored, one account. No batch ever splits it."""

    household: str  # empty for an account that names none
    tax: str  # as stated; a mandate refuses one that is no mode
    entries: tuple[tuple[Account, Row], ...]  # each row has the household's settings too
    is_whole: bool = True  # under `blind`, its other accounts go on without a bad one

    @property
    def name(self) -> str:
        return self.household or self.entries[0][0].name

    @property
    def is_one_portfolio(self) -> bool:
        return self.tax not in ("none", "blind")

    def refusal(self, why: str) -> str:
        """The reason as each of its accounts gives it."""
        if self.household:
            return _refusal(self.household, why)
        return why.removeprefix(f"{self.name}: ")


@dataclass
class Grouping:
    groups: list[Group]
    problems: dict[str, str]  # by an account that is in no group
    warnings: list[str]  # on rows without an account, and accounts without a row


@dataclass
class _Household:
    entries: list[tuple[Account, Row]] = field(default_factory=list)
    stated: list[tuple[str, Row]] = field(default_factory=list)  # by all that may belong to it
    gaps: list[str] = field(default_factory=list)  # why it may not be whole


def group_accounts(
    holdings: Holdings, table: AccountTable, base: Mandate, prices: Prices
) -> Grouping:
    matches = match_rows(table, (*(each.name for each in holdings.accounts), *holdings.problems))
    found = Grouping([], dict(holdings.problems), matches.warnings)
    households: dict[str, _Household] = defaultdict(_Household)
    for account in holdings.accounts:
        given = dict(row := matches.rows.get(account.name, ()))
        name = cleaned(given["household"]) if "household" in given else account.household
        if problem := matches.problems.get(account.name):
            found.problems[account.name] = problem
            if account.household:
                households[account.household].gaps.append(_in_doubt(account.name))
        elif name:
            households[name].entries.append((account, row))
            households[name].stated.append((account.name, row))
        else:
            tax = given.get("tax", base.scenario.taxes.tax)
            found.groups.append(Group("", tax, ((account, row),)))
    if households:
        _note_absent_accounts(households, holdings, table, matches)
        _note_other_spellings(households)
    for name, household in households.items():
        try:
            found.groups += _groups_of(name, household, base, prices)
        except InputError as error:
            names = (account.name for account, _ in household.entries)
            found.problems |= dict.fromkeys(names, _refusal(name, str(error)))
    return found


def _groups_of(name: str, household: _Household, base: Mandate, prices: Prices) -> list[Group]:
    """Its one group, or with `tax = none` a group for each account."""

    def shared(settings: Collection[str]) -> dict[str, Any]:
        return _agreed(household.stated, settings, base, prices)

    common = shared(["tax"])
    tax = common.get("tax", base.scenario.taxes.tax)
    if tax == "blind":
        common = shared(TaxSettings.model_fields)
    elif tax != "none":
        if household.gaps:
            raise InputError(" ".join(dict.fromkeys(household.gaps)))
        common = shared({key for _, row in household.stated for key, _ in row} - _NEVER_SHARED)
    entries = [(account, tuple((dict(row) | common).items())) for account, row in household.entries]
    if tax == "none" or not entries:
        return [Group(name, tax, (entry,)) for entry in entries]
    return [Group(name, tax, tuple(entries), not household.gaps)]


def _agreed(
    stated: Sequence[tuple[str, Row]], settings: Collection[str], base: Mandate, prices: Prices
) -> dict[str, Any]:
    """The value of each of these settings that some row states. Two that differ are refused."""
    first: dict[str, tuple[str, Any]] = {}
    others = []
    for account, row in stated:
        for key, value in row:
            if key in settings and first.setdefault(key, (account, value))[1] != value:
                others.append((key, account, value))
    agreed = {key: value for key, (_, value) in first.items()}

    def mandate(changes: dict[str, Any]) -> Mandate:
        return mandate_for(base, tuple((agreed | changes).items()), prices)

    for key, account, value in others:
        if mandate({key: value}) != mandate({}):  # weights, for one, have many spellings
            raise InputError(
                f"Its {key} is {_shown(agreed[key])} for {first[key][0]} and {_shown(value)} for "
                f"{account}; a household has one, so keep one."
            )
    return agreed


def _note_absent_accounts(
    households: dict[str, _Household], holdings: Holdings, table: AccountTable, matches: Matches
) -> None:
    """Marks each household that is named by a row whose account cannot be advised."""
    for name, row in table.rows.items():
        accounts = matches.accounts.get(name, [])
        if not accounts:
            gap = f"{name} has a row of settings and no holdings; add them, or remove the row."
        elif any(account in holdings.problems for account in accounts):
            gap = f"The holdings of {name} cannot be read; mend them first."
        elif any(account in matches.problems for account in accounts):
            gap = _in_doubt(name)
        else:
            continue
        claims = (*row, *table.unread.get(name, ()))
        taxes = tuple(item for item in claims if item[0] in TaxSettings.model_fields)
        for household in filter(None, [cleaned(v) for key, v in claims if key == "household"]):
            households[household].gaps.append(gap)
            households[household].stated.append((name, taxes))


def _note_other_spellings(households: dict[str, _Household]) -> None:
    spellings = defaultdict(list)
    for name in households:
        spellings[_MARKS.sub("", name.casefold())].append(name)
    for names in spellings.values():
        for name in names if len(names) > 1 else ():
            households[name].gaps.append(
                f"{listing(map(quoted, names))} may be one household; spell them alike, or give "
                "them names that differ."
            )


def _in_doubt(account: str) -> str:
    return f"The settings of {account} are in doubt; mend them first."


def _refusal(household: str, why: str) -> str:
    return f"The household {quoted(household)} gets no orders. {why}"


def _shown(value: Any) -> str:
    return f"{value:,.10g}" if isinstance(value, float) else quoted(value)
