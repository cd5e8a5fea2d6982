"""From a situation to the numbers of the three programs, and from their answer back to shares."""

import numpy as np

from roboadvisor._support.arrays import Mask, Matrix, Vector
from roboadvisor.trading.taxes.programs import NO_FUND, Problem, Purchases, Ranges, Sales, Solution
from roboadvisor.trading.taxes.purchases import buyable
from roboadvisor.trading.taxes.rules import dividend_rate
from roboadvisor.trading.taxes.situation import Indices, Situation

OWN_RISK = 0.05  # a volatility added to each fund, so that similar funds are not interchangeable
LEAST_COST = 0.0005
TAX_FREE_REWARD = 0.002  # a year, on growth funds in a tax-free account
_LIMIT_PENALTY = 2.0  # above the growth share's, which is thus never reached by breaking a limit
_UNITS = 1_000  # that the household is worth, which suits the solvers' tolerances
_DUST = 1e-3  # of those units: less is the solvers' noise


class Formulation:
    """`least` and `most` are the money to sell from each lot, and `barred` is by security.

    An account's lots of one security that have no gain are alike to the programs, and so one sale.
    """

    def __init__(
        self,
        situation: Situation,
        least: Vector,
        most: Vector,
        barred: Mask,
        budget: float,
        is_recent: Mask,
    ) -> None:
        self._situation, self._least, self._most = situation, least, most
        lots, securities = situation.lots, situation.securities
        self._cash = np.array([account.cash for account in situation.accounts])
        self._cash = np.maximum(self._cash, -self._by_account(most))  # it may lack half a cent
        self._unit = unit = (situation.values.sum() + self._cash.clip(0).sum()) / _UNITS
        funds = np.array([NO_FUND if each.asset is None else each.asset for each in securities])
        holding_costs = _holding_costs(situation)

        # Within one sale, recent lots go first for the wash-sale rule, and then the deepest losses.
        gains = situation.gain_rates.clip(0)
        alone = np.where(gains > 0, np.arange(len(lots)), -1)
        order = np.lexsort((situation.gain_rates, ~is_recent, alone, lots.security, lots.account))
        self._order = order = order[most[order] > 0]
        keys = np.array([lots.account, lots.security, alone])[:, order]
        starts = np.diff(keys, prepend=-2).any(axis=0)
        self._sale, first = np.cumsum(starts) - 1, order[starts]
        sales = Sales(
            lots.account[first],
            funds[lots.security[first]],
            np.bincount(self._sale, least[order]) / unit,
            np.bincount(self._sale, most[order]) / unit,
            gains[first],
            situation.tax_rates[first],
            holding_costs[lots.account[first], lots.security[first]],
        )

        self._buyers, self._bought = _options(situation, barred)
        is_idle = self._bought == NO_FUND
        unplaced = self._cash + self._by_account(least)
        purchases = Purchases(
            self._buyers,
            np.where(is_idle, NO_FUND, funds[self._bought]),
            np.where(is_idle, unplaced[self._buyers].clip(0) / unit, _UNITS + 1.0),
            np.where(is_idle, 0.0, holding_costs[self._buyers, self._bought]),
        )
        self.problem = Problem(
            sales,
            purchases,
            self._cash / unit,
            situation.held / unit,
            situation.target * situation.wealth / unit,
            situation.covariance + OWN_RISK**2 * np.eye(len(situation.target)),
            _ranges(situation, unit),
            budget / unit,
            max(situation.cost, LEAST_COST),
        )

    def shares(self, solution: Solution) -> tuple[Vector, Matrix]:
        """What is sold of each lot and bought in each account, with the solvers' noise removed."""
        situation, order, dust = self._situation, self._order, _DUST * self._unit
        room = (self._most - self._least)[order]
        before = np.cumsum(room) - room
        before -= before[np.searchsorted(self._sale, self._sale)]
        chosen = (solution.sold - self.problem.sales.least) * self._unit
        more = np.clip(chosen[self._sale] - before, 0, room)
        tidy = np.where(
            more < np.minimum(dust, room / 2), 0, np.where(more > room - dust, room, more)
        )
        exact, sold = self._least.copy(), self._least.copy()
        exact[order] += more
        sold[order] += tidy
        is_short = self._cash + self._by_account(sold) < -1e-6 * dust
        sold = np.where(is_short[situation.lots.account], np.maximum(exact, sold), sold)

        is_real = (self._bought != NO_FUND) & (solution.bought > _DUST)
        money = np.zeros((len(situation.accounts), len(situation.securities)))
        money[self._buyers[is_real], self._bought[is_real]] = solution.bought[is_real]
        to_place = (self._cash + self._by_account(sold)).clip(0)
        money *= (to_place / money.sum(axis=1).clip(_DUST))[:, None]
        is_whole = sold >= situation.values * (1 - 1e-12)
        shares = sold / situation.prices[situation.lots.security]
        return np.where(is_whole, situation.lots.quantity, shares), money / situation.prices

    def excess(self, sold: Vector, bought: Matrix) -> float:
        """The money that these trades leave outside its ranges."""
        situation, ranges = self._situation, self.problem.ranges
        proceeds = situation.proceeds(sold)
        added = bought.sum(axis=0) * situation.prices
        added -= np.bincount(situation.lots.security, proceeds, len(added))
        sums = ranges.sums @ (situation.held + situation.counts_as @ added) / self._unit
        outside = np.maximum(ranges.low - sums, sums - ranges.high).clip(0)
        return float(self._unit * ranges.penalty @ outside)

    def _by_account(self, of_lots: Vector) -> Vector:
        situation = self._situation
        return np.bincount(situation.lots.account, of_lots, len(situation.accounts)).astype(float)


def _options(situation: Situation, barred: Mask) -> tuple[Indices, Indices]:
    """Each possible purchase's account and security."""
    pairs = [
        (place, security)
        for place, account in enumerate(situation.accounts)
        for security in buyable(situation, account, barred).values() or [NO_FUND]
    ]
    accounts, securities = np.array(pairs).T
    return accounts, securities


def _holding_costs(situation: Situation) -> Matrix:
    """Accounts × securities: what a unit of money costs in a year for being held there."""
    dividends = [each.dividends for each in situation.securities]
    by_type = {
        "taxable": np.array([d.yearly * dividend_rate(d, situation.settings) for d in dividends]),
        "tax-deferred": np.zeros(len(dividends)),
        "tax-free": -TAX_FREE_REWARD * (~situation.universe.defensive @ situation.counts_as),
    }
    return np.array([by_type[account.type] for account in situation.accounts])


def _ranges(situation: Situation, unit: float) -> Ranges:
    """The growth share's range, each fund's if asked for, and the weight limits.

    A limit that is broken already may stay so, since tax is paid only to reach the client's risk.
    """
    universe, wealth = situation.universe, situation.wealth
    rows = [(~universe.defensive, *(wealth * end for end in situation.growth_range), 1.0)]
    widths = situation.bands.widths(situation.target.tolist())
    for fund, asset, held, target, width in zip(
        np.eye(len(universe), dtype=bool),
        universe.assets,
        situation.held,
        situation.target,
        widths,
        strict=True,
    ):
        if situation.settings.fund_bands:
            rows.append((fund, wealth * (target - width / 2), wealth * (target + width / 2), 1.0))
        if asset.min_weight > 0 or 0 < asset.max_weight < 1:
            low, high = min(wealth * asset.min_weight, held), max(wealth * asset.max_weight, held)
            rows.append((fund, low, high, _LIMIT_PENALTY))
    sums, lows, highs, penalties = (np.array(each, dtype=float) for each in zip(*rows, strict=True))
    return Ranges(sums, lows / unit, highs / unit, penalties)
