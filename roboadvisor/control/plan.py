"""One plan: weights for each of the next steps, of which only the first is traded."""

from dataclasses import dataclass

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.notices import Event
from roboadvisor.control.constraints import Constraints
from roboadvisor.control.feasibility import feasible_set, may_fall_short, shortfalls
from roboadvisor.control.objectives import MAX_PROGRAMS, Objective
from roboadvisor.control.program import TradingCost
from roboadvisor.control.solvers import Solver
from roboadvisor.control.trading import cash_share, clean_trade
from roboadvisor.forecast.base import Forecast

UNSETTLED = Event(f"Risk budgeting had not settled after {MAX_PROGRAMS} rounds, and was stopped")
FELL_BACK = Event("The fast solver gave no answer, so the plan was solved with cvxpy")


@dataclass(frozen=True, eq=False)
class Plan:
    weights: Matrix  # steps × assets
    events: tuple[Event, ...]

    @property
    def first_step(self) -> Vector:
        return np.asarray(self.weights[0])


def plan(
    forecast: Forecast,
    objective: Objective,
    held: Vector,
    constraints: Constraints | None = None,
    cost: TradingCost | None = None,
    solver: Solver | None = None,
) -> Plan:
    constraints = constraints or Constraints()
    cost = cost or TradingCost(np.zeros(len(held)), np.zeros(len(held)))
    solver = solver or Solver()
    if constraints.turnover_cap == 0 and not cash_share(held):
        return Plan(np.tile(held, (len(forecast), 1)), tuple(shortfalls(constraints, held)))

    fallbacks = solver.fallbacks
    region = feasible_set(constraints, held, len(forecast))
    weights, settled = objective.optimise(forecast, cost, region, solver)
    weights = np.minimum(np.maximum(weights, region.limits.lower), region.limits.upper)
    weights[0] = clean_trade(held, weights[0], constraints.turnover_cap)

    events = shortfalls(constraints, weights[0]) if may_fall_short(constraints, len(held)) else []
    if not settled:
        events.append(UNSETTLED)
    if solver.fallbacks > fallbacks:
        events.append(FELL_BACK)
    return Plan(weights, tuple(events))
