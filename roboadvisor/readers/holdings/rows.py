"""What each row of a table holds: a position, cash, a lot, a total, or a fault."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from statistics import mode
from typing import Literal, TypeAlias

import numpy as np

from roboadvisor._support.errors import InputError, quoted
from roboadvisor.households.positions import CASH, DEFAULT_ACCOUNT, TaxLot
from roboadvisor.readers.holdings.lot_columns import is_own_export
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
    read_numbers,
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
_NONE = np.array(None)


@dataclass(slots=True, eq=False)
class Entry:
    """A row of a table, as it was read."""

    table: Table
    row: int  # its number in the file
    cells: list[str]
    account: str
    symbol: str
    description: str
    quantity: float | None
    value: float | None
    price: float | None
    currency: str
    role: Role
    fault: str  # why it cannot be read, as the rest of a sentence that begins "Row 7"
    is_counted: bool = True  # and not a repeat of other rows
    lone_amount: float | None = None  # a total's only number, if it is not under the values
    lot: TaxLot | None = None  # if it gives a cost, a date or a term
    lot_fault: str = ""  # as `fault`, but it stops only the trades that depend on lots

    @property
    def name(self) -> str:
        return self.symbol or self.description or "No symbol"

    @property
    def is_empty(self) -> bool:
        return self.quantity is None and self.value is None

    def cell(self, name: Field) -> str:
        column = self.table.columns.get(name)
        return "" if column is None else cell(self.cells, column)


def read_entries(table: Table, findings: Findings) -> Iterator[Entry]:
    """An entry for each row but the captions. A row without an account has that of the last."""
    entries = _as_written(table)
    widest, fewest = used_width(table.heading), _fewest_cells(table)
    has_quantities, label_kind = any(each.quantity for each in entries), cache(_label_kind)
    account, symbol_above = table.facts.name or DEFAULT_ACCOUNT, ""
    for entry in entries:
        name, kind = entry.account, label_kind(entry.symbol, entry.description)
        if kind == "total or company":
            kind = "total" if entry.symbol == symbol_above else "holding"
        elif kind == "account":
            entry.fault = "names an account among the positions; give the table a column “account”"
        symbol_above = entry.symbol or symbol_above
        if kind == "none" and table.symbol and entry.quantity is not None:
            kind = "total" if any(map(is_total, entry.cells)) else "holding"
            entry.symbol = table.symbol
        is_empty = entry.is_empty
        if is_empty and is_total(name) and is_number(entry.symbol):  # the total's amount
            entry.role, entry.symbol, entry.description = "total", "", ""
        if entry.role == "total" or (kind != "holding" and _is_total(kind, entry, has_quantities)):
            entry.role = "total"
            entry.account = account if is_total(name) or starts_a_total(name) else name or account
            entry.lone_amount = _lone_amount(entry, table.mark or ".")
            yield entry
            continue
        entry.account = account = name or account
        if is_empty and not entry.fault:
            if not entry.symbol:
                _doubt_stray_numbers(entry, findings)
                continue
            if entry.role == "undated" and _is_valued_by_price(table):  # watched, and not held
                findings.notice("empty", entry.symbol)
                continue
            entry.fault = f"has neither a quantity nor a value for {entry.symbol}; give one"
        if table.separator and len(entry.cells) != widest:
            _check_width(entry, widest, fewest if kind != "cash" else 0)
        if kind in ("cash", "currency", "sweep") and not entry.fault and _holds_cash(kind, entry):
            _make_cash(entry)
        yield entry


def cash_currency(entry: Entry) -> str | None:
    """The currency that a row of cash has in its name, unless its value was converted."""
    if named_currency(entry.table.heading_of("value")):
        return None
    return named_currency(entry.description)


def _roles(table: Table) -> list[Role]:
    if not table.columns.keys() & {"level", "acquired"}:
        return ["lot" if table.symbol else "position"] * len(table.rows)
    if is_own_export(table):
        return ["lot"] * len(table.rows)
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


def _is_total(kind: _Kind, entry: Entry, has_quantities: bool) -> bool:
    if kind == "none":
        is_sum = entry.quantity is None and entry.value is not None
        return is_sum or starts_a_total(entry.account) or any(map(is_total, entry.cells))
    if kind == "total or fund":
        return has_quantities and entry.quantity is None
    return kind == "total"


def _lone_amount(total: Entry, mark: Mark) -> float | None:
    """The number in a row such as "Total, 60000", unless it sums a column of costs or gains."""
    row, columns = total.cells, total.table.columns
    filled = [(n, text.strip()) for n, text in enumerate(row) if text.strip() and "%" not in text]
    if total.value is not None or len(numbers := [c for c in filled if is_number(c[1])]) != 1:
        return None
    column, text = numbers[0]
    says_value = any("value" in each.casefold() for _, each in filled)
    is_beside_label = len(row) <= columns.get("value", 0) and column == filled[0][0] + 1
    if not (says_value or is_beside_label or column in columns.values()):
        return None
    [amount] = read_numbers([text], mark)
    return amount if 0 < abs(amount) <= HUGE else None


def _doubt_stray_numbers(entry: Entry, findings: Findings) -> None:
    """Doubts the account if a row with no symbol and no amount has numbers elsewhere."""
    for column, text in enumerate(map(str.strip, entry.cells)):
        if column != entry.table.columns.get("account") and is_number(text) and text.strip("$0.,%"):
            findings.doubt(
                entry.account,
                f"Row {entry.row} has the number {quoted(text)} but neither a quantity nor a "
                "value, so it was not read; complete the row, or remove it.",
            )


def _fewest_cells(table: Table) -> int:
    """The fewest cells that a row can have without having lost one."""
    last_amount = max(table.columns.get("quantity", 0), table.columns.get("value", 0))
    return max(min(mode(map(len, table.rows.values())), used_width(table.heading)), last_amount + 1)


def _check_width(entry: Entry, widest: int, fewest: int) -> None:
    if used_width(row := entry.cells) > widest:
        entry.fault = (
            f"has {used_width(row)} cells under {widest} headings; put quotes around any number "
            "with a comma in it"
        )
    elif len(row) < fewest:
        entry.fault = (
            f"has only {len(row)} of {widest} cells, so it is unclear which is missing; complete it"
        )


def _holds_cash(kind: _Kind, entry: Entry) -> bool:
    """Whether a row labelled as cash, a currency or a sweep is cash, and not a security."""
    quantity, value, code = entry.quantity, entry.value, entry.name.upper()
    at_par = quantity is not None and value is not None and abs(quantity - value) < 1
    if kind == "sweep":
        return at_par or quantity is None
    return kind == "cash" or code not in _ALSO_TICKERS or at_par or entry.currency == code


def _make_cash(entry: Entry) -> None:
    quantity, value = entry.quantity, entry.value
    if value is None:
        entry.value = quantity
    elif quantity not in (None, 0, 1) and abs(quantity - value) > 1 + 0.01 * abs(value):
        entry.fault = (
            f"has {quantity:,.10g} of {entry.name} worth {value:,.2f}, which is not cash in the "
            "account's currency; leave its quantity empty, or give it another symbol"
        )
        return
    named = "" if entry.symbol.upper() == CASH else entry.symbol
    entry.symbol, entry.description = CASH, named or entry.description
    # In the editor, a description's currency is that of a value which the broker has converted.
    if named or not entry.table.is_typed:
        entry.currency = cash_currency(entry) or entry.currency


def _as_written(table: Table) -> list[Entry]:
    """Each row's cells as they stand, read a column at a time. Sets the table's decimal mark."""
    cells = {name: NumberColumn(table.column(name)) for name in _AMOUNT_FIELDS}
    if _amount_is_quantity(table, cells["price"]):
        cells["quantity"] = NumberColumn(table.column("amount"))
    table.mark = voted_mark(list(cells.values()))
    read, faults = {}, [""] * len(table.rows)
    for name, column in cells.items():
        mark = voted_mark([column]) or table.mark or _likely_mark(table, cells, name)
        read[name] = column.values(mark)
        if name == "price":  # it serves only for checks
            continue
        unusable = ~column.missing & ~(np.abs(read[name]) <= HUGE)
        if "%" in column.units:
            unusable |= np.array(column.unit_of_each()) == "%"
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
    of_prices = np.where(is_converted, _NONE, np.array(cells["price"].unit_of_each(), object))
    signs = zip(cells["value"].unit_of_each(), of_prices.tolist(), strict=True)
    clean = cache(cleaned)
    entries = map(
        partial(Entry, table),
        table.rows,
        table.rows.values(),
        map(clean, table.column("account")),
        map(clean, table.column("symbol")),
        map(cache(cleaned_description), table.column("description")),
        *(np.where(np.isnan(each), _NONE, each).tolist() for each in (quantities, values, prices)),
        _currencies(table, [own or of_price or "" for own, of_price in signs]),
        _roles(table),
        faults,
    )
    return list(entries)


def _is_valued_by_price(table: Table) -> bool:
    """Whether it lists lots with today's price and without their values."""
    has_only_lots = "acquired" in table.columns and "value" not in table.columns
    return has_only_lots and is_current_price(table.heading_of("price"))


def _amount_is_quantity(table: Table, prices: NumberColumn) -> bool:
    """Whether "Amount" counts shares: times the price, it then gives another of the columns."""
    place = table.columns.get("amount")
    if place is None or place == table.columns.get("value") or "quantity" in table.columns:
        return False
    others = [NumberColumn(column_cells(table.rows.values(), n)) for n in range(len(table.heading))]
    amounts = others.pop(place)
    for mark in MARKS:
        worth = amounts.values(mark) * prices.values(mark)
        telling = np.isfinite(worth) & (prices.values(mark) != 1) & (amounts.values(mark) != 1)
        agree = (np.isclose(worth, other.values(mark), rtol=0.01)[telling] for other in others)
        if any(each.sum() > telling.sum() / 2 for each in agree):
            return True
    return False


def _likely_mark(table: Table, cells: dict[Field, NumberColumn], name: Field) -> Mark:
    """The decimal mark of a table in which every number, like 1,234, reads both ways."""
    column = cells[name]
    in_dollars = any("$" in text for each in cells.values() for text in each.cells[:50])
    is_point = name == "price" or table.separator in (None, ",") or in_dollars
    if is_point or (place := column.first_ambiguous()) is None:
        return "."
    raise InputError(
        f"Row {list(table.rows)[place]} has {quoted(column.cells[place])} as its {name}, which "
        f"could be {column.values('.')[place]:g} or {column.values(',')[place]:g}; write one value "
        "with its cents, or leave out the thousands marks."
    )


def _currencies(table: Table, signs: list[str]) -> list[str]:
    """Each row's currency, or "". A heading such as "Value (USD)" has converted every value."""
    converted = named_currency(table.heading_of("value"))
    default = table.currency or named_currency(table.facts.currency)

    @cache
    def currency(listed: str, sign: str) -> str:
        if sign not in ("", "USD", "kr", "%"):  # many currencies write "$" or "kr"
            return sign
        code = named_currency(listed) or cleaned_description(listed).upper()
        return converted or code or default or sign

    return list(map(currency, table.column("currency"), signs))
