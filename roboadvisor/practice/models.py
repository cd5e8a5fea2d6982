"""A firm's model with its versions, and which model a client's copy belongs to."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import count
from typing import Any, NamedTuple, Self

from roboadvisor.households.model_portfolio import LONGEST_NAME, ModelPortfolio, ModelVersion
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.files import FORMAT, pop_format, to_tables
from roboadvisor.scenario.portfolios import Portfolio

KIND = "model"  # among what a practice keeps beside its clients


class Version(NamedTuple):
    number: int
    made: date | None  # unknown for one that came with a client's copy
    scenario: Scenario


@dataclass(frozen=True)
class SavedModel:
    name: str
    versions: tuple[Version, ...]  # the oldest first
    former_names: tuple[str, ...] = ()  # which older copies still have

    @classmethod
    def first(cls, model: ModelPortfolio, made: date | None = None) -> Self:
        return cls(model.name, (Version(model.version, made, model.scenario),))

    @classmethod
    def of_document(cls, name: str, document: Any) -> Self:
        versions = []
        for each in map(dict, document["versions"]):
            checked = ModelVersion(name=name, version=each.pop("version"))
            made = date.fromisoformat(day) if (day := each.pop("made")) else None
            pop_format(each, name, FORMAT)
            scenario = ModelPortfolio.of(Scenario(**each)).scenario
            versions.append(Version(checked.version, made, scenario))
        if not versions or checked.name != name:
            raise ValueError("not a model")
        return cls(name, tuple(versions), tuple(map(str, document["former_names"])))

    def as_document(self) -> dict[str, Any]:
        versions = [
            {"version": number, "made": made and str(made), "format": FORMAT} | to_tables(scenario)
            for number, made, scenario in self.versions
        ]
        return {"versions": versions, "former_names": list(self.former_names)}

    @property
    def latest(self) -> ModelPortfolio:
        return ModelPortfolio(self.versions[-1].scenario, self.name, self.versions[-1].number)

    @property
    def is_all_in_a_copy(self) -> bool:
        """Whether any of its clients' files would bring all of it back."""
        return self == self.first(self.latest)

    def has(self, copy: ModelPortfolio) -> bool:
        """Whether it is of one of these versions, under any name that the model has had."""
        versions = ((each.number, each.scenario) for each in self.versions)
        is_named = copy.name in (self.name, *self.former_names)
        return is_named and (copy.version, copy.scenario) in versions

    def with_version(self, scenario: Scenario, today: date) -> Self:
        new = Version(self.latest.version + 1, today, scenario)
        return replace(self, versions=(*self.versions, new))


def followed(copy: ModelPortfolio, models: Mapping[str, SavedModel]) -> ModelPortfolio:
    """The model that a client with this copy follows. If there is none, it has an unused name.

    A copy of one of a model's versions follows its latest. Any other joins a model of its
    settings, unless it brings a name of its own.
    """
    if its_own := [each.latest for each in models.values() if each.has(copy)]:
        return max(its_own, key=lambda each: each.name == copy.name)
    name = unused_name(copy.title, models)
    if name == copy.name:
        return copy
    alike = [each.latest for each in models.values() if each.latest.scenario == copy.scenario]
    alike.sort(key=lambda each: each.name != copy.name)
    return alike[0] if alike else ModelPortfolio(copy.scenario, name)


def unused_name(wanted: str, names: Iterable[str]) -> str:
    taken = set(map(str.casefold, names))
    numbered = (f"{wanted[: LONGEST_NAME - 8]} ({number})" for number in count(2))
    if wanted.casefold() not in taken:
        return wanted
    return next(name for name in numbered if name.casefold() not in taken)


def of_a_portfolio(portfolio: Portfolio) -> ModelPortfolio:
    bands = {"band": portfolio.band, "relative_band": portfolio.relative_band}
    model = ModelPortfolio.fixed(portfolio.weights, **bands)
    return replace(model, name=portfolio.name)
