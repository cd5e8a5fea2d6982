"""Holdings that are not among the model's funds: what selling each costs, and what is suggested."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from roboadvisor.funds.kinds import as_good_as
from roboadvisor.funds.taxes import is_collectible
from roboadvisor.households.choosing import word_on
from roboadvisor.households.household import Household
from roboadvisor.households.positions import CASH, Account, Position, TaxLot, cash_held
from roboadvisor.households.settings import Treatment
from roboadvisor.tax.lots import long_term_from
from roboadvisor.tax.rates import Gains, added_tax
from roboadvisor.tax.wash_sales import WASH_DAYS
from roboadvisor.trading.look_through import Mix
from roboadvisor.trading.menus import ON_ONE_SIDE, MenuFund, lacks_a_menu, menu_of
from roboadvisor.trading.price_list import PriceList
from roboadvisor.trading.valuation import UnmodelledHolding, unmodelled_in

TRIFLING_GAIN = 0.03  # of the value, on which the tax is about a year of an active fund's expenses
UNKNOWN_GAIN, TAXED_GAIN = "Its gain is unknown", "Its gain would be taxed"

_KEEP, _SELL = Treatment(), Treatment(action="sell")
_TICKER = re.compile(r"[A-Z]{1,5}([./ -][A-Z]{1,2})?", re.IGNORECASE)
_CONTRACT = re.compile(r"\b(annuity|cds?|certificate of deposit|stable value)\b", re.IGNORECASE)


class IfSold(NamedTuple):
    """What selling all of a holding, and nothing else, adds to the year's tax."""

    gain: float | None = 0.0  # None if a cost is not known; the tax then takes that cost as 0
    least: float = 0.0  # if the shares of unknown term are long-term
    most: float = 0.0


class Weighed(NamedTuple):
    """One account's holding, with all that the choice about it rests on."""

    account: Account
    holding: UnmodelledHolding
    share: float  # of the household's money
    if_sold: IfSold
    suggested: Treatment
    reason: str


def needing_a_close(accounts: Iterable[Account], choices: Mapping[str, Treatment]) -> list[str]:
    """The symbols that may be sold, and those that have no value without a close."""
    return sorted(
        {
            position.symbol
            for account in accounts
            for position in account.positions
            if position.symbol and position.quantity and position.symbol != CASH
            if position.value is None
            or word_on(account, position.name) == "sell"
            or choices.get(position.name, _KEEP).action != "keep"
        }
    )


def weighed(prices: PriceList, household: Household, today: date) -> list[Weighed]:
    """The holdings outside the model in the accounts that are traded, the largest first."""
    own = [each for each in household.accounts if not each.is_set_aside]
    outside = [(each, unmodelled_in(prices, [each], household.choices)) for each in own]
    money = sum(_modelled(prices, a) + sum(each.value for each in held) for a, held in outside)
    if not any(held for _, held in outside):
        return []
    found, nearby = [], _bought_nearby(household, today)
    counted = {name: each for name, each in household.choices.items() if each.asset}
    for account, held in ((a, held) for a, held in outside if held and not a.left_out):
        # A choice to sell takes a fund off the menu, and must not sway the suggestion.
        menu = menu_of(prices, replace(account, sell=()), household.accounts, counted)
        for each in held:
            sold = tax_if_sold(household, account, each.position, each.value, today)
            same = nearby.get(household.same_funds.key(each.position.name), set())
            is_washed = bool(same - {(account.name, each.position.name)})
            suggestion = _suggestion(prices, account, each, menu, sold, is_washed)
            share = each.value / money if money > 0 else 0.0
            found.append(Weighed(account, each, share, sold, *suggestion))
    return sorted(found, key=lambda each: -abs(each.holding.value))


def tax_if_sold(
    household: Household, account: Account, position: Position, value: float, today: date
) -> IfSold:
    if account.type != "taxable":
        return IfSold()
    held = position.quantity or 0.0
    lots = [*position.lots, TaxLot(position.uncovered)] if position.uncovered else position.lots
    shares = [(lot, lot.quantity / held) for lot in lots] if held else [(TaxLot(0), 1.0)]
    gains = [(lot, share * value - (lot.cost or 0.0)) for lot, share in shares]

    def tax(if_unsaid: bool) -> float:
        long = sum(gain for lot, gain in gains if _is_long_term(lot, account, today, if_unsaid))
        short = sum(gain for _, gain in gains) - long
        kinds = Gains(short, 0.0, long) if is_collectible(position.symbol) else Gains(short, long)
        return max(added_tax(kinds, household.earlier_gains(today.year), household.taxes), 0.0)

    is_known = all(lot.cost is not None for lot, _ in gains)
    return IfSold(sum(g for _, g in gains) if is_known else None, *sorted(map(tax, (True, False))))


def _suggestion(
    prices: PriceList,
    account: Account,
    holding: UnmodelledHolding,
    menu: Sequence[MenuFund],
    sold: IfSold,
    is_washed: bool,
) -> tuple[Treatment, str]:
    """The first rule that applies, and its reason."""
    position = holding.position
    if not holding.can_be_traded:
        return _KEEP, "It has no shares to sell"
    if (mix := prices.look_through.mix(position)) is None:
        return _KEEP, "Its mix is unknown"
    if twin := as_good_as(position.symbol, prices.symbols):
        return Treatment(action="count", asset=twin), f"It is as good as {twin}"
    for each in menu:
        if each.fund is not None and each.position.identity == position.identity:
            counted = Treatment(action="count", asset=prices.symbols[each.fund])
            return counted, "The account buys it from its menu"
    if lacks_a_menu(account):
        return _KEEP, "The plan's menu is not given"
    # Inside a plan, a trust with no ticker is exchanged like any fund.
    if not (menu or _TICKER.fullmatch(position.symbol)) or _CONTRACT.search(position.description):
        return _KEEP, "It is not traded as a fund or a stock is"
    if menu and not _can_replace(menu, mix, prices):
        return _KEEP, "The menu has nothing to replace it"
    if account.type != "taxable":
        return _SELL, "It is replaced for no tax"
    if sold.gain is None:
        return _KEEP, UNKNOWN_GAIN
    if sold.gain > TRIFLING_GAIN * holding.value:
        return _KEEP, TAXED_GAIN
    if sold.gain < 0 and is_washed:
        return _KEEP, "Its loss would be a wash sale"
    return _SELL, "It is replaced at a loss" if sold.gain < 0 else "Its gain is trifling"


def _can_replace(menu: Sequence[MenuFund], mix: Mix, prices: PriceList) -> bool:
    """Whether the account can buy something, and each side that the holding has much of."""
    defensive = prices.market.universe.defensive
    offered = {bool(defensive[each.fund]) for each in menu if each.fund is not None}
    needed = {
        side for side in (False, True) if mix.funds[defensive == side].sum() > 1 - ON_ONE_SIDE
    }
    return bool(offered) and needed <= offered


def _bought_nearby(household: Household, today: date) -> dict[str, set[tuple[str, str]]]:
    """By fund, its purchases within the wash-sale days, each as the holding that has the shares.

    A fund on a menu may be bought today, or with the next pay.
    """
    elsewhere = ("", "")
    bought = [(each.symbol, each.day, elsewhere) for each in household.purchases]
    for account in household.accounts:
        bought += [(symbol, today, elsewhere) for symbol in account.menu]
        for each in account.positions:
            days = (lot.acquired for lot in each.lots if lot.acquired)
            bought += [(each.name, day, (account.name, each.name)) for day in days]
    found: dict[str, set[tuple[str, str]]] = {}
    for symbol, day, holding in bought:
        if (today - day).days <= WASH_DAYS:
            found.setdefault(household.same_funds.key(symbol), set()).add(holding)
    return found


def _is_long_term(lot: TaxLot, account: Account, today: date, if_unsaid: bool) -> bool:
    if lot.acquired:
        return long_term_from(lot.acquired) <= today
    return next(e for e in (lot.long_term, account.undated_long_term, if_unsaid) if e is not None)


def _modelled(prices: PriceList, account: Account) -> float:
    """Its cash, and its money in the model's own funds."""
    own = ((each, prices.asset(each.symbol)) for each in account.positions)
    return cash_held(account) + sum(
        each.quantity * prices.closes[fund] if each.quantity else each.value or 0.0
        for each, fund in own
        if fund is not None
    )
