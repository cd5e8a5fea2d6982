"""Model predictive control (paper, section 3): forecast, plan H steps, and trade the first."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np

from roboadvisor._support.arrays import Indices, Mask, Matrix, Vector
from roboadvisor._support.batches import per_case
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import iso
from roboadvisor._support.notices import Event, Events
from roboadvisor.control.constraints import (
    Constraints,
    GrowthLimits,
    Target,
    nearest_within,
    tilt_rules,
)
from roboadvisor.control.feasibility import TILT_YIELDED
from roboadvisor.control.objectives import MeanVariance, RiskBudget, TradingCost
from roboadvisor.control.plan import Plans, plan_all
from roboadvisor.control.solvers import Solver, SolverError
from roboadvisor.forecast.base import Forecast, ForecastModel
from roboadvisor.market.continuations import AnyMarket
from roboadvisor.market.market import Market
from roboadvisor.market.universe import CASH_LIKE_BELOW
from roboadvisor.policies.base import Policy, RiskTarget
from roboadvisor.scenario import Scenario, Scope
from roboadvisor.scenario.groups import PlanSettings
from roboadvisor.scenario.universe import Asset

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
    """All that plans are made from."""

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
    variants: tuple[PlanSettings, ...] = ()  # if the plans of a batch have settings of their own

    objective_name: ClassVar[str]
    risk_setting: ClassVar[Literal["gamma", "gamma_r"]]
    own_settings: ClassVar[frozenset[str]]  # those that only its objective uses
    relative_work = 1

    def __post_init__(self) -> None:
        self.solver: Solver = Solver(self.settings.solver)
        self._latest: tuple[object, Constraints, TradingCost] | None = None
        self._latest_model: tuple[object, Plans] | None = None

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

    @cached_property
    def steps(self) -> int:
        if self.variants:
            return int(np.max(self._horizons))
        return self.horizon if self.steps_interact or self.plans_idle_steps else 1

    @cached_property
    def _horizons(self) -> Indices:
        alone = (replace(self, settings=each, variants=()) for each in self.variants)
        return np.array([each.steps for each in alone], dtype=np.intp)

    def _each(self, name: str) -> Any:
        """A setting's value or, where the variants differ in it, an array of theirs."""
        values = [getattr(each, name) for each in self.variants or [self.settings]]
        return np.array(values) if len(set(values)) > 1 else values[0]

    def alongside(self, variants: Sequence[PlanSettings]) -> Self:
        return replace(self, variants=tuple(variants))

    @property
    def uses_neutral_weights(self) -> bool:
        limits_tilts = self.settings.tilt_limit is not None and "tilt_limit" in self.uses
        return self.forecaster.uses_neutral_weights or limits_tilts

    def frictionless(self, long_run: bool = False) -> Self:
        """It has no reluctance to trade, no cap and no bands."""
        forecaster = self.forecaster.long_run() if long_run else self.forecaster
        settings, *variants = (
            each.model_copy(update=_FRICTIONLESS) for each in (self.settings, *self.variants)
        )
        free = replace(self, settings=settings, forecaster=forecaster, variants=tuple(variants))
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

    def problem(self, market: AnyMarket, row: int, held: Matrix, target: RiskTarget) -> Problem:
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

    def models(self, market: AnyMarket, row: int, held: Matrix, target: RiskTarget) -> Plans:
        """Solved once for all the accounts that ask the same."""
        share = target.glide_share
        today = target._replace(defensive_shares=None if share is None else np.array([share]).T)
        if market.count > 1 or self.variants or np.size(share) > 1:
            return self._frictionless.plans(market, row, 0 * held, today)
        key = market, row, target._replace(defensive_shares=None), share
        if self._latest_model is None or self._latest_model[0] != key:
            self._latest_model = key, self._frictionless.plans(market, row, 0 * held[:1], today)
        model = self._latest_model[1]
        return Plans(model.weights.repeat(len(held), 0), model.events * len(held))

    @cached_property
    def _frictionless(self) -> Self:
        return self.frictionless()

    def plans(self, market: AnyMarket, row: int, held: Matrix, target: RiskTarget) -> Plans:
        problem = self.problem(market, row, held, target)
        try:
            best = plan_all(*problem, self.solver)
        except SolverError as error:
            raise InputError(
                f"No plan could be computed for {iso(market.days[row])} ({error}); "
                "try less extreme settings."
            ) from error
        events = self._events(market, row, target, best)
        if shared := tuple(map(Event, problem.forecast.notices)):
            events = [shared + own for own in events]
        return Plans(best.weights, events)

    @abstractmethod
    def _objective(
        self, market: AnyMarket, row: int, risk_aversion: Vector | float
    ) -> MeanVariance | RiskBudget: ...

    @abstractmethod
    def _limits_depend_on(self, market: AnyMarket, row: int, target: RiskTarget) -> object:
        """What changes the weight limits from one close to another."""

    @abstractmethod
    def _limits(
        self, market: AnyMarket, row: int, target: RiskTarget
    ) -> tuple[Vector, Vector, Matrix | None]:
        """The lower and upper bounds, and the rules `tilts @ x ≤ 0`, which yield to a level."""

    def _bounds(self, market: AnyMarket, row: int) -> tuple[Vector, Vector]:
        return market.universe.bounds

    def _eligible(self, market: AnyMarket, row: int) -> Mask:
        """The assets that share the budgets."""
        return market.universe.bounds[1] > 0

    def _events(self, market: AnyMarket, row: int, target: RiskTarget, best: Plans) -> Events:
        return best.events

    def _constraints_and_cost(
        self, market: AnyMarket, row: int, target: RiskTarget
    ) -> tuple[Constraints, TradingCost]:
        """Built again only when something in them changes, which also spares the solver."""
        growth = target.growth
        key = market, self._limits_depend_on(market, row, target), growth
        if self._latest is None or self._latest[0] != key:
            universe, eta = market.universe, per_case(self._each("eta"), 1)
            limits = self._limits(market, row, target)
            level = GrowthLimits(universe.defensive, *growth) if growth else None
            horizons = self._horizons if len(set(self._horizons)) > 1 else None
            self._latest = (
                key,
                Constraints(self._each("delta"), *limits, growth=level, horizons=horizons),
                TradingCost(*(eta * universe.each(name) for name in ("cost_scale", "cost_skew"))),
            )
        return self._latest[1:]


class MeanVariancePolicy(MPCPolicy):
    """Maximises μᵀx − γ·xᵀΣx (section 3.1), with an optional tilt limit."""

    objective_name, risk_setting = "Mean-variance", "gamma"
    own_settings = frozenset({"gamma", "gamma_end", "tilt_limit"})

    def _objective(
        self, market: AnyMarket, row: int, risk_aversion: Vector | float
    ) -> MeanVariance:
        return MeanVariance(risk_aversion)

    def _limits_depend_on(self, market: AnyMarket, row: int, target: RiskTarget) -> object:
        return None if self.settings.tilt_limit is None else row

    def _limits(
        self, market: AnyMarket, row: int, target: RiskTarget
    ) -> tuple[Vector, Vector, Matrix | None]:
        (lower, upper), limit = self._bounds(market, row), self.settings.tilt_limit
        if limit is None:
            return lower, upper, None
        neutral = market.neutral_at(row)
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

    def plans(self, market: AnyMarket, row: int, held: Matrix, target: RiskTarget) -> Plans:
        plans_for, shares = partial(super().plans, market, row, held), target.defensive_shares
        needs = self._glide_needs_cash(market, row, target)
        if shares is None or needs.all() or not needs.any():
            return plans_for(target)
        # A batch shares its bounds, so each kind is planned with stand-ins for the other's glides.
        with_cash, without = (
            plans_for(target._replace(defensive_shares=np.where(e, shares, shares[e.argmax()])))
            for e in (needs[:, None], ~needs[:, None])
        )
        return Plans(
            np.where(needs[:, None, None], with_cash.weights, without.weights),
            [(with_cash if need else without).events[n] for n, need in enumerate(needs)],
        )

    def _objective(self, market: AnyMarket, row: int, risk_aversion: Vector | float) -> RiskBudget:
        budgets = market.universe.budgets(risk_aversion, self._eligible(market, row))
        return RiskBudget(
            budgets, self._each("phi"), market.calendar.step, self.settings.paper_stop
        )

    def _limits_depend_on(self, market: AnyMarket, row: int, target: RiskTarget) -> object:
        return market.cash_like(row).tobytes(), self._glide_needs_cash(market, row, target).any()

    def _limits(
        self, market: AnyMarket, row: int, target: RiskTarget
    ) -> tuple[Vector, Vector, Matrix | None]:
        (lower, upper), cash_like = self._bounds(market, row), market.cash_like(row)
        if self._glide_needs_cash(market, row, target).any():
            return lower, market.universe.bounds[1], None
        if not (target.growth and cash_like.any()):
            return lower, upper, None
        # A risk level outranks the rule, so it is stated as a tilt is: x_i ≤ lower_i · Σx.
        rules = (np.eye(len(lower)) - lower[:, None])[cash_like]
        return lower, market.universe.bounds[1], rules

    def _bounds(self, market: AnyMarket, row: int) -> tuple[Vector, Vector]:
        (lower, upper), cash_like = super()._bounds(market, row), market.cash_like(row)
        upper = np.where(cash_like, lower, upper)
        if cash_like.any() and (not upper[~cash_like].any() or upper.sum() < 1 - 1e-9):
            raise InputError(
                f"Risk budgeting holds cash-like {market.universe.named(cash_like)} at the "
                "minimum weight, and no other asset may take the rest; add a riskier asset, "
                "raise a weight limit, or use mean-variance."
            )
        return lower, upper

    def _glide_needs_cash(self, market: AnyMarket, row: int, target: RiskTarget) -> Mask:
        """For each plan, whether the other defensive funds cannot hold today's share of a glide."""
        if target.defensive_shares is None or not market.cash_like(row).any():
            return np.array(False)
        most = self._bounds(market, row)[1][market.universe.defensive].sum()
        return np.asarray(target.defensive_shares[..., 0] > most)

    def _eligible(self, market: AnyMarket, row: int) -> Mask:
        return super()._eligible(market, row) & ~market.cash_like(row)

    def _events(self, market: AnyMarket, row: int, target: RiskTarget, best: Plans) -> Events:
        if not (cash_like := market.cash_like(row).nonzero()[0].tolist()):
            return best.events
        may_be_held = target.growth or self._glide_needs_cash(market, row, target).any()

        def about(asset: Asset, weight: float) -> Event:
            is_held = may_be_held and weight > asset.min_weight + 1e-4
            amount = "what the risk level, glide or cap needs" if is_held else "its minimum weight"
            return Event(
                f"{asset.symbol} is cash-like, with a volatility under {CASH_LIKE_BELOW:.0%}, "
                f"so it got no risk budget and only {amount}"
            )

        return [
            (
                *(about(market.universe.assets[fund], weights[fund]) for fund in cash_like),
                *(event for event in events if event.text != TILT_YIELDED),
            )
            for weights, events in zip(best.first_step.tolist(), best.events, strict=True)
        ]
