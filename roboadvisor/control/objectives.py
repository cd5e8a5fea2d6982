"""What a plan maximises. Mean-variance is one convex program, risk budgeting a short sequence."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.control.program import FeasibleSet, Program, TradingCost
from roboadvisor.control.risk_shares import (
    diagonals,
    exact_budget_weights,
    risk_shares,
    risk_shares_and_jacobian,
)
from roboadvisor.forecast.base import Forecast

Solve: TypeAlias = Callable[[Program], Matrix]

MAX_PROGRAMS = 50
SETTLED = 1e-4  # no weight moves by more
KAPPA = 1e-3
PAPER_RHO, PAPER_KAPPA, PAPER_XI, PAPER_TOLERANCE = 0.6, 0.5, 0.5, 0.01


@dataclass(frozen=True)
class MeanVariance:
    risk_aversion: float

    def optimise(
        self, forecast: Forecast, cost: TradingCost, region: FeasibleSet, solve: Solve
    ) -> tuple[Matrix, bool]:
        """The best weights for every step, and whether they settled."""
        quadratic = 2 * self.risk_aversion * forecast.covariances
        return solve(Program(quadratic, -forecast.means, cost, region)), True


@dataclass(frozen=True, eq=False)
class RiskBudget:
    budgets: Vector
    strictness: float  # φ, which is per day
    days_per_step: int = 22
    stop_early: bool = False

    def optimise(
        self, forecast: Forecast, cost: TradingCost, region: FeasibleSet, solve: Solve
    ) -> tuple[Matrix, bool]:
        """The best weights for every step, and whether they settled."""
        penalty = self.days_per_step * self.strictness

        def value(x: Matrix) -> float:
            misses = risk_shares(x, forecast.covariances) - self.budgets
            reward = np.vdot(forecast.means, x) - penalty * np.vdot(misses, misses)
            return float(reward) - cost.of(region.trades(x), region.cash)

        def best_near(x: Matrix, kappa: float) -> Matrix:
            """The optimum when the risk shares are taken as linear around x."""
            shares, jacobian = risk_shares_and_jacobian(x, forecast.covariances)
            weighted = (2 * penalty) * jacobian.mT
            quadratic = weighted @ jacobian
            diagonals(quadratic)[:] += penalty * kappa
            # Scaling x leaves its shares alone, so slopes @ x is zero and drops out here.
            linear = (weighted @ (shares - self.budgets)[..., None])[..., 0] - (penalty * kappa) * x
            return solve(Program(quadratic, linear - forecast.means, cost, region))

        if self.stop_early:
            equal = np.full(forecast.means.shape, 1 / len(self.budgets))
            return _as_the_paper(equal, lambda x: value(x) / self.days_per_step, best_near)
        return _until_settled(
            exact_budget_weights(self.budgets, forecast.covariances), value, best_near
        )


Objective: TypeAlias = MeanVariance | RiskBudget
_Value: TypeAlias = Callable[[Matrix], float]
_BestNear: TypeAlias = Callable[[Matrix, float], Matrix]


def _until_settled(start: Matrix, value: _Value, best_near: _BestNear) -> tuple[Matrix, bool]:
    x = best_near(start, KAPPA)  # taken whole, since the start may break the constraints
    best = None
    for _ in range(MAX_PROGRAMS - 1):
        step = best_near(x, KAPPA) - x
        if np.abs(step).max() < SETTLED:
            return x + step, True
        best = value(x) if best is None else best
        while (improved := value(x + step)) <= best:
            step /= 2
            if np.abs(step).max() < SETTLED:
                return x, True
        x, best = x + step, improved
    return x, False


def _as_the_paper(start: Matrix, value: _Value, best_near: _BestNear) -> tuple[Matrix, bool]:
    x, rho = start, PAPER_RHO
    for _ in range(MAX_PROGRAMS):
        proposal = best_near(x, PAPER_KAPPA)
        if value(proposal) - value(x) <= PAPER_TOLERANCE:
            return proposal, True
        x, rho = x + rho * (proposal - x), rho * (1 - PAPER_XI * rho)
    return proposal, False
