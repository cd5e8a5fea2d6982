"""A sweep's labels and tables, and its values as a person types them."""

import math
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
from pandas.io.formats.style import Styler

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import DASH, exact, figure
from roboadvisor.backtest.metrics import Metric, described
from roboadvisor.backtest.sweep import Axis, Sweep, split_values
from roboadvisor.forecast.table import FORECAST_NAMES
from roboadvisor.report.exports import to_csv
from roboadvisor.report.wording import setting_value
from roboadvisor.scenario import SETTINGS

_IN_WORDS: dict[str, Mapping[Any, str]] = {
    "delta": {math.inf: "No cap"},
    "band": {None: "No band"},
    "forecaster": FORECAST_NAMES,
    "gains_budget": {None: "No limit"},
}
# For the settings whose label does not end in a symbol.
_SHORT_NAMES = {"target_share": "Target", "trend": "Trend", "band": "Band", "forecaster": ""}
_SHORT_NAMES |= {"profile": "", "gains_budget": "Budget"}
_GROUPED = re.compile(r"(?<![\d.])(?<!\d,)[1-9]\d{0,2}(?:,\d{3})+(?!,?\d)")


def axis_label(name: str) -> str:
    return "Target γ" if name == "target_gamma" else SETTINGS[name].control.label


def axis_unit(name: str) -> str:
    """The unit in which a setting's values are shown, and so a bare number is read."""
    unit = SETTINGS[name].control.unit if name in SETTINGS else "number"
    return {"percent": "%", "basis points": "bp"}.get(unit, "")


def value_label(name: str, value: Any) -> str:
    if words := _IN_WORDS.get(name, {}).get(value):
        return words
    return exact(value) if name == "target_gamma" else setting_value(name, value)


def value_labels(axis: Axis) -> list[str]:
    return [value_label(axis.name, value) for value in axis.values]


def typed_values(axis: Axis) -> str:
    """An axis's values as a person would type them, and as `read_values` reads them back."""
    return ", ".join(label.replace(",", "") for label in value_labels(axis))


def read_values(name: str, typed: str) -> Axis:
    """Reads values as the page prints them, and a bare number in the unit that it shows."""
    text = typed.casefold()
    for value, words in _IN_WORDS.get(name, {}).items():
        text = text.replace(words.casefold(), str(value))
    text = re.sub(rf"(?<![a-z]){re.escape(_short_name(name).casefold())}(?![a-z])", "", text)
    text = re.sub(r"\s*(?:bps?|basis points?)", "bp", re.sub(r"\s*(?:%|per ?cent)", "%", text))
    text = _GROUPED.sub(_without_grouping, text.strip())
    if unit := axis_unit(name):
        bare = re.compile(r"(?<=[\d.])(?=[,;\s]|$)")
        if bare.search(text) and {*re.findall(r"%|bp", text)} - {unit}:
            raise InputError(f"{quoted(typed)} leaves the unit in doubt; give it for every value.")
        return Axis.of(name, [bare.sub(unit, word) for word in split_values(text)])
    return Axis.of(name, split_values(text))


def _without_grouping(found: re.Match[str]) -> str:
    """Takes 1,000 for one number, and refuses what could as well be a list, such as 100,200."""
    number, text = found[0], found.string
    is_spaced_list = number.count(",") == 1 and re.search(r"[\s;]", text)
    if ",0" in number or is_spaced_list or re.fullmatch(r"\d,[\d.]+(%|bp)", text):
        return number.replace(",", "")
    raise InputError(
        f"{quoted(number)} could be one value or several; put a space after each comma, or write "
        f"{number.replace(',', '')}."
    )


def point_label(point: Mapping[str, Any]) -> str:
    """A combination in brief: "γ 0.5, δ 5%"."""
    return ", ".join(
        f"{'' if value is None else _short_name(name)} {value_label(name, value)}".strip()
        for name, value in point.items()
    )


def _short_name(name: str) -> str:
    return _SHORT_NAMES.get(name, axis_label(name).split()[-1])


def sweep_metrics(sweep: Sweep) -> dict[str, Metric]:
    return described(sweep.measured)


def sweep_table(sweep: Sweep) -> pd.DataFrame:
    columns = {
        metric.label: [figure(found.get(name), metric.unit) for found in sweep.metrics]
        for name, metric in sweep_metrics(sweep).items()
    }
    return pd.DataFrame(columns, index=list(map(point_label, sweep.points[: len(sweep.metrics)])))


def sortable_table(sweep: Sweep) -> Styler:
    """The numbers themselves, so that they sort as numbers, spelled as everywhere else."""
    columns: dict[str, tuple[str, Any]] = {
        axis.name: (axis_label(axis.name), partial(value_label, axis.name)) for axis in sweep.axes
    }
    for name, metric in sweep_metrics(sweep).items():
        columns[name] = metric.label, partial(figure, unit=metric.unit)
    table = sweep.table.rename(columns=lambda name: columns[name][0])
    return table.style.format(dict(columns.values()), na_rep=DASH)


def sweep_csv(sweep: Sweep, basis: str) -> str:
    return to_csv(sweep.table.assign(basis=basis).set_index(sweep.axes[0].name))
