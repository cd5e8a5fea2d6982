"""What a forecaster is given: the window that ends at a close, in one market or in many."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor.forecast.regimes import Regimes
from roboadvisor.forecast.store import fit_regimes, regimes_at
from roboadvisor.market.calendar import window_ending
from roboadvisor.market.continuations import Continuations
from roboadvisor.market.market import Market

_LAST_FITS: "WeakKeyDictionary[Market, Regimes]" = WeakKeyDictionary()
_AT_REBALANCES: "WeakKeyDictionary[Continuations, list[Vector]]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class History:
    """All that is known at one close, and nothing later.

    Attributes:
        returns: Daily returns with a column per asset, ending at that close.
        neutral_weights: The market's own mix of the assets on that day.
    """

    returns: pd.DataFrame
    neutral_weights: Vector

    @property
    def date(self) -> pd.Timestamp:
        return pd.DatetimeIndex(self.returns.index)[-1]

    @property
    def symbols(self) -> tuple[str, ...]:
        return tuple(self.returns.columns)

    @cached_property
    def daily(self) -> Matrix:
        return self.returns.to_numpy()

    @cached_property
    def covariance(self) -> Matrix:
        """The sample covariance of the daily returns."""
        return sample_covariance(self.daily)

    @property
    def regimes(self) -> Regimes:
        return fit_regimes(self.daily)

    @classmethod
    def at(cls, market: Market, row: int) -> "History":
        return cls(market.window(row), market.neutral_weights[row].copy())


@dataclass(frozen=True, eq=False)
class Histories:
    """A `History` of each of many markets, with a leading axis."""

    markets: Continuations
    row: int

    @property
    def symbols(self) -> tuple[str, ...]:
        return self.markets.universe.symbols

    @cached_property
    def neutral_weights(self) -> Matrix:
        return self.markets.neutral_at(self.row)

    @cached_property
    def daily(self) -> Matrices:
        return self.markets.returns_in(window_ending(self.row))

    @cached_property
    def covariance(self) -> Matrices:
        return sample_covariance(self.daily)

    @property
    def regimes(self) -> Regimes:
        """The last real fit, with each market's own chance that today is normal."""
        markets, calendar = self.markets, self.markets.calendar
        if markets not in _AT_REBALANCES:
            _AT_REBALANCES[markets] = [*islice(filtered(markets), None, None, calendar.step)]
        today = _AT_REBALANCES[markets][calendar.rebalances.index(self.row)]
        return replace(_last_fit(markets), normal_today=today)

    def __iter__(self) -> Iterator[History]:
        days, symbols = self.markets.days[window_ending(self.row)], list(self.symbols)
        weights = np.broadcast_to(self.neutral_weights, (self.markets.count, len(symbols)))
        for daily, neutral in zip(self.daily, weights, strict=True):
            yield History(pd.DataFrame(daily, days, symbols), neutral.copy())


AnyHistory: TypeAlias = History | Histories


def filtered(markets: Continuations) -> Iterator[Vector]:
    """Day by day from the last real one, each market's chance of the normal regime."""
    fit = _last_fit(markets)
    ratios = fit.likelihood_ratios(markets.stock)
    yield np.full(markets.count, fit.normal_today)
    yield from fit.filtered(map(ratios.take, markets.drawn))


def _last_fit(markets: Continuations) -> Regimes:
    if markets.real not in _LAST_FITS:  # which spares hashing the window at each rebalance
        _LAST_FITS[markets.real] = regimes_at(markets.real, markets.calendar.first)
    return _LAST_FITS[markets.real]


def sample_covariance(daily: Matrices) -> Matrices:
    centred = daily - sample_mean(daily)[..., None, :]
    return np.asarray(centred.mT @ centred / (daily.shape[-2] - 1))


def sample_mean(daily: Matrices) -> Matrix:
    return np.asarray(np.full(daily.shape[-2], 1 / daily.shape[-2]) @ daily)
