"""The colours, axes and layout that all charts share."""

import html
from collections.abc import Container, Iterable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import NDArray

from roboadvisor.charts.palette import (
    BORROWED,
    NEUTRAL,
    OWN_PORTFOLIOS,
    PINNED,
    SIXTY_FORTY,
    STRATEGY,
)
from roboadvisor.market.market import Market

MAX_IN_HOVER = 12
DIVERGING = [[0, "#6fa3dc"], [0.5, "#eef0f4"], [1, "#ee9255"]]  # dark text reads on all
SEQUENTIAL = [[0, "#eef0f8"], [1, "#948ef0"]]
ON_CELLS = {"color": "#1b2030"}
SHARE_AXIS = {"range": [0, 1], "tickformat": ".0%", "dtick": 0.25}
PERCENT_AXIS = {"tickformat": ".1~%", "rangemode": "tozero"}
# By the key of a strategy, a pin or a benchmark.
LINES: dict[str, dict[str, Any]] = {
    "mv-bl": {"color": STRATEGY, "width": 1.6},
    "mrb-bl": {"color": "#2f9fe0", "width": 1.6},
    "mv-est-mpc": {"color": "#e2662c", "width": 1.6},
    "mv-est-myopic": {"color": "#b9574f", "width": 1.2},
    "fixed": {"color": "#55659c", "width": 1.4},
    "regimes": {"color": STRATEGY, "width": 1.6},
    "sample": {"color": "#e2662c", "width": 1.6},
    "steady": {"color": "#2f9fe0", "width": 1.6},
    "recent": {"color": "#b9574f", "width": 1.6},
    "trend": {"color": "#55659c", "width": 1.6},
    "pin 1": {"color": PINNED, "width": 1.6},
    "pin 2": {"color": "#a965c9", "width": 1.6},
    "pin 3": {"color": "#eb9cc0", "width": 1.6},
    "rival": {"color": "#7ba53a", "width": 1.3},
    "60/40": {"color": SIXTY_FORTY, "width": 1.3},
    "1/N": {"color": "#c2933a", "width": 1.1},
    "index": {"color": NEUTRAL, "width": 1.1},
}


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def plain(text: str) -> str:
    """Escapes a user's text, since Plotly reads tags, templates and TeX in a label."""
    return html.escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def time_values(days: pd.Index) -> NDArray[np.float32]:
    """Days as 32-bit milliseconds. Those are exact only to minutes, so each is set at 00:10."""
    return np.asarray(days.to_numpy("datetime64[ms]").astype(float) + 600_000, np.float32)


def trace(kind: str, name: str, x: Any, y: Any, hover: str, **options: Any) -> dict[str, Any]:
    """`kind` is "bar" or a scatter's mode, and `hover` the template that spells a value."""
    shape = {"type": "bar"} if kind == "bar" else {"type": "scatter", "mode": kind}
    hovering = {"hovertemplate": hover} if hover else {"hoverinfo": "skip"}
    return shape | {"name": plain(name), "x": x, "y": y} | hovering | options


def curve(name: str, days: pd.Index, values: Any, hover: str, **options: Any) -> dict[str, Any]:
    """A line through time."""
    return trace("lines", name, time_values(days), values, hover, **options)


def bar_part(
    name: str, lengths: Any, places: Any, colour: str, labels: list[str], hover: str, **options: Any
) -> dict[str, Any]:
    """One holding's part of each of some level, stacked bars."""
    inside = {"textposition": "inside", "insidetextanchor": "middle", "textangle": 0}
    look = {"orientation": "h", "marker": {"color": colour}, "text": labels} | inside
    return trace("bar", name, lengths, places, hover, **look, **options)


def span(traces: Sequence[dict[str, Any]]) -> tuple[float, float]:
    """The lowest and the highest value."""
    return min(each["y"].min() for each in traces), max(each["y"].max() for each in traces)


_MADE_UP_YEARS = {
    "hoverformat": "%-d %b %Y (made up)",
    "tickformatstops": [
        {"dtickrange": [None, "M1"], "value": "%-d %b %Y<br>made up"},
        {"dtickrange": ["M1", "M11"], "value": "%b %Y<br>made up"},
        {"dtickrange": ["M11", None], "value": "%Y<br>made up"},
    ],
}


def time_axis(days: pd.Index, **options: Any) -> dict[str, Any]:
    return {
        "type": "date",
        "range": [days[0], days[-1]],
        "hoverformat": "%-d %b %Y",
        "showgrid": False,
        "spikethickness": 1,
        "spikedash": "solid",
        "spikecolor": NEUTRAL,
        "spikemode": "across",
    } | options


def mark_made_up(chart: go.Figure) -> go.Figure:
    """Says under each date that it is made up, so that no fall passes for a real year's."""
    return chart.update_xaxes(_MADE_UP_YEARS, selector={"type": "date"})


def mark_history(chart: go.Figure, market: Market, labelled: bool = True) -> go.Figure:
    """Marks the time that is not the funds' own past: made-up years, and borrowed history."""
    if market.source.is_simulated:
        return mark_made_up(chart)
    if not market.borrowed_until:
        return chart
    first, last = chart.layout.xaxis.range
    until = min(max(market.borrowed_until.values()), last)
    if until > first:
        label = {"text": "Borrowed history", "textposition": "top left", "font": {"size": 11}}
        chart.add_shape(
            {"type": "rect", "x0": first, "x1": until, "yref": "paper", "y0": 0, "y1": 1},
            fillcolor=translucent(BORROWED, 0.13),
            line={"width": 0},
            layer="below" if labelled else "above",  # so that the funds keep their colours
            label=label if labelled else None,
        )
        edge = {"type": "line", "x0": until, "x1": until, "yref": "paper", "y0": 0, "y1": 1}
        chart.add_shape(edge, line={"color": NEUTRAL, "width": 1, "dash": "dot"})
    return chart


def line_styles(keys: Iterable[str], known: Container[str] = LINES) -> dict[str, dict[str, Any]]:
    """The line of each portfolio. The advisor's own take their colours in turn."""
    own = cycle(OWN_PORTFOLIOS)
    return {key: LINES[key] if key in known else {"color": next(own), "width": 1.5} for key in keys}


def hover_mode(series: int) -> str:
    """One box for all series, unless it would outgrow a small chart."""
    return "x unified" if series <= MAX_IN_HOVER else "closest"


def axis_title(text: str) -> dict[str, Any]:
    return {"text": text, "font": {"size": 13}, "standoff": 8}


def top_legend(y: float = 1.0, **options: Any) -> dict[str, Any]:
    return {
        "orientation": "h",
        "x": 0,
        "y": y,
        "yanchor": "bottom",
        "traceorder": "normal",
        "itemclick": False,
        "itemdoubleclick": False,
    } | options


def figure(traces: list[dict[str, Any]], height: int, **layout: Any) -> go.Figure:
    """A figure with the shared layout, unvalidated: validation doubles the time to draw a chart.

    The tests validate instead. `_validate` is private to Plotly, hence the ceiling on its version.
    """
    shared = {
        "height": height,
        "margin": {"l": 0, "r": 8, "t": 8, "b": 0},
        "showlegend": "legend" in layout,
        "dragmode": False,  # so that a finger on a chart still scrolls the page
        "hoverlabel": {"namelength": -1},
        # Every trace names its colours, and Plotly's own template is slow to copy.
        "template": {"layout": {"colorway": [STRATEGY]}},
    }
    return go.Figure(traces, shared | layout, _validate=False)
