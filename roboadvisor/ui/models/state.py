"""What a visitor has under way with the models."""

from dataclasses import dataclass, field
from typing import NamedTuple

from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.practice.store import Practice
from roboadvisor.scenario import Scenario
from roboadvisor.ui.book.planning import Findings
from roboadvisor.ui.practice.state import Filed, filed_in, practice_state
from roboadvisor.ui.session import kept


class Draft(NamedTuple):
    """A model's next version, until it is saved or discarded."""

    scenario: Scenario
    findings: Findings  # of its households, as they would be


@dataclass
class ModelsState:
    shown: str = ""
    drafts: dict[str, Draft] = field(default_factory=dict)  # by the model's name

    def propose(self, name: str, scenario: Scenario) -> None:
        self.shown, self.drafts[name] = name, Draft(scenario, Findings())


def models_state() -> ModelsState:
    return kept("models", ModelsState)


def homes_of(model: ModelPortfolio) -> list[Practice]:
    """The practice that it belongs to, and then those with a copy."""
    practices = practice_state().with_models
    return [p for p in practices if (own := p.models.all().get(model.name)) and own.latest == model]


def households() -> list[Filed]:
    """Made-up ones count only for the sample's own models."""
    state = practice_state()
    real = state.own.models.all()
    everyone = filed_in(state.with_models)
    return [e for e in everyone if e.practice is not state.samples or e.listed.model not in real]


def followers_of(model: ModelPortfolio) -> list[Filed]:
    homes = homes_of(model)
    return [e for e in households() if e.practice in homes and e.listed.model == model.name]
