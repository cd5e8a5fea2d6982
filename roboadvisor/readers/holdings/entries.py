"""A table's rows as they are written: each one's texts, amounts and currency."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Literal, TypeAlias

import numpy as np

from roboadvisor._support.errors import InputError, quoted
from roboadvisor.households.positions import CASH, DEFAULT_ACCOUNT, TaxLot
from roboadvisor.readers.holdings.findings import Answer, OpenRow, Place
from roboadvisor.readers.holdings.lot_columns import is_own_export
from roboadvisor.readers.holdings.names import cleaned, cleaned_description
from roboadvisor.readers.holdings.table import Table
from roboadvisor.readers.holdings.vocabulary import Field, named_currency
from roboadvisor.readers.tables import numbers
from roboadvisor.readers.tables.numbers import Mark, NumberColumn, voted_mark
from roboadvisor.readers.tables.sheet import cell
from roboadvisor.scenario.fields import HUGE

# A "summary" is a position above its lots. "undated" stands among lots, so it may be either.
Role: TypeAlias = Literal["position", "summary", "lot", "undated", "total", "left out", "unknown"]

_LEVELS: dict[str, Role] = {
    **dict.fromkeys(("lot", "lots", "tax lot", "taxlot", "open lot", "detail"), "lot"),
    **dict.fromkeys(("summary", "position", "holding"), "summary"),
    **dict.fromkeys(("total", "subtotal"), "total"),
}
_AMOUNT_FIELDS: tuple[Field, ...] = ("quantity", "value", "price")
_NONE = np.array(None)


@dataclass(slots=True, eq=False)
class Entry:
    """A row of a table or a figure beside it, as it was read."""

    table: Table
    row: int  # its number in the file
    cells: list[str]
    account: str  # empty for a figure that may be about several
    symbol: str
    description: str
    quantity: float | None
    value: float | None
    price: float | None
    currency: str
    role: Role
    fault: str  # why it cannot be read, as the rest of a sentence that begins "Row 7"
    answer: Answer | None = None  # what the advisor said that it is
    is_repeat: bool = False  # a lot of a position that has its own row
    lot: TaxLot | None = None  # if it gives a cost, a date or a term
    lot_fault: str = ""  # as `fault`, but it stops only the trades that depend on lots
    asset_class: str = ""

    @property
    def name(self) -> str:
        return self.symbol or self.description or "No symbol"

    @property
    def place(self) -> Place:
        return Place(self.table.sheet, self.row, self.table.part or 0)

    @property
    def is_held(self) -> bool:
        return self.role not in ("total", "left out", "unknown")

    @property
    def is_empty(self) -> bool:
        return self.quantity is None and self.value is None

    @property
    def worth(self) -> float | None:
        if self.value is None and self.quantity is not None and self.price is not None:
            return self.quantity * self.price
        return self.value

    @property
    def is_at_par(self) -> bool:
        """Whether it is settled cash, or a money market fund."""
        if self.symbol == CASH:
            return "pending" not in self.description.casefold()
        return self.quantity is not None and self.quantity == self.value

    def cell(self, name: Field) -> str:
        column = self.table.columns.get(name)
        return "" if column is None else cell(self.cells, column)

    def as_open(self, reason: str, *options: Answer, stops: tuple[str, ...] = ()) -> OpenRow:
        told = ("", "-", "--", self.account, self.cell("label"))
        text = ", ".join(text for text in map(str.strip, self.cells) if text not in told)[:300]
        stops = stops or (self.account or DEFAULT_ACCOUNT,)
        return OpenRow(self.place, text, reason, (*options, "left out"), stops)


@np.errstate(all="ignore")  # a cell may be infinite
def as_written(table: Table) -> list[Entry]:
    """Each row's cells as they stand, read a column at a time. Sets the table's decimal mark."""
    cells = {name: NumberColumn(table.column(name)) for name in _AMOUNT_FIELDS}
    if _amount_is_quantity(table, cells):
        cells["quantity"] = NumberColumn(table.column("amount"))
    table.mark = voted_mark(list(cells.values())) or table.mark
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
    if table.is_valued_by_price:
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


def _amount_is_quantity(table: Table, cells: dict[Field, NumberColumn]) -> bool:
    """Whether "Amount" counts shares: times the price, it then gives a value."""
    places = table.columns
    if "quantity" in places or places.get("amount") in (None, places.get("value")):
        return False
    columns = table.column("amount"), cells["price"].cells, cells["value"].cells
    amounts, prices, values = (np.array(numbers.read_numbers(each)) for each in columns)
    tells = (prices != 1) & (amounts != 1)
    return bool(np.isclose(amounts * prices, values, rtol=0.01)[tells].any())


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
