"""A scenario as a TOML file."""

import math
import re
import tomllib
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w
from charset_normalizer import from_bytes

from roboadvisor._support.disk import read_bytes, save_atomically
from roboadvisor._support.errors import InputError, naming, quoted
from roboadvisor.scenario.model import SETTINGS, Scenario
from roboadvisor.scenario.taxes import TaxSettings

FORMAT = 2
MAX_BYTES = 1_000_000
PRICES_KEY = "prices"  # in a file or a link: the mark of the prices that it was made from
_SINCE_FORMAT_2 = (
    *("portfolios", "measured_against", "long_history", "forecaster", "trend"),
    *("weights", "band", "relative_band", "contribution"),
    *TaxSettings.model_fields,
)
_KEY = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"^[ \t\[]*+(?:{_KEY}[ \t]*+\.[ \t]*+){{8}}", re.MULTILINE)


def to_toml(scenario: Scenario, prices: str | None = None) -> str:
    """The scenario as TOML, in the oldest format that holds it, with the mark of its `prices`."""
    tables = to_tables(scenario)
    is_newer = (
        prices
        or any(scenario[name] != SETTINGS[name].default for name in _SINCE_FORMAT_2)
        or isinstance(scenario.account.risk_free, str)
        or not all(view.spread for view in scenario.forecast.views)
        or any(asset.states_taxes for asset in scenario.universe.assets)
    )
    marks = {"format": FORMAT if is_newer else 1} | ({PRICES_KEY: prices} if prices else {})
    return tomli_w.dumps(marks | tables)


def to_tables(scenario: Scenario) -> dict[str, Any]:
    """The settings with format 1's defaults, so that they mean the same if one ever changes."""
    tables = scenario.model_dump(exclude_none=True)
    for name in _SINCE_FORMAT_2:
        if scenario[name] == SETTINGS[name].default:
            tables[SETTINGS[name].group].pop(name, None)
    for view in tables["forecast"]["views"]:
        if view["spread"]:
            del view["spread"]
    return {group: table for group, table in tables.items() if table}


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
    try:
        return tomllib.loads(_shallow(_decode(content)))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML ({error}); mend it or save it anew.") from None


def pop_format(settings: dict[str, Any], name: str, newest: int) -> int:
    """Takes the format out of a scenario's or a client's file, and refuses a later one."""
    version = settings.pop("format", None)
    if version is None:
        raise InputError(f"{name} does not state its format; begin it with “format = {newest}”.")
    if str(version) not in map(str, range(1, newest + 1)):
        raise InputError(
            f"{name} has format {quoted(version)} and this version reads up to {newest}; "
            "upgrade roboadvisor to open it."
        )
    return int(version)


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


def _decode(content: bytes) -> str:
    """The file's text. TOML is UTF-8, but Windows editors also save it as UTF-16."""
    match = from_bytes(content, cp_isolation=["utf_8", "utf_16"], threshold=math.inf).best()
    if match is None:
        raise ValueError("its text is not UTF-8")
    return str(match)
