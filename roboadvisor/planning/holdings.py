"""What a client holds under its own names, now and after today's orders."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders
from roboadvisor.trading.valuation import Valuation

_A_CENT = 0.01


class Holding(NamedTuple):
    symbol: str
    quantity: float | None
    value: float
    role: Literal["fund", "count", "sell", "keep"]
    asset: int | None = None  # the model's fund that it is, or counts as
    defensive: bool | None = None  # its side, if it is to be sold


def holdings_of(valued: Valuation, symbols: Sequence[str]) -> list[Holding]:
    """One account's holdings without its cash, the largest first. `symbols` are the model's."""
    found = []
    for asset, positions in enumerate(valued.positions):
        for symbol, quantity, price, _ in positions:
            role: Literal["fund", "count"] = "fund" if symbol == symbols[asset] else "count"
            found.append(Holding(symbol, quantity, quantity * price, role, asset))
    for each in valued.unmodelled:
        size = each.position.name, each.position.quantity, each.value
        if each.action == "sell":
            found.append(Holding(*size, "sell", defensive=each.defensive))
        elif each.action == "keep":
            found.append(Holding(*size, "keep"))
    return sorted(found, key=lambda holding: -holding.value)


def managed_holdings(inputs: ClientInputs) -> list[Holding]:
    symbols = inputs.market.universe.symbols
    held = (h for each in client_orders(inputs).accounts for h in holdings_of(each.valued, symbols))
    return [holding for holding in held if holding.role != "keep"]


def managed_money(inputs: ClientInputs) -> float:
    """After deposits and withdrawals, and before the cost of trading."""
    accounts = client_orders(inputs).accounts
    return sum(max(each.valued.managed + each.account.deposit, 0) for each in accounts)


def by_symbol(inputs: ClientInputs) -> tuple[dict[str, float], dict[str, float]]:
    """The managed money in each security, now and after the orders."""
    now = defaultdict[str, float](float)
    for holding in managed_holdings(inputs):
        now[holding.symbol] += holding.value
    after = now.copy()
    for each in client_orders(inputs).accounts:
        for order in each.orders:
            after[order.symbol] += order.shares * order.price * (1 if order.action == "buy" else -1)
    return dict(now), {symbol: value for symbol, value in after.items() if value >= _A_CENT}
