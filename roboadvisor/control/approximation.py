"""Successive convex approximation, which solves risk budgeting (section 3.2.2).

Risk shares are not linear in the weights, so the problem is not convex. Each iteration takes them
as linear around the latest plan, solves that convex problem, and moves towards its answer.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from roboadvisor._support.arrays import Matrix
from roboadvisor.control.feasibility import FeasibleSet
from roboadvisor.control.objectives import LinearisedRiskBudget, RiskBudget, TradingCost
from roboadvisor.control.risk_shares import exact_budget_weights, risk_shares
from roboadvisor.control.solvers import Solver
from roboadvisor.forecast.base import Forecast

MAX_ITERATIONS = 50
KAPPA, TOLERANCE = 1e-3, 1e-4  # converged once no weight moves by more
PAPER_RHO, PAPER_KAPPA, PAPER_XI, PAPER_TOLERANCE = 0.6, 0.5, 0.5, 0.01

_Value: TypeAlias = Callable[[Matrix], float]
_SolveAround: TypeAlias = Callable[[Matrix, float, bool], Matrix]


def successive_convex_approximation(
    forecast: Forecast,
    objective: RiskBudget,
    cost: TradingCost,
    feasible: FeasibleSet,
    solver: Solver,
) -> tuple[Matrix, bool]:
    """The weights of every step at a local optimum, and whether the iterations converged."""

    def value(x: Matrix) -> float:
        """The exact objective (section 3.2.1)."""
        d = risk_shares(x, forecast.covariances) - objective.budgets
        gain = np.vdot(forecast.means, x) - objective.strictness_per_step * np.vdot(d, d)
        return float(gain) - cost.total(feasible.trades(x), feasible.cash)

    def solve_around(x: Matrix, kappa: float, is_refining: bool) -> Matrix:
        linearised = LinearisedRiskBudget(objective, x, kappa, is_refining)
        return solver.solve(forecast, linearised, cost, feasible)

    if objective.stop_early:
        equal = np.full(forecast.means.shape, 1 / len(objective.budgets))
        return _with_paper_steps(equal, lambda x: value(x) / objective.days_per_step, solve_around)
    start = exact_budget_weights(objective.budgets, forecast.covariances)
    return _with_backtracking(start, value, solve_around)


def _with_paper_steps(x: Matrix, value: _Value, solve_around: _SolveAround) -> tuple[Matrix, bool]:
    """The paper's iteration, with shrinking steps ρ. It stops long before the optimum."""
    rho = PAPER_RHO
    for _ in range(MAX_ITERATIONS):
        proposal = solve_around(x, PAPER_KAPPA, False)
        if value(proposal) - value(x) <= PAPER_TOLERANCE:
            return proposal, True
        x, rho = x + rho * (proposal - x), rho * (1 - PAPER_XI * rho)
    return proposal, False


def _with_backtracking(x: Matrix, value: _Value, solve_around: _SolveAround) -> tuple[Matrix, bool]:
    """Full steps, each halved until it improves the exact objective."""
    x = solve_around(x, KAPPA, False)  # never halved, since the start may break the constraints
    best = None
    for _ in range(MAX_ITERATIONS - 1):
        step = solve_around(x, KAPPA, True) - x
        if np.abs(step).max() < TOLERANCE:
            return x + step, True
        best = value(x) if best is None else best
        while (improved := value(x + step)) <= best:
            step /= 2
            if np.abs(step).max() < TOLERANCE:
                return x, True
        x, best = x + step, improved
    return x, False
