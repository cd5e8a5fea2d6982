"""What cash earned each day, from a yield in percent or from a cash-like fund's prices."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Vector
from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import iso, listing
from roboadvisor.funds.catalog import BILL_FUNDS, YAHOO_BILLS
from roboadvisor.market.alignment import LONGEST_HOLE
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.market.prices import Prices
from roboadvisor.market.selection import find
from roboadvisor.readers.prices.rates import (
    HIGHEST_RATE,
    is_bill_code,
    is_named_as_rate,
    is_set_aside,
    is_yield,
)
from roboadvisor.readers.prices.series import coarse_bars

MOST_VOLATILE = 0.03  # a year: short Treasuries pass, and a bond index does not
CARRIED_DAYS = 63  # a fund's average over so many is carried, since one day's return is noise
LONGEST_GAP = 45  # calendar days, so that a monthly yield passes
LONGEST_CARRY = 366  # calendar days of a period that bills may lack, and still be the default
# Only in these spells did bills pay so little that percents look like fractions.
_NEAR_ZERO = (("2008-10-01", "2016-12-31"), ("2020-03-01", "2022-02-28"))
_LIKE_FRACTIONS = 0.25
_MOST_INTEREST = 0.07  # a year: a series that rises faster is no price of cash


class RiskFreeSeries(NamedTuple):
    returns: Vector  # up to each close
    notices: tuple[str, ...]
    name: str | None  # None where no bills were found, and cash earns nothing
    why_none: str = ""


def bills_among(prices: Prices) -> list[str]:
    """The short-term rates, and then the funds of Treasury bills."""
    rates = [name for name, each in prices.rates.items() if is_set_aside(name, each, None)]
    return [*rates, *(symbol for symbol in prices.symbols if symbol.upper() in BILL_FUNDS)]


def treasury_bills(prices: Prices, days: pd.DatetimeIndex, period: slice) -> RiskFreeSeries:
    """The default: the bills that cover the period best, a rate before a fund. It never raises."""
    ranks, faults = {}, []
    is_in_dollars = prices.source.currency == "USD"
    for name in bills_among(prices) if is_in_dollars else ():
        try:
            series, as_yield = _series(name, prices)
        except InputError as error:
            faults.append(str(error))
            continue
        if (lacking := _days_lacking(series, days[period])) <= LONGEST_CARRY:
            ranks[name] = not as_yield, lacking
        else:
            faults.append(f"{name} lacks over a year of this period; load a longer history of it.")
    if ranks:
        return risk_free_series(min(ranks, key=ranks.__getitem__), prices, days, period)
    return RiskFreeSeries(np.zeros(len(days)), (), None, faults[0] if faults else _no_bills(prices))


def _days_lacking(series: "pd.Series[float]", period: pd.DatetimeIndex) -> int:
    """The calendar days of the period before the series, after it, and in its long gaps."""
    inside = pd.DatetimeIndex(series.loc[period[0] : period[-1]].index)
    marks = period[[0, -1]].union(inside)
    gaps = (marks[1:] - marks[:-1]).days.to_numpy()
    # A series may end, or begin, long before or after the period.
    away = max(period[0] - series.index[-1], series.index[0] - period[-1]).days
    return int(gaps[gaps > LONGEST_GAP].sum()) + max(away, 0)


def _no_bills(prices: Prices) -> str:
    if prices.source.is_simulated:
        return "The simulated market has no Treasury bills; they come with real prices."
    if (currency := prices.source.currency) != "USD":
        return f"Treasury bills are no measure for prices in {currency}; set a rate of your own."
    if why := prices.unloaded.get(YAHOO_BILLS):
        return f"{why}, so there are no Treasury bills; try later, or load a file of FRED's DTB3."
    return "These prices have no Treasury bills; load FRED's DTB3, or BIL, as one more price file."


def risk_free_series(
    name: str, prices: Prices, days: pd.DatetimeIndex, period: slice
) -> RiskFreeSeries:
    """The named series on these days, with the notices that bear on the rows of `period`."""
    series, as_yield = _series(name, prices)
    returns = _daily_returns(series, as_yield, days)
    notices = _notices(series, as_yield, days[period], returns[period])
    return RiskFreeSeries(returns, notices, str(series.name))


def _daily_returns(series: "pd.Series[float]", as_yield: bool, days: pd.DatetimeIndex) -> Vector:
    """Beyond its ends, the series is carried."""
    if as_yield:
        known = series.reindex(days, method="ffill").fillna(series.iloc[0])
        return np.asarray(known.to_numpy() / 100 / DAYS_PER_YEAR)
    own = series.pct_change().dropna()
    returns = series.reindex(days, method="ffill").pct_change()
    returns[days > series.index[-1]] = own.tail(CARRIED_DAYS).mean()
    return np.asarray(returns.fillna(own.head(CARRIED_DAYS).mean()).to_numpy())


def _notices(
    series: "pd.Series[float]", as_yield: bool, period: pd.DatetimeIndex, returns: Vector
) -> tuple[str, ...]:
    """Says where the series had to be carried, and that one with an unusual name is a yield."""
    known, notices = pd.DatetimeIndex(series.index), []
    if as_yield and not is_named_as_rate(str(series.name), series):
        notices.append(
            f"{series.name} was read as a yield in percent, from {series.min():.2f}% to "
            f"{series.max():.2f}%."
        )
    for verb, row, short_by, whither in (
        ("begins", 0, known[0] - period[0], "back to the start"),
        ("ends", -1, period[-1] - known[-1], "on to the end"),
    ):
        if short_by.days > (LONGEST_HOLE if as_yield else 0):
            rate = returns[row] * DAYS_PER_YEAR
            notices.append(
                f"The risk-free series {series.name} {verb} on {iso(known[row])}; its rate then, "
                f"{rate:.2%}, was carried {whither}."
            )
    in_period = (known[1:] > period[0]) & (known[:-1] < period[-1])
    if (gaps := np.flatnonzero(in_period & ((known[1:] - known[:-1]).days > LONGEST_GAP))).size:
        notices.append(
            f"The risk-free series {series.name} has nothing between {iso(known[gaps[0]])} and "
            f"{iso(known[gaps[0] + 1])}; its last value was carried over."
        )
    return tuple(notices)


def _series(name: str, prices: Prices) -> tuple["pd.Series[float]", bool]:
    """The series, checked to be a risk-free rate, and whether it is a yield."""
    found = find(name, [*prices.rates, *prices.symbols])
    if found is None:
        raise InputError(_why_missing(name, prices), "risk_free", name)
    series = (prices.rates[found] if found in prices.rates else prices.closes(found)).rename(found)
    as_yield = found in prices.rates or is_yield(found, series)
    if fault := _fault_in_yield(series) if as_yield else _fault_in_fund(series):
        raise InputError(f"{found} {fault}.", "risk_free")
    return series, as_yield


def _why_missing(name: str, prices: Prices) -> str:
    if prices.source.is_simulated:
        return (
            f"The simulated market has no {quoted(name)}; give the risk-free rate as a number, or "
            "load real prices."
        )
    if why := prices.unloaded.get(name):
        return f"{why}, so {name} cannot be the risk-free rate; give a number, or load a file."
    others = [*prices.rates] or ([YAHOO_BILLS] if prices.source.kind == "yahoo" else [])
    return (
        f"There is no series {quoted(name)} for the risk-free rate; load it as one more price "
        f"file, or give {listing([*others, 'a number'], 'or')}."
    )


def _fault_in_yield(series: "pd.Series[float]") -> str | None:
    near_zero = sum(len(series.loc[first:last]) for first, last in _NEAR_ZERO)
    if 0 < series.abs().max() < _LIKE_FRACTIONS and near_zero < len(series):
        return (
            f"is never above {series.max():.4g}, so it seems to hold fractions or daily rates; "
            "give yearly rates in percent, as 4.5 for 4.5%"
        )
    moves, first, last = series.diff().dropna(), series.iloc[0], series.iloc[-1]
    only_rises = (moves > 0).mean() > 0.5 and (moves < 0).mean() < 0.05
    years = (series.index[-1] - series.index[0]).days / 365.25
    if only_rises and len(moves) > CARRIED_DAYS and last < first * (1 + _MOST_INTEREST) ** years:
        return (
            f"creeps up from {first:.4g} to {last:.4g}, so it holds prices, not a yield; give "
            "yearly rates in percent, or head it with its fund's ticker"
        )
    return None


def _fault_in_fund(series: "pd.Series[float]") -> str | None:
    if len(series) <= CARRIED_DAYS or coarse_bars(pd.DatetimeIndex(series.index)):
        return "has too few prices to be the risk-free rate; load a daily history of it"
    if is_bill_code(str(series.name)):
        return (
            f"reaches {series.max():,.0f}, so it holds prices or basis points, not a yield; give "
            "yearly rates in percent, as 4.5 for 4.5%"
        )
    returns = series.pct_change()
    volatility = returns.std() * np.sqrt(DAYS_PER_YEAR)
    if volatility > MOST_VOLATILE or abs(returns.mean()) * DAYS_PER_YEAR > HIGHEST_RATE / 100:
        return (
            f"earns {returns.mean() * DAYS_PER_YEAR:.1%} a year with a volatility of "
            f"{volatility:.1%}, so it is not risk-free; name a bill fund such as BIL, or a bill "
            "rate under the heading DTB3"
        )
    if not returns.any():
        return "never moves, and a money fund's interest is not in its price; give a number"
    return None
