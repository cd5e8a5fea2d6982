"""A fan of percentiles through time."""

from typing import Any

import pandas as pd

from roboadvisor.charts.history import money_hover
from roboadvisor.charts.palette import STRATEGY
from roboadvisor.charts.style import curve, translucent

BY_MONTH = {"hoverformat": "%b %Y"}


def fan_lines(fan: pd.DataFrame, currency: str) -> list[dict[str, Any]]:
    """From a table of money by date, with a column for each percentile. The median is third."""

    def line(percentile: int, name: str, width: float = 0, **options: Any) -> dict[str, Any]:
        values, stroke = fan[percentile].to_numpy(), {"width": width, "color": STRATEGY}
        return curve(name, fan.index, values, money_hover(currency), line=stroke, **options)

    def shaded(opacity: float) -> dict[str, Any]:
        return {"fill": "tonexty", "fillcolor": translucent(STRATEGY, opacity)}

    return [
        line(90, "1 in 10 above"),
        line(75, "1 in 4 above", **shaded(0.14)),
        line(50, "Median", width=2.4, **shaded(0.3)),
        line(25, "1 in 4 below", **shaded(0.3)),
        line(10, "1 in 10 below", **shaded(0.14)),
    ]
