"""The regimes, and the forecast and plan that came of them."""

from itertools import cycle

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from roboadvisor.charts.history import turbulence_key, turbulence_shade
from roboadvisor.charts.market import price_lines
from roboadvisor.charts.palette import NEUTRAL, STRATEGY, asset_colours, stacking_order
from roboadvisor.charts.style import (
    LINES,
    PERCENT_AXIS,
    SHARE_AXIS,
    axis_title,
    curve,
    figure,
    hover_mode,
    mark_history,
    span,
    time_axis,
    time_values,
    top_legend,
    trace,
    translucent,
)
from roboadvisor.forecast.overlay import contraction_chance, turbulence
from roboadvisor.forecast.table import FORECAST_NAMES
from roboadvisor.market.market import Market
from roboadvisor.market.universe import Universe


def regime_history(market: Market, hindsight: bool) -> go.Figure:
    lines = price_lines(
        market.closes.iloc[market.calendar.rows], market.universe, market.borrowed_until
    )
    low, high = span(lines)
    chance = contraction_chance(market)
    known_then = curve(
        "Chance of contraction then",
        chance.index,
        chance.to_numpy(np.float32),
        "%{y:.0%}",
        yaxis="y2",
        fill="tozeroy",
        fillcolor=translucent(STRATEGY, 0.5),
        line={"color": STRATEGY, "width": 0.6},
        showlegend=False,
    )
    chart = figure(
        [*lines, turbulence_key(hindsight), known_then],
        500,
        images=[turbulence_shade(turbulence(market, hindsight))],
        hovermode=hover_mode(len(market.universe)),
        hoversubplots="axis",
        xaxis=time_axis(chance.index, anchor="y2"),
        yaxis={"domain": [0.28, 1], "range": [0.96 * low, 1.03 * high]}
        | {"title": axis_title("Price, from 100")},
        yaxis2=SHARE_AXIS
        | {"domain": [0, 0.22], "dtick": 0.5, "title": axis_title("Chance of<br>contraction")},
        legend=top_legend(maxheight=0.25),
    )
    return mark_history(chart, market)


def by_step(values: pd.DataFrame, universe: Universe) -> go.Figure:
    colours = asset_colours(universe)
    lines = [
        trace("lines+markers", symbol, values.index, values[symbol], "%{y:.2%}")
        | {"line": {"color": colours[symbol], "width": 1.8}, "marker": {"size": 5}}
        for symbol in values.columns
    ]
    return figure(
        lines,
        260,
        hovermode=hover_mode(len(lines)),
        xaxis={"type": "category", "title": axis_title("Step")},
        yaxis=PERCENT_AXIS,
    )


def change_bars(changes: pd.DataFrame, universe: Universe) -> go.Figure:
    """A bar per step: purchases above the line, and sales below. Those only planned are paler."""
    colours, points = asset_colours(universe), 100 * changes
    opacity = np.where(np.arange(len(changes)), 0.75, 1)
    bars = [
        trace("bar", symbol, changes.index, points[symbol].round(2), "%{y:+.2f} pts")
        | {"marker": {"color": colours[symbol], "opacity": opacity}}
        for symbol in changes.columns[stacking_order(universe)]
    ]
    return figure(
        bars,
        300,
        barmode="relative",
        bargap=0.3,
        hovermode=hover_mode(len(bars)),
        xaxis={"type": "category"},
        yaxis={"ticksuffix": " pts"},
    )


def volatility_record_chart(record: pd.DataFrame, market: Market) -> go.Figure:
    days, hover = record.index, "%{y:.1%}"
    realised = trace("bar", "What followed", time_values(days), record["realised"], hover)
    realised["marker"] = {"color": translucent(NEUTRAL, 0.45)}
    forecasts = [
        curve(name, days, record[key], hover, line=LINES[key] | {"dash": dash})
        for (key, name), dash in zip(FORECAST_NAMES.items(), cycle(("solid", "dash", "dot")))
    ]
    margin = pd.Timedelta(days=market.calendar.step)  # for the first and last bars
    chart = figure(
        [realised, *forecasts],
        320,
        hovermode="x unified",
        xaxis=time_axis(days, range=[days[0] - margin, days[-1] + margin]),
        yaxis=PERCENT_AXIS | {"title": axis_title("Yearly volatility")},
        legend=top_legend(),
    )
    return mark_history(chart, market)
