"""Wealth, weights and drawdown on one time axis, with the shade of turbulence behind them."""

import base64
import io
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from PIL import Image

from roboadvisor._support.formatting import brief, currency_sign
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.palette import NEUTRAL, PINNED, STRATEGY
from roboadvisor.charts.style import (
    SHARE_AXIS,
    axis_title,
    curve,
    figure,
    line_styles,
    mark_history,
    plain,
    span,
    time_axis,
    top_legend,
    trace,
    translucent,
)
from roboadvisor.charts.weights import glide_path, stacked_weights, weights_hover
from roboadvisor.scenario.portfolios import BUILT_IN

_HEIGHT = 730
_LONGEST_NAME = 30  # one longer name would give every entry of a legend a row of its own
# Plotly draws a chart twice if it must widen a margin, so these leave room for the labels.
_MARGIN = {"l": 72, "r": 8, "t": 36, "b": 36}
_WEALTH, _WEIGHTS, _DRAWDOWN = [0.625, 1.0], [0.185, 0.45], [0.0, 0.14]


def money_hover(currency: str) -> str:
    return f"{plain(currency_sign(currency))}%{{y:,.0f}}"


def wealth_line(performance: Performance, currency: str, **options: Any) -> dict[str, Any]:
    balance = performance.balance.to_numpy()
    name = brief(performance.name, _LONGEST_NAME)
    return curve(name, performance.days, balance, money_hover(currency)) | options


def wealth_title(performance: Performance) -> dict[str, Any]:
    title = "Balance" if performance.contribution else "Wealth"
    return axis_title(f"{title}, net of tax paid" if performance.tax else title)


def wealth_days(performance: Performance) -> pd.Index:
    """The ends of the time axis, with room to see the drop of a last sale."""
    first, last = performance.days[[0, -1]]
    return pd.Index([first, last + (last - first) / 150 if performance.tax else last])


def drawdown_line(performance: Performance, **options: Any) -> dict[str, Any]:
    falls = -performance.drawdown.to_numpy(np.float32)
    return curve(performance.name, performance.days, falls, "%{y:.1%}") | options


def money_axis(
    low: float, high: float, currency: str, log: bool = False, **options: Any
) -> dict[str, Any]:
    sign, digits = plain(currency_sign(currency)), ",.6~r" if high < 10_000 else "~s"
    axis = {"tickprefix": sign, "tickformat": digits} | options
    if sign == "$" and low < 0:  # a prefix would stand before the minus
        axis = {"tickformat": f"${digits}"} | options
    if not log:
        margin = 0.04 * (high - low) or 0.01 * high
        return axis | {"range": [low - margin, high + margin]}
    low = max(low, high / 10_000) if low > 0 else high / 50  # 0 has no logarithm
    ends = np.log10([low / 1.04, high * 1.04]).tolist()
    return axis | {"type": "log", "range": ends} | _log_ticks(low, high)


def _log_ticks(low: float, high: float) -> dict[str, Any]:
    """Round amounts. Left to itself, Plotly labels a wide range with bare digits."""
    if high / low < 3:
        return {}
    multiples = (1, 1.5, 2, 3, 5, 7) if high / low < 12 else (1, 2, 5)
    powers = range(int(np.floor(np.log10(low))), int(np.log10(high)) + 1)
    return {"tickvals": [each * 10.0**power for power in powers for each in multiples]}


def turbulence_shade(turbulence: "pd.Series[float]") -> dict[str, Any]:
    """The overlay as a picture, a pixel a day. It draws faster than a heat map or many shapes."""
    daily = turbulence.asfreq("D", method="ffill").fillna(0)
    pixels = np.empty((1, len(daily), 4), np.uint8)
    pixels[..., :3], pixels[..., 3] = list(bytes.fromhex(NEUTRAL[1:])), np.rint(0.4 * 255 * daily)
    Image.fromarray(pixels).save(file := io.BytesIO(), "png")
    return {
        "source": f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}",
        "xref": "x",
        "x": daily.index[0],
        "sizex": len(daily) * 86_400_000,
        "yref": "y domain",
        "y": 1,
        "sizey": 1,
        "sizing": "stretch",
        "layer": "below",
    }


def turbulence_key(hindsight: bool) -> dict[str, Any]:
    """A legend entry for the overlay, since a picture has none."""
    name = "Turbulence, in hindsight" if hindsight else "Turbulence"
    marker = {"symbol": "square", "size": 13, "color": translucent(NEUTRAL, 0.4)}
    return trace("markers", name, [None], [None], "", marker=marker)


def history_chart(
    result: Backtest, pinned: Backtest | None = None, hindsight: bool = False, log: bool = False
) -> go.Figure:
    lines = _wealth_lines(result, pinned)
    wealth_axis = money_axis(*span(lines), result.market.source.currency, log, domain=_WEALTH)

    in_weights = {"yaxis": "y2", "legend": "legend2"}
    weights = [*stacked_weights(result, **in_weights), weights_hover(result, **in_weights)]
    if not result.glide.empty:
        weights.append(glide_path(result, **in_weights))

    days, falls = wealth_days(result.strategy), _drawdowns(result, pinned)
    deepest = float(span(falls)[0])
    second_dates = {"type": "scatter", "x": [None], "y": [None], "xaxis": "x2", "showlegend": False}
    chart = figure(
        [*lines, turbulence_key(hindsight), *weights, *falls, second_dates],
        _HEIGHT,
        margin=_MARGIN,
        images=[turbulence_shade(result.turbulence(hindsight))],
        hovermode="x unified",
        hoversubplots="axis",
        xaxis=time_axis(days, anchor="y3"),
        # The dates again, under the wealth: the shared axis at the bottom is off the first screen.
        xaxis2=time_axis(days, anchor="y", overlaying="x", matches="x", tickmode="auto"),
        yaxis=wealth_axis | {"title": wealth_title(result.strategy)},
        yaxis2=SHARE_AXIS | {"domain": _WEIGHTS, "title": axis_title("Weights")},
        yaxis3={
            "domain": _DRAWDOWN,
            "range": [1.06 * deepest or -0.01, 0],
            "tickformat": ".1~%",
            "nticks": 4,
            "title": axis_title("Drawdown"),
        },
        legend=top_legend(),
        legend2=top_legend(_WEIGHTS[1], maxheight=90),
    )
    return mark_history(chart, result.market)


def moving_curves(result: Backtest) -> dict[str, Any]:
    """The values of the chart's curves that a slider can move, by each curve's `meta`."""
    own = result.strategy
    curves = {trace["meta"]: trace["y"] for trace in stacked_weights(result)}
    curves |= {"wealth": own.balance.to_numpy(), "drawdown": -own.drawdown.to_numpy()}
    return curves | ({} if result.glide.empty else {"glide": result.glide.to_numpy()})


def _wealth_lines(result: Backtest, pinned: Backtest | None) -> list[dict[str, Any]]:
    """The wealth curves. The strategy's is first in the legend and hover box, and on top."""
    currency, styles = result.market.source.currency, line_styles(result.benchmarks, BUILT_IN)
    lines = [
        wealth_line(each, currency, line=styles[key], opacity=0.8)
        for key, each in result.benchmarks.items()
    ]
    if pinned is not None:
        style = {"name": "Pinned", "line": {"color": PINNED, "width": 1.6}, "legendrank": 2}
        lines.append(wealth_line(pinned.strategy, currency, **style))
    style = {"name": "Strategy", "line": {"color": STRATEGY, "width": 2.4}, "legendrank": 1}
    return [*lines, wealth_line(result.strategy, currency, meta="wealth", **style)]


def _drawdowns(result: Backtest, pinned: Backtest | None) -> list[dict[str, Any]]:
    placement = {"yaxis": "y3", "showlegend": False}
    own = drawdown_line(
        result.strategy,
        name="Drawdown",
        meta="drawdown",
        line={"color": STRATEGY, "width": 1.2},
        fill="tozeroy",
        fillcolor=translucent(STRATEGY, 0.2),
        **placement,
    )
    if pinned is None:
        return [own]
    style = {"color": PINNED, "width": 1.1}
    return [own, drawdown_line(pinned.strategy, name="Pinned drawdown", line=style, **placement)]
