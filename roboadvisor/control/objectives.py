"""What a plan maximises: expected return, less a penalty on risk and the cost of trading."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, TypeAlias

import numpy as np

from roboadvisor._support.arrays import Mask, Matrix, Vector, totals
from roboadvisor._support.batches import Batched, per_case


@dataclass(frozen=True, eq=False)
class MeanVariance(Batched):
    """The penalty γ·xᵀΣx on each step's weights x (section 3.1.1)."""

    risk_aversion: Vector | float  # γ

    own_axes: ClassVar = {"risk_aversion": 0}


@dataclass(frozen=True, eq=False)
class RiskBudget(Batched):
    """The penalty S·φ·Σ_i (share_i(x) − b_i)² on each step's weights x (section 3.2.1)."""

    budgets: Vector  # b
    strictness: Vector | float  # φ, which is per day
    days_per_step: int = 22  # S
    stop_early: bool = False  # with the paper's step sizes and tolerance

    own_axes: ClassVar = {"budgets": 1, "strictness": 0}

    @property
    def strictness_per_step(self) -> Vector | float:
        return self.days_per_step * self.strictness


@dataclass(frozen=True, eq=False)
class LinearisedRiskBudget(Batched):
    """The risk-budget penalty with the shares taken as linear around one plan (section 3.2.2)."""

    exact: RiskBudget
    around: Matrix  # steps × assets
    kappa: float  # κ, the penalty on moving away from that plan
    is_refining: bool = False  # if so, that plan is near the answer

    own_axes: ClassVar = {"around": 2}


Objective: TypeAlias = MeanVariance | RiskBudget
ConvexObjective: TypeAlias = MeanVariance | LinearisedRiskBudget


@dataclass(frozen=True, eq=False)
class TradingCost(Batched):
    """The cost η·TC(z) = Σ_i scale_i·|z_i| + skew_i·z_i of a trade z (section 5.3)."""

    scale: Vector  # η·a
    skew: Vector  # η·c

    own_axes: ClassVar = {"scale": 1, "skew": 1}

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

    def of_placing(self, cash: Vector) -> Matrix:
        """What each asset would charge for cash going in or out, if that were not free."""
        return np.asarray(self.scale + per_case(np.sign(cash), 1) * self.skew)

    def is_alike_for(self, cash: Vector) -> Mask:
        """Whether the cash saves the same cost wherever it is placed, and so steers no trade."""
        if not np.count_nonzero(cash):
            return np.equal(cash, 0)
        return np.asarray((cash == 0) | (np.ptp(self.of_placing(cash), axis=-1) == 0))

    def total(self, trades: Matrix, cash: Vector) -> Vector:
        """The cost of every step's trade. `cash` goes free into the first step's dearest ones."""
        cost = totals(np.abs(trades).sum(axis=-2) * self.scale + trades.sum(axis=-2) * self.skew)
        if not np.count_nonzero(cash):
            return cost
        rates, amounts = self.of_placing(cash), per_case(np.sign(cash), 1) * trades[..., 0, :]
        dearest = np.argsort(-rates)
        rates, amounts = (np.take_along_axis(each, dearest, -1) for each in (rates, amounts))
        covered = np.minimum(np.cumsum(np.maximum(amounts, 0), -1), per_case(np.abs(cash), 1))
        return cost - totals(np.diff(covered, prepend=0) * rates)
