"""Step 1: accounts that are decided together, valued and seen as the model's funds."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor._support.errors import InputError, naming
from roboadvisor._support.formatting import iso
from roboadvisor.funds.taxes import is_mutual_fund
from roboadvisor.households.household import Household, Mandate
from roboadvisor.households.lots import at_average_cost
from roboadvisor.households.positions import SHARE_NOISE, Account, AccountType, TaxLot
from roboadvisor.households.settings import GlideStart, TradeRules
from roboadvisor.market.prices import Prices
from roboadvisor.policies.schedule import LEEWAY
from roboadvisor.tax.lots import LONG, NO_DATE, SHORT, UNSAID, Lots
from roboadvisor.tax.wash_sales import WASH_DAYS, Dealing
from roboadvisor.trading.cash import cash_plan, without_fractions
from roboadvisor.trading.kept import ByMix
from roboadvisor.trading.mandate import suits_municipal_bonds
from roboadvisor.trading.menus import menu_of
from roboadvisor.trading.price_list import PriceList
from roboadvisor.trading.rebalance_input import (
    NO_FUND,
    SHARE_DECIMALS,
    SHARE_STEP,
    AccountState,
    RebalanceInput,
)
from roboadvisor.trading.rebalancer import PricingContext, Rebalancer
from roboadvisor.trading.securities import SecurityTable
from roboadvisor.trading.valuation import Valuation, ValuedPosition, value_account

_TERMS = {True: LONG, False: SHORT, None: UNSAID}


def model_type(prices: Prices, household: Household, account: Account) -> AccountType:
    """The type of account whose model it follows. Only a taxable one has municipal bonds."""
    if not (taxes := household.taxes_of(account)).is_managed:
        return account.type
    if not any(each.type == "taxable" for each in household.managed):
        return account.type
    suits = suits_municipal_bonds(prices, household.mandate_of(account).scenario, taxes)
    return "taxable" if suits else "tax-deferred"


def rebalancer_for(context: PricingContext, household: Household, account: Account) -> Rebalancer:
    kind, taxes = model_type(context.prices, household, account), household.taxes_of(account)
    return context.rebalancer(household.mandate_of(account), kind, taxes.is_managed)


def pools_of(
    context: PricingContext, household: Household, assumes_average: bool = False
) -> list["AccountPool"]:
    """The groups that are decided together. Those of one model share what any of them keeps."""
    pools = []
    for accounts in household.decided_together():
        with naming_if_alone(household, accounts):
            pools.append(AccountPool(context, household, accounts, assumes_average))
    by_model = defaultdict[Mandate, list[AccountPool]](list)
    for pool in pools if any(each.kept for own in pools for each in own.valued) else ():
        mandate = household.mandate_of(pool.valued[0].account)
        by_model[replace(mandate, rules=TradeRules())].append(pool)
    for alike in by_model.values():
        held = (holding for pool in alike for each in pool.valued for holding in each.kept)
        kept = ByMix.of(held, len(alike[0].rebalancer.market.universe))
        for pool, own in zip(alike, kept.shared_by([each.tradable for each in alike]), strict=True):
            pool.kept = own.as_funds(pool.rebalancer)
    return pools


def with_menus_counted(context: PricingContext, household: Household) -> Household:
    """The household, told which fund each on a menu is bought as where nobody chose one."""
    funds = {}
    for account in (each for each in household.traded if each.menu):
        with naming_if_alone(household, [account]):
            prices = rebalancer_for(context, household, account).price_list
        for each in menu_of(prices, account, household.accounts, household.choices):
            if each.is_by_mix and each.fund is not None:
                funds[each.symbol] = prices.symbols[each.fund]
    return replace(household, menu_funds=funds) if funds else household


def naming_if_alone(
    household: Household, accounts: Sequence[Account]
) -> AbstractContextManager[None]:
    """An account that is decided alone has a model of its own, so any fault is its own."""
    is_managed = household.taxes_of(accounts[0]).is_managed
    return nullcontext() if is_managed else naming(accounts[0].name)


class AccountPool:
    """An error names its account."""

    def __init__(
        self,
        context: PricingContext,
        household: Household,
        accounts: Sequence[Account],
        assumes_average: bool = False,
    ) -> None:
        """Accounts whose cost method is not known are on average cost if it `assumes_average`."""
        self.household, self.taxes = household, household.taxes_of(accounts[0])
        self.assumes_average = assumes_average
        self.rebalancer = rebalancer_for(context, household, accounts[0])
        self.is_taxable = any(account.type == "taxable" for account in accounts)
        prices = self.rebalancer.price_list
        latest = context.today if household.needs_lots else date.max  # that a lot may be dated
        self.valued = [_valued(account, prices, household) for account in accounts]
        counts_municipal = self.taxes.is_managed and self.is_taxable
        self.table = SecurityTable(self.rebalancer, self.valued, household, counts_municipal)

        self.kept: Vector | None = None  # its share of the household's, by fund
        self.reserves: list[float] = []
        self.fractions: list[Vector] = []  # by account and fund, the money that no order can sell
        self._states, rows = [], []
        for place, account in enumerate(accounts):
            with naming(account.name):
                is_averaged = (
                    assumes_average if account.average_cost is None else account.average_cost
                )
                averaged = self._mutual_funds(place) if is_averaged else frozenset()
                saleable = {}
                for security, position in sorted(self.table.held[place].items()):
                    if security in averaged:
                        position = self._averaged(position, account.name)
                    own = _rows(position, account.undated_long_term, latest)
                    rows += [(place, security, *row) for row in own]
                    saleable[security] = round(sum([row[0] for row in own]), SHARE_DECIMALS)
                self._states.append(self._state(place, saleable)._replace(averaged=averaged))
        self._lots = Lots.of(rows)

    @property
    def tradable(self) -> float:
        """After deposits, less the buffers."""
        return sum(each.managed + each.account.deposit for each in self.valued) - sum(self.reserves)

    def may_be_averaged(self, place: int) -> list[str]:
        """An account's holdings whose tax depends on a cost method that nobody has said."""
        if self.valued[place].account.average_cost is not None or not self.taxes.is_taxed:
            return []
        return [self.table.securities[each].symbol for each in sorted(self._mutual_funds(place))]

    def _mutual_funds(self, place: int) -> frozenset[int]:
        """Those of a taxable account in which there are lots to choose among."""
        held = self.table.held[place] if self.valued[place].account.type == "taxable" else {}
        return frozenset(
            security
            for security, (symbol, shares, _, lots) in held.items()
            if is_mutual_fund(symbol)
            if any(lot.cost is not None and lot.quantity < shares - SHARE_NOISE for lot in lots)
        )

    @cached_property
    def glide_start(self) -> GlideStart | None:
        """Where its glide set out: as saved, by the accounts' money, or else today."""
        money = {each.account.name: each.managed + each.account.deposit for each in self.valued}
        saved = [start for start in self.household.glide_starts if start.account in money]
        if saved and self.rebalancer.is_gliding:
            first = min(saved, key=lambda start: start.day)
            weights = [max(money[start.account], 1e-9) for start in saved]
            away = np.average([start.share - first.share for start in saved], weights=weights)
            return first.model_copy(update={"share": first.share + float(away)})
        if self.rebalancer.scenario.plan.target_share is None:
            return None
        held = np.sum([each.values for each in self.valued], axis=0, dtype=float)
        cash = max(self.tradable - held.sum(), 0)
        if self.kept is not None:
            held += self.kept
        wealth = max(held.sum() + cash, 1e-9)
        return self.rebalancer.glide_start(self.valued[0].account.name, held / wealth)

    def rebalance_input(
        self,
        reserves: Sequence[float],
        loss_sales: Sequence[Dealing],
        purchases: Sequence[Dealing],
        leeway: float = LEEWAY,
    ) -> RebalanceInput:
        """Each account is to keep its `reserves` in cash. The dealings are the household's."""
        if reserves is self.reserves and not (loss_sales or purchases) and leeway == LEEWAY:
            return self.usual_input
        return self._input(reserves, loss_sales, purchases, leeway)

    @cached_property
    def usual_input(self) -> RebalanceInput:
        return self._input(self.reserves, (), (), LEEWAY)

    def _input(
        self,
        reserves: Sequence[float],
        loss_sales: Sequence[Dealing],
        purchases: Sequence[Dealing],
        leeway: float,
    ) -> RebalanceInput:
        rebalancer, budget = self.rebalancer, self.taxes.gains_budget
        so_far = self.household.tax_year.gains_in(rebalancer.today.year)
        may_be_barred = loss_sales or not np.isnan(self._lots.cost).all()
        partners = self._partners if may_be_barred else {}
        states = [
            state._replace(
                cash=state.cash + usual - kept, cash_is_due=state.cash_is_due or kept > usual
            )
            for state, usual, kept in zip(self._states, self.reserves, reserves, strict=True)
        ]
        for place, each in enumerate(self.valued):  # now that the table has the partners too
            if symbols := self.household.skipped_in(each.account, "buy"):
                states[place] = states[place]._replace(skipped_funds=self.table.funds_of(symbols))
        return RebalanceInput(
            rebalancer.today,
            rebalancer.decider(self.glide_start, leeway),
            rebalancer.covariance,
            tuple(self.table.securities),
            tuple(states),
            self._lots,
            self.taxes,
            rebalancer.scenario.account.cost,
            np.inf if budget is None else budget - so_far,
            partners,
            tuple(loss_sales),
            (*purchases, *self._purchases_beside),
            self.household.earlier_gains(rebalancer.today.year),
            self.household.same_funds,
            self.kept,
        )

    @cached_property
    def _partners(self) -> dict[int, int]:
        return self.table.partners()

    @cached_property
    def _purchases_beside(self) -> list[Dealing]:
        """The household's recent purchases that are not among these accounts' lots."""
        kept = {e.account.name: {own.position.name for own in e.kept} for e in self.valued}
        prices, since = self.rebalancer.price_list, self.rebalancer.today - timedelta(WASH_DAYS)
        found = list(self.household.purchases)
        for account in self.household.accounts:
            for position in account.positions:
                if account.name in kept and position.name not in kept[account.name]:
                    continue
                for lot in position.lots:
                    if (
                        lot.acquired
                        and lot.acquired >= since
                        and not 0 < lot.quantity < SHARE_STEP - SHARE_NOISE
                    ):
                        fund = prices.asset(position.symbol)
                        price = position.stated_price if fund is None else prices.closes[fund]
                        value = lot.quantity * price or lot.cost or np.inf  # unknown, so any
                        found.append(Dealing(position.name, lot.acquired, value))
        return found

    def _averaged(self, position: ValuedPosition, account: str) -> ValuedPosition:
        lots = _all_lots(position)
        if any(lot.cost is None for lot in lots):
            self.table.notices.append(
                f"No cost is known for some shares of {position.symbol} in {account}. It is taken "
                "as 0 in their average."
            )
        return position._replace(lots=at_average_cost(lots))

    def _state(self, place: int, saleable: Mapping[int, float]) -> AccountState:
        """`saleable` has the shares of each security that orders can name."""
        account, held = self.valued[place].account, self.table.held[place]
        rules, cost = (
            self.household.mandate_of(account).rules,
            self.rebalancer.scenario.account.cost,
        )
        never = self.table.named(place, account.never_sell)
        skipped = self.table.named(place, self.household.skipped_in(account, "sell"))
        fractions, asked = np.zeros(len(self.valued[place].values)), []
        for security, position in held.items():
            if (fund := self.table.own_funds[security]) != NO_FUND:
                fractions[fund] += (position.quantity - saleable[security]) * position.price
            elif saleable[security]:
                asked.append(position._replace(quantity=saleable[security]))
        self.fractions.append(fractions)
        free = [saleable[each] * held[each].price for each in held.keys() - never - skipped]
        stuck = sum([(each.quantity - saleable[n]) * each.price for n, each in held.items()])
        valued = replace(self.valued[place], to_sell=asked)
        self.valued[place] = valued = without_fractions(valued, free, stuck, cost)
        locked = sum([saleable[each] * held[each].price for each in never | skipped])
        reserve, is_due = cash_plan(valued, locked + float(fractions.sum()), cost, rules)
        self.reserves.append(reserve)
        cash, menu = valued.cash + valued.account.deposit - reserve, self.table.menu(place)
        return AccountState(
            account.name,
            account.type,
            cash,
            is_due,
            rules.smallest_trade,
            menu,
            never,
            skipped_sales=skipped,
        )


def _valued(account: Account, prices: PriceList, household: Household) -> Valuation:
    with naming(account.name):
        if account.doubt:
            raise InputError(account.doubt, "accounts")
        if skipped := household.skipped_in(account, "sell"):  # one marked to be sold is kept today
            keeping = replace(account, never_sell=(*account.never_sell, *skipped))
            valued = replace(value_account(prices, keeping, household.choices), account=account)
        else:
            valued = value_account(prices, account, household.choices)
        if valued.has_lots_in_doubt and household.needs_lots:
            raise InputError(account.lot_doubt, "accounts")
        return valued


def _all_lots(position: ValuedPosition) -> tuple[TaxLot, ...]:
    """The shares that no lot covers are one more."""
    rest = position.quantity - sum([lot.quantity for lot in position.lots])
    return (*position.lots, TaxLot(rest)) if rest > SHARE_NOISE else position.lots


def _orderable(shares: float) -> float:
    return round(math.floor((shares + SHARE_NOISE / 2) / SHARE_STEP) * SHARE_STEP, SHARE_DECIMALS)


def _rows(
    position: ValuedPosition, undated_long_term: bool | None, today: date
) -> list[tuple[float, float, int, int]]:
    """Each lot's shares, cost, day and term as `Lots` has them, the oldest first.

    Its shares are those that an order can name, so any further decimals are left out.
    """
    rows = []
    for lot in _all_lots(position):
        if lot.acquired and lot.acquired > today:
            raise InputError(
                f"A lot of {position.symbol} is dated {iso(lot.acquired)}, which is in the future.",
                "accounts",
            )
        cost = np.nan if lot.cost is None else lot.cost
        day = lot.acquired.toordinal() if lot.acquired else NO_DATE
        term = _TERMS[undated_long_term if lot.long_term is None else lot.long_term]
        if shares := _orderable(lot.quantity):
            rows.append((shares, cost * (shares / lot.quantity), day, term))
    return sorted(rows, key=lambda row: (row[2], row[3] != LONG, max(0.0, row[1]), row[0]))
