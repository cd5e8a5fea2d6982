"""A backtest in one figure: wealth, weights and drawdown on one time axis, with one hover box."""

from typing import Any

import plotly.graph_objects as go

from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.palette import PINNED, STRATEGY
from roboadvisor.charts.style import LINES, axis_title, figure, time_axis, top_legend, translucent
from roboadvisor.charts.wealth import (
    drawdown_line,
    money_axis,
    turbulence_key,
    turbulence_shade,
    wealth_line,
)
from roboadvisor.charts.weights import glide_path, stacked_weights, weights_hover

_HEIGHT = 760
_WEALTH, _WEIGHTS, _DRAWDOWN = [0.615, 1.0], [0.18, 0.445], [0.0, 0.14]


def history_chart(
    result: Backtest, pinned: Backtest | None = None, hindsight: bool = False
) -> go.Figure:
    lines = _wealth_lines(result, pinned)
    low, high = min(line["y"].min() for line in lines), max(line["y"].max() for line in lines)
    wealth_axis = money_axis(low, high, result.market.source.currency, domain=_WEALTH)
    shade = turbulence_shade(result.turbulence(hindsight), *wealth_axis["range"])

    in_weights = {"yaxis": "y2", "legend": "legend2"}
    weights = [*stacked_weights(result, **in_weights), weights_hover(result, **in_weights)]
    if not result.glide.empty:
        weights.append(glide_path(result, **in_weights))

    days = result.strategy.days
    second_dates = {"type": "scatter", "x": [None], "y": [None], "xaxis": "x2", "showlegend": False}
    return figure(
        [
            shade,
            *lines,
            turbulence_key(hindsight),
            *weights,
            *_drawdowns(result, pinned),
            second_dates,
        ],
        _HEIGHT,
        hovermode="x unified",
        hoversubplots="axis",
        xaxis=time_axis(days, anchor="y3"),
        # The dates again, under the wealth: the shared axis at the bottom is off the first screen.
        xaxis2=time_axis(days, anchor="y", overlaying="x", matches="x", tickmode="auto"),
        yaxis=wealth_axis | {"title": axis_title("Wealth")},
        yaxis2={
            "domain": _WEIGHTS,
            "range": [0, 1],
            "tickformat": ".0%",
            "dtick": 0.25,
            "title": axis_title("Weights"),
        },
        yaxis3={
            "domain": _DRAWDOWN,
            "tickformat": ".1~%",
            "nticks": 4,
            "title": axis_title("Drawdown"),
        },
        legend=top_legend(),
        legend2=top_legend(_WEIGHTS[1], maxheight=90),
    )


def _wealth_lines(result: Backtest, pinned: Backtest | None) -> list[dict[str, Any]]:
    """The wealth curves. The strategy's is first in the legend and hover box, and on top."""
    amount, currency = result.scenario.account.amount, result.market.source.currency
    lines = [
        wealth_line(each, amount, currency, line=LINES[key], opacity=0.8)
        for key, each in result.benchmarks.items()
    ]
    if pinned is not None:
        style = {"name": "Pinned", "line": {"color": PINNED, "width": 1.6}, "legendrank": 2}
        lines.append(
            wealth_line(pinned.strategy, pinned.scenario.account.amount, currency, **style)
        )
    style = {"name": "Strategy", "line": {"color": STRATEGY, "width": 2.4}, "legendrank": 1}
    return [*lines, wealth_line(result.strategy, amount, currency, **style)]


def _drawdowns(result: Backtest, pinned: Backtest | None) -> list[dict[str, Any]]:
    placement = {"yaxis": "y3", "showlegend": False}
    own = drawdown_line(
        result.strategy,
        name="Drawdown",
        line={"color": STRATEGY, "width": 1.2},
        fill="tozeroy",
        fillcolor=translucent(STRATEGY, 0.2),
        **placement,
    )
    if pinned is None:
        return [own]
    style = {"color": PINNED, "width": 1.1}
    return [own, drawdown_line(pinned.strategy, name="Pinned drawdown", line=style, **placement)]
