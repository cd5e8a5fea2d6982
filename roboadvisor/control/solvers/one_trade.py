"""The best plan that trades today and then holds, by a primal active-set method.

It starts from no trade, which is often the answer already. An asset is *free* while it is being
bought or sold, and otherwise *rests*, at its held weight or at a bound. Each round frees the assets
that it pays most to trade, and moves the free ones until their marginal costs are level. For a few
numbers, lists beat arrays.
"""

from functools import lru_cache
from math import inf
from operator import add
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesv

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.control.rounding import SOLVER_NOISE
from roboadvisor.control.solvers.program import Program

_TIE = 1e-12  # as between twin assets, where many trades are equally good
_ones = lru_cache(64)(np.ones)


class OneTrade(NamedTuple):
    weights: Vector
    prices: Vector  # as `blocking.holding_is_optimal` takes them
    turnover: float


def one_trade(program: Program, reach: float) -> OneTrade | None:
    """The best trade within the first step's bounds, with no regard to the cap, rules or cash.

    The search stops short once its turnover is beyond `reach`. There is no answer from outside the
    bounds, or in a tie.
    """
    search = _Search(program)
    if max(search.least) > SOLVER_NOISE or min(search.most) < -SOLVER_NOISE:
        return None
    held, turnover = program.feasible.held, 0.0
    for _ in range(4 * len(held)):
        if turnover > reach or (gain := search.free_the_best()) < -_TIE:
            return OneTrade(held + search.trades if turnover else held, search.prices(), turnover)
        if not (gain > _TIE and search.level_the_free()):
            break
        turnover = sum(map(abs, search.trades))
    return None


class _Search:
    """Minimises ½·zᵀ·curvature·z + slopesᵀz + cost(z) over trades z that sum to zero."""

    def __init__(self, program: Program) -> None:
        quadratic, linear, cost, (held, _, limits) = program
        steps, size = linear.shape
        each_step = _ones(steps)
        self._curvature = each_step.dot(quadratic.reshape(steps, -1)).reshape(size, size)
        self._slopes: list[float] = (self._curvature.dot(held) + each_step.dot(linear)).tolist()
        self._buying, self._selling = cost.of_buying.tolist(), cost.of_selling.tolist()
        self.least, self.most = (limits.lower[0] - held).tolist(), (limits.upper[0] - held).tolist()
        self.trades = [0.0] * size
        # What the cost adds to a resting asset's slope, on the way up and on the way down.
        self._up = [
            r if z > SOLVER_NOISE else inf for r, z in zip(self._buying, self.most, strict=True)
        ]
        self._down = [
            -r if z < -SOLVER_NOISE else -inf
            for r, z in zip(self._selling, self.least, strict=True)
        ]
        self._free: dict[int, tuple[float, float, float]] = {}  # that rate, and the trade's range
        self._level = 0.0  # the free assets' marginal cost

    def free_the_best(self) -> float:
        """Frees the best purchase and the best sale where they gain, and gives the larger gain."""
        ups = list(map(add, self._slopes, self._up))
        downs = list(map(add, self._slopes, self._down))
        cheapest: float = min(ups)
        dearest: float = max(downs)
        if not self._free:
            self._level = (cheapest + dearest) / 2
        if cheapest < self._level:
            i = ups.index(cheapest)
            low, high = (self.least[i], 0.0) if self.trades[i] < 0 else (0.0, self.most[i])
            self._free[i], self._up[i], self._down[i] = (self._up[i], low, high), inf, -inf
        if dearest > self._level:
            i = downs.index(dearest)
            low, high = (0.0, self.most[i]) if self.trades[i] > 0 else (self.least[i], 0.0)
            self._free[i], self._up[i], self._down[i] = (self._down[i], low, high), inf, -inf
        return max(self._level - cheapest, dearest - self._level)

    def level_the_free(self) -> bool:
        """Takes Newton's step, and again whenever an asset comes to rest on the way."""
        free, trades = self._free, self.trades
        while len(free) > 1:
            if (newton := self._newton_step()) is None:
                return False
            moves, changes = newton
            length, stop = 1.0, None
            for i, move in moves:
                _, low, high = free[i]
                if move and not low <= trades[i] + length * move <= high:
                    stop = i, high if move > 0 else low
                    length = (stop[1] - trades[i]) / move
            for i, move in moves:
                trades[i] += length * move
            self._slopes = list(map(add, self._slopes, (length * changes).tolist()))
            if stop is None:
                break
            self._rest(*stop)
        i = next(iter(free))
        self._level = self._slopes[i] + free[i][0]
        return True

    def _newton_step(self) -> tuple[list[tuple[int, float]], Vector] | None:
        """The move of each free asset that makes them level, and what it does to all the slopes."""
        assets, count = list(self._free), len(self._free)
        marginal = [self._slopes[i] + rate for i, (rate, _, _) in self._free.items()]
        if count == 2:  # the usual case needs no matrix
            i, j = assets
            swap = self._curvature[i] - self._curvature[j]
            if (bend := swap.item(i) - swap.item(j)) <= 0:
                return None
            move = (marginal[1] - marginal[0]) / bend
            return [(i, move), (j, -move)], move * swap
        places = np.array(assets)
        rows, system = self._curvature.take(places, 0), _bordered(count).copy()
        system[:count, :count] = rows.take(places, 1)
        _, _, answer, is_singular = dgesv(system, [*marginal, 0.0])
        moves = -answer[:count]
        return (
            None
            if is_singular
            else (list(zip(assets, moves.tolist(), strict=True)), moves.dot(rows))
        )

    def _rest(self, i: int, trade: float) -> None:
        del self._free[i]
        self.trades[i], buying, selling = trade, self._buying[i], self._selling[i]
        if self.most[i] - trade > SOLVER_NOISE:
            self._up[i] = -selling if trade < 0 else buying
        if trade - self.least[i] > SOLVER_NOISE:
            self._down[i] = buying if trade > 0 else -selling

    def prices(self) -> Vector:
        """The slopes above the level. At a bound, its multiplier takes all of that it may."""
        prices = [slope - self._level for slope in self._slopes]
        for i, trade in enumerate(self.trades):
            if trade - self.least[i] <= SOLVER_NOISE:
                prices[i] = min(prices[i], self._selling[i] if trade else 0.0)
            if self.most[i] - trade <= SOLVER_NOISE:
                prices[i] = max(prices[i], -self._buying[i] if trade else 0.0)
        return np.array(prices)


@lru_cache(64)
def _bordered(count: int) -> Matrix:
    """A matrix whose last row and column make so many moves sum to zero."""
    matrix = np.ones((count + 1, count + 1))
    matrix[count, count] = 0
    return matrix
