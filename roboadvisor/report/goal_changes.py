"""How a plan and its figures differ from the pinned one's."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from roboadvisor._support.formatting import exact, long_date
from roboadvisor.households.flows import Flow
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.risk import risk_profile
from roboadvisor.report.wording import added_and_removed, differences
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.fields import Control, Settings

_SWITCHES = {"end_level": "Lifecycle", "target_share": "Glide"}
_LABELS = {
    "end_level": "The lifecycle's last level",
    "lifecycle_start": "The lifecycle's start",
    "lifecycle_end": "The lifecycle's end",
    "target_share": "The glide's defensive share",
    "target_steps": "The glide's rebalances",
    "glide_end": "The glide's end",
}


def since_pinned(pinned: ClientInputs, present: ClientInputs) -> str:
    """Each setting that changed: "Monthly withdrawal $12,000 → $11,000"."""
    old, new = pinned.client, present.client
    then, now = risk_profile(pinned), risk_profile(present)
    course = new.course.model_copy(update={"end_level": now.end_level})
    levels = f"{then.level or 'none'} → {now.level or 'none'}"
    changes = [
        *([f"Risk level {levels}"] if then.level != now.level else []),
        *_changed(present, old.goal, new.goal),
        *flow_changes(old.goal.flows, new.goal.flows),
        *_changed(present, old.course, course),
        *_changed(present, old.assumptions, new.assumptions),
        *_on_the_model(pinned, present),
    ]
    if not changes:
        return (
            "Now retire later, spend less or take another level or model, to see what that changes."
        )
    ends = [each.goal_on(present.today).last_year for each in (old, new)]
    later = f" The plan now ends in {ends[1]}, not {ends[0]}." if ends[0] != ends[1] else ""
    said = "; ".join(changes)
    return f"{said[0].upper()}{said[1:]}.{later}"


def _on_the_model(pinned: ClientInputs, present: ClientInputs) -> list[str]:
    """Another of the firm's models goes by its name, and any other change by its settings."""
    old, new = pinned.client.model, present.client.model
    if old.name and new.name and old.name != new.name:
        rest = differences(new.in_place_of(pinned.scenario), present.scenario)
        return [f"Model “{old.name}” → “{new.name}”", *rest]
    return differences(*map(_with_its_funds, (pinned, present)))


def _with_its_funds(inputs: ClientInputs) -> Scenario:
    scenario = inputs.scenario
    return scenario.replace(assets=scenario.universe.assets or inputs.market.universe.symbols)


def flow_changes(before: Sequence[Flow], after: Sequence[Flow]) -> list[str]:
    old, new = ({flow.name: flow for flow in flows} for flows in (before, after))
    edited = [
        _flow_change(old[name], new[name]) for name in new if old.get(name, new[name]) != new[name]
    ]
    found = added_and_removed(old, new) + edited
    return found if found or before == after else ["a change to the other income and spending"]


def _flow_change(old: Flow, new: Flow) -> str:
    if old.claim and new.claim and old.model_copy(update={"start": new.start}) == new:
        return f"claiming {new.name} at {new.claim[1]}, not {old.claim[1]}"
    return f"the change to {new.name}"


def _changed(inputs: ClientInputs, before: Settings, after: Settings) -> Iterator[str]:
    for name, control in after.controls().items():
        old, new = getattr(before, name), getattr(after, name)
        if old == new or (name == "lifecycle_start" and None in (old, new)):
            continue
        if name in _SWITCHES and None in (old, new):
            yield f"{_SWITCHES[name]} {'off' if new is None else 'on'}"
        else:
            was, now = (_spelled(inputs, name, control, value) for value in (old, new))
            yield f"{_LABELS.get(name, control.label)} {was} → {now}"


def _spelled(inputs: ClientInputs, name: str, control: Control, value: Any) -> str:
    if value is None:
        return "none" if name == "conversions" else "not given"
    if isinstance(value, str):
        return value
    if isinstance(value, date):
        return long_date(value)
    if control.unit == "money":
        return inputs.money(value)
    return exact(value, control.unit)
