"""What an advisor is told beside a household's orders."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor._support.formatting import iso, listing
from roboadvisor.households.positions import Account
from roboadvisor.market.prices import spelling
from roboadvisor.trading.orders import Order
from roboadvisor.trading.taxes.bill import TaxBill, Turning, dollars
from roboadvisor.trading.taxes.purchases import buyable
from roboadvisor.trading.taxes.situation import NO_DATE, Situation, Trades
from roboadvisor.trading.taxes.wash_sales import Barred, WashSales
from roboadvisor.trading.valuation import Valuation

_OFF_A_LIMIT = 0.005
_WORKPLACE_PLAN = re.compile(r"\b(401 ?\(?[ak]|403 ?\(?b|457 ?\(?b|tsp)\b", re.IGNORECASE)


def on_risk(
    situation: Situation, trades: Trades, growth: float, is_reached: bool, is_traded: bool
) -> Iterator[str]:
    if trades.within_bands:
        yield "The household is within its bands."
    elif is_reached and not is_traded:
        yield "The household is at its risk, and no tax-free trade brings it nearer the model."
    if trades.over_budget:
        yield (
            f"The gains are {dollars(trades.over_budget)} over the budget, since withdrawals "
            "and the sales that were asked for come first."
        )
    if not is_reached:
        target = situation.growth_share(situation.target * situation.wealth)
        gain = situation.budgeted_gain(trades.sold, trades.harvested)
        why = (
            "the gains budget is used up"
            if situation.budget - gain <= situation.prices.max() * len(situation.accounts)
            else "menus, holdings never to be sold, wash sales or whole shares allow no more"
        )
        yield f"The growth share comes to {growth:.1%} against a target of {target:.1%}: {why}."


def on_limits(situation: Situation, reached: Vector) -> Iterator[str]:
    universe = situation.universe
    lower, upper = universe.each("min_weight"), universe.each("max_weight")
    outside = np.maximum(lower - reached, reached - upper) > _OFF_A_LIMIT
    if reached.any() and outside.any():
        yield f"The weight limits of {universe.named(outside)} are not met by these trades."


def on_lots(bill: TaxBill, oldest_first_tax: float, turning: Sequence[Turning]) -> Iterator[str]:
    if abs(oldest_first_tax - bill.tax) >= 1:
        yield (
            f"The tax of {dollars(bill.tax)} holds only if the broker is told these lots by "
            f"settlement. If it sells the oldest first, the tax is {dollars(oldest_first_tax)}."
        )
    elif any(sale.term for sale in bill.sales):
        yield (
            "The tax holds only if the broker is told these lots by settlement, or sells the "
            "oldest first."
        )
    for lot in turning:
        yield (
            f"The lot of {lot.symbol} in {lot.account} from {iso(lot.acquired)} turns long-term on "
            f"{iso(lot.day)}. Selling it then would save about {dollars(lot.saving)}."
        )


def on_wash_sales(
    situation: Situation, bill: TaxBill, barred: Sequence[Barred], valued: Sequence[Valuation]
) -> Iterator[str]:
    if washed := [sale for sale in bill.sales if sale.disallowed]:
        yield (
            f"{dollars(sum(sale.disallowed for sale in washed))} of the loss on "
            f"{listing(dict.fromkeys(sale.symbol for sale in washed))} is disallowed as a wash "
            "sale: the sale cannot be avoided, and the fund is bought within 30 days of it."
        )
    for (symbol, *same), until in barred:
        others = f", or {listing(same, 'or', most=len(same))} on the same index," if same else ""
        yield f"No account of the household may buy {symbol}{others} until after {iso(until)}."
    if any(sale.gain and sale.gain < 0 for sale in bill.sales):
        blind = np.unique(situation.lots.account[situation.lots.acquired == NO_DATE]).tolist()
        names = [valued[place].account.name for place in blind]
        where = f"undated purchases in {listing(names)}" if names else "other accounts"
        yield (
            f"The wash-sale check cannot see {where}, or dividends that the broker reinvests. "
            "Check both before a loss is sold."
        )


def on_purchases(situation: Situation, reached: Vector, trades: Trades) -> Iterator[str]:
    """What cannot be bought, and so leaves cash idle or a fund short."""
    if trades.within_bands:
        return
    barred = WashSales(situation).recently_sold
    options = [buyable(situation, account, barred) for account in situation.accounts]
    for account, own, bought in zip(situation.accounts, options, trades.bought, strict=True):
        too_little = account.smallest_trade + situation.prices.max() * bool(own)
        if not bought.any() and account.cash >= max(too_little * max(len(own), 1), 1):
            yield f"{account.name} has no fund that it may buy today, so its cash stays idle."
    lacking = situation.target - reached > _OFF_A_LIMIT
    lacking[[fund for own in options for fund in own]] = False
    if lacking.any() and reached.any():
        names = situation.universe.named(lacking)
        yield f"No account may buy {names} today, so other funds take that part of the model."


def on_menu(account: Account, orders: Sequence[Order]) -> Iterator[str]:
    """A workplace plan offers few funds, and an export does not say which."""
    if account.menu or not _WORKPLACE_PLAN.search(account.name):
        return
    held = {spelling(position.name) for position in account.positions}
    if new := [e.symbol for e in orders if e.action == "buy" and spelling(e.symbol) not in held]:
        yield (
            f"{account.name} is to buy {listing(new)}, which its plan may not offer; give the "
            "account a menu of the funds that it can buy."
        )


def on_left_out(accounts: Sequence[Account]) -> Iterator[str]:
    for account in accounts:
        if account.left_out and account.deposit:
            yield f"{account.name} is left out, so its deposit or withdrawal is not traded."
        if account.left_out and account.doubt:
            yield f"{account.name} is in doubt, so the wash-sale check may miss its purchases."


def on_holdings(situation: Situation, valued: Sequence[Valuation]) -> Iterator[str]:
    """What was assumed of the accounts and their lots."""
    lots, securities = situation.lots, situation.securities
    for fund, (symbol, _, counts_as, *_) in enumerate(securities[: len(situation.target)]):
        if counts_as is not None and counts_as != fund and (lots.security == fund).any():
            yield (
                f"Municipal bonds are not in this household's model, so {symbol} counts as "
                f"{securities[counts_as].symbol}, and none are bought."
            )
    unknown = {
        "cost": (np.isnan(lots.cost), "taken as 0"),
        "date": ((lots.acquired == NO_DATE) & ~lots.said_long_term, "taken as short-term"),
    }
    for what, (lacks_it, assumption) in unknown.items():
        lacking = lots[lacks_it & situation.is_taxable & ~situation.is_locked]
        if len(lacking):
            places = zip(lacking.security.tolist(), lacking.account.tolist(), strict=True)
            names = (f"{securities[s].symbol} in {valued[a].account.name}" for s, a in places)
            yield (
                f"No {what} is known for shares of {listing(dict.fromkeys(names))}. It is "
                f"{assumption}, and they are not harvested."
            )
    for each in valued:
        account = each.account
        held = {spelling(position.name) for position in account.positions}
        if absent := [symbol for symbol in account.never_sell if spelling(symbol) not in held]:
            yield f"{account.name} is never to sell {listing(absent)}, which it does not hold."
        kept = {spelling(holding.position.name) for holding in each.kept}
        if unused := [symbol for symbol in account.menu if spelling(symbol) in kept]:
            yield (
                f"{account.name} does not buy {listing(unused)} from its menu until that counts as "
                "one of the model's funds."
            )
    accounts = [each.account for each in valued if not each.account.type_stated]
    if assumed := [account.name for account in accounts if account.type != "taxable"]:
        yield f"Sales in {listing(assumed)} are only assumed to be free of tax; state the type."
