"""The one description of a convex plan, which both solvers read."""

from dataclasses import dataclass

import numpy as np

from roboadvisor.arrays import Matrices, Matrix, Vector
from roboadvisor.control.trading import cash_share


@dataclass(frozen=True, eq=False)
class TradingCost:
    """The plan's cost of trades z: Σ scale·|z| + skew·z, with η folded in."""

    scale: Vector
    skew: Vector

    def of(self, trades: Matrix, cash: float = 0.0) -> float:
        """Cash goes in or out for free in the first step, where that saves the most."""
        cost = float((np.abs(trades) @ self.scale + trades @ self.skew).sum())
        if not cash:
            return cost
        rates, amounts = self.scale + np.sign(cash) * self.skew, np.sign(cash) * trades[0]
        dearest = np.argsort(-rates)
        covered = np.minimum(np.cumsum(np.maximum(amounts[dearest], 0)), abs(cash))
        return cost - float(np.diff(covered, prepend=0) @ rates[dearest])


@dataclass(frozen=True, eq=False)
class Region:
    """The weights that each step may hold. They also sum to 1. It is never empty.

    What `held` lacks of 1 is cash to invest, and what it has over is cash to raise. Neither
    counts against the cap or the cost.
    """

    held: Vector
    turnover_cap: float
    lower: Matrix  # steps × assets
    upper: Matrix
    rules: Matrix  # rules × assets: rule_lower ≤ rules @ x ≤ rule_upper
    rule_lower: Matrix  # steps × rules
    rule_upper: Matrix

    @property
    def cash(self) -> float:
        return cash_share(self.held)

    def trades(self, weights: Matrix) -> Matrix:
        return np.diff(weights, axis=0, prepend=self.held[None])


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise Σ_h ½·xᵀ·quadratic_h·x + linear_hᵀ·x + cost(trade_h) over the region."""

    quadratic: Matrices
    linear: Matrix
    cost: TradingCost
    region: Region

    def scaled(self) -> "Program":
        """The same program with terms near 1. Solvers' tolerances would swallow real moments."""
        size = max(np.abs(self.quadratic).max(), np.abs(self.linear).max()) or 1.0
        cost = TradingCost(self.cost.scale / size, self.cost.skew / size)
        return Program(self.quadratic / size, self.linear / size, cost, self.region)


class SolverError(Exception):
    """A solver stopped without an answer that can be trusted."""
