"""From fractional trades to ones that can be placed: whole shares, but amounts for mutual funds.

Sales are rounded down, so the tax does not rise unless cash has to be raised. Each account pays
its trading cost, and the budget and the wash-sale rule still hold afterwards.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import cents
from roboadvisor.trading.taxes.search import over_budget
from roboadvisor.trading.taxes.situation import Indices, Situation, Trades
from roboadvisor.trading.taxes.wash_sales import WashSales

_CENT = 0.01
_NOISE = 1e-7  # of floating point, in shares or cents
_WHOLE = 1e-4  # the programs' 2.99999 shares are 3


@dataclass(slots=True)
class _Holding:
    """An account's lots of one security that may be sold, in the order in which they are."""

    account: int
    security: int
    lots: Indices
    price: float
    step: float  # the shares that its orders are a multiple of
    fewest: float  # that make an order
    least: float  # that have to be sold
    most: float
    shares: float = 0.0

    @property
    def amount(self) -> float:
        return round(self.shares * self.price, 2)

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


def rounded(situation: Situation, trades: Trades) -> Trades:
    if trades.within_bands:
        return trades
    orders = _Orders(situation, trades)
    for account in range(len(situation.accounts)):
        orders.raise_cash(account)
    orders.keep_budget()
    for account in range(len(situation.accounts)):
        orders.buy(account)
        orders.undo_idle_sales(account)
    sold, harvested = orders.sold, trades.harvested & (orders.sold > 0)
    return replace(
        trades,
        sold=sold,
        bought=orders.bought,
        harvested=harvested,
        disallowed=orders.wash.disallowed(sold, orders.bought),
        over_budget=over_budget(situation, sold, harvested),
    )


class _Orders:
    """The orders so far, and the cash that they leave in each account."""

    def __init__(self, situation: Situation, trades: Trades) -> None:
        self._situation, self._planned, self.wash = situation, trades, WashSales(situation)
        self.sold, self.bought = np.zeros(len(trades.sold)), np.zeros(trades.bought.shape)
        self._wanted = trades.bought * situation.prices
        self._spare = [account.cash for account in situation.accounts]
        self._holdings = self._group()
        for holding in self._holdings:
            self._sell(holding, holding.down(float(trades.sold[holding.lots].sum())))

    def raise_cash(self, account: int) -> None:
        """Sells more where rounding and the cost leave the account short, for the least tax."""
        situation = self._situation
        while (short := -self._spare[account]) > 1e-6:
            options = []
            for holding in self._of(account):
                if holding.shares < holding.most:
                    more = max(short / (1 - situation.cost) / holding.price, holding.step / 2)
                    shares = holding.up(holding.shares + more)
                    options.append((self._harm(holding, shares), shares, holding))
            if not options:
                if short < _CENT:
                    return
                raise InputError(
                    f"{situation.accounts[account].name}: After the trading cost, what may be sold "
                    f"leaves it {cents(short)} short; withdraw less, or let more be sold.",
                    "accounts",
                )
            _, shares, holding = min(options, key=lambda option: option[0])
            self._sell(holding, shares)

    def keep_budget(self) -> None:
        """Sells less where a harvest was rounded down, or cash was raised, beyond the budget."""
        situation = self._situation
        for holding in sorted(self._holdings, key=self._last_gain, reverse=True):
            while (over := over_budget(situation, self.sold, self._planned.harvested)) and (
                gain := self._last_gain(holding)
            ) > 0:
                fewer = max(over / gain / holding.price, holding.step)
                if not self._sell_less(holding, holding.down(holding.shares - fewer)):
                    break

    def buy(self, account: int) -> None:
        """Rounds each purchase down, and then adds a share wherever that gets nearer the plan."""
        situation, wanted = self._situation, self._wanted[account]
        if not wanted.any():
            return
        cost, smallest = situation.cost, max(situation.accounts[account].smallest_trade, _CENT)
        wanted = wanted * max(self._spare[account], 0) / (1 + cost) / wanted.sum()
        places, amounts = np.flatnonzero(wanted).tolist(), np.zeros(len(wanted))
        for extra in (0.0, 0.5):
            for place in sorted(places, key=lambda each: amounts[each] - wanted[each]):
                price, is_divisible = situation.prices[place], situation.securities[place].divisible
                step = _CENT if is_divisible else price
                affordable = amounts[place] + self._spare[account] / (1 + cost)
                affordable = math.floor(affordable / _CENT + _NOISE) * _CENT
                aim = affordable if is_divisible and extra else wanted[place] + extra * step
                steps = math.floor(min(aim, affordable) / step + _NOISE)
                if (amount := round(steps * step, 2)) >= smallest and amount > amounts[place]:
                    self._spare[account] -= (1 + cost) * (amount - amounts[place])
                    self.bought[account, place] = amount / price if is_divisible else steps
                    amounts[place] = amount

    def undo_idle_sales(self, account: int) -> None:
        """Takes back what would only sit in cash, the most taxed first."""
        buys = self.bought[account].any()
        for holding in sorted(self._of(account), key=self._last_gain, reverse=True):
            if not holding.shares or self._sell_less(holding, holding.least):
                continue
            if holding.shares < holding.most or not buys:
                fewer = self._spare[account] / (1 - self._situation.cost) / holding.price
                self._sell_less(holding, holding.up(holding.shares - fewer))

    def _group(self) -> list[_Holding]:
        situation, lots, planned = self._situation, self._situation.lots, self._planned
        # A loss stands only if its fund's recent lots are sold with it.
        holding_of = lots.account * len(situation.securities) + lots.security
        amounts = np.bincount(holding_of, situation.proceeds(planned.sold))[holding_of]
        smallest = np.array([each.smallest_trade for each in situation.accounts])[lots.account]
        is_placed = (amounts >= smallest) | planned.harvested | situation.is_to_be_sold
        is_needed = self.wash.sold_at_a_loss(planned.sold * is_placed)[lots.security]
        is_needed &= self.wash.is_recent
        is_needed &= situation.is_taxable & (planned.sold == lots.quantity)
        is_needed |= situation.is_to_be_sold
        is_a_wash = (
            self.wash.is_losing
            & (self.wash.replaced(planned.sold, planned.bought) > 0)[lots.security]
        )
        order = np.lexsort(
            (
                situation.gain_rates,
                situation.tax_rates,
                is_a_wash & (planned.sold == 0),
                -planned.sold / lots.quantity,
                ~planned.harvested,
                ~is_needed,
                lots.security,
                lots.account,
            )
        )
        order = order[~situation.is_locked[order]]
        edges = np.diff([lots.account[order], lots.security[order]]).any(axis=0)
        holdings = []
        for own in np.split(order, np.flatnonzero(edges) + 1) if len(order) else []:
            account, place = int(lots.account[own[0]]), int(lots.security[own[0]])
            price, quantity = situation.securities[place].price, lots.quantity[own]
            step = _CENT / price if situation.securities[place].divisible else 1.0
            fewest = max(situation.accounts[account].smallest_trade, _CENT) / price
            holding = _Holding(account, place, own, price, step, fewest, 0.0, float(quantity.sum()))
            harvest = holding.down(float(quantity @ (is_needed | planned.harvested)[own]))
            holding.least = max(float(quantity @ is_needed[own]), harvest)
            holdings.append(holding)
        return holdings

    def _of(self, account: int) -> list[_Holding]:
        return [holding for holding in self._holdings if holding.account == account]

    def _sell(self, holding: _Holding, shares: float) -> None:
        before, holding.shares = holding.amount, shares
        self._spare[holding.account] += (1 - self._situation.cost) * (holding.amount - before)
        quantity = self._situation.lots.quantity[holding.lots]
        left = shares - (np.cumsum(quantity) - quantity)
        self.sold[holding.lots] = np.where(left > quantity - 1e-9, quantity, left * (left > 1e-9))

    def _sell_less(self, holding: _Holding, shares: float) -> bool:
        """Does so unless the account needs the money."""
        shares = max(shares, holding.least)
        forgone = (1 - self._situation.cost) * (holding.amount - round(shares * holding.price, 2))
        if shares >= holding.shares or forgone > self._spare[holding.account] + 1e-9:
            return False
        self._sell(holding, shares)
        return True

    def _harm(self, holding: _Holding, shares: float) -> tuple[float, ...]:
        """What speaks against selling so many, the worst first."""
        situation, before, planned = self._situation, holding.shares, self._planned
        self._sell(holding, shares)
        sold = self.sold.copy()
        self._sell(holding, before)
        more = situation.proceeds(sold - self.sold).sum()
        return (
            round(self.wash.disallowed(sold, planned.bought).sum(), 2),
            round(over_budget(situation, sold, planned.harvested), 2),
            bool(self._wanted[holding.account, holding.security]),
            round(situation.tax_rates @ situation.proceeds(sold - self.sold) / more, 4),
            not planned.sold[holding.lots].any(),
            more,
        )

    def _last_gain(self, holding: _Holding) -> float:
        """The gain on a unit of money of the last lot that is sold."""
        sold = holding.lots[self.sold[holding.lots] > 0]
        return float(self._situation.gain_rates[sold[-1]]) if len(sold) else 0.0
