"""Step 4: trades that can be placed, in whole shares, but in thousandths for mutual funds.

Sales are rounded down, so the tax does not rise unless cash has to be raised. Each account pays
its trading cost, and the budget and the wash-sale rule still hold afterwards.
"""

import math
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from roboadvisor._support.arrays import Mask
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import cents
from roboadvisor.tax.lots import taken_in_turn
from roboadvisor.trading.rebalance_input import CENT, NO_FUND, SHARE_DECIMALS, SHARE_STEP
from roboadvisor.trading.trades import Trades

_NOISE = 1e-7  # of floating point, in shares or cents
_WHOLE = 1e-4  # the programs' 2.99999 shares are 3


@dataclass(slots=True)
class _Holding:
    """An account's lots of one security that may be sold, in the order in which they are."""

    account: int
    security: int
    price: float
    step: float  # the shares that its orders are a multiple of
    fewest: float  # that make an order
    lots: list[int]
    planned: float
    most: float
    least: float = 0.0  # that have to be sold, or are harvested
    shares: float = 0.0

    @property
    def amount(self) -> float:
        return _amount(self.shares, self.price)

    def down(self, shares: float) -> float:
        """The largest sale of no more than so many shares that can be placed, or else the least."""
        if shares >= self.most - _WHOLE * self.step:
            placed = self.most
        else:
            placed = math.floor(shares / self.step + _WHOLE) * self.step
        return max(placed if placed >= min(self.fewest, self.least or math.inf) else 0, self.least)

    def up(self, shares: float) -> float:
        steps = math.ceil(max(shares, self.fewest) / self.step - _NOISE)
        return min(steps * self.step, self.most)


def _amount(shares: float, price: float) -> float:
    return round(round(shares, SHARE_DECIMALS) * price, 2)


def rounded(planned: Trades) -> Trades:
    accounts = range(len(planned.given.accounts))
    rounder = _Rounder(planned)
    for account in accounts:
        rounder.raise_cash(account)
    rounder.keep_budget()
    for account in accounts:
        rounder.buy(account)
        rounder.undo_idle_sales(account)
    sold, bought = rounder.sold, rounder.bought
    return replace(planned, sold=sold, bought=bought, harvested=planned.harvested & (sold > 0))


class _Rounder:
    """The orders so far, and the cash that they leave in each account."""

    def __init__(self, planned: Trades) -> None:
        self._given, self._planned = planned.given, planned
        self.sold, self.bought = np.zeros(len(planned.sold)), np.zeros(planned.bought.shape)
        self._wanted = planned.bought * planned.given.prices
        self._spare = list(planned.given.aim.spare)
        self._holdings = _holdings(planned)
        for holding in self._holdings:
            self._sell(holding, holding.down(holding.planned))

    def raise_cash(self, account: int) -> None:
        """Sells more where rounding and the cost leave the account short, for the least tax."""
        while (short := -self._spare[account]) > 1e-6:
            options = []
            for holding in self._of(account):
                if holding.shares < holding.most:
                    more = max(short / (1 - self._given.cost) / holding.price, holding.step / 2)
                    shares = holding.up(holding.shares + more)
                    options.append((self._harm(holding, shares), shares, holding))
            if not options:
                if short < CENT:
                    return
                raise InputError(
                    f"{self._given.accounts[account].name}: After the trading cost, what may be "
                    f"sold leaves it {cents(short)} short; withdraw less, or let more be sold.",
                    "accounts",
                )
            _, shares, holding = min(options, key=lambda option: option[0])
            self._sell(holding, shares)

    def keep_budget(self) -> None:
        """Sells less where a loss was rounded down, or cash was raised, beyond the budget."""
        if not self._over_budget():
            return
        for holding in sorted(self._holdings, key=self._last_gain, reverse=True):
            while (over := self._over_budget()) and (gain := self._last_gain(holding)) > 0:
                fewer = max(over / gain / holding.price, holding.step)
                if not self._sell_less(holding, holding.down(holding.shares - fewer)):
                    break
        # What is left are recent lots that go with a loss, so their fund's sale is dropped.
        given = self._given
        for holding in self._holdings:
            same = given.wash.same_as(holding.security)
            own = [each for each in self._holdings if same[each.security] and each.shares]
            gains = given.gain_rates * given.proceeds(self.sold)
            may_go = all(given.aim.spare[each.account] >= 0 for each in own)
            is_asked = given.funds[holding.security] == NO_FUND
            if (
                self._over_budget()
                and may_go
                and not is_asked
                and gains @ same[given.lots.security] > 0
            ):
                for each in own:
                    each.least = 0.0
                    self._sell(each, 0.0)

    def buy(self, account: int) -> None:
        """Rounds each purchase down, and then adds a share wherever that gets nearer the plan."""
        given, state, wanted = self._given, self._given.accounts[account], self._wanted[account]
        if not (total := float(wanted.sum())):
            return
        if (idle := self._planned.idle[account]) > 1:
            self._spare[account] -= min(idle, self._spare[account])  # as the programs left it
        money = max(self._spare[account], 0) / (1 + given.cost)
        aims = {n: each * money / total for n, each in enumerate(wanted.tolist()) if each}
        amounts = dict.fromkeys(aims, 0.0)

        def buy_up_to(place: int, aim: float, extra: float) -> None:
            price, is_divisible = given.securities[place].price, given.securities[place].divisible
            step = SHARE_STEP if is_divisible else 1.0
            left = money - sum(amounts.values()) + amounts[place]
            aim = money if is_divisible and extra else aim + extra * price
            affordable = math.floor(left / CENT + _NOISE) * CENT
            shares = math.floor(min(aim, affordable) / (step * price) + _NOISE) * step
            amount = _amount(shares, price)
            if amount >= max(state.smallest_trade, CENT) and amount > amounts[place]:
                self.bought[account, place], amounts[place] = shares, amount

        for extra in (0.0, 0.5):
            for place in sorted(aims, key=lambda each: amounts[each] - aims[each]):
                buy_up_to(place, aims[place], extra)
        # A deposit that is too small to share out goes to one fund.
        for place in sorted(aims, key=aims.__getitem__, reverse=True) if state.cash_is_due else ():
            if not any(amounts.values()):
                buy_up_to(place, state.cash, 0.0)
        self._spare[account] -= (1 + given.cost) * sum(amounts.values())

    def undo_idle_sales(self, account: int) -> None:
        """Takes back what would only sit in cash, the most taxed first."""
        buys = self.bought[account].any()
        selling = [holding for holding in self._of(account) if holding.shares]
        for holding in sorted(selling, key=self._last_gain, reverse=True):
            if not self._sell_less(holding, holding.least) and (
                holding.shares < holding.most or not buys
            ):
                fewer = self._spare[account] / (1 - self._given.cost) / holding.price
                self._sell_less(holding, holding.up(holding.shares - fewer))

    def _of(self, account: int) -> list[_Holding]:
        return [holding for holding in self._holdings if holding.account == account]

    def _sell(self, holding: _Holding, shares: float) -> None:
        if shares != holding.shares:
            before, holding.shares = holding.amount, shares
            self._spare[holding.account] += (1 - self._given.cost) * (holding.amount - before)
            self.sold[holding.lots] = taken_in_turn(shares, self._given.lots.quantity[holding.lots])

    def _sell_less(self, holding: _Holding, shares: float) -> bool:
        """Does so unless the account needs the money, or the budget the loss."""
        shares, before = max(shares, holding.least), holding.shares
        forgone = (1 - self._given.cost) * (holding.amount - _amount(shares, holding.price))
        if shares >= before or forgone > self._spare[holding.account] + 1e-9:
            return False
        self._sell(holding, shares)
        if over := self._over_budget():
            self._sell(holding, before)
            if over <= self._over_budget():
                self._sell(holding, shares)
        return holding.shares < before

    def _so_far(self) -> Trades:
        return Trades(self._given, self.sold.copy(), self._planned.bought, self._planned.harvested)

    def _over_budget(self) -> float:
        return self._so_far().over_budget if self._given.budget < np.inf else 0.0

    def _harm(self, holding: _Holding, shares: float) -> tuple[float, ...]:
        """What speaks against selling so many, the worst first."""
        before = holding.shares
        self._sell(holding, shares)
        trades = self._so_far()
        self._sell(holding, before)
        more = self._given.proceeds(trades.sold - self.sold)
        return (
            round(trades.disallowed.sum(), 2),
            bool(trades.over_budget) and not self._planned.over_budget,
            bool(self._wanted[holding.account, holding.security]),
            round(self._given.tax_rates @ more / more.sum(), 4),
            not holding.planned,
            more.sum(),
        )

    def _last_gain(self, holding: _Holding) -> float:
        """The gain on a unit of money of the last lot that is sold."""
        sold = (lot for lot in reversed(holding.lots) if self.sold[lot] > 0)
        return next((float(self._given.gain_rates[lot]) for lot in sold), 0.0)


def _holdings(planned: Trades) -> list[_Holding]:
    given, lots = planned.given, planned.given.lots
    is_needed = given.is_to_be_sold
    if given.has_losses:
        is_needed = given.with_those_before(is_needed | _kept_from_washing(planned))
    order = lots.in_turn(is_needed)
    if given.taxes.is_managed:
        is_a_wash = given.wash.is_losing & (given.wash.replaced(planned.sold, planned.bought) > 0)
        ranks = (
            *(lots.account, lots.security, lots.by_age.argsort() * given.is_averaged),
            *(~is_needed, ~planned.harvested),
            *(-planned.sold / lots.quantity, is_a_wash & (planned.sold == 0)),
            *(given.tax_rates, given.gain_rates),
        )
        order = np.lexsort(ranks[::-1])
    columns = lots.quantity, planned.sold, is_needed, planned.harvested
    quantity, sold, needed, harvested = (each.tolist() for each in columns)  # lists are quicker
    keys, found = list(zip(lots.account.tolist(), lots.security.tolist(), strict=True)), []
    for (account, place), grouped in groupby(order.tolist(), keys.__getitem__):
        state, security, own = given.accounts[account], given.securities[place], list(grouped)
        if place in state.locked:
            continue
        step = SHARE_STEP if security.divisible else 1.0
        fewest = max(state.smallest_trade, CENT) / security.price
        planned_sale, most, least, to_harvest = 0.0, 0.0, 0.0, 0.0
        for lot in own:
            planned_sale += sold[lot]
            most += quantity[lot]
            if needed[lot] or harvested[lot]:
                least += quantity[lot] * needed[lot]
                to_harvest += quantity[lot] if needed[lot] else sold[lot]
        holding = _Holding(account, place, security.price, step, fewest, own, planned_sale, most)
        if to_harvest:
            holding.least = max(least, holding.down(to_harvest))
        found.append(holding)
    return found


def _kept_from_washing(planned: Trades) -> Mask:
    """The recent lots that have to go whole, since a loss on their fund stands only if they do."""
    given, lots = planned.given, planned.given.lots
    holding_of = lots.account * len(given.securities) + lots.security
    amounts = np.bincount(holding_of, planned.proceeds)[holding_of]
    smallest = np.array([each.smallest_trade for each in given.accounts])[lots.account]
    is_placed = (amounts >= smallest) | planned.harvested | given.is_to_be_sold
    is_lost = given.wash.sold_at_a_loss(planned.sold * is_placed)[lots.security]
    is_whole = given.is_taxable & (planned.sold == lots.quantity)
    return np.asarray(is_lost & given.wash.is_recent & is_whole)
