"""A client's portfolios side by side, and their goal through the years."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from roboadvisor.charts.fan import BY_MONTH, fan_lines
from roboadvisor.charts.history import money_axis, money_hover
from roboadvisor.charts.palette import NEUTRAL, PINNED, holding_colours
from roboadvisor.charts.style import (
    SHARE_AXIS,
    bar_part,
    curve,
    figure,
    hover_mode,
    time_axis,
    time_values,
)
from roboadvisor.charts.weights import stacked_areas
from roboadvisor.market.universe import Universe
from roboadvisor.planning.goals import Projection


def allocation_bars(allocation: pd.DataFrame, universe: Universe) -> go.Figure:
    """A stacked bar for each portfolio."""
    colours, places, bars = holding_colours(universe), list(allocation.columns), []
    for name, shares in allocation.clip(lower=0).T.items():
        if shares.max() > 0.0005:
            labels = [f"{share:.0%}" if share >= 0.04 else "" for share in shares]
            colour = colours[str(name)]
            bars.append(bar_part(str(name), shares.to_numpy(), places, colour, labels, "%{x:.1%}"))
    axes = {"xaxis": {"visible": False}, "yaxis": {"autorange": "reversed"}}
    return figure(bars, 170, barmode="stack", bargap=0.3, **axes)


def fan_chart(projection: Projection, currency: str, pinned: Projection | None = None) -> go.Figure:
    fan, goal = projection.fan, projection.goal
    traces = fan_lines(fan, currency)
    top = max(fan.max().max(), goal.target, 1.0)
    if pinned is not None:
        before, stroke = pinned.fan[50], {"color": PINNED, "width": 1.6, "dash": "dot"}
        hover = money_hover(currency)
        traces.append(curve("Pinned median", before.index, before.to_numpy(), hover, line=stroke))
        top = max(top, before.max())
    if goal.birth_year is not None:
        ages = pd.DatetimeIndex(fan.index).year.to_numpy() - goal.birth_year
        unseen = {"line": {"width": 0}, "customdata": ages}
        traces.append(curve("Age", fan.index, 0 * ages, "%{customdata}", **unseen))
    chart = figure(
        traces,
        260,
        showlegend=False,
        hovermode="x unified",
        legend={"traceorder": "normal"},
        xaxis=time_axis(fan.index, **BY_MONTH),
        yaxis=money_axis(0, top, currency, range=[0, 1.04 * top]),
    )
    dotted = {"color": NEUTRAL, "width": 1.2, "dash": "dot"}
    if projection.days[0] < projection.retires < projection.days[-1]:
        retires = float(time_values(pd.DatetimeIndex([projection.retires]))[0])
        at = f" at {goal.retirement.year - goal.birth_year}" if goal.birth_year else ""
        chart.add_vline(retires, line=dotted, annotation_text=f"Retirement{at}")
    if goal.target:
        chart.add_hline(goal.target, line=dotted, annotation_text="Target")
    return chart


def schedule_chart(projection: Projection, universe: Universe) -> go.Figure:
    days = pd.DatetimeIndex(projection.days)
    weights = np.vstack([projection.schedule, projection.schedule[-1]])
    areas = list(stacked_areas(universe, days, weights, "%{y:.1%}").values())
    axes = {"xaxis": time_axis(days, **BY_MONTH), "yaxis": SHARE_AXIS}
    return figure(areas, 240, hovermode=hover_mode(len(areas)), **axes)
