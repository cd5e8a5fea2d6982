"""The wash-sale rule: no loss on a fund that the household buys within 30 days of the sale."""

from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Mask, Matrix, Vector
from roboadvisor.funds.taxes import on_the_same_index, tracked_index
from roboadvisor.trading.taxes.rules import WASH_DAYS
from roboadvisor.trading.taxes.situation import Situation, Trades


class Barred(NamedTuple):
    symbols: tuple[str, ...]
    until: date  # the last day on which they may not be bought


class WashSales:
    """Funds on one index are one fund here. Masks are by security, unless they say by lot."""

    def __init__(self, situation: Situation) -> None:
        self._situation, lots = situation, situation.lots
        self._indices = np.array([tracked_index(each.symbol) for each in situation.securities])
        self._same = np.equal.outer(self._indices, self._indices)
        since = situation.today - timedelta(WASH_DAYS)

        self.is_recent = lots.acquired >= since.toordinal()  # by lot
        self.is_losing = situation.gain_rates < 0  # by lot
        self.recently_sold = np.zeros(len(self._indices), dtype=bool)  # at a loss
        for sale in situation.loss_sales:
            if sale.day >= since:
                self.recently_sold |= self._indices == tracked_index(sale.symbol)

        # Recent purchases that no sale today can undo, as money.
        stays = self.is_recent & (~situation.is_taxable | situation.is_locked)
        self._lasting = self._by_index(situation.values * stays)
        self._is_undone_by_sale = self.is_recent & ~stays
        for purchase in situation.other_purchases:
            if purchase.day >= since:
                self._lasting[self._indices == tracked_index(purchase.symbol)] += purchase.value
        self.recently_bought = self._lasting > 0

    def same_as(self, securities: Mask) -> Mask:
        return np.asarray(self._same @ securities)

    def of_lots(self, lots: Mask) -> Mask:
        """The securities that are the same fund as any of these lots."""
        return self._by_index(lots.astype(float)) > 0

    def sold_at_a_loss(self, sold: Vector) -> Mask:
        return self.of_lots(self.is_losing & (sold > 0))

    def replaced(self, sold: Vector, bought: Matrix) -> Vector:
        """By security, the money in it that is bought today or was lately, and is still held."""
        situation = self._situation
        left = (situation.lots.quantity - sold) * situation.prices[situation.lots.security]
        today = self._same @ (bought.sum(axis=0) * situation.prices)
        return np.asarray(self._lasting + self._by_index(left * self._is_undone_by_sale) + today)

    def disallowed(self, sold: Vector, bought: Matrix) -> Vector:
        """By lot, the part of its loss that is replaced, and so cannot be deducted."""
        situation = self._situation
        proceeds = sold * self.is_losing * situation.prices[situation.lots.security]
        if not proceeds.any():
            return np.zeros(len(sold))
        share = np.minimum(self.replaced(sold, bought) / self._by_index(proceeds).clip(1e-12), 1)
        return np.asarray(np.abs(situation.gain_rates) * proceeds * share[situation.lots.security])

    def _by_index(self, of_lots: Vector) -> Vector:
        sums = np.bincount(self._situation.lots.security, of_lots, len(self._indices))
        return np.asarray(self._same @ sums, dtype=float)


def with_oldest_first(situation: Situation, trades: Trades) -> Trades:
    """The same orders, filled from the oldest lots. That can turn a loss into a wash sale."""
    lots, sold = situation.lots, np.zeros(len(situation.lots))
    holdings = lots.account * len(situation.securities) + lots.security
    for holding in np.unique(holdings[trades.sold > 0]):
        own = np.flatnonzero(holdings == holding)
        own = own[np.argsort(lots.acquired[own], kind="stable")]
        left = trades.sold[own].sum() - (np.cumsum(lots.quantity[own]) - lots.quantity[own])
        sold[own] = np.where(
            left > lots.quantity[own] - 1e-9, lots.quantity[own], left * (left > 1e-9)
        )
    return replace(
        trades, sold=sold, disallowed=WashSales(situation).disallowed(sold, trades.bought)
    )


def barred_after(situation: Situation, trades: Trades) -> list[Barred]:
    """What the household may not buy after these trades, with the earliest to be free first."""
    losses = -situation.gain_rates * situation.proceeds(trades.sold)
    is_bought = WashSales(situation).same_as(trades.bought.sum(axis=0) > 0)[situation.lots.security]
    at_a_loss = np.unique(situation.lots.security[(losses > trades.disallowed + 1e-6) & ~is_bought])
    sales = [(situation.securities[each].symbol, situation.today) for each in at_a_loss]
    sales += [(sale.symbol.upper(), sale.day) for sale in situation.loss_sales]
    latest = {
        tracked_index(symbol): (symbol, day) for symbol, day in sorted(sales, key=lambda s: s[1])
    }
    found = [
        Barred(on_the_same_index(symbol), day + timedelta(WASH_DAYS))
        for symbol, day in latest.values()
    ]
    return sorted((each for each in found if each.until >= situation.today), key=lambda b: b[::-1])
