"""What is sold of each lot and bought in each account, and what follows from that."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from roboadvisor._support.arrays import Mask, Matrix, Vector
from roboadvisor.tax.lots import Lots
from roboadvisor.tax.rates import Gains
from roboadvisor.tax.wash_sales import WASH_DAYS, Dealing
from roboadvisor.trading.rebalance_input import CENT, RebalanceInput


@dataclass(frozen=True, eq=False)
class Trades:
    """In shares."""

    given: RebalanceInput
    sold: Vector  # of each lot
    bought: Matrix  # accounts × securities
    harvested: Mask  # of each lot
    is_the_decision: bool = False  # to the letter, since nothing stood in its way
    notices: tuple[str, ...] = ()

    @cached_property
    def proceeds(self) -> Vector:
        """Of each lot."""
        return self.given.proceeds(self.sold)

    @cached_property
    def disallowed(self) -> Vector:
        """The part of each lot's loss that is a wash sale, as an amount above zero."""
        if not self.given.has_losses:
            return np.zeros(len(self.sold))
        return self.given.wash.disallowed(self.sold, self.bought)

    @cached_property
    def gains(self) -> Gains:
        """Net of the losses that are allowed."""
        of_lots = self.given.gain_rates * self.proceeds + self.disallowed
        return Gains.by_kind(of_lots, self.given.is_long_term, self.given.is_collectible)

    @property
    def over_budget(self) -> float:
        """A budget that is used up still lets gains match losses."""
        if self.given.budget == np.inf:
            return 0.0
        over = sum(self.gains) - max(self.given.budget, 0)
        return over if over > CENT / 2 else 0.0

    @property
    def harm(self) -> float:
        """The gains over the budget and the washed losses, which only a withdrawal excuses."""
        return round(self.over_budget + float(self.disallowed.sum()), 2)

    @cached_property
    def money(self) -> Matrix:
        """Accounts × securities: what is held afterwards."""
        given, money = self.given, self.bought * self.given.prices
        np.add.at(money, (given.lots.account, given.lots.security), given.values - self.proceeds)
        return np.maximum(money, 0)

    @cached_property
    def held(self) -> Vector:
        """The money in each of the model's funds afterwards."""
        given = self.given
        return given.with_kept(given.by_fund(given.funds, self.money.sum(axis=0)))

    @property
    def growth(self) -> float:
        """The money in growth funds afterwards."""
        return float(self.held @ ~self.given.universe.defensive)

    @property
    def raised(self) -> Vector:
        """By account, what it sells less what it buys."""
        return np.asarray(self.given.by_account(self.proceeds) - self.bought @ self.given.prices)

    @cached_property
    def idle(self) -> list[float]:
        """By account, the cash that was to be placed and is not."""
        return [0.0] if self.is_the_decision else (self.given.aim.cash + self.raised).tolist()

    @property
    def loss_sales(self) -> list[Dealing]:
        """The sales with a loss that is allowed, and so bars its fund."""
        if not (given := self.given).has_losses:
            return []
        is_allowed = -given.gain_rates * self.proceeds > self.disallowed + 1e-6
        sold = np.unique(given.lots.security[is_allowed]).tolist()
        return [Dealing(given.securities[each].symbol, given.today) for each in sold]

    @property
    def purchases(self) -> list[Dealing]:
        amounts = (self.bought.sum(axis=0) * self.given.prices).tolist()
        pairs = zip(self.given.securities, amounts, strict=True)
        return [Dealing(each.symbol, self.given.today, amount) for each, amount in pairs if amount]

    def afterwards(self, day: date) -> RebalanceInput:
        """The accounts once these trades are done, at the same prices, today or on a later day."""
        given, lots, today = self.given, self.given.lots, self.given.today.toordinal()
        quantity = lots.quantity - self.sold
        left = replace(lots, quantity=quantity, cost=lots.cost * quantity / lots.quantity)
        money = self.bought * given.prices
        new = [
            (buyer, each, self.bought[buyer, each], money[buyer, each], today, False)
            for buyer, each in np.argwhere(self.bought).tolist()
        ]
        states = (
            given.accounts if day == given.today else [a.without_skips() for a in given.accounts]
        )
        pairs = zip(states, self.raised.tolist(), strict=True)
        sales, since = (*given.loss_sales, *self.loss_sales), day - timedelta(WASH_DAYS)
        return replace(
            given,
            today=day,
            at_most=None,
            accounts=tuple(a._replace(cash=a.cash + more, cash_is_due=False) for a, more in pairs),
            lots=left[quantity > 0] + Lots.of(new),
            loss_sales=tuple(sale for sale in sales if sale.day >= since),
        )


def no_trades(given: RebalanceInput) -> Trades:
    bought, lots = np.zeros((len(given.accounts), len(given.securities))), len(given.lots)
    return Trades(given, np.zeros(lots), bought, np.zeros(lots, dtype=bool))
