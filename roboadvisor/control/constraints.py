"""What a plan is asked to respect."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from roboadvisor._support.arrays import Indices, Mask, Matrix, Vector
from roboadvisor._support.batches import Batched


@dataclass(frozen=True, eq=False)
class Target(Batched):
    """A glide: the defensive share of step h = shares[h], unless that is NaN (section 5.2)."""

    defensive: Mask
    shares: Vector

    own_axes: ClassVar = {"shares": 1}


@dataclass(frozen=True, eq=False)
class GrowthLimits:
    """A risk level: low ≤ the growth share ≤ high, at each step that no glide sets."""

    defensive: Mask
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Constraints(Batched):
    """What each step's weights x must meet, besides x ≥ 0 and Σx = 1.

    The cap always holds. Where the rest cannot all be met, the bounds come first, then the risk
    level, the tilt limit and the glide.
    """

    turnover_cap: Vector | float = math.inf  # ‖x − the weights before‖₁ ≤ δ
    lower: Vector | float = 0.0  # lower ≤ x ≤ upper
    upper: Vector | float = 1.0
    tilts: Matrix | None = None  # tilts @ x ≤ 0
    target: Target | None = None
    growth: GrowthLimits | None = None
    horizons: Indices | None = None  # if plans differ in length: the steps that count for each

    own_axes: ClassVar = {"turnover_cap": 0, "tilts": 2, "horizons": 0}


def nearest_within(weights: Vector, lower: Vector, upper: Vector) -> Vector:
    """The Euclidean projection onto the portfolios with lower ≤ x ≤ upper."""
    if np.all((lower <= weights) & (weights <= upper)):
        return weights
    # It is clip(weights + shift), and that sum is piecewise linear in the shift.
    shifts = np.sort(np.concatenate([lower - weights, upper - weights]))
    totals = np.clip(weights + shifts[:, None], lower, upper).sum(axis=1)
    return np.asarray(np.clip(weights + np.interp(1, totals, shifts), lower, upper))


def tilt_rules(membership: Matrix, neutral: Vector, allowed: Mask, limit: float) -> Matrix:
    """The tilt limit as a matrix T, so that T @ x ≤ 0 says x_i ≤ (n_i + limit)·(its class's total).

    n_i is the asset's neutral share among the `allowed` assets of its class. `membership` has a
    row for each class, with a 1 for each of its assets.
    """
    classmates = membership.T @ membership
    weights = neutral * allowed
    # A class with no neutral weight at all is split equally.
    weights = np.where(weights @ classmates > 0, weights, allowed)
    totals = weights @ classmates
    shares = np.divide(weights, totals, out=np.zeros_like(weights), where=totals > 0)
    return np.asarray(np.eye(len(allowed)) - (shares + limit)[..., None] * classmates)
