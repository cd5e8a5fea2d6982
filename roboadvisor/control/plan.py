"""One plan: weights for each of the next steps, of which only the first is traded."""

from dataclasses import dataclass

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.notices import Event
from roboadvisor.control.approximation import MAX_ITERATIONS, successive_convex_approximation
from roboadvisor.control.constraints import Constraints
from roboadvisor.control.feasibility import feasible_set, shortfalls
from roboadvisor.control.objectives import MeanVariance, Objective, TradingCost
from roboadvisor.control.rounding import cash_share, clean_weights
from roboadvisor.control.solvers import Solver
from roboadvisor.forecast.base import Forecast

UNSETTLED = Event(f"Risk budgeting had not settled after {MAX_ITERATIONS} rounds, and was stopped")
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
    """The best weights for each step of the forecast (Step B of section 3.1.1).

    Args:
        forecast: The mean and covariance of each step's returns.
        objective: Mean-variance or risk budgeting.
        held: Today's weights. They sum to under 1 with cash to invest, and over 1 with cash to
            raise.
        constraints: Long only and fully invested by default. Any that cannot be met are eased,
            and the plan's events say by how much the first step misses them.
        cost: None by default.
        solver: Pass the same one for a series of plans, so that it is set up only once.

    Raises:
        InputError: The bounds contradict the tilt limit.
        SolverError: No solver found an answer.
    """
    constraints = constraints or Constraints()
    cost = cost or TradingCost(np.zeros(len(held)), np.zeros(len(held)))
    solver = solver or Solver()
    if constraints.turnover_cap == 0 and not cash_share(held):
        return Plan(np.tile(held, (len(forecast), 1)), tuple(shortfalls(constraints, held)))

    fallbacks = solver.fallbacks
    asked = solver.limits(constraints, len(forecast), len(held))
    feasible = feasible_set(asked, held, solver.nearest_step)
    if isinstance(objective, MeanVariance):
        weights, converged = solver.solve(forecast, objective, cost, feasible), True
    else:
        weights, converged = successive_convex_approximation(
            forecast, objective, cost, feasible, solver
        )
    weights = np.minimum(np.maximum(weights, feasible.limits.lower), feasible.limits.upper)
    weights[0] = clean_weights(weights[0], held, constraints.turnover_cap)

    events = shortfalls(constraints, weights[0]) if asked.may_be_missed else []
    if not converged:
        events.append(UNSETTLED)
    if solver.fallbacks > fallbacks:
        events.append(FELL_BACK)
    return Plan(weights, tuple(events))
