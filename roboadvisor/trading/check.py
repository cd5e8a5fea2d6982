"""Step 6: checks finished orders against the household, with none of the code that made them."""

import math
from collections import defaultdict
from collections.abc import Iterator

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import cents
from roboadvisor.funds.kinds import is_municipal_holding
from roboadvisor.market.prices import spelling
from roboadvisor.trading.orders import Orders
from roboadvisor.trading.rebalance import AccountOrders

_DAYS = 30  # either side of a loss
_SHARES, _CENTS = 1e-5, 0.02  # that rounding may leave


def require_sound(orders: Orders) -> None:
    faults = [f"{e.account.name} {fault}" for e in orders.accounts for fault in _of_account(e)]
    if faults := [*faults, *_of_wash_sales(orders), *_of_the_budget(orders)]:
        raise InputError(
            f"The orders are withheld, since they failed their last check: {'; '.join(faults)}. "
            "That is a fault of the program, and not of your files."
        )


def _of_account(each: AccountOrders) -> Iterator[str]:
    account, valued, rebalancer = each.account, each.valued, each.rebalance.rebalancer
    held = {p.symbol: p.quantity for own in (*valued.positions, valued.to_sell) for p in own}
    menu, locked = set(map(spelling, account.menu)), set(map(spelling, account.never_sell))
    cash, rate = valued.cash + account.deposit, rebalancer.scenario.account.cost
    skips = each.rebalance.pool.household.skipped
    skipped = {(spelling(s.symbol), s.action) for s in skips if s.account == account.name}
    named = defaultdict(list)
    for sale in each.sales:
        named[sale.symbol].append(sale.shares)
    for symbol, action, shares, price, amount in each.orders:
        if not (shares > 0 and abs(shares * price - amount) <= _CENTS + 1e-6 * price):
            yield f"has an order for {symbol} whose shares and amount disagree"
        if any(round(number, 3) != number for number in (shares, *named[symbol])):
            yield f"has an order or a lot of {symbol} with more than three decimals"
        if (spelling(symbol), action) in skipped:
            yield f"{action}s {symbol}, although that order was skipped"
        if action == "buy":
            cash -= (1 + rate) * amount
            if menu and spelling(symbol) not in menu:
                yield f"buys {symbol}, which is not on its menu"
            if account.type != "taxable" and _is_municipal(symbol, each):
                yield f"is sheltered, and buys municipal bonds ({symbol})"
            continue
        cash += (1 - rate) * amount
        if shares > held.get(symbol, 0) + _SHARES:
            yield f"sells more {symbol} than it holds"
        if locked and spelling(symbol) in locked:
            yield f"sells {symbol}, which it must never sell"
        if each.sales and abs(sum(named[symbol]) - shares) > _SHARES * len(named[symbol]):
            yield f"sells other shares of {symbol} than its lots add up to"
    if cash < -_CENTS:
        yield f"is overdrawn by {cents(-cash)}"


def _is_municipal(symbol: str, each: AccountOrders) -> bool:
    household, prices = each.rebalance.pool.household, each.rebalance.rebalancer.price_list
    name = next((name for name in household.choices if spelling(name) == spelling(symbol)), symbol)
    choice = prices.choice(name, household.choices)
    counts_as = household.menu_funds.get(symbol.upper()) or (choice.asset if choice else None)
    described = household.descriptions.get(symbol.upper(), "")
    return is_municipal_holding(symbol, described, counts_as, prices.market.universe.assets)


def _of_wash_sales(orders: Orders) -> Iterator[str]:
    household, today, key = orders.household, orders.today, orders.household.same_funds.key
    losses = [
        s for s in orders.sales if s.term and s.amount + s.exempt_loss < (s.cost or 0) - _CENTS
    ]
    earlier = [s.symbol for s in household.tax_year.loss_sales if (today - s.day).days <= _DAYS]
    if not (losses or earlier):
        return
    every = (order for each in orders.accounts for order in each.orders)
    bought = {key(order.symbol) for order in every if order.action == "buy"}
    for symbol in earlier:
        if key(symbol) in bought:
            yield f"{symbol} is bought within {_DAYS} days of its sale at a loss"

    # What a lot has beyond three decimals cannot be sold, and replaces nothing.
    recent = defaultdict[tuple[str, str, object], float](float)  # the shares that stay, by lot
    for account in household.accounts:
        for position in account.positions:
            for lot in position.lots:
                if lot.acquired and (today - lot.acquired).days <= _DAYS:
                    shares = math.floor(1_000 * lot.quantity + 1e-3) / 1_000
                    recent[account.name, key(position.name), lot.acquired] += shares
    for sale in orders.sales:
        if sale.term:  # no sale in a sheltered account undoes a purchase
            recent[sale.account, key(sale.symbol), sale.acquired] -= sale.shares
    staying = [lot for lot, shares in recent.items() if shares > _SHARES]
    bought |= {key(e.symbol) for e in household.purchases if (today - e.day).days <= _DAYS}
    for sale in losses:
        own = sale.account, (fund := key(sale.symbol)), sale.acquired
        is_washed = fund in bought or any(lot[1] == fund and lot != own for lot in staying)
        if is_washed and not (sale.disallowed and sale.account in _forced(orders)):
            yield f"the loss on {sale.symbol} in {sale.account} is a wash sale"


def _of_the_budget(orders: Orders) -> Iterator[str]:
    household = orders.household
    if orders.bill is None or (budget := household.taxes.gains_budget) is None:
        return
    forced, sales = _forced(orders), orders.bill.sales
    gains = [min(s.gain, 0) if s.account in forced else s.gain for s in sales if s.gain]
    left = max(budget - household.tax_year.gains_in(orders.today.year), 0)
    if sum(gains) > left + _CENTS * len(sales):
        yield f"the gains of {cents(orders.bill.gain)} are over the budget of {cents(left)}"


def _forced(orders: Orders) -> set[str]:
    """The accounts that have to sell: for cash that they lack, or because the advisor asked."""
    pays_tax = orders.household.tax_year.pay_tax
    return {
        each.account.name
        for each in orders.accounts
        if each.valued.to_sell
        or each.valued.cash + each.account.deposit
        < max(pays_tax * each.reserve, each.account.least_cash)
    }
