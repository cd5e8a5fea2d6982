"""The way down through a shock: the strategy's wealth beside holding still, and its trades."""

import plotly.graph_objects as go

from roboadvisor._support.formatting import currency_sign
from roboadvisor.backtest.futures.way_down import WayDown
from roboadvisor.charts.history import money_axis, money_hover
from roboadvisor.charts.palette import NEUTRAL, STRATEGY, asset_colours
from roboadvisor.charts.style import (
    axis_title,
    curve,
    figure,
    plain,
    span,
    time_axis,
    time_values,
    top_legend,
    trace,
)

_WORTH_A_BAR = 1e-5  # of the money


def way_down_chart(way: WayDown, amount: float, currency: str) -> go.Figure:
    hover, colours = money_hover(currency), asset_colours(way.universe)
    styles = {"color": STRATEGY, "width": 2.4}, {"color": NEUTRAL, "width": 1.6, "dash": "dot"}
    lines = [
        curve("Strategy", way.days, amount * way.followed, hover, line=styles[0]),
        curve("Holding still", way.days, amount * way.held_still, hover, line=styles[1]),
    ]
    times, width = (
        time_values(way.trades.index),
        (way.days[-1] - way.days[0]).days * 86_400_000 / 40,
    )
    bars = [
        trace("bar", str(symbol), times, amount * trades.to_numpy(), hover, yaxis="y2")
        | {"marker": {"color": colours[str(symbol)]}, "width": width}
        for symbol, trades in way.trades.items()
        if trades.abs().max() > _WORTH_A_BAR
    ]
    # A prefix would stand before the minus, and only the dollar can be part of the format.
    sign = currency_sign(currency)
    ticks = (
        {"tickformat": "$~s"}
        if sign == "$"
        else {"tickformat": "~s", "ticksuffix": f" {plain(sign)}"}
    )
    of_trades = {"domain": [0, 0.3], "title": axis_title("Bought, sold"), **ticks}
    ends = way.days[[0, -1]]
    margin = (ends[1] - ends[0]) / 60  # so that the first day's bars show whole
    return figure(
        [*lines, *bars],
        420 if bars else 300,
        barmode="relative",
        hovermode="x unified",
        margin={"l": 72, "r": 8, "t": 36, "b": 30},
        xaxis=time_axis(ends, anchor="y2" if bars else "y", range=[ends[0] - margin, ends[1]]),
        yaxis=money_axis(*span(lines), currency, domain=[0.38 if bars else 0, 1]),
        yaxis2=of_trades,
        legend=top_legend(),
    )
