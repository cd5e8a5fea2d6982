"""The wash-sale rule: no loss on a fund that the household buys within 30 days of the sale."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Indices, Mask, Matrix, Vector
from roboadvisor.funds.taxes import SameFunds
from roboadvisor.tax.lots import Lots

WASH_DAYS = 30


class Dealing(NamedTuple):
    """A sale at a loss, or a purchase, that today's trades cannot undo."""

    symbol: str
    day: date
    value: float = 0.0  # of a purchase


class Barred(NamedTuple):
    symbols: tuple[str, ...]
    until: date  # the last day on which they may not be bought


class WashSales:
    """Masks are by security, unless they say by lot."""

    def __init__(
        self,
        today: date,
        symbols: Sequence[str],
        same: SameFunds,
        prices: Vector,
        lots: Lots,
        gain_rates: Vector,
        can_be_undone: Mask,
        loss_sales: Sequence[Dealing],
        purchases: Sequence[Dealing],
    ) -> None:
        """By lot: its taxable gain on a unit of money, and whether a sale undoes its purchase."""
        self._prices, self._lots, self._gain_rates = prices, lots, gain_rates
        firsts: dict[str, int] = {}
        # Of each security, the first that is the same fund.
        self.funds: Indices = np.array(
            [firsts.setdefault(same.key(s), n) for n, s in enumerate(symbols)]
        )

        def named(dealing: Dealing) -> Mask:
            return np.asarray(self.funds == firsts.get(same.key(dealing.symbol), -1))

        since = today - timedelta(WASH_DAYS)

        self.is_recent = lots.acquired >= since.toordinal()  # by lot
        self.is_losing = gain_rates < 0  # by lot
        self.recently_sold = np.zeros(len(symbols), dtype=bool)  # at a loss
        for sale in loss_sales:
            if sale.day >= since:
                self.recently_sold |= named(sale)

        # Recent purchases that no sale today can undo, as money.
        self._is_undone_by_sale = self.is_recent & can_be_undone
        stays = self.is_recent & ~can_be_undone
        self._lasting = self._by_fund(lots.quantity * prices[lots.security] * stays)
        for purchase in purchases:
            if purchase.day >= since:
                self._lasting[named(purchase)] += purchase.value
        self.recently_bought = self._lasting > 0

    def same_as(self, security: int) -> Mask:
        return np.asarray(self.funds == self.funds[security])

    def of_lots(self, lots: Mask) -> Mask:
        """The securities that are the same fund as any of these lots."""
        return self._by_fund(lots.astype(float)) > 0

    def sold_at_a_loss(self, sold: Vector) -> Mask:
        return self.of_lots(self.is_losing & (sold > 0))

    def replaced(self, sold: Vector, bought: Matrix) -> Vector:
        """By lot, the money in its fund that is bought today or was lately, and is still held.

        The rest of the lot itself is no replacement (Rev. Rul. 56-602).
        """
        lots = self._lots
        left = (lots.quantity - sold) * self._prices[lots.security] * self._is_undone_by_sale
        today = self._sums(self.funds, bought.sum(axis=0) * self._prices)
        return np.asarray((self._lasting + today)[lots.security] + self._of_the_others(left))

    def disallowed(self, sold: Vector, bought: Matrix) -> Vector:
        """By lot, the part of its loss that is replaced, and so cannot be deducted."""
        proceeds = sold * self.is_losing * self._prices[self._lots.security]
        if not proceeds.any():
            return np.zeros(len(sold))
        of_its_fund = self._by_fund(proceeds)[self._lots.security].clip(1e-12)
        share = np.minimum(self.replaced(sold, bought) / of_its_fund, 1)
        return np.asarray(np.abs(self._gain_rates) * proceeds * share)

    def _by_fund(self, of_lots: Vector) -> Vector:
        return self._sums(self.funds[self._lots.security], of_lots)

    def _sums(self, funds: Indices, amounts: Vector) -> Vector:
        """By security, the amounts of its fund."""
        return np.bincount(funds, amounts, len(self.funds))[self.funds].astype(float)

    def _of_the_others(self, of_lots: Vector) -> Vector:
        return self._by_fund(of_lots)[self._lots.security] - of_lots


def barred_by(loss_sales: Iterable[Dealing], same: SameFunds, today: date) -> list[Barred]:
    """What may not be bought after these sales, with the earliest to be free first."""
    latest = {same.key(sale.symbol): sale for sale in sorted(loss_sales, key=lambda s: s.day)}
    days = {sale.symbol: sale.day + timedelta(WASH_DAYS) for sale in latest.values()}
    if not (days := {symbol: until for symbol, until in days.items() if until >= today}):
        return []
    return sorted(map(Barred, same.all_of(days), days.values()), key=lambda each: each[::-1])


def with_losses_deferred(lots: Lots, disallowed: Vector, today: date) -> Lots:
    """Each security's disallowed loss is added to the cost of the recent lots that replaced it."""
    recent = lots.quantity * (lots.acquired >= today.toordinal() - WASH_DAYS)
    totals = np.bincount(lots.security, recent, len(disallowed))[lots.security]
    shares = np.divide(recent, totals, out=np.zeros(len(lots)), where=totals > 0)
    return replace(lots, cost=lots.cost + shares * disallowed[lots.security])
