"""Which losses are harvested."""

from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Mask
from roboadvisor.trading.taxes.purchases import buyable, is_wanted
from roboadvisor.trading.taxes.situation import NO_DATE, Situation
from roboadvisor.trading.taxes.wash_sales import WashSales

LEAST_FALL = 0.05  # below the cost
LEAST_LOSS = 500.0  # of one symbol
_ROUNDING = 1e-6


class Harvest(NamedTuple):
    lots: Mask  # to sell whole: the losses, and their fund's lots of the last 30 days
    notices: tuple[str, ...] = ()  # on losses that are left


def harvest(situation: Situation, wash: WashSales, barred: Mask) -> Harvest:
    """The largest loss goes first, since a fund and its partner cannot both be harvested."""
    lots, values, securities = situation.lots, situation.values, situation.securities
    chosen = np.zeros(len(lots), dtype=bool)
    if not situation.settings.harvest:
        return Harvest(chosen)
    gains = situation.gain_rates * values
    is_deep = values <= (1 - LEAST_FALL) * lots.cost + _ROUNDING  # never where the cost is unknown
    is_deep &= wash.is_losing & (lots.acquired != NO_DATE)
    is_deep &= ~situation.is_locked & ~situation.is_to_be_sold
    losses = np.bincount(lots.security, -gains * is_deep, len(securities))

    notices = []
    for place in np.argsort(-losses, kind="stable").tolist():
        if losses[place] < LEAST_LOSS - _ROUNDING:
            break
        same = wash.same_as(np.arange(len(securities)) == place)
        own = _worth_an_order(situation, is_deep & (lots.security == place))
        sold = own | (same[lots.security] & wash.is_recent & situation.is_taxable)
        why = None
        if wash.recently_bought[place]:
            why = "the fund was bought in the last 30 days, where that cannot be sold with it"
        elif not own.any() or -gains[sold].sum() < LEAST_LOSS - _ROUNDING:
            why = "too little is left after the smallest trade and the lots of the last 30 days"
        elif not _can_be_replaced(situation, chosen | sold, barred | same):
            why = "it has no partner with a price that the account may buy today"
        else:
            chosen, barred = chosen | sold, barred | same
        if why:
            notices.append(not_harvested(securities[place].symbol, why))
    return Harvest(chosen, tuple(notices))


def not_harvested(symbol: str, why: str) -> str:
    return f"The loss on {symbol} is not harvested: {why}."


def _worth_an_order(situation: Situation, lots: Mask) -> Mask:
    accounts = situation.lots.account
    amounts = np.bincount(accounts, situation.values * lots, len(situation.accounts))
    return lots & (amounts >= [each.smallest_trade for each in situation.accounts])[accounts]


def _can_be_replaced(situation: Situation, sold: Mask, barred: Mask) -> bool:
    """Whether each account can buy the kind of fund that it sells, if the model wants it."""
    lots = situation.lots
    for account in np.unique(lots.account[sold]).tolist():
        options = buyable(situation, situation.accounts[account], barred)
        own = np.unique(lots.security[sold & (lots.account == account)])
        funds = (situation.securities[each].asset for each in own)
        wanted = {fund for fund in funds if fund is not None and is_wanted(situation, fund)}
        if not options or wanted - options.keys():
            return False
    return True
