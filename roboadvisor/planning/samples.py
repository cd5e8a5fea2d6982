"""A made-up client, in whichever funds are loaded."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor.households.client import Client
from roboadvisor.households.positions import CASH, Account, Position, TaxLot
from roboadvisor.households.settings import Treatment
from roboadvisor.trading.price_list import PriceList

_ANSWERS = {"aim": 3, "loss": 2, "fall": 3, "experience": 3}
_ANSWERS |= {"spent": 3, "soon": 3, "security": 2, "reserve": 1}
# Of each lot: its share of the position, its age in days, and its cost over its value for a growth
# holding and for a defensive one.
_LOTS = ((0.6, 2_710, 0.52, 1.08), (0.3, 1_020, 0.78, 0.97), (0.1, 330, 0.91, 1.01))
_UNMODELLED = (
    Position("EXAMPLE", 240, 21_360.0, "Example Industries, a made-up stock"),
    Position("OLDFUND", 410.5, 15_188.5, "A made-up growth fund"),
)


def sample_client(prices: PriceList, today: date) -> Client:
    universe = prices.market.universe
    leading = np.isin(np.arange(len(universe)), universe.leading_pair)
    heavy_in_growth = np.where(universe.defensive, 1.0, 3.0)
    heavy_in_growth[leading] *= 4
    defensive = dict(zip(universe.symbols, universe.defensive, strict=True))
    held = (*positions_in(heavy_in_growth, 310_000, prices), *_UNMODELLED)
    positions = (*(in_lots(p, defensive.get(p.symbol, False), today) for p in held), cash(12_400))
    accounts = (
        Account("Brokerage", positions, type_stated=True),
        Account(
            "IRA",
            (*positions_in(leading.astype(float), 140_000, prices), cash(7_000)),
            "tax-deferred",
            type_stated=True,
        ),
    )
    retirement = date(today.year + 13, 1, 1)
    return Client.checked(
        {
            "name": "Sample client",
            "advisor": "Sample advisor",
            "sample": True,
            "people": [{"birth_date": date(retirement.year - 67, 3, 14)}],
            "answers": _ANSWERS,
            "accounts": accounts,
            "choices": {"EXAMPLE": Treatment(), "OLDFUND": Treatment(action="sell")},
            "rules": {"cash_buffer": 0.005},
            "course": {"end_level": 4, "lifecycle_start": today},
            "goal": {"contribution": 1_500, "retirement": retirement, "withdrawal": 2_200},
        }
    )


def positions_in(mix: Vector, wealth: float, prices: PriceList) -> list[Position]:
    shares = np.floor(wealth * mix / mix.sum() / prices.closes).tolist()
    return [
        Position(symbol, quantity, round(quantity * close, 2))
        for symbol, quantity, close in zip(prices.symbols, shares, prices.closes, strict=True)
        if quantity
    ]


def in_lots(position: Position, defensive: bool, today: date) -> Position:
    quantity = position.quantity or 0.0
    later = [float(round(share * quantity)) for share, *_ in _LOTS[1:]]
    lots = (
        TaxLot(
            n, round(n * position.stated_price * costs[int(defensive)], 2), today - timedelta(age)
        )
        for n, (_, age, *costs) in zip([quantity - sum(later), *later], _LOTS, strict=True)
        if n
    )
    return replace(position, lots=tuple(lots))


def cash(amount: float) -> Position:
    return Position(CASH, None, round(amount, 2))
