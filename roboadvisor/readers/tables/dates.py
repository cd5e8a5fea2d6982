"""Dates in any common spelling. Day and month are settled from the whole column, not per cell."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cache
from itertools import pairwise
from typing import Literal, TypeAlias

from roboadvisor._support.errors import InputError, quoted
from roboadvisor.readers.tables.sheet import phrase
from roboadvisor.scenario.fields import FIRST_DAY, LAST_DAY

DateOrder: TypeAlias = Literal["day-first", "month-first"]
_Readings: TypeAlias = dict[str, date]  # by order; a date that is plain has only _PLAIN

_PLAIN = "plain"
_LANGUAGES = ("en", "de", "de_AT", "fr", "es", "it", "pt", "nl", "pl", "da", "sv")
_TIME = re.compile(
    r"(?:T|,?\s+|\s+at\s+)\d{1,2}(?::\d\d(?::\d\d(?:[.,]\d+)?)?|\.\d\d\.\d\d$)(?:\s*[AP]M)?"
    r"(?:\s*(?:[A-Z]{1,5}|[A-Z]+/[A-Z_]+)?(?:[-+]\d{1,2}(?::?\d\d)?)?)(?=\s|$)",
    re.IGNORECASE,
)
_THREE_NUMBERS = re.compile(r"(\d{1,4})(?:[-/.年] ?| )(\d{1,2})(?:[-/.月] ?| )(\d{1,4})[.日]?")
_YEAR_AND_MONTH = re.compile(r"(\d{4})[-/](\d\d)|(\d\d?)/(\d{4})")
_EXCEL_EPOCH, _UNIX_EPOCH = date(1899, 12, 30), date(1970, 1, 1)


class AmbiguousDatesError(InputError):
    """The whole column reads both day first and month first, so the user has to choose."""


@cache
def months() -> dict[str, int]:
    """Each month's number by its names, as `phrase` spells them, and their first three letters."""
    from babel import Locale  # 15 MB, which most files never need

    found = {
        spelling: number
        for language in _LANGUAGES
        for width in ("wide", "abbreviated")
        for number, name in Locale.parse(language).months["format"][width].items()
        for spelling in (phrase(name), phrase(name)[:3])
    }
    del found["jui"]  # juin or juillet
    return found | {"mrz": 3, "maerz": 3}  # as German Excel, and a keyboard without umlauts, write


def is_date(text: str, serials: bool = False) -> bool:
    """Whether the text is a date in any order. With `serials`, Excel and Unix times count."""
    return bool(readings_of(text, serials))


def read_dates(
    cells: Sequence[str], serials: bool = False, order: DateOrder | None = None
) -> tuple[list[date | None], str | None]:
    """Each cell's date, or None; and the order of day and month, where that had to be settled.

    `order` is used only if the column leaves it open. Times and zones are dropped: a close
    belongs to the day on which it is written.
    """
    readings = {text: readings_of(text, serials) for text in dict.fromkeys(cells)}
    open_ones = {text: each for text, each in readings.items() if each and _PLAIN not in each}
    chosen = _settle(open_ones, order) if open_ones else _PLAIN
    settled = {text: each.get(_PLAIN) or each.get(chosen) for text, each in readings.items()}

    if open_ones and any(_PLAIN in each for each in readings.values()):
        # A spreadsheet abroad converts only the first twelve days of each month, and wrongly.
        found = [day for day in settled.values() if day]
        if found not in (sorted(found), sorted(found, reverse=True)):
            raise InputError(
                "The dates are in two styles and out of order, as when a spreadsheet has swapped "
                "day and month in some; use the file as it was first exported."
            )
    return [settled[text] for text in cells], chosen if open_ones else None


def _settle(readings: dict[str, _Readings], order: DateOrder | None) -> str:
    """The order of day, month and year that fits the most cells."""
    fits = {
        name: [each[name] for each in readings.values() if name in each]
        for name in ("day-first", "month-first", "year-first")
    }
    most = max(map(len, fits.values()))
    fits = {name: days for name, days in fits.items() if len(days) == most}
    if "year-first" in fits and len(fits) > 1:
        # 21/03/20 may be either. Read the wrong way round, neighbours lie a year apart.
        year_first = fits.pop("year-first")
        if _typical_step(year_first) < min(map(_typical_step, fits.values())):
            return "year-first"
    if len(fits) == 1 or fits["day-first"] == fits["month-first"]:
        return next(iter(fits))
    if order is None:
        text, both = next(item for item in readings.items() if _reads_both_ways(item[1]))
        raise AmbiguousDatesError(
            f"{quoted(text)} could be {both['day-first']:%d %B} or {both['month-first']:%d %B}, "
            "and no other date settles it; say whether the day or the month comes first."
        )
    return order


def _reads_both_ways(readings: _Readings) -> bool:
    return readings.get("day-first") != readings.get("month-first") and all(
        name in readings for name in ("day-first", "month-first")
    )


def _typical_step(days: list[date]) -> int:
    steps = sorted(abs((after - before).days) for before, after in pairwise(days))
    return steps[len(steps) // 2] if steps else 0


def readings_of(text: str, serials: bool = False) -> _Readings:
    """Every date that the text can mean."""
    if not 5 <= len(text) <= 60:
        return {}
    text = text.lstrip("'")
    if len(text) > 10:
        text = _TIME.sub("", text)
    if match := _THREE_NUMBERS.fullmatch(text) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        a, b, c = match.groups()
        if len(a) == 4:
            return _valid({_PLAIN: (a, b, c)})
        return _valid({"day-first": (c, b, a), "month-first": (c, a, b), "year-first": (a, b, c)})
    if match := _YEAR_AND_MONTH.fullmatch(text):
        return _valid({_PLAIN: (match[1] or match[4], match[2] or match[3], "1")})
    if match := re.fullmatch(r"(\d+)(?:[.,]\d+)?", text):
        return _from_serial(int(match[1])) if serials else {}
    return _with_month_name(text)


def _with_month_name(text: str) -> _Readings:
    parts = re.findall(r"\d+|[^\d\s]+", phrase(text))
    numbers = [part for part in parts if part.isdecimal()]
    names = [
        part
        for part in parts
        if not part.isdecimal() and part not in ("de", "st", "nd", "rd", "th")
    ]
    if len(names) == 2 and parts[0] == names[0]:  # a weekday leads
        del names[0]
    # A symbol such as A1234 is told from a date before the months of all languages are loaded.
    if not numbers or len(names) != 1 or len(names[0]) < 3 or names[0] not in months():
        return {}
    month = str(months()[names[0]])
    match numbers:
        case [year] if len(year) == 4:
            return _valid({_PLAIN: (year, month, "1")})
        case [year, day] if len(year) == 4:
            return _valid({_PLAIN: (year, month, day)})
        case [day, year]:
            return _valid({_PLAIN: (year, month, day)})
    return {}


def _from_serial(number: int) -> _Readings:
    """The date of an Excel serial, or of a Unix time in seconds or milliseconds."""
    if 10_000 <= number <= 80_000:
        return {_PLAIN: _EXCEL_EPOCH + timedelta(days=number)}
    for per_day in (86_400, 86_400_000):
        if 3_650 <= number // per_day <= 50_000:
            return {_PLAIN: _UNIX_EPOCH + timedelta(days=number // per_day)}
    return {}


def _valid(candidates: dict[str, tuple[str, str, str]]) -> _Readings:
    found = {}
    for order, (year, month, day) in candidates.items():
        if len(year) not in (2, 4) or len(day) > 2:
            continue
        try:
            reading = date(
                int(year) if len(year) == 4 else _century(int(year)), int(month), int(day)
            )
        except ValueError:
            continue
        if FIRST_DAY <= reading <= LAST_DAY:
            found[order] = reading
    return found


def _century(year: int) -> int:
    """The full year of a two-digit one, at most ten years ahead."""
    return 2000 + year if 2000 + year <= date.today().year + 10 else 1900 + year
