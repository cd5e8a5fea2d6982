"""What an edit changed, in a few words that can follow "Undo:"."""

from collections.abc import Mapping, Sequence
from dataclasses import fields

from roboadvisor._support.formatting import Unit, exact, listing
from roboadvisor.backtest.futures.choices import SHOCK_NAMES, FuturesChoices
from roboadvisor.households.client import Client
from roboadvisor.households.firm import LETTERHEAD, Firm, FundFacts
from roboadvisor.households.lots import without_lots
from roboadvisor.households.positions import Account
from roboadvisor.market.uploads import Aside, Upload
from roboadvisor.report.goal_changes import flow_changes
from roboadvisor.report.wording import added_and_removed, differences
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.fields import Settings

_CLIENT_PARTS = {
    "name": "the client's name",
    "advisor": "the advisor's name",
    "people": "a birth date, a planning age, or who is retired",
    "answers": "an answer",
    "override": "the client's risk level",
    "skipped": "which orders are skipped",
    "choices": "what to keep or sell",
    "with_backtest": "whether the proposal has a backtest",
    "loss_sales": "the recent sales at a loss",
}
# The product keeps these up as other fields are changed.
_FOLLOWING = (
    "sample",
    "typed",
    "follows",
    "saved_level",
    "holdings_notices",
    "example",
    "glide_starts",
    "gains_year",
    "losses_year",
    "income_year",
)
_ACCOUNT_PARTS = {
    "positions": "the positions of {}",
    "deposit": "the deposit of {}",
    "transfers": "what is taken or converted from {}",
    "monthly": "the monthly withdrawal from {}",
    "distributions": "the year's distributions from {}",
    "type": "the type of {}",
    "menu": "the menu of {}",
    "never_sell": "what {} never sells",
    "sell": "what {} sells",
    "left_out": "whether {} is left out",
    "average_cost": "whether {} is on average cost",
    "undated_long_term": "the term of the undated lots of {}",
    "for_a_child": "whether {} is a child's",
    **dict.fromkeys(("type_stated", "as_of", "doubt", "only_lots"), ""),  # they follow the others
    **dict.fromkeys(("deposit_day", "former_flows", "former_monthly"), ""),
}


def client_changes(before: Client, after: Client) -> list[str]:
    if before is after or before == after:
        return []
    changed = [name for name, value in after if value != getattr(before, name)]
    if before.sample and not after.sample and after.accounts:
        return [f"replacing the sample with {listing([a.name for a in after.accounts], most=3)}"]
    if "name" in changed and set(changed) - {"name", "typed", "follows"}:
        return [f"opening {after.name}" if after.name else "starting a new client"]
    return fields_changed(before, after)


def fields_changed(before: Client, after: Client) -> list[str]:
    """Names each field that differs, but for those that only follow from others."""
    found = _account_changes(before.accounts, after.accounts)
    if before.follows and after.follows and before.follows.name != after.follows.name:
        found.append(f"the model {before.follows.name} → {after.follows.name}")
        before = before.following(after.model)
    for name, new in after:
        if (old := getattr(before, name)) == new or name in _FOLLOWING:
            continue
        if name in _CLIENT_PARTS:
            found.append(_CLIENT_PARTS[name])
        elif name == "scenario":
            found += map(_the_clients, differences(old, new))
        elif name == "pinned":
            found.append("pinning the plan" if new else "unpinning the plan")
        elif isinstance(new, Settings) and isinstance(old, Settings):
            found += _group_changes(old, new)
        elif name != "accounts":
            found.append(_the_clients(name.replace("_", " ")))
    return found or ([] if before == after else ["the last change to the client"])


def firm_changes(before: Firm, after: Firm) -> list[str]:
    if before is after:
        return []
    parts = [name for name in LETTERHEAD if getattr(before, name) != getattr(after, name)]
    found = [f"the firm's {listing(parts)}"] if parts else []
    for name in FundFacts.model_fields:
        old, new = ({s: f.stated.get(name) for s, f in e.funds.items()} for e in (before, after))
        if symbols := [s for s in old | new if old.get(s) != new.get(s)]:
            found.append(f"the {name.replace('_', ' ')} of {listing(symbols, most=3)}")
    return found


def file_changes(before: Mapping[str, Upload], after: Mapping[str, Upload]) -> list[str]:
    changed = [name for name in after if name in before and after[name] is not before[name]]
    waited = {f.file.name for key, f in before.items() if isinstance(f, Aside) and key not in after}
    if replaced := [name for name in changed if name in waited]:
        return [f"replacing {name}" for name in replaced]
    files = {**before, **after}
    names = {key: f"the new {f.file.name}" for key, f in files.items() if isinstance(f, Aside)}
    old, new = ([names.get(key, key) for key in each] for each in (before, after))
    found = added_and_removed(old, new) + [f"the change to {name}" for name in changed]
    return found if found or before.keys() == after.keys() else ["a change of the files"]


def pin_changes(before: Sequence[Scenario], after: Sequence[Scenario]) -> list[str]:
    if before == after:
        return []
    return ["unpinning" if len(after) < len(before) else "pinning"]


def _group_changes(before: Settings, after: Settings) -> list[str]:
    found, controls = [], after.controls()
    for key, new in after:
        if (old := getattr(before, key)) == new or key in _FOLLOWING:
            continue
        if key == "flows":
            found += flow_changes(old, new)
        elif key in controls:
            found.append(_setting_change(controls[key].label, new))
        else:
            found.append(_CLIENT_PARTS.get(key) or _the_clients(key.replace("_", " ")))
    return found


def _setting_change(label: str, value: object) -> str:
    if isinstance(value, bool):
        return f"switching {'on' if value else 'off'} “{label}”"
    return _the_clients(label)


def _the_clients(label: str) -> str:
    return f"the client's {label[0].lower()}{label[1:]}"


def _account_changes(before: Sequence[Account], after: Sequence[Account]) -> list[str]:
    old, new = ({account.name: account for account in each} for each in (before, after))
    found = added_and_removed(old, new)
    for name in (name for name in new if name in old and new[name] != old[name]):
        found += [what.format(name) for what in _account_change(old[name], new[name])]
    return found


def _account_change(old: Account, new: Account) -> list[str]:
    changed = [e.name for e in fields(new) if getattr(old, e.name) != getattr(new, e.name)]
    parts = _ACCOUNT_PARTS
    if without_lots(old.positions) == without_lots(new.positions):
        parts = parts | {"positions": "the lots of {}"}
    named = (parts.get(key, f"the {key.replace('_', ' ')} of {{}}") for key in changed)
    return [what for what in named if what] or ["the confirmation of {}"]


def futures_changes(before: FuturesChoices, after: FuturesChoices) -> list[str]:
    """As in "Years 10 → 20"."""

    def shown(value: float | str | None, unit: Unit) -> str:
        if isinstance(value, int | float):
            return exact(value, unit)
        return SHOCK_NAMES.get(value, value) if value else "none"

    return [
        f"{control.label} {shown(old, control.unit)} → {shown(new, control.unit)}"
        for name, control in after.controls().items()
        if (old := getattr(before, name)) != (new := getattr(after, name))
    ]
