"""Why a backtest held what it did on one rebalancing date."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.formatting import exact, figure
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import rebalance_target
from roboadvisor.control.risk_shares import risk_shares
from roboadvisor.forecast.base import Forecast
from roboadvisor.forecast.regimes import Regimes
from roboadvisor.forecast.sample import SampleMoments
from roboadvisor.forecast.store import regimes_at
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.market.market import Market
from roboadvisor.policies.base import Decision, Policy, RiskTarget
from roboadvisor.policies.mpc import MPCPolicy, Problem
from roboadvisor.policies.schedule import RiskSchedule
from roboadvisor.policies.strategies import policy_for

_TIGHT = 1e-5


@dataclass(frozen=True, eq=False)
class Explanation:
    result: Backtest
    number: int  # of the rebalance

    @cached_property
    def policy(self) -> Policy:
        """The strategy, with every step planned even if it is idle."""
        policy = policy_for(self.result.scenario)
        return policy.with_every_step() if isinstance(policy, MPCPolicy) else policy

    @cached_property
    def decision(self) -> Decision:
        if self.is_managed:
            return Decision(self.result.weights.to_numpy()[[self.number]], ())
        return self.policy.decide(*self._asked)

    @cached_property
    def problem(self) -> Problem | None:
        """What the plan was made from, or None for a strategy that plans nothing."""
        return self.policy.problem(*self._asked) if isinstance(self.policy, MPCPolicy) else None

    @property
    def is_managed(self) -> bool:
        """Whether the tax programs chose the trade, as near the strategy's own as tax allowed."""
        return self.result.scenario.taxes.is_managed

    @property
    def row(self) -> int:
        return self.result.market.calendar.rebalances[self.number]

    @property
    def day(self) -> pd.Timestamp:
        return self.result.market.days[self.row]

    @cached_property
    def regimes(self) -> Regimes:
        return regimes_at(self.result.market, self.row)

    @cached_property
    def returns(self) -> pd.DataFrame:
        """Each asset's yearly expected return over the first step, stage by stage.

        The last column is the one that was used. A strategy that forecasts nothing has none.
        """
        market, model = self.result.market, self.policy.forecaster
        stages = model.stages() if model else {}
        means = {name: stage.at(market, self.row, 1).means[0] for name, stage in stages.items()}
        return self._by_asset(means) * self._steps_per_year

    def expected_lead(self, asset: str, versus: str | None) -> float:
        """By how much a year the forecast has a fund beat another, or cash."""
        used = self.returns.iloc[:, -1]
        return float(used[asset] - (used[versus] if versus else 0))

    @property
    def horizon(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each asset's yearly expected return and volatility, a row per step."""
        forecast = self._forecast
        means = forecast.means * self._steps_per_year
        variances = np.diagonal(forecast.covariances, axis1=1, axis2=2) * self._steps_per_year
        return self._by_step(means), self._by_step(np.sqrt(variances))

    @property
    def plan(self) -> pd.DataFrame:
        """The weights at each step: row 0 is what was held, and row 1 what was traded to."""
        held = self.result.simulation.held[self.number]
        return self._by_step(np.vstack([held, self.decision.weights]), first=0)

    @property
    def risk(self) -> pd.DataFrame:
        weights = self.decision.first_step
        columns = {
            "Weight": weights,
            "Share of risk": risk_shares(weights, self._forecast.covariances[0]),
        }
        objective = self.problem.objective if self.problem else None
        if (budgets := getattr(objective, "budgets", None)) is not None:
            columns["Budget"] = budgets
        return self._by_asset(columns)

    @property
    def binding(self) -> list[str]:
        """A sentence on what the bands said, and on each constraint that was binding."""
        if self.is_managed:
            return self._towards_the_model()
        if self.decision.within_bands:
            return ["Bands: every weight was inside its band, so nothing was traded."]
        found = self._constraints(self.problem) if self.problem else []
        if breach := self.decision.breach:
            weight, low, high = (
                figure(max(share, 0), "percent")
                for share in (breach.weight, breach.low, min(breach.high, 1))
            )
            found.insert(
                0, f"{breach.what} was at {weight}, outside {breach.range_name} of {low} to {high}."
            )
        if not np.isnan(share := self.result.glide_shares[self.number]):
            found.append(f"Glide: {share:.1%} was to be defensive.")
        return found

    def _towards_the_model(self) -> list[str]:
        market, row, _, target = self._asked
        growth = ~market.universe.defensive
        model, reached = (
            figure(float(weights @ growth), "percent")
            for weights in (
                self.policy.model(market, row, target).first_step,
                self.decision.first_step,
            )
        )
        return [
            f"Managed for tax: the model portfolio had {model} in growth, and the account went "
            f"to {reached}. Outside its bands it follows the strategy's plan, and pays tax only to "
            "come within half a band."
        ]

    def _constraints(self, problem: Problem) -> list[str]:
        limits, weights = problem.constraints, self.decision.first_step
        traded, named = np.abs(weights - problem.held), self.result.market.universe.named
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
                f"Turnover cap: all of its {exact(float(limits.turnover_cap), 'percent')} was used."
            )
        return found + [text.format(named(which)) for text, which in at.items() if which.any()]

    @cached_property
    def _asked(self) -> tuple[Market, int, Vector, RiskTarget]:
        market, held = self.result.market, [*self.result.simulation.held[: self.number + 1]]
        policy = policy_for(self.result.scenario) if self.is_managed else self.policy
        schedule = RiskSchedule.for_backtest(policy, len(market.calendar.rebalances))
        return market, self.row, held[-1], rebalance_target(market, schedule, held, policy.steps)

    @property
    def _forecast(self) -> Forecast:
        """The plan's forecast, or the window's own moments where there is no plan."""
        if self.problem:
            return self.problem.forecast
        return SampleMoments().at(self.result.market, self.row, 1)

    @property
    def _steps_per_year(self) -> float:
        return DAYS_PER_YEAR / self.result.market.calendar.step

    def _by_asset(self, columns: dict[str, Vector]) -> pd.DataFrame:
        return pd.DataFrame(columns, index=list(self.result.market.universe.symbols))

    def _by_step(self, rows: Matrix, first: int = 1) -> pd.DataFrame:
        symbols = list(self.result.market.universe.symbols)
        return pd.DataFrame(rows, index=range(first, first + len(rows)), columns=symbols)
