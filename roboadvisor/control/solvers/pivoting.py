"""Many plans that trade at several steps, at once, by block pivoting.

Once it is known which assets each step buys and sells, and which limits bind, a plan is one linear
system (`active_set`). So guess, solve, correct what the optimality conditions contradict, and
repeat until they contradict nothing. How the guess is made and corrected changes only the time: an
answer is given only if it is optimal.
"""

from itertools import pairwise

import numpy as np

from roboadvisor._support.arrays import Mask, Matrices
from roboadvisor.control.rounding import SOLVER_NOISE
from roboadvisor.control.solvers.active_set import (
    CAP,
    SUM,
    ActiveSet,
    Point,
    Signs,
    Terms,
    plans_last,
    stationary_point,
)
from roboadvisor.control.solvers.program import NO_GAIN, OVERSHOOT, Program

_MOST_ROUNDS = 12  # by then piqp would have been as quick
_MOST_TRADES = 640  # beyond that, piqp's sparse system is quicker than this dense one
_TOUCHING = 1e-6
_BARRED = 1e30


def pivoted(program: Program, guess: Matrices, near: float) -> tuple[Matrices, Mask]:
    """Each plan's weights, and whether they are optimal, from a guess at each step's trades.

    A round adds the trades that gain at least `near` times the best one. To add all that gain would
    overshoot, since assets are correlated.
    """
    terms, weights = Terms.of_program(program), np.empty(guess.shape)
    active, is_solved = _first_guess(terms, plans_last(guess, 2)), np.zeros(len(guess), dtype=bool)
    for _ in range(_MOST_ROUNDS):
        point = stationary_point(terms, active)
        active, is_optimal = _corrected(terms, active, point, near)
        done = terms.plans[is_optimal]
        weights[done] = point.rows[:, : len(terms.held), is_optimal].transpose(2, 0, 1)
        is_solved[done] = True
        is_small = np.count_nonzero(active.signs, axis=(0, 1)) <= _MOST_TRADES
        if not (going := (is_small & ~is_optimal).nonzero()[0]).size:
            break
        if going.size < terms.plans.size:
            terms, active = terms.of(going), active.of(going)
    return weights, is_solved & program.cost.is_alike_for(program.feasible.cash)


def _first_guess(terms: Terms, trades: Matrices) -> ActiveSet:
    """Those trades, and the rows that they reach or pass."""
    rows, signs = terms.rows_after(trades), np.sign(trades).astype(np.int8)
    is_high, is_low = rows > terms.most - _TOUCHING, rows < terms.least + _TOUCHING
    sides = np.where(is_high, 1, -1 * is_low).astype(np.int8)

    # Where a step of a glide asks for more and has no trade, the cheapest swap that helps.
    misses = (rows - rows.clip(terms.least, terms.most))[:, :SUM]
    anew = np.sign(misses) * (np.abs(np.diff(misses, axis=0, prepend=0)) > OVERSHOOT)
    if anew.any():
        pull = -terms.rules[:-1].T @ anew * ~signs.any(axis=1, keepdims=True)
        pull -= (pull.max(axis=1, keepdims=True) + pull.min(axis=1, keepdims=True)) / 2
        for way, is_stuck in ((1, terms.at_most), (-1, terms.at_least)):
            helps = (way * pull > 0) & ~is_stuck
            costs = np.where(helps, way * terms.slopes, np.inf)
            signs[helps & (costs == costs.min(axis=1, keepdims=True))] = way
    return _consistent(terms, signs * ~terms.is_padding, sides)


def _corrected(
    terms: Terms, active: ActiveSet, point: Point, near: float
) -> tuple[ActiveSet, Mask]:
    """The next guess, and the plans in which nothing needed correcting."""
    (signs, sides), assets = active, len(terms.held)
    buying, selling = _gains(terms, signs, point)
    best_buy, best_sale = buying.max(axis=1), selling.max(axis=1)
    best, no_gain = np.maximum(best_buy, best_sale), NO_GAIN * terms.size
    is_reversed = signs * point.trades < -OVERSHOOT
    broken = _broken(terms, point.rows)
    is_loose = sides * point.multipliers < 0
    is_loose[:, SUM] = False  # the weights always add up
    is_wrong = is_reversed.any(axis=(0, 1)) | (is_loose | (broken != 0)).any(axis=(0, 1))
    is_optimal = (best.max(axis=0) <= no_gain) & ~is_wrong
    if is_optimal.all():
        return active, is_optimal

    # Of the steps that do not trade yet, one is opened at a time.
    idle_best = np.where(sides[:, SUM], 0, best)
    at_least = np.where((sides[:, SUM] == 0) & (idle_best < idle_best.max(axis=0)), np.inf, no_gain)
    buys = buying > np.maximum(near * best_buy, at_least)[:, None]
    sales = selling > np.maximum(near * best_sale, at_least)[:, None]
    # Where neither is charged for, a purchase can become a sale at once.
    is_costless = (terms.buying + terms.selling == 0) & ~terms.at_least
    turns = is_reversed & is_costless & (sides[:, CAP, None] == 0)
    signs = signs * ~is_reversed - signs * turns + buys - sales

    if broken[:, CAP].any():  # a bound counts only if it is broken within the cap
        part = np.minimum(terms.most[:, CAP] / np.maximum(point.rows[:, CAP], SOLVER_NOISE), 1)
        within = _broken(terms, terms.rows_after(point.trades * part[:, None]))
        broken[:, :assets] *= within[:, :assets] != 0
    is_exact = terms.most - terms.least < _TOUCHING  # so it can only pass to its other side
    sides = np.where(is_loose, -sides * is_exact, np.where(sides, sides, broken))
    return _consistent(terms, signs, sides), is_optimal


def _broken(terms: Terms, rows: Matrices) -> Signs:
    is_high, is_low = rows > terms.most + OVERSHOOT, rows < terms.least - OVERSHOOT
    return np.asarray(is_high.view(np.int8) - is_low)


def _gains(terms: Terms, signs: Signs, point: Point) -> tuple[Matrices, Matrices]:
    """What a first unit bought or sold would gain, for each step and asset that is not traded."""
    buying, selling = -point.slopes - terms.buying, point.slopes - terms.selling
    untraded = ~_by_then(signs != 0)
    no_buys, no_sales = untraded & terms.at_most, untraded & terms.at_least
    # A step without trades has no level of marginal cost yet, and the midpoint serves best.
    best_buy = np.where(no_buys, -_BARRED, buying).max(axis=1)
    best_sale = np.where(no_sales, -_BARRED, selling).max(axis=1)
    level, toll = (best_buy - best_sale) / 2 * ~signs.any(axis=1), point.multipliers[:, CAP]
    buying -= (toll + level)[:, None]
    selling -= (toll - level)[:, None]

    # At a bound, its multiplier cancels the gain of each later trade across it, and so counts
    # against the opposite trade at every step before.
    for barred, across, away in ((no_sales, selling, buying), (no_buys, buying, selling)):
        if barred.any():
            away += np.maximum.accumulate((np.maximum(across, 0) * barred)[::-1])[::-1]
    is_shut = (signs != 0) | terms.is_padding
    return buying * ~(is_shut | no_buys), selling * ~(is_shut | no_sales)


def _consistent(terms: Terms, signs: Signs, sides: Signs) -> ActiveSet:
    """Without the rows that no trade can move, and with the sum of each step that trades."""
    assets, is_traded = len(terms.held), signs != 0
    is_outside = (terms.held < terms.least[:, :assets]) | (terms.held > terms.most[:, :assets])
    sides[:, :assets] *= _by_then(is_traded) | is_outside
    sides[:, SUM] = is_traded.any(axis=1)
    sides[:, CAP] *= (signs.max(axis=1) > 0) & (signs.min(axis=1) < 0)
    return ActiveSet(signs, sides)


def _by_then(happens: Mask) -> Mask:
    """Whether it has happened at a step or before. `accumulate` is slow along the first axis."""
    by_then = happens.copy()
    for before, step in pairwise(by_then):
        step |= before
    return by_then
