"""Where in a sheet the table is: its date columns, its heading and its rows."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from operator import itemgetter

from roboadvisor._support.errors import InputError, quoted
from roboadvisor.readers.prices.vocabulary import Field, field_of, mentions_date
from roboadvisor.readers.tables.dates import is_date
from roboadvisor.readers.tables.numbers import is_number
from roboadvisor.readers.tables.sheet import Sheet, cell, is_blank

_SAMPLE_CELLS = 20_000
_MAX_TITLE_ROWS = 100
_TIME_OF_DAY = re.compile(r"\d{1,2}(:\d\d){1,2} ?([ap]\.?m\.?)?( [a-z]{2,4})?|today", re.IGNORECASE)


class NoPricesError(InputError):
    """A sheet holds something other than prices: notes, returns, or nothing."""


@dataclass(frozen=True, eq=False)
class Layout:
    above: list[list[str]]  # the rows before the first prices, without the blank ones
    rows: list[list[str]]  # from there on
    numbers: list[int]  # each of those rows' number in the file
    date_columns: list[int]
    serials: bool  # the dates are plain numbers
    notices: tuple[str, ...] = ()

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows))

    def column(self, index: int, most: int | None = None) -> list[str]:
        rows = self.rows[:most]
        try:
            return list(map(str.strip, map(itemgetter(index), rows)))
        except IndexError:
            return [cell(row, index) for row in rows]

    def only(self, kept: list[int]) -> "Layout":
        if len(kept) == len(self.rows):
            return self
        return replace(
            self, rows=[self.rows[i] for i in kept], numbers=[self.numbers[i] for i in kept]
        )


def find_layout(sheet: Sheet) -> Layout:
    numbers = [number for number, row in enumerate(sheet.rows, start=1) if not is_blank(row)]
    rows = [sheet.rows[number - 1] for number in numbers]
    if (across := _dates_run_across(rows)) is not None:
        rows = [list(column) for column in zip_longest(*rows[across:], fillvalue="")]
        numbers = list(range(1, len(rows) + 1))

    for serials in (False, True):
        columns = _date_columns(rows, serials)
        notices: tuple[str, ...] = ()
        if columns and (live := _unfinished_row(rows, columns[0], serials)) is not None:
            time = quoted(cell(rows[live], columns[0]))
            notices = (
                f"Row {numbers.pop(live)} was skipped: it has {time} for a date, so its day was "
                "not finished.",
            )
            del rows[live]
        if columns and (start := _first_row(rows, columns[0], serials)) is not None:
            above = rows[:start]
            if (
                above
                and sheet.separator not in (",", None)
                and _lacks_its_corner(above[-1], rows[start], columns[0])
            ):
                above[-1] = ["", *above[-1]]
            _refuse_a_broken_first_row(above, columns[0], numbers[start - 1])
            own_dates = _own_dates(columns, above, rows[start:])
            return Layout(above, rows[start:], numbers[start:], own_dates, serials, notices)
    raise NoPricesError(
        "No row has both a date and a price; export a price history, with a column of dates such "
        "as 2024-01-31."
    )


def _dates_run_across(rows: list[list[str]]) -> int | None:
    """The row of dates, in a table that has a row per asset."""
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
    """A quote taken during the day: a time in place of the date, at either end of the history."""
    indices = list(range(len(rows)))
    for index in indices[:_MAX_TITLE_ROWS] + indices[-_MAX_TITLE_ROWS:]:
        row = rows[index]
        if _TIME_OF_DAY.fullmatch(cell(row, column)) and any(is_number(t.strip()) for t in row):
            neighbours = rows[max(index - 1, 0) : index + 2]
            if sum(is_date(cell(each, column), serials) for each in neighbours) == 1:
                return index
    return None


def _first_row(rows: list[list[str]], column: int, serials: bool) -> int | None:
    def is_dated(row: list[str]) -> bool:
        return is_date(cell(row, column), serials)

    def has_prices(row: list[str]) -> bool:
        return is_dated(row) and any(is_number(t.strip()) for i, t in enumerate(row) if i != column)

    first = next((index for index, row in enumerate(rows) if has_prices(row)), None)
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


def _lacks_its_corner(heading: list[str], row: list[str], column: int) -> bool:
    """R writes no heading over the row names."""
    return (
        len(heading) == len(row) - 1 and bool(row[-1]) and not mentions_date(cell(heading, column))
    )


def _own_dates(columns: list[int], above: list[list[str]], rows: list[list[str]]) -> list[int]:
    """Series set side by side each begin with their dates. A settlement date begins none."""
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
    """Or it would be taken for the heading."""
    if not above:
        return
    text = cell(above[-1], column)
    others = [each.strip() for i, each in enumerate(above[-1]) if i != column and each.strip()]
    if others and any(map(is_number, others)) and not mentions_date(text):
        has_decimals = any(is_number(each) and not each.isdigit() for each in others)
        if text[:1].isdigit() or (
            has_decimals and len(above) > 1 and len(above[-2]) >= len(above[-1])
        ):
            raise not_a_date(number, text)


def not_a_date(row: int, text: str) -> InputError:
    found = f"{quoted(text)}, which is not a date like the others" if text else "no date"
    return InputError(f"Row {row} has prices and {found}; correct or remove the row.")
