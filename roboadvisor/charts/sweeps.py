"""How results move with a setting."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from roboadvisor._support.formatting import figure as formatted
from roboadvisor.backtest.metrics import Metric, Performance
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.history import money_axis, wealth_days, wealth_line
from roboadvisor.charts.palette import STRATEGY
from roboadvisor.charts.style import (
    LINES,
    ON_CELLS,
    SEQUENTIAL,
    axis_title,
    figure,
    hover_mode,
    mark_history,
    span,
    time_axis,
    top_legend,
    trace,
)

_TICKS = {"percent": ".1~%", "money": "~s"}
_ORDERED = [[0, "#e8a33d"], [0.35, "#d9568f"], [0.7, STRATEGY], [1, "#1fa0b8"]]


def wealth_curves(
    results: Mapping[str, Backtest], beside: Performance, log: bool = False
) -> go.Figure:
    """A curve per value, coloured in their order, and equal weights for scale."""
    first = next(iter(results.values()))
    currency = first.market.source.currency
    colours = sample_colorscale(_ORDERED, np.linspace(0, 1, len(results)).tolist())
    lines = [
        wealth_line(each.strategy, currency, name=label, line={"color": colour, "width": 1.5})
        for (label, each), colour in zip(results.items(), colours, strict=True)
    ]
    lines.append(wealth_line(beside, currency, line=LINES["index"] | {"dash": "dot"}))
    chart = figure(
        lines,
        400,
        hovermode=hover_mode(len(lines)),
        xaxis=time_axis(wealth_days(first.strategy)),
        yaxis=money_axis(*span(lines), currency, log),
        legend=top_legend(itemclick="toggle"),
    )
    return mark_history(chart, first.market)


def metric_curve(
    labels: Sequence[str], values: Sequence[float], metric: Metric, setting: str
) -> go.Figure:
    """One metric across the values, evenly spaced since a grid may span decades."""
    line = trace("lines+markers", "", list(labels), list(values), "%{x}: %{text}<extra></extra>")
    texts = [formatted(value, metric.unit) for value in values]
    return figure(
        [line | {"text": texts, "line": {"color": STRATEGY, "width": 2}}],
        190,
        xaxis={"type": "category", "title": axis_title(setting), "tickfont": {"size": 10}},
        # From zero, so that a flat result looks flat.
        yaxis={"tickformat": _TICKS.get(metric.unit, ".2~f"), "rangemode": "tozero"},
    )


def heat_map(
    across: tuple[str, Sequence[str]],
    down: tuple[str, Sequence[str]],
    values: Sequence[float],
    metric: Metric,
) -> go.Figure:
    """One metric over two settings, darker where better. `values` run down each column."""
    (x_title, xs), (y_title, ys) = across, down
    grid = np.full(len(xs) * len(ys), np.nan)
    grid[: len(values)] = values
    texts = np.array([formatted(value, metric.unit) for value in grid]).reshape(len(xs), len(ys))
    cells = {
        "type": "heatmap",
        "x": list(xs),
        "y": list(ys),
        "z": grid.reshape(len(xs), len(ys)).T,
        "text": texts.T,
        "texttemplate": "%{text}",
        "textfont": ON_CELLS,
        "colorscale": SEQUENTIAL,
        "reversescale": not metric.higher_is_better,
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
        "hoverinfo": "skip",
    }
    hints = [f"{x}, {y}: {text}" for (x, y), text in zip(product(xs, ys), texts.flat, strict=True)]
    axis = {"type": "category", "showgrid": False, "fixedrange": True, "dtick": 1}
    return figure(
        [cells, _targets(len(xs), hints)],
        90 + 36 * len(ys),
        hovermode="closest",
        xaxis=axis | {"title": axis_title(x_title), "range": [-0.5, len(xs) - 0.5]},
        yaxis=axis | {"title": axis_title(y_title), "range": [-0.5, len(ys) - 0.5]},
    )


def _targets(columns: int, hints: Sequence[str]) -> dict[str, Any]:
    """An unseen tile over each cell, whose id is the cell's number.

    A heat map reports no clicks, and a marker is selected only once it has been hovered over,
    which on a phone takes a second tap. A treemap's tiles answer the first.
    """
    names, rows = [f"column {number}" for number in range(columns)], len(hints) // columns
    ids = [*map(str, range(len(hints))), *names, "all"]
    return {
        "type": "treemap",
        "ids": ids,
        "labels": [*hints, *names, "all"],
        "parents": [*np.repeat(names, rows).tolist(), *["all"] * columns, ""],
        "sort": False,
        "tiling": {"packing": "slice-dice", "flip": "y", "pad": 0},
        "marker": {
            "colors": ["rgba(0,0,0,0)"] * len(ids),
            "line": {"width": 0},
            "pad": dict.fromkeys("tlrb", 0),
        },
        "pathbar": {"visible": False},
        "textinfo": "none",
        "hoverlabel": {"bgcolor": SEQUENTIAL[0][1], "font": ON_CELLS},
        "hovertemplate": "%{label}<br>Click to open<extra></extra>",
    }
