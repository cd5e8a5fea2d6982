"""A scenario as the query of a link: one parameter per setting that is not at its default."""

import json
from collections.abc import Mapping
from typing import Any

from roboadvisor._support.errors import InputError, closest, quoted
from roboadvisor.scenario.model import SETTINGS, Scenario

_NAMES = (*SETTINGS, "target_gamma")


def to_query(scenario: Scenario) -> dict[str, str]:
    return {name: _encode(name, value) for name, value in scenario.differences(Scenario()).items()}


def from_query(query: Mapping[str, str]) -> tuple[Scenario, list[str]]:
    """The scenario in a link, and a sentence on each value that had to be left out."""
    problems = []
    settings = {}
    for name, text in query.items():
        if name in _NAMES:
            settings[name] = _decode(name, text)
        elif guess := closest(name, _NAMES):  # anything else is a mail program's tracking
            problems.append(f"The link's {quoted(name)} was ignored; did it mean {guess}?")

    while True:
        try:
            return Scenario(**settings), problems
        except InputError as error:
            # An error about no single setting can only concern the two spellings of the target.
            culprit = error.setting if error.setting in settings else "target_gamma"
            del settings[culprit]
            problems.append(reset_notice(culprit, error))


def reset_notice(name: str, error: InputError) -> str:
    return f"The link's {name} was reset to its default. {error}"


def _encode(name: str, value: Any) -> str:
    if name == "weights":
        text = ",".join(f"{symbol}={weight:.12g}" for symbol, weight in value)
        is_plain = not any(set(symbol) & set(",;=:{") for symbol, _ in value)
        return text if is_plain else json.dumps(dict(value), ensure_ascii=False)
    if isinstance(value, tuple):
        entries = [entry.model_dump(exclude_defaults=True) for entry in value]
        symbols = [entry["symbol"] for entry in entries if entry.keys() == {"symbol"}]
        if len(symbols) == len(entries) and not any(set(symbol) & set(",[") for symbol in symbols):
            return ",".join(symbols)
        return json.dumps(entries, separators=(",", ":"), ensure_ascii=False)
    if isinstance(value, bool | float):
        return str(value).lower().removesuffix(".0")
    return str(value)


def _decode(name: str, text: str) -> Any:
    if name == "assets" and not text.lstrip().startswith("["):
        return text.split(",")
    if name == "weights" and not text.lstrip().startswith("{"):
        return text
    if name in SETTINGS and isinstance(SETTINGS[name].default, tuple):
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            pass  # left as text, for the scenario to refuse by name
    return text
