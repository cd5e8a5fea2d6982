"""The orders of accounts that were decided together, and where they leave those accounts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Vector
from roboadvisor.households.household import has_costs
from roboadvisor.households.positions import Account
from roboadvisor.policies.base import Decision, GrowthRange
from roboadvisor.policies.schedule import LEEWAY
from roboadvisor.tax.bill import LotSale
from roboadvisor.trading.kept import ByMix
from roboadvisor.trading.lot_sales import Order, lot_sales, orders_of
from roboadvisor.trading.pool import AccountPool
from roboadvisor.trading.rebalance_input import CENT, RebalanceInput
from roboadvisor.trading.rebalancer import Rebalancer
from roboadvisor.trading.trades import Trades
from roboadvisor.trading.transition import FrontierPoint, Transition, frontier, transition
from roboadvisor.trading.valuation import Caution, Valuation

_ASSUMED_TAXABLE = (
    "Is the account taxable?",
    "Municipal bonds are bought, and the account is only assumed to be taxable. State its type "
    "first: in an IRA or a 401(k) they earn less and save no tax.",
    "Suits this account only if it is taxable",
)
_AWAITS_CASH = (
    "Wait for the transfer",
    "This purchase needs the cash of a distribution or a conversion. Ask the custodian to move it, "
    "and place the order once it has arrived.",
    "To be bought once the money has arrived",
)
_NO_COST = (
    "Planned before tax",
    "The account is taxable and no cost is known in it, so this sale was planned before tax. Give "
    "its costs, or choose to ignore taxes.",
    "This sale may be taxed",
)
_ASSUMED_AVERAGE = (
    "Average cost is assumed",
    "The fund is only assumed to be on average cost. If it is not, say so first: other lots than "
    "these should then be sold.",
    "Taken to be on average cost",
)
_NAMED_LOTS = (
    "Sell the recent lots first",
    "Its lots of the last 30 days have to go with this sale, or its loss is a wash sale. Tell the "
    "broker to sell those first.",
    "The shares bought in the last 30 days are sold first",
)


class GrowthShares(NamedTuple):
    held: float
    reached: float
    target: float


@dataclass(frozen=True, eq=False)
class AccountOrders:
    rebalance: "Rebalance"
    valued: Valuation
    orders: list[Order]  # sales first
    values: list[float]  # of each of the model's funds afterwards
    cash: float  # afterwards, with the cost set aside
    reserve: float  # the part of it that is the buffer, or set aside for tax
    cost: float
    sales: list[LotSale]  # before any tax; none if tax is ignored and no cost is known

    @property
    def account(self) -> Account:
        return self.valued.account

    @property
    def investable(self) -> float:
        """After the deposit, less the reserve."""
        return max(self.valued.managed + self.account.deposit - self.reserve, 0.0)

    @cached_property
    def sold_without_a_method(self) -> set[str]:
        """The mutual funds that it sells, if nobody has said whether they are on average cost."""
        if not self.sales:
            return set()
        unsaid = self.rebalance.pool.may_be_averaged(self.rebalance.accounts.index(self))
        return {sale.symbol for sale in self.sales}.intersection(unsaid)

    @cached_property
    def price_cautions(self) -> list[Caution]:
        """On the orders whose price is not the latest close."""
        cautions = self.rebalance.pool.table.cautions | {c.symbol: c for c in self.valued.cautions}
        return [cautions[order.symbol] for order in self.orders if order.symbol in cautions]

    @cached_property
    def cautions(self) -> list[Caution]:
        """What to check before particular orders are placed."""
        pool, found = self.rebalance.pool, []
        lacks_costs = self.account.name in pool.household.costless
        moves = (each for account in pool.household.traded for each in account.transfers)
        is_receiving = any(each.to == self.account.name for each in moves)
        for symbol, action, *_ in self.orders:
            if (
                action == "buy"
                and not self.account.type_stated
                and symbol in self.rebalance.municipal
            ):
                found.append(Caution(symbol, *_ASSUMED_TAXABLE))
            if action == "buy" and is_receiving:
                found.append(Caution(symbol, *_AWAITS_CASH))
            if pool.assumes_average and symbol in self.sold_without_a_method:
                found.append(Caution(symbol, *_ASSUMED_AVERAGE))
            if action == "sell" and lacks_costs:
                found.append(Caution(symbol, *_NO_COST))
            if action == "sell" and symbol in self.rebalance.with_named_lots:
                found.append(Caution(symbol, *_NAMED_LOTS))
        return found + self.price_cautions


@dataclass(frozen=True, eq=False)
class Rebalance:
    """Each part is worked out when first asked."""

    pool: AccountPool
    planned: Trades  # before rounding
    trades: Trades
    reserves: Sequence[float]
    leeway: float  # that the plan had around its risk level
    buffer_is_short: bool = False  # since filling it would break the budget or be a wash sale

    @property
    def given(self) -> RebalanceInput:
        return self.trades.given

    @property
    def rebalancer(self) -> Rebalancer:
        return self.pool.rebalancer

    @property
    def decision(self) -> Decision:
        return self.given.aim.decision

    @property
    def has_skips(self) -> bool:
        household = self.pool.household
        sales = (household.skipped_in(each.account, "sell") for each in self.pool.valued)
        return self.given.at_most is not None or any(sales)

    @cached_property
    def model(self) -> Vector:
        return self.rebalancer.decider(self.pool.glide_start).model

    @cached_property
    def accounts(self) -> list[AccountOrders]:
        return [self._account(place, each) for place, each in enumerate(self.pool.valued)]

    @cached_property
    def wealth(self) -> float:
        """What is left of the money that is not reserve, after the trading cost."""
        return max(self.given.wealth - sum(each.cost for each in self.accounts), 0.0)

    @property
    def managed(self) -> float:
        """The money that its weights are shares of, before any deposit: with what is kept."""
        return sum(each.managed for each in self.pool.valued) + self.given.kept_money

    @property
    def held(self) -> Vector:
        return _shares(self.given.held, self.managed)

    @cached_property
    def to_be_sold(self) -> Vector:
        """The shares of the money whose sale was asked for: in growth by its mix, and the rest."""
        sold = [h for each in self.pool.valued for h in each.unmodelled if h.action == "sell"]
        growth = ByMix.of(sold, len(self.model)).funds @ ~self.given.universe.defensive
        return _shares(np.array([growth, sum(each.value for each in sold) - growth]), self.managed)

    @cached_property
    def reached(self) -> Vector:
        return _shares(self.trades.held, max(self.wealth, self.trades.held.sum()))

    @cached_property
    def growth(self) -> GrowthShares:
        """What is to be sold counts in the first, by its mix."""
        is_growth = ~self.given.universe.defensive
        held, reached, target = (
            float(w @ is_growth) for w in (self.held, self.reached, self.model)
        )
        return GrowthShares(held + float(self.to_be_sold[0]), reached, target)

    @property
    def drift(self) -> float:
        """The share of the money that is not where the model portfolio has it."""
        if self.given.wealth < CENT:
            return 0.0
        held = self.given.held / self.given.wealth
        return min(float(np.abs(held - self.model).sum() + abs(1 - held.sum())) / 2, 1.0)

    @property
    def is_at_risk(self) -> bool:
        """Whether the growth share is as decided, and within a band of the model's."""
        (low, high), bands = self.given.reach, self.given.decider.policy.bands
        target, band = self.growth.target, bands.band if bands else 0.0
        return self._is_within((max(low, target - band), min(high, target + band)))

    @property
    def is_as_decided(self) -> bool:
        """Whether it is as near the model's as the plan asks for today, or whole shares allow."""
        return self.trades.is_the_decision or self._is_within(self.given.reach)

    @property
    def level_distance(self) -> float:
        """Of the growth share from the risk level's. Cash counts whichever way is the further."""
        level, growth = self.rebalancer.level_share or 0.0, self.trades.growth
        invested = float(self.trades.held.sum())
        return max(level - growth / (self.given.aim.wealth or 1), growth / (invested or 1) - level)

    @cached_property
    def level_miss(self) -> float:
        """How far rounding alone leaves the growth share outside the risk level's range."""
        level, wealth = self.rebalancer.level_share, self.given.aim.wealth
        if level is None or not wealth or self.given.at_most:
            return 0.0
        if abs(self.planned.growth / wealth - level) > LEEWAY + 1e-5:
            return 0.0
        return miss if (miss := self.level_distance - LEEWAY) > 1e-9 else 0.0

    @cached_property
    def locations(self) -> pd.DataFrame:
        """The money after the trades, with a row for each account."""
        rows = [
            (*each.values, sum(kept.value for kept in each.valued.kept), each.cash)
            for each in self.accounts
        ]
        names = [each.account.name for each in self.accounts]
        return pd.DataFrame(rows, names, [*self.given.universe.symbols, "Other", "Cash"])

    @cached_property
    def frontier(self) -> list[FrontierPoint]:
        return frontier(self.given, self.pool.household.tax_year.gains_in(self.given.today.year))

    @cached_property
    def transition(self) -> Transition:
        """It has no years unless it is the budget that keeps today's trades from the plan."""
        if self.is_as_decided or self.given.taxes.gains_budget is None:
            return Transition([], self.is_at_risk)
        return transition(self.trades, self.growth.reached)

    @cached_property
    def municipal(self) -> set[str]:
        return {each.symbol for each in self.given.securities if each.dividends.exempt}

    @cached_property
    def with_named_lots(self) -> set[str]:
        """The symbols that are not sold oldest first, although tax does not choose the lots."""
        given, sold = self.given, self.trades.sold
        if given.taxes.is_managed or not given.has_losses:
            return set()
        is_early = sold > given.lots.oldest_first(sold) + 1e-6
        return {given.securities[each].symbol for each in given.lots.security[is_early]}

    def _is_within(self, growth: GrowthRange) -> bool:
        given = self.given
        if self.decision.within_bands or self.wealth < given.prices.min():
            return True
        steps = sum(given.prices.max() + each.smallest_trade for each in given.accounts)
        room, bands = 2 * steps / self.wealth, given.decider.policy.bands
        room = min(room, bands.band / 2 or np.inf) if bands else room
        return bool(growth[0] - room <= self.growth.reached <= growth[1] + room)

    def _account(self, place: int, valued: Valuation) -> AccountOrders:
        trades, by_security = self.trades, orders_of(self.trades, place)
        orders = list(by_security.values())
        cost = self.given.cost * sum([order.amount for order in orders])
        spent = sum([each.amount if each.action == "buy" else -each.amount for each in orders])
        cash = valued.cash + valued.account.deposit - spent - cost
        values = self.given.by_fund(np.array(self.pool.table.own_funds), trades.money[place])
        values += self.pool.fractions[place]
        is_known = self.pool.taxes.is_taxed or has_costs(valued.account)
        sales = list(lot_sales(trades, place, by_security)) if is_known else []
        return AccountOrders(
            self, valued, orders, values.tolist(), cash, self.reserves[place], cost, sales
        )


def _shares(money: Vector, wealth: float) -> Vector:
    return money / wealth if wealth >= CENT else 0 * money
