"""Each row as a tax lot: its cost, its day of purchase and its term.

What is odd here never stops an account's orders by itself. It is left out, and recorded for the
trades that depend on lots.
"""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cache

import numpy as np

from roboadvisor._support.errors import quoted
from roboadvisor.households.positions import CASH, TaxLot
from roboadvisor.readers.holdings.costs import NOT_KNOWN, read_amounts, read_costs
from roboadvisor.readers.holdings.entries import Entry
from roboadvisor.readers.holdings.findings import Findings
from roboadvisor.readers.holdings.lot_columns import LotColumns, lot_columns
from roboadvisor.readers.holdings.table import Table
from roboadvisor.readers.tables.dates import DateOrder, is_date, read_dates, readings_of
from roboadvisor.readers.tables.sheet import cell, phrase

_LONG = re.compile(r"\b(long|lt|l|inherited|more than (1|one) year|over (1|one) year)\b")
_SHORT = re.compile(r"\b(short|st|s|less than (1|one) year|under (1|one) year)\b")
_NO_DAY = re.compile(
    r"(various|multiple|several) .*|var|mixed|transfer(red)?( in)?|gift(ed)?|reinvest\w*( .*)?"
    r"|(long|short)( term)?|lt|st|inherited|total|summary"
)
# A time, "(Vesting: …)", a footnote's mark, or the decimals of a date that was saved as a number.
_REMARK = re.compile(r";.*| \(.*|[*†‡ ]+$|(?<=^\d{8})\.0+$")
_NUMERIC = re.compile(r"\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)\b.*")
_IN_TEXT = re.compile(r"\b\d\d?/\d\d?/\d{4}\b")
_STILL_MATTERS = timedelta(days=367)  # an older lot is long-term, whichever way its date reads


def read_purchases(table: Table, entries: list[Entry], today: date, findings: Findings) -> None:
    """Gives a `lot` to each row with a cost, a date or a term, and a `lot_fault` to an odd one."""
    columns = lot_columns(table)
    if not columns.places and all(each.role != "lot" for each in entries):
        return
    held = [e for e in entries if e.is_held and e.symbol != CASH]
    for entry in held:
        costs = (cell(entry.cells, place) for place in columns.places.get("cost", ()))
        if entry.quantity is None and entry.value and any(re.search("[1-9]", t) for t in costs):
            findings.notice("unsized", entry.name)
    if not (rows := [each for each in held if (each.quantity or 0) > 0]):
        return
    costs_read = read_costs(rows, columns, findings)
    texts = [_day_text(row, columns.places.get("acquired", ())) for row in rows]
    days = _read_days(rows, texts, today, findings)
    terms = _terms(rows, texts, columns) if None in days else [None] * len(rows)
    for row, cost, day, term in zip(rows, costs_read, days, terms, strict=True):
        if cost is not None or day or term is not None:
            row.lot = TaxLot(row.quantity or 0.0, cost, day, None if day else term)
    has_other_days = len({row.cell("date") for row in rows}) > 1 and not any(days)
    if has_other_days and any(row.lot for row in rows):
        findings.notice("bare date", quoted(table.heading_of("date")))


def _day_text(row: Entry, places: Sequence[int]) -> str:
    """The best of its dates. A lot under its position may have one in place of the symbol."""
    texts = [cell(row.cells, place) for place in places]
    for text in texts:
        if any(map(str.isdigit, text)):
            return text
    if row.role == "lot" and (label := row.cell("symbol") or row.cell("description")) != row.name:
        texts.insert(0, label if is_date(label) or phrase(label) == "various" else "")
    return next(filter(None, texts), "")


def _read_days(
    rows: list[Entry], texts: list[str], today: date, findings: Findings
) -> list[date | None]:
    spelled = {text: _REMARK.sub("", text) for text in set(texts)}
    numeric = sorted({each for each in spelled.values() if _NUMERIC.fullmatch(each)})
    plain = sorted(set(spelled.values()).difference(numeric))
    order, is_assumed = _order(rows[0].table, numeric)
    days = {text: read_dates([text], True, "month-first")[0][0] for text in plain}
    is_swapped = _seems_swapped(numeric, list(filter(None, days.values())))
    days |= {text: _day(text, order) for text in numeric}

    @cache
    def judged(text: str) -> tuple[date | None, str]:
        own = spelled[text]
        if (day := days[own]) is None:
            is_unknown = NOT_KNOWN.fullmatch(phrase(own)) or _NO_DAY.fullmatch(phrase(own))
            return None, "" if is_unknown else "which cannot be read as one"
        other = _day(own, "day-first") if is_assumed and _NUMERIC.fullmatch(own) else day
        if is_swapped and not _NUMERIC.fullmatch(own):
            return None, "in which a spreadsheet may have swapped the day and the month"
        if other and other != day:
            if min(day, other) <= today and max(day, other) > today - _STILL_MATTERS:
                return None, f"which could be {day:%d %B} or {other:%d %B}"
            findings.notice("month first", quoted(text))
        return (None, "which is in the future") if day > today else (day, "")

    for row, text in zip(rows, texts, strict=True):
        if reason := judged(text)[1]:
            row.lot_fault = row.lot_fault or (
                f"has {quoted(text)} as its date, {reason}; write the day of the purchase as in "
                "2021-03-15"
            )
    return [judged(text)[0] for text in texts]


def _day(text: str, order: DateOrder) -> date | None:
    """The date in that order alone. Its year comes last, even in "03/04/21"."""
    return readings_of(text).get(order)


def _order(table: Table, numeric: list[str]) -> tuple[DateOrder, bool]:
    """The order of day and month, and whether it is only assumed, as that of the US."""
    if not numeric:
        return "month-first", False
    beside = [*table.heading, *set(table.column("as_of")), *set(table.column("date"))]
    for texts in (numeric, _IN_TEXT.findall(" ".join(beside))):
        months = sum(_day(text, "month-first") is not None for text in texts)
        days = sum(_day(text, "day-first") is not None for text in texts)
        if months != days:
            return "month-first" if months > days else "day-first", False
    if all("." in text[:3] for text in numeric):
        return "day-first", False
    return table.date_order or "month-first", table.date_order is None


def _seems_swapped(numeric: list[str], converted: list[date]) -> bool:
    """A spreadsheet abroad converts only the dates that read both ways, and wrongly."""
    are_left = all(not (_day(t, "month-first") and _day(t, "day-first")) for t in numeric)
    are_converted = len(converted) > 1 and all(day.day <= 12 for day in converted)
    return bool(numeric) and are_left and are_converted


def _terms(rows: list[Entry], days: list[str], columns: LotColumns) -> list[bool | None]:
    """Whether each is long-term: by a word, or because its gain is of one kind alone."""
    short, long = (
        np.nan_to_num(read_amounts(rows, columns, name).numbers) != 0
        for name in ("short_gain", "long_gain")
    )
    place = columns.first("term")

    @cache
    def term(text: str, has_short: bool, has_long: bool) -> bool | None:
        is_short = has_short or bool(_SHORT.search(phrase(text)))
        is_long = has_long or bool(_LONG.search(phrase(text)))
        return None if is_short == is_long else is_long

    words = ("" if place is None else cell(row.cells, place) for row in rows)
    texts = (f"{word} {day}" for word, day in zip(words, days, strict=True))
    return list(map(term, texts, short.tolist(), long.tolist()))
