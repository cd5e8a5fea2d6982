"""Common questions, each of which is a pair of scenarios that differ in one thing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from roboadvisor.backtest.pins import as_pin, taxed_alike
from roboadvisor.policies.strategies import using
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.scenario.groups import SUGGESTED_TARGET
from roboadvisor.scenario.taxes import MANAGED, TAXED

CAP = 0.02


@dataclass(frozen=True)
class Question:
    text: str
    posed: Callable[[Scenario], Scenario]  # the visitor's scenario, with the thing in question
    baseline: dict[str, Any]  # what takes that thing away again
    needs_tax: bool = False

    def pair(self, scenario: Scenario) -> tuple[Scenario, Scenario]:
        """The baseline to pin, and the scenario to show beside it."""
        posed = self.posed(scenario)
        return as_pin(posed.replace(**self.baseline)), posed


def _gliding(scenario: Scenario) -> Scenario:
    has_one = scenario.plan.target_share is not None
    return scenario if has_one else scenario.replace(target_share=SUGGESTED_TARGET)


def _planning_ahead(scenario: Scenario) -> Scenario:
    """Later steps only matter where there are some, and trading is not free."""
    scenario = using(scenario, "horizon")
    idle = {"horizon": 1, "eta": 0}
    return scenario.replace(
        **{name: SETTINGS[name].default for name in idle if scenario[name] == idle[name]}
    )


QUESTIONS = {
    "tax": Question(
        "Does managing for tax pay?",
        lambda scenario: scenario.replace(tax=MANAGED),
        {"tax": TAXED},
        needs_tax=True,
    ),
    "cap": Question(
        f"What does a {CAP:.0%} cap cost?",
        lambda scenario: using(scenario, "delta").replace(delta=CAP),
        {"delta": SETTINGS["delta"].default},
    ),
    "glide": Question("Does a glide help?", _gliding, {"target_share": None}),
    "horizon": Question("Does planning ahead matter?", _planning_ahead, {"horizon": 1}),
    "objective": Question(
        "Risk budgeting or mean-variance?",
        lambda scenario: scenario.replace(strategy="mrb-bl"),
        {"strategy": "mv-bl"},
    ),
}


def on_offer(scenario: Scenario) -> dict[str, Question]:
    is_taxed = scenario.taxes.is_taxed
    return {key: each for key, each in QUESTIONS.items() if is_taxed or not each.needs_tax}


def question_asked(pin: Scenario, scenario: Scenario) -> str | None:
    """The question that a pin and a scenario answer, however they came about."""
    pairs = ((key, each.pair(scenario)) for key, each in on_offer(scenario).items())
    asked = taxed_alike(pin, scenario), scenario
    return next((key for key, pair in pairs if pair == asked), None)
