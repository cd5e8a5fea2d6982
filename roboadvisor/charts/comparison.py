"""Several portfolios on one period."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from roboadvisor.backtest.metrics import Performance
from roboadvisor.charts.history import drawdown_line, money_axis, wealth_line
from roboadvisor.charts.palette import NEUTRAL, STRATEGY
from roboadvisor.charts.style import (
    LINES,
    axis_title,
    figure,
    plain,
    time_axis,
    time_values,
    top_legend,
)


def wealth_and_drawdown(
    performances: Mapping[str, Performance], chosen: str, amount: float, currency: str
) -> go.Figure:
    wealth, falls = [], []
    for rank, (key, each) in enumerate(performances.items()):
        line = LINES[key] | ({"width": 2.6} if key == chosen else {})
        style = {"line": line, "legendgroup": key, "legendrank": rank}
        wealth.append(wealth_line(each, amount, currency, **style))
        falls.append(
            drawdown_line(
                each, yaxis="y2", showlegend=False, **style | {"line": line | {"width": 1}}
            )
        )
    low, high = min(line["y"].min() for line in wealth), max(line["y"].max() for line in wealth)
    return figure(
        [*reversed(wealth), *reversed(falls)],
        560,
        hovermode="x unified",
        xaxis=time_axis(performances[chosen].days, anchor="y2"),
        yaxis=money_axis(low, high, currency, domain=[0.33, 1], title=axis_title("Wealth")),
        yaxis2={"domain": [0, 0.28], "tickformat": ".1~%", "title": axis_title("Drawdown")},
        legend=top_legend(itemclick="toggle", tracegroupgap=0),
    )


def risk_and_return(performances: Mapping[str, Performance], chosen: str) -> go.Figure:
    """Growth against volatility, with strategies as dots and plain portfolios as diamonds."""
    points = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": plain(each.name),
            "x": [each.metrics["volatility"]],
            "y": [each.metrics["cagr"]],
            "marker": {
                "color": LINES[key]["color"],
                "size": 17 if key == chosen else 12,
                "symbol": "diamond" if key in ("rival", "60/40", "1/N", "index") else "circle",
            },
            "hovertemplate": "%{y:.1%} a year at %{x:.1%} volatility",
        }
        for key, each in performances.items()
    ]
    percent = {"tickformat": ".1~%", "rangemode": "tozero"}
    return figure(
        points,
        400,
        xaxis=percent | {"title": axis_title("Volatility")},
        yaxis=percent | {"title": axis_title("Growth a year")},
        legend=top_legend(),
    )


def rolling_lead(differences: pd.DataFrame) -> go.Figure:
    """The strategy's lead over the three years to each day."""
    days = time_values(differences.index)

    def area(name: str, values: "pd.Series[float]", form: str, axis: str) -> dict[str, Any]:
        return {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "x": days,
            "y": values.to_numpy(),
            "yaxis": axis,
            "fill": "tozeroy",
            "line": {"color": STRATEGY, "width": 1.4},
            "hovertemplate": form,
        }

    level = {"zeroline": True, "zerolinecolor": NEUTRAL, "nticks": 5}
    return figure(
        [
            area("Sharpe ratio", differences["sharpe"], "%{y:+.2f}", "y"),
            area("Growth a year", 100 * differences["cagr"], "%{y:+.1f} pts", "y2"),
        ],
        300,
        showlegend=False,
        hovermode="x unified",
        hoversubplots="axis",
        xaxis=time_axis(differences.index, anchor="y2"),
        yaxis=level
        | {"domain": [0.54, 1], "tickformat": "+.3~f", "title": axis_title("Sharpe lead")},
        yaxis2=level
        | {"domain": [0, 0.46], "tickformat": "+.2~f", "title": axis_title("Growth lead, pts")},
    )
