"""A guess at what each plan trades and which limits bind, and the plan that follows from it.

Arrays are steps × assets × plans, or steps × rows × plans. The rows of a step are its limits: each
asset's bounds, the rules, the sum of the weights, and last the turnover cap.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from roboadvisor._support.arrays import Indices, Mask, Matrices, Matrix, Vector, times
from roboadvisor.control.rounding import SOLVER_NOISE
from roboadvisor.control.solvers.program import OVERSHOOT, REGULARISATION, Program, stacked_rules

Signs = NDArray[np.int8]
SUM, CAP = -2, -1
_TOUCHING = 1e-6

_MOST_UNKNOWNS = 300  # beyond that, piqp's sparse system is quicker than this dense one
_FEW = 24  # systems of unlike sizes that it is quicker to pad than to solve apart


class ActiveSet(NamedTuple):
    signs: Signs  # 1 for a purchase, −1 for a sale
    sides: Signs  # 1 for a row at its most, −1 at its least

    def of(self, plans: Indices) -> "ActiveSet":
        return ActiveSet(self.signs.take(plans, -1), self.sides.take(plans, -1))


class Point(NamedTuple):
    """The best plan that keeps to an active set."""

    trades: Matrices
    weights: Matrices
    rows: Matrices  # the value of each
    multipliers: Matrices  # of the rows
    slopes: Matrices  # of the Lagrangian in each trade, without its cost or the cap's toll


@dataclass(eq=False)
class Terms:
    """A batch of programs, in the order in which pivoting reads them."""

    plans: Indices  # their numbers in the whole batch
    quadratic: Matrices  # plans × steps × assets × assets
    rules: Matrices  # the same for all, or plans × rules × assets; the last is the sum
    size: Vector
    held: Matrix
    slopes: Matrices  # of the objective, at no trade
    buying: Matrix
    selling: Matrix
    least: Matrices
    most: Matrices
    is_padding: Mask | None  # the steps after a short plan's last
    at_most: Mask | None  # the assets that are held at a bound, if any is
    at_least: Mask | None

    @classmethod
    def of_program(cls, program: Program) -> Self:
        quadratic, linear, cost, feasible = program
        limits, (count, assets), steps = feasible.limits, feasible.held.shape, linear.shape[-2]
        if quadratic.ndim == 3:
            quadratic = quadratic[None] if count == 1 else np.tile(quadratic, (count, 1, 1, 1))
        moved = times(quadratic.reshape(count, -1, assets), feasible.held)
        slopes = _to_the_end(_plans_last(moved.reshape(count, steps, assets) + linear, 2))

        rules, least_of_rules, most_of_rules = stacked_rules(limits)
        rules = np.concatenate([rules, np.ones((*rules.shape[:-2], 1, assets))], axis=-2)
        least, most = np.empty((2, steps, assets + rules.shape[-2] + 1, count))
        least[:, :assets], most[:, :assets] = (
            _plans_last(limits.lower, 2),
            _plans_last(limits.upper, 2),
        )
        least[:, assets:SUM] = _plans_last(least_of_rules, 2)
        most[:, assets:SUM] = _plans_last(most_of_rules, 2)
        most[:, :assets][most[:, :assets] >= 1] = np.inf  # the other bounds imply it
        held = _plans_last(feasible.held, 1)
        least[:, SUM] = most[:, SUM] = held.sum(axis=0) + feasible.cash
        least[:, CAP], most[:, CAP] = -np.inf, limits.turnover_cap
        most[0, CAP] += np.abs(feasible.cash)

        at_least = held <= least[:, :assets].min(axis=0) + SOLVER_NOISE
        at_most = held >= most[:, :assets].max(axis=0) - SOLVER_NOISE
        return cls(
            np.arange(count),
            quadratic,
            rules,
            program.size + np.zeros(count),
            held,
            slopes,
            _plans_last(cost.of_buying, 1) + np.zeros(count),
            _plans_last(cost.of_selling, 1) + np.zeros(count),
            least,
            most,
            None if (counted := limits.counted) is None else ~counted.T[:, None],
            at_most if at_most.any() else None,
            at_least if at_least.any() else None,
        )

    @property
    def count(self) -> int:
        return len(self.plans)

    @property
    def is_exact(self) -> Mask:
        """The rows that can only pass from one of their sides to the other."""
        return np.asarray(self.most - self.least < _TOUCHING)

    def of(self, plans: Indices) -> "Terms":
        _, quadratic, rules, *others = vars(self).values()
        taken: list[Any] = [each if each is None else each.take(plans, -1) for each in others]
        return Terms(
            self.plans[plans],
            quadratic.take(plans, 0),
            rules if rules.ndim == 2 else rules.take(plans, 0),
            *taken,
        )

    def rows_at(self, weights: Matrices, turnover: Matrix | float) -> Matrices:
        rows, assets = np.empty(self.least.shape), len(self.held)
        rows[:, :assets], rows[:, CAP] = weights, turnover
        if self.rules.ndim == 2:
            rows[:, assets:CAP] = self.rules @ weights
        else:
            rows[:, assets:CAP] = np.einsum("pra,sap->srp", self.rules, weights)
        return rows

    def first_guess(self, trades: Matrices | None) -> ActiveSet:
        """The trades that are given, or else only those that cash and the limits force."""
        if trades is None:
            rows = self.rows_at(self.held[None], 0.0)
            misses = rows - rows.clip(self.least - OVERSHOOT, self.most + OVERSHOOT)
            if not misses.any():
                return ActiveSet(*(np.zeros(e.shape, np.int8) for e in (self.slopes, misses)))
            signs, sides = self._towards_the_limits(misses), np.sign(misses).astype(np.int8)
        else:
            trades = _plans_last(trades, 2)
            signs = np.sign(trades).astype(np.int8)
            rows = self.rows_at(self.held + _so_far(trades), np.abs(trades).sum(axis=1))
            is_near = (rows > self.most - _TOUCHING), (rows < self.least + _TOUCHING)
            sides = is_near[0].view(np.int8) - (is_near[1] & ~is_near[0])
        if self.is_padding is not None:
            signs *= ~self.is_padding
        return self.consistent(signs, sides)

    def _towards_the_limits(self, misses: Matrices) -> Signs:
        """The cheapest swap that helps at each step that asks for more, and all that cash buys."""
        anew = np.sign(misses) * (np.abs(np.diff(misses, axis=0, prepend=0)) > OVERSHOOT)
        cash, anew[:, SUM] = -anew[0, SUM], 0
        pull = -self.on_assets(anew)
        pull -= (pull.max(axis=1, keepdims=True) + pull.min(axis=1, keepdims=True)) / 2
        signs = np.zeros(pull.shape, dtype=np.int8)
        for way, is_stuck in ((1, self.at_most), (-1, self.at_least)):
            may_go = np.full(self.held.shape, True) if is_stuck is None else ~is_stuck
            helps = (way * pull > 0) & may_go
            costs = np.where(helps, way * self.slopes, np.inf)
            signs[helps & (costs == costs.min(axis=1, keepdims=True))] = way
            signs[0, (cash == way) & may_go & (signs[0] == 0)] = way
        return signs

    def on_assets(self, multipliers: Matrices) -> Matrices:
        """What the rows' multipliers, but the cap's, add to the slope in each weight."""
        assets = len(self.held)
        if self.rules.ndim == 2:
            return multipliers[:, :assets] + self.rules.T @ multipliers[:, assets:CAP]
        of_rules = np.einsum("pra,srp->sap", self.rules, multipliers[:, assets:CAP])
        return np.asarray(multipliers[:, :assets] + of_rules)

    def consistent(self, signs: Signs, sides: Signs) -> ActiveSet:
        """Without the rows that no trade can move, and with the sum of each step that trades."""
        assets, is_traded = len(self.held), signs != 0
        least, most = self.least[:, :assets], self.most[:, :assets]
        is_outside = (self.held < least) | (self.held > most)
        sides[:, :assets] *= np.logical_or.accumulate(is_traded) | is_outside
        sides[:, SUM] = is_traded.any(axis=1)
        sides[:, CAP] *= (signs.max(axis=1) > 0) & (signs.min(axis=1) < 0)
        return ActiveSet(signs, sides)

    def barred(self, signs: Signs) -> tuple[Mask | None, Mask | None]:
        """The purchases and the sales that would take an asset, still untraded, past its bound."""
        if self.at_most is None and self.at_least is None:
            return None, None
        untraded = ~np.logical_or.accumulate(signs != 0) if signs.any() else signs == 0
        return (
            None if self.at_most is None else untraded & self.at_most,
            None if self.at_least is None else untraded & self.at_least,
        )

    def may_turn(self, active: ActiveSet) -> Mask:
        """Where a purchase can become a sale at once, since nothing is charged for either."""
        is_free = self.buying + self.selling == 0
        if self.at_least is not None:
            is_free &= ~self.at_least
        return np.asarray(is_free & (active.sides[:, CAP, None] == 0))

    def is_broken_within_the_cap(self, point: Point, is_broken: Signs) -> Any:
        """Whether a bound would still be broken if the trades were cut back to the cap."""
        if not is_broken[:, CAP].any():
            return True
        assets = len(self.held)
        part = np.minimum(self.most[:, CAP] / np.maximum(point.rows[:, CAP], SOLVER_NOISE), 1)
        weights = self.held + _so_far(point.trades * part[:, None])
        return (weights < self.least[:, :assets]) | (weights > self.most[:, :assets])

    def is_worth_pivoting(self, active: ActiveSet, point: Point) -> Any:
        return (active.signs != 0).sum(axis=(0, 1)) <= _MOST_UNKNOWNS


def stationary_point(terms: Terms, active: ActiveSet) -> Point:
    """The best plan that makes only these trades, and meets these rows exactly."""
    assets = len(terms.held)
    at_rest = terms.rows_at(terms.held[None], 0.0)
    if not (active.signs.any() or active.sides.any()):
        nothing = np.zeros(at_rest.shape)
        return Point(nothing[:, :assets], at_rest[:, :assets], at_rest, nothing, terms.slopes)

    rates = np.where(active.signs > 0, terms.buying, -terms.selling)
    room = np.where(active.sides > 0, terms.most, terms.least) - at_rest
    is_unknown = np.concatenate([active.signs, active.sides], axis=1) != 0
    sides = np.concatenate([-terms.slopes - rates, room], axis=1)
    answer = _solved(terms, active.signs, is_unknown, sides)
    trades, multipliers = answer[:, :assets], answer[:, assets:]

    moved = _so_far(trades)
    slopes = times(terms.quadratic, moved.transpose(2, 0, 1)).transpose(1, 2, 0)
    slopes = slopes + terms.on_assets(multipliers)
    weights = terms.held + moved
    rows = terms.rows_at(weights, np.abs(trades).sum(axis=1))
    return Point(trades, weights, rows, multipliers, terms.slopes + _to_the_end(slopes))


def _solved(terms: Terms, signs: Signs, is_unknown: Mask, sides: Matrices) -> Matrices:
    """The trades and multipliers that solve each plan's optimality conditions; 0 for the rest."""
    steps, width, count = sides.shape
    assets = signs.shape[1]
    # A trade stays in every later step, so its curvature is the sum from its step to the end.
    curvature = _ahead(steps) @ terms.quadratic.reshape(count, steps, -1)
    rows = np.zeros((*terms.rules.shape[:-2], width + 1, assets + 1))
    rows[..., assets : 2 * assets, :assets] = np.eye(assets)
    rows[..., 2 * assets : width - 1, :assets] = terms.rules
    by_plan = is_unknown.reshape(-1, count).T
    counts = by_plan.sum(axis=1)
    answer = np.zeros(sides.shape)
    for plans in _alike(counts):
        size = counts[plans].max()
        if not size:
            continue
        places = np.argsort(~by_plan[plans], axis=1, kind="stable")[:, :size]
        is_real = np.arange(size) < counts[plans, None]
        step, kind = np.divmod(places, width)
        is_trade = (kind < assets) & is_real
        asset = np.where(is_trade, kind, 0)
        start = (plans[:, None] * (steps + 1) + np.where(is_trade, step, steps)) * assets**2
        where = np.maximum(start[:, :, None], start[:, None]) + (asset * assets)[:, :, None]
        system = curvature.take(where + asset[:, None])
        row = np.where(is_real, kind, width) * (assets + 1)
        if rows.ndim == 3:
            row += plans[:, None] * rows[0].size
        limits = rows.take(row[:, :, None] + np.where(is_trade, kind, assets)[:, None])
        limits *= step[:, :, None] >= step[:, None]
        is_cap = (kind == width - 1) & is_real
        if is_cap.any():
            sign = signs[step, asset, plans[:, None]] * is_trade
            limits += (np.where(is_cap, step, -1)[:, :, None] == step[:, None]) * sign[:, None]
        system += limits
        system += limits.mT
        scale = terms.size[plans, None]
        system.reshape(len(plans), -1)[:, :: size + 1] += (
            10 * REGULARISATION * np.where(is_trade, scale, -1 / scale)
        )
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
        first = min(int(ordered.searchsorted(0.75 * ordered[end - 1])), end - 1)
        # Padding the rest may cost less than another round of calls.
        first = first if first * ordered[end - 1] ** 2 > _FEW * 400 else 0
        groups.append(order[first:end])
        end = first
    return groups


def _plans_last(array: Any, own_axes: int) -> Any:
    if array.ndim == own_axes:
        return array[..., None]
    return np.ascontiguousarray(array.transpose(*range(1, array.ndim), 0))


def _so_far(steps: Matrices) -> Matrices:
    return (_tri(len(steps)) @ steps.reshape(len(steps), -1)).reshape(steps.shape)


def _to_the_end(steps: Matrices) -> Matrices:
    return (_tri(len(steps)).T @ steps.reshape(len(steps), -1)).reshape(steps.shape)


_tri = lru_cache(64)(np.tri)


@lru_cache(64)
def _ahead(steps: int) -> Matrix:
    """Sums from each step to the end, and then nothing: that row pads the smaller systems."""
    return np.vstack([np.tri(steps).T, np.zeros(steps)])
