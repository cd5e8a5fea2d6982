"""What a plan maximises: expected return, less a penalty on risk and the cost of trading."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector


@dataclass(frozen=True)
class MeanVariance:
    """The penalty γ·xᵀΣx on each step's weights x (section 3.1.1)."""

    risk_aversion: float  # γ


@dataclass(frozen=True, eq=False)
class RiskBudget:
    """The penalty S·φ·Σ_i (share_i(x) − b_i)² on each step's weights x (section 3.2.1)."""

    budgets: Vector  # b
    strictness: float  # φ, which is per day
    days_per_step: int = 22  # S
    stop_early: bool = False  # with the paper's step sizes and tolerance

    @property
    def strictness_per_step(self) -> float:
        return self.days_per_step * self.strictness


class LinearisedRiskBudget(NamedTuple):
    """The risk-budget penalty with the shares taken as linear around one plan (section 3.2.2)."""

    exact: RiskBudget
    around: Matrix  # steps × assets
    kappa: float  # κ, the penalty on moving away from that plan
    is_refining: bool = False  # if so, that plan is near the answer


Objective: TypeAlias = MeanVariance | RiskBudget
ConvexObjective: TypeAlias = MeanVariance | LinearisedRiskBudget


@dataclass(frozen=True, eq=False)
class TradingCost:
    """The cost η·TC(z) = Σ_i scale_i·|z_i| + skew_i·z_i of a trade z (section 5.3)."""

    scale: Vector  # η·a
    skew: Vector  # η·c

    @cached_property
    def is_free(self) -> bool:
        return not self.scale.any()

    @cached_property
    def of_buying(self) -> Vector:
        return self.scale + self.skew

    @cached_property
    def of_selling(self) -> Vector:
        return self.scale - self.skew

    @cached_property
    def of_cheapest_swap(self) -> float:
        return float(self.of_buying.min() + self.of_selling.min())

    def total(self, trades: Matrix, cash: float = 0.0) -> float:
        """The cost of every step's trade. `cash` goes free into the first step's dearest ones."""
        cost = float((np.abs(trades) @ self.scale + trades @ self.skew).sum())
        if not cash:
            return cost
        rates, amounts = self.scale + np.sign(cash) * self.skew, np.sign(cash) * trades[0]
        dearest = np.argsort(-rates)
        covered = np.minimum(np.cumsum(np.maximum(amounts[dearest], 0)), abs(cash))
        return cost - float(np.diff(covered, prepend=0) @ rates[dearest])
