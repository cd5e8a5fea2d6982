"""Model predictive control (paper, section 3): forecast, plan H steps, and trade the first."""

import math
from abc import abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np

from roboadvisor._support.arrays import Mask, Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import iso
from roboadvisor._support.notices import Event
from roboadvisor.control.constraints import (
    Constraints,
    GrowthLimits,
    Target,
    nearest_within,
    tilt_rules,
)
from roboadvisor.control.feasibility import TILT_YIELDED
from roboadvisor.control.objectives import MeanVariance, RiskBudget, TradingCost
from roboadvisor.control.plan import Plan, plan
from roboadvisor.control.solvers import Solver, SolverError
from roboadvisor.forecast.base import Forecast, ForecastModel
from roboadvisor.market.market import Market
from roboadvisor.market.universe import CASH_LIKE_BELOW
from roboadvisor.policies.base import Policy, RiskTarget
from roboadvisor.scenario import Scenario, Scope
from roboadvisor.scenario.groups import PlanSettings

# A frictionless policy also resets the settings of its risk target, so that accounts that differ
# only in those share its cached results.
_FRICTIONLESS = Scenario().settings(Scope.RISK_TARGET) | {
    "eta": 0.0,
    "delta": math.inf,
    "horizon": 1,
    "band": None,
    "relative_band": None,
}


class Problem(NamedTuple):
    """All that one plan is made from."""

    forecast: Forecast
    objective: MeanVariance | RiskBudget
    held: Vector
    constraints: Constraints
    cost: TradingCost


@dataclass(eq=False)
class MPCPolicy(Policy):
    """What the paper's strategies share. It holds a solver, so it serves one thread."""

    name: str
    settings: PlanSettings = field()
    forecaster: ForecastModel = field()
    fixed_horizon: int | None = None  # in place of the setting
    plans_idle_steps: bool = False

    objective_name: ClassVar[str]
    risk_setting: ClassVar[Literal["gamma", "gamma_r"]]
    own_settings: ClassVar[frozenset[str]]  # those that only its objective uses
    relative_work = 1

    def __post_init__(self) -> None:
        self.solver: Solver = Solver(self.settings.solver)
        self._latest: tuple[object, Constraints, TradingCost] | None = None
        self._latest_model: tuple[object, Plan] | None = None

    @cached_property
    def uses(self) -> frozenset[str]:  # type: ignore[override]
        unused = {name for kind in MPCPolicy.__subclasses__() for name in kind.own_settings}
        unused |= {"horizon", "weights"} if self.fixed_horizon else {"weights"}
        shared = PlanSettings.model_fields.keys() - unused
        return self.own_settings | self.forecaster.uses | shared

    @property
    def horizon(self) -> int:
        return self.fixed_horizon or self.settings.horizon

    @property
    def steps_interact(self) -> bool:
        """Without a cost, a cap or a glide, no later step can change the first."""
        settings = self.settings
        return (
            settings.eta > 0 or math.isfinite(settings.delta) or settings.target_share is not None
        )

    @property
    def steps(self) -> int:
        return self.horizon if self.steps_interact or self.plans_idle_steps else 1

    @property
    def uses_neutral_weights(self) -> bool:
        limits_tilts = self.settings.tilt_limit is not None and "tilt_limit" in self.uses
        return self.forecaster.uses_neutral_weights or limits_tilts

    def frictionless(self, long_run: bool = False) -> Self:
        """It has no reluctance to trade, no cap and no bands."""
        forecaster = self.forecaster.long_run() if long_run else self.forecaster
        free = replace(
            self, settings=self.settings.model_copy(update=_FRICTIONLESS), forecaster=forecaster
        )
        free.solver = self.solver
        return free

    def with_every_step(self) -> Self:
        """The same decisions, with the steps that cannot change them planned too."""
        return replace(self, plans_idle_steps=True)

    def first_holding(self, market: Market, row: int, target: RiskTarget) -> Vector:
        """b(g), moved to the nearest point inside the bounds (section 5.4)."""
        lower, upper = self._bounds(market, row)
        budgets = market.universe.budgets(target.risk_aversion, self._eligible(market, row))
        return nearest_within(budgets, lower, upper)

    def problem(self, market: Market, row: int, held: Vector, target: RiskTarget) -> Problem:
        constraints, cost = self._constraints_and_cost(market, row, target)
        shares = target.defensive_shares
        if shares is not None and (lacking := market.universe.missing_side):
            raise InputError(
                f"A target needs growth and defensive assets, and there is no {lacking} one; "
                "add one, or switch the target off.",
                "target_share",
            )
        if shares is not None and not np.isnan(shares).all():
            constraints = replace(constraints, target=Target(market.universe.defensive, shares))
        forecast = self.forecaster.at(market, row, self.steps)
        objective = self._objective(market, row, target.risk_aversion)
        return Problem(forecast, objective, held, constraints, cost)

    def model(self, market: Market, row: int, held: Vector, target: RiskTarget) -> Plan:
        """Solved once for all the accounts that ask the same."""
        share = target.glide_share
        key = market, row, target._replace(defensive_shares=None), share
        if self._latest_model is None or self._latest_model[0] != key:
            today = target._replace(defensive_shares=None if share is None else np.array([share]))
            model = self._frictionless.plan(market, row, np.zeros(len(held)), today)
            self._latest_model = key, model
        return self._latest_model[1]

    @cached_property
    def _frictionless(self) -> Self:
        return self.frictionless()

    def plan(self, market: Market, row: int, held: Vector, target: RiskTarget) -> Plan:
        problem = self.problem(market, row, held, target)
        try:
            best = plan(*problem, self.solver)
        except SolverError as error:
            raise InputError(
                f"No plan could be computed for {iso(market.days[row])} ({error}); "
                "try less extreme settings."
            ) from error
        events = (*map(Event, problem.forecast.notices), *self._events(market, row, target, best))
        return Plan(best.weights, events)

    @abstractmethod
    def _objective(
        self, market: Market, row: int, risk_aversion: float
    ) -> MeanVariance | RiskBudget: ...

    @abstractmethod
    def _limits_depend_on(self, market: Market, row: int, target: RiskTarget) -> object:
        """What changes the weight limits from one close to another."""

    @abstractmethod
    def _limits(
        self, market: Market, row: int, target: RiskTarget
    ) -> tuple[Vector, Vector, Matrix | None]:
        """The lower and upper bounds, and the rules `tilts @ x ≤ 0`, which yield to a level."""

    def _bounds(self, market: Market, row: int) -> tuple[Vector, Vector]:
        return market.universe.each("min_weight"), market.universe.each("max_weight")

    def _eligible(self, market: Market, row: int) -> Mask:
        """The assets that share the budgets."""
        return market.universe.each("max_weight") > 0

    def _events(
        self, market: Market, row: int, target: RiskTarget, best: Plan
    ) -> tuple[Event, ...]:
        return best.events

    def _constraints_and_cost(
        self, market: Market, row: int, target: RiskTarget
    ) -> tuple[Constraints, TradingCost]:
        """Built again only when something in them changes, which also spares the solver."""
        growth = target.growth
        key = market, self._limits_depend_on(market, row, target), growth
        if self._latest is None or self._latest[0] != key:
            settings, universe = self.settings, market.universe
            limits = self._limits(market, row, target)
            level = GrowthLimits(universe.defensive, *growth) if growth else None
            costs = (settings.eta * universe.each(name) for name in ("cost_scale", "cost_skew"))
            self._latest = (
                key,
                Constraints(settings.delta, *limits, growth=level),
                TradingCost(*costs),
            )
        return self._latest[1:]


class MeanVariancePolicy(MPCPolicy):
    """Maximises μᵀx − γ·xᵀΣx (section 3.1), with an optional tilt limit."""

    objective_name, risk_setting = "Mean-variance", "gamma"
    own_settings = frozenset({"gamma", "gamma_end", "tilt_limit"})

    def _objective(self, market: Market, row: int, risk_aversion: float) -> MeanVariance:
        return MeanVariance(risk_aversion)

    def _limits_depend_on(self, market: Market, row: int, target: RiskTarget) -> object:
        return None if self.settings.tilt_limit is None else row

    def _limits(
        self, market: Market, row: int, target: RiskTarget
    ) -> tuple[Vector, Vector, Matrix | None]:
        (lower, upper), limit = self._bounds(market, row), self.settings.tilt_limit
        if limit is None:
            return lower, upper, None
        neutral = market.neutral_weights[row]
        return lower, upper, tilt_rules(market.universe.membership, neutral, upper > 0, limit)


class RiskBudgetPolicy(MPCPolicy):
    """Maximises μᵀx less φ times the squared misses of the risk budgets (section 3.2).

    A cash-like asset would take nearly all the money, so it gets no budget and its least weight.
    """

    objective_name, risk_setting = "Risk budgeting", "gamma_r"
    own_settings = frozenset({"gamma_r", "gamma_r_end", "phi", "paper_stop"})
    relative_work = 4

    def with_every_step(self) -> Self:
        # The early stop looks at all steps together, so more of them would change the first.
        return self if self.settings.paper_stop else super().with_every_step()

    def _objective(self, market: Market, row: int, risk_aversion: float) -> RiskBudget:
        settings = self.settings
        budgets = market.universe.budgets(risk_aversion, self._eligible(market, row))
        return RiskBudget(budgets, settings.phi, market.calendar.step, settings.paper_stop)

    def _limits_depend_on(self, market: Market, row: int, target: RiskTarget) -> object:
        return _cash_like(market, row).tobytes(), self._glide_needs_cash(market, row, target)

    def _limits(
        self, market: Market, row: int, target: RiskTarget
    ) -> tuple[Vector, Vector, Matrix | None]:
        (lower, upper), cash_like = self._bounds(market, row), _cash_like(market, row)
        if self._glide_needs_cash(market, row, target):
            return lower, market.universe.each("max_weight"), None
        if not (target.growth and cash_like.any()):
            return lower, upper, None
        # A risk level outranks the rule, so it is stated as a tilt is: x_i ≤ lower_i · Σx.
        rules = (np.eye(len(lower)) - lower[:, None])[cash_like]
        return lower, market.universe.each("max_weight"), rules

    def _bounds(self, market: Market, row: int) -> tuple[Vector, Vector]:
        (lower, upper), cash_like = super()._bounds(market, row), _cash_like(market, row)
        upper = np.where(cash_like, lower, upper)
        if cash_like.any() and (not upper[~cash_like].any() or upper.sum() < 1 - 1e-9):
            raise InputError(
                f"Risk budgeting holds cash-like {market.universe.named(cash_like)} at the "
                "minimum weight, and no other asset may take the rest; add a riskier asset, "
                "raise a weight limit, or use mean-variance."
            )
        return lower, upper

    def _glide_needs_cash(self, market: Market, row: int, target: RiskTarget) -> bool:
        """Whether the other defensive funds cannot hold today's share of a glide."""
        if target.defensive_shares is None or not _cash_like(market, row).any():
            return False
        most = self._bounds(market, row)[1][market.universe.defensive].sum()
        return bool(target.defensive_shares[0] > most)

    def _eligible(self, market: Market, row: int) -> Mask:
        return super()._eligible(market, row) & ~_cash_like(market, row)

    def _events(
        self, market: Market, row: int, target: RiskTarget, best: Plan
    ) -> tuple[Event, ...]:
        events, may_be_held = [], target.growth or self._glide_needs_cash(market, row, target)
        for index in _cash_like(market, row).nonzero()[0].tolist():
            asset = market.universe.assets[index]
            is_held = may_be_held and best.first_step[index] > asset.min_weight + 1e-4
            weight = "what the risk level, glide or cap needs" if is_held else "its minimum weight"
            events.append(
                Event(
                    f"{asset.symbol} is cash-like, with a volatility under {CASH_LIKE_BELOW:.0%}, "
                    f"so it got no risk budget and only {weight}"
                )
            )
        return *events, *(event for event in best.events if event.text != TILT_YIELDED)


def _cash_like(market: Market, row: int) -> Mask:
    return np.asarray(market.volatility[row] < CASH_LIKE_BELOW)
