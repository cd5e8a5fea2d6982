"""A scenario as a TOML file."""

import json
import re
import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from roboadvisor._support.disk import read_bytes, save_atomically
from roboadvisor._support.errors import InputError, naming, quoted
from roboadvisor.scenario.model import Scenario

FORMAT = 3
MAX_BYTES = 1_000_000
PRICES_KEY = "prices"  # in a file or a link: the mark of the prices that it was made from
_KEY = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"^[ \t\[]*+(?:{_KEY}[ \t]*+\.[ \t]*+){{8}}", re.MULTILINE)


def to_toml(scenario: Scenario, prices: str | None = None) -> str:
    """The scenario as TOML, with the mark of its `prices`."""
    marks = {"format": FORMAT} | ({PRICES_KEY: prices} if prices else {})
    return tomli_w.dumps(marks | to_tables(scenario))


def to_tables(scenario: Scenario) -> dict[str, Any]:
    """The settings with their defaults, so that they mean the same if one ever changes."""
    return scenario.model_dump(exclude_none=True)


def from_toml(content: bytes, name: str = "The scenario file") -> Scenario:
    return with_prices_mark(content, name)[0]


def with_prices_mark(content: bytes, name: str) -> tuple[Scenario, str | None]:
    """A file's scenario, and the mark of the prices that it was saved with, if it has one."""
    settings = read_toml(content, name, MAX_BYTES)
    if "client" in settings:
        raise InputError(f"{name} is a client file; open it on the Client page.")
    pop_format(settings, name, FORMAT)
    mark = settings.pop(PRICES_KEY, None)
    if mark is not None and not re.fullmatch(r"yahoo|simulated|(file|upload)(-\w+)?", str(mark)):
        raise InputError(
            f"{name}: “prices” only records where the prices came from, and cannot be "
            f"{quoted(mark)}; remove it, and give the prices separately."
        )
    with naming(name):
        return Scenario(**settings), mark


def read_toml(content: bytes, name: str, limit: int) -> dict[str, Any]:
    if len(content) > limit:
        raise InputError(
            f"{name} is over {limit // 10**6} MB, which is the limit; choose another file."
        )
    try:  # TOML is UTF-8, but Windows editors also save it as UTF-16
        return tomllib.loads(_shallow(content.decode(json.detect_encoding(content))))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML ({error}); mend it or save it anew.") from None


def pop_format(settings: dict[str, Any], name: str, newest: int) -> int:
    """Takes the format out of a scenario's or a client's file, and migrates the scenario in it."""
    version = settings.pop("format", None)
    if version is None:
        raise InputError(f"{name} does not state its format; begin it with “format = {newest}”.")
    if str(version) not in map(str, range(1, newest + 1)):
        raise InputError(
            f"{name} has format {quoted(version)} and this version reads up to {newest}; "
            "upgrade roboadvisor to open it."
        )
    if int(version) < 3:
        settings.update(_with_old_rate(with_old_views(settings)))
    return int(version)


def _with_old_rate(settings: dict[str, Any]) -> dict[str, Any]:
    """Before format 3, a file that gave no risk-free rate meant 0."""
    if "client" in settings:
        own = settings.get("scenario")
        return settings | {"scenario": _with_old_rate(own)} if isinstance(own, dict) else settings
    account = settings.get("account")
    is_stated = isinstance(account, dict) and "risk_free" in account
    return settings if is_stated else {"risk_free": 0.0} | settings


def with_old_views(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings as they were meant before format 3, when a view spread unless it said not."""
    migrated = dict(settings)
    for key, value in settings.items():
        if key in ("scenario", "forecast") and isinstance(value, dict):
            migrated[key] = with_old_views(value)
        elif key == "views" and isinstance(value, list | tuple):
            migrated[key] = [{"spread": True} | v if isinstance(v, dict) else v for v in value]
    return migrated


def load_scenario(path: str | PathLike[str]) -> Scenario:
    return from_toml(read_bytes(Path(path), MAX_BYTES), Path(path).name)


def save_scenario(scenario: Scenario, path: str | PathLike[str]) -> None:
    """Writes the scenario to a TOML file. If that raises OSError, the old file is intact."""
    save_atomically(Path(path), to_toml(scenario).encode())


def _shallow(text: str) -> str:
    """The same text, unless a dotted key is long: tomllib's cost grows with its square."""
    if _DEEP_KEY.search(text) or any(line.count(".") > 2_000 for line in text.split("\n")):
        raise ValueError("a key has too many parts")
    return text
