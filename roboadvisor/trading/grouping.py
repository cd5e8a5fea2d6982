"""A book's files as households: which accounts belong together, and the settings they share."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from roboadvisor._support.errors import InputError, naming, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.households.household import Household, Mandate, taxes_in_effect
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.households.positions import Account, Holdings
from roboadvisor.households.settings import TradeRules, Treatment
from roboadvisor.market.prices import Prices
from roboadvisor.readers.account_table import CURRENCY, OF_THE_ACCOUNT, AccountTable, Row
from roboadvisor.readers.holdings.names import cleaned
from roboadvisor.scenario import Scope
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.trading.account_settings import Matches, mandate_for, match_rows, settled

_NEVER_SHARED = {*OF_THE_ACCOUNT, CURRENCY, *TradeRules.names_in(Scope.ACCOUNT)}
_MARKS = re.compile(r"(?<!\d)[\W_]+|[\W_]+(?!\d)")  # but 1-23 is not 12-3


@dataclass
class Grouping:
    households: list[Household]
    problems: dict[str, str]  # by an account that is in none
    warnings: list[str]  # on rows without an account, and accounts without a row


@dataclass
class _Members:
    entries: list[tuple[Account, Row]] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)  # why they may not be all


def group_accounts(
    holdings: Holdings,
    table: AccountTable,
    base: Mandate,
    prices: Prices,
    choices: Mapping[str, Treatment],
) -> Grouping:
    matches = match_rows(table, (*(each.name for each in holdings.accounts), *holdings.problems))
    found = Grouping([], dict(holdings.problems), matches.warnings)
    named: dict[str, _Members] = defaultdict(_Members)
    alone = []
    for account in holdings.accounts:
        given = dict(row := matches.rows.get(account.name, ()))
        name = cleaned(given["household"]) if "household" in given else account.household
        if problem := matches.problems.get(account.name):
            found.problems[account.name] = problem
            if account.household:
                named[account.household].gaps.append(_in_doubt(account.name))
        elif name:
            named[name].entries.append((account, row))
        else:
            alone.append(("", _Members([(account, row)])))
    if named:
        _note_absent_accounts(named, holdings, table, matches)
        _note_other_spellings(named)
    mandate = cache(lambda row: mandate_for(base, row, prices))
    for name, members in (*alone, *named.items()):
        try:
            if members.entries:
                found.households.append(_household(name, members, mandate, choices))
        except InputError as error:
            accounts = [account for account, _ in members.entries]
            found.problems |= refusals(name, accounts, str(error))
    return found


def refusals(household: str, accounts: Sequence[Account], why: str) -> dict[str, str]:
    """The reason as each account gives it. An account that names no household has none."""
    if not household:
        return {each.name: why.removeprefix(f"{each.name}: ") for each in accounts}
    refusal = f"The household {quoted(household)} gets no orders. {why}"
    return {each.name: refusal for each in accounts}


def _household(
    name: str,
    members: _Members,
    mandate: Callable[[Row], Mandate],
    choices: Mapping[str, Treatment],
) -> Household:
    """It shares its tax settings and, if it is managed for tax, all that is not an account's."""
    if members.gaps:
        raise InputError(" ".join(dict.fromkeys(members.gaps)))
    accounts, rows = [], {}
    for account, given in members.entries:
        with naming(account.name):
            account, rows[account.name] = settled(account, given) if given else (account, ())
        accounts.append(account)
    common: dict[str, Any] = {}
    if len(accounts) > 1:
        common = agreed_settings(rows, TaxSettings.model_fields, mandate)
        if taxes_in_effect(mandate(tuple(common.items())).scenario.taxes, accounts).is_managed:
            stated = {key for row in rows.values() for key, _ in row}
            common = agreed_settings(rows, stated - _NEVER_SHARED, mandate)
    own = {}
    for owner, row in rows.items():
        with naming(owner):
            own[owner] = mandate(tuple((dict(row) | common).items()))
    first = own[min(own)]
    taxes = first.scenario.taxes
    return Household(name, tuple(accounts), first, taxes, choices, own_mandates=own)


def agreed_settings(
    rows: Mapping[str, Row], settings: Collection[str], mandate: Callable[[Row], Mandate]
) -> dict[str, Any]:
    """The value of each of these settings that some row states. Two that differ are refused."""
    first: dict[str, tuple[str, Any]] = {}
    others = []
    for account, row in rows.items():
        for key, value in row:
            if key in settings and first.setdefault(key, (account, value))[1] != value:
                others.append((key, account, value))
    agreed = {key: value for key, (_, value) in first.items()}
    for key, account, value in others:
        # Weights, for one, have many spellings.
        if mandate(tuple((agreed | {key: value}).items())) != mandate(tuple(agreed.items())):
            raise InputError(
                f"Its {key} is {_shown(agreed[key])} for {first[key][0]} and {_shown(value)} for "
                f"{account}; a household has one, so keep one."
            )
    return agreed


def _note_absent_accounts(
    households: dict[str, _Members], holdings: Holdings, table: AccountTable, matches: Matches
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
        for household in filter(None, [cleaned(v) for key, v in claims if key == "household"]):
            households[household].gaps.append(gap)


def _note_other_spellings(households: dict[str, _Members]) -> None:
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


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.10g}"
    return quoted(value.name if isinstance(value, ModelPortfolio) else value)
