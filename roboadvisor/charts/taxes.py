"""A household's taxes: what each step towards the target costs, and which account holds what."""

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from roboadvisor._support.formatting import figure as spelled
from roboadvisor.charts.history import money_axis
from roboadvisor.charts.palette import PINNED, SIXTY_FORTY, STRATEGY, holding_colours
from roboadvisor.charts.style import axis_title, bar_part, figure, plain, trace, translucent
from roboadvisor.market.universe import Universe
from roboadvisor.trading.rebalance import Rebalance

_LONGEST_LABEL = 22


def location_colours(locations: pd.DataFrame, universe: Universe) -> dict[str, str]:
    """The colour of each thing that some account holds a visible amount of."""
    colours = holding_colours(universe)
    least = 0.0005 * locations.clip(lower=0).to_numpy().sum()
    return {name: colours[name] for name in locations.columns if locations[name].max() > least}


def location_bars(locations: pd.DataFrame, universe: Universe, currency: str) -> go.Figure:
    """A stacked bar of money for each account."""
    held = locations.clip(lower=0)
    widest = max(held.sum(axis=1).max(), 1.0)
    places = list(range(len(held)))  # two names may be the same once they are cut short
    bars = []
    for name, colour in location_colours(locations, universe).items():
        amounts = held[name].to_numpy()
        labels = [plain(name) if amount >= 0.03 * widest else "" for amount in amounts]
        hovers = [plain(spelled(amount, "money", currency)) for amount in amounts]
        bars.append(
            bar_part(name, amounts, places, colour, labels, "%{hovertext}", hovertext=hovers)
        )
    names = {"tickvals": places, "ticktext": [plain(_cut(name)) for name in held.index]}
    return figure(
        bars,
        50 + 44 * len(held),
        barmode="stack",
        bargap=0.3,
        showlegend=False,
        uniformtext={"minsize": 11, "mode": "hide"},
        xaxis=money_axis(0, widest, currency) | {"range": [0, 1.02 * widest]},
        yaxis=names | {"autorange": "reversed", "showgrid": False, "zeroline": False},
    )


def frontier_chart(
    rebalance: Rebalance, tax: float, budgets: Sequence[str], currency: str
) -> go.Figure:
    """The tax against the growth share's distance from its target. `budgets` name the points."""
    points, growth = rebalance.frontier, rebalance.growth
    distances, taxes = [100 * point.distance for point in points], [point.tax for point in points]
    today = 100 * abs(growth.reached - growth.target)
    hovers = [
        f"Budget: {plain(budget)}<br>Tax: {plain(spelled(point.tax, 'money', currency))}<br>"
        f"Growth share: {plain(spelled(point.growth, 'percent'))}"
        for budget, point in zip(budgets, points, strict=True)
    ]
    curve = trace("lines+markers", "", distances, taxes, "%{hovertext}<extra></extra>") | {
        "line": {"color": STRATEGY, "width": 2},
        "marker": {"color": STRATEGY, "size": 9},
        "hovertext": hovers,
    }
    furthest = max(*distances, today, 1.0)
    chosen = trace("markers+text", "", [today], [tax], "") | {
        "text": ["These trades"],
        "textposition": "top left" if today > 0.8 * furthest else "top right",
        "marker": {"symbol": "circle-open", "color": PINNED, "size": 18, "line": {"width": 3}},
        "cliponaxis": False,
    }
    low, high = min(*taxes, tax, 0.0), max(*taxes, tax, 1.0)
    lowest, highest = rebalance.given.decider.growth_range
    edge = highest if points[0].growth > growth.target else lowest
    in_range = {"type": "rect", "x0": 0, "x1": 100 * abs(edge - growth.target), "layer": "below"}
    in_range |= {"yref": "paper", "y0": 0, "y1": 1, "line": {"width": 0}}
    return figure(
        [curve, chosen],
        280,
        shapes=[in_range | {"fillcolor": translucent(SIXTY_FORTY, 0.14)}],
        showlegend=False,
        hovermode="closest",
        xaxis={
            "title": axis_title("Growth share: points from its target"),
            "range": [0, 1.05 * furthest],
        },
        yaxis=money_axis(low, 1.12 * high, currency, title=axis_title("Estimated tax")),
    )


def _cut(name: str) -> str:
    half = _LONGEST_LABEL // 2  # an account's number is often at the end of its name
    return name if len(name) <= _LONGEST_LABEL else f"{name[:half]}…{name[1 - half :]}"
