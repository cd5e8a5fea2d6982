"""From the accounts to the numbers of the three programs, and from their answer back to shares."""

from collections.abc import Iterator
from itertools import repeat

import numpy as np

from roboadvisor._support.arrays import Indices, Mask, Matrix, Vector
from roboadvisor.control.rounding import max_sales
from roboadvisor.tax.lots import taken_by_rank
from roboadvisor.trading.placement.programs import Problem
from roboadvisor.trading.placement.purchases import buyable, on_offer, wanted_funds
from roboadvisor.trading.rebalance_input import NO_FUND, RebalanceInput

OWN_RISK = 0.05  # a volatility added to each fund, so that similar funds are not interchangeable
LEAST_COST = 0.0005
TAX_FREE_REWARD = 0.002  # a year, on growth funds in a tax-free account
WORTH_A_SWAP = 100.0  # a year
SMALL_FUND = 0.15  # of the model. No account is to be over half in one
_LIMIT_PENALTY = 2.0  # above the growth share's 1, which is thus never reached by breaking a limit
_HALF_PENALTY = 1e-3  # below any tax
_LOSS_REWARD = 3.0  # after a skip, so that no harvest is cut back just to trade less
_UNITS = 1_000  # that the household is worth, which suits the solvers' tolerances
_DUST = 1e-3  # of those units: less is the solvers' noise
_IDLE = -1  # the purchase that stands for cash which is not placed


class Formulation:
    """By lot: the least and the most money to sell, and what a unit takes of the budget.

    An account's lots of one security that the programs cannot tell apart are one sale.
    """

    def __init__(
        self,
        given: RebalanceInput,
        least: Vector,
        most: Vector,
        gains: Vector,
        barred: Mask,
        to_beat: float,
    ) -> None:
        self._given, self._least, self._most = given, least, most
        lots, aim = given.lots, given.aim
        self._cash = np.maximum(aim.cash, -given.by_account(most))  # it may lack half a cent
        self._unit = unit = (given.invested + self._cash.clip(0).sum()) / _UNITS
        to_place = self._cash + given.by_account(least)

        # Recent lots go first for the wash-sale rule, and then the deepest losses.
        is_alone = (gains != 0) | (given.tax_rates > 0)
        is_loss = given.wash.is_losing & given.taxes.is_managed  # else the broker picks the lots
        keys = np.array([~is_loss, lots.security, lots.account])
        order = np.lexsort((given.gain_rates, ~given.wash.is_recent, is_alone, *keys))
        self._order = order = order[most[order] > 0]
        starts = np.diff(keys[:, order], prepend=-1).any(axis=0) | is_alone[order]
        self._sale, first = np.cumsum(starts) - 1, order[starts]

        options = zip(*_options(given, least, barred, to_place), strict=True)
        self._buyers, self._bought, most_bought = map(np.array, options)
        is_idle, unbought = self._bought == _IDLE, np.zeros(len(most_bought))
        accounts = np.append(lots.account[first], self._buyers)
        securities = np.append(lots.security[first], self._bought)
        signs = np.append(-np.ones(len(first)), unbought + 1)
        spent = signs * _incidence(accounts, len(given.accounts))
        funds = np.append(given.funds, NO_FUND)[securities]
        added = signs * _incidence(funds, len(given.held))
        as_washed = np.append(given.wash.funds, NO_FUND)[securities]
        staying = (given.values - least) * given.wash.is_recent
        lately = np.bincount(given.wash.funds[lots.security], staying, len(given.securities))
        is_replaced = lately > 0
        is_replaced[as_washed[len(first) :][~is_idle]] = True
        at_risk = np.flatnonzero(is_replaced)  # of a wash sale, which most single stocks are not
        same = np.equal.outer(at_risk, as_washed).astype(float)
        limits, room, penalty = map(np.array, zip(*_limits(given, spent, added), strict=True))
        may_buy = np.bincount(self._buyers, most_bought * ~is_idle, len(given.accounts))
        most_gain, most_tax = _budget(given, gains, least, most, may_buy.astype(float))
        wealth = aim.wealth / unit
        decided, to_the_model = _changes(given)
        yearly = signs * _holding_costs(given)[accounts, securities]
        if given.at_most:
            yearly[: len(first)] -= _LOSS_REWARD * is_loss[first]
        self.problem = Problem(
            np.append(np.bincount(self._sale, least[order]) / unit, unbought),
            np.append(np.bincount(self._sale, most[order]), most_bought) / unit,
            spent,
            added,
            np.append(gains[first], unbought),
            np.append(given.tax_rates[first], unbought),
            yearly,
            same * np.append(is_loss[first], unbought),
            same * (signs > 0),
            lately[at_risk].astype(float) / unit,
            self._cash / unit,
            decided / unit,
            to_the_model / unit,
            lambda change: given.decider.paced(change / wealth) * wealth,
            given.covariance + OWN_RISK**2 * np.eye(len(given.held)),
            limits,
            room / unit,
            penalty,
            _most_fall(given) / unit,
            most_gain / unit,
            most_tax / unit,
            to_beat / unit,
            max(given.cost, LEAST_COST),
            WORTH_A_SWAP / unit,
        )

    def shares(self, x: Vector) -> tuple[Vector, Matrix]:
        """What is sold of each lot and bought in each account, with the solvers' noise removed."""
        given, order, dust = self._given, self._order, _DUST * self._unit
        chosen, spent = np.split(
            (x - self.problem.least) * self._unit, [len(x) - len(self._bought)]
        )
        room = (self._most - self._least)[order]
        before = np.cumsum(room) - room
        before -= before[np.searchsorted(self._sale, self._sale)]
        more = np.clip(chosen[self._sale] - before, 0, room)
        tidy = np.where(
            more < np.minimum(dust, room / 2), 0, np.where(more > room - dust, room, more)
        )
        exact, sold = self._least.copy(), self._least.copy()
        exact[order] += more
        sold[order] += tidy
        is_short = self._cash + given.by_account(sold) < -1e-6 * dust
        sold = np.where(is_short[given.lots.account], np.maximum(exact, sold), sold)

        money = np.zeros((len(given.accounts), len(given.securities) + 1))  # idle cash comes last
        money[self._buyers, self._bought] = spent * (spent > dust)
        to_place = (self._cash + given.by_account(sold)).clip(0)
        money *= (to_place / money.sum(axis=1).clip(dust))[:, None]
        is_whole = sold >= given.values * (1 - 1e-12)
        shares = np.where(is_whole, given.lots.quantity, sold / given.prices[given.lots.security])
        return shares, money[:, :-1] / given.prices

    def weights(self, x: Vector) -> Vector:
        money = self._given.held + self.problem.added @ x * self._unit
        return np.asarray(money / (self._given.aim.wealth or 1))

    def is_held_by_the_budget(self, x: Vector) -> bool:
        problem = self.problem
        return bool(problem.gain @ x > problem.most_gain - _DUST and problem.excess(x) > _DUST)

    def excess(self, x: Vector) -> float:
        """The money that an answer leaves outside its limits, or idle."""
        idle = x[len(x) - len(self._bought) :][self._bought == _IDLE].sum()
        return float(self._unit * (self.problem.excess(x, with_preferences=False) + idle))


def _changes(given: RebalanceInput) -> tuple[Vector, Vector]:
    """In each fund: the one that is to be made today, and the one that it is a step towards."""
    aim = given.aim
    if others := given.at_most:
        return others.change, others.change
    ideal = aim.amounts if aim.decision.within_bands else given.decider.model * aim.wealth
    return aim.amounts - given.held, ideal - given.held


def _incidence(owners: Indices, count: int) -> Matrix:
    return np.equal.outer(np.arange(count), owners).astype(float)


def _options(
    given: RebalanceInput, least: Vector, barred: Mask, to_place: Vector
) -> Iterator[tuple[int, int, float]]:
    """Each possible purchase: its account, its security, and the most money."""
    wanted, sides = wanted_funds(given, least), given.universe.defensive
    everything, lacking = (
        float(given.values.sum() + to_place.clip(0).sum()),
        given.aim.amounts - given.held,
    )
    for place, account in enumerate(given.accounts):
        if given.at_most:
            yield from _no_more_than(given.at_most.bought[place] * ~barred, given, place, least)
            continue
        is_only_raising = given.aim.decision.within_bands and to_place[place] <= 0
        offered = {} if is_only_raising else on_offer(given, account, wanted)
        free = buyable(offered, barred)
        yield from ((place, security, everything) for security in free.values())
        if not free:
            yield place, _IDLE, max(to_place[place], 0)
        # Cash may wait out a bar of 30 days, rather than all go to the other side.
        elif closed := {sides[fund] for fund in offered} - {sides[fund] for fund in free}:
            short = float(lacking @ (sides == closed.pop()))
            yield place, _IDLE, max(min(to_place[place], short), 0)


def _no_more_than(
    most: Vector, given: RebalanceInput, place: int, least: Vector
) -> Iterator[tuple[int, int, float]]:
    """An account's options after a skipped purchase.

    Cash may stay cash, but a sale ends there only if it was asked for or can buy nothing more.
    """
    own = least * (given.lots.account == place)
    yield from ((place, security, most[security]) for security in np.flatnonzero(most).tolist())
    unspent = max(own @ given.is_to_be_sold, own.sum() - most.sum())
    yield place, _IDLE, max(given.aim.cash[place] + unspent, 0)


def _holding_costs(given: RebalanceInput) -> Matrix:
    """Accounts × securities, and idle cash: what a unit of money costs in a year there."""
    costs = np.zeros((len(given.accounts), len(given.securities) + 1))
    for own, account in zip(costs, given.accounts, strict=True) if given.taxes.is_managed else ():
        if account.type == "taxable":
            own[:-1] = given.dividend_taxes
        elif account.type == "tax-free":
            own[:-1] = -TAX_FREE_REWARD * np.append(~given.universe.defensive, False)[given.funds]
    return costs


def _limits(
    given: RebalanceInput, spent: Matrix, added: Matrix
) -> Iterator[tuple[Vector, float, float]]:
    """Each limit on the trades: its row, its room and its penalty. The decision is within all."""
    universe, wealth, held = given.universe, given.aim.wealth, given.held
    model, decided, bands = given.decider.model, given.aim.amounts, given.decider.policy.bands

    def between(
        funds: Mask, low: float, high: float, penalty: float
    ) -> Iterator[tuple[Vector, float, float]]:
        row, now, aimed = funds @ added, float(held @ funds), float(decided @ funds)
        yield row, max(high, aimed) - now, penalty
        yield -row, now - min(low, aimed), penalty

    low, high = given.decider.growth_range
    yield from between(~universe.defensive, wealth * low, wealth * high, 1.0)
    widths = bands.widths(model).tolist() if bands and given.taxes.fund_bands else []
    alone = np.eye(len(universe), dtype=bool)
    for own, target, width in zip(alone, model, widths, strict=False):
        yield from between(own, wealth * (target - width / 2), wealth * (target + width / 2), 1.0)
    for own, asset, now in zip(alone, universe.assets, held, strict=True):
        if asset.min_weight > 0 or 0 < asset.max_weight < 1:  # no tax is paid to mend one
            low, high = min(wealth * asset.min_weight, now), max(wealth * asset.max_weight, now)
            yield from between(own, low, high, _LIMIT_PENALTY)
    if len(given.accounts) > 1:
        yield from _halves(given, spent, added)


def _halves(
    given: RebalanceInput, spent: Matrix, added: Matrix
) -> Iterator[tuple[Vector, float, float]]:
    """No account is over half in a small fund, or in the smallest that together are as small."""
    weights = np.maximum(given.decider.model, given.aim.decision.first_step)
    ranked = np.argsort(weights, kind="stable")
    are_smallest = (weights[ranked].cumsum() < SMALL_FUND)[ranked.argsort()]
    others = np.eye(len(weights), dtype=bool)[(weights < SMALL_FUND) & ~are_smallest]
    groups, funds = np.vstack([are_smallest, others]), given.funds[given.lots.security]
    for_rounding = groups @ given.prices[: len(weights)]
    halves = (given.by_account(given.values) + given.aim.cash)[:, None] / 2
    owners = _incidence(given.lots.account, len(given.accounts)) * given.values
    held = owners @ (groups @ _incidence(funds, len(weights))).T  # accounts × groups
    room = (halves - for_rounding).clip(0) - held
    room = np.where(held > halves, room, room.clip(0))
    rows = np.abs(spent)[:, None] * (groups @ added)
    is_traded = rows.any(axis=2)
    yield from zip(rows[is_traded], room[is_traded].tolist(), repeat(_HALF_PENALTY))


def _most_fall(given: RebalanceInput) -> float:
    aim, cap = given.aim, given.decider.turnover_cap
    if aim.decision.within_bands or not aim.wealth:
        return np.inf
    by_the_cap = aim.wealth * float(max_sales(1 - given.held.sum() / aim.wealth, cap))
    return max(by_the_cap, float((given.held - aim.amounts).clip(0).sum()))


def _budget(
    given: RebalanceInput, gains: Vector, least: Vector, most: Vector, may_buy: Vector
) -> tuple[float, float]:
    """The most gain and the most tax. Cash is raised for the least tax, whatever the budget."""
    if given.budget == np.inf:
        return np.inf, np.inf
    forced, to_place = least.copy(), given.aim.cash + given.by_account(least)
    for place in np.flatnonzero(to_place < 0):
        own = (most - least) * (given.lots.account == place)
        forced += taken_by_rank(-to_place[place], own, given.tax_rates, gains)
    with_losses = forced.copy()
    for buyer, room in enumerate((may_buy - to_place.clip(0)).clip(0)):
        own = (most - forced) * (given.lots.account == buyer) * (gains < 0)
        with_losses += own if own.sum() <= room else taken_by_rank(room, own, gains)
    if (needed := float(gains @ with_losses)) > max(given.budget, 0):
        return needed, float(given.tax_rates @ forced)
    return max(given.budget, 0), np.inf
