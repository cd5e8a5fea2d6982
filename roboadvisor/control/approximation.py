"""Successive convex approximation, which solves risk budgeting (section 3.2.2).

Risk shares are not linear in the weights, so the problem is not convex. Each iteration takes them
as linear around the latest plan, solves that convex problem, and moves towards its answer. Each
plan of a batch stops by itself.
"""

from dataclasses import dataclass

import numpy as np

from roboadvisor._support.arrays import Indices, Mask, Matrices, Vector, totals
from roboadvisor._support.batches import Batched, per_case
from roboadvisor.control.feasibility import FeasibleSet
from roboadvisor.control.objectives import LinearisedRiskBudget, RiskBudget, TradingCost
from roboadvisor.control.risk_shares import exact_budget_weights, risk_shares
from roboadvisor.control.solvers import Solver
from roboadvisor.forecast.base import Forecast

MAX_ITERATIONS = 50
KAPPA, TOLERANCE = 1e-3, 1e-4  # converged once no weight moves by more
PAPER_RHO, PAPER_KAPPA, PAPER_XI, PAPER_TOLERANCE = 0.6, 0.5, 0.5, 0.01


@dataclass(frozen=True, eq=False)
class _Problems(Batched):
    forecast: Forecast
    objective: RiskBudget
    cost: TradingCost
    feasible: FeasibleSet

    def value(self, x: Matrices) -> Vector:
        """The exact objective (section 3.2.1)."""
        forecast, objective, feasible = self.forecast, self.objective, self.feasible
        d = risk_shares(x, forecast.covariances) - objective.budgets[..., None, :]
        phi, counted = per_case(objective.strictness_per_step, 1), feasible.limits.counted
        gains = np.vecdot(forecast.means, x) - phi * np.vecdot(d, d)
        trades = feasible.trades(x)
        if counted is not None:
            gains, trades = gains * counted, trades * counted[..., None]
        return totals(gains) - self.cost.total(trades, feasible.cash)


class Approximation:
    """The weights of every step at a local optimum, for each plan of a batch."""

    def __init__(
        self,
        forecast: Forecast,
        objective: RiskBudget,
        cost: TradingCost,
        feasible: FeasibleSet,
        solver: Solver,
    ) -> None:
        self._problems, self._solver = _Problems(forecast, objective, cost, feasible), solver
        self.weights = np.empty((len(feasible.held), *forecast.means.shape[-2:]))
        self.fell_back = np.zeros(len(self.weights), dtype=bool)
        self.unsettled: Indices = np.arange(len(self.weights))
        if objective.stop_early:
            self.weights[:] = 1 / self.weights.shape[-1]
            self._with_paper_steps()
        else:
            self.weights[:] = exact_budget_weights(objective.budgets, forecast.covariances)
            self._with_backtracking()

    def _with_paper_steps(self) -> None:
        """The paper's iteration, with shrinking steps ρ. It stops long before the optimum."""
        x, rho = self.weights.copy(), PAPER_RHO
        for _ in range(MAX_ITERATIONS):
            proposal = self.weights[self.unsettled] = self._solve_around(x, PAPER_KAPPA, False)
            gain = self._problems.value(proposal) - self._problems.value(x)
            goes_on = gain / self._problems.objective.days_per_step > PAPER_TOLERANCE
            if not self._keep(goes_on):
                return
            x, rho = (x + rho * (proposal - x))[goes_on], rho * (1 - PAPER_XI * rho)

    def _with_backtracking(self) -> None:
        """Full steps, each halved until it improves the exact objective."""
        # The first is never halved, since the start may break the constraints.
        x = self._solve_around(self.weights, KAPPA, False)
        for _ in range(MAX_ITERATIONS - 1):
            step = self._solve_around(x, KAPPA, True) - x
            self.weights[self.unsettled] = x + step
            if not self._keep(goes_on := _is_long(step)):
                return
            x, step = x[goes_on], step[goes_on]
            best, goes_on = self._problems.value(x), np.ones(len(x), dtype=bool)
            while (is_worse := goes_on & (self._problems.value(x + step) <= best)).any():
                step[is_worse] /= 2
                goes_on = _is_long(step)
            x[goes_on] += step[goes_on]
            self.weights[self.unsettled], x = x, x[goes_on]
            if not self._keep(goes_on):
                return

    def _solve_around(self, x: Matrices, kappa: float, is_refining: bool) -> Matrices:
        each = self._problems
        linearised = LinearisedRiskBudget(each.objective, x, kappa, is_refining)
        weights, fell_back = self._solver.solve(each.forecast, linearised, each.cost, each.feasible)
        self.fell_back[self.unsettled] |= fell_back
        return weights

    def _keep(self, goes_on: Mask) -> bool:
        """Lets only these plans go on, and says whether there are any."""
        self.unsettled = self.unsettled[goes_on]
        if 0 < self.unsettled.size < goes_on.size:
            self._problems = self._problems.of(goes_on)
        return bool(self.unsettled.size)


def _is_long(steps: Matrices) -> Mask:
    return np.asarray(np.abs(steps).max(axis=(1, 2)) >= TOLERANCE)
