"""The funds and the strategy that a client follows."""

from dataclasses import dataclass
from typing import Self

from roboadvisor.scenario import Scenario, Scope

# The history and the rate that a strategy is planned on go with it. Benchmarks do not.
_SETTINGS = tuple(
    name
    for name, scope in Scenario.scopes().items()
    if Scope.MODEL in scope or Scope.MARKET | Scope.ORDERS in scope
)


@dataclass(frozen=True)
class ModelPortfolio:
    """A fund list and a strategy, without any client's terms, so that equal ones are equal."""

    scenario: Scenario

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        return cls(cls(scenario).in_place_of(Scenario()))

    def in_place_of(self, other: Scenario) -> Scenario:
        """The other scenario with this model, and with its own fee, limits and dates."""
        return other.replace(**{name: self.scenario[name] for name in _SETTINGS})
