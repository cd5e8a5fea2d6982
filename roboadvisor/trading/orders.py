"""A household's orders for today, with their tax and all that an advisor checks them by."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from roboadvisor.households.household import Household
from roboadvisor.households.transfers import Distributed, distributed_today
from roboadvisor.scenario.taxes import BEFORE_TAX
from roboadvisor.tax.bill import LotSale, TaxBill, Turning, tax_bill, turning_long_term
from roboadvisor.tax.rates import Gains, added_tax, distribution_tax
from roboadvisor.tax.wash_sales import Barred, Dealing, barred_by
from roboadvisor.trading.rebalance import AccountOrders, GrowthShares, Rebalance
from roboadvisor.trading.rebalancer import PricingContext


class OpenQuestion(NamedTuple):
    """Something that nobody has said of some accounts, and the tax that each answer leads to."""

    accounts: tuple[str, ...]
    if_yes: float
    if_no: float


@dataclass(frozen=True, eq=False)
class Orders:
    context: PricingContext
    household: Household
    rebalances: list[Rebalance]
    average_cost: OpenQuestion | None = None  # whether their mutual funds are on it
    undated_long_term: OpenQuestion | None = None  # whether their shares without a date are

    @property
    def today(self) -> date:
        return self.context.today

    @cached_property
    def accounts(self) -> list[AccountOrders]:
        """In the household's order, without those that are left out."""
        found = {each.account.name: each for own in self.rebalances for each in own.accounts}
        return [found[account.name] for account in self.household.traded]

    @property
    def managed(self) -> Rebalance | None:
        """That of the accounts which are managed for tax."""
        return next((each for each in self.rebalances if each.pool.taxes.is_managed), None)

    @cached_property
    def taxed(self) -> list[Rebalance]:
        return [each for each in self.rebalances if each.pool.taxes.is_taxed]

    @cached_property
    def bill(self) -> TaxBill | None:
        """None if taxes are ignored."""
        if not self.taxed:
            return None
        sales = [sale for own in self.taxed for each in own.accounts for sale in each.sales]
        return tax_bill(sales, self.earlier_gains, self.household.taxes)

    @cached_property
    def distributed(self) -> Distributed:
        return distributed_today(self.household.traded, self.household.born, self.today)

    @cached_property
    def withdrawal_tax(self) -> float | None:
        """On what leaves tax-deferred accounts, with any penalty. None if tax is switched off."""
        if self.household.stated_taxes.tax == BEFORE_TAX:
            return None
        tax = distribution_tax(self.distributed.amount, self.earlier_gains, self.household.taxes)
        return round(tax + self.distributed.penalty, 2)

    @property
    def whole_tax(self) -> float | None:
        """On the sales and the withdrawals. None if neither was worked out."""
        if not (self.bill or self.withdrawal_tax):
            return None
        return round(self.tax + (self.withdrawal_tax or 0.0), 2)

    @cached_property
    def sales(self) -> list[LotSale]:
        """Every lot that is known to be sold."""
        untaxed = (each for each in self.accounts if not each.rebalance.pool.taxes.is_taxed)
        ignored = [sale._replace(tax=math.nan) for each in untaxed for sale in each.sales]
        return [*(self.bill.sales if self.bill else ()), *ignored]

    @property
    def earlier_gains(self) -> Gains:
        return self.household.earlier_gains(self.today.year)

    @property
    def sells_untaxed(self) -> bool:
        """Whether a taxable account sells, and its tax is not worked out."""
        untaxed = (each for each in self.accounts if each.rebalance not in self.taxed)
        taxable = (each for each in untaxed if each.account.type == "taxable")
        return any(order.action == "sell" for each in taxable for order in each.orders)

    @property
    def years_gains(self) -> Gains:
        """With those of these orders."""
        return self.earlier_gains.plus(self.bill.gains) if self.bill else self.earlier_gains

    @property
    def tax(self) -> float:
        return self.bill.tax if self.bill else 0.0

    def tax_if(self, gains: Iterable[Gains]) -> float:
        """The tax if the taxed accounts had these gains instead."""
        both = Gains().plus(*gains), Gains().plus(*(each.trades.gains for each in self.taxed))
        other, own = (added_tax(each, self.earlier_gains, self.household.taxes) for each in both)
        return round(self.tax + other - own, 2)  # the bill's own is rounded lot by lot

    @cached_property
    def oldest_first_tax(self) -> float:
        """What the same orders owe if the broker is not told the lots."""
        if (managed := self.managed) is None:
            return self.tax
        untold = replace(managed.trades, sold=managed.given.lots.oldest_first(managed.trades.sold))
        return self.tax_if([untold.gains])

    @property
    def with_undated_shares(self) -> set[str]:
        """The accounts whose shares have no term, where a sale of them would owe or save tax."""
        names = set[str]()
        for given in (each.given for each in self.taxed):
            is_open = given.lots.lacks_term & (given.gain_rates != 0) & ~given.is_locked
            names |= {given.accounts[place].name for place in given.lots.account[is_open]}
        return names

    @property
    def growth(self) -> GrowthShares:
        """Of the accounts whose tax is worked out, by their money."""
        shares = np.array([each.growth for each in self.taxed])
        money = np.array([(each.managed, each.wealth, each.wealth) for each in self.taxed])
        money = money.clip(1e-9)
        return GrowthShares(*((shares * money).sum(axis=0) / money.sum(axis=0)).tolist())

    @cached_property
    def turning(self) -> list[Turning]:
        return turning_long_term(self.bill, self.household.taxes, self.today) if self.bill else []

    @cached_property
    def barred(self) -> list[Barred]:
        """What the household may not buy after these orders."""
        earlier = [Dealing(s.symbol.upper(), s.day) for s in self.household.tax_year.loss_sales]
        todays = [sale for each in self.rebalances for sale in each.trades.loss_sales]
        return barred_by([*earlier, *todays], self.household.same_funds, self.today)
