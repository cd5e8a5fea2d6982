"""What a client's managed money costs a year, and what the advisory fee takes off a return."""

from collections.abc import Mapping
from dataclasses import dataclass

from roboadvisor.households.firm import Firm
from roboadvisor.households.positions import CASH
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.planning.holdings import by_symbol, managed_money
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders


@dataclass(frozen=True)
class YearlyCost:
    money: float  # on which the fee is charged
    fee_rate: float
    values: Mapping[str, float]  # by security
    ratios: Mapping[str, float]  # of those whose expense ratio is known

    @property
    def fee(self) -> float:
        return self.fee_rate * self.money

    @property
    def expenses(self) -> float:
        """Of the funds whose ratio is known."""
        return sum(self.values[symbol] * ratio for symbol, ratio in self.ratios.items())

    @property
    def unknown(self) -> dict[str, float]:
        return {s: value for s, value in self.values.items() if s not in self.ratios}

    @property
    def total(self) -> float:
        """A floor, while any ratio is unknown."""
        return self.fee + self.expenses


def fees(inputs: ClientInputs) -> tuple[float, float]:
    """The advisory fee now and as proposed."""
    now, proposed = inputs.client.proposal.present_fee, inputs.scenario.account.fee
    return proposed if is_fee_assumed(inputs) else now or 0.0, proposed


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


def yearly_costs(inputs: ClientInputs, firm: Firm) -> tuple[YearlyCost, YearlyCost]:
    """Now, and as proposed."""

    def cost(money: float, fee: float, values: dict[str, float]) -> YearlyCost:
        stated = {symbol: firm.expense_ratio(symbol) for symbol in values}
        return YearlyCost(money, fee, values, {s: r for s, r in stated.items() if r is not None})

    held = sum(each.valued.managed for each in client_orders(inputs).accounts)
    now, proposed = map(
        cost, (max(held, 0), managed_money(inputs)), fees(inputs), by_symbol(inputs)
    )
    return now, proposed
