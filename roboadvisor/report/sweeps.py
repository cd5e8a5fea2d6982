"""A sweep's labels and tables."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from roboadvisor._support.formatting import exact, figure
from roboadvisor.backtest.metrics import METRICS
from roboadvisor.backtest.sweep import Axis, Sweep
from roboadvisor.report.exports import to_csv
from roboadvisor.report.wording import setting_value
from roboadvisor.scenario import SETTINGS


def axis_label(name: str) -> str:
    return "Target γ" if name == "target_gamma" else SETTINGS[name].control.label


def value_label(name: str, value: Any) -> str:
    return exact(value) if name == "target_gamma" else setting_value(name, value)


def value_labels(axis: Axis) -> list[str]:
    return [value_label(axis.name, value) for value in axis.values]


def typed_values(axis: Axis) -> str:
    """An axis's values as a person would type them, and as `Axis.parse` reads them back."""
    return ", ".join(
        label.replace(",", "").replace("No cap", "inf") for label in value_labels(axis)
    )


def point_label(point: Mapping[str, Any]) -> str:
    """ "γ 0.5, δ 5%": a label ends in its symbol."""
    parts = []
    for name, value in point.items():
        symbol = axis_label(name).split()[-1]
        parts.append(
            f"{symbol if len(symbol) <= 3 and symbol != 'end' else 'Target'} "
            f"{value_label(name, value)}"
        )
    return ", ".join(parts)


def sweep_table(sweep: Sweep) -> pd.DataFrame:
    rows = [
        [figure(found[name], metric.unit) for name, metric in METRICS.items()]
        for found in sweep.metrics
    ]
    labels = [point_label(point) for point in sweep.points[: len(rows)]]
    return pd.DataFrame(rows, index=labels, columns=[metric.label for metric in METRICS.values()])


def sweep_csv(sweep: Sweep, basis: str) -> str:
    return to_csv(sweep.table.assign(basis=basis).set_index(sweep.axes[0].name))
