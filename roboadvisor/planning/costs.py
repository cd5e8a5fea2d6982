"""What all of a client's money costs a year, in the advisory fee and the funds' own expenses."""

from collections.abc import Mapping
from dataclasses import dataclass

from roboadvisor.households.firm import Firm
from roboadvisor.planning.holdings import Holding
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
    return _yearly_cost(now, firm), _yearly_cost(proposed, firm)


def _yearly_cost(portfolio: Portfolio, firm: Firm) -> YearlyCost:
    def ratio(holding: Holding) -> float | None:
        stated = firm.expense_ratio(holding.symbol)
        return 0.0 if stated is None and holding.is_single_stock else stated

    held = [each for each in portfolio.securities if each.value > 0]
    ratios = {each.symbol: known for each in held if (known := ratio(each)) is not None}
    return YearlyCost(portfolio, {each.symbol: each.value for each in held}, ratios)
