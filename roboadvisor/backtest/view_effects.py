"""What an advisor's views did over a whole backtest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrix
from roboadvisor.backtest.result import Backtest
from roboadvisor.forecast.views import view_picks
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.policies.strategies import planner_for
from roboadvisor.scenario.views import View


@dataclass(frozen=True, eq=False)
class ViewEffects:
    """A backtest, and the same one without its views."""

    result: Backtest
    without: Backtest

    @property
    def average_weights(self) -> pd.DataFrame:
        """Of each fund that a view names, over every close, without the views and with them."""
        symbols = self.result.market.universe.symbols
        is_named = view_picks(self.result.scenario.forecast.views, symbols).any(axis=0)
        both = {"Without": self.without.holdings.mean(), "With": self.result.holdings.mean()}
        return pd.DataFrame(both).iloc[np.flatnonzero(is_named), :]

    def below_forecast(self, view: View) -> tuple[int, int]:
        """On how many rebalances an absolute view was below the forecast, and of how many."""
        assert view.annual_return is not None
        [pick] = view_picks([view], self.result.market.universe.symbols)
        leads = self._forecasts @ pick
        return int(np.count_nonzero(view.annual_return < leads)), len(leads)

    @cached_property
    def _forecasts(self) -> Matrix:
        """Each fund's yearly mean at each rebalance. The backtest has left them in the cache."""
        policy, market = planner_for(self.without.scenario), self.without.market
        rows = market.calendar.rebalances
        means = np.array([policy.forecaster.at(market, row, policy.steps).means[0] for row in rows])
        return np.asarray(means * DAYS_PER_YEAR / market.calendar.step)
