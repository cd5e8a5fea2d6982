"""Many plans at once, by block pivoting.

Once it is known which assets each step buys and sells, and which limits bind, a plan is one linear
system (`active_set`). So guess, solve, correct what the optimality conditions contradict, and
repeat until they contradict nothing. The first guess is to hold, which is right for most plans.
How the guess is corrected changes only the time: an answer is given only if it is optimal.

The plans are on the last axis here, so that NumPy's inner loops run over them.
"""

import numpy as np

from roboadvisor._support.arrays import Mask, Matrices
from roboadvisor.control.solvers.active_set import (
    ActiveSet,
    Point,
    Signs,
    Terms,
    stationary_point,
)
from roboadvisor.control.solvers.program import NO_GAIN, OVERSHOOT, Program

MAX_ROUNDS = 12  # by then piqp would have been as quick
_NEAR_THE_BEST = 0.75  # freeing every trade that gains would overshoot, since assets are correlated
_BARRED = 1e30


def pivoted(program: Program, guess: Matrices | None = None) -> tuple[Matrices, Mask]:
    """Each plan's weights, and whether they are optimal. The others are left to another solver."""
    terms = Terms.of_program(program)
    weights = np.empty((terms.count, *program.linear.shape[-2:]))
    is_solved = np.zeros(terms.count, dtype=bool)
    active = terms.first_guess(guess)
    for _ in range(MAX_ROUNDS):
        point = stationary_point(terms, active)
        active, is_optimal = _corrected(terms, active, point)
        if (done := is_optimal.nonzero()[0]).size:
            weights[terms.plans[done]] = point.weights.take(done, -1).transpose(2, 0, 1)
            is_solved[terms.plans[done]] = True
        going = (~is_optimal & terms.is_worth_pivoting(active, point)).nonzero()[0]
        if not going.size:
            break
        if going.size < terms.count:
            terms, active = terms.of(going), active.of(going)
    return weights, is_solved & program.cost.is_alike_for(program.feasible.cash)


def _corrected(terms: Terms, active: ActiveSet, point: Point) -> tuple[ActiveSet, Mask]:
    """The next guess, and the plans in which nothing needed correcting."""
    signs, sides = active
    buying, selling = _gains(terms, signs, point)
    best_buy, best_sale = buying.max(axis=1), selling.max(axis=1)
    best, no_gain = np.maximum(best_buy, best_sale), NO_GAIN * terms.size
    is_reversed = signs * point.trades < -OVERSHOOT
    is_broken = (point.rows > terms.most + OVERSHOOT).view(np.int8) - (
        point.rows < terms.least - OVERSHOOT
    )
    is_loose = sides * point.multipliers < 0
    is_loose[:, -2] = False  # the weights always add up
    is_optimal = (best.max(axis=0) <= no_gain) & ~(
        is_reversed.any(axis=(0, 1)) | (is_loose | (is_broken != 0)).any(axis=(0, 1))
    )
    if is_optimal.all():
        return active, is_optimal

    # Of the steps that do not trade yet, one is opened at a time.
    is_trading = sides[:, -2] != 0
    idle_best = np.where(is_trading, 0, best)
    is_shut = ~is_trading & (idle_best < idle_best.max(axis=0))
    at_least = np.where(is_shut, np.inf, no_gain)
    buys = buying > np.maximum(_NEAR_THE_BEST * best_buy, at_least)[:, None]
    sales = selling > np.maximum(_NEAR_THE_BEST * best_sale, at_least)[:, None]
    signs = signs * ~is_reversed + buys - sales - signs * (is_reversed & terms.may_turn(active))
    is_broken[:, : signs.shape[1]] *= terms.is_broken_within_the_cap(point, is_broken)
    sides = np.where(is_loose, -sides * terms.is_exact, np.where(sides, sides, is_broken))
    return terms.consistent(signs, sides), is_optimal


def _gains(terms: Terms, signs: Signs, point: Point) -> tuple[Matrices, Matrices]:
    """What a first unit bought or sold would gain, for each step and asset that is not traded."""
    buying, selling = -point.slopes - terms.buying, point.slopes - terms.selling
    no_buys, no_sales = terms.barred(signs)
    # A step without trades has no level of marginal cost yet, and the midpoint serves best.
    best_buy = (buying if no_buys is None else np.where(no_buys, -_BARRED, buying)).max(axis=1)
    best_sale = (selling if no_sales is None else np.where(no_sales, -_BARRED, selling)).max(axis=1)
    level, toll = (best_buy - best_sale) / 2 * ~signs.any(axis=1), point.multipliers[:, -1]
    buying -= (toll + level)[:, None]
    selling -= (toll - level)[:, None]

    # At a bound, its multiplier cancels the gain of each later trade across it, and so counts
    # against the opposite trade at every step before.
    for barred, across, away in ((no_sales, selling, buying), (no_buys, buying, selling)):
        if barred is not None:
            away += np.maximum.accumulate((np.maximum(across, 0) * barred)[::-1])[::-1]
    is_traded = signs != 0
    if terms.is_padding is not None:
        is_traded = is_traded | terms.is_padding
    return (
        buying * ~(is_traded if no_buys is None else is_traded | no_buys),
        selling * ~(is_traded if no_sales is None else is_traded | no_sales),
    )
