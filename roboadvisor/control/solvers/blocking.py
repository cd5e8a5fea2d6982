"""Move blocking: the last steps of a plan share one set of weights, where that provably is best.

Most plans trade for a step or two and then hold. So the last steps are merged into a block, with
their terms summed. The smaller program's answer is the full one's if no trade inside the block
would pay, which `holding_is_optimal` decides from the full program's optimality conditions.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dpotrf

from roboadvisor._support.arrays import Indices, Mask, Matrices, Matrix, Vector, times
from roboadvisor._support.batches import per_case
from roboadvisor.control.feasibility import FeasibleSet, Limits
from roboadvisor.control.objectives import TradingCost
from roboadvisor.control.solvers.backends import SolverError
from roboadvisor.control.solvers.piqp_plan import PlanWorkspace, Shape, shape_of
from roboadvisor.control.solvers.program import Program

_WORTH_BLOCKING = 0.6  # of the steps; with more, the check costs what the blocking saves
_FLAT = 1e-5  # the least Cholesky pivot over the largest


def in_few_steps(
    program: Program, steps: int, workspace: Callable[[Shape], PlanWorkspace]
) -> Matrix | None:
    """One plan's optimal weights, if they stop changing within so many steps, or thrice as many."""
    quadratic, linear, cost, feasible = program
    most = _WORTH_BLOCKING * len(linear) if cost.of_cheapest_swap else 0  # else every step trades
    steps = max(steps, _fewest_steps(feasible.limits)) if steps <= most else steps
    while steps <= most:
        merge = _merging(len(linear), steps)
        merged = (merge @ quadratic.reshape(len(linear), -1)).reshape(steps, -1, linear.shape[1])
        if _may_tie(merged[-1]):
            break
        limits = feasible.limits.first(steps)
        short = Program(
            merged, merge @ linear, cost, FeasibleSet(feasible.held, feasible.cash, limits)
        )
        with suppress(SolverError):
            weights = (piqp := workspace(shape_of(short))).solve(short)
            slopes = times(quadratic[steps - 1 :], weights[-1]) + linear[steps - 1 :]
            if holding_is_optimal(to_the_end(slopes), piqp.last_prices(cost), cost):
                return weights.take(np.arange(len(linear)), 0, mode="clip")
        steps *= 3
    return None


def holding_is_optimal(
    tails: Matrices,
    prices: Matrix,
    cost: TradingCost,
    horizons: Indices | None = None,
    no_gain: Vector | float = 0.0,
) -> Mask:
    """Whether a block of steps is best spent holding. `tails` are its slopes, `to_the_end`.

    An asset's price at a step is what a unit more of it, held to the end, would add to the
    objective and to the limits' multipliers. `prices` are those of the block's first step. The
    limits' part is spread evenly over the block, which gives each later step's. No trade pays at a
    step where the dearest asset less the cost of selling is below the cheapest plus that of buying.
    """
    steps = tails.shape[-2]
    left = np.maximum(
        1 - np.arange(1, steps) / (steps if horizons is None else per_case(horizons, 1)), 0
    )
    later = tails[..., 1:, :] + left[..., None] * (prices - tails[..., 0, :])[..., None, :]
    # With the assets on the first axis, NumPy compares whole arrays and not short rows.
    dearest = np.maximum.reduce(np.ascontiguousarray((later - cost.of_selling[..., None, :]).T))
    cheapest = np.minimum.reduce(np.ascontiguousarray((later + cost.of_buying[..., None, :]).T))
    return np.asarray(np.maximum.reduce(dearest - cheapest) <= no_gain)


def to_the_end(steps: Matrices) -> Matrices:
    """Each step's row, with those of all later steps added."""
    return _merging_from(steps.shape[-2]) @ steps


def _may_tie(curvature: Matrix) -> bool:
    """Whether many plans may be best, as with twin assets. Blocking would change piqp's choice."""
    factor, is_singular = dpotrf(curvature)
    pivots = factor.diagonal().tolist()
    return bool(is_singular or min(pivots) < _FLAT * max(pivots))


def _fewest_steps(limits: Limits) -> int:
    """A block's steps must have the same limits, so each that has its own needs a step."""
    if not limits.may_be_missed:  # then there is no glide, and nothing was eased
        return 1
    table = np.column_stack([getattr(limits, name) for name in limits.of_each_step])
    return int(np.flatnonzero((table != table[-1]).any(axis=1)).max(initial=-1)) + 2


@lru_cache(64)
def _merging(steps: int, fewer: int) -> Matrix:
    return np.eye(fewer).take(np.arange(steps), 1, mode="clip")


@lru_cache(64)
def _merging_from(steps: int) -> Matrix:
    return np.ascontiguousarray(np.tri(steps).T)
