"""Move blocking: the last steps of a plan share one set of weights, where that provably is best.

Most plans trade for a step or two and then hold. So the last steps are merged into a block, with
their terms summed. The smaller program's answer is the full one's if no trade inside the block
would pay, which `holding_is_optimal` decides from the full program's optimality conditions.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dpotrf

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.control.feasibility import FeasibleSet, Limits
from roboadvisor.control.solvers.program import Program

_FLAT = 1e-5  # the least Cholesky pivot over the largest
_OF_EACH_STEP = ("lower", "upper", "max_tilt", "min_defensive", "max_defensive")


def blocked(program: Program, steps: int) -> Program:
    """The program with only so many steps, of which the last stands for all the rest."""
    quadratic, linear, cost, (held, cash, limits) = program
    merge = _merging(len(linear), steps)
    return Program(
        merge.dot(quadratic.reshape(len(linear), -1)).reshape(steps, len(held), -1),
        merge.dot(linear),
        cost,
        FeasibleSet(held, cash, _first_limits(limits, steps)),
    )


@lru_cache(32)
def fewest_steps(limits: Limits) -> int:
    """A block's steps must have the same limits, so each that has its own needs a step."""
    table = np.column_stack([getattr(limits, name) for name in _OF_EACH_STEP])
    return int(np.flatnonzero((table != table[-1]).any(axis=1)).max(initial=-1)) + 2


def may_tie(program: Program) -> bool:
    """Whether many plans may be best, as with twin assets. Blocking would change piqp's choice."""
    factor, is_singular = dpotrf(program.quadratic[-1])
    pivots = factor.diagonal().tolist()
    return bool(is_singular or min(pivots) < _FLAT * max(pivots))


def holding_is_optimal(program: Program, first: int, weights: Vector, prices: Vector) -> bool:
    """Whether the block that begins at step `first` is best spent holding `weights`.

    An asset's price at a step is what a unit more of it, held to the end, would add to the
    objective and to the limits' multipliers. `prices` are those of the block's first step. The
    limits' part is spread evenly over the block, which gives each later step's. No trade pays at a
    step where the dearest asset less the cost of selling is below the cheapest plus that of buying.
    """
    linear, cost = program.linear[first:], program.cost
    if len(linear) == 1:
        return True
    slopes = program.quadratic[first:].reshape(-1, len(weights)).dot(weights) + linear.ravel()
    terms = np.concatenate([slopes, prices, cost.of_selling, cost.of_buying])
    best = np.maximum.reduce(terms.reshape(-1, len(weights)).T.dot(_gains(len(linear))))
    of_a_swap = best[: len(linear) - 1] + best[len(linear) - 1 :]
    return bool(of_a_swap[of_a_swap.argmax()] < 0)


@lru_cache(64)
def _gains(steps: int) -> Matrix:
    """Maps an asset's terms to what selling it gains at each later step, and then buying it.

    The later price is the slopes from there on + the block's share left · (price − all slopes).
    """
    from_there_on = np.tri(steps)[:, 1:]
    left = from_there_on.mean(axis=0)
    price, cost = np.vstack([from_there_on - left, left]), np.ones(steps - 1)
    return np.block([[price, -price], [-cost, 0 * cost], [0 * cost, -cost]])


@lru_cache(64)
def _merging(steps: int, fewer: int) -> Matrix:
    return np.eye(fewer).take(np.arange(steps), 1, mode="clip")


@lru_cache(32)  # the same object again spares piqp its bounds
def _first_limits(limits: Limits, steps: int) -> Limits:
    return replace(limits, **{name: getattr(limits, name)[:steps] for name in _OF_EACH_STEP})
