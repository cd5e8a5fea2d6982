"""A scenario as the query of a link: one parameter per setting that is not at its default."""

import json
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import parse_qsl, urlencode

from roboadvisor._support.errors import InputError, closest, quoted
from roboadvisor.scenario.files import with_old_views
from roboadvisor.scenario.model import SETTINGS, Scenario

MAX_PINS = 3
_NAMES = (*SETTINGS, "target_gamma")
_PIN_KEYS = [f"pin{number + 1}" for number in range(MAX_PINS)]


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
    settings = with_old_views(settings)  # a link has no format, so a new one states `spread`

    while True:
        try:
            return Scenario(**settings), problems
        except InputError as error:
            # An error about no single setting can only concern the two spellings of the target.
            culprit = error.setting if error.setting in settings else "target_gamma"
            del settings[culprit]
            problems.append(reset_notice(culprit, error))


def pins_to_query(pins: Sequence[Scenario]) -> dict[str, str]:
    """Each pin as a query of its own. It names its strategy, so that it is never empty."""
    return {
        key: urlencode({"strategy": pin["strategy"]} | to_query(pin), safe=",")
        for key, pin in zip(_PIN_KEYS, pins, strict=False)
    }


def pop_pins(query: dict[str, str]) -> tuple[list[Scenario], list[str]]:
    """Takes the pins out of a link. A damaged one is left out, with a sentence."""
    pins, problems = [], []
    for key in filter(query.__contains__, _PIN_KEYS):
        settings = dict(parse_qsl(query.pop(key)))
        pin, faults = from_query(settings)
        if faults or "strategy" not in settings:
            problems.append(f"The link's pin {key[-1]} is damaged, and was left out.")
        else:
            pins.append(pin)
    return pins, problems


def reset_notice(name: str, error: InputError) -> str:
    return f"The link's {name} was reset to its default. {error}"


def _encode(name: str, value: Any) -> str:
    if name == "weights":
        text = ",".join(f"{symbol}={weight:.12g}" for symbol, weight in value)
        is_plain = not any(set(symbol) & set(",;=:{") for symbol, _ in value)
        return text if is_plain else json.dumps(dict(value), ensure_ascii=False)
    if isinstance(value, tuple):
        entries = [entry.model_dump(exclude_defaults=True) for entry in value]
        if name == "views":
            entries = [e | {"spread": view.spread} for e, view in zip(entries, value, strict=True)]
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
