"""A household's trades for the least tax, in fractional shares. Advice and backtests share it."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from roboadvisor.households.positions import LossSale
from roboadvisor.policies.bands import beyond_limits
from roboadvisor.trading.taxes.harvest import harvest, not_harvested
from roboadvisor.trading.taxes.rules import WASH_DAYS
from roboadvisor.trading.taxes.search import best_answer
from roboadvisor.trading.taxes.situation import Lots, Situation, Trades
from roboadvisor.trading.taxes.wash_sales import WashSales


def rebalance(situation: Situation, solver: str = "piqp") -> Trades:
    """The trading cost is left to whoever places them, and so is cash that no fund can take."""
    lots, wash = situation.lots, WashSales(situation)
    asked = situation.is_to_be_sold
    barred = wash.recently_sold | wash.of_lots(asked & wash.is_losing)
    harvested, notices = harvest(situation, wash, barred)
    is_due = situation.must_trade or asked.any() or not is_in_bands(situation)

    def idle() -> Trades:
        unsold = np.zeros(len(lots))
        unbought = np.zeros((len(situation.accounts), len(situation.securities)))
        return Trades(unsold, unbought, harvested, unsold, not is_due, 0.0, notices)

    if not (is_due or harvested.any()) or not (len(lots) or situation.wealth > 0):
        return idle()
    best = best_answer(situation, wash, harvested, solver)

    # A harvest bars its fund in the other accounts too, where a menu may have nothing in its place.
    for place in np.unique(lots.security[harvested]) if len(situation.accounts) > 1 else ():
        own = harvested & wash.same_as(np.arange(len(barred)) == place)[lots.security]
        loss = -float(situation.gain_rates @ (situation.values * own))
        saving = situation.settings.capital_rate * loss
        if own.any() and best.cost > saving:
            other = best_answer(situation, wash, harvested & ~own, solver)
            if other.beats(best._replace(cost=best.cost - saving)):
                best, harvested = other, harvested & ~own
                why = "the other accounts need to buy it for the client's risk"
                notices += (not_harvested(situation.securities[place].symbol, why),)
    if not (is_due or harvested.any()):
        return idle()
    return Trades(
        best.sold, best.bought, harvested, best.disallowed, False, best.over_budget, notices
    )


def is_in_bands(situation: Situation) -> bool:
    if (invested := situation.held.sum()) <= 0:
        return False
    universe, weights = situation.universe, situation.held / invested
    breach = situation.bands.breach(universe, weights, situation.target)
    return not (breach or beyond_limits(universe, weights, situation.level_range))


def after(situation: Situation, trades: Trades, day: date | None = None) -> Situation:
    """The situation once the trades are done, at the same prices, today or on a later day."""
    lots, today, day = situation.lots, situation.today, day or situation.today
    quantity = lots.quantity - trades.sold
    left = replace(lots, quantity=quantity, cost=lots.cost * quantity / lots.quantity)
    money = trades.bought * situation.prices
    new = [
        (buyer, each, trades.bought[buyer, each], money[buyer, each], today.toordinal(), False)
        for buyer, each in np.argwhere(trades.bought).tolist()
    ]
    raised = np.bincount(lots.account, situation.proceeds(trades.sold), len(situation.accounts))
    accounts = tuple(
        account._replace(cash=account.cash + change)
        for account, change in zip(situation.accounts, raised - money.sum(axis=1), strict=True)
    )
    at_a_loss = np.unique(lots.security[(situation.gain_rates < 0) & (trades.sold > 0)])
    sales = [LossSale(situation.securities[each].symbol, today) for each in at_a_loss]
    since = day - timedelta(WASH_DAYS)
    return replace(
        situation,
        today=day,
        accounts=accounts,
        lots=left[quantity > 0] + Lots.of(new),
        budget=situation.budget - situation.budgeted_gain(trades.sold, trades.harvested),
        loss_sales=tuple(sale for sale in (*situation.loss_sales, *sales) if sale.day >= since),
        must_trade=False,
    )
