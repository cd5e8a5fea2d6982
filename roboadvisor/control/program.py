"""The one description of a convex plan, which both solvers read."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Matrices, Matrix, Vector


@dataclass(frozen=True, eq=False)
class TradingCost:
    """The plan's cost of trades z: Σ scale·|z| + skew·z, with η folded in."""

    scale: Vector
    skew: Vector

    @cached_property
    def is_free(self) -> bool:
        return not self.scale.any()

    @cached_property
    def of_buying(self) -> Vector:
        return self.scale + self.skew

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
class Limits:
    """What each step may hold and trade. Plans share one object while nothing in it changes."""

    turnover_cap: float
    lower: Matrix  # steps × assets
    upper: Matrix
    rules: Matrix  # rules × assets: rule_lower ≤ rules @ x ≤ rule_upper
    rule_lower: Matrix  # steps × rules
    rule_upper: Matrix


class FeasibleSet(NamedTuple):
    """The plans that start from `held`, sum to 1 and keep to the limits. It is never empty."""

    held: Vector
    cash: float  # to invest or, below zero, to raise; it counts against neither cap nor cost
    limits: Limits

    def trades(self, weights: Matrix) -> Matrix:
        return np.asarray(weights - np.concatenate([self.held[None], weights[:-1]]))


class Program(NamedTuple):
    """Minimise Σ_h ½·xᵀ·quadratic_h·x + linear_hᵀ·x + cost(trade_h) over the region."""

    quadratic: Matrices
    linear: Matrix
    cost: TradingCost
    region: FeasibleSet

    @property
    def size(self) -> float:
        """Solvers divide the terms by it, since their tolerances would swallow real moments."""
        return float(max(self.quadratic.max(), np.abs(self.linear).max())) or 1.0


class SolverError(Exception):
    """A solver stopped without an answer that can be trusted."""
