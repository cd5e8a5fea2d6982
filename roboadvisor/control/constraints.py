"""What a plan is asked to respect, strongest first."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roboadvisor._support.arrays import Mask, Matrix, Vector


@dataclass(frozen=True, eq=False)
class Target:
    """The defensive share at each step, or NaN where it is free."""

    defensive: Mask
    shares: Vector


@dataclass(frozen=True, eq=False)
class GrowthLimits:
    """A risk level's constraint: low ≤ the growth share ≤ high, unless a glide sets the step."""

    defensive: Mask
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Constraints:
    turnover_cap: float = math.inf
    lower: Vector | float = 0.0
    upper: Vector | float = 1.0
    tilts: Matrix | None = None  # tilts @ x ≤ 0
    target: Target | None = None
    growth: GrowthLimits | None = None  # ranks below the bounds and above the tilts

    @cached_property
    def has_bounds(self) -> bool:
        return bool(np.any(self.lower) or np.min(self.upper) < 1)

    @cached_property
    def can_be_missed(self) -> bool:
        """Whether the cap or a glide can leave no portfolio that meets everything."""
        limited = self.has_bounds or self.tilts is not None or self.growth is not None
        return self.target is not None or (limited and self.turnover_cap < 2)


def nearest_within(weights: Vector, lower: Vector, upper: Vector) -> Vector:
    """The Euclidean projection onto the portfolios with lower ≤ x ≤ upper."""
    if np.all((lower <= weights) & (weights <= upper)):
        return weights
    # It is clip(weights + shift), and that sum is piecewise linear in the shift.
    shifts = np.sort(np.concatenate([lower - weights, upper - weights]))
    totals = np.clip(weights + shifts[:, None], lower, upper).sum(axis=1)
    return np.asarray(np.clip(weights + np.interp(1, totals, shifts), lower, upper))


def tilt_rules(membership: Matrix, neutral: Vector, allowed: Mask, limit: float) -> Matrix:
    """x_i ≤ (n_i + limit)·(its class's total), with n_i its neutral share of its class."""
    classmates = membership.T @ membership
    weights = neutral * allowed
    # A class with no neutral weight at all is split equally.
    weights = np.where(classmates @ weights > 0, weights, allowed)
    totals = classmates @ weights
    shares = np.divide(weights, totals, out=np.zeros_like(weights), where=totals > 0)
    return np.asarray(np.eye(len(neutral)) - (shares + limit)[:, None] * classmates)
