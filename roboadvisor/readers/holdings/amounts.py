"""The numbers in a table of positions."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor._support.errors import InputError, quoted
from roboadvisor.readers.holdings.names import cleaned_description
from roboadvisor.readers.holdings.table import Table
from roboadvisor.readers.holdings.vocabulary import Field, is_current_price, named_currency
from roboadvisor.readers.tables.numbers import MARKS, Mark, NumberColumn, voted_mark
from roboadvisor.scenario.fields import HUGE

_FIELDS: tuple[Field, ...] = ("quantity", "value", "price")


@dataclass(frozen=True, eq=False)
class Amounts:
    quantities: Vector  # NaN where there is none
    values: Vector
    prices: Vector
    currencies: list[str]
    faults: dict[int, str]  # by the row's place in the table


def read_amounts(table: Table, separator: str | None) -> Amounts:
    cells = {name: NumberColumn(table.column(name)) for name in _FIELDS}
    if _amount_is_quantity(table, cells["price"]):
        cells["quantity"] = NumberColumn(table.column("amount"))
    table_mark = voted_mark(list(cells.values()))
    read, faults = {}, {}
    for name, column in cells.items():
        mark = voted_mark([column]) or table_mark or _likely_mark(table, cells, name, separator)
        read[name] = column.values(mark)
        unusable = ~column.missing & ~(np.abs(read[name]) <= HUGE)
        if "%" in column.units:
            unusable |= np.array([unit == "%" for unit in column.unit_of_each()], dtype=bool)
        for place in np.flatnonzero(unusable).tolist() if name != "price" else ():
            faults[place] = f"has {quoted(column.cells[place])} as its {name}; give a plain number"
    quantities, values, prices = read["quantity"], read["value"], read["price"]
    if is_valued_by_price(table):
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
    return Amounts(quantities, values, prices, _currencies(table, signs), faults)


def is_valued_by_price(table: Table) -> bool:
    """Whether it lists lots with today's price and without their values."""
    has_only_lots = "acquired" in table.columns and "value" not in table.columns
    return has_only_lots and is_current_price(table.heading_of("price"))


def _amount_is_quantity(table: Table, prices: NumberColumn) -> bool:
    """Whether "Amount" counts shares: times the price, it then gives another of the columns."""
    place = table.columns.get("amount")
    if place is None or place == table.columns.get("value") or "quantity" in table.columns:
        return False
    amounts = NumberColumn(table.cells(place))
    others = [NumberColumn(table.cells(n)) for n in range(len(table.heading)) if n != place]
    for mark in MARKS:
        worth = amounts.values(mark) * prices.values(mark)
        telling = np.isfinite(worth) & (prices.values(mark) != 1) & (amounts.values(mark) != 1)
        for other in others if telling.any() else ():
            if np.isclose(worth, other.values(mark), rtol=0.01)[telling].mean() > 0.5:
                return True
    return False


def _likely_mark(
    table: Table, cells: dict[Field, NumberColumn], name: Field, separator: str | None
) -> Mark:
    """For a table in which every number, like 1,234, reads both ways."""
    column = cells[name]
    differ = np.flatnonzero(column.readable() & (column.values(".") != column.values(",")))
    in_dollars = any("$" in text for each in cells.values() for text in each.cells[:50])
    if name == "price" or not differ.size or separator in (None, ",") or in_dollars:
        return "."
    place = int(differ[0])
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
