"""Step 5: the orders that trades come to, and the lots that each sale takes."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from roboadvisor.tax.bill import LotSale
from roboadvisor.tax.lots import NO_DATE
from roboadvisor.trading.rebalance_input import SHARE_DECIMALS, Security
from roboadvisor.trading.trades import Trades


class Order(NamedTuple):
    symbol: str
    action: Literal["buy", "sell"]
    shares: float
    price: float
    amount: float


def orders_of(trades: Trades, account: int) -> dict[int, Order]:
    """By security: the sales and then the purchases, the largest first."""
    lots, securities = trades.given.lots, trades.given.securities
    sold = np.bincount(lots.security, trades.sold * (lots.account == account), len(securities))
    net = (trades.bought[account] - sold).tolist()
    found = [(place, _order(securities[place], n)) for place, n in enumerate(net) if abs(n) > 1e-6]
    return dict(sorted(found, key=lambda each: (each[1].action == "buy", -each[1].amount)))


def lot_sales(trades: Trades, account: int, orders: dict[int, Order]) -> Iterator[LotSale]:
    """A row for each lot, with amounts that add up to its order's. `tax_bill` adds their tax."""
    lots, by_security = trades.given.lots, defaultdict(list)
    for lot in np.flatnonzero((lots.account == account) & (trades.sold > 0)).tolist():
        by_security[int(lots.security[lot])].append(lot)
    for security, order in orders.items():
        own, so_far, paid = by_security[security], 0.0, 0.0
        for lot in own:
            so_far += float(trades.sold[lot])
            upto = order.amount if lot == own[-1] else round(so_far * order.price, 2)
            amount, paid = round(upto - paid, 2), upto
            yield _lot_sale(trades, lot, order, amount)


def _lot_sale(trades: Trades, lot: int, order: Order, amount: float) -> LotSale:
    given, lots, shares = trades.given, trades.given.lots, float(trades.sold[lot])
    cost = round(float(lots.cost[lot]) * shares / float(lots.quantity[lot]), 2)
    washed = math.ceil(round(100 * float(trades.disallowed[lot]), 4)) / 100
    gain, exempt_loss = amount - (0.0 if math.isnan(cost) else cost), 0.0
    if (is_taxable := given.is_taxable[lot]) and gain < 0:
        exempt_loss = round(min(-gain, amount * float(given.exempt_rates[lot])), 2)
        gain = min(gain + exempt_loss + washed, 0.0)
    term: Literal["short", "long"] = "long" if given.is_long_term[lot] else "short"
    return LotSale(
        given.accounts[lots.account[lot]].name,
        order.symbol,
        round(shares, SHARE_DECIMALS),
        order.price,
        amount,
        acquired=None if (day := int(lots.acquired[lot])) == NO_DATE else date.fromordinal(day),
        cost=None if math.isnan(cost) else cost,
        gain=round(gain, 2) + 0.0 if is_taxable else None,
        term=term if is_taxable else None,
        tax=0.0,
        harvested=bool(trades.harvested[lot] and given.gain_rates[lot] < 0),
        disallowed=washed,
        exempt_loss=exempt_loss,
        averaged=bool(given.is_averaged[lot]),
    )


def _order(security: Security, shares: float) -> Order:
    action: Literal["buy", "sell"] = "buy" if shares > 0 else "sell"
    shares = round(abs(shares), SHARE_DECIMALS)
    return Order(security.symbol, action, shares, security.price, round(shares * security.price, 2))
