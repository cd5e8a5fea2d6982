"""Rows of positions, gathered by account and checked against what else the file says."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date
from functools import cache

from roboadvisor.advice.holdings.amounts import read_amounts
from roboadvisor.advice.holdings.layout import Table
from roboadvisor.advice.holdings.positions import (
    CASH,
    LONGEST_TEXT,
    Account,
    AccountType,
    Holdings,
    Position,
    account_type,
)
from roboadvisor.advice.holdings.vocabulary import is_cash, is_total
from roboadvisor.errors import InputError
from roboadvisor.formatting import listing
from roboadvisor.tables.sheet import clean_name, used_width

DEFAULT_ACCOUNT = "Account"
MOST_ACCOUNTS = 100_000
_NOTHING = ("", "-", "--", "N/A")
_MULTIPLIERS = (1, 0.01, 100)  # bonds are priced per hundred, and options per share

_DOUBTS = {
    "unpriced": "Quantity times price is not the stated value for {}; the value was used.",
    "repeated": "Listed more than once in an account, and added up: {}.",
    "nameless": "No symbol is given for {}.",
    "unowned": "No account is given for {}; the one in the row above was taken.",
    "empty": "Left out, with nothing held: {}.",
    "total": "The positions do not add up to the stated total: {}.",
    "typed": "Taken from its name, the type of {}.",
}


@dataclass(slots=True)
class _Sheaf:
    """One account so far."""

    type: AccountType | None
    positions: list[Position] = field(default_factory=list)
    currency: str = ""
    total: float = 0.0


class Ledger:
    def __init__(self) -> None:
        self._accounts: dict[str, _Sheaf] = {}
        self._problems: dict[str, str] = {}
        self._doubts: dict[str, list[str]] = defaultdict(list)
        self._total = self._subtotal = 0.0
        self._clean = cache(cleaned)

    def enter(self, table: Table, separator: str | None, unnamed: str = DEFAULT_ACCOUNT) -> None:
        amounts = read_amounts(table, separator)
        widest, fewest = used_width(table.heading), table.fewest_cells()
        names, symbols, descriptions, labels = (
            list(map(self._clean, table.column(name)))
            for name in ("account", "symbol", "description", "label")
        )
        quantities, values, prices = (
            [None if math.isnan(number) else number for number in numbers.tolist()]
            for numbers in (amounts.quantities, amounts.values, amounts.prices)
        )
        account = table.title or unnamed
        for place, row in enumerate(table.rows):
            symbol = symbols[place]
            position = Position(symbol, quantities[place], values[place], descriptions[place])
            if self._is_total(names[place], position):
                self._check_total(account, position.value)
                continue
            is_bare = position.quantity is None and position.value is None and not symbol
            if is_bare and place not in amounts.faults:
                continue  # a caption between rows
            account = names[place] or account
            try:
                if separator and len(row) != widest:
                    _require_width(row, widest, fewest if not is_cash(symbol) else 0)
                if place in amounts.faults:
                    raise InputError(amounts.faults[place])
                self._add(account, labels[place], _checked(position), amounts.currencies[place])
            except InputError as error:
                self._problems.setdefault(account, f"Row {table.numbers[place]} {error}.")
                continue
            if "account" in table.columns and not names[place] and len(self._accounts) > 1:
                self._doubts["unowned"].append(f"row {table.numbers[place]}")
            if prices[place] is not None:
                self._check_price(position, prices[place])

    def holdings(self, notices: list[str], as_of: date | None) -> Holdings:
        accounts = tuple(
            Account(
                name,
                tuple(sheaf.positions),
                sheaf.type or "taxable",
                currency=sheaf.currency or None,
            )
            for name, sheaf in self._accounts.items()
            if name not in self._problems
        )
        for account in accounts:
            names = [each.name.upper() for each in account.positions if each.symbol != CASH]
            if len(set(names)) < len(names):
                self._doubts["repeated"] += [name for name, n in Counter(names).items() if n > 1]
        doubts = [
            _DOUBTS[kind].format(listing(dict.fromkeys(seen)))
            for kind, seen in self._doubts.items()
        ]
        return Holdings(accounts, self._problems, (*notices, *doubts), as_of)

    def _add(self, name: str, label: str, position: Position, currency: str) -> None:
        if not (position.quantity or position.value):
            self._doubts["empty"].append(position.name)
            return
        sheaf = self._accounts.get(name) or self._open(name, label)
        if currency and currency != sheaf.currency:
            if sheaf.currency:
                raise InputError(
                    f"is in {currency} and others are in {sheaf.currency}; give every value in "
                    "one currency"
                )
            sheaf.currency = currency
        if not position.symbol:
            self._doubts["nameless"].append(position.description or f"a position in {name}")
        sheaf.positions.append(position)
        value = position.value or 0.0
        sheaf.total += value
        self._total += value
        self._subtotal += value

    def _open(self, name: str, label: str) -> _Sheaf:
        kind = account_type(f"{label} {name}")
        if kind not in (None, "taxable"):
            self._doubts["typed"].append(f"{name} is {kind}")
        sheaf = self._accounts[name] = _Sheaf(kind)
        return sheaf

    def _is_total(self, account: str, position: Position) -> bool:
        label = position.symbol or position.description
        if not label:
            return is_total(account) or (position.quantity is None and position.value is not None)
        if is_total(label):
            return True
        # "Total Bond Market" is a fund, and "Total Smith IRA" is known by its sum.
        is_sum = bool(position.value) and position.value == round(self._subtotal, 2)
        return is_sum and position.quantity is None and "total" in label.casefold()

    def _check_total(self, account: str, stated: float | None) -> None:
        """It may sum the rows since the last total, the account, or the whole file."""
        sheaf = self._accounts.get(account)
        sums = (self._subtotal, sheaf.total if sheaf else 0.0, self._total)
        if stated is not None and all(abs(stated - each) >= 1 for each in sums):
            found = self._subtotal or self._total
            self._doubts["total"].append(f"{found:,.2f} against {stated:,.2f} in {account}")
        self._subtotal = 0.0

    def _check_price(self, position: Position, price: float | None) -> None:
        if price and position.quantity and position.value is not None:
            worth = position.quantity * price
            if all(
                abs(worth * m - position.value) > 1 + 0.01 * abs(worth * m) for m in _MULTIPLIERS
            ):
                self._doubts["unpriced"].append(position.name)


def cleaned(text: str) -> str:
    """Our own exports put an apostrophe before what a spreadsheet would take for a formula."""
    name = re.sub(r"^'(?=[-=+@])", "", clean_name(text))[:LONGEST_TEXT].strip()
    return "" if name in _NOTHING else name


def _require_width(row: list[str], widest: int, fewest: int) -> None:
    if used_width(row) > widest:
        raise InputError(
            f"has {used_width(row)} cells under {widest} headings; put quotes around any number "
            "with a comma in it"
        )
    if len(row) < fewest:
        raise InputError(
            f"has only {len(row)} of {widest} cells, so it is unclear which is missing; complete it"
        )


def _checked(position: Position) -> Position:
    quantity, value = position.quantity, position.value
    if quantity is None and value is None:
        raise InputError(f"has neither a quantity nor a value for {position.name}; give one")
    if not is_cash(position.symbol or position.description):
        return position
    if value is None:
        value = quantity
    elif quantity not in (None, 0, 1) and abs(quantity - value) > 1 + 0.01 * abs(value):
        raise InputError(
            f"has {quantity:,.10g} of {position.name} worth {value:,.2f}, which is not cash in the "
            "account's currency; leave its quantity empty, or give it another symbol"
        )
    named = "" if position.symbol.upper() == CASH else position.symbol
    return Position(CASH, quantity, value, named or position.description)
