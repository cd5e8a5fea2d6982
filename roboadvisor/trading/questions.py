"""What only the advisor can say of an account. Until then, its orders are planned both ways."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import dollars, listing
from roboadvisor.households.household import Household
from roboadvisor.trading.orders import OpenQuestion, Orders

_SMALL_TAX, _SMALL_SHARE = 100.0, 0.05  # two taxes within either of these are about the same

# A household's orders, where accounts that name no cost method are on average cost or are not.
Planning: TypeAlias = Callable[[Household, bool], Orders]


def under_either_method(plan: Planning, household: Household) -> Orders:
    by_lots = plan(household, False)
    if by_lots.taxed and any(each.sold_without_a_method for each in by_lots.accounts):
        return _the_dearer(by_lots, averaged=plan(household, True))
    return by_lots


def asking_for_terms(plan: Planning, orders: Orders) -> Orders:
    """Undated shares are taken as short-term. As long-term ones, others might be sold."""
    household, names = orders.household, orders.with_undated_shares
    if not names or not any(sale.gain for sale in orders.sales):
        return orders
    said = (
        replace(a, undated_long_term=True) if a.name in names else a for a in household.accounts
    )
    try:
        tax = under_either_method(plan, replace(household, accounts=tuple(said))).tax
    except InputError:  # today's orders stand, whatever others would meet with
        return orders
    if abs(tax - orders.tax) < 1:
        return orders
    return replace(orders, undated_long_term=OpenQuestion(tuple(sorted(names)), tax, orders.tax))


def _the_dearer(by_lots: Orders, averaged: Orders) -> Orders:
    """Until the cost method is said, the orders with the higher tax stand.

    Those that choose their lots never do if average cost would make them worse than they seem.
    """
    gains, is_harmed = [], False
    for own, other in zip(by_lots.taxed, averaged.taxed, strict=True):
        trades = own.trades
        if other.given.is_averaged.any():
            later = by_lots.rebalances[by_lots.rebalances.index(own) + 1 :]
            bought = (*own.given.purchases, *(p for each in later for p in each.trades.purchases))
            given = replace(other.given, purchases=bought)
            trades = replace(trades, given=given, sold=given.as_sold(trades.sold))
        gains.append(trades.gains)
        is_harmed |= trades.harm > own.trades.harm
    holds = not is_harmed and max(by_lots.tax_if(gains), averaged.tax) < by_lots.tax + 0.5
    if holds and by_lots.tax < averaged.tax + 0.5:
        return by_lots  # the answer would change nothing
    both = (*by_lots.accounts, *averaged.accounts)
    names = sorted({each.account.name for each in both if each.sold_without_a_method})
    if not holds and by_lots.tax - averaged.tax > max(_SMALL_TAX, _SMALL_SHARE * by_lots.tax):
        raise InputError(
            f"The tax is {dollars(averaged.tax)} if the mutual funds of {listing(names)} are on "
            f"average cost and {dollars(by_lots.tax)} if not, and no orders are right for both. "
            "Say which, under the account's limits or in a column “average_cost” of its settings.",
            "accounts",
        )
    question = OpenQuestion(tuple(names), averaged.tax, by_lots.tax)
    return replace(by_lots if holds else averaged, average_cost=question)
