"""Series of closes: checked to be prices."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import iso, listing
from roboadvisor.funds.catalog import DEFAULT_BENCHMARK, PRICE_INDICES
from roboadvisor.readers.prices.layout import NoPricesError
from roboadvisor.readers.prices.rates import is_named_as_rate, rate_error
from roboadvisor.scenario.universe import MAX_ASSETS


class Close(NamedTuple):
    day: pd.Timestamp
    price: float


def coarse_bars(days: pd.DatetimeIndex) -> str | None:
    """ "weekly", "monthly" and so on, for dates further apart than daily ones; else None."""
    steps = np.diff(days.to_numpy("datetime64[D]")).astype(float)
    spacing = np.median(steps) if steps.size else 1
    if spacing <= 4:
        return None
    return "weekly" if spacing < 10 else "monthly" if spacing < 40 else "quarterly or yearly"


def checked_series(
    symbol: str, rows: pd.DataFrame, in_percent: bool, is_rate: bool
) -> tuple["pd.Series[float]", int]:
    """The prices by date, and how many were repeats, from a frame of `date`, `price` and `row`."""
    rows = rows.dropna(subset="price")
    if (undated := rows[rows["date"].isna()]).size:
        raise InputError(
            f"Row {undated['row'].iloc[0]} has a price for {symbol} and no date; correct it."
        )
    distinct = rows.drop_duplicates(["date", "price"]).sort_values("date", kind="stable")
    if not is_rate:
        _refuse_rates(symbol, distinct["price"], in_percent)
    if not is_rate and (unpriced := distinct[~distinct["price"].between(1e-12, 1e15)]).size:
        first = unpriced.iloc[0]
        raise InputError(
            f"Row {first['row']} gives {symbol} a price of {first['price']:g} on "
            f"{iso(first['date'])}, "
            "and a price must be above zero; correct it, or leave the cell empty."
        )
    if (clashing := distinct[distinct.duplicated("date", keep=False)]).size:
        first, second = clashing.iloc[0], clashing.iloc[1]
        raise InputError(
            f"{symbol} has two different prices for {iso(first['date'])}: {first['price']:.10g} in "
            f"row {first['row']} and {second['price']:.10g} in row {second['row']}; keep "
            "one close a day."
        )
    return distinct.set_index("date")["price"].rename(symbol), len(rows) - len(distinct)


def series_warnings(symbol: str, closes: "pd.Series[float]") -> list[str]:
    """Warnings for a series that may be a misspelling, dated a day early, or a yield."""
    if len(closes) == 1:
        return [f"{symbol} has a single price; check that it is not a misspelling."]
    weekdays = np.bincount(pd.DatetimeIndex(closes.index).day_of_week, minlength=7) / len(closes)
    if len(closes) >= 20 and weekdays[6] > 0.1 and weekdays[4] + weekdays[5] < 0.05:
        return [
            f"{symbol} has prices on Sundays and none on Fridays. Unless its market trades so, "
            "its dates are a day early, from times in UTC; export them in local time."
        ]
    moves = np.diff(np.log(closes.to_numpy()))
    if len(moves) >= 20 and closes.median() < 8 and moves.std() > 0.025:
        return [f"{symbol} is low and swings widely, as a yield does; check that it is a price."]
    return []


def _refuse_rates(symbol: str, values: "pd.Series[float]", in_percent: bool) -> None:
    numbers = values.to_numpy()
    about_zero = (numbers < 0).sum() >= max(2, 0.15 * len(numbers)) and (numbers > 0).any()
    # Gross returns hover around 1 and, unlike any price, forget yesterday's level.
    about_one = (
        len(numbers) >= 30
        and numbers.min() > 0.5
        and numbers.max() < 2
        and min((numbers < 1).mean(), (numbers > 1).mean()) > 0.2
        and np.diff(numbers).var() > 1.2 * numbers.var()
    )
    if is_named_as_rate(symbol, values) or (in_percent and not about_zero):
        raise rate_error(symbol)
    if about_zero or about_one:
        raise NoPricesError(f"{symbol} holds returns, not prices; export daily closing prices.")


def one_currency(currencies: set[str]) -> str | None:
    """The only currency, if there is any. Several are refused."""
    if len(currencies) > 1:
        raise InputError(
            f"The prices are in {listing(sorted(currencies))}, so their returns cannot be added "
            "up; convert them to one currency."
        )
    return next(iter(currencies), None)


def refuse_too_many(symbols: Collection[str]) -> None:
    """Refuses more assets than the limit. The S&P 500 may come on top, as the benchmark."""
    assets = sum(symbol.upper() not in (DEFAULT_BENCHMARK, *PRICE_INDICES) for symbol in symbols)
    if assets > MAX_ASSETS:
        raise InputError(
            f"There are prices for {assets:,} assets, and the limit is {MAX_ASSETS}; "
            "keep only those that you need."
        )
