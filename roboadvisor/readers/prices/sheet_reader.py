"""The price series in one sheet."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import count, listing
from roboadvisor.readers.prices.bars import Close, coarse_bars
from roboadvisor.readers.prices.body import Body, read_body
from roboadvisor.readers.prices.choice import Choice, choose_columns
from roboadvisor.readers.prices.columns import stated_currency
from roboadvisor.readers.prices.holdings import find_holdings_heading
from roboadvisor.readers.prices.layout import NoPricesError, find_layout
from roboadvisor.readers.prices.limits import refuse_too_many
from roboadvisor.readers.prices.series import checked_series, doubts, is_named_as_rate
from roboadvisor.readers.prices.values import Values, read_values
from roboadvisor.readers.prices.vocabulary import Field
from roboadvisor.readers.tables.dates import DateOrder
from roboadvisor.readers.tables.numbers import NumberColumn, voted_mark
from roboadvisor.readers.tables.sheet import Sheet, cell, clean_name

_LONGEST_SYMBOL = 80


@dataclass(frozen=True, eq=False)
class SheetPrices:
    series: list["pd.Series[float]"]
    currencies: set[str]
    how: str  # it was read
    notices: list[str]
    unadjusted: dict[str, Close]

    @property
    def is_daily(self) -> bool:
        days = (pd.DatetimeIndex(closes.index) for closes in self.series)
        return any(len(each) > 1 and coarse_bars(each) is None for each in days)


def read_sheet(sheet: Sheet, fallback_symbol: str, order: DateOrder | None) -> SheetPrices:
    """Under a heading like that of holdings, only a true history of closes is read."""
    heading = find_holdings_heading(sheet)
    try:
        prices = _read_prices(sheet, fallback_symbol, order)
    except InputError as error:
        if heading and (heading.is_clear or isinstance(error, NoPricesError)):
            raise heading.error() from None
        raise
    if heading and not any(map(heading.allows, prices.series)):
        raise heading.error()
    return prices


def _read_prices(sheet: Sheet, fallback_symbol: str, order: DateOrder | None) -> SheetPrices:
    body = read_body(find_layout(sheet), order, is_delimited=sheet.separator is not None)
    choice = choose_columns(body)
    values = read_values(body.layout, choice, sheet.separator)

    series, repeats, notices = [], 0, [*sheet.notices, *choice.notices, *values.notices]
    notices += body.layout.notices
    unadjusted: dict[str, Close] = {}
    in_percent = {column.asset for column, units in values.units.items() if "%" in units}
    for symbol, rows in _rows_by_symbol(body, choice, values, fallback_symbol).items():
        closes, repeated = checked_series(symbol, rows, bool(in_percent & {symbol, None}))
        if closes.empty:
            notices.append(f"{symbol} has no prices, and was left out.")
            continue
        series.append(closes)
        repeats += repeated
        unadjusted |= _unadjusted_close(symbol, rows, body, choice, values)
        notices += doubts(symbol, closes)
        if any(is_named_as_rate(text, closes) for row in body.layout.above[:-1] for text in row):
            notices.append(f"The title speaks of yields; check that {symbol} holds prices.")
    if not series:
        raise InputError("The price column is empty; export the file again.")

    if repeats:
        notices.append(f"Given twice, and counted once: {count(repeats, 'price')}.")
    if plain := [
        c for c in choice.prices if c.field in (Field.CLOSE, Field.PRICE) and not choice.is_adjusted
    ]:
        notices.append(
            f"There is only a plain close ({quoted(plain[0].label)}), so dividends are probably "
            "missing and returns too low; use adjusted closes if you can."
        )
    currencies, how = _currencies(body, choice, values), _how(sheet, body, choice, values)
    return SheetPrices(series, currencies, how, notices, unadjusted)


def _unadjusted_close(
    symbol: str, rows: pd.DataFrame, body: Body, choice: Choice, values: Values
) -> dict[str, Close]:
    """The plain close that stands beside the last adjusted one, if there is one."""
    priced = rows.dropna(subset="price")
    last = priced.iloc[int(priced["date"].argmax())]
    row = body.layout.rows[bisect_left(body.layout.numbers, last["row"])]
    for column in choice.neighbours:
        if column.field is Field.CLOSE and column.asset in (None, symbol):
            plain = NumberColumn([cell(row, column.index)])
            mark = voted_mark([plain]) or min(values.marks)
            if (price := float(plain.values(mark)[0])) > 0:
                return {symbol: Close(last["date"], price)}
    return {}


def _rows_by_symbol(
    body: Body, choice: Choice, values: Values, fallback: str
) -> dict[str, pd.DataFrame]:
    layout = body.layout
    dates = {column: _as_array(days) for column, days in body.dates.items()}
    numbers = np.array(layout.numbers)
    parts = defaultdict(list)
    spellings: dict[str, str] = {}
    for column, prices in values.by_column.items():
        own_dates = max((i for i in dates if i < column.index), default=min(dates))
        rows = pd.DataFrame({"date": dates[own_dates], "price": prices, "row": numbers})
        groups = [(column.asset or fallback, rows)]
        if choice.symbols is not None:
            names = layout.column(choice.symbols.index)
            refuse_too_many({name.casefold() for name in set(names)})
            if "" in names:
                raise InputError(
                    f"Row {layout.numbers[names.index('')]} has no symbol; fill it in."
                )
            groups = [
                (str(name), group)
                for name, group in rows.groupby(np.array(names, dtype=object), sort=False)
            ]
        for name, group in groups:
            symbol = clean_name(name)[:_LONGEST_SYMBOL].strip() or fallback
            parts[spellings.setdefault(symbol.casefold(), symbol)].append(group)
    return {symbol: pd.concat(groups) for symbol, groups in parts.items()}


def _as_array(days: list[date | None]) -> NDArray[np.datetime64]:
    """Far faster than numpy's own conversion of date objects."""
    ordinals = np.array([day.toordinal() if day else 0 for day in days])
    dates = np.datetime64("0000-12-31") + ordinals.astype("timedelta64[D]")
    return np.where(ordinals > 0, dates, np.datetime64("NaT", "D")).astype("datetime64[us]")


def _currencies(body: Body, choice: Choice, values: Values) -> set[str]:
    found = set().union(
        *values.units.values(), *(stated_currency(body.layout, c) for c in choice.prices)
    )
    if choice.currencies is not None:
        cells = set(body.layout.column(choice.currencies.index))
        found |= {
            "GBX" if text == "GBp" else text.upper()
            for text in cells
            if len(text) == 3 and text.isalpha()
        }
    return found


def _how(sheet: Sheet, body: Body, choice: Choice, values: Values) -> str:
    facts = [sheet.form]
    if "," in values.marks:
        facts.append("decimal commas")
    if body.date_order or body.layout.serials:
        facts.append(f"{body.date_order} dates" if body.date_order else "dates as serial numbers")
    labels = dict.fromkeys(quoted(column.label) for column in choice.prices if column.field)
    facts.append(f"prices from {listing(labels, most=3)}" if labels else "a column per asset")
    if body.skipped:
        facts.append(f"{count(body.skipped, 'row')} without closes skipped")
    return ", ".join(facts)
