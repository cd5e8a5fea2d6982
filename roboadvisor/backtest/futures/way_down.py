"""What a strategy would do while a shock lasts, beside holding still."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Vector
from roboadvisor.backtest.futures.shocks import OwnShock, Shock, episode_rows, opening_days
from roboadvisor.backtest.metrics import wealth_path
from roboadvisor.backtest.simulator import Courses
from roboadvisor.funds.allocation import Holds
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.market.continuations import Continuations, later_days
from roboadvisor.market.market import Market
from roboadvisor.market.universe import Universe
from roboadvisor.scenario.groups import AccountSettings


@dataclass(frozen=True, eq=False)
class WayDown:
    """All amounts are shares of the money before the shock, and net of the cost and the fee."""

    universe: Universe
    days: pd.DatetimeIndex  # a past episode's own, or those from the last close on
    followed: Vector  # the wealth at each close
    held_still: Vector
    trades: pd.DataFrame  # by rebalance and fund


def way_down(
    real: Market,
    shock: Shock,
    account: AccountSettings,
    follow: Callable[[Continuations], Courses],
    kinds: Sequence[Holds] | None = None,
) -> WayDown:
    """`follow` runs the strategy on a market that goes on from `real`'s last close."""
    returns = opening_days(shock, real, kinds)
    count, cash = len(returns), real.risk_free_returns(account.risk_free)[-1]
    later = later_days(real.days, count // DAYS_PER_YEAR + 1)[:count]
    market = Continuations(real, returns, np.full(count, cash), np.arange(count)[:, None], later)
    courses, days = follow(market), market.backtest_days
    if not isinstance(shock, OwnShock):
        rows = episode_rows(shock, real)
        days = real.days[rows.start - 1 : rows.stop]

    followed, rebalances = wealth_path(courses.returns[0]) / 100, slice(0, -1, real.calendar.step)
    after_fee = (1 - account.fee / DAYS_PER_YEAR) ** np.arange(count + 1)
    held_still = after_fee * (courses.held[0, 0] @ wealth_path(returns.T)) / 100
    trades = courses.trades[0] * followed[rebalances, None]
    by_date = pd.DataFrame(trades, days[rebalances], list(real.universe.symbols))
    return WayDown(real.universe, days, followed, held_still, by_date)
