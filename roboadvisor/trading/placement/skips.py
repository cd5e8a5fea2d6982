"""What is left of a plan once its skipped purchases are struck out."""

from collections.abc import Iterator

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.tax.lots import taken_by_rank
from roboadvisor.trading.placement.harvest import not_harvested
from roboadvisor.trading.rebalance_input import CENT, OtherTrades, RebalanceInput
from roboadvisor.trading.trades import Trades

_WHY = "a purchase that went with its sale was skipped"


def other_trades(plan: Trades) -> OtherTrades | None:
    """None if the plan has no skipped purchase. A harvest goes with its skipped replacement."""
    given, money = plan.given, plan.bought * plan.given.prices
    is_skipped = np.array([np.isin(given.funds, [*each.skipped_funds]) for each in given.accounts])
    if not money[is_skipped].any():
        return None
    bought = money * ~is_skipped
    skipped, left = (_by_fund(given, each) for each in (money - bought, bought))
    sold = plan.proceeds - _up_to(skipped, plan.proceeds, given, given.gain_rates)

    # A harvest in the account or the fund of a skip stands as far as its own account replaces it.
    is_touched = np.logical_or.outer(skipped.any(axis=1), skipped.any(axis=0))
    recent = given.with_those_before(plan.harvested & given.wash.is_recent)
    ranks = np.where(recent, -np.inf, given.gain_rates)
    harvested = _up_to(np.where(is_touched, left, np.inf), sold * plan.harvested, given, ranks)
    would_wash = given.wash.of_lots(recent & (harvested < plan.proceeds - CENT))
    harvested[would_wash[given.lots.security] | (harvested < CENT)] = 0

    # What one account sold only for another to buy it back is to stay where it is.
    change = left.sum(axis=0) - given.by_fund(given.funds[given.lots.security], sold)
    change = np.maximum(change, (plan.held - given.held).clip(max=0))
    return OtherTrades(plan.proceeds, sold, bought, harvested, change)


def losses_left(plan: Trades, trades: Trades) -> Iterator[str]:
    """A notice on each of the plan's harvests that these trades do not carry out in full."""
    given = plan.given
    for security in np.unique(given.lots.security[plan.harvested]).tolist():
        own = plan.harvested & (given.lots.security == security)
        symbol, sold = given.securities[security].symbol, trades.proceeds @ own
        if sold < CENT:
            yield not_harvested(symbol, _WHY)
        elif sold < plan.proceeds @ own - given.prices[security]:
            yield f"Only part of the loss on {symbol} is taken: {_WHY}."


def _by_fund(given: RebalanceInput, money: Matrix) -> Matrix:
    return np.array([given.by_fund(given.funds, own) for own in money])


def _up_to(most: Matrix, of_lots: Vector, given: RebalanceInput, ranks: Vector) -> Vector:
    """The money of these lots, the lowest rank first, up to the most for each account and fund."""
    found, funds = np.zeros(len(of_lots)), given.funds[given.lots.security]
    for account, fund in np.argwhere(most).tolist():
        own = of_lots * ((given.lots.account == account) & (funds == fund))
        found += taken_by_rank(min(most[account, fund], own.sum()), own, ranks.round(9))
    return found
