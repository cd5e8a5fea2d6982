"""Pydantic's findings, put as one sentence."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import Unit, exact
from roboadvisor.scenario.fields import Control, Settings

_LIMITS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_KINDS = {
    "float": "a number",
    "finite": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "tuple": "a list",
    "model": "a table",
    "dict": "a table",
    "dataclass": "a table",
}
_CELLS: dict[str, tuple[str, Unit]] = {
    "min_weight": ("minimum weight", "percent"),
    "max_weight": ("maximum weight", "percent"),
    "annual_return": ("yearly return", "percent"),
    "extra_return": ("extra return", "percent"),
    "confidence": ("confidence", "percent"),
}


def explain(error: ValidationError, controls: Mapping[str, Control]) -> InputError:
    """The first thing wrong, with the setting's name and what it must be."""
    finding = error.errors()[0]
    if own := _raised_by_a_check(finding):
        is_in_a_portfolio = finding["loc"][1:2] == ("portfolios",)
        return InputError(str(own), "portfolios") if is_in_a_portfolio else own

    _group, name, *inside = finding["loc"]
    setting = str(name)
    control = controls[setting]
    subject, shown = f"{control.label} ({setting})", _beside(control, finding)
    if inside:
        entry = f"entry {int(inside[0]) + 1} of {setting}"
        subject = f"{quoted(inside[1])} in {entry}" if len(inside) > 1 else entry.capitalize()
        shown = _in_words(finding, f" in entry {int(inside[0]) + 1} of “{control.label}”")
    return InputError(f"{subject} {_requirement(finding)}.", setting, on_screen=shown)


def explain_within(error: ValidationError, model: type[Settings]) -> InputError:
    """The same for any model: a field goes by its control's label, or else by its place."""
    finding = error.errors()[0]
    if own := _raised_by_a_check(finding):
        return own

    place = ".".join(str(key + 1 if isinstance(key, int) else key) for key in finding["loc"])
    subject, owner = quoted(place, 80), model
    for key in map(str, finding["loc"]):
        if key not in owner.model_fields:
            break
        if control := owner.controls().get(key):
            message = f"{control.label} ({key}) {_requirement(finding, control.unit)}."
            return InputError(message, on_screen=_beside(control, finding))
        inner = owner.model_fields[key].annotation
        if not (isinstance(inner, type) and issubclass(inner, Settings)):
            break
        owner = inner
    return InputError(f"{subject} {_requirement(finding)}.", on_screen=_in_words(finding))


def _beside(control: Control, finding: ErrorDetails) -> str:
    return f"{control.label} {_requirement(_as_typed(finding, control.unit), control.unit)}."


def _in_words(finding: ErrorDetails, where: str = "") -> str:
    """For a value that has no control of its own, such as a cell of a table."""
    key = next((key for key in reversed(finding["loc"]) if isinstance(key, str)), "value")
    name, unit = _CELLS.get(key, (key.replace("_", " "), "number"))
    return f"The {name}{where} {_requirement(_as_typed(finding, unit), unit)}."


def _as_typed(finding: ErrorDetails, unit: Unit) -> ErrorDetails:
    given, typed = finding["input"], finding.copy()
    if isinstance(given, float):
        typed["input"] = exact(given, unit)
    return typed


def _raised_by_a_check(finding: ErrorDetails) -> InputError | None:
    cause = finding.get("ctx", {}).get("error")
    return cause if isinstance(cause, InputError) else None


def _requirement(finding: ErrorDetails, unit: Unit = "number") -> str:
    kind, context, given = finding["type"], finding.get("ctx", {}), finding["input"]
    match kind:
        case "missing":
            return "is missing; add it"
        case "extra_forbidden" | "unexpected_keyword_argument":
            return "is not a known key; correct or remove it"
        case "too_long":
            return f"takes at most {context['max_length']} entries, not {len(given):,}"
        case "too_short" | "string_too_short":
            return "must not be empty"
        case "string_too_long":
            return f"must be at most {context['max_length']} characters long"
        case "value_error":
            return f"{context['error']}, but is {quoted(given)}"
    if unit == "percent" and isinstance(given, float):
        given = exact(given, unit)
    return f"must be {_expected(kind, context, unit)}, not {quoted(given)}"


def _expected(kind: str, context: Mapping[str, Any], unit: Unit) -> str:
    for key, words in _LIMITS.items():
        if key in context:
            limit = context[key]
            return f"{words} {exact(limit, unit) if isinstance(limit, int | float) else limit}"
    if kind == "literal_error":
        return str(context["expected"]).replace("'", "")
    return _KINDS.get(kind.split("_")[0], "of another kind")
