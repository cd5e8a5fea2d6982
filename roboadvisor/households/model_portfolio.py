"""A model: the funds and the strategy that clients follow, under one of the firm's names."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import Field

from roboadvisor._support.errors import InputError
from roboadvisor.funds.allocation import HIGH_GRADE, MUNICIPAL
from roboadvisor.funds.catalog import known_fund
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.fields import Name, Settings
from roboadvisor.scenario.groups import STRATEGY_NAMES
from roboadvisor.scenario.model import MODEL_SETTINGS
from roboadvisor.scenario.portfolios import read_weights

LONGEST_NAME = 80


class ModelVersion(Settings):
    """Which of the firm's models a client's copy is of."""

    name: Name
    version: Annotated[int, Field(ge=1, le=10**6)] = 1


@dataclass(frozen=True)
class ModelPortfolio:
    """Its scenario has none of a client's terms, so that equal models have equal scenarios."""

    scenario: Scenario
    name: str = ""  # until it is saved, it may have none
    version: int = 1

    @classmethod
    def of(cls, scenario: Scenario, funds: Sequence[str] = ()) -> Self:
        """The model in a scenario. One that leaves its funds to the prices is given these."""
        own = cls(scenario).in_place_of(Scenario())
        return cls(own.replace(assets=funds) if funds and not own.universe.assets else own)

    @classmethod
    def fixed(cls, weights: Any, **settings: Any) -> Self:
        """A fixed portfolio of just these funds, such as "VTI 42, VXUS 18, BND 40"."""
        if not (pairs := read_weights(weights)):
            raise InputError("Give its funds with their weights, as in “VTI 60, BND 40”.")
        funds = [symbol for symbol, _ in pairs]
        kinds = {fund.kind for fund in map(known_fund, funds) if fund}
        if kinds & {*MUNICIPAL} and kinds.isdisjoint(HIGH_GRADE):
            funds.append("BND")  # for sheltered accounts, which would otherwise buy stocks instead
        if len(funds) == 1:  # a market needs two, so one more stands by with no weight
            funds.append("VTI" if funds[0].upper() == "BND" else "BND")
        return cls.of(Scenario(strategy="fixed", weights=pairs, assets=funds, **settings))

    @property
    def title(self) -> str:
        """Its name or, where nobody has given one, what it is."""
        plan = self.scenario.plan
        if self.name or plan.strategy != "fixed" or not plan.weights:
            return self.name or STRATEGY_NAMES[plan.strategy]
        parts = (f"{symbol} {100 * weight:.3g}" for symbol, weight in plan.weights if weight)
        return ", ".join(parts)[: LONGEST_NAME - 10]

    def in_place_of(self, other: Scenario) -> Scenario:
        """The other scenario with this model, and with its own fee, taxes and dates."""
        return other.replace(**{name: self.scenario[name] for name in MODEL_SETTINGS})
