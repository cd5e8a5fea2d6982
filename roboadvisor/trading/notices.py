"""What an advisor is told beside a household's orders."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from roboadvisor._support.formatting import dollars, exact, iso, listing
from roboadvisor.households.household import Household
from roboadvisor.market.prices import spelling
from roboadvisor.policies.schedule import LEEWAY
from roboadvisor.tax.rates import lasting_rates
from roboadvisor.tax.wash_sales import WASH_DAYS
from roboadvisor.trading.limits import NOTICEABLE, missed_limits
from roboadvisor.trading.mandate import MUNICIPAL_FROM
from roboadvisor.trading.menus import lacks_a_menu
from roboadvisor.trading.orders import Orders
from roboadvisor.trading.placement.purchases import buyable, on_offer, wanted_funds
from roboadvisor.trading.rebalance import AccountOrders, Rebalance
from roboadvisor.trading.substitutes import substitute_notices
from roboadvisor.trading.tax_notices import open_questions, tax_notices


def household_notices(orders: Orders, asks: bool = True) -> list[str]:
    """Those on the accounts that are managed for tax together, and on the tax of them all.

    Unless it `asks`, the open questions are left to a page that has controls for them.
    """
    found = open_questions(orders) if asks else []
    if skipped := skipped_orders(orders.household):
        found.append(f"Skipped today: {skipped}. All else was planned without that.")
    found += _on_rebalance(orders.managed) if orders.managed else []
    found += tax_notices(orders)
    if orders.managed and (apart := sorted(orders.household.costless)):
        found.append(
            f"No cost is known in {listing(map(orders.household.title_of, apart))}, so whatever "
            "may be traded there is planned apart from the household, and before tax."
        )
    for account in orders.household.accounts:
        if account.left_out and account.doubt:
            found += [
                f"{account.title} is in doubt, so the wash-sale check may miss its purchases."
            ]
    return list(dict.fromkeys(found))


def skipped_orders(household: Household) -> str:
    """Such as "the sale of VTI in Joint"; empty if none was skipped."""
    found = [
        f"the {noun} of {symbol} in {account.title}"
        for action, noun in (("sell", "sale"), ("buy", "purchase"))
        for account in household.traded
        for symbol in dict.fromkeys(household.skipped_in(account, action))
    ]
    return listing(found, most=len(found)) if found else ""


def account_notices(each: AccountOrders) -> list[str]:
    is_alone = not each.rebalance.pool.taxes.is_managed
    why = each.account.lot_doubt if each.valued.has_lots_in_doubt else ""
    doubt = [f"Some lots were left aside. {why}"] if why else []
    return [*each.valued.notices, *doubt, *(_on_rebalance(each.rebalance) if is_alone else ())]


def band_notice(rebalance: Rebalance) -> str | None:
    """What the bands said, with no figures, so that a book's accounts can share it."""
    is_traded = any(each.orders for each in rebalance.accounts)
    if breach := rebalance.decision.breach:
        side = "above" if breach.weight > breach.high else "below"
        idle = "" if is_traded else ", but nothing is traded"
        return f"{breach.what} is {side} {breach.range_name}{idle}."
    if rebalance.decision.within_bands:
        whose = "household" if rebalance.pool.taxes.is_managed else "account"
        harvest = ", and its losses harvested" if rebalance.trades.harvested.any() else ""
        placed = f", so only its cash is placed or raised{harvest}" if is_traded else ""
        kept = ", given what is kept" if rebalance.given.keeps_too_much else ""
        return f"The {whose} is within its bands{kept}{placed}."
    if rebalance.rebalancer.policy.bands and rebalance.rebalancer.is_gliding:
        return "A glide's step is traded whatever the bands."
    return None


def _on_rebalance(rebalance: Rebalance) -> list[str]:
    found = [
        f"{e.text} by {100 * e.shortfall:.2f} points." if e.shortfall else f"{e.text}."
        for e in rebalance.decision.events
    ]
    found += [*_on_risk(rebalance), *_on_the_level(rebalance), *rebalance.trades.notices]
    if rebalance.buffer_is_short:
        found.append(
            "A taxable account's cash buffer is not filled, since that would break the gains "
            "budget or be a wash sale."
        )
    if not rebalance.trades.is_the_decision:
        found += [*_on_losses_that_wait(rebalance), *_on_what_is_not_bought(rebalance)]
        found += [*substitute_notices(rebalance), *_on_limits(rebalance)]
    if rebalance.pool.taxes.is_managed:
        found += _on_what_is_assumed(rebalance)
    for each in rebalance.accounts:
        found += _on_menus_and_locks(each)
        if each.account.deposit > 0 and all(order.action != "buy" for order in each.orders):
            found.append(f"The deposit in {each.account.title} buys nothing, so it stays in cash.")
    return [*found, *rebalance.pool.table.notices]


def _on_risk(rebalance: Rebalance) -> Iterator[str]:
    given, trades = rebalance.given, rebalance.trades
    if trades.over_budget:
        yield (
            f"The gains are {dollars(trades.over_budget)} over the budget, since withdrawals "
            "and the sales that were asked for come first."
        )
    if rebalance.is_as_decided and (not given.taxes.is_managed or rebalance.is_at_risk):
        return
    if rebalance.is_as_decided:
        why = "the trading reluctance or the turnover cap lets the plan go no further today"
    elif rebalance.has_skips:
        why = "an order was skipped"
    elif given.budget - sum(trades.gains) <= given.prices.max() * len(given.accounts):
        why = "the gains budget is used up"
    elif given.keeps_too_much and not _could_be_offset(rebalance):
        why = "the holdings that are kept allow no more"
    else:
        why = "menus, holdings never to be sold, wash sales or whole shares allow no more"
    _, reached, target = rebalance.growth
    yield f"The growth share comes to {reached:.1%} against a target of {target:.1%}: {why}."


def _could_be_offset(rebalance: Rebalance) -> bool:
    """Whether more than a share is left on the heavy side, beside what is kept."""
    given, growth = rebalance.given, rebalance.growth
    heavy = given.universe.defensive == (growth.reached < growth.target)
    tradable = given.by_fund(given.funds, rebalance.trades.money.sum(axis=0))
    return bool(tradable @ heavy > given.prices.max() * len(given.accounts))


def _on_the_level(rebalance: Rebalance) -> Iterator[str]:
    level, decision = rebalance.rebalancer.level_share, rebalance.decision
    if level is None or not rebalance.given.aim.wealth:
        return
    if rebalance.level_miss:
        share = level + np.sign(rebalance.growth.reached - level) * rebalance.level_distance
        yield (
            f"Whole shares and the smallest trade leave {share:.1%} in growth, which is outside "
            "the risk level's range."
        )
    elif rebalance.rebalancer.policy.risk_setting and not decision.within_bands:
        planned = float(decision.first_step @ ~rebalance.given.universe.defensive)
        if abs(abs(planned - level) - rebalance.leeway) < 1e-5 < planned < 1 - 1e-5:
            yield (
                f"The risk level stands for {level:.0%} growth. The strategy alone would hold "
                f"{'more' if planned > level else 'less'}, and is kept within {100 * LEEWAY:.0f} "
                "points of that."
            )


def _on_losses_that_wait(rebalance: Rebalance) -> Iterator[str]:
    """Those that might have been sold, but for a recent purchase that cannot be undone."""
    given, lots = rebalance.given, rebalance.given.lots
    is_over = np.append(rebalance.trades.held - given.aim.amounts > given.prices.max(), False)
    is_wanted = is_over[given.funds[lots.security]] | (given.aim.cash < 0)[lots.account]
    waits = given.wash.is_losing & given.wash.recently_bought[lots.security] & is_wanted
    waits &= ~given.is_locked & (rebalance.trades.sold == 0)
    for symbol in (given.securities[each].symbol for each in np.unique(lots.security[waits])):
        dated = [
            (lot.acquired, account.title)
            for account in rebalance.pool.household.accounts
            for position in account.positions
            for lot in position.lots
            if lot.acquired and (given.today - lot.acquired).days <= WASH_DAYS
            if given.same_funds.key(position.name) == given.same_funds.key(symbol)
        ]
        day, buyer = max(dated, default=(given.today, "another account"))
        yield (
            f"{symbol} is not sold at a loss, since {buyer} bought it on {iso(day)}. That would be "
            f"a wash sale until after {iso(day + timedelta(WASH_DAYS))}."
        )


def _on_what_is_not_bought(rebalance: Rebalance) -> Iterator[str]:
    """What leaves cash idle, or a fund short."""
    given, reached, universe = rebalance.given, rebalance.reached, rebalance.given.universe
    for account, amount in zip(given.accounts, rebalance.planned.idle, strict=True):
        if amount >= max(account.smallest_trade, 1):
            title = rebalance.pool.household.title_of(account.name)
            if given.at_most:
                yield f"{title} leaves {dollars(amount)} in cash, since a purchase was skipped."
            else:
                yield f"{title} has no fund that it may buy today with its idle cash."
    if rebalance.decision.within_bands or not reached.any() or given.at_most:
        return
    lacking = rebalance.decision.first_step - reached > NOTICEABLE
    wanted = wanted_funds(given, rebalance.planned.proceeds)
    for account in given.accounts:
        lacking[[*buyable(on_offer(given, account, wanted), given.wash.recently_sold)]] = False
    if lacking.any():
        yield f"{universe.named(lacking)} cannot be bought today, for a menu or a wash sale."


def _on_limits(rebalance: Rebalance) -> Iterator[str]:
    for symbol, weight, limit, why in missed_limits(rebalance):
        way = "over its limit" if weight > limit else "under its minimum"
        yield (
            f"{symbol} ends at {weight:.1%}, {100 * abs(weight - limit):.1f} points {way} of "
            f"{exact(limit, 'percent')}: {why}."
        )


def _on_what_is_assumed(rebalance: Rebalance) -> Iterator[str]:
    given, lots = rebalance.given, rebalance.given.lots
    for fund, (symbol, _, counts_as, *_) in enumerate(given.securities[: len(given.held)]):
        if counts_as != fund and (lots.security == fund).any():
            yield (
                f"This household buys no municipal bonds, since {_why_no_municipal(rebalance)}. "
                f"Its holding of {symbol} counts as {given.securities[counts_as].symbol}."
            )
    unknown = {
        "cost": (np.isnan(lots.cost), "taken as 0"),
        "date": (lots.lacks_term, "taken as short-term"),
    }
    for what, (lacks_it, assumption) in unknown.items():
        if (lacks_it := lacks_it & given.is_taxable & ~given.is_locked).any():
            places = zip(lots.security[lacks_it], lots.account[lacks_it], strict=True)
            titles = [each.account.title for each in rebalance.accounts]
            names = (f"{given.securities[s].symbol} in {titles[a]}" for s, a in places)
            yield (
                f"No {what} is known for shares of {listing(dict.fromkeys(names))}. It is "
                f"{assumption}{', and they are not harvested' if given.taxes.harvest else ''}."
            )
    accounts = [each.account for each in rebalance.accounts if not each.account.type_stated]
    if assumed := [account.title for account in accounts if account.type != "taxable"]:
        yield f"Sales in {listing(assumed)} are only assumed to be free of tax; state the type."


def _why_no_municipal(rebalance: Rebalance) -> str:
    if all(each.type != "taxable" for each in rebalance.given.accounts):
        return "no taxable account is traded with the rest"
    if lasting_rates(rebalance.pool.taxes)[0] < MUNICIPAL_FROM:
        return f"its tax rate on income is under {MUNICIPAL_FROM:.0%}"
    return "its model allows none"


def _on_menus_and_locks(each: AccountOrders) -> Iterator[str]:
    account = each.account
    if not ((is_open := lacks_a_menu(account)) or account.never_sell or account.sell):
        return
    held = {spelling(position.name) for position in account.positions}
    new = [e.symbol for e in each.orders if e.action == "buy" and spelling(e.symbol) not in held]
    if is_open and new:
        yield (
            f"{account.title} is to buy {listing(new)}, which its plan may not offer; give the "
            "account a menu of the funds that it can buy."
        )
    if absent := [symbol for symbol in account.never_sell if spelling(symbol) not in held]:
        yield f"{account.title} is never to sell {listing(absent)}, which it does not hold."
    prices = each.rebalance.rebalancer.price_list
    if own := [symbol for symbol in account.sell if prices.asset(symbol) is not None]:
        yield f"{account.title} sells {listing(own)} only as the plan asks, since the model has it."
