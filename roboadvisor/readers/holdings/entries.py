"""What each row of a table is: a position, cash, a lot, a total, or a fault."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Literal, TypeAlias

from roboadvisor._support.errors import InputError, quoted
from roboadvisor.accounts.positions import CASH, Position
from roboadvisor.readers.holdings.amounts import is_valued_by_price, read_amounts
from roboadvisor.readers.holdings.findings import Findings
from roboadvisor.readers.holdings.names import cleaned, cleaned_description
from roboadvisor.readers.holdings.table import Table
from roboadvisor.readers.holdings.vocabulary import (
    is_cash,
    is_sweep,
    is_total,
    meanings,
    named_currency,
    starts_a_total,
)
from roboadvisor.readers.tables.numbers import CURRENCY_CODES, is_number
from roboadvisor.readers.tables.sheet import used_width

# "undated" stands among lots without a date, so it may be a lot or their sum.
Role: TypeAlias = Literal["position", "summary", "lot", "undated", "total"]

_ALSO_TICKERS = {"NOK", "HKD", "INR", "SGD"}
_LEVELS: dict[str, Role] = {
    **dict.fromkeys(("lot", "lots", "tax lot", "taxlot", "open lot", "detail"), "lot"),
    **dict.fromkeys(("summary", "position", "holding"), "summary"),
    **dict.fromkeys(("total", "subtotal"), "total"),
}


@dataclass(slots=True, eq=False)
class Entry:
    table: Table
    place: int  # among the table's rows
    account: str
    position: Position
    role: Role
    currency: str
    price: float | None
    fault: str = ""
    is_counted: bool = True  # and not a repeat of other rows

    @property
    def row(self) -> int:
        return self.table.numbers[self.place]


def read_entries(
    table: Table, separator: str | None, account: str, findings: Findings
) -> Iterator[Entry]:
    """`account` holds the rows until one of them names another."""
    amounts = read_amounts(table, separator)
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
        if role == "total" or (
            kind != "holding" and _is_total(kind, name, position, row, has_quantities)
        ):
            owner = name if name and not (is_total(name) or starts_a_total(name)) else account
            yield Entry(table, place, owner, position, "total", currency, None)
            continue
        account = name or account
        if quantity is None and value is None and not fault:
            if not symbol:
                _doubt_stray_numbers(table, place, account, findings)
                continue
            if role == "undated" and is_valued_by_price(table):  # watched, and not held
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


def _label_kind(symbol: str, description: str) -> str:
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
    kind: str, account: str, position: Position, row: list[str], has_quantities: bool
) -> bool:
    if kind == "none":
        is_sum = position.quantity is None and position.value is not None
        return is_sum or starts_a_total(account) or any(map(is_total, row))
    if kind == "total or fund":
        return has_quantities and position.quantity is None
    return kind == "total"


def _doubt_stray_numbers(table: Table, place: int, account: str, findings: Findings) -> None:
    """A row with no symbol and no amount is a caption, unless it has numbers elsewhere."""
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


def _holds_cash(kind: str, entry: Entry) -> bool:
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
