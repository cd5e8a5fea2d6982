"""Shocks: a past episode, or a fall in stocks with a rise in rates. Each can begin a market."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor.funds.allocation import Holds
from roboadvisor.funds.shocks import Episode, duration, episode_return, stock_share
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.market.exposure import kinds_of
from roboadvisor.market.market import Market

DAYS_PER_MONTH = DAYS_PER_YEAR // 12
_ALL_BUT = -0.99  # the worst return, so that prices stay above zero
_LONG_WEEKEND = pd.Timedelta(days=4)


@dataclass(frozen=True)
class OwnShock:
    """It comes evenly, day by day."""

    stock_fall: float
    rate_rise: float
    months: int

    name = "Your own"

    def change(self, holds: Holds) -> float:
        lost = self.stock_fall * stock_share(holds) + self.rate_rise * duration(holds)
        return max(-lost, _ALL_BUT)


Shock: TypeAlias = Episode | OwnShock


def months_of(shock: Shock) -> float:
    return (
        shock.months if isinstance(shock, OwnShock) else (shock.last - shock.first).days / 30.4375
    )


def change_of(shock: Shock, holds: Holds, closes: "pd.Series[float] | None" = None) -> float:
    """A holding's return: from its own real closes if they reach the episode, else by its kinds."""
    if isinstance(shock, OwnShock):
        return shock.change(holds)
    own = None if closes is None else own_change(shock, closes)
    return episode_return(holds, shock) if own is None else own


def own_change(episode: Episode, closes: "pd.Series[float]") -> float | None:
    """None unless the closes reach both ends of the episode."""
    days = map(pd.Timestamp, (episode.first, episode.last))
    before, after = (closes.loc[day - _LONG_WEEKEND : day].dropna() for day in days)
    return None if before.empty or after.empty else float(after.iloc[-1] / before.iloc[-1] - 1)


def fund_changes(shock: Shock, market: Market, kinds: Sequence[Holds] | None = None) -> Vector:
    """The return of each of the market's funds."""
    is_real, closes = not market.source.is_simulated, market.closes
    return np.array(
        [
            change_of(shock, holds, closes[symbol] if is_real else None)
            for symbol, holds in zip(closes, kinds or kinds_of(market.universe), strict=True)
        ]
    )


def can_replay(shock: Shock, market: Market) -> bool:
    """Whether there are days to go through, and not only a loss."""
    if isinstance(shock, OwnShock):
        return True
    return (
        not market.source.is_simulated and own_change(shock, market.closes.iloc[:, 0]) is not None
    )


def opening_days(shock: Shock, market: Market, kinds: Sequence[Holds] | None = None) -> Matrix:
    """The funds' returns on each day of the shock."""
    if isinstance(shock, OwnShock):
        days = DAYS_PER_MONTH * shock.months
        return np.tile((1 + fund_changes(shock, market, kinds)) ** (1 / days) - 1, (days, 1))
    if not can_replay(shock, market):
        raise InputError(f"The prices do not reach {shock.name}, so its days cannot be replayed.")
    return market.returns.to_numpy()[episode_rows(shock, market)]


def episode_rows(episode: Episode, market: Market) -> slice:
    ends = pd.DatetimeIndex([episode.first, episode.last])
    return slice(*market.days.searchsorted(ends, side="right").tolist())
