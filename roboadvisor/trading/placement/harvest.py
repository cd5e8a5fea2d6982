"""Which losses are harvested."""

from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Mask
from roboadvisor.tax.lots import NO_DATE
from roboadvisor.trading.placement.purchases import buyable, on_offer, wanted_funds
from roboadvisor.trading.rebalance_input import NO_FUND, RebalanceInput

LEAST_FALL = 0.05  # below the cost
LEAST_LOSS = 500.0  # of one symbol
_ROUNDING = 1e-6


class Harvest(NamedTuple):
    lots: Mask  # to sell whole: the losses, and their fund's lots of the last 30 days
    notices: tuple[str, ...] = ()  # on losses that are left


def harvest(given: RebalanceInput, barred: Mask) -> Harvest:
    """The largest loss goes first, since a fund and its partner cannot both be harvested."""
    lots, values, securities, wash = given.lots, given.values, given.securities, given.wash
    chosen = np.zeros(len(lots), dtype=bool)
    if not given.taxes.harvest:
        return Harvest(chosen)
    gains = given.gain_rates * values
    is_deep = values <= (1 - LEAST_FALL) * lots.cost + _ROUNDING  # never where the cost is unknown
    is_deep &= wash.is_losing & (lots.acquired != NO_DATE)
    is_deep &= ~given.is_locked & ~given.is_to_be_sold
    losses = np.bincount(lots.security, -gains * is_deep, len(securities))

    notices = []
    for place in np.argsort(-losses, kind="stable").tolist():
        if losses[place] < LEAST_LOSS - _ROUNDING:
            break
        same = wash.same_as(place)
        deep = is_deep & (lots.security == place)
        own = _worth_an_order(given, deep & ~given.is_brief_municipal)
        sold = given.with_those_before(
            own | (same[lots.security] & wash.is_recent & given.is_taxable)
        )
        why = None
        if wash.recently_bought[place]:
            why = "the fund was bought in the last 30 days, where that cannot be sold with it"
        elif given.is_brief_municipal[deep].all():
            why = "the exempt dividends of shares held for six months or less disallow part of it"
        elif not own.any() or -gains[sold].sum() < LEAST_LOSS - _ROUNDING:
            why = "too little is left after the smallest trade and the lots of the last 30 days"
        elif not _can_be_replaced(given, chosen | sold, barred | same):
            why = "it has no partner with a price that the account may buy today"
        else:
            chosen, barred = chosen | sold, barred | same
        if why:
            notices.append(not_harvested(securities[place].symbol, why))
    return Harvest(chosen, tuple(notices))


def not_harvested(symbol: str, why: str) -> str:
    return f"The loss on {symbol} is not harvested: {why}."


def _worth_an_order(given: RebalanceInput, lots: Mask) -> Mask:
    smallest = [each.smallest_trade for each in given.accounts]
    return lots & (given.by_account(given.values * lots) >= smallest)[given.lots.account]


def _can_be_replaced(given: RebalanceInput, sold: Mask, barred: Mask) -> bool:
    """Whether each account can buy the kind of fund that it sells, if the model wants it."""
    lots, wanted = given.lots, wanted_funds(given, given.values * sold)
    for account in np.unique(lots.account[sold]).tolist():
        options = buyable(on_offer(given, given.accounts[account], wanted), barred)
        own = set(given.funds[lots.security[sold & (lots.account == account)]].tolist())
        if not options or any(wanted[fund] for fund in own - {NO_FUND} - options.keys()):
            return False
    return True
