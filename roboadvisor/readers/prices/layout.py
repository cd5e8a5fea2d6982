"""Where in a sheet the prices are: the date columns, the heading and the dated rows."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import takewhile, zip_longest

from roboadvisor._support.errors import InputError, quoted
from roboadvisor.readers.prices.vocabulary import Field, field_of, mentions_date
from roboadvisor.readers.tables.dates import DateOrder, is_date, read_dates
from roboadvisor.readers.tables.numbers import is_number
from roboadvisor.readers.tables.sheet import Sheet, cell, column_cells, is_blank, used_width

_SAMPLE_CELLS = 20_000
_MAX_TITLE_ROWS = 100
_TIME_OF_DAY = re.compile(r"\d{1,2}(:\d\d){1,2} ?([ap]\.?m\.?)?( [a-z]{2,4})?|today", re.IGNORECASE)
_EVENT = re.compile(r"\d\s+(dividend|stock split|capital gain)", re.IGNORECASE)


class NoPricesError(InputError):
    """A sheet holds something other than prices: notes, returns, or nothing."""


@dataclass(frozen=True, eq=False)
class Layout:
    above: list[list[str]]  # the rows before the first prices, without the blank ones
    rows: list[list[str]]  # from there on
    numbers: list[int]  # each of those rows' number in the file
    date_columns: list[int]
    serials: bool  # the dates are plain numbers
    notices: list[str]
    dates: dict[int, list[date | None]] = field(default_factory=dict)  # by date column
    date_order: str | None = None
    skipped: int = 0  # rows of notes, totals and other fields

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows))

    def column(self, index: int, limit: int | None = None) -> list[str]:
        return column_cells(self.rows[:limit], index)

    @cached_property
    def other_columns(self) -> list[int]:
        return [index for index in range(self.width) if index not in self.date_columns]

    def corner(self, row: list[str]) -> str:
        """The row's cell in the first column of dates."""
        return cell(row, self.date_columns[0])


def find_layout(sheet: Sheet, order: DateOrder | None) -> Layout:
    """The rows that hold prices, each with its date, and what stands above them."""
    layout = _dated_rows(_table(sheet), order)
    if sheet.separator:
        _refuse_shifted_cells(layout)
    return layout


def _table(sheet: Sheet) -> Layout:
    numbers = [number for number, row in enumerate(sheet.rows, start=1) if not is_blank(row)]
    rows = [sheet.rows[number - 1] for number in numbers]
    if (across := _dates_run_across(rows)) is not None:
        rows = [list(column) for column in zip_longest(*rows[across:], fillvalue="")]
        numbers = list(range(1, len(rows) + 1))

    for serials in (False, True):
        if not (columns := _date_columns(rows, serials)):
            continue
        column, notices = columns[0], []
        if (live := _unfinished_row(rows, column, serials)) is not None:
            number, time = numbers.pop(live), quoted(cell(rows.pop(live), column))
            notices.append(
                f"Row {number} was skipped: it has {time} for a date, so its day was not finished."
            )
        if (start := _first_row(rows, column, serials)) is None:
            continue
        if above := rows[:start]:
            may_be_short = sheet.separator not in (",", None)
            if may_be_short and _lacks_first_heading(above[-1], rows[start], column):
                above[-1] = ["", *above[-1]]
            _refuse_a_broken_first_row(above, column, numbers[start - 1])
        own_dates = _own_dates(columns, above, rows[start:])
        return Layout(above, rows[start:], numbers[start:], own_dates, serials, notices)
    raise NoPricesError(
        "No row has both a date and a price; export a price history, with a column of dates such "
        "as 2024-01-31."
    )


def _dates_run_across(rows: list[list[str]]) -> int | None:
    """The index of the row of dates, if the table has a row per asset."""
    for index, row in enumerate(rows[:10]):
        dates = {text for text in row[1:40] if is_date(text.strip())}
        if len(dates) >= max(3, 0.8 * len(row[1:40])) and len(rows) < 500:
            return index
    return None


def _date_columns(rows: list[list[str]], serials: bool) -> list[int]:
    """The columns that are mostly dates: those headed as dates first, then those that vary most."""
    wanted = max(20, _SAMPLE_CELLS // max(map(len, rows[:200]), default=1))
    sample = rows[:_MAX_TITLE_ROWS] + rows[_MAX_TITLE_ROWS :: max(1, len(rows) // min(wanted, 300))]
    dates: dict[int, list[str]] = defaultdict(list)
    filled: Counter[int] = Counter()
    headed: set[int] = set()
    for row in sample:
        for index, text in enumerate(map(str.strip, row)):
            if is_date(text, serials):
                dates[index].append(text)
            elif text[:1].isalpha() and index not in dates and mentions_date(text):
                headed.add(index)
            filled[index] += any(map(str.isdigit, text)) and not _TIME_OF_DAY.fullmatch(text)

    found = [index for index in sorted(dates) if len(dates[index]) > 0.6 * filled[index]]
    if serials:  # an index level of 40,000 is no date
        found = [i for i in found if i in headed or (i == 0 and len(set(dates[i])) > 1)]
    variety = {index: len(set(dates[index])) for index in found}
    most = max(variety.values(), default=0)
    found = [index for index in found if variety[index] > 1 or most == 1]
    return sorted(found, key=lambda index: (index not in headed, variety[index] < most / 2, index))


def _unfinished_row(rows: list[list[str]], column: int, serials: bool) -> int | None:
    """The row, at either end of the history, that has a time of day in place of its date."""
    indices = list(range(len(rows)))
    for index in indices[:_MAX_TITLE_ROWS] + indices[-_MAX_TITLE_ROWS:]:
        row = rows[index]
        if _TIME_OF_DAY.fullmatch(cell(row, column)) and any(is_number(t.strip()) for t in row):
            neighbours = rows[max(index - 1, 0) : index + 2]
            if sum(is_date(cell(each, column), serials) for each in neighbours) == 1:
                return index
    return None


def _first_row(rows: list[list[str]], column: int, serials: bool) -> int | None:
    """The first row of the history, below the titles and the heading."""

    def is_dated(row: list[str]) -> bool:
        return is_date(cell(row, column), serials)

    dated = (index for index, row in enumerate(rows) if is_dated(row))
    first = next((i for i in dated if any(map(is_number, _beside(rows[i], column)))), None)
    if first is None:
        return None

    # A title may hold a date and a number too, but then the heading is still to come.
    headings = [
        i
        for i, row in enumerate(rows[: min(first + 6, len(rows) - 1)])
        if field_of(cell(row, column)) is Field.DATE
    ]
    if headings and headings[0] > first and is_dated(rows[headings[0] + 1]):
        return headings[0] + 1
    while first and is_dated(rows[first - 1]):
        first -= 1
    return first


def _lacks_first_heading(heading: list[str], row: list[str], column: int) -> bool:
    """Whether the heading is one cell short, as R writes it over a column of row names."""
    return (
        len(heading) == len(row) - 1 and bool(row[-1]) and not mentions_date(cell(heading, column))
    )


def _own_dates(columns: list[int], above: list[list[str]], rows: list[list[str]]) -> list[int]:
    """The date columns that each begin a series set beside others. A settlement date is none."""
    heading = above[-1] if above else []
    main, *others = columns
    own = [main]
    for index in sorted(others):
        label = cell(heading, index)
        between = range(min(index, own[-1]) + 1, max(index, own[-1]))
        follows_prices = any(
            is_number(cell(row, i)) for row in rows[:5] + rows[-5:] for i in between
        )
        if follows_prices and (not label or mentions_date(label)):
            own.append(index)
    return sorted(own)


def _refuse_a_broken_first_row(above: list[list[str]], column: int, number: int) -> None:
    """Refuses a first row of prices with a bad date, which would pass for the heading."""
    text, others = cell(above[-1], column), _beside(above[-1], column)
    has_decimals = any(is_number(each) and not each.isdigit() for each in others)
    is_under_heading = has_decimals and len(above) > 1 and len(above[-2]) >= len(above[-1])
    is_row = any(map(is_number, others)) and (text[:1].isdigit() or is_under_heading)
    if is_row and not mentions_date(text):
        raise _not_a_date(number, text)


def _beside(row: list[str], column: int) -> list[str]:
    """The row's other cells that are not empty."""
    return [text.strip() for index, text in enumerate(row) if index != column and text.strip()]


def _not_a_date(row: int, text: str) -> InputError:
    found = f"{quoted(text)}, which is not a date like the others" if text else "no date"
    return InputError(f"Row {row} has prices and {found}; correct or remove the row.")


def _dated_rows(layout: Layout, order: DateOrder | None) -> Layout:
    read = {i: read_dates(layout.column(i), layout.serials, order) for i in layout.date_columns}
    dated = [any(days) for days in zip(*(days for days, _ in read.values()), strict=True)]
    if not any(dated):
        raise _not_a_date(layout.numbers[0], layout.corner(layout.rows[0]))
    last = len(dated) - 1 - dated[::-1].index(True)

    kept = []
    for index, row in enumerate(layout.rows):
        if not dated[index]:
            _refuse_lost_prices(layout, index, in_footer=index > last)
        elif len(row) == layout.width or not _EVENT.search(" ".join(row)):
            kept.append(index)
    if not kept:
        raise InputError("The table lists dividends or splits, not prices; export the prices.")
    kept = _rows_of_best_field(layout, kept)
    return replace(
        layout,
        rows=[layout.rows[i] for i in kept],
        numbers=[layout.numbers[i] for i in kept],
        dates={column: [days[i] for i in kept] for column, (days, _) in read.items()},
        date_order=read[layout.date_columns[0]][1],
        skipped=len(dated) - len(kept),
    )


def _rows_of_best_field(layout: Layout, kept: list[int]) -> list[int]:
    """In a table with a row per date and field, only the rows of the best kind of price."""
    for index, first in enumerate(layout.rows[kept[0]]):
        if index in layout.date_columns or field_of(first) is None:
            continue
        cells = layout.column(index)
        if len(labels := {cells[i] for i in kept}) <= 20:
            fields = {label: field_of(label) for label in labels}
            prices = [each for each in fields.values() if each and each.is_price]
            if prices and all(fields.values()):
                best = min(prices, key=lambda each: each.value)
                return [i for i in kept if fields[cells[i]] is best]
    return kept


def _refuse_lost_prices(layout: Layout, index: int, in_footer: bool) -> None:
    """Refuses an undated row that has prices or begins another table. Notes may be skipped."""
    row, column = layout.rows[index], layout.date_columns[0]
    if row in layout.above[-3:]:  # the heading again, on a new page
        return
    text, others = cell(row, column), _beside(row, column)
    if any(map(is_number, others)):
        if not in_footer or text[:1].isdigit():
            raise _not_a_date(layout.numbers[index], text)
    elif others and not in_footer and layout.above and len(row) >= len(layout.above[-1]):
        raise InputError(
            f"Row {layout.numbers[index]} begins another table; put each in a file of its own."
        )


def _refuse_shifted_cells(body: Layout) -> None:
    """Refuses a row with a cell too many or too few, which puts prices under wrong headings."""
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
    runs = (len(list(takewhile(bool, each))) for each in (short, short[::-1]))
    leading, trailing = (run if run > 1 else 0 for run in runs)
    for index in range(leading, len(lengths) - trailing):
        if 1 < (length := lengths[index]) < usual:
            raise InputError(
                f"Row {body.numbers[index]} has only {length} cells under {usual} headings, so "
                "it is unclear which is missing; complete or remove the row."
            )
