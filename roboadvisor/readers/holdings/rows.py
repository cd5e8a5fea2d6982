"""What each row of a table holds: a position, cash, a lot, a total, or a fault."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Literal, TypeAlias

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor._support.errors import InputError, quoted
from roboadvisor.accounts.positions import CASH, Position
from roboadvisor.readers.holdings.names import cleaned, cleaned_description
from roboadvisor.readers.holdings.table import Findings, Table
from roboadvisor.readers.holdings.vocabulary import (
    Field,
    is_cash,
    is_current_price,
    is_sweep,
    is_total,
    meanings,
    named_currency,
    starts_a_total,
)
from roboadvisor.readers.tables.numbers import (
    CURRENCY_CODES,
    MARKS,
    Mark,
    NumberColumn,
    is_number,
    voted_mark,
)
from roboadvisor.readers.tables.sheet import cell, column_cells, used_width
from roboadvisor.scenario.fields import HUGE

# "undated" stands among lots without a date, so it may be a lot or their sum.
Role: TypeAlias = Literal["position", "summary", "lot", "undated", "total"]
# What a row's symbol or description suggests. Its other cells settle the doubtful kinds.
_Kind: TypeAlias = Literal[
    "holding",
    "cash",
    "currency",
    "sweep",
    "account",
    "total",
    "total or company",
    "total or fund",
    "none",
]

_ALSO_TICKERS = {"NOK", "HKD", "INR", "SGD"}
_LEVELS: dict[str, Role] = {
    **dict.fromkeys(("lot", "lots", "tax lot", "taxlot", "open lot", "detail"), "lot"),
    **dict.fromkeys(("summary", "position", "holding"), "summary"),
    **dict.fromkeys(("total", "subtotal"), "total"),
}
_AMOUNT_FIELDS: tuple[Field, ...] = ("quantity", "value", "price")


@dataclass(slots=True, eq=False)
class Entry:
    """A row of a table, as it was read."""

    table: Table
    place: int  # among the table's rows
    account: str
    position: Position
    role: Role
    currency: str
    price: float | None
    fault: str = ""
    is_counted: bool = True  # and not a repeat of other rows
    lone_amount: float | None = None  # a total's only number, if it is not under the values

    @property
    def row(self) -> int:
        """Its number in the file."""
        return self.table.numbers[self.place]

    def cell(self, name: Field) -> str:
        column = self.table.columns.get(name)
        return "" if column is None else cell(self.table.rows[self.place], column)


def read_entries(
    table: Table, separator: str | None, account: str, findings: Findings
) -> Iterator[Entry]:
    """An entry for each row but the captions. Rows belong to `account` until one names another."""
    amounts = _read_amounts(table, separator)
    widest, fewest = used_width(table.heading), table.fewest_cells()
    clean, describe, label_kind = cache(cleaned), cache(cleaned_description), cache(_label_kind)
    quantities, values, prices = (
        [None if math.isnan(number) else number for number in numbers.tolist()]
        for numbers in (amounts.quantities, amounts.values, amounts.prices)
    )
    columns = zip(
        table.rows,
        map(clean, table.column("account")),
        map(clean, table.column("symbol")),
        map(describe, table.column("description")),
        quantities,
        values,
        prices,
        amounts.currencies,
        _roles(table),
        strict=True,
    )
    has_quantities, symbol_above = any(quantities), ""
    for place, cells in enumerate(columns):
        row, name, symbol, description, quantity, value, price, currency, role = cells
        kind = label_kind(symbol, description)
        fault = amounts.faults.get(place, "")
        if kind == "total or company":
            kind = "total" if symbol == symbol_above else "holding"
        elif kind == "account":
            fault = "names an account among the positions; give the table a column “account”"
        symbol_above = symbol or symbol_above
        if kind == "none" and table.symbol and quantity is not None:
            kind = "total" if any(map(is_total, row)) else "holding"
            symbol = table.symbol
        position = Position(symbol, quantity, value, description)
        if value is None and quantity is None and is_total(name) and is_number(symbol):
            role, position = "total", Position()  # its amount stands among the symbols
        if role == "total" or (
            kind != "holding" and _is_total(kind, name, position, row, has_quantities)
        ):
            owner = name if name and not (is_total(name) or starts_a_total(name)) else account
            lone = _lone_amount(table, row, amounts.mark) if value is None else None
            yield Entry(table, place, owner, position, "total", currency, None, lone_amount=lone)
            continue
        account = name or account
        if quantity is None and value is None and not fault:
            if not symbol:
                _doubt_stray_numbers(table, place, account, findings)
                continue
            if role == "undated" and _is_valued_by_price(table):  # watched, and not held
                findings.notice("empty", symbol)
                continue
            fault = f"has neither a quantity nor a value for {symbol}; give one"
        entry = Entry(table, place, account, position, role, currency, price, fault)
        try:
            if separator and len(row) != widest:
                _require_width(row, widest, fewest if kind != "cash" else 0)
            if kind in ("cash", "currency", "sweep") and not fault and _holds_cash(kind, entry):
                _make_cash(entry)
        except InputError as error:
            entry.fault = str(error)
        yield entry


def cash_currency(entry: Entry) -> str | None:
    """The currency that a row of cash has in its name, unless its value was converted."""
    if named_currency(entry.table.heading_of("value")):
        return None
    return named_currency(entry.position.description)


def _roles(table: Table) -> list[Role]:
    if not table.columns.keys() & {"level", "acquired"}:
        return ["lot" if table.symbol else "position"] * len(table.rows)
    undated: Role = "undated" if "acquired" in table.columns else "position"
    return [
        _LEVELS.get(level.casefold()) or ("lot" if any(map(str.isdigit, day)) else undated)
        for level, day in zip(table.column("level"), table.column("acquired"), strict=True)
    ]


def _label_kind(symbol: str, description: str) -> _Kind:
    label = symbol or description
    if not label:
        return "none"
    if is_total(label):
        return "total"
    if description.casefold() in ("total", "subtotal"):
        return "total or company"
    if label.casefold().startswith("acc") and "account" in meanings([label]):
        return "account"
    if is_cash(label):
        return "cash"
    if label.upper() in CURRENCY_CODES:
        return "currency"
    if starts_a_total(label):
        return "total or fund"
    return "sweep" if is_sweep(description) or is_sweep(symbol) else "holding"


def _is_total(
    kind: _Kind, account: str, position: Position, row: list[str], has_quantities: bool
) -> bool:
    if kind == "none":
        is_sum = position.quantity is None and position.value is not None
        return is_sum or starts_a_total(account) or any(map(is_total, row))
    if kind == "total or fund":
        return has_quantities and position.quantity is None
    return kind == "total"


def _lone_amount(table: Table, row: list[str], mark: Mark) -> float | None:
    """The number in a row such as "Total, 60000", unless it sums a column of costs or gains."""
    filled = [(n, text.strip()) for n, text in enumerate(row) if text.strip() and "%" not in text]
    numbers = [(n, text) for n, text in filled if is_number(text)]
    if len(numbers) != 1:
        return None
    column, text = numbers[0]
    says_value = any("value" in each.casefold() for _, each in filled)
    is_cut_short = len(row) <= table.columns.get("value", 0)
    is_known = column in table.columns.values()
    if not (says_value or is_known or (is_cut_short and column == filled[0][0] + 1)):
        return None
    cells = NumberColumn([text])
    amount = float(cells.values(voted_mark([cells]) or mark)[0])
    return amount if 0 < abs(amount) <= HUGE else None


def _doubt_stray_numbers(table: Table, place: int, account: str, findings: Findings) -> None:
    """Doubts the account if a row with no symbol and no amount has numbers elsewhere."""
    for column, text in enumerate(map(str.strip, table.rows[place])):
        if column != table.columns.get("account") and is_number(text) and text.strip("$0.,%"):
            findings.doubt(
                account,
                f"Row {table.numbers[place]} has the number {quoted(text)} but neither a quantity "
                "nor a value, so it was not read; complete the row, or remove it.",
            )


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


def _holds_cash(kind: _Kind, entry: Entry) -> bool:
    """Whether a row labelled as cash, a currency or a sweep is cash, and not a security."""
    quantity, value = entry.position.quantity, entry.position.value
    at_par = quantity is not None and value is not None and abs(quantity - value) < 1
    if kind == "sweep":
        return at_par or quantity is None
    code = entry.position.name.upper()
    return kind == "cash" or code not in _ALSO_TICKERS or at_par or entry.currency == code


def _make_cash(entry: Entry) -> None:
    position = entry.position
    quantity, value = position.quantity, position.value
    if value is None:
        value = quantity
    elif quantity not in (None, 0, 1) and abs(quantity - value) > 1 + 0.01 * abs(value):
        raise InputError(
            f"has {quantity:,.10g} of {position.name} worth {value:,.2f}, which is not cash in the "
            "account's currency; leave its quantity empty, or give it another symbol"
        )
    named = "" if position.symbol.upper() == CASH else position.symbol
    entry.position = Position(CASH, quantity, value, named or position.description)
    # In the editor, a description's currency is that of a value which the broker has converted.
    is_named = named if entry.table.is_typed else entry.position.description
    if is_named and (own := cash_currency(entry)):
        entry.currency = own


@dataclass(frozen=True, eq=False)
class _Amounts:
    quantities: Vector  # NaN where there is none
    values: Vector
    prices: Vector
    currencies: list[str]
    faults: dict[int, str]  # by the row's place in the table
    mark: Mark


def _read_amounts(table: Table, separator: str | None) -> _Amounts:
    cells = {name: NumberColumn(table.column(name)) for name in _AMOUNT_FIELDS}
    if _amount_is_quantity(table, cells["price"]):
        cells["quantity"] = NumberColumn(table.column("amount"))
    table_mark = voted_mark(list(cells.values()))
    read, faults = {}, {}
    for name, column in cells.items():
        mark = voted_mark([column]) or table_mark or _likely_mark(table, cells, name, separator)
        read[name] = column.values(mark)
        if name == "price":  # it serves only for checks
            continue
        unusable = ~column.missing & ~(np.abs(read[name]) <= HUGE)
        if "%" in column.units:
            unusable |= np.array([unit == "%" for unit in column.unit_of_each()], dtype=bool)
        for place in np.flatnonzero(unusable).tolist():
            faults[place] = f"has {quoted(column.cells[place])} as its {name}; give a plain number"
    quantities, values, prices = read["quantity"], read["value"], read["price"]
    if _is_valued_by_price(table):
        values = np.round(quantities * prices, 2)
        values[np.abs(values) > HUGE] = np.nan
    if "side" in table.columns:  # some files give a short position's size without a sign
        short = np.array([text.casefold() in ("short", "s") for text in table.column("side")])
        quantities, values = (np.where(short, -np.abs(each), each) for each in (quantities, values))
    # A price's sign tells the value's currency only where the value was not converted.
    is_converted = np.abs(quantities * prices - values) > 1 + 0.01 * np.abs(values)
    signs = [
        own or (None if converted else of_price)
        for own, of_price, converted in zip(
            cells["value"].unit_of_each(),
            cells["price"].unit_of_each(),
            is_converted.tolist(),
            strict=True,
        )
    ]
    return _Amounts(
        quantities, values, prices, _currencies(table, signs), faults, table_mark or "."
    )


def _is_valued_by_price(table: Table) -> bool:
    """Whether it lists lots with today's price and without their values."""
    has_only_lots = "acquired" in table.columns and "value" not in table.columns
    return has_only_lots and is_current_price(table.heading_of("price"))


def _amount_is_quantity(table: Table, prices: NumberColumn) -> bool:
    """Whether "Amount" counts shares: times the price, it then gives another of the columns."""
    place = table.columns.get("amount")
    if place is None or place == table.columns.get("value") or "quantity" in table.columns:
        return False
    amounts = NumberColumn(column_cells(table.rows, place))
    others = [
        NumberColumn(column_cells(table.rows, n)) for n in range(len(table.heading)) if n != place
    ]
    for mark in MARKS:
        worth = amounts.values(mark) * prices.values(mark)
        telling = np.isfinite(worth) & (prices.values(mark) != 1) & (amounts.values(mark) != 1)
        if not telling.any():
            continue
        for other in others:
            if np.isclose(worth, other.values(mark), rtol=0.01)[telling].mean() > 0.5:
                return True
    return False


def _likely_mark(
    table: Table, cells: dict[Field, NumberColumn], name: Field, separator: str | None
) -> Mark:
    """The decimal mark of a table in which every number, like 1,234, reads both ways."""
    column = cells[name]
    in_dollars = any("$" in text for each in cells.values() for text in each.cells[:50])
    is_point = name == "price" or separator in (None, ",") or in_dollars
    if is_point or (place := column.first_ambiguous()) is None:
        return "."
    raise InputError(
        f"Row {table.numbers[place]} has {quoted(column.cells[place])} as its {name}, which could "
        f"be {column.values('.')[place]:g} or {column.values(',')[place]:g}; write one value with "
        "its cents, or leave out the thousands marks."
    )


def _currencies(table: Table, signs: list[str | None]) -> list[str]:
    """Each row's currency, or "". A heading such as "Value (USD)" has converted every value."""
    converted = named_currency(table.heading_of("value"))
    default = table.currency or named_currency(table.facts.currency)

    @cache
    def currency(listed: str, sign: str | None) -> str:
        if sign not in (None, "USD", "kr", "%"):  # many currencies write "$" or "kr"
            return str(sign)
        code = named_currency(listed) or cleaned_description(listed).upper()
        return converted or code or default or sign or ""

    return list(map(currency, table.column("currency"), signs))
