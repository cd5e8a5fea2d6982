"""Several portfolios on one period."""

import pandas as pd
import plotly.graph_objects as go

from roboadvisor.backtest.lineup import Lineup
from roboadvisor.backtest.metrics import metrics_of
from roboadvisor.charts.history import (
    drawdown_line,
    money_axis,
    wealth_days,
    wealth_line,
    wealth_title,
)
from roboadvisor.charts.palette import NEUTRAL, STRATEGY
from roboadvisor.charts.style import (
    PERCENT_AXIS,
    axis_title,
    curve,
    figure,
    line_styles,
    mark_history,
    span,
    time_axis,
    top_legend,
    trace,
)


def wealth_and_drawdown(lineup: Lineup, log: bool = False) -> go.Figure:
    performances, market = lineup.performances, lineup.chosen.market
    wealth, falls, currency, styles = [], [], market.source.currency, line_styles(performances)
    for rank, (key, each) in enumerate(performances.items()):
        line = styles[key] | ({"width": 2.6} if key == lineup.key else {})
        style = {"line": line, "legendgroup": key, "legendrank": rank}
        wealth.append(wealth_line(each, currency, **style))
        thin = style | {"line": line | {"width": 1}}
        falls.append(drawdown_line(each, yaxis="y2", showlegend=False, **thin))
    title = wealth_title(lineup.chosen.strategy)
    chart = figure(
        [*reversed(wealth), *reversed(falls)],
        400,
        hovermode="x unified",
        xaxis=time_axis(wealth_days(lineup.chosen.strategy), anchor="y2"),
        yaxis=money_axis(*span(wealth), currency, log, domain=[0.33, 1], title=title),
        yaxis2={"domain": [0, 0.28], "tickformat": ".1~%", "title": axis_title("Drawdown")},
        legend=top_legend(itemclick="toggle", tracegroupgap=0),
    )
    return mark_history(chart, market)


def risk_and_return(lineup: Lineup) -> go.Figure:
    """Return against volatility, with strategies as dots and plain portfolios as diamonds."""
    performances, styles = lineup.performances, line_styles(lineup.performances)
    points, hover = [], "%{y:.1%} a year at %{x:.1%} volatility"
    for key, each in performances.items():
        marker = {"color": styles[key]["color"], "size": 17 if key == lineup.key else 12}
        marker["symbol"] = "circle" if key in lineup.backtests else "diamond"
        at = [each.metrics["volatility"]], [each.metrics["cagr"]]
        points.append(trace("markers", each.name, *at, hover, marker=marker))
    growth = metrics_of(lineup.chosen.strategy)["cagr"].label
    return figure(
        points,
        340,
        xaxis=PERCENT_AXIS | {"title": axis_title("Volatility")},
        yaxis=PERCENT_AXIS | {"title": axis_title(growth)},
        legend=top_legend(),
    )


def rolling_lead(differences: pd.DataFrame) -> go.Figure:
    """The strategy's lead over the three years to each day."""
    days, area = differences.index, {"fill": "tozeroy", "line": {"color": STRATEGY, "width": 1.4}}
    sharpe, growth = differences["sharpe"].to_numpy(), 100 * differences["cagr"].to_numpy()
    level = {"zeroline": True, "zerolinecolor": NEUTRAL, "nticks": 5}
    return figure(
        [
            curve("Sharpe ratio", days, sharpe, "%{y:+.2f}", yaxis="y", **area),
            curve("Annualized return", days, growth, "%{y:+.1f} pts", yaxis="y2", **area),
        ],
        300,
        hovermode="x unified",
        hoversubplots="axis",
        xaxis=time_axis(days, anchor="y2"),
        yaxis=level
        | {"domain": [0.54, 1], "tickformat": "+.3~f", "title": axis_title("Sharpe lead")},
        yaxis2=level
        | {"domain": [0, 0.46], "tickformat": "+.2~f", "title": axis_title("Return lead, pts")},
    )
