"""From the amounts that a plan wants to orders in whole shares.

A sale never exceeds the plan's, unless cash has to be raised, and none is made whose proceeds
would only sit in cash. Plain lists, since arrays of eight numbers are slower.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import cents
from roboadvisor.households.settings import TradeRules
from roboadvisor.policies.bands import IDLE_CASH
from roboadvisor.trading.valuation import Lot, PriceList, Valuation

_WHOLE = 1e-6  # a plan's 2.9999999 shares are 3
_CENT = 0.01
_WITHIN_ROUNDING = 0.001  # of the money that is left


class Order(NamedTuple):
    symbol: str
    action: Literal["buy", "sell"]
    shares: float
    price: float
    amount: float


@dataclass(frozen=True, slots=True)
class TradeList:
    orders: list[Order]  # sales first
    values: list[float]  # of each asset afterwards
    cash: float  # afterwards, with the cost set aside
    reserve: float  # the part of it that is the buffer
    cost: float


@dataclass(slots=True)
class _Draft:
    """An order while its size is being settled."""

    lot: Lot
    asset: int | None
    shares: float = 0.0  # below zero for a sale
    amount: float = 0.0


def investable_and_reserve(
    valued: Valuation, cost: float, rules: TradeRules
) -> tuple[float, float]:
    """The money to spread over the funds, and the cash to leave."""
    deposit, invested, cash = valued.account.deposit, sum(valued.values), _cash(valued, cost)
    if (most := cash + (1 - cost) * invested) < -0.005:
        raise InputError(
            f"A withdrawal of {cents(-deposit)} is more than the managed holdings would bring "
            f"({cents(most - deposit)}); withdraw less."
            if deposit < 0
            else f"The cash is overdrawn by {cents(-most)} more than the managed holdings "
            "would bring; sell others, or deposit that."
        )
    reserve = rules.cash_buffer * max(most, 0)
    if 0 <= cash < reserve < cash + rules.smallest_trade:
        reserve = cash  # not worth a sale
    investable = invested + cash - reserve
    if (to_raise := cost / (1 - cost) * (reserve - cash)) > _WITHIN_ROUNDING * investable:
        investable -= to_raise  # or a few funds would pay for all of a large withdrawal
    return investable if most - reserve >= _CENT else 0.0, reserve


def must_place_cash(valued: Valuation, cost: float, reserve: float) -> bool:
    """Whether an account that is inside its bands has cash to invest, or to raise.

    A buffer that has merely run low is no reason for a sale.
    """
    deposit, cash = valued.account.deposit, _cash(valued, cost)
    if cash < reserve + _CENT:
        return deposit < 0 or cash < 0
    is_idle = cash - reserve > IDLE_CASH * (sum(valued.values) + cash)
    return deposit > 0 or bool(valued.to_sell) or is_idle


def _cash(valued: Valuation, cost: float) -> float:
    """The cash after the deposit, and after the sale of what is marked to be sold."""
    proceeds = (1 - cost) * sum([lot.quantity * lot.price for lot in valued.to_sell])
    return valued.cash + valued.account.deposit + proceeds


def whole_share_orders(
    valued: Valuation,
    targets: Sequence[float],
    prices: PriceList,
    reserve: float,
    cost: float,
    smallest: float,
) -> TradeList:
    """The orders that come nearest to the `targets`, the amounts to hold, and leave `reserve`."""
    builder = _OrderBuilder(valued, targets, reserve, cost, smallest)
    buys = [
        _Draft(Lot(prices.symbols[asset], 0.0, prices.closes[asset]), asset)
        for asset, gap in enumerate(builder.gaps)
        if gap > 0
    ]
    builder.sell_as_planned()
    builder.raise_cash()
    builder.buy(buys)
    builder.undo_idle_sales()

    orders = [
        Order(
            t.lot.symbol,
            "buy" if t.shares > 0 else "sell",
            abs(t.shares),
            t.lot.price,
            abs(t.amount),
        )
        for t in (*builder.chosen, *builder.held, *buys)
        if t.shares
    ]
    orders.sort(key=lambda order: (order.action == "buy", -order.amount))
    values = [max(target - gap, 0.0) for target, gap in zip(targets, builder.gaps, strict=True)]
    paid = cost * sum([order.amount for order in orders])
    return TradeList(orders, values, builder.spare + reserve, reserve, paid)


class _OrderBuilder:
    """The orders so far, with the cash that they leave and each asset's gap to its target."""

    def __init__(
        self,
        valued: Valuation,
        targets: Sequence[float],
        reserve: float,
        cost: float,
        smallest: float,
    ) -> None:
        self._targets, self._cost, self._smallest = targets, cost, max(smallest, _CENT)
        self.gaps = [target - value for target, value in zip(targets, valued.values, strict=True)]
        self.spare = valued.cash + valued.account.deposit - reserve
        self.chosen = [_Draft(lot, None) for lot in valued.to_sell]
        self.held = [_Draft(lot, asset) for asset, lots in enumerate(valued.lots) for lot in lots]

    def sell_as_planned(self) -> None:
        for draft in self.chosen:
            self._write(draft, -draft.lot.quantity)
        done = None  # what rounding leaves of one lot's sale is no reason to start on the next
        for draft in self.held:
            if draft.asset == done:
                continue
            _, quantity, price = draft.lot
            excess = -self._gap(draft)
            exits = self._targets[draft.asset or 0] == 0 or excess > quantity * price - _CENT
            shares = quantity if exits else math.floor(excess / price + _WHOLE)
            if shares * price >= self._smallest:
                self._write(draft, -shares)
            done = None if exits else draft.asset

    def raise_cash(self) -> None:
        """Sells more of the most overweight funds where rounding and cost leave the cash short."""
        while self.spare < -1e-9 and (left := [t for t in self.held if t.lot.quantity > -t.shares]):
            draft = min(left, key=self._gap)
            needed, excess = -self.spare / (1 - self._cost) + _CENT, -self._gap(draft)
            more = math.ceil((min(needed, excess) if excess > 0 else needed) / draft.lot.price)
            shares = max(more - draft.shares, self._fewest(draft))
            self._write(draft, -min(shares, draft.lot.quantity))

    def buy(self, drafts: list[_Draft]) -> None:
        """Rounds each purchase down, and then adds a share wherever that gets nearer the target."""
        wanted = sum([self._gap(draft) for draft in drafts]) * (1 + self._cost)
        scale = min(max(self.spare - _CENT * len(drafts), 0) / wanted, 1) if wanted else 0
        for draft in drafts:
            shares: float = math.floor(scale * self._gap(draft) / draft.lot.price)
            if shares >= self._fewest(draft):
                self._write(draft, shares)
        for draft in sorted(drafts, key=self._gap, reverse=True):
            price = draft.lot.price
            nearest = math.floor(self._gap(draft) / price + 0.5)
            shares = draft.shares + min(nearest, self._affordable(price * (1 + self._cost)))
            if shares > draft.shares and shares >= self._fewest(draft):
                self._write(draft, shares)

    def undo_idle_sales(self) -> None:
        partial = [t for t in self.held if 0 < -t.shares < t.lot.quantity]
        for draft in sorted(partial, key=self._gap, reverse=True):
            fewer = self._affordable(draft.lot.price * (1 - self._cost))
            if fewer >= -draft.shares or self.spare + draft.amount * (1 - self._cost) > -1e-9:
                self._write(draft, 0)
            elif fewer:
                self._write(draft, min(draft.shares + fewer, -self._fewest(draft)))

    def _gap(self, draft: _Draft) -> float:
        return 0.0 if draft.asset is None else self.gaps[draft.asset]

    def _fewest(self, draft: _Draft) -> int:
        return max(math.ceil(self._smallest / draft.lot.price - _WHOLE), 1)

    def _affordable(self, each: float) -> int:
        """How many shares the spare cash buys, with two cents kept for rounding."""
        return max(math.floor((self.spare - 2 * _CENT) / each), 0)

    def _write(self, draft: _Draft, shares: float) -> None:
        amount = round(shares * draft.lot.price, 2)
        self.spare -= amount - draft.amount + self._cost * (abs(amount) - abs(draft.amount))
        if draft.asset is not None:
            self.gaps[draft.asset] -= (shares - draft.shares) * draft.lot.price
        draft.shares, draft.amount = shares, amount
