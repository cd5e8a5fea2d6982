"""The loaded prices themselves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from roboadvisor._support.arrays import Mask
from roboadvisor._support.formatting import figure as formatted
from roboadvisor.charts.palette import asset_colours
from roboadvisor.charts.style import (
    DIVERGING,
    ON_CELLS,
    curve,
    figure,
    hover_mode,
    plain,
    time_axis,
    top_legend,
    translucent,
)
from roboadvisor.market.universe import Universe

_MAX_POINTS = 40_000
_MAX_LABELLED = 14
_NONE: Mapping[str, pd.Timestamp] = {}


def price_lines(
    closes: pd.DataFrame, universe: Universe, borrowed_until: Mapping[str, pd.Timestamp] = _NONE
) -> list[dict[str, Any]]:
    """A line per series from 100, thinned where there are more points than a screen can show.

    It is pale and dotted before the fund's first own day.
    """
    colours, last = asset_colours(universe), len(closes) - 1
    seams = {s: min(int(closes.index.searchsorted(day)), last) for s, day in borrowed_until.items()}
    rows = np.unique([*range(0, last, 1 + closes.size // _MAX_POINTS), *seams.values(), last])
    rebased = 100 * closes.iloc[rows] / closes.iloc[0]

    def line(symbol: str, part: Mask, hover: str, **style: Any) -> dict[str, Any]:
        values = rebased[symbol].to_numpy(np.float32)[part]
        return curve(symbol, rebased.index[part], values, hover, legendgroup=plain(symbol), **style)

    lines = []
    for symbol in closes.columns:
        if seam := seams.get(symbol, 0):
            dotted = {"color": translucent(colours[symbol], 0.6), "width": 1.2, "dash": "dot"}
            hover = "%{y:,.1f}, borrowed"
            lines.append(line(symbol, rows <= seam, hover, line=dotted, showlegend=False))
        solid = {"color": colours[symbol], "width": 1.4}
        lines.append(line(symbol, rows >= seam, "%{y:,.1f}", line=solid))
    return lines


def rebased_prices(
    closes: pd.DataFrame, universe: Universe, borrowed_until: Mapping[str, pd.Timestamp] = _NONE
) -> go.Figure:
    """Prices from 100 on a log scale, where the same slope is the same return."""
    lines = price_lines(closes, universe, borrowed_until)
    return figure(
        lines,
        420,
        hovermode=hover_mode(len(closes.columns)),
        xaxis=time_axis(closes.index),
        yaxis={"type": "log", "tickvals": 100 * 2.0 ** np.arange(-10, 20), "tickformat": ",.6~r"},
        legend=top_legend(itemclick="toggle", itemdoubleclick="toggleothers", maxheight=0.3),
    )


def correlation_map(correlations: pd.DataFrame) -> go.Figure:
    names = [plain(symbol) for symbol in correlations.columns]
    cells = {
        "type": "heatmap",
        "x": names,
        "y": names,
        "z": correlations.to_numpy(),
        "zmin": -1,
        "zmax": 1,
        "colorscale": DIVERGING,
        "xgap": 1,
        "ygap": 1,
        "hoverongaps": False,
        "hovertemplate": "%{y} and %{x}: %{z:.2f}<extra></extra>",
        "colorbar": {"thickness": 10},
    }
    if len(names) <= _MAX_LABELLED:
        shown = correlations.map(lambda value: formatted(value, "ratio")).to_numpy()
        cells |= {
            "text": shown,
            "texttemplate": "%{text}",
            "textfont": ON_CELLS,
            "showscale": False,
        }
    axis = {"type": "category", "showgrid": False, "dtick": 1 if len(names) <= 45 else None}
    height = min(900, max(260, 120 + (32 if len(names) <= _MAX_LABELLED else 18) * len(names)))
    return figure([cells], height, xaxis=axis, yaxis=axis | {"autorange": "reversed"})
