"""Plans: weights for each of the next steps, of which only the first is traded."""

from dataclasses import dataclass

import numpy as np

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor._support.notices import Event, Events
from roboadvisor.control.approximation import MAX_ITERATIONS, Approximation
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


@dataclass(frozen=True, eq=False)
class Plans:
    """A plan for each of many markets, settings or accounts."""

    weights: Matrices  # plans × steps × assets
    events: Events

    @property
    def first_step(self) -> Matrix:
        return self.weights[:, 0]

    def __getitem__(self, number: int) -> Plan:
        return Plan(self.weights[number], self.events[number])


def plan_all(
    forecast: Forecast,
    objective: Objective,
    held: Matrix,
    constraints: Constraints | None = None,
    cost: TradingCost | None = None,
    solver: Solver | None = None,
) -> Plans:
    """The best weights for each step of the forecast (Step B of section 3.1.1).

    There is a plan for each row of `held`. In the other arguments, an array with a leading axis
    has an entry for each plan, and any other is shared.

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
    count, assets = held.shape
    constraints = constraints or Constraints()
    cost = cost or TradingCost(np.zeros(assets), np.zeros(assets))
    solver = solver or Solver()
    cap = constraints.turnover_cap
    if not np.count_nonzero(cap) and not cash_share(held).any():
        return Plans(held[:, None].repeat(len(forecast), 1), shortfalls(constraints, held))

    asked = solver.limits(constraints, len(forecast), assets)
    feasible, unsettled = feasible_set(asked, held, solver.nearest_step), []
    if isinstance(objective, MeanVariance):
        weights, fell_back = solver.solve(forecast, objective, cost, feasible)
    else:
        found = Approximation(forecast, objective, cost, feasible, solver)
        weights, fell_back, unsettled = found.weights, found.fell_back, found.unsettled.tolist()
    weights = np.minimum(np.maximum(weights, feasible.limits.lower), feasible.limits.upper)
    weights[:, 0] = clean_weights(weights[:, 0], held, cap)

    events: Events = [()] * count
    if asked.may_be_missed:
        events = shortfalls(constraints, weights[:, 0])
    for event, plans in ((UNSETTLED, unsettled), (FELL_BACK, fell_back.nonzero()[0].tolist())):
        for number in plans:
            events[number] += (event,)
    return Plans(weights, events)


def plan(
    forecast: Forecast,
    objective: Objective,
    held: Vector,
    constraints: Constraints | None = None,
    cost: TradingCost | None = None,
    solver: Solver | None = None,
) -> Plan:
    """`plan_all` for one set of weights."""
    return plan_all(forecast, objective, held[None], constraints, cost, solver)[0]
