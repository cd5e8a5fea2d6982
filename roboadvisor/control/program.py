"""The one description of a convex plan, which both solvers read."""

from dataclasses import dataclass

import numpy as np

from roboadvisor.arrays import Matrices, Matrix, Vector


@dataclass(frozen=True, eq=False)
class TradingCost:
    """The plan's cost of trades z: Σ scale·|z| + skew·z, with η folded in."""

    scale: Vector
    skew: Vector

    def of(self, trades: Matrix) -> float:
        return float((np.abs(trades) @ self.scale + trades @ self.skew).sum())


@dataclass(frozen=True, eq=False)
class Region:
    """The weights that each step may hold. They also sum to 1. It is never empty."""

    held: Vector
    turnover_cap: float
    lower: Matrix  # steps × assets
    upper: Matrix
    rules: Matrix  # rules × assets: rule_lower ≤ rules @ x ≤ rule_upper
    rule_lower: Matrix  # steps × rules
    rule_upper: Matrix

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
