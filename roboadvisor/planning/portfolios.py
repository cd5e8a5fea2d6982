"""All of a client's money as one portfolio: as it is, after today's orders, and in the model."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.funds.allocation import AssetClasses
from roboadvisor.households.positions import CASH
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.market.prices import spelling
from roboadvisor.planning.assumptions import CapitalMarketAssumptions
from roboadvisor.planning.goal_returns import bad_year
from roboadvisor.planning.holdings import (
    A_CENT,
    Holding,
    cash_holding,
    fund_holding,
    holdings_after,
    holdings_of,
)
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.valuations import own_accounts, own_money
from roboadvisor.trading.unknown import require_known

LARGE_STOCK = 0.05  # of the money


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Holdings in any number of accounts. Whatever is in none of the funds earns what cash does."""

    name: str
    holdings: Sequence[Holding]  # with each account's cash, so never none
    fee_rate: float = 0.0  # the advisor's, a year
    billed: float = 0.0  # the money on which it is charged

    @cached_property
    def total(self) -> float:
        return math.fsum(each.value for each in self.holdings)

    @cached_property
    def managed(self) -> float:
        """The money that is neither kept nor in an account that is left out."""
        return _managed(self.holdings)

    @property
    def has_money(self) -> bool:
        """More than the cents that a withdrawal of everything leaves."""
        return self.total >= 1

    @property
    def fee(self) -> float:
        """As a yearly rate on all of the money."""
        return self.fee_rate * min(self.share(self.billed), 1.0)

    @cached_property
    def drag(self) -> float:
        """The fee, and the expenses that the model's funds' returns are not already net of."""
        return self.fee + self.share(sum(abs(e.value) * e.extra_expenses for e in self.holdings))

    @cached_property
    def securities(self) -> list[Holding]:
        """Each once, with its value in all the accounts, the largest first. Cash is not one."""
        found: dict[str, Holding] = {}
        for each in self.holdings:
            if each.role != "cash":
                first = found.setdefault(key := spelling(each.symbol), each._replace(value=0.0))
                found[key] = first._replace(value=first.value + each.value)
        return sorted(found.values(), key=lambda each: -each.value)

    @property
    def large_stocks(self) -> list[Holding]:
        stocks = (each for each in self.securities if each.is_single_stock)
        return [each for each in stocks if self.share(each.value) > LARGE_STOCK]

    @cached_property
    def weights(self) -> Vector:
        """The shares of the money in the model's funds, by each holding's mix."""
        return self._average(each.mix.funds for each in self.holdings)

    @cached_property
    def classes(self) -> AssetClasses:
        return AssetClasses(*self._average(each.mix.classes for each in self.holdings).tolist())

    @cached_property
    def betas(self) -> Vector:
        """How it moves with the funds. They need not add up to 1, so no return rests on them."""
        return self._average(each.risk.betas for each in self.holdings)

    @cached_property
    def own_variance(self) -> float:
        """The yearly variance that the funds do not explain."""
        return sum(map(self._own_variance, self.securities), 0.0)

    def share(self, money: float) -> float:
        return money / self.total if self.total >= A_CENT else 0.0

    def expected_return(self, assumed: CapitalMarketAssumptions) -> float:
        return net_of_fee(assumed.expected_return(self.weights), self.drag)

    def volatility(self, assumed: CapitalMarketAssumptions) -> float:
        return math.hypot(assumed.volatility(self.betas), math.sqrt(self.own_variance))

    def risk_share(self, security: Holding, covariance: Matrix) -> float:
        """One of the `securities`' share of the variance; NaN if there is none to share."""
        marginal = covariance @ self.betas
        common = self.share(security.value) * float(security.risk.betas @ marginal)
        variance = float(self.betas @ marginal) + self.own_variance
        return (common + self._own_variance(security)) / (variance or math.nan)

    def risk_shares(self, covariance: Matrix) -> Vector:
        """The share of the variance from each fund's moves and, last, from the holdings' own."""
        parts = np.append(self.betas * (covariance @ self.betas), self.own_variance)
        return np.asarray(parts / (parts.sum() or math.nan))

    def added_volatility(self, security: Holding, assumed: CapitalMarketAssumptions) -> float:
        """By one of the `securities`, over the same money in the model's funds of its mix."""
        betas = self.betas + self.share(security.value) * (security.mix.funds - security.risk.betas)
        own = max(self.own_variance - self._own_variance(security), 0.0)
        return self.volatility(assumed) - math.hypot(assumed.volatility(betas), math.sqrt(own))

    def _own_variance(self, security: Holding) -> float:
        return self.share(security.value) ** 2 * security.risk.own_variance

    def _average(self, rows: Iterable[Any]) -> Vector:
        shares = np.array([self.share(each.value) for each in self.holdings])
        return np.asarray(shares @ np.array(list(rows), float))


class Portfolios(NamedTuple):
    current: Portfolio
    proposed: Portfolio


def portfolios(inputs: ClientInputs) -> Portfolios:
    """For figures, which an unknown account stops even if it is left out of the orders."""
    require_known(own_money(inputs))
    return Portfolios(present_portfolio(inputs), proposed_portfolio(inputs))


@once
def present_portfolio(inputs: ClientInputs) -> Portfolio:
    """Before any deposit. It needs no risk level and no orders.

    A fee that the client pays now is on every account that is not left out, whatever we would keep.
    """
    held = [each for valued in own_money(inputs) for each in holdings_of(inputs, valued)]
    held = held or [cash_holding(inputs, own_accounts(inputs)[0], 0.0)]
    if is_fee_assumed(inputs):
        return Portfolio("Now", held, inputs.scenario.account.fee, _managed(held))
    billed = sum(each.value for each in held if not each.account.left_out)
    return Portfolio("Now", held, inputs.client.proposal.present_fee or 0.0, max(billed, 0.0))


@once
def proposed_portfolio(inputs: ClientInputs) -> Portfolio:
    """After today's orders, deposits and withdrawals. The fee is on the managed money alone."""
    accounts = client_orders(inputs).accounts
    held = [each for advice in accounts for each in holdings_after(inputs, advice)]
    held += _left_out(inputs)
    return Portfolio("Proposed", held, inputs.scenario.account.fee, _managed(held))


@once
def model_portfolio(inputs: ClientInputs) -> Portfolio:
    """As if every account that is traded held nothing but the model's weights and its reserve."""
    if not (proposed := proposed_portfolio(inputs)).has_money:
        return replace(proposed, name="Model")
    held = _left_out(inputs)
    for advice in client_orders(inputs).accounts:
        money = advice.investable + sum(each.value for each in advice.valued.kept)
        values = (money * advice.rebalance.model).tolist()
        held += [fund_holding(inputs, advice.account, *each) for each in enumerate(values)]
        held.append(cash_holding(inputs, advice.account, advice.reserve))
    return replace(proposed, name="Model", holdings=held)


@once
def bad_year_of(inputs: ClientInputs, portfolio: Portfolio) -> float:
    """The return that one year in twenty falls below, net of the fee."""
    risk = portfolio.betas, portfolio.own_variance
    return net_of_fee(bad_year(inputs.capital_market, portfolio.weights, *risk), portfolio.drag)


def is_fee_assumed(inputs: ClientInputs) -> bool:
    """Unless their own fee was entered, investments are compared at the proposed one.

    A client who holds only cash is not taken to pay any.
    """
    client = inputs.client
    if client.proposal.present_fee is not None or not inputs.scenario.account.fee:
        return False
    return any(held.symbol != CASH for each in client.accounts for held in each.positions)


def net_of_fee(change: float, fee: float, years: float = 1.0) -> float:
    """A return after a fee that is taken each day, as in a backtest and a goal's projection."""
    return float((1 + change) * (1 - fee / DAYS_PER_YEAR) ** (DAYS_PER_YEAR * years) - 1)


def _managed(holdings: Iterable[Holding]) -> float:
    return max(math.fsum(each.value for each in holdings if each.is_managed), 0.0)


def _left_out(inputs: ClientInputs) -> list[Holding]:
    return [each for each in present_portfolio(inputs).holdings if each.account.left_out]
