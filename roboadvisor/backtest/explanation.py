"""A strategy's call at one close: a rebalance of its backtest, or the backtest's last day."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.formatting import exact, figure
from roboadvisor._support.notices import summarise
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import rebalance_target
from roboadvisor.control.risk_shares import risk_shares
from roboadvisor.forecast.base import Forecast
from roboadvisor.forecast.overlay import SMOOTHING_DAYS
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


class Restraint(Enum):
    """What keeps a trade from going all the way to the weights that are wanted."""

    TAX = auto()
    BANDS = auto()
    CAP = auto()
    RELUCTANCE = auto()
    LATER_STEPS = auto()
    SEARCH = auto()  # risk budgeting's, which starts from what is held


def call_days(result: Backtest) -> pd.DatetimeIndex:
    """The days that can be explained, by number: each rebalance, and then the last close."""
    calendar = result.market.calendar
    return result.market.days[[*calendar.rebalances, calendar.last]]


def money_moved(changes: Vector) -> float:
    """The share of the money that changes hands: what is bought, which is also what is sold."""
    return float(np.abs(changes).sum() / 2)


@dataclass(frozen=True, eq=False)
class Explanation:
    """The last close is decided as one more rebalance, with the last one's risk target."""

    result: Backtest
    number: int  # among `call_days`

    @cached_property
    def policy(self) -> Policy:
        """The strategy, with every step planned even if it is idle."""
        policy = policy_for(self.result.scenario)
        return policy.with_every_step() if isinstance(policy, MPCPolicy) else policy

    @cached_property
    def decision(self) -> Decision:
        if self.is_placed_for_tax:
            return Decision(self.after[None], ())
        return self.policy.decide(*self._asked)

    @cached_property
    def problem(self) -> Problem | None:
        """What the plan was made from, or None for a strategy that plans nothing."""
        return self.policy.problem(*self._asked) if isinstance(self.policy, MPCPolicy) else None

    @cached_property
    def previous(self) -> "Explanation | None":
        """The rebalance nearest to one step before. The last close may be only days after one."""
        if not self.number:
            return None
        last = Explanation(self.result, self.number - 1)
        is_too_recent = 2 * (self.row - last.row) < self.result.market.calendar.step
        return (last.previous or last) if is_too_recent else last

    @property
    def traded_since(self) -> Vector:
        """The change in each weight by any rebalance between the previous one and this."""
        first = self.previous.number + 1 if self.previous else self.number
        between = (Explanation(self.result, number) for number in range(first, self.number))
        return sum((each.after - each.held for each in between), 0 * self.held)

    @property
    def is_last_close(self) -> bool:
        """If so, the backtest has not made this trade."""
        return self.number == len(self.result.market.calendar.rebalances)

    @property
    def is_today(self) -> bool:
        """Whether it is the last close, of a backtest that runs on to the latest prices."""
        return self.is_last_close and self.result.scenario.period.end is None

    @property
    def is_placed_for_tax(self) -> bool:
        """Whether the tax programs chose the trade, as near the strategy's own as tax allowed.

        There are no lots before the first rebalance, and a backtest keeps none for its last close.
        """
        return self.result.scenario.taxes.is_managed and self.number > 0 and not self.is_last_close

    @property
    def row(self) -> int:
        calendar = self.result.market.calendar
        return calendar.last if self.is_last_close else calendar.rebalances[self.number]

    @property
    def day(self) -> pd.Timestamp:
        return self.result.market.days[self.row]

    @property
    def days_to_rebalance(self) -> int:
        """The trading days until one is scheduled; 0 on the day itself."""
        calendar = self.result.market.calendar
        return (calendar.first - self.row) % calendar.step

    @cached_property
    def target(self) -> RiskTarget:
        market, held = self.result.market, [*self.result.simulation.held[: self.number + 1]]
        schedule = RiskSchedule.for_backtest(self.policy, len(market.calendar.rebalances))
        return rebalance_target(market, schedule, held, self.policy.steps)

    @cached_property
    def held(self) -> Vector:
        """The weights before the trade."""
        simulation = self.result.simulation
        if not self.is_last_close:
            return np.asarray(simulation.held[self.number])
        return np.asarray(simulation.holdings[-1] / simulation.holdings[-1].sum())

    @cached_property
    def after(self) -> Vector:
        """The weights after the trade."""
        if self.is_last_close:
            return self.decision.first_step
        return np.asarray(self.result.weights.to_numpy()[self.number])

    @cached_property
    def wanted(self) -> Vector:
        """The model portfolio: where the strategy would go if trading were free."""
        return self.policy.model(self.result.market, self.row, self.target).first_step

    @property
    def gap(self) -> float:
        """The money that would still have to move after the trade, to reach what is wanted."""
        return money_moved(self.wanted - self.after)

    @property
    def restraint(self) -> Restraint:
        """The cause of any gap."""
        if self.is_placed_for_tax:
            return Restraint.TAX
        if self.decision.within_bands:
            return Restraint.BANDS
        if self._is_capped:
            return Restraint.CAP
        if self.policy.settings.eta > 0:
            return Restraint.RELUCTANCE
        return Restraint.LATER_STEPS if self.policy.steps_interact else Restraint.SEARCH

    @property
    def notices(self) -> tuple[str, ...]:
        """The backtest's, after any about a plan that it has not made."""
        events = self.decision.events if self.is_last_close else ()
        return *summarise([(self.day, event) for event in events]), *self.result.notices

    @cached_property
    def regimes(self) -> Regimes:
        return regimes_at(self.result.market, self.row)

    @cached_property
    def recent_contraction(self) -> float:
        """The mean chance of contraction over the last days, by this day's fit."""
        fit, window = self.regimes, self.result.market.window(self.row).to_numpy()
        normal = [*fit.in_the_long_run().filtered(fit.likelihood_ratios(window))]
        return 1 - float(np.mean(normal[-SMOOTHING_DAYS:]))

    @cached_property
    def returns(self) -> pd.DataFrame:
        """Each asset's yearly expected return over the first step, stage by stage.

        The last column is the one that was used. A strategy that forecasts nothing has none.
        """
        market, model = self.result.market, self.policy.forecaster
        stages = model.stages() if model else {}
        means = {name: stage.at(market, self.row, 1).means[0] for name, stage in stages.items()}
        return self._by_asset(means) * self.steps_per_year

    def expected_lead(self, asset: str, versus: str | None) -> float:
        """By how much a year the forecast has a fund beat another, or cash."""
        used = self.returns.iloc[:, -1]
        return float(used[asset] - (used[versus] if versus else 0))

    @property
    def horizon(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each asset's yearly expected return and volatility, a row per step."""
        forecast = self._forecast
        means = forecast.means * self.steps_per_year
        variances = np.diagonal(forecast.covariances, axis1=1, axis2=2) * self.steps_per_year
        return self._by_step(means), self._by_step(np.sqrt(variances))

    @property
    def plan(self) -> pd.DataFrame:
        """The weights at each step: row 0 is what is held, and row 1 what is traded to."""
        return self._by_step(np.vstack([self.held, self.decision.weights]), first=0)

    @property
    def changes(self) -> pd.DataFrame:
        """The trade at each step of the plan, from 1."""
        return self.plan.diff().iloc[1:]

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
        """A sentence on what the bands say, and on each constraint that is binding."""
        if self.is_placed_for_tax:
            return self._towards_the_model()
        if self.decision.within_bands:
            return ["Bands: every weight is inside its band, so nothing is traded."]
        found = self._constraints(self.problem) if self.problem else []
        if breach := self.decision.breach:
            weight, low, high = (
                figure(max(share, 0), "percent")
                for share in (breach.weight, breach.low, min(breach.high, 1))
            )
            found.insert(
                0, f"{breach.what} is at {weight}, outside {breach.range_name} of {low} to {high}."
            )
        if (share := self.target.glide_share) is not None:
            found.append(f"Glide: {share:.1%} is to be defensive.")
        return found

    def _towards_the_model(self) -> list[str]:
        growth = ~self.result.market.universe.defensive
        model, reached = (figure(float(w @ growth), "percent") for w in (self.wanted, self.after))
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
        if self.restraint is Restraint.RELUCTANCE:
            at["Trading reluctance: {} not worth a trade."] = (traded < _TIGHT) & (weights > _TIGHT)

        found = []
        if self._is_capped:
            found.append(
                f"Turnover cap: all of its {exact(float(limits.turnover_cap), 'percent')} is used."
            )
        return found + [text.format(named(which)) for text, which in at.items() if which.any()]

    @property
    def _is_capped(self) -> bool:
        return 2 * money_moved(self.after - self.held) > self.policy.settings.delta - _TIGHT

    @property
    def _asked(self) -> tuple[Market, int, Vector, RiskTarget]:
        return self.result.market, self.row, self.held, self.target

    @property
    def _forecast(self) -> Forecast:
        """The plan's forecast, or the window's own moments where there is no plan."""
        if self.problem:
            return self.problem.forecast
        return SampleMoments().at(self.result.market, self.row, 1)

    @property
    def steps_per_year(self) -> float:
        return DAYS_PER_YEAR / self.result.market.calendar.step

    def _by_asset(self, columns: dict[str, Vector]) -> pd.DataFrame:
        return pd.DataFrame(columns, index=list(self.result.market.universe.symbols))

    def _by_step(self, rows: Matrix, first: int = 1) -> pd.DataFrame:
        symbols = list(self.result.market.universe.symbols)
        return pd.DataFrame(rows, index=range(first, first + len(rows)), columns=symbols)
