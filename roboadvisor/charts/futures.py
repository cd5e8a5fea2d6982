"""Many markets at a glance: the fan of wealth, the weights with their spread, and the ends."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from roboadvisor.backtest.futures.outcomes import PERCENTILES, Outcomes
from roboadvisor.backtest.futures.result import Futures
from roboadvisor.charts.fan import BY_MONTH, fan_lines
from roboadvisor.charts.history import money_axis, money_hover
from roboadvisor.charts.palette import PINNED, STRATEGY
from roboadvisor.charts.style import (
    SHARE_AXIS,
    curve,
    figure,
    hover_mode,
    line_styles,
    plain,
    span,
    time_axis,
    top_legend,
    trace,
    translucent,
)
from roboadvisor.charts.weights import stacked_areas
from roboadvisor.scenario.portfolios import BUILT_IN

_MARGIN = {"l": 56, "r": 8, "t": 32, "b": 28}


def wealth_fan(futures: Futures, pinned: Outcomes | None, log: bool = False) -> go.Figure:
    """The strategy's percentiles, with the pin's or else the yardstick's as lines."""
    currency, fan = futures.currency, futures.fan(futures.strategy)
    lines = [each | {"showlegend": False} for each in fan_lines(fan, currency)]
    lines[2] |= {"name": "Strategy, median", "showlegend": True}
    key, other = futures.yardstick
    colour = PINNED if pinned else _colours(futures)[key]
    name, beside = ("Pinned" if pinned else other.name), futures.fan(pinned or other)
    for percentile, label in ((90, "1 in 10 above"), (50, "median"), (10, "1 in 10 below")):
        stroke = {"color": colour, "width": 1.6} | (
            {} if percentile == 50 else {"dash": "dot", "width": 1.2}
        )
        values, hover = beside[percentile].to_numpy(), money_hover(currency)
        line = curve(f"{name}, {label}", fan.index, values, hover, line=stroke)
        lines.append(line | {"showlegend": percentile == 50})
    low, high = span(lines)
    axis = money_axis(low, high, currency, log)
    return figure(
        lines,
        330,
        margin=_MARGIN,
        hovermode="x unified",
        legend=top_legend(),
        xaxis=time_axis(fan.index, **BY_MONTH),
        yaxis=axis if log or low > 0 else axis | {"range": [0, 1.04 * high]},
    )


def weights_with_spread(futures: Futures) -> go.Figure:
    """The mean weights, stacked, and the range in which the defensive share's edge mostly lies."""
    universe, days, (low, mean, high) = futures.universe, futures.rebalance_days, futures.spread
    hover = "%{y:.1%} (%{customdata[0]:.1%} to %{customdata[1]:.1%})"
    areas = stacked_areas(universe, days, mean[:, :-1], hover)
    for asset, area in areas.items():
        area["customdata"] = np.column_stack([low[:, asset], high[:, asset]]).astype(np.float32)
        area["showlegend"] = bool(mean[:, asset].max() > 0.005)
        area["legendrank"] = len(universe) * universe.defensive[asset] + asset
    stroke = {"color": "#1b2030", "width": 1.3, "dash": "dot"}
    edges = [
        curve("Defensive, 8 in 10", days, each[:, -1], "%{y:.1%}", line=stroke)
        | {"showlegend": each is low}
        for each in (() if universe.missing_side else (low, high))
    ]
    return figure(
        [*areas.values(), *edges],
        330,
        margin=_MARGIN,
        hovermode=hover_mode(len(areas)),
        legend=top_legend(),
        xaxis=time_axis(days, **BY_MONTH),
        yaxis=SHARE_AXIS,
    )


def end_ranges(futures: Futures, pinned: Outcomes | None) -> go.Figure:
    """For each portfolio, the money at the end: a bar for 8 markets in 10, and one for half."""
    colours = _colours(futures)
    rows = [("Strategy", futures.strategy, STRATEGY)]
    rows += [("Pinned", pinned, PINNED)] if pinned else []
    rows += [(each.name, each, colours[key]) for key, each in futures.compared.items()]
    traces: list[dict[str, Any]] = []
    ends = np.array([[each.percentile("balance", p) for p in PERCENTILES] for _, each, _ in rows])
    for place, ((name, _, colour), own) in enumerate(zip(rows, ends, strict=True)):
        for inner, opacity in ((0, 0.25), (1, 0.55)):
            look = {"orientation": "h", "base": [own[inner]], "width": 0.6}
            look["marker"] = {"color": translucent(colour, opacity)}
            traces.append(trace("bar", name, [own[-1 - inner] - own[inner]], [place], "") | look)
        hover = money_hover(futures.currency).replace("{y", "{x") + "<extra></extra>"
        sizes = {
            "size": 22,
            "opacity": [0, 0, 1, 0, 0],
            "symbol": "line-ns",
            "line": {"color": colour, "width": 3},
        }
        traces.append(trace("markers", name, own, [place] * len(own), hover, marker=sizes))
    names = [plain(name if len(name) <= 18 else f"{name[:17]}…") for name, *_ in rows]
    return figure(
        traces,
        60 + 44 * len(rows),
        barmode="overlay",
        margin={"l": 12 + 7 * max(map(len, names)), "r": 8, "t": 8, "b": 28},
        xaxis=money_axis(
            ends.min(),
            ends.max() or futures.scenario.account.amount,
            futures.currency,
            showgrid=True,
        ),
        yaxis={
            "autorange": "reversed",
            "tickvals": [*range(len(rows))],
            "ticktext": names,
            "showgrid": False,
            "zeroline": False,
        },
    )


def _colours(futures: Futures) -> Mapping[str, str]:
    return {key: line["color"] for key, line in line_styles(futures.compared, BUILT_IN).items()}
