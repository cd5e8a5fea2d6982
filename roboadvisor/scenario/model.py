"""The scenario: every setting, validated, in one frozen object."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import UnionType
from typing import Annotated, Any, Literal, Self, Union, get_args, get_origin

from pydantic import ValidationError

from roboadvisor._support.errors import InputError, closest, quoted
from roboadvisor.scenario.fields import Control, Scope, Settings
from roboadvisor.scenario.groups import (
    AccountSettings,
    ForecastSettings,
    PeriodSettings,
    PlanSettings,
)
from roboadvisor.scenario.messages import explain
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.scenario.universe import UniverseSettings


class Scenario(Settings):
    """Every setting of a backtest, grouped by the layer that uses it.

    Settings go by the names of the command line's flags, whatever their group:
    `Scenario(gamma=2).replace(delta=0.1)["gamma"]`.
    """

    universe: UniverseSettings = UniverseSettings()
    period: PeriodSettings = PeriodSettings()
    forecast: ForecastSettings = ForecastSettings()
    plan: PlanSettings = PlanSettings()
    account: AccountSettings = AccountSettings()
    taxes: TaxSettings = TaxSettings()

    def __init__(self, /, **settings: Any) -> None:
        try:
            super().__init__(**_grouped(settings))
        except ValidationError as error:
            raise explain(error, {name: SETTINGS[name].control for name in SETTINGS}) from None

    def replace(self, /, **changes: Any) -> Self:
        """A copy with some settings changed, each given by its name."""
        touched = {name: vars(getattr(self, name)) | new for name, new in _grouped(changes).items()}
        checked = type(self)(**touched)
        return self.model_copy(update={name: getattr(checked, name) for name in touched})

    def __getitem__(self, name: str) -> Any:
        return getattr(getattr(self, SETTINGS[name].group), name)

    @classmethod
    def scopes(cls) -> dict[str, Scope]:
        return {name: setting.scope for name, setting in SETTINGS.items()}

    def settings(self, scope: Scope | None = None) -> dict[str, Any]:
        """The values of all settings, or of those in a scope, by name."""
        names = SETTINGS if scope is None else self.names_in(scope)
        return {name: self[name] for name in names}

    def reset(self, scope: Scope) -> Self:
        """A copy with the settings of a scope at their defaults."""
        return self.replace(**{name: SETTINGS[name].default for name in self.names_in(scope)})

    def differences(self, other: "Scenario") -> dict[str, Any]:
        """This scenario's settings that are not the same in `other`."""
        return {name: value for name, value in self.settings().items() if value != other[name]}


@dataclass(frozen=True)
class Setting:
    group: str
    default: Any
    control: Control
    scope: Scope
    choices: tuple[Any, ...]  # empty unless it is one of a few values
    kinds: frozenset[Any]  # such as float and NoneType, or tuple for a list

    @classmethod
    def of(cls, key: str, group: Settings, name: str) -> Self:
        parts = _parts(type(group).model_fields[name].annotation)
        choices = tuple(c for part in parts if get_origin(part) is Literal for c in get_args(part))
        kinds = frozenset(get_origin(part) or part for part in parts)
        marks = group.controls()[name], group.scopes()[name]
        return cls(key, getattr(group, name), *marks, choices, kinds)


def _parts(annotation: Any) -> list[Any]:
    """The types that an annotation allows, without their constraints."""
    if get_origin(annotation) is Annotated:
        return _parts(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [part for each in get_args(annotation) for part in _parts(each)]
    return [annotation]


_GROUPS = frozenset(Scenario.model_fields)
SETTINGS: dict[str, Setting] = {
    name: Setting.of(key, group, name)
    for key, group in Scenario.model_construct()
    for name, _ in group
}
# The history and the rate that a strategy is planned on go with it. Benchmarks do not.
MODEL_SETTINGS = tuple(
    name
    for name, setting in SETTINGS.items()
    if Scope.MODEL in setting.scope or Scope.MARKET | Scope.ORDERS in setting.scope
)


def read_model(given: Any) -> Scenario:
    """A scenario with only a model's settings, from another or from a table of them by name."""
    if isinstance(given, Scenario):
        given = {name: given[name] for name in MODEL_SETTINGS}
    if not isinstance(given, Mapping):
        raise InputError("A portfolio's model is a table of settings, such as assets and gamma.")
    for name in given.keys() - {*MODEL_SETTINGS}:
        raise InputError(f"A model has no setting called {quoted(name)}; correct or remove it.")
    return Scenario(**given)


def _flat(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings by name, whether each came alone or in a table named for its group."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        is_group = key in _GROUPS
        if is_group and not isinstance(value, Mapping | Settings):
            raise InputError(f"{quoted(key)} is a group of settings; write it as a table.")
        for name, setting in dict(value).items() if is_group else [(key, value)]:
            if name in flat:
                raise InputError(f"{quoted(name)} is given twice; keep one.")
            flat[name] = setting
    return _with_target_share(flat)


def _grouped(settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    groups: dict[str, dict[str, Any]] = {}
    for name, value in _flat(settings).items():
        if name not in SETTINGS:
            guess = closest(name, SETTINGS)
            remedy = f"did you mean {guess}?" if guess else "remove it."
            raise InputError(f"There is no setting called {quoted(name)}; {remedy}")
        groups.setdefault(SETTINGS[name].group, {})[name] = value
    return groups


def _with_target_share(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings with any target given as the paper's γ turned into the share γ/(1+γ)."""
    converted = dict(settings)
    if "target_gamma" not in converted:
        return converted
    if converted.get("target_share") is not None:
        raise InputError("The target is given as target_gamma and as target_share; keep one.")
    given = converted.pop("target_gamma")
    if given is None:
        return converted | {"target_share": None}
    try:
        gamma = float(str(given))
    except ValueError:
        gamma = math.nan
    if not gamma >= 0:
        raise InputError(
            f"The target's γ (target_gamma) must be a number of at least 0, not {quoted(given)}.",
            "target_share",
        )
    return converted | {"target_share": gamma / (1 + gamma) if math.isfinite(gamma) else 1.0}
