"""The SETTINGS flags that the commands share. Their names and help come from the scenario."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from roboadvisor.readers.tables.dates import DateOrder
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.scenario.files import load_scenario

DateOrderOption = Annotated[
    DateOrder | None,
    typer.Option(help="For a price file whose dates read both ways.", show_default=False),
]
WorkersOption = Annotated[
    int | None, typer.Option(metavar="N", help="Share the work among N local processes.")
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Share the work over a Dask cluster.")
]

_PLACEHOLDERS = {"benchmark": "SYMBOL", "start": "DATE", "end": "DATE", "delta": "FRACTION|inf"}
_PLACEHOLDERS |= {"horizon": "STEPS", "target_steps": "STEPS", "seed": "INTEGER"}


@dataclass(frozen=True)
class Request:
    """What the flags ask for."""

    scenario: Scenario
    price_files: list[Path]
    date_order: DateOrder | None
    assets: list[str] | None
    defensive: list[str] | None
    given: tuple[str, ...]  # the settings that came from flags


def with_settings(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the shared flags, and hands them to it as its first argument."""
    shared = _options()

    @wraps(command)
    def parsed(**values: Any) -> None:
        flags = {option.name: values.pop(option.name) for option in shared}
        command(_request(flags), **values)

    own = list(inspect.signature(command).parameters.values())[1:]
    options = [*shared, *(option.replace(kind=option.KEYWORD_ONLY) for option in own)]
    parsed.__signature__ = inspect.Signature(options)  # type: ignore[attr-defined]
    parsed.__annotations__ = {option.name: option.annotation for option in options}
    return parsed


def _request(flags: dict[str, Any]) -> Request:
    file, prices, date_order = flags.pop("scenario"), flags.pop("prices"), flags.pop("date_order")
    assets, defensive = _names(flags.pop("assets")), _names(flags.pop("defensive"))
    given = {name: value for name, value in flags.items() if value is not None}
    scenario = (load_scenario(file) if file else Scenario()).replace(**given)
    return Request(scenario, prices or [], date_order, assets, defensive, tuple(given))


def _names(text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",") if name.strip()]


def _options() -> list[inspect.Parameter]:
    return [
        _option("scenario", Path, "FILE", "A saved scenario; other flags override it."),
        _option("prices", list[Path], "FILE", "A price file; may be repeated."),
        _parameter("date_order", DateOrderOption),
        _option("assets", str, "A,B,…", SETTINGS["assets"].control.help),
        _option("defensive", str, "A,B,…", "The defensive assets; all others are growth."),
        *(_flag(name) for name, each in SETTINGS.items() if not isinstance(each.default, tuple)),
        _option("target_gamma", str, "NUMBER", "Glide to a defensive share of γ/(1+γ)."),
    ]


def _flag(name: str) -> inspect.Parameter:
    """A setting's flag. Its value stays text here, so that the scenario words every refusal."""
    setting = SETTINGS[name]
    if isinstance(setting.default, bool):
        return _option(name, bool, None, _help(name))
    is_rate = setting.control.unit in ("percent", "basis points")
    placeholder = "|".join(map(str, setting.choices)) or ("FRACTION" if is_rate else "NUMBER")
    return _option(name, str, _PLACEHOLDERS.get(name, placeholder), _help(name))


def _help(name: str) -> str:
    setting = SETTINGS[name]
    default = "" if setting.default is None else f" [default: {setting.default}]"
    return f"{setting.control.label}. {setting.control.help}{default}"


def _option(name: str, kind: Any, placeholder: str | None, text: str) -> inspect.Parameter:
    dashed = name.replace("_", "-")
    flag = f"--{dashed}/--no-{dashed}" if kind is bool else f"--{dashed}"
    option = typer.Option(flag, metavar=placeholder, help=text, show_default=False)
    return _parameter(name, Annotated[kind | None, option])


def _parameter(name: str, annotation: Any) -> inspect.Parameter:
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, keyword, default=None, annotation=annotation)
