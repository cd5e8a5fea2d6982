"""Each year's spending, by where it comes from."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from roboadvisor.charts.history import money_axis, money_hover
from roboadvisor.charts.palette import BORROWED, NEUTRAL, PINNED, STRATEGY
from roboadvisor.charts.style import figure, hover_mode, top_legend, trace, translucent
from roboadvisor.planning.spending import Spending

_INCOME = ("#12917c", "#7cc3ee", "#1f66ab", "#9fdcc6", "#4fb5c4", "#7ba53a")
_BAD_CASE = "#d8571a"
_NAMED = len(_INCOME)  # with more kinds of income, the smallest are drawn as one
_NOTICEABLE = 0.5


def spending_chart(
    spending: Spending, ages: Sequence[str], currency: str, pinned: Spending | None = None
) -> go.Figure:
    """Bars for the median future, and a line for a bad one. `ages` has a label for each year."""
    totals, hover = spending.totals, money_hover(currency)

    def yearly(kind: str, name: str, amounts: "pd.Series[float]", **options: Any) -> dict[str, Any]:
        return trace(kind, name, amounts.index.to_numpy(), amounts.to_numpy(), hover, **options)

    def line(name: str, amounts: "pd.Series[float]", **stroke: Any) -> dict[str, Any]:
        return yearly("lines", name, amounts, line=stroke | {"shape": "hvh"})

    parts = [
        *((*each, colour) for each, colour in zip(_incomes(spending.income), cycle(_INCOME))),
        ("Saving", totals["saving"], BORROWED),
        ("Portfolio", totals["portfolio"], STRATEGY),
        ("Cut or unpaid", totals["planned"] - totals["median"], translucent(_BAD_CASE, 0.25)),
        ("Tax", totals["tax"], translucent(NEUTRAL, 0.5)),
    ]
    traces = [
        yearly("bar", name, amounts[amounts >= _NOTICEABLE], marker={"color": colour})
        for name, amounts, colour in parts
        if amounts.max() >= _NOTICEABLE
    ]
    is_apart = totals["median"] - totals["bad_case"] >= _NOTICEABLE
    if is_apart.any():  # from the year before it parts from the median
        bad_case = totals["bad_case"].loc[totals.index[is_apart][0] - 1 :]
        traces.append(line("1 in 10 below", bad_case, color=_BAD_CASE, width=2))
    top = (totals["planned"] + totals["tax"]).max()
    if pinned is not None and not (before := pinned.totals["median"]).equals(totals["median"]):
        traces.append(line("Pinned median", before, color=PINNED, width=1.6, dash="dot"))
        top = max(top, before.max())
    if any(ages):
        unseen = {"opacity": 0, "showlegend": False, "hovertemplate": "%{text}<extra></extra>"}
        traces.append(yearly("markers", "", 0 * totals["planned"], text=list(ages), **unseen))
    return figure(
        traces,
        320,
        barmode="stack",
        bargap=0.15,
        hovermode=hover_mode(len(traces)),
        legend=top_legend(1.02),
        xaxis={"range": [totals.index[0] - 0.6, totals.index[-1] + 0.6], "tickformat": "d"}
        | ({"dtick": 1} if len(totals) < 8 else {}),
        yaxis=money_axis(0, top, currency, range=[0, 1.04 * top]),
    )


def _incomes(income: pd.DataFrame) -> list[tuple[str, "pd.Series[float]"]]:
    if len(income.columns) <= _NAMED:
        return [(name, income[name]) for name in income.columns]
    largest = list(income.sum().nlargest(_NAMED - 1).index)
    rest = income.drop(columns=largest).sum(axis=1)
    return [*((name, income[name]) for name in largest), ("Other income", rest)]
