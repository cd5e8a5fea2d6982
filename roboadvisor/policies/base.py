"""What every strategy is: a policy, which chooses weights from what is known at a close."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from roboadvisor._support.arrays import Vector
from roboadvisor.control.plan import Plan
from roboadvisor.market.market import Market

GrowthRange: TypeAlias = tuple[float, float]  # the least and the most growth share


class RiskTarget(NamedTuple):
    """How much risk is wanted on one day."""

    risk_aversion: float = 0.0  # γ, or γ_R under risk budgeting
    defensive_shares: Vector | None = None  # a glide's, at each step; NaN before it begins
    growth: GrowthRange | None = None  # what a risk level allows


class Policy(ABC):
    """A strategy. It may use the market up to the close in `row`, and nothing later."""

    name: str
    uses: frozenset[str] = frozenset()  # the settings that shape its decisions

    @abstractmethod
    def first_holding(self, market: Market, row: int, target: RiskTarget) -> Vector:
        """The weights from which a backtest starts."""

    @abstractmethod
    def decide(self, market: Market, row: int, held: Vector, target: RiskTarget) -> Plan:
        """The weights to hold from this close, as the first step of a plan.

        `held` sums to less than 1 where there is cash to invest, and to more for a withdrawal.
        """


@dataclass(eq=False)
class FixedWeights(Policy):
    """Starts at its weights, and returns to them at every rebalance."""

    name: str
    weights: Vector

    def first_holding(self, market: Market, row: int, target: RiskTarget) -> Vector:
        return self.weights

    def decide(self, market: Market, row: int, held: Vector, target: RiskTarget) -> Plan:
        return Plan(self.weights[None], ())
