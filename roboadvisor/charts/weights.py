"""A portfolio's weights: stacked through time, and on the latest date."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.palette import asset_colours, stacking_order
from roboadvisor.charts.style import (
    MAX_IN_HOVER,
    curve,
    figure,
    mark_history,
    plain,
    time_axis,
    time_values,
    trace,
)
from roboadvisor.market.universe import Universe


def stacked_areas(
    universe: Universe, days: pd.Index, weights: Matrix, hover: str = ""
) -> dict[int, dict[str, Any]]:
    """An area for each asset's weight, from the bottom up, by the asset's number."""
    times, colours, symbols = time_values(days), asset_colours(universe), universe.symbols
    return {
        asset: trace("none", symbols[asset], times, weights[:, asset].astype(np.float32), hover)
        | {"stackgroup": "weights", "fillcolor": colours[symbols[asset]]}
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
        area.update(meta=f"weight-{asset}", legendrank=rank, **placement)
    return list(areas.values())


def weights_hover(result: Backtest, **placement: Any) -> dict[str, Any]:
    """An unseen line that gives the hover box each day's exact weights."""
    holdings, colours = result.holdings, asset_colours(result.market.universe)
    largest = holdings.columns.isin(holdings.mean().nlargest(MAX_IN_HOVER).index)
    lines = [
        f'<span style="color:{colours[symbol]}">■</span> {plain(symbol)} %{{customdata[{i}]:.1%}}'
        for i, symbol in enumerate(holdings.columns[largest])
    ]
    zeros, hover = np.zeros(len(holdings), dtype=np.int8), "<br>".join(lines) + "<extra></extra>"
    unseen = trace("none", "", time_values(holdings.index), zeros, hover, showlegend=False)
    return unseen | {"customdata": holdings.to_numpy(np.float32)[:, largest]} | placement


def glide_path(result: Backtest, **placement: Any) -> dict[str, Any]:
    glide, line = result.glide, {"color": "#1b2030", "width": 2}
    marker = {"color": "white", "size": 6, "line": line | {"width": 1.5}}
    path = curve("Glide path", glide.index, glide.to_numpy(), "", line=line, marker=marker)
    return path | {"meta": "glide", "mode": "lines+markers", "legendrank": 2000} | placement


def allocation_chart(universe: Universe, latest: Vector) -> go.Figure:
    order = np.lexsort((-latest, universe.defensive)).tolist()
    assets, colours = [universe.assets[i] for i in order], asset_colours(universe)
    labels = [
        plain(asset.symbol if asset.name == asset.symbol else f"{asset.name} · {asset.symbol}")
        for asset in assets
    ]
    bars = trace("bar", "", latest[order], list(range(len(order))), "") | {
        "orientation": "h",
        "marker": {"color": [colours[asset.symbol] for asset in assets], "cornerradius": 3},
        "texttemplate": "%{x:.1%}",
        "textposition": "outside",
        "cliponaxis": False,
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
        margin={"l": 0, "r": 0, "t": 0, "b": 20},
        xaxis=time_axis(result.strategy.days, nticks=4, tickfont={"size": 10}, tickangle=0),
        yaxis={"range": [0, 1], "visible": False},
    )
    return mark_history(chart, result.market, labelled=False)
