"""Today's advice for a household: its accounts traded as one portfolio, for the least tax."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor._support.errors import InputError, naming
from roboadvisor._support.formatting import iso
from roboadvisor.households.positions import Account, AccountType
from roboadvisor.households.settings import GlideStart, TaxYear, TradeRules, Treatment
from roboadvisor.market.prices import Prices, spelling
from roboadvisor.policies.bands import Bands
from roboadvisor.policies.fixed import weights_on
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.taxes import DEFAULT_BAND, TaxSettings
from roboadvisor.trading.household_advice import HouseholdAdvice
from roboadvisor.trading.mandate import Mandate, is_municipal, latest_market
from roboadvisor.trading.orders import investable_and_reserve, must_place_cash
from roboadvisor.trading.rebalancer import PricingContext, Rebalancer
from roboadvisor.trading.taxes.bill import dollars
from roboadvisor.trading.taxes.holdings import (
    HouseholdHoldings,
    purchases_beside,
    with_partners_counted,
)
from roboadvisor.trading.taxes.notices import on_left_out
from roboadvisor.trading.taxes.rebalance import rebalance
from roboadvisor.trading.taxes.rounding import rounded
from roboadvisor.trading.taxes.situation import AccountState, Situation
from roboadvisor.trading.valuation import Valuation

MUNICIPAL_FROM = 0.32  # the ordinary rate at which municipal bonds are worth their lower yield
_ROUNDS_TO_SET_TAX_ASIDE = 30
_NO_TAX_YEAR = TaxYear()
_BUFFER_NOT_FILLED = (
    "A taxable account's cash buffer is not filled, since that would break the gains budget or be "
    "a wash sale."
)


def advise_household(
    context: PricingContext,
    mandate: Mandate,
    accounts: Sequence[Account],
    settings: TaxSettings,
    choices: Mapping[str, Treatment] | None = None,
    tax_year: TaxYear = _NO_TAX_YEAR,
    rules: Mapping[str, TradeRules] | None = None,
    glide_start: GlideStart | None = None,
) -> HouseholdAdvice:
    """`rules` are by account, in place of the mandate's. An error names its account."""
    traded = [account for account in accounts if not account.left_out]
    for account in accounts:  # even one that is left out bears on wash sales
        if account.lot_doubt:
            raise InputError(f"{account.name}: {account.lot_doubt}", "accounts")
    for symbol, day in ((sale.symbol, sale.day) for sale in tax_year.loss_sales):
        if day > context.today:
            raise InputError(f"The sale of {symbol} at a loss is dated {iso(day)}, in the future.")
    if not traded:
        raise InputError("Every account is left out; put one back.", "accounts")
    rebalancer = household_rebalancer(context, mandate, accounts, settings)
    market, prices, today = rebalancer.market, rebalancer.price_list, context.today
    choices = with_partners_counted(choices or {}, market.universe, traded)
    valued = [_valued(rebalancer, account, choices) for account in traded]
    covariance = rebalancer.covariance
    holdings = HouseholdHoldings(valued, market.universe, prices, covariance, choices, today)

    states, reserves, has_cash = [], [], False
    for place, each in enumerate(valued):
        own = (rules or {}).get(each.account.name, mandate.rules)
        state, reserve, is_due = _state(
            holdings, place, each, own, rebalancer.scenario.account.cost
        )
        states.append(state)
        reserves.append(reserve)
        has_cash |= is_due

    money = np.sum([each.values for each in valued], axis=0, dtype=float)
    wealth = sum(each.managed + each.account.deposit for each in valued) - sum(reserves)
    held = money / max(wealth, money.sum(), 1e-9)
    glide_start = glide_start or rebalancer.glide_start(traded[0].name, held)
    if wealth > 0 and rebalancer.refusal:
        raise InputError(rebalancer.refusal)
    risk, plan = rebalancer.risk_target(glide_start), rebalancer.scenario.plan
    model = rebalancer.model_plan(glide_start)
    so_far = tax_year.gains_in(today.year)
    situation = Situation(
        today,
        market.universe,
        model.first_step,
        covariance,
        tuple(holdings.securities),
        tuple(states),
        holdings.lots,
        settings,
        Bands(DEFAULT_BAND if plan.band is None else plan.band, plan.relative_band),
        rebalancer.scenario.account.cost,
        np.inf if settings.gains_budget is None else settings.gains_budget - so_far,
        holdings.partners,
        tax_year.loss_sales,
        purchases_beside(valued, [account for account in accounts if account.left_out], prices),
        risk.growth if risk.glide_share is None else None,  # a glide outranks a level
        has_cash or (risk.glide_share is not None and not risk.glide_is_over),
    )

    notices = list(on_left_out(accounts))

    def advised(to_keep: Vector, *more: str) -> HouseholdAdvice:
        """The advice in which each account keeps so much cash."""
        pairs = zip(states, (to_keep - reserves).tolist(), strict=True)
        now = replace(situation, accounts=tuple(s._replace(cash=s.cash - x) for s, x in pairs))
        trades = rounded(now, rebalance(_with_cost_of_raising(now), plan.solver))
        return HouseholdAdvice(
            context, mandate, rebalancer, choices, valued, holdings, now, trades, model,
            to_keep.tolist(), so_far, glide_start, (*notices, *more),
        )  # fmt: skip

    advice = _with_harmless_buffers(advised(np.array(reserves)), advised)
    return _with_tax_set_aside(advice, advised) if tax_year.pay_tax else advice


def household_rebalancer(
    context: PricingContext, mandate: Mandate, accounts: Sequence[Account], settings: TaxSettings
) -> Rebalancer:
    """The one that gives the household's model portfolio."""
    return context.rebalancer(
        mandate, model_type(context.prices, mandate.scenario, accounts, settings)
    )


def model_type(
    prices: Prices, scenario: Scenario, accounts: Sequence[Account], settings: TaxSettings
) -> AccountType:
    """The type of account whose model a household follows: taxable, if it has municipal bonds."""
    universe = latest_market(prices, scenario).universe
    municipal = np.array([is_municipal(asset) for asset in universe.assets])
    weights = scenario.plan.weights if "weights" in policy_for(scenario).uses else ()
    if weights and weights_on(universe, weights)[municipal].any():
        return "taxable"
    types = {account.type for account in accounts if not account.left_out} or {"taxable"}
    has_other_bonds = (universe.defensive & ~municipal).any()
    is_worth_it = settings.ordinary_rate >= MUNICIPAL_FROM or not has_other_bonds
    return "taxable" if "taxable" in types and is_worth_it else "tax-deferred"


def _valued(
    rebalancer: Rebalancer, account: Account, choices: Mapping[str, Treatment]
) -> Valuation:
    """The account, in which never to sell a holding outranks a choice to sell it everywhere."""
    locked = set(map(spelling, account.never_sell))
    spared = {
        name: Treatment(defensive=choice.defensive)
        for name, choice in choices.items()
        if choice.action == "sell" and spelling(name) in locked
    }
    with naming(account.name):
        if account.doubt:
            raise InputError(account.doubt, "accounts")
        return rebalancer.price_list.value(account, {**choices, **spared})


def _state(
    holdings: HouseholdHoldings, place: int, valued: Valuation, rules: TradeRules, cost: float
) -> tuple[AccountState, float, bool]:
    """The account for the programs, its buffer, and whether its cash is a reason to trade."""
    with naming(valued.account.name):
        _, reserve = investable_and_reserve(valued, cost, rules)
    cash, locked = (
        valued.cash + valued.account.deposit,
        set(map(spelling, valued.account.never_sell)),
    )
    lots = (lot for lots in (*valued.lots, valued.to_sell) for lot in lots)
    saleable = sum(lot.quantity * lot.price for lot in lots if spelling(lot.symbol) not in locked)
    reserve = min(reserve, max(cash + (1 - cost) * saleable - 0.1, cash, 0.0))
    is_due = (
        must_place_cash(valued, cost, reserve) and not 0 <= cash - reserve < rules.smallest_trade
    )
    return holdings.state(place, cash - reserve, rules.smallest_trade), reserve, is_due


def _with_cost_of_raising(situation: Situation) -> Situation:
    """The programs ignore the trading cost, so an account that is short asks them for more."""
    lots, count = situation.lots, len(situation.accounts)
    saleable = np.bincount(lots.account, situation.values * ~situation.is_locked, count)
    accounts = (
        each._replace(cash=min(max(each.cash / (1 - situation.cost), -most), each.cash))
        for each, most in zip(situation.accounts, saleable.tolist(), strict=True)
    )
    return replace(situation, accounts=tuple(accounts)) if situation.cost else situation


def _harm(advice: HouseholdAdvice) -> float:
    """The gains over the budget and the disallowed losses, which only a withdrawal excuses."""
    return round(advice.trades.over_budget + float(advice.trades.disallowed.sum()), 2)


def _with_harmless_buffers(
    advice: HouseholdAdvice, advised: Callable[..., HouseholdAdvice]
) -> HouseholdAdvice:
    """Where filling a buffer does harm, it gets only what the account would spend on purchases."""
    for place, valued in enumerate(advice.valued):
        in_cash, to_keep = max(valued.cash + valued.account.deposit, 0), np.array(advice.reserves)
        if not _harm(advice) or valued.account.type != "taxable" or in_cash >= to_keep[place]:
            continue
        buffer, to_keep[place] = to_keep[place], in_cash
        if _harm(unfilled := advised(to_keep, _BUFFER_NOT_FILLED)) >= _harm(advice):
            continue
        advice = unfilled
        if spent := float(unfilled.trades.bought[place] @ unfilled.situation.prices):
            to_keep[place] = min(in_cash + spent, buffer)
            partly = advised(to_keep, _BUFFER_NOT_FILLED)
            advice = partly if _harm(partly) <= _harm(unfilled) else unfilled
    return advice


def _with_tax_set_aside(
    advice: HouseholdAdvice, advised: Callable[..., HouseholdAdvice]
) -> HouseholdAdvice:
    """Raising the tax can itself be taxed, so what is set aside grows until it is enough."""
    buffers, aside = np.array(advice.reserves), np.zeros(len(advice.reserves))
    more = set(advice.other_notices) & {_BUFFER_NOT_FILLED}
    for _ in range(_ROUNDS_TO_SET_TAX_ASIDE):
        if np.all((owed := _owed(advice)) <= aside):
            return advice
        aside = np.maximum(aside, np.ceil(owed))
        with naming(f"With the tax of {dollars(aside.sum())} set aside"):
            advice = advised(buffers + aside, *more)
    raise InputError("The tax cannot be set aside, since raising it keeps adding as much again.")


def _owed(advice: HouseholdAdvice) -> Vector:
    """Each account's share of the tax, by what its own sales owe."""
    taxes = defaultdict[str, float](float)
    for sale in advice.bill.sales:
        taxes[sale.account] += sale.tax
    own = np.array([taxes[account.name] for account in advice.situation.accounts]).clip(0)
    return np.asarray(own * max(advice.bill.tax, 0) / (own.sum() or 1))
