"""The rows of a table that hold prices, each with its date."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import date

from roboadvisor._support.errors import InputError
from roboadvisor.readers.prices.layout import Layout, not_a_date
from roboadvisor.readers.prices.vocabulary import field_of
from roboadvisor.readers.tables.dates import DateOrder, read_dates
from roboadvisor.readers.tables.numbers import is_number
from roboadvisor.readers.tables.sheet import cell, used_width

_EVENT = re.compile(r"\d\s+(dividend|stock split|capital gain)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Body:
    layout: Layout  # only its dated rows
    dates: dict[int, list[date | None]]  # by date column
    date_order: str | None
    skipped: int  # rows of notes, totals and other fields


def read_body(layout: Layout, order: DateOrder | None, is_delimited: bool) -> Body:
    read = {i: read_dates(layout.column(i), layout.serials, order) for i in layout.date_columns}
    dated = [any(days) for days in zip(*(days for days, _ in read.values()), strict=True)]
    if not any(dated):
        raise not_a_date(layout.numbers[0], cell(layout.rows[0], layout.date_columns[0]))
    last = len(dated) - 1 - dated[::-1].index(True)

    kept = []
    for index, row in enumerate(layout.rows):
        if not dated[index]:
            _refuse_lost_prices(layout, index, in_footer=index > last)
        elif len(row) == layout.width or not _EVENT.search(" ".join(row)):
            kept.append(index)
    if not kept:
        raise InputError("The table lists dividends or splits, not prices; export the prices.")
    kept = _of_the_best_field(layout, kept)
    body = layout.only(kept)
    if is_delimited:
        _refuse_shifted_cells(body)
    dates = {column: [days[i] for i in kept] for column, (days, _) in read.items()}
    return Body(body, dates, read[layout.date_columns[0]][1], len(dated) - len(kept))


def _of_the_best_field(layout: Layout, kept: list[int]) -> list[int]:
    """In a table with a row per date and field, only the rows of the best kind of price."""
    for index, first in enumerate(layout.rows[kept[0]]):
        if index in layout.date_columns or field_of(first) is None:
            continue
        cells = layout.column(index)
        if len(labels := {cells[i] for i in kept}) <= 20:
            fields = {label: field_of(label) for label in labels}
            prices = [field for field in fields.values() if field and field.is_price]
            if prices and all(fields.values()):
                best = min(prices, key=lambda field: field.value)
                return [i for i in kept if fields[cells[i]] is best]
    return kept


def _refuse_lost_prices(layout: Layout, index: int, in_footer: bool) -> None:
    row, column = layout.rows[index], layout.date_columns[0]
    if row in layout.above[-3:]:  # the heading again, on a new page
        return
    text = cell(row, column)
    others = [each.strip() for i, each in enumerate(row) if i != column and each.strip()]
    if any(map(is_number, others)):
        if not in_footer or text[:1].isdigit():
            raise not_a_date(layout.numbers[index], text)
    elif others and not in_footer and layout.above and len(row) >= len(layout.above[-1]):
        raise InputError(
            f"Row {layout.numbers[index]} begins another table; put each in a file of its own."
        )


def _refuse_shifted_cells(body: Layout) -> None:
    """A cell too many or too few moves the rest of its row under the wrong headings."""
    lengths = list(map(len, body.rows))
    usual = max(map(used_width, body.above[-3:]), default=0)
    if usual < 2:
        usual = Counter(lengths).most_common(1)[0][0]
    if set(lengths) == {usual}:
        return
    for row, number in zip(body.rows, body.numbers, strict=True):
        if len(row) > usual and used_width(row) > usual:
            raise InputError(
                f"Row {number} has {used_width(row)} cells under {usual} headings; put quotes "
                "around any number with a comma in it, or add the missing heading."
            )

    # Some programs drop a row's empty last cells, which happens for long runs at either end.
    short = [length < usual for length in lengths]
    first_full = short.index(False) if False in short else len(short)
    last_full = len(short) - short[::-1].index(False) if False in short else 0
    for index, length in enumerate(lengths):
        in_a_run = index < first_full > 1 or last_full <= index < len(short) > last_full + 1
        if short[index] and length > 1 and not in_a_run:
            raise InputError(
                f"Row {body.numbers[index]} has only {length} cells under {usual} headings, so "
                "it is unclear which is missing; complete or remove the row."
            )
