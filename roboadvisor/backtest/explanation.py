"""Why a backtest held what it did on one rebalancing date."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.formatting import exact
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import rebalance_target
from roboadvisor.control.plan import Plan
from roboadvisor.control.risk_shares import risk_shares
from roboadvisor.forecast.base import ForecastModel
from roboadvisor.forecast.black_litterman import BlackLitterman
from roboadvisor.forecast.regimes import Regimes
from roboadvisor.forecast.store import regimes_at
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.policies.mpc import Problem
from roboadvisor.policies.schedule import RiskSchedule
from roboadvisor.policies.strategies import planner_for
from roboadvisor.scenario import Scenario

_TIGHT = 1e-5


class Decision(NamedTuple):
    problem: Problem
    plan: Plan


@dataclass(frozen=True, eq=False)
class Explanation:
    result: Backtest
    number: int  # of the rebalance

    @cached_property
    def decision(self) -> Decision:
        return self._decide(self.result.scenario)

    @property
    def row(self) -> int:
        return self.result.market.calendar.rebalances[self.number]

    @property
    def day(self) -> pd.Timestamp:
        return self.result.market.days[self.row]

    @cached_property
    def regimes(self) -> Regimes:
        return regimes_at(self.result.market, self.row)

    @property
    def returns(self) -> pd.DataFrame:
        """Each asset's yearly expected return over the first step, from each source.

        The market's and the regimes' own are the forecast at ι = 0 and at α = 0.
        """
        scenario = self.result.scenario
        plain = scenario.replace(views=())
        sources: dict[str, ForecastModel] = {
            "Market-implied": BlackLitterman(plain.replace(iota=0).forecast),
            "Regimes": BlackLitterman(plain.replace(iota=1, alpha=0).forecast),
            "Blended": BlackLitterman(plain.forecast),
        }
        if (own := planner_for(scenario).forecaster) not in sources.values():
            sources["With your views" if "views" in own.uses else "Past average"] = own
        market = self.result.market
        means = {name: source.at(market, self.row, 1).means[0] for name, source in sources.items()}
        return self._by_asset(means) * self._steps_per_year

    @property
    def horizon(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each asset's yearly expected return and volatility, a row per step."""
        forecast = self.decision.problem.forecast
        means = forecast.means * self._steps_per_year
        variances = np.diagonal(forecast.covariances, axis1=1, axis2=2) * self._steps_per_year
        return self._by_step(means), self._by_step(np.sqrt(variances))

    @property
    def plan(self) -> pd.DataFrame:
        """The weights at each step: row 0 is what was held, and row 1 what was traded to."""
        return self._by_step(
            np.vstack([self.decision.problem.held, self.decision.plan.weights]), first=0
        )

    @property
    def risk(self) -> pd.DataFrame:
        decision = self.decision
        weights = decision.plan.first_step
        columns = {
            "Weight": weights,
            "Share of risk": risk_shares(weights, decision.problem.forecast.covariances[0]),
        }
        if (budgets := getattr(decision.problem.objective, "budgets", None)) is not None:
            columns["Budget"] = budgets
        return self._by_asset(columns)

    @property
    def effect_of_views(self) -> pd.DataFrame:
        """The weights traded to from the same holding, without the views and with them."""
        without = self._decide(self.result.scenario.replace(views=())).plan.first_step
        return self._by_asset({"Without": without, "With": self.decision.plan.first_step})

    @property
    def binding(self) -> list[str]:
        """A sentence on each constraint that the traded step pressed against."""
        decision, named = self.decision, self.result.market.universe.named
        limits, weights = decision.problem.constraints, decision.plan.first_step
        traded = np.abs(weights - decision.problem.held)
        lower = np.broadcast_to(limits.lower, weights.shape)
        at = {
            "No short selling: {} would be sold further.": (weights < _TIGHT)
            & (lower == 0)
            & (np.asarray(limits.upper) > 0),
            "Minimum weight: {}.": (weights < lower + _TIGHT) & (lower > 0),
            "Maximum weight: {}.": (weights > limits.upper - _TIGHT)
            & (np.asarray(limits.upper) < 1),
        }
        if limits.tilts is not None:
            at["Tilt limit: {}."] = (limits.tilts @ weights > -_TIGHT) & (weights > _TIGHT)
        is_capped = traded.sum() > limits.turnover_cap - _TIGHT
        if self.result.scenario.plan.eta > 0 and not is_capped:
            at["Trading reluctance: {} not worth a trade."] = (traded < _TIGHT) & (weights > _TIGHT)

        found = []
        if is_capped:
            found.append(
                f"Turnover cap: all of its {exact(limits.turnover_cap, 'percent')} was used."
            )
        if limits.target is not None and not np.isnan(share := limits.target.shares[0]):
            found.append(f"Glide: {share:.1%} was to be defensive.")
        return found + [text.format(named(which)) for text, which in at.items() if which.any()]

    def _decide(self, scenario: Scenario) -> Decision:
        """Makes the decision again, with every step planned even if it is idle."""
        market, held = self.result.market, [*self.result.simulation.held[: self.number + 1]]
        policy = planner_for(scenario).with_every_step()
        schedule = RiskSchedule.for_backtest(policy, len(market.calendar.rebalances))
        asked = market, self.row, held[-1], rebalance_target(market, schedule, held)
        return Decision(policy.problem(*asked), policy.decide(*asked))

    @property
    def _steps_per_year(self) -> float:
        return DAYS_PER_YEAR / self.result.market.calendar.step

    def _by_asset(self, columns: dict[str, Vector]) -> pd.DataFrame:
        return pd.DataFrame(columns, index=list(self.result.market.universe.symbols))

    def _by_step(self, rows: Matrix, first: int = 1) -> pd.DataFrame:
        symbols = list(self.result.market.universe.symbols)
        return pd.DataFrame(rows, index=range(first, first + len(rows)), columns=symbols)
