"""The fund list that a practice opens with: a scenario with only what the Data page sets."""

from roboadvisor.practice.shared import Kind
from roboadvisor.scenario import Scenario

NAME = "Data page"  # there is one list, stored whole, since its funds and classes must agree
_FUNDS = ("assets", "classes")
_SETTINGS = (*_FUNDS, "benchmark", "long_history", "risk_free")


def list_of(scenario: Scenario) -> Scenario:
    return Scenario(**{name: scenario[name] for name in _SETTINGS})


def have_the_same_funds(first: Scenario, second: Scenario) -> bool:
    return all(first[name] == second[name] for name in _FUNDS)


def with_edit(kept: Scenario, before: Scenario, after: Scenario) -> Scenario:
    """The kept list after an edit. An edit of other funds, such as a link's, leaves it alone."""
    if not have_the_same_funds(kept, before):
        return kept
    return kept.replace(**list_of(after).differences(list_of(before)))


def with_list(scenario: Scenario, kept: Scenario) -> Scenario:
    return scenario.replace(**{name: kept[name] for name in _SETTINGS})


FUND_LIST = Kind[Scenario](
    "fund list",
    lambda kept: kept.model_dump(mode="json", exclude_defaults=True),
    lambda document: list_of(Scenario(**document)),
)
