"""The reasons for a trade, as parts that add up to it.

With w the weights wanted, x those after a trade, and a prime for the previous rebalance:

    x − held = (w − w′) + (x′ − held) + ((w′ − x′) − (w − x))

The second term undoes the drift and any trade in between, and the third is the change in what is
left undone. The first is split among the inputs by Shapley's rule: w is planned again for every
mixture of then's inputs and now's, and an input's part is what swapping it changes, averaged over
every order of swapping.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor.backtest.explanation import Explanation, money_moved
from roboadvisor.forecast.base import Adjustment, Forecast, ForecastModel, WindowModel
from roboadvisor.forecast.history import AnyHistory, History
from roboadvisor.forecast.regimes import Regimes
from roboadvisor.market.continuations import AnyMarket
from roboadvisor.policies.mpc import MPCPolicy


class Cause(Enum):
    REGIME = auto()  # the chance of contraction
    RETURNS = auto()  # the window's means, and each regime's
    RISKS = auto()  # the window's swings, each regime's covariance, and how long a spell lasts
    NEUTRAL = auto()  # the neutral weights
    TREND = auto()
    LIMITS = auto()  # those that move: the tilt limit, and which funds are cash-like
    SCHEDULE = auto()  # the risk aversion, and a glide's share
    DRIFT = auto()
    CATCHING_UP = auto()  # the trade is larger than the other parts ask for, and narrows the gap
    HELD_BACK = auto()  # any other difference between them
    TRADED = auto()  # already, by a rebalance a few days ago
    START = auto()  # the first holding, which comes from no forecast


NO_REASONS = (Cause.HELD_BACK, Cause.TRADED)  # to trade, although they are parts of the sum


class Reason(NamedTuple):
    cause: Cause
    moves: Vector  # the change in each weight
    # What changed, for each fund, where that is measured fund by fund.
    before: Vector | None = None
    after: Vector | None = None

    @property
    def size(self) -> float:
        return money_moved(self.moves)


def reasons(why: Explanation) -> list[Reason]:
    """The largest first, and last whatever is held back or already traded."""
    if (then := why.previous) is None:
        found = [Reason(Cause.START, why.wanted - why.held)]
    else:
        undrifted = then.after + why.traded_since
        drift = Reason(Cause.DRIFT, undrifted - why.held, undrifted, why.held)
        found = [*_Mixtures(then, why).reasons(), drift]
        found += [Reason(Cause.TRADED, -why.traded_since)] if why.traded_since.any() else []
    trade, asked = why.after - why.held, np.sum([each.moves for each in found], axis=0)
    is_catching_up = then and why.gap < then.gap and money_moved(trade) > money_moved(asked)
    found.append(Reason(Cause.CATCHING_UP if is_catching_up else Cause.HELD_BACK, trade - asked))
    return sorted(found, key=lambda reason: (reason.cause in NO_REASONS, -reason.size))


@dataclass(frozen=True, eq=False)
class _Mixtures:
    """The strategy with the inputs in `swapped` as they are now, and the rest as they were."""

    then: Explanation
    now: Explanation

    def reasons(self) -> Iterator[Reason]:
        causes = self._changed()
        count, everything = len(causes), frozenset(causes)
        subsets = [frozenset(each) for n in range(count + 1) for each in combinations(causes, n)]
        wanted = {swapped: self._wanted(swapped) for swapped in subsets[1:-1]}
        wanted |= {frozenset(): self.then.wanted, everything: self.now.wanted}
        for cause in causes:
            moves = [
                (wanted[others | {cause}] - wanted[others]) / comb(count - 1, len(others))
                for others in subsets
                if cause not in others
            ]
            measured = (self._measure(cause, each) for each in (everything - {cause}, everything))
            yield Reason(cause, np.sum(moves, axis=0) / count, *measured)

    def _changed(self) -> list[Cause]:
        """Each doubles the plans, so an input that cannot matter is left out."""
        policy, market = self.now.policy, self.now.result.market
        model, then, now = policy.forecaster, self.then.row, self.now.row
        has_tilts = "tilt_limit" in policy.uses and policy.settings.tilt_limit is not None
        has_new_mix = (market.neutral_at(then) != market.neutral_at(now)).any()
        has_new_cash = (market.cash_like(then) != market.cash_like(now)).any()
        old, new = ((e.target.risk_aversion, e.target.glide_share) for e in (self.then, self.now))
        matters = {
            Cause.REGIME: model and model.uses_regimes,
            Cause.RETURNS: model,
            Cause.RISKS: model,
            Cause.NEUTRAL: has_new_mix and (model or policy).uses_neutral_weights,
            Cause.TREND: model and self.now.result.scenario.forecast.trend,
            Cause.LIMITS: model and (has_new_cash or (has_tilts and has_new_mix)),
            Cause.SCHEDULE: old != new,
        }
        return [cause for cause, does in matters.items() if does]

    def _of(self, cause: Cause, swapped: Collection[Cause]) -> Explanation:
        return self.now if cause in swapped else self.then

    def _wanted(self, swapped: Collection[Cause]) -> Vector:
        # Besides its forecast, a plan reads the day's limits, and a fixed mix its neutral weights.
        policy, day = self.now.policy, self._of(Cause.NEUTRAL, swapped)
        if isinstance(policy, MPCPolicy):
            policy = replace(policy, forecaster=_Given(self._forecast(swapped)))
            day = self._of(Cause.LIMITS, swapped)
        target = self._of(Cause.SCHEDULE, swapped).target
        return policy.model(self.now.result.market, day.row, target).first_step

    def _forecast(self, swapped: Collection[Cause]) -> Forecast:
        market, model = self.now.result.market, self.now.policy.forecaster
        assert model is not None
        regime, returns, risks, neutral, trend = (
            self._of(cause, swapped)
            for cause in (Cause.REGIME, Cause.RETURNS, Cause.RISKS, Cause.NEUTRAL, Cause.TREND)
        )
        window, fit = market.window(risks.row), None
        shift = market.window(returns.row).to_numpy().mean(0) - window.to_numpy().mean(0)
        if model.uses_regimes:
            chance = regime.regimes.normal_today
            fit = replace(risks.regimes, means=returns.regimes.means, normal_today=chance)
        history = _MixedHistory(window + shift, market.neutral_at(neutral.row), fit)
        plain = model.unadjusted(history, 1, market.calendar.step)
        return _laid_on(model, plain).at(market, trend.row, 1)

    def _measure(self, cause: Cause, swapped: Collection[Cause]) -> Vector | None:
        """The figure of each fund through which an input acts. Those of a forecast are yearly."""
        per_year = self.now.steps_per_year
        match cause:
            case Cause.RETURNS | Cause.TREND:
                return np.asarray(self._forecast(swapped).means[0] * per_year)
            case Cause.RISKS:
                variances = self._forecast(swapped).covariances[0].diagonal()
                return np.asarray(np.sqrt(variances.clip(0) * per_year))
            case Cause.NEUTRAL:
                return self.now.result.market.neutral_at(self._of(cause, swapped).row)
        return None


@dataclass(frozen=True, eq=False)
class _MixedHistory(History):
    fit: Regimes | None

    @property
    def regimes(self) -> Regimes:
        return self.fit or super().regimes


@dataclass(frozen=True, eq=False)
class _Given(WindowModel):
    forecast: Forecast

    def __call__(self, history: AnyHistory, steps: int, days_per_step: int) -> Forecast:
        return self.forecast

    def at(self, market: AnyMarket, row: int, steps: int) -> Forecast:
        return self.forecast  # and stays out of the shared cache


def _laid_on(model: ForecastModel, plain: Forecast) -> ForecastModel:
    """The model's trend and views, on another forecast."""
    if isinstance(model, Adjustment):
        return replace(model, base=_laid_on(model.base, plain))
    return _Given(plain)
