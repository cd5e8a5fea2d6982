"""Each year's income by source, against the brackets, with its tax below."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from roboadvisor.charts.history import money_axis, money_hover
from roboadvisor.charts.palette import NEUTRAL, STRATEGY
from roboadvisor.charts.style import figure, plain, top_legend, trace, translucent
from roboadvisor.tax.law import BRACKET_RATES

_COLOURS = {
    "beside": "#646b7d",
    "wages": "#55659c",
    "pension": "#4fb5c4",
    "taxed_benefits": "#12917c",
    "interest": "#7cc3ee",
    "required": "#1f66ab",
    "withdrawn": "#b4bfe3",
    "converted": STRATEGY,
    "preferred": "#f2a93b",
    "untaxed": translucent(NEUTRAL, 0.3),
}
_TAX, _BRACKET = "#d8571a", "#e0559a"
_NOT_ORDINARY = ["preferred", "untaxed"]
_NOTICEABLE = 0.5


def income_chart(
    years: pd.DataFrame, sources: Mapping[str, str], ages: Sequence[str], currency: str
) -> go.Figure:
    """`years` is `Projection.taxes`. A bracket's line stands on top of the deductions."""

    def yearly(kind: str, name: str, amounts: "pd.Series[float]", **more: Any) -> dict[str, Any]:
        hover = more.pop("hover", money_hover(currency))
        return trace(kind, name, amounts.index.to_numpy(), amounts.to_numpy(), hover, **more)

    traces = [
        yearly("bar", name, shown, marker={"color": _COLOURS[key]})
        for key, name in sources.items()
        if len(shown := years[key][years[key] >= _NOTICEABLE])
    ]
    tax = years["tax"].clip(lower=0)
    hover = money_hover(currency).replace("%{y", "%{customdata")
    look = {"marker": {"color": _TAX}, "customdata": tax.to_numpy()}
    traces.append(yearly("bar", "Tax", -tax, hover=hover, **look))

    ordinary = years[list(sources)].drop(columns=_NOT_ORDINARY).sum(axis=1)
    top, labels = years[list(sources)].sum(axis=1).max(), []
    filed = years.dropna()  # a year at the flat rates has no brackets
    lines = {0.0: filed["deductions"]}
    lines |= {r: filed["deductions"] + filed[f"top_{n}"] for n, r in enumerate(BRACKET_RATES[:-1])}
    for rate, line in lines.items() if len(filed) else ():
        stroke = {"color": _BRACKET, "width": 1.5, "dash": "dash", "shape": "hvh"}
        name = f"Top of {rate:.0%}" if rate else "Deductions"
        traces.append(yearly("lines", name, line, line=stroke, showlegend=False))
        labels.append(_label(name, line.iloc[-1]))
        top = max(top, line.max())
        if rate and (line >= 0.98 * ordinary[filed.index]).all():
            break
    if any(ages):
        unseen = {"opacity": 0, "showlegend": False, "hovertemplate": "%{text}<extra></extra>"}
        traces.append(yearly("markers", "", 0 * tax, text=list(ages), **unseen))
    top = max(top, 1.0)
    return figure(
        traces,
        400,
        barmode="relative",
        bargap=0.15,
        hovermode="x unified",
        legend=top_legend(1.02),
        annotations=labels,
        margin={"l": 0, "r": 72, "t": 0, "b": 0},
        xaxis={"range": [years.index[0] - 0.6, years.index[-1] + 0.6], "tickformat": "d"}
        | ({"dtick": 1} if len(years) < 8 else {}),
        yaxis=money_axis(-tax.max(), top, currency),
    )


def _label(text: str, height: float) -> dict[str, Any]:
    place = {"xref": "paper", "x": 1, "xanchor": "left", "y": height, "showarrow": False}
    return place | {"text": plain(text), "font": {"size": 11, "color": _BRACKET}}
