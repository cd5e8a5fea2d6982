"""A table's rows of settings, matched to their accounts and turned into mandates."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pydantic import TypeAdapter, ValidationError

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.households.choosing import with_word
from roboadvisor.households.household import Mandate
from roboadvisor.households.matching import AccountIndex, Likeness, likeness
from roboadvisor.households.positions import ACCOUNT_TYPES, Account, Position
from roboadvisor.households.questionnaire import LEVELS
from roboadvisor.households.settings import Dates, TradeRules
from roboadvisor.market.editing import with_assets, with_defensive
from roboadvisor.market.prices import Prices
from roboadvisor.policies.strategies import policy_for
from roboadvisor.readers.account_table import (
    CURRENCY,
    NO_TABLE,
    OF_THE_ACCOUNT,
    YES_OR_NO,
    AccountTable,
    Row,
)
from roboadvisor.readers.holdings.names import account_type, cleaned, is_for_a_child
from roboadvisor.readers.holdings.vocabulary import is_total
from roboadvisor.readers.tables.sheet import clean_name
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.fields import HUGE

_NO_SYMBOL = ("", "-", "--", "n/a", "none", "any")
_TRUTH = TypeAdapter(bool)


@dataclass(frozen=True)
class Matches:
    rows: dict[str, Row]  # by account
    problems: dict[str, str]  # by an account whose settings are in doubt
    warnings: list[str]  # on rows without an account, and accounts without a row
    accounts: dict[str, list[str]]  # that each of the table's names may stand for


def match_rows(table: AccountTable, accounts: Iterable[str]) -> Matches:
    """Gives each row to the one account that its name fits. Where two fit, both are stopped."""
    if not table.rows:
        return Matches({}, {}, [], {})
    names = list(accounts)
    rows: dict[str, Row] = {}
    problems: dict[str, str] = {}
    owners, warnings = _owners(table.rows, names), []
    for name, fitting in owners.items():
        if len(fitting) > 1:
            either = listing(map(quoted, fitting), "or")
            doubt = f"The settings for {quoted(name)} could be for {either}; name one exactly."
            problems |= dict.fromkeys(fitting, doubt)
        elif fitting and name in table.problems:
            problems[fitting[0]] = table.problems[name]
        elif fitting and rows.setdefault(fitting[0], table.rows[name]) != table.rows[name]:
            problems[fitting[0]] = f"{quoted(name)} gives it a second row of settings; keep one."
        elif fitting and likeness(name, fitting[0]) is Likeness.ENDING:
            warnings.append(f"The settings for {quoted(name)} were given to {quoted(fitting[0])}.")

    if idle := [name for name, fitting in owners.items() if not (fitting or is_total(name))]:
        warnings.append(f"There are settings but no holdings for {listing(idle)}.")
    if unset := [name for name in names if name not in rows and name not in problems]:
        warnings.append(f"No settings are given for {listing(unset)}; the common ones were used.")
    return Matches(rows, problems, warnings, owners)


def _owners(rows: Collection[str], accounts: Sequence[str]) -> dict[str, list[str]]:
    """The accounts that each row may be for. One that it spells out comes before all others."""
    index, exact = AccountIndex(accounts), set(accounts)
    owners = {name: [name] for name in rows if name in exact}
    others = {name: index.fitting(name) for name in rows if name not in exact}
    for name, fitting in others.items():
        if in_another_case := [each for each in fitting if each.casefold() == name.casefold()]:
            owners[name] = in_another_case
    # A row "42" is not for 042 if that has a row of its own. A masked number still may be.
    taken = {account for fitting in owners.values() for account in fitting}
    for name, fitting in others.items():
        free = [a for a in fitting if a not in taken or likeness(name, a) is Likeness.ENDING]
        owners.setdefault(name, free)
    return owners


def settled(account: Account, row: Row) -> tuple[Account, Row]:
    """The account with what is its own, and the rest of the row, which accounts may share."""
    given = dict(row)
    if "household" in given:
        account = replace(account, household=cleaned(given["household"]))
    if "menu" in given:
        account = replace(account, menu=symbols_in(given["menu"], account))
    kept, sold = (
        symbols_in(given[name], account) if name in given else () for name in ("never_sell", "sell")
    )
    if both := [name for name in sold if name in kept]:
        raise InputError(f"It is both to sell and never to sell {listing(both)}; keep one.")
    for name in (*kept, *sold):
        account = with_word(account, name, "keep" if name in kept else "sell")
    if "type" in given:
        if (kind := account_type(text := given["type"])) is None:
            raise InputError(
                f"The type must be {listing(ACCOUNT_TYPES, 'or')}, not {quoted(text)}."
            )
        account = replace(account, type=kind, type_stated=True)
        if is_for_a_child([], [text]):
            account = replace(account, for_a_child=True, left_out=True)
    answers: dict[str, Any] = {name: _yes(name, given[name]) for name in YES_OR_NO if name in given}
    account = replace(account, **answers) if answers else account
    if "cash" in given:
        if not isinstance(deposit := given["cash"], float) or not abs(deposit) <= HUGE:
            raise InputError(f"The cash must be an amount, not {quoted(deposit)}.")
        if -1 < deposit < 0:  # how a workbook holds a percentage
            raise InputError(f"The cash must be an amount, and {deposit:g} looks like a share.")
        if account.deposit not in (0, deposit):
            raise InputError("Its cash is given twice, with different amounts; keep one.")
        currency = given.get(CURRENCY, account.currency)
        if account.currency not in (None, currency):
            raise InputError(
                f"The cash is in {currency} and the holdings in {account.currency}; convert it."
            )
        account = replace(account, deposit=deposit, currency=currency)
    return account, tuple(item for item in row if item[0] not in (*OF_THE_ACCOUNT, CURRENCY))


def _yes(column: str, cell: Any) -> bool:
    try:
        return _TRUTH.validate_python(cell)
    except ValidationError:
        raise InputError(f"Its {column} must be yes or no, not {quoted(cell)}.") from None


def symbols_in(text: str, account: Account) -> tuple[str, ...]:
    """The symbols between commas, semicolons, bars or spaces, spelled as the account has them."""
    held = {position.identity: position.name for position in account.positions}
    found = []
    for part in map(clean_name, re.split(r"[,;|\n]", text)):
        # "BRK B" and "US bonds" are one name each.
        is_one = Position(part).identity in held or re.fullmatch(r"[A-Z]\S*( [a-z]+)+", part)
        for name in [part] if is_one else part.upper().split():
            found.append(held.get(Position(name).identity, name))
    return tuple(dict.fromkeys(name for name in found if name.casefold() not in _NO_SYMBOL))


def mandate_for(base: Mandate, row: Row, prices: Prices) -> Mandate:
    """The base mandate with a row's settings applied.

    The row's other settings change its `model`. A lifecycle runs from `start` to `end`, and a
    glide ends on `end`.
    """
    given, scenario = dict(row), base.scenario
    if model := given.pop("model", None):
        scenario = model.in_place_of(scenario)
    level = given.pop("risk_level", None)
    if level is not None and level not in LEVELS:
        shown = f"{level:g}" if isinstance(level, float) else level
        raise InputError(
            f"The risk level must be a whole number from 1 to 10, not {quoted(shown)}."
        )
    rules = base.rules
    if own_rules := {name: given.pop(name) for name in TradeRules.model_fields if name in given}:
        rules = TradeRules.checked(dict(rules) | own_rules)
    if "assets" in given:
        scenario = with_assets(scenario, _listed(given.pop("assets")))
    if "defensive" in given:
        scenario = with_defensive(scenario, prices, _listed(given.pop("defensive")))
    if given:
        scenario = scenario.replace(**given)

    policy = policy_for(scenario)
    if "weights" in given and "weights" not in policy.uses:
        raise InputError(
            f"It has weights, which “{policy.name}” would not hold; set its strategy to fixed, or "
            "remove them."
        )
    if (setting := policy.risk_setting) not in given:
        level = level or base.risk_level
    elif level is not None:
        raise InputError(f"Both a risk level and {setting} are given; keep one.")
    start, end = scenario.period.start, scenario.period.end
    return Mandate(scenario, level and int(level), None, Dates(start, end, end), rules)


def common_mandate(
    scenario: Scenario,
    client_settings: Mapping[str, Any],
    given: Collection[str],
    prices: Prices,
    table: AccountTable = NO_TABLE,
) -> Mandate:
    """The mandate for accounts without a row. `given` names the settings that were asked for."""
    policy = policy_for(scenario)
    is_unused = "weights" in given and scenario.plan.weights and "weights" not in policy.uses
    if is_unused and not any("strategy" in dict(row) for row in table.rows.values()):
        raise InputError(
            f"“{policy.name}” would not hold the weights; set the strategy to fixed, or drop them."
        )
    row = {name: value for name, value in client_settings.items() if value is not None}
    if (setting := policy.risk_setting) and setting in given:
        row[setting] = scenario[setting]
    return mandate_for(Mandate(scenario), tuple(row.items()), prices)


def _listed(text: str) -> list[str]:
    return [
        name.strip()
        for name in re.split(r"[,;|]" if re.search(r"[,;|]", text) else " ", text)
        if name.strip()
    ]
