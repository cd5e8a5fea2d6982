"""What all of a client's money costs a year, in the advisory fee and the funds' own expenses."""

from collections.abc import Mapping
from dataclasses import dataclass

from roboadvisor.households.firm import Firm
from roboadvisor.households.positions import Position
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.portfolios import Portfolio, portfolios


@dataclass(frozen=True)
class YearlyCost:
    portfolio: Portfolio
    values: Mapping[str, float]  # by security
    ratios: Mapping[str, float]  # of those whose expense ratio is known

    @property
    def fee(self) -> float:
        return self.portfolio.fee_rate * self.portfolio.billed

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


def yearly_costs(inputs: ClientInputs, firm: Firm) -> tuple[YearlyCost, YearlyCost]:
    """Now, and as proposed."""
    now, proposed = portfolios(inputs)
    return _yearly_cost(inputs, now, firm), _yearly_cost(inputs, proposed, firm)


def expense_ratio(inputs: ClientInputs, position: Position, firm: Firm) -> float | None:
    """None if it is unknown. A single stock or bond has none to pay."""
    entered = firm.facts(position.name).expense_ratio
    return inputs.price_list.look_through.expense_ratio(position) if entered is None else entered


def _yearly_cost(inputs: ClientInputs, portfolio: Portfolio, firm: Firm) -> YearlyCost:
    held = [each for each in portfolio.securities if each.value > 0]
    stated = {each.symbol: expense_ratio(inputs, each.position, firm) for each in held}
    ratios = {symbol: ratio for symbol, ratio in stated.items() if ratio is not None}
    return YearlyCost(portfolio, {each.symbol: each.value for each in held}, ratios)
