"""Wealth and drawdown lines, and the shade of turbulence behind them."""

from typing import Any

import numpy as np
import pandas as pd

from roboadvisor._support.formatting import currency_sign
from roboadvisor.backtest.metrics import Performance
from roboadvisor.charts.palette import NEUTRAL
from roboadvisor.charts.style import plain, time_values, translucent


def wealth_line(
    performance: Performance, amount: float, currency: str, **options: Any
) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": plain(performance.name),
        "x": time_values(performance.days),
        "y": performance.wealth.to_numpy() * amount / 100,
        "hovertemplate": f"{plain(currency_sign(currency))}%{{y:,.0f}}",
    } | options


def drawdown_line(performance: Performance, **options: Any) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": plain(performance.name),
        "x": time_values(performance.days),
        "y": -performance.drawdown.to_numpy(np.float32),
        "hovertemplate": "%{y:.1%}",
    } | options


def money_axis(low: float, high: float, currency: str, **options: Any) -> dict[str, Any]:
    margin = 0.04 * (high - low) or 0.01 * high
    return {
        "range": [low - margin, high + margin],
        "tickprefix": plain(currency_sign(currency)),
        "tickformat": ",.6~r" if high < 10_000 else "~s",
    } | options


def turbulence_shade(turbulence: "pd.Series[float]", low: float, high: float) -> dict[str, Any]:
    """The turbulence overlay as one trace, where a shape per spell would be hundreds."""
    return {
        "type": "heatmap",
        "x": time_values(turbulence.index),
        "y": [low, high],
        "z": turbulence.to_numpy(np.float32)[None],
        "zmin": 0,
        "zmax": 1,
        "colorscale": [[0, translucent(NEUTRAL, 0)], [1, translucent(NEUTRAL, 0.4)]],
        "showscale": False,
        "hoverinfo": "skip",
    }


def turbulence_key(hindsight: bool) -> dict[str, Any]:
    """A legend entry for the overlay, since a heat map has none that shows its colour."""
    return {
        "type": "scatter",
        "name": "Turbulence, in hindsight" if hindsight else "Turbulence",
        "x": [None],
        "y": [None],
        "mode": "markers",
        "marker": {"symbol": "square", "size": 13, "color": translucent(NEUTRAL, 0.4)},
    }
