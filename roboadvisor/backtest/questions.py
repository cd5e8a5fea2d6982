"""Common questions, each of which is a pair of scenarios that differ in one thing."""

from collections.abc import Callable, Iterable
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
    ),
    "cap": Question(
        f"What does a {CAP:.0%} cap cost?",
        lambda scenario: using(scenario, "delta").replace(delta=CAP),
        {"delta": SETTINGS["delta"].default},
    ),
    "lifecycle": Question(
        "What does a lifecycle buy?",
        lambda scenario: using(scenario, "profile").replace(profile="lifecycle"),
        {"profile": "static"},
    ),
    "glide": Question("Does a glide help?", _gliding, {"target_share": None}),
    "horizon": Question("Does planning ahead matter?", _planning_ahead, {"horizon": 1}),
    "objective": Question(
        "Risk budgeting or mean-variance?",
        lambda scenario: scenario.replace(strategy="mrb-bl"),
        {"strategy": "mv-bl"},
    ),
}
OF_THE_FUTURES = ("lifecycle", "cap", "horizon", "objective")


def of_a_backtest(scenario: Scenario) -> list[str]:
    """On one history a lifecycle only ever seems to cost, so that is left to the futures."""
    left_out = ("lifecycle",) if scenario.taxes.is_taxed else ("lifecycle", "tax")
    return [key for key in QUESTIONS if key not in left_out]


def question_asked(pin: Scenario, scenario: Scenario, among: Iterable[str]) -> str | None:
    """The question that a pin and a scenario answer, however they came about."""
    asked = taxed_alike(pin, scenario), scenario
    return next((key for key in among if QUESTIONS[key].pair(scenario) == asked), None)
