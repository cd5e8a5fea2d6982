"""The trades that carry out a decision, in fractional shares. Advice and backtests share this."""

from dataclasses import replace

import numpy as np

from roboadvisor._support.arrays import Mask
from roboadvisor.policies.bands import limits_of
from roboadvisor.tax.rates import tax_on
from roboadvisor.trading.decide import Pace
from roboadvisor.trading.placement.harvest import harvest, not_harvested
from roboadvisor.trading.placement.search import best_answer
from roboadvisor.trading.placement.skips import losses_left, other_trades
from roboadvisor.trading.rebalance_input import CENT, RebalanceInput
from roboadvisor.trading.trades import Trades, no_trades

_SOLVER_NOISE = 1e-4  # of a weight


def place(given: RebalanceInput) -> Trades:
    """The trading cost is left to whoever rounds the trades."""
    if not any(account.skipped_funds for account in given.accounts):
        return _placed(given)
    unskipped = tuple(account._replace(skipped_funds=frozenset()) for account in given.accounts)
    plan = _placed(replace(given, accounts=unskipped, at_most=None))
    plan = replace(plan, given=replace(plan.given, accounts=given.accounts))
    if (left := other_trades(plan)) is None:
        return plan
    trades = best_answer(replace(plan.given, at_most=left), left.harvested > 0).trades
    return replace(trades, notices=(*plan.notices, *losses_left(plan, trades)))


def _placed(given: RebalanceInput) -> Trades:
    if given.keeps_too_much and given.aim.decision.breach and _is_as_near_as_it_gets(given):
        given = given.at_pace(Pace.CASH)
    trades = _if_unhindered(given) or by_the_programs(given)
    is_only_cash = given.aim.decision.within_bands and given.decider.pace is Pace.POLICY
    if is_only_cash and not trades.is_the_decision and _leaves_the_bands(trades):
        # As where a large deposit can buy one fund only. Tomorrow would have to trade again.
        return by_the_programs(given.at_pace(Pace.PLAN))
    return trades


def _is_as_near_as_it_gets(given: RebalanceInput) -> bool:
    """Beside kept holdings, a fund's band lies around the best weights that can be reached.

    Around the model it would be broken for ever. The growth share's band stays the model's.
    """
    decider, universe = given.decider, given.universe
    if (bands := decider.policy.bands) is None:
        return False
    weights = given.held / given.held.sum()
    is_beyond = limits_of(universe, decider.target.level_range).breach(universe, weights)
    if is_beyond or abs((weights - decider.model) @ universe.defensive) > bands.band:
        return False
    best = by_the_programs(given.at_pace(Pace.STRAIGHT)).held
    return bands.around(universe, best / best.sum()).breach(universe, weights) is None


def _if_unhindered(given: RebalanceInput) -> Trades | None:
    """The programs come to the decision itself where nothing binds: no tax, menu or the like."""
    account, *others = given.accounts
    is_taxed = given.taxes.is_managed and account.type == "taxable"
    if others or is_taxed or account.menu is not None or account.locked or given.keeps_too_much:
        return None
    trades = as_decided(given)
    buys_barred = given.loss_sales and trades.bought[0, given.wash.recently_sold].any()
    return None if buys_barred or trades.disallowed.any() else trades


def as_decided(given: RebalanceInput) -> Trades:
    """One account's trades to the decided weights: a fund's own shares first, and the oldest."""
    lots, count, change = given.lots, len(given.held), given.aim.amounts - given.held
    bought = np.zeros((1, len(given.securities)))
    bought[0, :count] = np.maximum(change, 0) / given.prices[:count]
    to_sell, shares = [*(-change).tolist(), np.inf], []  # the last is NO_FUND's
    for fund, value in zip(given.funds[lots.security].tolist(), given.values.tolist(), strict=True):
        shares.append(min(to_sell[fund] / value, 1) if to_sell[fund] > 0 < value else 0.0)
        to_sell[fund] -= value
    harvested = np.zeros(len(lots), dtype=bool)
    return Trades(given, lots.quantity * shares, bought, harvested, is_the_decision=True)


def by_the_programs(given: RebalanceInput) -> Trades:
    lots, wash, aim, asked = given.lots, given.wash, given.aim, given.is_to_be_sold
    harvested, notices = harvest(given, wash.recently_sold | wash.of_lots(asked & wash.is_losing))
    is_due = not aim.decision.within_bands or aim.cash.any() or asked.any()

    def is_idle(harvested: Mask) -> bool:
        return not (is_due or harvested.any()) or not (len(lots) or aim.cash.sum() >= CENT)

    if is_idle(harvested):
        return replace(no_trades(given), notices=notices)
    best = best_answer(given, harvested)

    # A harvest bars its fund in the other accounts too, where a menu may have nothing in its place.
    may_be_needed = len(given.accounts) > 1 and harvested.any()
    for security in _wanted_back(given, harvested) if may_be_needed else ():
        own = harvested & wash.same_as(security)[lots.security]
        saving = tax_on(given.taxes, long_term=-float(given.gain_rates @ (given.values * own)))
        if own.any() and best.cost > saving:
            with_saving = best._replace(cost=best.cost - saving)
            if (other := best_answer(given, harvested & ~own, with_saving.to_beat)).beats(
                with_saving
            ):
                best, harvested = other, harvested & ~own
                why = "the other accounts need to buy it for the client's risk"
                notices += (not_harvested(given.securities[security].symbol, why),)
    return replace(no_trades(given) if is_idle(harvested) else best.trades, notices=notices)


def _wanted_back(given: RebalanceInput, harvested: Mask) -> list[int]:
    """The harvested securities whose fund some account could buy."""
    menus = (each for account in given.accounts for each in account.menu or ())
    on_sale = given.wash.funds[[*range(len(given.held)), *given.partners.values(), *menus]]
    sold = np.unique(given.lots.security[harvested])
    return list(sold[np.isin(given.wash.funds[sold], on_sale)].tolist())


def _leaves_the_bands(trades: Trades) -> bool:
    if (invested := trades.held.sum()) <= 0:
        return False
    if (breach := trades.given.decider.breach(trades.held / invested)) is None:
        return False
    return max(breach.low - breach.weight, breach.weight - breach.high) > _SOLVER_NOISE
