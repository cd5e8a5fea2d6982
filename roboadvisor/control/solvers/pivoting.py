"""A plan that trades at several steps and touches no limit but the cap, by block pivoting.

Once it is known which assets each step buys and sells, and which steps use all of the cap, the plan
is one linear system. So guess, solve, correct every part of the guess that the optimality
conditions contradict, and repeat until none does. Risk budgeting has a good guess: its last plan.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dsysv

from roboadvisor._support.arrays import Mask, Matrix, Vector
from roboadvisor.control.feasibility import Limits
from roboadvisor.control.rounding import SOLVER_NOISE
from roboadvisor.control.solvers.program import Program

_MOST_TRADES_PER_ASSET = 8  # beyond that, piqp's sparse system is quicker than this dense one
_sums_so_far = lru_cache(64)(np.tri)


def pivoted(program: Program, guess: Matrix, rounds: int) -> Matrix | None:
    """The optimal weights, with no regard to rules or cash; None at a bound, or if it is slow."""
    quadratic, linear, cost, feasible = program
    if not _is_inside(guess, feasible.limits):
        return None
    cap, so_far = feasible.limits.turnover_cap, _sums_so_far(len(linear))
    # A trade stays in every later step, so its terms are the sums from its step to the end.
    curvature = so_far.T.dot(quadratic.reshape(len(linear), -1)).reshape(linear.size, -1)
    slopes = so_far.T.dot(quadratic @ feasible.held + linear)
    of_buys, of_sales = slopes + cost.of_buying, slopes - cost.of_selling

    trades = feasible.trades(guess)
    buys, sales = trades > SOLVER_NOISE, trades < -SOLVER_NOISE
    capped = np.add.reduce(np.abs(trades), 1) > cap - 10 * SOLVER_NOISE
    for _ in range(rounds):
        trading = np.logical_or.reduce(buys, 1) & np.logical_or.reduce(sales, 1)
        capped &= trading
        signs = (1.0 * buys - sales) * trading[:, None]
        solved = _solve(curvature, np.where(buys, of_buys, of_sales), signs, trading, capped, cap)
        if solved is None:
            return None
        trades, levels, tolls = solved
        moved = so_far.dot(trades)
        change = so_far.T.dot((quadratic @ moved[..., None])[..., 0])
        ups, downs = of_buys + change, of_sales + change
        midway = (np.minimum.reduce(ups, 1) + np.maximum.reduce(downs, 1)) / 2
        levels = np.where(trading, levels, midway)

        guessed, resting = (buys.tobytes(), sales.tobytes(), capped.tobytes()), trades == 0
        buys = np.where(resting, ups < (levels - tolls)[:, None], buys & (trades > 0))
        sales = np.where(resting, downs > (levels + tolls)[:, None], sales & (trades < 0))
        capped = np.where(capped, tolls > 0, np.add.reduce(np.abs(trades), 1) > cap)
        if guessed == (buys.tobytes(), sales.tobytes(), capped.tobytes()):
            weights = feasible.held + moved
            return weights if _is_inside(weights, feasible.limits) else None
    return None


def _solve(
    curvature: Matrix, slopes: Matrix, signs: Matrix, trading: Mask, capped: Mask, cap: float
) -> tuple[Matrix, Vector, Vector] | None:
    """The trades, and each step's multipliers: its level of marginal cost, and its cap's toll."""
    (steps, size), places = signs.shape, signs.ravel().nonzero()[0]
    step, asset = np.divmod(places, size)
    if len(places) > _MOST_TRADES_PER_ASSET * size:
        return None
    count, order = len(places), len(places) + 2 * steps
    # Only the lower triangle is read, where a row's step is the later one of each pair of trades.
    system, sides = np.zeros((order, order)), np.zeros(order)
    system[:count, :count] = curvature.take(places, 0).take(asset, 1)
    sides[:count] = -slopes.take(places)
    each = np.arange(count)
    system[count + step, each] = 1  # a step's trades sum to zero
    system[count + steps + step, each] = signs.take(places) * capped.take(step)
    sides[count + steps :][capped] = cap
    # A multiplier whose row is not in use is zero.
    system.ravel()[count * (order + 1) :: order + 1] = ~np.concatenate([trading, capped])
    _, _, answer, is_singular = dsysv(system.T, sides, lwork=32 * order, overwrite_a=True)
    if is_singular:
        return None
    trades = np.zeros(signs.shape)
    trades.put(places, answer[:count])
    return trades, -answer[count : count + steps], answer[count + steps :]


def _is_inside(weights: Matrix, limits: Limits) -> bool:
    return bool(np.minimum(weights - limits.lower, limits.upper - weights).min() > SOLVER_NOISE)
