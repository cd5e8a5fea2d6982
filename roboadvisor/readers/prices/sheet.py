"""The price series in one sheet."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roboadvisor._support.arrays import Vector
from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import count, listing
from roboadvisor.readers.prices.columns import Column, stated_currency
from roboadvisor.readers.prices.layout import Layout, NoPricesError, find_layout
from roboadvisor.readers.prices.rates import RiskFree, is_named_as_rate, is_set_aside
from roboadvisor.readers.prices.selection import PriceColumns, choose_columns
from roboadvisor.readers.prices.series import (
    Close,
    checked_series,
    coarse_bars,
    refuse_too_many,
    series_warnings,
)
from roboadvisor.readers.prices.vocabulary import Field
from roboadvisor.readers.tables.dates import DateOrder
from roboadvisor.readers.tables.numbers import (
    MARKS,
    Mark,
    NumberColumn,
    other_mark,
    read_numbers,
    voted_mark,
)
from roboadvisor.readers.tables.sheet import Sheet, cell, clean_name
from roboadvisor.readers.wrong_kind import find_holdings_heading

_LONGEST_SYMBOL = 80


@dataclass(frozen=True, eq=False)
class SheetPrices:
    series: list["pd.Series[float]"]
    currencies: set[str]
    how: str
    notices: list[str]
    unadjusted: dict[str, Close]
    rates: set[str]  # the series that are yields

    @property
    def is_daily(self) -> bool:
        days = (pd.DatetimeIndex(closes.index) for closes in self.series)
        return any(len(each) > 1 and coarse_bars(each) is None for each in days)


@dataclass(frozen=True, eq=False)
class _Values:
    """The numbers in the price columns."""

    by_column: dict[Column, Vector]
    units: dict[Column, set[str]]
    marks: set[Mark]
    notices: list[str]


def read_sheet(
    sheet: Sheet, fallback_symbol: str, order: DateOrder | None, risk_free: RiskFree
) -> SheetPrices:
    """The sheet's series. One that lists holdings or transactions is refused as that."""
    heading = find_holdings_heading(sheet)
    try:
        prices = _read_prices(sheet, fallback_symbol, order, risk_free)
    except InputError as error:
        if heading and (heading.is_clear or isinstance(error, NoPricesError)):
            raise heading.error() from None
        raise
    if heading and not any(map(heading.allows, prices.series)):
        raise heading.error()
    return prices


def _read_prices(
    sheet: Sheet, fallback_symbol: str, order: DateOrder | None, risk_free: RiskFree
) -> SheetPrices:
    layout = find_layout(sheet, order)
    chosen = choose_columns(layout)
    values = _read_values(layout, chosen, sheet.separator)

    notices = [*sheet.notices, *chosen.notices, *values.notices, *layout.notices]
    series, rates, repeats = [], set(), 0
    unadjusted: dict[str, Close] = {}
    in_percent = {column.asset for column, units in values.units.items() if "%" in units}
    for symbol, rows in _rows_by_symbol(layout, chosen, values, fallback_symbol).items():
        has_signs = bool(in_percent & {symbol, None})
        is_rate = is_set_aside(symbol, rows["price"], risk_free, has_signs)
        closes, repeated = checked_series(symbol, rows, has_signs, is_rate)
        if closes.empty:
            notices.append(f"{symbol} has no prices, and was left out.")
            continue
        series.append(closes)
        repeats += repeated
        if is_rate:
            rates.add(symbol)
            continue
        unadjusted |= _unadjusted_close(symbol, rows, layout, chosen, values)
        notices += series_warnings(symbol, closes)
        if any(is_named_as_rate(text, closes) for row in layout.above[:-1] for text in row):
            notices.append(f"The title speaks of yields; check that {symbol} holds prices.")
    if not series:
        raise InputError("The price column is empty; export the file again.")

    if repeats:
        notices.append(f"Given twice, and counted once: {count(repeats, 'price')}.")
    plain = [column for column in chosen.prices if column.field in (Field.CLOSE, Field.PRICE)]
    if plain and not chosen.is_adjusted and len(rates) < len(series):
        notices.append(
            f"There is only a plain close ({quoted(plain[0].label)}), so dividends are probably "
            "missing and returns too low; use adjusted closes if you can."
        )
    how = _describe_reading(sheet, layout, chosen, values)
    return SheetPrices(series, _currencies(layout, chosen, values), how, notices, unadjusted, rates)


def _unadjusted_close(
    symbol: str, rows: pd.DataFrame, layout: Layout, chosen: PriceColumns, values: _Values
) -> dict[str, Close]:
    """The plain close that stands beside the last adjusted one, if there is one."""
    priced = rows.dropna(subset="price")
    last = priced.iloc[int(priced["date"].argmax())]
    row = layout.rows[bisect_left(layout.numbers, last["row"])]
    for column in chosen.other_numbers:
        if column.field is Field.CLOSE and column.asset in (None, symbol):
            [price] = read_numbers([cell(row, column.index)], min(values.marks))
            if price > 0:
                return {symbol: Close(last["date"], price)}
    return {}


def _rows_by_symbol(
    layout: Layout, chosen: PriceColumns, values: _Values, fallback: str
) -> dict[str, pd.DataFrame]:
    """For each symbol, a frame of `date`, `price` and `row`."""
    dates = {column: _as_array(days) for column, days in layout.dates.items()}
    numbers = np.array(layout.numbers)
    names = layout.column(chosen.symbols.index) if chosen.symbols else []
    refuse_too_many({name.casefold() for name in set(names)})
    if "" in names:
        raise InputError(f"Row {layout.numbers[names.index('')]} has no symbol; fill it in.")
    parts = defaultdict(list)
    spellings: dict[str, str] = {}
    for column, prices in values.by_column.items():
        own_dates = max((i for i in dates if i < column.index), default=min(dates))
        rows = pd.DataFrame({"date": dates[own_dates], "price": prices, "row": numbers})
        keys = np.array(names, dtype=object)
        for name, group in rows.groupby(keys, sort=False) if names else [(column.asset, rows)]:
            symbol = clean_name(str(name or fallback))[:_LONGEST_SYMBOL].strip() or fallback
            parts[spellings.setdefault(symbol.casefold(), symbol)].append(group)
    return {symbol: pd.concat(groups) for symbol, groups in parts.items()}


def _as_array(days: list[date | None]) -> NDArray[np.datetime64]:
    """The dates as an array, far faster than by numpy's own conversion."""
    ordinals = np.array([day.toordinal() if day else 0 for day in days])
    dates = np.datetime64("0000-12-31") + ordinals.astype("timedelta64[D]")
    return np.where(ordinals > 0, dates, np.datetime64("NaT", "D")).astype("datetime64[us]")


def _currencies(layout: Layout, chosen: PriceColumns, values: _Values) -> set[str]:
    stated = (stated_currency(layout, column) for column in chosen.prices)
    cells = set(layout.column(chosen.currencies.index)) if chosen.currencies else ()
    codes = (text for text in cells if len(text) == 3 and text.isalpha())
    listed = {"GBX" if code == "GBp" else code.upper() for code in codes}
    return listed.union(*values.units.values(), *stated)


def _describe_reading(sheet: Sheet, layout: Layout, chosen: PriceColumns, values: _Values) -> str:
    facts = [sheet.form]
    if "," in values.marks:
        facts.append("decimal commas")
    if layout.date_order:
        facts.append(f"{layout.date_order} dates")
    elif layout.serials:
        facts.append("dates as serial numbers")
    labels = dict.fromkeys(quoted(column.label) for column in chosen.prices if column.field)
    facts.append(f"prices from {listing(labels, most=3)}" if labels else "a column per asset")
    if layout.skipped:
        facts.append(f"{count(layout.skipped, 'row')} without closes skipped")
    return ", ".join(facts)


def _read_values(layout: Layout, chosen: PriceColumns, separator: str | None) -> _Values:
    cells = {column: NumberColumn(layout.column(column.index)) for column in chosen.prices}
    table_mark = voted_mark(list(cells.values())) or voted_mark(
        [NumberColumn(layout.column(column.index)[:500]) for column in chosen.other_numbers[:20]]
    )

    values, marks, notices, marked_missing = {}, set(), [], 0
    for column, numbers in cells.items():
        mark = voted_mark([numbers]) or table_mark
        if mark is None:
            mark, doubt = _likely_mark(numbers, separator)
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
    return _Values(values, units, marks, notices[:3])


def _likely_mark(numbers: NumberColumn, separator: str | None) -> tuple[Mark, list[str]]:
    """The decimal mark of a column in which every cell, like 1,234, reads both ways.

    If some cells have no mark, one reading leaps a thousandfold. If all have one, the readings
    differ only in scale, and so give the same returns.
    """
    row = numbers.first_ambiguous()
    if row is None or (separator is None and "," not in numbers.cells[row]):
        return ".", []
    readings = {mark: numbers.values(mark) for mark in MARKS}
    spans = {
        mark: np.ptp(np.log(each[each > 0])) if (each > 0).any() else 0
        for mark, each in readings.items()
    }
    if abs(spans["."] - spans[","]) > 1:
        return min(spans, key=spans.__getitem__), []

    example = numbers.cells[row]
    mark: Mark = "," if "," in example and separator != "," else "."
    if mark == "." and "." in example and separator == ",":
        return mark, []
    return mark, [
        f"{quoted(example)} was read as {readings[mark][row]:.10g}, but could be "
        f"{readings[other_mark(mark)][row]:.10g}; returns are the same either way."
    ]


def _not_a_number(number: int, column: Column, cells: NumberColumn, row: int) -> InputError:
    where = f"Row {number} has {quoted(cells.cells[row])}" + (
        f" under {quoted(column.asset or column.label)}" if column.label else ""
    )
    if cells.readable()[row]:
        return InputError(f"{where}, with another decimal mark than the other rows; correct it.")
    return InputError(f"{where}, which is not a price; correct it, or leave the cell empty.")
