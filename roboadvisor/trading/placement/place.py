"""The trades that carry out a decision, in fractional shares. Advice and backtests share this."""

from dataclasses import replace

import numpy as np

from roboadvisor._support.arrays import Mask
from roboadvisor.tax.rates import tax_on
from roboadvisor.trading.decide import Pace
from roboadvisor.trading.placement.harvest import harvest, not_harvested
from roboadvisor.trading.placement.search import best_answer
from roboadvisor.trading.rebalance_input import NO_FUND, RebalanceInput
from roboadvisor.trading.trades import Trades, no_trades

_SOLVER_NOISE = 1e-4  # of a weight


def place(given: RebalanceInput) -> Trades:
    """The trading cost is left to whoever rounds the trades."""
    trades = as_decided(given) or by_the_programs(given)
    is_only_cash = given.aim.decision.within_bands and given.decider.pace is Pace.POLICY
    if is_only_cash and not trades.is_the_decision and _leaves_the_bands(trades):
        # As where a large deposit can buy one fund only. Tomorrow would have to trade again.
        return by_the_programs(given.at_pace(Pace.PLAN))
    return trades


def as_decided(given: RebalanceInput) -> Trades | None:
    """What the programs come to for one account that no tax, menu, lock or wash sale holds back.

    It sells in the order of its lots: a fund's own shares first, and the oldest of each.
    """
    (account, *others), aim = given.accounts, given.aim
    is_taxed = given.taxes.is_managed and account.type == "taxable"
    if others or is_taxed or account.menu is not None or account.never_sell:
        return None
    trades, lots, count = no_trades(given), given.lots, len(given.held)
    trades.bought[0, :count] = np.maximum(aim.amounts - given.held, 0) / given.prices[:count]
    to_sell = (given.held - aim.amounts).tolist()
    funds, values = given.funds[lots.security].tolist(), given.values.tolist()
    for lot, (fund, value) in enumerate(zip(funds, values, strict=True)):
        if fund == NO_FUND:
            trades.sold[lot] = lots.quantity[lot]
        elif to_sell[fund] > 0 and value:
            trades.sold[lot] = lots.quantity[lot] * min(to_sell[fund] / value, 1)
            to_sell[fund] -= value
    if given.loss_sales and trades.bought[0, given.wash.recently_sold].any():
        return None
    return None if trades.disallowed.any() else replace(trades, is_the_decision=True)


def by_the_programs(given: RebalanceInput) -> Trades:
    lots, wash, aim, asked = given.lots, given.wash, given.aim, given.is_to_be_sold
    harvested, notices = harvest(given, wash.recently_sold | wash.of_lots(asked & wash.is_losing))
    is_due = not aim.decision.within_bands or aim.cash.any() or asked.any()

    def is_idle(harvested: Mask) -> bool:
        return not (is_due or harvested.any()) or not (len(lots) or aim.wealth)

    if is_idle(harvested):
        return replace(no_trades(given), notices=notices)
    best = best_answer(given, harvested)

    # A harvest bars its fund in the other accounts too, where a menu may have nothing in its place.
    for security in np.unique(lots.security[harvested]) if len(given.accounts) > 1 else ():
        own = harvested & wash.same_as(np.arange(len(given.securities)) == security)[lots.security]
        saving = tax_on(given.taxes, long_term=-float(given.gain_rates @ (given.values * own)))
        if own.any() and best.cost > saving:
            other = best_answer(given, harvested & ~own)
            if other.beats(best._replace(cost=best.cost - saving)):
                best, harvested = other, harvested & ~own
                why = "the other accounts need to buy it for the client's risk"
                notices += (not_harvested(given.securities[security].symbol, why),)
    return replace(no_trades(given) if is_idle(harvested) else best.trades, notices=notices)


def _leaves_the_bands(trades: Trades) -> bool:
    if (invested := trades.held.sum()) <= 0:
        return False
    if (breach := trades.given.decider.breach(trades.held / invested)) is None:
        return False
    return max(breach.low - breach.weight, breach.weight - breach.high) > _SOLVER_NOISE
