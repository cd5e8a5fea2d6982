"""A guess at what each plan trades and which limits bind, and the plan that follows from it.

Arrays are steps × assets × plans, or steps × rows × plans, so that NumPy's inner loops run over the
plans. The rows of a step are its limits: each asset's bounds, any on the defensive share, the sum
of the weights, and last the turnover cap.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from roboadvisor._support.arrays import Indices, Mask, Matrices, Matrix, Vector, times
from roboadvisor.control.rounding import SOLVER_NOISE
from roboadvisor.control.solvers.program import REGULARISATION, Program, stacked_rules

Signs = NDArray[np.int8]
SUM, CAP = -2, -1

_FEW = 24  # systems of unlike sizes that it is quicker to pad than to solve apart
_A_ROUND_OF_CALLS = 10_000  # takes as long as so many entries of the systems
_tri = lru_cache(64)(np.tri)


class ActiveSet(NamedTuple):
    signs: Signs  # 1 for a purchase, −1 for a sale
    sides: Signs  # 1 for a row at its most, −1 at its least

    def of(self, plans: Indices) -> "ActiveSet":
        return ActiveSet(self.signs.take(plans, -1), self.sides.take(plans, -1))


class Point(NamedTuple):
    """The best plan that keeps to an active set."""

    trades: Matrices
    rows: Matrices  # the value of each; the first are the weights
    multipliers: Matrices  # of the rows
    slopes: Matrices  # of the Lagrangian in each trade, without its cost or the cap's toll


@dataclass(eq=False)
class Terms:
    """A batch of programs without tilt limits, in the order in which pivoting reads them."""

    rules: Matrix  # every row but the cap, as multiples of the weights
    quadratic: Matrices  # plans × steps × assets × assets
    plans: Indices  # their numbers in the whole batch
    size: Vector
    held: Matrix
    slopes: Matrices  # of the objective, at no trade
    buying: Matrix
    selling: Matrix
    least: Matrices
    most: Matrices
    at_most: Mask  # the assets that are held at a bound
    at_least: Mask
    is_padding: Mask  # the steps after a short plan's last

    @classmethod
    def of_program(cls, program: Program) -> Self:
        quadratic, linear, cost, feasible = program
        limits, (count, assets), steps = feasible.limits, feasible.held.shape, linear.shape[-2]
        quadratic = np.broadcast_to(quadratic, (count, steps, assets, assets))
        slopes = plans_last(times(quadratic, feasible.held[:, None]) + linear, 2)
        held, zeros = plans_last(feasible.held, 1), np.zeros(count)

        of_share, least_share, most_share = stacked_rules(limits)
        rules = np.vstack([np.eye(assets), of_share, np.ones(assets)])
        least, most = np.empty((2, steps, len(rules) + 1, count))
        upper = np.where(limits.upper < 1, limits.upper, np.inf)  # the other bounds imply that of 1
        least[:, :assets], most[:, :assets] = plans_last(limits.lower, 2), plans_last(upper, 2)
        least[:, assets:SUM] = plans_last(least_share, 2)
        most[:, assets:SUM] = plans_last(most_share, 2)
        least[:, SUM] = most[:, SUM] = held.sum(axis=0) + feasible.cash
        least[:, CAP], most[:, CAP] = -np.inf, limits.turnover_cap
        most[0, CAP] += np.abs(feasible.cash)

        counted = np.ones((count, steps), bool) if limits.counted is None else limits.counted
        return cls(
            rules,
            quadratic,
            np.arange(count),
            program.size + zeros,
            held,
            _to_the_end(slopes),
            plans_last(cost.of_buying, 1) + zeros,
            plans_last(cost.of_selling, 1) + zeros,
            least,
            most,
            held >= most[:, :assets].max(axis=0) - SOLVER_NOISE,
            held <= least[:, :assets].min(axis=0) + SOLVER_NOISE,
            ~counted.T[:, None],
        )

    def of(self, plans: Indices) -> "Terms":
        rules, quadratic, *others = vars(self).values()
        return Terms(rules, quadratic[plans], *[each.take(plans, -1) for each in others])

    def rows_after(self, trades: Matrices) -> Matrices:
        rows = np.empty(self.least.shape)
        rows[:, :CAP] = self.rules @ (self.held + _so_far(trades))
        rows[:, CAP] = np.abs(trades).sum(axis=1)
        return rows


def stationary_point(terms: Terms, active: ActiveSet) -> Point:
    """The best plan that makes only these trades, and meets these rows exactly."""
    assets, at_rest = len(terms.held), terms.rows_after(np.zeros(terms.slopes.shape))
    rates = np.where(active.signs > 0, terms.buying, -terms.selling)
    room = np.where(active.sides > 0, terms.most, terms.least) - at_rest
    answer = _solved(terms, active, np.concatenate([-terms.slopes - rates, room], axis=1))
    trades, multipliers = answer[:, :assets], answer[:, assets:]

    slopes = times(terms.quadratic, _so_far(trades).transpose(2, 0, 1)).transpose(1, 2, 0)
    slopes = terms.slopes + _to_the_end(slopes + terms.rules.T @ multipliers[:, :CAP])
    return Point(trades, terms.rows_after(trades), multipliers, slopes)


def _solved(terms: Terms, active: ActiveSet, sides: Matrices) -> Matrices:
    """The trades and multipliers that meet each plan's optimality conditions; 0 for the rest.

    `sides` has the right-hand side of each trade's condition, and then of each row's.
    """
    (steps, kinds, count), assets = sides.shape, len(terms.held)
    # A trade stays in every later step, so its curvature is the sum from its step to the end. That
    # of the step after the last is zero, and serves for the rows and to pad the smaller systems.
    curvature = _tri(steps, steps + 1).T @ terms.quadratic.reshape(count, steps, -1)
    rules = np.zeros((kinds + 1, assets + 1))
    rules[assets : kinds - 1, :assets] = terms.rules
    is_unknown = (np.concatenate(active, axis=1) != 0).reshape(-1, count).T
    counts, answer = is_unknown.sum(axis=1), np.zeros(sides.shape)
    for plans in _alike(counts):
        if not (size := counts[plans].max()):
            continue
        places = np.argsort(~is_unknown[plans], axis=1, kind="stable")[:, :size]
        (step, kind), is_real = np.divmod(places, kinds), np.arange(size) < counts[plans, None]
        is_trade, is_cap = (kind < assets) & is_real, (kind == kinds - 1) & is_real
        asset = kind * is_trade

        start = (plans[:, None] * (steps + 1) + np.where(is_trade, step, steps)) * assets**2
        later = np.maximum(start[:, :, None], start[:, None])
        system = curvature.take(later + (asset * assets)[:, :, None] + asset[:, None])
        row, column = np.where(is_real, kind, kinds), np.where(is_trade, kind, assets)
        limits = rules.take((row * (assets + 1))[:, :, None] + column[:, None])
        limits *= step[:, :, None] >= step[:, None]
        if is_cap.any():  # which counts the trades of its own step alone
            sign = active.signs[step, asset, plans[:, None]] * is_trade
            limits += (np.where(is_cap, step, -1)[:, :, None] == step[:, None]) * sign[:, None]
        system += limits
        system += limits.mT
        scale = np.where(is_trade, terms.size[plans, None], -10 / terms.size[plans, None])
        system.reshape(len(plans), -1)[:, :: size + 1] += REGULARISATION * scale

        flat = places * count + plans[:, None]
        side = np.where(is_real, sides.take(flat), 0.0)
        answer.put(flat, np.linalg.solve(system, side[..., None]))
    return answer


def _alike(counts: Indices) -> list[Indices]:
    """The plans in groups whose systems are of about one size."""
    if len(counts) <= _FEW:
        return [np.arange(len(counts))]
    order = counts.argsort()
    ordered, groups, end = counts[order], [], len(counts)
    while end:
        first = int(ordered.searchsorted(0.75 * ordered[end - 1]))
        first = first if first * ordered[end - 1] ** 2 > _A_ROUND_OF_CALLS else 0
        groups.append(order[first:end])
        end = first
    return groups


def plans_last(array: Any, own_axes: int) -> Any:
    if array.ndim == own_axes:
        return array[..., None]
    return np.ascontiguousarray(array.transpose(*range(1, array.ndim), 0))


def _so_far(steps: Matrices) -> Matrices:
    return (_tri(len(steps)) @ steps.reshape(len(steps), -1)).reshape(steps.shape)


def _to_the_end(steps: Matrices) -> Matrices:
    return (_tri(len(steps)).T @ steps.reshape(len(steps), -1)).reshape(steps.shape)
