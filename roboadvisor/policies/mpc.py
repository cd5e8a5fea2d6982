"""The decision at one close. A backtest and today's advice both make it here."""

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from roboadvisor._support.arrays import Mask, Vector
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
from roboadvisor.control.objectives import MeanVariance, Objective, RiskBudget
from roboadvisor.control.plan import Plan, plan
from roboadvisor.control.program import SolverError, TradingCost
from roboadvisor.control.solvers import Solver
from roboadvisor.forecast.base import Forecast, Forecaster
from roboadvisor.forecast.rolling import forecast_at
from roboadvisor.market.market import Market
from roboadvisor.market.universe import CASH_LIKE_BELOW
from roboadvisor.scenario.groups import PlanSettings

GrowthRange: TypeAlias = tuple[float, float]  # the least and the most growth share


class Decision(NamedTuple):
    """A plan, with all that led to it."""

    row: int
    held: Vector
    forecast: Forecast
    objective: Objective
    constraints: Constraints
    plan: Plan


class Planner:
    """Holds a solver, so it must not be shared between threads."""

    def __init__(
        self,
        market: Market,
        settings: PlanSettings,
        forecaster: Forecaster,
        steps: int,
        solver: Solver | None = None,
    ) -> None:
        universe = market.universe
        if settings.target_share is not None and (lacking := universe.missing_side):
            raise InputError(
                f"A target needs growth and defensive assets, and there is no {lacking} one; "
                "add one, or switch the target off.",
                "target_share",
            )
        self._market, self._settings, self._forecaster = market, settings, forecaster
        self._steps = steps
        self._lower, self._upper = universe.each("min_weight"), universe.each("max_weight")
        self._cost = TradingCost(
            settings.eta * universe.each("cost_scale"), settings.eta * universe.each("cost_skew")
        )
        self._solver = solver or Solver(settings.solver)
        self._budgets: dict[Hashable, Vector] = {}
        self._latest: tuple[Hashable, Constraints] | None = None

    def budgets(self, row: int, risk_aversion: float) -> Vector:
        """b(g) among the assets that may take risk."""
        if (key := (risk_aversion, self._cash_like(row))) not in self._budgets:
            eligible = self._upper > 0
            eligible[[*key[1]]] = False
            self._budgets[key] = self._market.universe.budgets(risk_aversion, eligible)
        return self._budgets[key]

    def first_holding(self, row: int, risk_aversion: float) -> Vector:
        """b(g), moved to the nearest point inside the bounds."""
        return nearest_within(
            self.budgets(row, risk_aversion), self._lower, self._upper_for(self._cash_like(row))
        )

    def decide(
        self,
        row: int,
        held: Vector,
        risk_aversion: float,
        defensive_shares: Vector | None = None,
        growth: GrowthRange | None = None,
    ) -> Decision:
        """Plan from the close in `row`. `defensive_shares` has a glide's share for each step.

        `held` sums to less than 1 where there is cash to invest, and to more for a withdrawal.
        `growth` is what a risk level allows.
        """
        forecast = forecast_at(self._market, row, self._forecaster, self._steps)
        objective = self._objective(row, risk_aversion)
        constraints = self._constraints(row, cash_like := self._cash_like(row), growth)
        if defensive_shares is not None and not np.isnan(defensive_shares).all():
            target = Target(self._market.universe.defensive, defensive_shares)
            constraints = replace(constraints, target=target)
        try:
            best = plan(forecast, objective, held, constraints, self._cost, self._solver)
        except SolverError as error:
            raise InputError(
                f"No plan could be computed for {iso(self._market.days[row])} ({error}); "
                "try less extreme settings."
            ) from error
        if cash_like:
            best = replace(best, events=self._with_cash_events(best, cash_like, growth))
        if forecast.notices:
            best = replace(best, events=(*map(Event, forecast.notices), *best.events))
        return Decision(row, held, forecast, objective, constraints, best)

    def _objective(self, row: int, risk_aversion: float) -> Objective:
        settings = self._settings
        if not settings.budgets_risk:
            return MeanVariance(risk_aversion)
        budgets = self.budgets(row, risk_aversion)
        return RiskBudget(budgets, settings.phi, self._market.calendar.step, settings.paper_stop)

    def _constraints(
        self, row: int, cash_like: tuple[int, ...], growth: GrowthRange | None
    ) -> Constraints:
        """The same object while nothing changes, which spares the solver most of its work."""
        settings, universe = self._settings, self._market.universe
        tilt_limit = None if settings.budgets_risk else settings.tilt_limit
        depends_on = cash_like, None if tilt_limit is None else row, growth
        if self._latest is None or self._latest[0] != depends_on:
            tilts, upper = None, self._upper_for(cash_like)
            if tilt_limit is not None:
                neutral = self._market.neutral_weights[row]
                tilts = tilt_rules(universe.membership, neutral, self._upper > 0, tilt_limit)
            if growth and cash_like:
                # A risk level outranks this rule as it does a tilt: x_i ≤ lower_i · Σx.
                tilts = (np.eye(len(universe)) - self._lower[:, None])[[*cash_like]]
                upper = self._upper
            limits = GrowthLimits(universe.defensive, *growth) if growth else None
            constraints = Constraints(settings.delta, self._lower, upper, tilts, growth=limits)
            self._latest = depends_on, constraints
        return self._latest[1]

    def _upper_for(self, cash_like: tuple[int, ...]) -> Vector:
        upper = self._upper.copy()
        upper[[*cash_like]] = self._lower[[*cash_like]]
        return upper

    def _cash_like(self, row: int) -> tuple[int, ...]:
        """Under risk budgeting such an asset would take nearly everything."""
        if not self._settings.budgets_risk or self._market.volatility[row].min() >= CASH_LIKE_BELOW:
            return ()
        cash_like: Mask = self._market.volatility[row] < CASH_LIKE_BELOW
        rest = ~cash_like * self._upper
        if not rest.any() or rest.sum() + self._lower @ cash_like < 1 - 1e-9:
            raise InputError(
                f"Risk budgeting holds cash-like {self._market.universe.named(cash_like)} at the "
                "minimum weight, and no other asset may take the rest; add a riskier asset, "
                "raise a weight limit, or use mean-variance."
            )
        return tuple(np.flatnonzero(cash_like).tolist())

    def _with_cash_events(
        self, best: Plan, cash_like: tuple[int, ...], growth: GrowthRange | None
    ) -> tuple[Event, ...]:
        messages = []
        for asset in cash_like:
            is_held = growth and best.first_step[asset] > self._lower[asset] + 1e-4
            weight = "what the risk level or the cap needs" if is_held else "its minimum weight"
            messages.append(
                Event(
                    f"{self._market.universe.symbols[asset]} is cash-like, with a volatility under "
                    f"{CASH_LIKE_BELOW:.0%}, so it got no risk budget and only {weight}"
                )
            )
        return *messages, *(event for event in best.events if event.text != TILT_YIELDED)
