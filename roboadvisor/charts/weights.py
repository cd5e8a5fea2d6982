"""A portfolio's weights: stacked through time, and on the latest date."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from roboadvisor._support.arrays import Matrix
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.palette import asset_colours, stacking_order
from roboadvisor.charts.style import (
    MAX_IN_HOVER,
    figure,
    mark_borrowed,
    plain,
    time_axis,
    time_values,
)
from roboadvisor.market.universe import Universe


def stacked_areas(universe: Universe, days: pd.Index, weights: Matrix) -> dict[int, dict[str, Any]]:
    """An area for each asset's weight, from the bottom up, by the asset's number."""
    times, colours = time_values(days), asset_colours(universe)
    return {
        asset: {
            "type": "scatter",
            "mode": "none",
            "name": plain(universe.symbols[asset]),
            "x": times,
            "y": weights[:, asset].astype(np.float32),
            "stackgroup": "weights",
            "fillcolor": colours[universe.symbols[asset]],
        }
        for asset in stacking_order(universe)
    }


def stacked_weights(result: Backtest, **placement: Any) -> list[dict[str, Any]]:
    universe, holdings = result.market.universe, result.holdings
    # The days around each trade carry the shape, at a tenth of the points.
    rebalances = np.arange(0, len(holdings), result.market.calendar.step)
    between = np.arange(0, len(holdings), 22)
    rows = np.unique(np.concatenate([between, rebalances, rebalances[1:] - 1, [len(holdings) - 1]]))
    areas = stacked_areas(universe, holdings.index[rows], result.simulation.holdings[rows])
    for asset, area in areas.items():
        rank = 1000 + len(universe) * universe.defensive[asset] + asset
        area.update(meta=f"weight-{asset}", legendrank=rank, hoverinfo="skip", **placement)
    return list(areas.values())


def weights_hover(result: Backtest, **placement: Any) -> dict[str, Any]:
    """An unseen line that gives the hover box each day's exact weights."""
    holdings, colours = result.holdings, asset_colours(result.market.universe)
    largest = holdings.columns.isin(holdings.mean().nlargest(MAX_IN_HOVER).index)
    lines = [
        f'<span style="color:{colours[symbol]}">■</span> {plain(symbol)} %{{customdata[{i}]:.1%}}'
        for i, symbol in enumerate(holdings.columns[largest])
    ]
    return {
        "type": "scatter",
        "x": time_values(holdings.index),
        "y": np.zeros(len(holdings), dtype=np.int8),
        "customdata": holdings.to_numpy(np.float32)[:, largest],
        "mode": "none",
        "showlegend": False,
        "hovertemplate": "<br>".join(lines) + "<extra></extra>",
    } | placement


def glide_path(result: Backtest, **placement: Any) -> dict[str, Any]:
    glide = result.glide
    return {
        "type": "scatter",
        "name": "Glide path",
        "meta": "glide",
        "x": time_values(glide.index),
        "y": glide.to_numpy(),
        "mode": "lines+markers",
        "line": {"color": "#1b2030", "width": 2},
        "marker": {"color": "white", "size": 6, "line": {"color": "#1b2030", "width": 1.5}},
        "legendrank": 2000,
        "hoverinfo": "skip",
    } | placement


def allocation_chart(result: Backtest) -> go.Figure:
    universe, latest = result.market.universe, result.holdings.iloc[-1].to_numpy()
    order = np.lexsort((-latest, universe.defensive)).tolist()
    assets, colours = [universe.assets[i] for i in order], asset_colours(universe)
    labels = [
        plain(asset.symbol if asset.name == asset.symbol else f"{asset.name} · {asset.symbol}")
        for asset in assets
    ]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": latest[order],
        "y": list(range(len(order))),
        "marker": {"color": [colours[asset.symbol] for asset in assets], "cornerradius": 3},
        "texttemplate": "%{x:.1%}",
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    return figure(
        [bars],
        height=max(160, 20 + min(36, max(20, 290 // len(order))) * len(order)),
        bargap=0.35,
        margin={"l": 16 + 6 * min(max(map(len, labels)), 26), "r": 8, "t": 8, "b": 0},
        xaxis={"visible": False, "range": [0, 1.3 * latest.max()]},
        yaxis={"autorange": "reversed", "tickvals": bars["y"], "ticktext": labels},
    )


def small_weights(result: Backtest) -> go.Figure:
    """One of a row of small multiples, which share a key."""
    traces = stacked_weights(result)
    if not result.glide.empty:
        traces.append(glide_path(result, mode="lines"))
    chart = figure(
        traces,
        130,
        showlegend=False,
        margin={"l": 0, "r": 0, "t": 0, "b": 20},
        xaxis=time_axis(result.strategy.days, nticks=4, tickfont={"size": 10}, tickangle=0),
        yaxis={"range": [0, 1], "visible": False},
    )
    return mark_borrowed(chart, result.market, labelled=False)
