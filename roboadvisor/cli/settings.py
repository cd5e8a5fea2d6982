"""The SETTINGS flags that the commands share. Their names and help come from the scenario."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from roboadvisor._support.disk import read_bytes
from roboadvisor.readers.tables.dates import DateOrder
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.scenario.files import MAX_BYTES, with_prices_mark
from roboadvisor.scenario.portfolios import read_portfolio

ClientFileArgument = Annotated[Path, typer.Argument(metavar="CLIENT_FILE", show_default=False)]
PricesOption = Annotated[
    list[Path] | None, typer.Option(metavar="FILE", help="A price file; may be repeated.")
]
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


@dataclass(frozen=True)
class Request:
    """What the flags ask for."""

    scenario: Scenario
    price_files: list[Path]
    date_order: DateOrder | None
    assets: list[str] | None
    defensive: list[str] | None
    given: tuple[str, ...]  # the settings that came from flags
    saved: Scenario  # as its file has it, before the flags
    prices_mark: str | None  # of the prices that the file was saved with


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
    flags["portfolios"] = [read_portfolio(text) for text in flags.pop("portfolio") or ()] or None
    given = {name: value for name, value in flags.items() if value is not None}
    saved, mark = (
        with_prices_mark(read_bytes(file, MAX_BYTES), file.name) if file else (Scenario(), None)
    )
    scenario = saved.replace(**given)
    return Request(scenario, prices or [], date_order, assets, defensive, tuple(given), saved, mark)


def _names(text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",") if name.strip()]


def _options() -> list[inspect.Parameter]:
    return [
        _option("scenario", Path, "FILE", "A saved scenario; other flags override it."),
        _parameter("prices", PricesOption),
        _parameter("date_order", DateOrderOption),
        _option("assets", str, "A,B,…", SETTINGS["assets"].control.help),
        _option("defensive", str, "A,B,…", "The defensive assets; all others are growth."),
        *(_flag(name) for name, each in SETTINGS.items() if tuple not in each.kinds),
        _option("weights", str, "A=0.6,B=0.4", SETTINGS["weights"].control.help),
        _option(
            "portfolio",
            list[str],
            '"NAME: A 60, B 40"',
            "A fixed portfolio to stand beside the strategy; may be repeated. End it with "
            "“within 5” or “within 5/25” for bands.",
        ),
        _option("target_gamma", str, "NUMBER", "Glide to a defensive share of γ/(1+γ)."),
    ]


def _flag(name: str) -> inspect.Parameter:
    """A setting's flag. Its value stays text here, so that the scenario words every refusal."""
    setting = SETTINGS[name]
    default = "" if setting.default is None else f" [default: {setting.default}]"
    text = f"{setting.control.label}. {setting.control.help}{default}"
    if bool in setting.kinds:
        return _option(name, bool, None, text)
    number = {"number": "NUMBER", "money": "AMOUNT"}.get(setting.control.unit, "FRACTION")
    words = {float: number, int: "INTEGER", date: "DATE", str: "NAME"}
    forms = setting.choices or [word for kind, word in words.items() if kind in setting.kinds]
    return _option(name, str, "|".join(map(str, forms)), text)


def _option(name: str, kind: Any, placeholder: str | None, text: str) -> inspect.Parameter:
    dashed = name.replace("_", "-")
    flag = f"--{dashed}/--no-{dashed}" if kind is bool else f"--{dashed}"
    option = typer.Option(flag, metavar=placeholder, help=text, show_default=False)
    return _parameter(name, Annotated[kind | None, option])


def _parameter(name: str, annotation: Any) -> inspect.Parameter:
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, keyword, default=None, annotation=annotation)
