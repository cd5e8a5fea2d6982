"""The numbers in a table's price columns."""

from dataclasses import dataclass

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import count
from roboadvisor.readers.prices.choice import Choice
from roboadvisor.readers.prices.columns import Column
from roboadvisor.readers.prices.layout import Layout
from roboadvisor.readers.tables.numbers import MARKS, Mark, NumberColumn, other_mark, voted_mark


@dataclass(frozen=True, eq=False)
class Values:
    by_column: dict[Column, Vector]
    units: dict[Column, set[str]]
    marks: set[Mark]
    notices: list[str]


def read_values(layout: Layout, choice: Choice, separator: str | None) -> Values:
    cells = {column: NumberColumn(layout.column(column.index)) for column in choice.prices}
    table_mark = voted_mark(list(cells.values())) or voted_mark(
        [NumberColumn(layout.column(column.index)[:500]) for column in choice.neighbours[:20]]
    )

    values, marks, notices, marked_missing = {}, set(), [], 0
    for column, numbers in cells.items():
        mark = voted_mark([numbers]) or table_mark
        if mark is None:
            mark, doubt = _by_its_course(numbers, separator)
            notices += doubt
        unreadable = ~(numbers.readable(mark) | numbers.missing)
        if unreadable.any():
            row = int(unreadable.argmax())
            raise _not_a_number(layout.numbers[row], column, numbers, row)
        values[column] = numbers.values(mark)
        marks.add(mark)
        marked_missing += sum(
            bool(numbers.cells[row]) for row in np.flatnonzero(numbers.missing).tolist()
        )
    if marked_missing:
        notices.append(f"Marked as missing, and left empty: {count(marked_missing, 'price')}.")
    units = {column: numbers.units for column, numbers in cells.items()}
    return Values(values, units, marks, notices[:3])


def _by_its_course(numbers: NumberColumn, separator: str | None) -> tuple[Mark, list[str]]:
    """For a column in which every cell, like 1,234, reads both ways.

    If some cells have no mark, one reading leaps a thousandfold. If all have one, the readings
    differ only in scale, and so give the same returns.
    """
    readings = {mark: numbers.values(mark) for mark in MARKS}
    differ = np.flatnonzero((readings["."] != readings[","]) & numbers.readable())
    if not differ.size or (separator is None and "," not in numbers.cells[differ[0]]):
        return ".", []
    spans = {
        mark: np.ptp(np.log(each[each > 0])) if (each > 0).any() else 0
        for mark, each in readings.items()
    }
    if abs(spans["."] - spans[","]) > 1:
        return min(spans, key=spans.__getitem__), []

    example = numbers.cells[differ[0]]
    mark: Mark = "," if "," in example and separator != "," else "."
    if mark == "." and "." in example and separator == ",":
        return mark, []
    return mark, [
        f"{quoted(example)} was read as {readings[mark][differ[0]]:.10g}, but could be "
        f"{readings[other_mark(mark)][differ[0]]:.10g}; returns are the same either way."
    ]


def _not_a_number(number: int, column: Column, cells: NumberColumn, row: int) -> InputError:
    where = f"Row {number} has {quoted(cells.cells[row])}" + (
        f" under {quoted(column.asset or column.label)}" if column.label else ""
    )
    if cells.readable()[row]:
        return InputError(f"{where}, with another decimal mark than the other rows; correct it.")
    return InputError(f"{where}, which is not a price; correct it, or leave the cell empty.")
