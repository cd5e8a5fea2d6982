"""The numbers in a table of positions."""

from dataclasses import dataclass

import numpy as np

from roboadvisor.advice.holdings.layout import Table
from roboadvisor.advice.holdings.vocabulary import Field, heading_currency
from roboadvisor.arrays import Vector
from roboadvisor.errors import InputError, quoted
from roboadvisor.scenario.fields import HUGE
from roboadvisor.tables.numbers import Mark, NumberColumn, voted_mark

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
    table_mark = voted_mark(list(cells.values()))
    read, faults = {}, {}
    for name, column in cells.items():
        mark = voted_mark([column]) or table_mark or _likely_mark(table, cells, name, separator)
        read[name] = column.values(mark)
        in_percent = np.array([unit == "%" for unit in column.unit_of_each()], dtype=bool)
        unusable = ~column.missing & (~(np.abs(read[name]) <= HUGE) | in_percent)
        for place in np.flatnonzero(unusable).tolist() if name != "price" else ():
            faults[place] = f"has {quoted(column.cells[place])} as its {name}; give a plain number"
    currencies = _currencies(table, cells["value"])
    return Amounts(read["quantity"], read["value"], read["price"], currencies, faults)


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


def _currencies(table: Table, values: NumberColumn) -> list[str]:
    """A heading such as "Value (USD)" has converted them, whatever each is listed in."""
    if "value" in table.columns and (
        stated := heading_currency(table.heading[table.columns["value"]])
    ):
        return [stated] * len(table.rows)
    listed = table.column("currency")
    return [
        code.upper() if len(code) == 3 and code.isalpha() else unit or ""
        for code, unit in zip(listed, values.unit_of_each(), strict=True)
    ]
