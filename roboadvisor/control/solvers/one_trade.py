"""For many plans at once, the best that trades today and then holds: a primal active-set method.

It starts from no trade, which is often the answer already. An asset is *free* while it is being
bought or sold, and otherwise *rests*, at its held weight or at a bound. Each round frees the assets
that it pays most to trade, and moves the free ones until their marginal costs are level, or until
one comes to rest.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Indices, Mask, Matrices, Matrix, Vector, times, totals
from roboadvisor.control.feasibility import largest_misses
from roboadvisor.control.rounding import SOLVER_NOISE
from roboadvisor.control.solvers.blocking import holding_is_optimal, to_the_end
from roboadvisor.control.solvers.program import NO_GAIN, OVERSHOOT, REGULARISATION, Program

_NEAR_THE_BEST = 0.25  # of the best swap's gain: such assets are freed together
_CAPS_AWAY = 4  # a search stops once it has gone so many times as far as the cap lets one step
_BARRED = 1e30
_CLEARLY = 1e-3  # of a weight or of a program's size: a hundred times what piqp may be off by


class OneTrade(NamedTuple):
    weights: Matrix
    is_optimal: Mask  # as a whole plan
    turnover: Vector  # that was wanted, as far as the search went


def one_trade(program: Program) -> OneTrade:
    quadratic, linear, cost, feasible = program
    held, limits, zeros = feasible.held, feasible.limits, np.zeros(feasible.held.shape)
    least, most = limits.lower[..., 0, :] - held, limits.upper[..., 0, :] - held
    cap, size = limits.turnover_cap + np.abs(feasible.cash), program.size + zeros[:, 0]
    start = np.minimum(np.maximum(least, 0), most)
    tails = to_the_end(times(quadratic, (held + start)[:, None]) + linear)

    rates = cost.of_buying + zeros, zeros - cost.of_selling
    search = _Search(*rates, least, most, size, feasible.cash, cap, start, tails[:, 0], zeros)
    trades, levels, is_found = _best_trades(search, quadratic)
    weights, turnover = held + trades, totals(np.abs(trades))
    is_found &= (turnover <= cap) & cost.is_alike_for(feasible.cash)

    if linear.shape[-2] > 1:
        if (moved := turnover.nonzero()[0]).size:
            own = quadratic if quadratic.ndim == 3 else quadratic.take(moved, 0)
            tails[moved] += to_the_end(times(own, (trades - start)[moved, None]))
        # What a unit more of each asset would add, once a bound's multiplier takes all it may.
        prices = tails[:, 0] - levels[:, None]
        prices *= np.where(prices > 0, least < -SOLVER_NOISE, most > SOLVER_NOISE)
        if moved.size:
            prices = np.where(trades, -np.where(trades > 0, *rates), prices)
        is_found &= holding_is_optimal(tails, prices, cost, limits.horizons, NO_GAIN * size)
    if limits.lower.ndim > 2:  # a bound that was eased cannot share its multiplier among the steps
        is_found &= ~(np.ptp(limits.lower, axis=1) + np.ptp(limits.upper, axis=1)).any(axis=1)
    if limits.tilts is not None or limits.defensive is not None:
        is_found &= largest_misses(limits, weights).max(axis=1) <= OVERSHOOT
    return OneTrade(weights, is_found, turnover)


def would_fail(program: Program, best: Matrix) -> bool:
    """Whether a swap would improve one plan's best weights, were it not for the rules.

    `one_trade` knows nothing of them, so its search is then in vain.
    """
    quadratic, linear, cost, feasible = program
    slopes, trades = (times(quadratic, best) + linear).sum(axis=0), best[0] - feasible.held
    ups = slopes + np.where(trades > -_CLEARLY, cost.of_buying, -cost.of_selling)
    downs = slopes + np.where(trades > _CLEARLY, cost.of_buying, -cost.of_selling)
    may_rise = (feasible.limits.upper - best).min(axis=0) > _CLEARLY
    may_fall = (best - feasible.limits.lower).min(axis=0) > _CLEARLY
    gain = downs.max(where=may_fall, initial=-np.inf) - ups.min(where=may_rise, initial=np.inf)
    return bool(gain > _CLEARLY * len(best) * program.size)


@dataclass(eq=False, slots=True)
class _Search:
    """Minimises ½·zᵀ·curvature·z + slopesᵀz + cost(z) over trades z that add up to the cash."""

    of_buying: Matrix  # what the cost adds to an asset's slope while it is bought
    of_selling: Matrix
    least: Matrix  # of a trade
    most: Matrix
    size: Vector
    cash: Vector
    cap: Vector
    trades: Matrix
    slopes: Matrix  # at those trades
    ways: Matrix  # 1 for a free asset on the side of buying, −1 on that of selling

    def of(self, plans: Indices) -> "_Search":
        return _Search(*[getattr(self, name).take(plans, 0) for name in self.__slots__])

    def margins(self) -> tuple[Matrix, Matrix]:
        """The marginal cost of more of each asset, and the marginal saving of less."""
        trades, rates = self.trades, (self.of_buying, self.of_selling)
        ups = self.slopes + np.where(trades >= 0, *rates)
        downs = self.slopes + np.where(trades > 0, *rates)
        ups[self.most - trades <= SOLVER_NOISE] = _BARRED
        downs[trades - self.least <= SOLVER_NOISE] = -_BARRED
        return ups, downs

    def free_all_that_will_move(self, unplaced: Vector) -> None:
        """Those that cash can go into or come from, and those whose trading costs nothing."""
        way = (np.sign(unplaced) * (np.abs(unplaced) > OVERSHOOT))[:, None]
        may_rise = self.most - self.trades > SOLVER_NOISE
        may_fall = self.trades - self.least > SOLVER_NOISE
        ways = np.where(self.trades, np.sign(self.trades), way) * np.where(
            way > 0, may_rise, may_fall
        )
        is_costless = (self.of_buying == self.of_selling) & may_rise & may_fall
        self.ways = np.where(is_costless, 1.0, ways * np.abs(way))

    def step(self, system: Matrices, unplaced: Vector) -> Mask:
        """Newton's, cut short where a free asset comes to rest. Says in which plans none did."""
        count, assets = self.trades.shape
        is_in, sides = np.ones((count, assets + 1)), np.empty((count, assets + 1, 1))
        is_free = np.abs(self.ways, out=is_in[:, :-1])
        among_the_free = system * (is_in[:, None] * is_in[..., None])
        diagonal = among_the_free.reshape(count, -1)[:, :: assets + 2]
        diagonal += (1 - is_in) + REGULARISATION * self.size[:, None]
        rates = np.where(self.ways > 0, self.of_buying, self.of_selling)
        sides[:, :-1, 0], sides[:, -1, 0] = (self.slopes + rates) * -is_free, unplaced
        moves = np.linalg.solve(among_the_free, sides)[:, :-1, 0]

        # A trade ends at its bound or, unless it costs nothing, where it would turn around.
        ends = np.where(moves > 0, self.most, self.least)
        ends *= (self.ways * ends >= 0) | (self.of_buying == self.of_selling)
        is_still = np.abs(moves) < 1e-14
        lengths = np.where(is_still, 2.0, (ends - self.trades) / (moves + is_still))
        length = np.minimum.reduce(lengths, 1, initial=1.0, keepdims=True)
        rests = lengths <= length
        trades = np.where(rests, ends, self.trades + length * moves)
        self.slopes = self.slopes + times(system[:, :-1, :-1], trades - self.trades)
        self.trades, self.ways = trades, self.ways * ~rests
        return np.asarray((length[:, 0] == 1) | (totals(np.abs(self.ways)) < 2))


def _best_trades(search: _Search, quadratic: Matrices) -> tuple[Matrix, Vector, Mask]:
    """Each plan's trades, the level of their marginal costs, and whether no trade is better."""
    count, assets = search.trades.shape
    trades, levels, is_found = search.trades.copy(), np.zeros(count), np.zeros(count, dtype=bool)
    plans, system, is_level = np.arange(count), None, None
    for _ in range(4 * assets):
        ups, downs = search.margins()
        cheapest, dearest = np.minimum.reduce(ups, 1), np.maximum.reduce(downs, 1)
        gain, unplaced = dearest - cheapest, search.cash - totals(search.trades)
        is_best = (gain <= NO_GAIN * search.size) & (np.abs(unplaced) < OVERSHOOT)
        trades[plans], levels[plans], is_found[plans] = search.trades, cheapest + gain / 2, is_best
        is_near = totals(np.abs(search.trades)) <= _CAPS_AWAY * search.cap
        if not (going := (is_near > is_best).nonzero()[0]).size:
            break

        if is_level is None:
            if np.count_nonzero(unplaced) or np.count_nonzero(
                search.of_buying == search.of_selling
            ):
                search.free_all_that_will_move(unplaced)
            is_level = totals(np.abs(search.ways)) == 0
        near = np.where(is_level, _NEAR_THE_BEST * np.maximum(gain, 0), -np.inf)
        rises, falls = ups <= (cheapest + near)[:, None], downs >= (dearest - near)[:, None]
        way = np.where(search.trades, np.sign(search.trades), rises - 0.5 * falls)
        search.ways = np.where(search.ways, search.ways, np.sign(way) * (rises | falls))
        if going.size < plans.size:
            search, plans, unplaced = search.of(going), plans[going], unplaced[going]
            system = None if system is None else system.take(going, 0)
        if system is None:
            # The curvature, bordered by the row and the column that add the trades up.
            system = np.ones((plans.size, assets + 1, assets + 1))
            own = quadratic if quadratic.ndim == 3 else quadratic.take(plans, 0)
            system[:, :-1, :-1], system[:, -1, -1] = np.add.reduce(own, -3), 0
        is_level = search.step(system, unplaced)
    return trades, levels, is_found
