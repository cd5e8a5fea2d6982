"""From the amounts that a plan wants to orders in whole shares.

A sale never exceeds the plan's, unless cash has to be raised, and none is made whose proceeds
would only sit in cash. Plain lists, since arrays of eight numbers are slower.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from roboadvisor.advice.valuation import Lot, PriceList, Valuation

_WHOLE = 1e-6  # a plan's 2.9999999 shares are 3
_CENT = 0.01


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
class _Ticket:
    lot: Lot
    asset: int | None
    shares: float = 0.0  # below zero for a sale
    amount: float = 0.0


def whole_share_orders(
    valued: Valuation,
    targets: Sequence[float],
    prices: PriceList,
    reserve: float,
    cost: float,
    smallest: float,
) -> TradeList:
    """`targets` are the amounts to hold, and `reserve` the cash to leave."""
    pad = _Pad(valued, targets, reserve, cost, smallest)
    buys = [
        _Ticket(Lot(prices.symbols[asset], 0.0, prices.closes[asset]), asset)
        for asset, gap in enumerate(pad.gaps)
        if gap > 0
    ]
    pad.sell_as_planned()
    pad.raise_cash()
    pad.buy(buys)
    pad.undo_idle_sales()

    orders = [
        Order(
            t.lot.symbol,
            "buy" if t.shares > 0 else "sell",
            abs(t.shares),
            t.lot.price,
            abs(t.amount),
        )
        for t in (*pad.chosen, *pad.held, *buys)
        if t.shares
    ]
    orders.sort(key=lambda order: (order.action == "buy", -order.amount))
    values = [max(target - gap, 0.0) for target, gap in zip(targets, pad.gaps, strict=True)]
    paid = cost * sum([order.amount for order in orders])
    return TradeList(orders, values, pad.spare + reserve, reserve, paid)


class _Pad:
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
        self.chosen = [_Ticket(lot, None) for lot in valued.to_sell]
        self.held = [_Ticket(lot, asset) for asset, lots in enumerate(valued.lots) for lot in lots]

    def sell_as_planned(self) -> None:
        for ticket in self.chosen:
            self._write(ticket, -ticket.lot.quantity)
        done = None  # what rounding leaves of one lot's sale is no reason to start on the next
        for ticket in self.held:
            if ticket.asset == done:
                continue
            _, quantity, price = ticket.lot
            excess = -self._gap(ticket)
            exits = self._targets[ticket.asset or 0] == 0 or excess > quantity * price - _CENT
            shares = quantity if exits else math.floor(excess / price + _WHOLE)
            if shares * price >= self._smallest:
                self._write(ticket, -shares)
            done = None if exits else ticket.asset

    def raise_cash(self) -> None:
        """Rounding and the cost may leave a withdrawal short. The most overweight make it up."""
        while self.spare < -1e-9 and (left := [t for t in self.held if t.lot.quantity > -t.shares]):
            ticket = min(left, key=self._gap)
            needed, excess = -self.spare / (1 - self._cost) + _CENT, -self._gap(ticket)
            more = math.ceil((min(needed, excess) if excess > 0 else needed) / ticket.lot.price)
            shares = max(more - ticket.shares, self._fewest(ticket))
            self._write(ticket, -min(shares, ticket.lot.quantity))

    def buy(self, tickets: list[_Ticket]) -> None:
        """Round down, and then add a share wherever that gets nearer to the target."""
        wanted = sum([self._gap(ticket) for ticket in tickets]) * (1 + self._cost)
        scale = min(max(self.spare - _CENT * len(tickets), 0) / wanted, 1) if wanted else 0
        for ticket in tickets:
            shares: float = math.floor(scale * self._gap(ticket) / ticket.lot.price)
            if shares >= self._fewest(ticket):
                self._write(ticket, shares)
        for ticket in sorted(tickets, key=self._gap, reverse=True):
            price = ticket.lot.price
            nearest = math.floor(self._gap(ticket) / price + 0.5)
            shares = ticket.shares + min(nearest, self._affordable(price * (1 + self._cost)))
            if shares > ticket.shares and shares >= self._fewest(ticket):
                self._write(ticket, shares)

    def undo_idle_sales(self) -> None:
        partial = [t for t in self.held if 0 < -t.shares < t.lot.quantity]
        for ticket in sorted(partial, key=self._gap, reverse=True):
            fewer = self._affordable(ticket.lot.price * (1 - self._cost))
            if fewer >= -ticket.shares or self.spare + ticket.amount * (1 - self._cost) > -1e-9:
                self._write(ticket, 0)
            elif fewer:
                self._write(ticket, min(ticket.shares + fewer, -self._fewest(ticket)))

    def _gap(self, ticket: _Ticket) -> float:
        return 0.0 if ticket.asset is None else self.gaps[ticket.asset]

    def _fewest(self, ticket: _Ticket) -> int:
        return max(math.ceil(self._smallest / ticket.lot.price - _WHOLE), 1)

    def _affordable(self, each: float) -> int:
        """Amounts are rounded to the cent, so one is kept in hand."""
        return max(math.floor((self.spare - 2 * _CENT) / each), 0)

    def _write(self, ticket: _Ticket, shares: float) -> None:
        amount = round(shares * ticket.lot.price, 2)
        self.spare -= amount - ticket.amount + self._cost * (abs(amount) - abs(ticket.amount))
        if ticket.asset is not None:
            self.gaps[ticket.asset] -= (shares - ticket.shares) * ticket.lot.price
        ticket.shares, ticket.amount = shares, amount
