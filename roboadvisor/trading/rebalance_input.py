"""Accounts that are decided together, on one day. Advice and backtests both build this."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Indices, Mask, Matrix, Vector
from roboadvisor.funds.taxes import Dividends, SameFunds, is_collectible
from roboadvisor.households.positions import AccountType
from roboadvisor.market.universe import Universe
from roboadvisor.policies.base import Decision, GrowthRange
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.tax.lots import Lots, six_months_before
from roboadvisor.tax.rates import NO_GAINS, Gains, dividend_tax, tax_on_each
from roboadvisor.tax.wash_sales import Dealing, WashSales
from roboadvisor.trading.decide import Decider, Pace

NO_FUND = -1
CENT = 0.01
SHARE_DECIMALS = 3  # the most that an order or a sold lot has
SHARE_STEP = 10.0**-SHARE_DECIMALS


class Security(NamedTuple):
    symbol: str
    price: float
    fund: int  # of the model, that it counts as; NO_FUND if it is only there to be sold
    dividends: Dividends
    divisible: bool = False  # traded in thousandths, and not in whole shares


class AccountState(NamedTuple):
    """An account apart from its lots. Sets hold places in `RebalanceInput.securities`."""

    name: str
    type: AccountType
    cash: float  # to invest: after any deposit, less the buffer. Below zero it has to be raised
    cash_is_due: bool = True  # so it moves even inside the bands
    smallest_trade: float = 0.0
    menu: frozenset[int] | None = None
    never_sell: frozenset[int] = frozenset()
    averaged: frozenset[int] = frozenset()  # on average cost, so that the oldest lots go first
    skipped_sales: frozenset[int] = frozenset()
    skipped_funds: frozenset[int] = frozenset()  # of the model. It buys nothing that counts as one

    @property
    def locked(self) -> frozenset[int]:
        return self.never_sell | self.skipped_sales

    def without_skips(self) -> "AccountState":
        return self._replace(skipped_sales=frozenset(), skipped_funds=frozenset())


class OtherTrades(NamedTuple):
    """What is left of a plan once its skipped purchases are struck out, in money."""

    planned: Vector  # the sale of each lot before the skip,
    sold: Vector  # and the most now
    bought: Matrix  # the most, accounts × securities
    harvested: Vector  # the least, of each lot
    change: Vector  # in each fund, to come nearest to


class Aim(NamedTuple):
    """The decision, and the money that it was made for."""

    decision: Decision
    spare: list[float]  # by account, the cash that moves today
    cash: Vector  # the same, with the cost of raising it
    wealth: float

    @property
    def amounts(self) -> Vector:
        """The money that each fund is to hold."""
        return self.decision.first_step * self.wealth


@dataclass(frozen=True, eq=False)
class RebalanceInput:
    today: date
    decider: Decider
    covariance: Matrix  # yearly
    securities: tuple[Security, ...]  # the model's funds first, in its order
    accounts: tuple[AccountState, ...]
    lots: Lots
    taxes: TaxSettings
    cost: float = 0.0
    budget: float = np.inf  # what is left of this year's
    partners: dict[int, int] = field(default_factory=dict)  # a fund's, by place in `securities`
    loss_sales: tuple[Dealing, ...] = ()
    purchases: tuple[Dealing, ...] = ()  # that are not among the lots
    earlier: Gains = NO_GAINS  # this year's so far, and the losses carried into it
    same_funds: SameFunds = field(default_factory=SameFunds)
    kept: Vector | None = None  # the money in each fund that is held through what is not traded
    at_most: OtherTrades | None = None  # so that nothing makes up for a skipped purchase

    @property
    def universe(self) -> Universe:
        return self.decider.market.universe

    def at_pace(self, pace: Pace) -> "RebalanceInput":
        return replace(self, decider=replace(self.decider, pace=pace))

    @cached_property
    def aim(self) -> Aim:
        """Inside the bands, cash that is not due stays where it is."""
        aim = self._aim([account.cash for account in self.accounts])
        due = [account.cash if account.cash_is_due else 0.0 for account in self.accounts]
        return self._aim(due) if aim.decision.within_bands and due != aim.spare else aim

    @cached_property
    def reach(self) -> GrowthRange:
        """The growth shares that tax is paid to reach. It is never paid to outrun the plan."""
        low, high = self.decider.growth_range
        decided = float(self.aim.decision.first_step @ ~self.universe.defensive)
        return min(low, decided), max(high, decided)

    @cached_property
    def stand_ins(self) -> dict[int, int | None]:
        """For each of the model's municipal funds, what sheltered accounts buy in its place."""
        is_sheltered = any(each.type != "taxable" for each in self.accounts)
        return self.decider.stand_ins if is_sheltered else {}

    @cached_property
    def prices(self) -> Vector:
        return np.array([each.price for each in self.securities])

    @cached_property
    def funds(self) -> Indices:
        """Of each security."""
        return np.array([each.fund for each in self.securities])

    @cached_property
    def values(self) -> Vector:
        """Of each lot."""
        return self.proceeds(self.lots.quantity)

    @cached_property
    def held(self) -> Vector:
        """The money in each of the model's funds."""
        return self.with_kept(self.by_fund(self.funds[self.lots.security], self.values))

    @cached_property
    def kept_money(self) -> float:
        return 0.0 if self.kept is None else float(self.kept.sum())

    @cached_property
    def keeps_too_much(self) -> bool:
        """Whether what is kept puts the model or the decision out of reach."""
        if self.kept is None:
            return False
        wanted = np.minimum(self.aim.amounts, self.decider.model * self.aim.wealth)
        return bool((self.kept > wanted + CENT).any())

    @cached_property
    def invested(self) -> float:
        return float(self.values.sum()) + self.kept_money

    @cached_property
    def wealth(self) -> float:
        """All but the buffers."""
        return self.invested + sum(account.cash for account in self.accounts)

    @cached_property
    def is_taxable(self) -> Mask:
        """Of each lot."""
        return np.array([each.type == "taxable" for each in self.accounts])[self.lots.account]

    @cached_property
    def is_locked(self) -> Mask:
        """Of each lot: whether it may not be sold, today or ever."""
        return self._are_in([account.locked for account in self.accounts])

    @cached_property
    def is_averaged(self) -> Mask:
        """Of each lot: whether it is on average cost."""
        return self._are_in([account.averaged for account in self.accounts])

    @cached_property
    def is_sold_in_turn(self) -> Mask:
        """Of each lot: whether the broker takes the oldest of its holding first."""
        return self.is_averaged | (not self.taxes.is_managed)

    @cached_property
    def is_to_be_sold(self) -> Mask:
        """Of each lot: whether the advisor asked for its sale."""
        return np.asarray(self.funds[self.lots.security] == NO_FUND)

    @cached_property
    def is_long_term(self) -> Mask:
        return self.lots.is_long_term(self.today)

    @cached_property
    def is_collectible(self) -> Mask:
        return np.array([is_collectible(each.symbol) for each in self.securities])[
            self.lots.security
        ]

    @cached_property
    def is_brief_municipal(self) -> Mask:
        """Of each lot: whether it is of a municipal fund, and held for six months or less."""
        is_exempt = np.array([each.dividends.exempt for each in self.securities])
        is_brief = self.lots.acquired >= six_months_before(self.today).toordinal()
        return np.asarray(is_exempt[self.lots.security] & is_brief)

    @cached_property
    def exempt_rates(self) -> Vector:
        """On a unit of money in such a lot, its dividends, up to which a loss is disallowed."""
        if not self.is_brief_municipal.any():
            return np.zeros(len(self.lots))
        monthly = np.array([each.dividends.yearly / 12 for each in self.securities])
        months = self.lots.months_held(self.today) * self.is_brief_municipal
        return np.asarray(monthly[self.lots.security] * months)

    @cached_property
    def gain_rates(self) -> Vector:
        """Each lot's taxable gain on a unit of money that is sold; below zero, its loss."""
        gains = self.values - np.fmax(self.lots.cost, 0)
        if (is_losing := gains < 0).any():
            gains[is_losing] = np.minimum(gains + self.exempt_rates * self.values, 0)[is_losing]
        counts = self.is_taxable & (np.abs(gains) > CENT)  # a cost is rounded to the cent
        return np.divide(gains, self.values, out=np.zeros(len(gains)), where=counts)

    @cached_property
    def tax_rates(self) -> Vector:
        """Each lot's tax on a unit of money that is sold, where tax is a cost of trading."""
        if not self.taxes.is_managed:
            return np.zeros(len(self.lots))
        return tax_on_each(self.gain_rates, self.is_long_term, self.is_collectible, self.taxes)

    @cached_property
    def dividend_taxes(self) -> Vector:
        """A year's, on a unit of money in each security."""
        return np.array([dividend_tax(each.dividends, self.taxes) for each in self.securities])

    @cached_property
    def has_losses(self) -> bool:
        return bool((self.gain_rates < 0).any())

    @cached_property
    def wash(self) -> WashSales:
        return WashSales(
            self.today,
            [each.symbol for each in self.securities],
            self.same_funds,
            self.prices,
            self.lots,
            self.gain_rates,
            self.is_taxable & ~self.is_locked,
            self.loss_sales,
            self.purchases,
        )

    def with_those_before(self, lots: Mask) -> Mask:
        """These lots, and the older ones that average cost sells first."""
        return lots | self.lots.with_older(lots & self.is_averaged)

    def as_sold(self, sold: Vector, named: Mask | None = None) -> Vector:
        """The same shares of each holding, from the lots that the broker takes them from."""
        if not self.is_sold_in_turn.any():
            return sold
        return np.where(self.is_sold_in_turn, self.lots.oldest_first(sold, named), sold)

    def proceeds(self, sold: Vector) -> Vector:
        """Of each lot, from its shares that are sold."""
        return sold * self.prices[self.lots.security]

    def with_kept(self, by_fund: Vector) -> Vector:
        return by_fund if self.kept is None else by_fund + self.kept

    def by_account(self, of_lots: Vector) -> Vector:
        return np.bincount(self.lots.account, of_lots, len(self.accounts)).astype(float)

    def by_fund(self, funds: Indices, amounts: Vector) -> Vector:
        """The amounts added up for each of the model's funds, without those of NO_FUND."""
        return np.bincount(funds - NO_FUND, amounts, len(self.universe) + 1)[1:].astype(float)

    def _are_in(self, securities: list[frozenset[int]]) -> Mask:
        """Of each lot: whether its security is among those of its account."""
        if not any(securities):
            return np.zeros(len(self.lots), dtype=bool)
        table = np.zeros((len(self.accounts), len(self.securities)), dtype=bool)
        for own, listed in zip(table, securities, strict=True):
            own[[*listed]] = True
        return table[self.lots.account, self.lots.security]

    @property
    def weights_to_decide(self) -> Vector | None:
        """Those from which `aim` first asks the policy, unless there is no money."""
        wealth = self._to_place([account.cash for account in self.accounts])[1]
        return self.held / wealth if wealth >= CENT else None

    def _to_place(self, spare: list[float]) -> tuple[Vector, float]:
        """Each account's cash, with the cost of raising any, and the wealth that it leaves."""
        cash = np.array(spare)
        if self.cost and min(spare) < 0:
            saleable = self.by_account(self.values * ~self.is_locked)
            cash = np.minimum(np.maximum(cash / (1 - self.cost), -saleable), cash)
        return cash, self.invested + float(cash.sum())

    def _aim(self, spare: list[float]) -> Aim:
        cash, wealth = self._to_place(spare)
        if wealth < CENT:
            return Aim(Decision(self.decider.model[None], ()), spare, cash, 0.0)
        return Aim(self.decider.decide(self.held / wealth), spare, cash, wealth)
