"""What an account holds under its own names, each seen through, now and after today's orders."""

from dataclasses import replace
from typing import Literal, NamedTuple, TypeAlias, cast

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor.funds.allocation import AssetClasses
from roboadvisor.households.positions import CASH, Account, Position
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.trading.look_through import OWN_VOLATILITY, Mix, MixSource, RiskLoadings
from roboadvisor.trading.rebalance import AccountOrders
from roboadvisor.trading.valuation import Valuation

Role: TypeAlias = Literal["fund", "count", "sell", "keep", "cash"]

A_CENT = 0.01


class Holding(NamedTuple):
    account: Account
    position: Position
    value: float
    role: Role  # "fund" is one of the model's, and "count" is counted as one
    mix: Mix  # all of it "other", if it is unknown
    risk: RiskLoadings
    is_known: bool = True
    is_single_stock: bool = False
    extra_expenses: float = 0.0  # its known ratio, beyond that of the funds in its mix

    @property
    def symbol(self) -> str:
        return self.position.name

    @property
    def is_managed(self) -> bool:
        return self.role != "keep" and not self.account.left_out


def holdings_of(inputs: ClientInputs, valued: Valuation) -> list[Holding]:
    """One account's holdings, the largest first, and then its cash."""
    account, symbols = valued.account, inputs.market.universe.symbols
    found = [
        fund_holding(inputs, account, fund, quantity * price, quantity)
        for fund, positions in enumerate(valued.positions)
        for symbol, quantity, price, _ in positions
        if symbol == symbols[fund]
    ]
    found += [
        _outside(inputs, account, each.position, each.value, cast(Role, each.action), each.mix)
        for each in valued.unmodelled
    ]
    found.sort(key=lambda holding: -holding.value)
    return [*found, cash_holding(inputs, account, valued.cash)]


def holdings_after(inputs: ClientInputs, advice: AccountOrders) -> list[Holding]:
    """The same once the account's orders are filled, and its deposit or withdrawal is made."""
    *before, cash = holdings_of(inputs, advice.valued)
    held = {each.symbol: each for each in before}
    for order in advice.orders:
        holding = held.get(order.symbol) or _newly_bought(inputs, advice, order.symbol)
        shares = order.shares if order.action == "buy" else -order.shares
        position = replace(holding.position, quantity=(holding.position.quantity or 0.0) + shares)
        held[order.symbol] = holding._replace(
            position=position, value=holding.value + shares * order.price
        )
    left = (each for each in held.values() if abs(each.value) >= A_CENT)
    return [*sorted(left, key=lambda holding: -holding.value), cash._replace(value=advice.cash)]


def fund_holding(
    inputs: ClientInputs, account: Account, fund: int, value: float, quantity: float | None = None
) -> Holding:
    """Money in one of the model's own funds."""
    mix = inputs.price_list.look_through.of_fund(fund)
    position = Position(inputs.market.universe.symbols[fund], quantity)
    return Holding(account, position, value, "fund", mix, RiskLoadings(mix.funds, 0.0))


def cash_holding(inputs: ClientInputs, account: Account, value: float) -> Holding:
    mix = Mix(_no_funds(inputs), 1.0, 0.0, AssetClasses(cash=1.0), MixSource.MODEL)
    return Holding(account, Position(CASH), value, "cash", mix, RiskLoadings(mix.funds, 0.0))


def _newly_bought(inputs: ClientInputs, advice: AccountOrders, symbol: str) -> Holding:
    prices, account = inputs.price_list, advice.account
    if (fund := prices.asset(symbol)) is not None:
        return fund_holding(inputs, account, fund, 0.0)
    table = advice.rebalance.pool.table
    fund = next(f for f, s in zip(table.own_funds, table.securities, strict=True) if s[0] == symbol)
    mix = prices.look_through.of_fund(fund, MixSource.COUNTED)
    return _outside(inputs, account, Position(symbol), 0.0, "count", mix)


def _outside(
    inputs: ClientInputs,
    account: Account,
    position: Position,
    value: float,
    role: Role,
    known: Mix | None,
) -> Holding:
    """A holding that is not one of the model's funds."""
    look_through = inputs.price_list.look_through
    mix = known or Mix(_no_funds(inputs), 0.0, 1.0, AssetClasses(other=1.0), MixSource.MODEL)
    betas, own_variance = look_through.risk(position, mix)
    # No fund carries the risk of "other". Unless prices measure it, it must not pass for none.
    risk = RiskLoadings(betas, own_variance or (mix.other * OWN_VOLATILITY) ** 2)
    is_stock = look_through.is_single_stock(position)
    usual = float(mix.funds @ _expense_ratios(inputs))
    extra = max((look_through.expense_ratio(position) or 0.0) - usual, 0.0)
    return Holding(account, position, value, role, mix, risk, known is not None, is_stock, extra)


@once
def _expense_ratios(inputs: ClientInputs) -> Vector:
    """Of the model's funds, where they are known."""
    ratio, funds = inputs.price_list.look_through.expense_ratio, inputs.market.universe.symbols
    return np.array([ratio(Position(symbol)) or 0.0 for symbol in funds])


def _no_funds(inputs: ClientInputs) -> Vector:
    return np.zeros(len(inputs.market.universe))
