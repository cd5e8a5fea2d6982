"""Eases the constraints just enough that a plan exists, and reports what was missed.

The turnover cap always holds, so the other constraints may be out of reach. The nearest path starts
from the weights held, and at each step gets as close to meeting them as the cap allows. Each limit
that this path misses is moved to where the path got, so the path itself is a feasible plan.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.notices import Event
from roboadvisor.control.constraints import Constraints
from roboadvisor.control.rounding import cash_share, clean_weights

if TYPE_CHECKING:
    import cvxpy as cp

MISSED_BOUNDS = "The turnover cap kept the portfolio outside its weight limits"
MISSED_TILT = "The turnover cap kept the portfolio past its tilt limit"
TILT_YIELDED = "The turnover cap or the risk level kept the portfolio past its tilt limit"
MISSED_LEVEL = "The turnover cap kept the growth share outside the risk level's range"
MISSED_TARGET = "The turnover cap or the weight limits kept the defensive share off its glide"

UNLIMITED = 3.0  # beyond any share or tilt, yet finite: piqp drops a row with no finite side
DISTANCE_PENALTY = 0.1  # small, so that it only chooses among steps that miss equally
_FULL_TURNOVER = 2.0  # sells everything and buys anew
_SLACK = 1e-6  # an interior-point solver stalls in a set with no interior
_MET = 1e-8
_WORTH_REPORTING = 5e-5


class Priorities(NamedTuple):
    """The penalty per unit by which a step misses each kind of limit."""

    bounds: float
    tilts: float
    defensive: float


_WITH_RISK_LEVEL = Priorities(bounds=1e5, defensive=3e3, tilts=1e2)
_WITHOUT_RISK_LEVEL = Priorities(bounds=1e4, tilts=1e4, defensive=1.0)


@dataclass(frozen=True, eq=False)
class Limits:
    """The constraints written out for every step h, so that each can be eased on its own."""

    turnover_cap: float
    lower: Matrix  # lower[h] ≤ x ≤ upper[h]
    upper: Matrix
    tilts: Matrix | None  # tilts @ x ≤ max_tilt[h]
    max_tilt: Matrix
    defensive: Vector | None  # min_defensive[h] ≤ defensive @ x ≤ max_defensive[h]
    min_defensive: Vector
    max_defensive: Vector
    priorities: list[Priorities]
    may_be_missed: bool  # if not, a plan from any weights can meet them all


class FeasibleSet(NamedTuple):
    """The plans that start from `held`, sum to 1 and keep to the limits. It is never empty."""

    held: Vector
    cash: float  # to invest or, below zero, to raise; it counts against neither cap nor cost
    limits: Limits

    def trades(self, weights: Matrix) -> Matrix:
        return np.asarray(weights - np.concatenate([self.held[None], weights[:-1]]))


NearestStep: TypeAlias = Callable[[Limits, int, Vector], Vector]  # solves `nearest_step_problem`


def feasible_set(asked: Limits, held: Vector, nearest_step: NearestStep) -> FeasibleSet:
    """The plans from `held` that keep to the limits, eased as far as the nearest path needs."""
    cash = cash_share(held)
    if asked.may_be_missed and (cash or _largest_misses(asked, held).max() > 0):
        return FeasibleSet(held, cash, _eased(asked, _nearest_path(asked, held, nearest_step)))
    return FeasibleSet(held, cash, asked)


def nearest_step_problem(
    limits: Limits, step: int, before: Vector
) -> tuple["cp.Problem", "cp.Variable"]:
    """The problem of one step of the nearest path, and its unknown weights.

    minimise    Σ priority·(the amount by which x misses a limit) + ε/2·‖x − before‖²
    subject to  x ≥ 0,  Σx = 1,  ‖x − before‖₁ ≤ δ + |cash|
    """
    import cvxpy as cp  # slow to import, and the fast solver does without it

    x, priority = cp.Variable(len(before), nonneg=True), limits.priorities[step]

    def outside(value: cp.Expression, least: Vector, most: Vector) -> cp.Expression:
        return cp.sum(cp.maximum(least - value, value - most, 0))

    misses = priority.bounds * outside(x, limits.lower[step], limits.upper[step])
    if limits.tilts is not None:
        misses += priority.tilts * cp.sum(cp.pos(limits.tilts @ x - limits.max_tilt[step]))
    if limits.defensive is not None:
        least, most = limits.min_defensive[step], limits.max_defensive[step]
        misses += priority.defensive * outside(limits.defensive @ x, least, most)
    distance = DISTANCE_PENALTY / 2 * cp.sum_squares(x - before)

    constraints = [cp.sum(x) == 1]
    if math.isfinite(limits.turnover_cap):
        constraints.append(cp.norm1(x - before) <= limits.turnover_cap + abs(cash_share(before)))
    return cp.Problem(cp.Minimize(misses + distance), constraints), x


def _nearest_path(limits: Limits, held: Vector, nearest_step: NearestStep) -> Matrix:
    path, weights, misses = [], held, None
    for step in range(len(limits.lower)):
        misses = _largest_misses(limits, weights) if misses is None else misses
        if misses[step] > _MET or cash_share(weights):
            nearest = nearest_step(limits, step, weights)
            weights, misses = clean_weights(nearest, weights, limits.turnover_cap, noise=0.0), None
        path.append(weights)
    return np.array(path)


def _largest_misses(limits: Limits, weights: Vector) -> Vector:
    """The most by which the weights would miss a limit, at each step."""
    misses = [limits.lower - weights, weights - limits.upper]
    if limits.tilts is not None:
        misses.append(limits.tilts @ weights - limits.max_tilt)
    if limits.defensive is not None:
        share = limits.defensive @ weights
        misses += [limits.min_defensive[:, None] - share, share - limits.max_defensive[:, None]]
    return np.asarray(np.concatenate(misses, axis=1).max(axis=1))


def _eased(limits: Limits, path: Matrix) -> Limits:
    """The limits, with each one that the path misses moved just past it."""

    def raised(most: Matrix, reached: Matrix) -> Matrix:
        return np.where(reached > most + _MET, reached + _SLACK, np.maximum(most, reached))

    def lowered(least: Matrix, reached: Matrix) -> Matrix:
        return np.where(reached < least - _MET, reached - _SLACK, np.minimum(least, reached))

    tilted = limits.max_tilt if limits.tilts is None else path @ limits.tilts.T
    shares = np.zeros(len(path)) if limits.defensive is None else path @ limits.defensive
    return replace(
        limits,
        lower=np.maximum(lowered(limits.lower, path), 0),
        upper=raised(limits.upper, path),
        max_tilt=raised(limits.max_tilt, tilted),
        min_defensive=lowered(limits.min_defensive, shares),
        max_defensive=raised(limits.max_defensive, shares),
    )


def checked_limits(
    constraints: Constraints, steps: int, assets: int, nearest_step: NearestStep
) -> Limits:
    """The limits as asked, after checking whether they contradict each other."""

    def contradictory(these: Constraints) -> bool:
        limits = _limits(replace(these, turnover_cap=math.inf, target=None), 1, assets)
        nearest = _nearest_path(limits, np.full(assets, 1 / assets), nearest_step)[0]
        return bool(_largest_misses(limits, nearest)[0] > _WORTH_REPORTING)

    has_both = constraints.tilts is not None and _has_bounds(constraints)
    if has_both and contradictory(replace(constraints, growth=None)):
        raise InputError(
            "No portfolio meets both the weight limits and the tilt limit; raise the tilt "
            "limit or loosen the weights.",
            "tilt_limit",
        )
    limits = _limits(constraints, steps, assets)
    if constraints.growth and not limits.may_be_missed and contradictory(constraints):
        return replace(limits, may_be_missed=True)
    return limits


def _limits(constraints: Constraints, steps: int, assets: int) -> Limits:
    tilts, target, level = constraints.tilts, constraints.target, constraints.growth
    glide = np.full(steps, np.nan) if target is None else target.shares
    no_glide = np.isnan(glide)
    least, most = (1 - level.high, 1 - level.low) if level else (-UNLIMITED, UNLIMITED)
    on_share = target or level
    is_capped = constraints.turnover_cap < _FULL_TURNOVER
    is_limited = tilts is not None or level is not None or _has_bounds(constraints)
    return Limits(
        # Even under a cap of zero there may be cash to place, and the solver needs slack for that.
        turnover_cap=max(constraints.turnover_cap, _SLACK) if is_capped else math.inf,
        lower=np.full((steps, assets), constraints.lower),
        upper=np.full((steps, assets), constraints.upper),
        tilts=tilts,
        max_tilt=np.zeros((steps, 0 if tilts is None else len(tilts))),
        defensive=on_share.defensive.astype(float) if on_share else None,
        min_defensive=np.where(no_glide, least, glide),
        max_defensive=np.where(no_glide, most, glide),
        priorities=[
            _WITH_RISK_LEVEL if level and free else _WITHOUT_RISK_LEVEL for free in no_glide
        ],
        may_be_missed=target is not None or (is_limited and is_capped),
    )


def _has_bounds(constraints: Constraints) -> bool:
    return bool(np.any(constraints.lower) or np.min(constraints.upper) < 1)


def shortfalls(constraints: Constraints, weights: Vector) -> list[Event]:
    """An event for each constraint that today's weights miss, with the amount."""
    target, level = constraints.target, constraints.growth
    misses = {
        MISSED_BOUNDS: np.maximum(constraints.lower - weights, weights - constraints.upper).max()
    }
    if constraints.tilts is not None:
        misses[TILT_YIELDED if level else MISSED_TILT] = (constraints.tilts @ weights).max()
    if target is not None and not np.isnan(target.shares[0]):
        misses[MISSED_TARGET] = abs(weights[target.defensive].sum() - target.shares[0])
    elif level is not None:
        share = weights[~level.defensive].sum()
        misses[MISSED_LEVEL] = max(level.low - share, share - level.high)
    return [Event(text, float(miss)) for text, miss in misses.items() if miss > _WORTH_REPORTING]
