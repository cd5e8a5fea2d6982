"""Eases the constraints just enough that a plan exists, and reports what was missed.

The turnover cap always holds, so the other constraints may be out of reach. The nearest path starts
from the weights held, and at each step gets as close to meeting them as the cap allows. Each limit
that this path misses is moved to where the path got, so the path itself is a feasible plan.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from roboadvisor._support.arrays import Indices, Mask, Matrices, Matrix, Vector, times
from roboadvisor._support.batches import Batched
from roboadvisor._support.errors import InputError
from roboadvisor._support.notices import Event, Events
from roboadvisor.control.constraints import Constraints
from roboadvisor.control.rounding import cash_share, clean_weights

if TYPE_CHECKING:
    import cvxpy as cp

MISSED_BOUNDS = "The turnover cap kept the portfolio outside its weight limits"
MISSED_TILT = "The turnover cap kept the portfolio past its tilt limit"
TILT_AGAINST_BOUNDS = "The turnover cap or the weight limits kept the portfolio past its tilt limit"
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
class Limits(Batched):
    """The constraints written out for every step h, so that each can be eased on its own."""

    turnover_cap: Vector | float
    lower: Matrix  # lower[h] ≤ x ≤ upper[h]
    upper: Matrix
    tilts: Matrix | None  # tilts @ x ≤ max_tilt[h]
    max_tilt: Matrix
    defensive: Vector | None  # min_defensive[h] ≤ defensive @ x ≤ max_defensive[h]
    min_defensive: Vector
    max_defensive: Vector
    priorities: list[Priorities]
    may_be_missed: bool  # if not, a plan from any weights can meet them all
    horizons: Indices | None  # a plan that is shorter than the others holds after its last step

    of_each_step: ClassVar = {
        "lower": 2,
        "upper": 2,
        "max_tilt": 2,
        "min_defensive": 1,
        "max_defensive": 1,
    }
    own_axes: ClassVar = {**of_each_step, "turnover_cap": 0, "tilts": 2, "horizons": 0}

    @property
    def counted(self) -> Mask | None:
        """Which steps count for each plan, unless all do."""
        steps = np.arange(len(self.priorities))
        return None if self.horizons is None else steps < self.horizons[:, None]

    def first(self, steps: int) -> Self:
        """One plan's limits on its first steps."""
        cut = {name: getattr(self, name)[:steps] for name in self.of_each_step}
        return replace(self, **cut, priorities=self.priorities[:steps], horizons=None)


@dataclass(frozen=True, eq=False)
class FeasibleSet(Batched):
    """The plans that start from `held`, sum to 1 and keep to the limits. It is never empty."""

    held: Vector
    cash: Vector  # to invest or, below zero, to raise; it counts against neither cap nor cost
    limits: Limits

    own_axes: ClassVar = {"held": 1, "cash": 0}

    def trades(self, weights: Matrices) -> Matrices:
        return np.asarray(weights - np.concatenate([self.held[:, None], weights[:, :-1]], axis=1))


NearestStep: TypeAlias = Callable[[Limits, int, Vector], Vector]  # solves `nearest_step_problem`


def feasible_set(asked: Limits, held: Matrix, nearest_step: NearestStep) -> FeasibleSet:
    """The plans from each row of `held` that keep to the limits, eased as far as is needed."""
    cash = cash_share(held)
    if asked.may_be_missed and (cash.any() or largest_misses(asked, held).max() > 0):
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


def _nearest_path(limits: Limits, held: Matrix, nearest_step: NearestStep) -> Matrices:
    path, weights, misses, counted = [], held, None, limits.counted
    for step in range(len(limits.priorities)):
        misses = largest_misses(limits, weights) if misses is None else misses
        must_move = (misses[:, step] > _MET) | (cash_share(weights) != 0)
        if (must_move := must_move if counted is None else must_move & counted[:, step]).any():
            nearest, is_nearest = _in_proportion(limits, step, weights)
            for plan in (must_move & ~is_nearest).nonzero()[0].tolist():
                nearest[plan] = nearest_step(limits.of(plan), step, weights[plan])
            nearest = clean_weights(nearest, weights, limits.turnover_cap, noise=0.0)
            weights, misses = np.where(must_move[:, None], nearest, weights), None
        path.append(weights)
    return np.stack(path, axis=1)


def _in_proportion(limits: Limits, step: int, before: Matrix) -> tuple[Matrix, Mask]:
    """Each side scaled towards the step's defensive share, and whether no step misses less.

    That is so if it keeps to the bounds, and the tilts cannot hold a later step back.
    """
    if limits.defensive is None:
        return before.copy(), np.zeros(len(before), dtype=bool)
    share, reach = before @ limits.defensive, limits.turnover_cap / 2
    wanted = share.clip(limits.min_defensive[..., step], limits.max_defensive[..., step])
    reached = wanted.clip(share - reach, share + reach)
    has_both = (share > _SLACK) & (share < 1 - _SLACK)
    share = np.where(has_both, share, 0.5)
    factors = (reached / share)[:, None], ((1 - reached) / (1 - share))[:, None]
    scaled = before * np.where(limits.defensive, *factors)
    is_inside = largest_misses(replace(limits, defensive=None), scaled)[:, step] <= _MET
    is_free = np.isinf(reach) | (limits.tilts is None)
    return scaled, has_both & is_inside & is_free & (cash_share(before) == 0)


def largest_misses(limits: Limits, weights: Matrix) -> Matrix:
    """The most by which each row of weights would miss a limit, at each step."""
    x = weights[:, None]
    misses = np.maximum(limits.lower - x, x - limits.upper).max(axis=-1)
    if limits.tilts is not None:
        tilted = times(limits.tilts, weights)[:, None]
        misses = np.maximum(misses, (tilted - limits.max_tilt).max(axis=-1))
    if limits.defensive is not None:
        share = x @ limits.defensive
        outside = np.maximum(limits.min_defensive - share, share - limits.max_defensive)
        misses = np.maximum(misses, outside)
    return np.asarray(misses)


def _eased(limits: Limits, path: Matrices) -> Limits:
    """The limits, with each one that the path misses moved just past it."""

    def raised(most: Matrix, reached: Matrices) -> Matrices:
        is_missed = reached > most + _MET
        # Limits that were equal at every step stay so, or they would no longer repeat each other.
        rounding = np.where(is_missed, 0, reached - most).max(axis=1, keepdims=True, initial=0)
        return np.where(is_missed, reached + _SLACK, most + rounding)

    def lowered(least: Matrix, reached: Matrices) -> Matrices:
        return -raised(-least, -reached)

    tilted = limits.max_tilt if limits.tilts is None else path @ limits.tilts.mT
    shares = np.zeros(path.shape[:2]) if limits.defensive is None else path @ limits.defensive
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
        alone = replace(these, turnover_cap=math.inf, target=None, horizons=None)
        limits = _limits(alone, 1, assets)
        nearest = _nearest_path(limits, np.full((1, assets), 1 / assets), nearest_step)[:, 0]
        return bool(largest_misses(limits, nearest).max() > _WORTH_REPORTING)

    limits = _limits(constraints, steps, assets)
    has_both = constraints.tilts is not None and _has_bounds(constraints)
    if constraints.tilts is not None and constraints.tilts.ndim > 2:
        # A contradiction in one market of many is no reason to refuse them all.
        return replace(limits, may_be_missed=True) if has_both or constraints.growth else limits
    if has_both and contradictory(replace(constraints, growth=None)):
        raise InputError(
            "No portfolio meets both the weight limits and the tilt limit; raise the tilt "
            "limit or loosen the weights.",
            "tilt_limit",
        )
    if constraints.growth and not limits.may_be_missed and contradictory(constraints):
        return replace(limits, may_be_missed=True)
    return limits


def _limits(constraints: Constraints, steps: int, assets: int) -> Limits:
    tilts, target, level = constraints.tilts, constraints.target, constraints.growth
    glide = np.full(steps, np.nan) if target is None else target.shares
    is_free = np.isnan(glide).reshape(-1, steps)[0]
    if (horizons := constraints.horizons) is not None:
        own_steps = np.minimum(np.arange(steps), horizons[:, None] - 1)
        glide = np.take_along_axis(np.atleast_2d(glide), own_steps, axis=1)
    least, most = (1 - level.high, 1 - level.low) if level else (-UNLIMITED, UNLIMITED)
    on_share, cap = target or level, constraints.turnover_cap
    is_capped = np.less(cap, _FULL_TURNOVER)
    is_limited = tilts is not None or level is not None or _has_bounds(constraints)
    return Limits(
        # Even under a cap of zero there may be cash to place, and the solver needs slack for that.
        turnover_cap=np.where(is_capped, np.maximum(cap, _SLACK), math.inf),
        lower=np.full((steps, assets), constraints.lower),
        upper=np.full((steps, assets), constraints.upper),
        tilts=tilts,
        max_tilt=np.zeros((steps, 0 if tilts is None else tilts.shape[-2])),
        defensive=on_share.defensive.astype(float) if on_share else None,
        min_defensive=np.where(np.isnan(glide), least, glide),
        max_defensive=np.where(np.isnan(glide), most, glide),
        priorities=[
            _WITH_RISK_LEVEL if level and free else _WITHOUT_RISK_LEVEL for free in is_free
        ],
        may_be_missed=target is not None or (is_limited and bool(is_capped.any())),
        horizons=horizons,
    )


def _has_bounds(constraints: Constraints) -> bool:
    return bool(np.any(constraints.lower) or np.min(constraints.upper) < 1)


def shortfalls(constraints: Constraints, weights: Matrix) -> Events:
    """For each row of today's weights, an event for each constraint that it misses."""
    target, level = constraints.target, constraints.growth
    outside = np.maximum(constraints.lower - weights, weights - constraints.upper)
    misses = {MISSED_BOUNDS: outside.max(axis=1)}
    if constraints.tilts is not None:
        tilted = times(constraints.tilts, weights).max(axis=1)
        may_contradict = constraints.tilts.ndim > 2 and _has_bounds(constraints)
        cause = TILT_AGAINST_BOUNDS if may_contradict else MISSED_TILT
        misses[TILT_YIELDED if level else cause] = tilted
    if target is not None and not np.isnan(target.shares[..., 0]).all():
        misses[MISSED_TARGET] = np.abs(weights @ target.defensive - target.shares[..., 0])
    elif level is not None:
        share = weights @ ~level.defensive
        misses[MISSED_LEVEL] = np.maximum(level.low - share, share - level.high)
    events: Events = [()] * len(weights)
    for text, miss in misses.items():
        for plan in (miss > _WORTH_REPORTING).nonzero()[0].tolist():
            events[plan] += (Event(text, float(miss[plan])),)
    return events
