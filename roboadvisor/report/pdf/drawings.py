"""The PDFs' charts, as vector drawings."""

from collections.abc import Callable, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from reportlab.graphics.charts.barcharts import HorizontalBarChart
from reportlab.graphics.charts.legends import Legend
from reportlab.graphics.charts.lineplots import FillPairedData, LinePlot
from reportlab.graphics.shapes import Drawing
from reportlab.lib.colors import HexColor, white

from roboadvisor._support.formatting import figure
from roboadvisor.charts.palette import CLASS_COLOURS, STRATEGY, asset_colours, stacking_order
from roboadvisor.charts.taxes import location_colours
from roboadvisor.market.prices import Source
from roboadvisor.market.universe import Universe
from roboadvisor.planning.goals import Projection
from roboadvisor.report.holdings import class_names
from roboadvisor.report.pdf.typesetting import GREY, INK, REGULAR, RULE, WIDTH, shortened

_SIZE = 8.5
_TYPE = {"fontName": REGULAR, "fontSize": _SIZE, "fillColor": GREY}
_KEYS_IN_A_ROW = 5
_KEY_LINE, _KEY_WIDTH = 13, WIDTH / _KEYS_IN_A_ROW
_INNER, _OUTER = "#b5b1f0", "#e1e0f9"


def class_bars(classes: pd.DataFrame) -> Drawing:
    """A stacked bar for each portfolio."""
    shown = classes.clip(lower=0)
    keys = {str(name): CLASS_COLOURS[name] for name in shown.index}
    chart = _bars((shown / shown.sum().clip(lower=1)).T, keys, bar=24, left=52, right=0)
    chart.barLabelFormat = lambda share: f"{share:.0%}" if share >= 0.04 else None
    chart.barLabels.boxTarget = "mid"
    for row, colour in enumerate(keys.values()):
        red, green, blue = HexColor(colour).rgb()
        is_light = 0.3 * red + 0.59 * green + 0.11 * blue > 0.55
        chart.barLabels[row].fillColor = INK if is_light else white
    return _with_key(chart, keys)


def location_bars(locations: pd.DataFrame, universe: Universe, currency: str) -> Drawing:
    """A stacked bar of money for each account, with its total at the end."""
    keys = location_colours(locations, universe)
    chart = _bars(locations[list(keys)].clip(lower=0), keys, bar=20, left=124, right=58)
    totals = [figure(total, "money", currency) for total in locations.sum(axis=1)]
    chart.barLabelArray = [[None] * len(totals) for _ in keys] + [totals]
    chart.barLabelFormat = "values"
    chart.barLabels.setProperties({"boxAnchor": "w", "dx": 4})
    return _with_key(chart, _named(keys, universe))


def fan_chart(projection: Projection, currency: str) -> Drawing:
    retires = projection.days[0] < projection.retires < projection.days[-1]
    return fan_of(projection.fan, currency, pd.Timestamp(projection.retires) if retires else None)


def fan_of(
    fan: pd.DataFrame, currency: str, retires: pd.Timestamp | None = None, height: int = 148
) -> Drawing:
    """`fan` has a column for each percentile of the money."""
    plot = _plot(fan.index, height, 0, fan.max().max(), lambda y: figure(y, "money", currency))
    _band(plot, fan[10], fan[90], _OUTER)
    _band(plot, fan[25], fan[75], _INNER)
    _line(plot, fan[50], STRATEGY, 1.6)
    if retires:
        _mark(plot, retires, "Retirement")
    keys = {"Median": STRATEGY, "Half of the futures": _INNER, "Eight in ten": _OUTER}
    return _with_key(plot, keys)


def schedule_chart(projection: Projection, universe: Universe) -> Drawing:
    colours, weights = asset_colours(universe), projection.schedule
    keys = {s: colours[s] for s in compress(universe.symbols, weights.max(axis=0) > 0.005)}
    days, order = pd.DatetimeIndex(projection.days[1:]), stacking_order(universe)
    plot = _plot(days, 68, 0, 1, lambda y: f"{y:.0%}")
    tops = pd.DataFrame(weights[:, order].cumsum(axis=1), days, order)
    for asset in reversed(order):  # each area is filled down to the axis
        _line(plot, tops[asset], colours[universe.symbols[asset]], 0.1).inFill = True
    return _with_key(plot, _named(keys, universe))


def wealth_chart(
    wealth: pd.DataFrame, colours: Sequence[str], source: Source, height: int = 148
) -> Drawing:
    keys = dict(zip(wealth.columns, colours, strict=False))
    low, high = wealth.min().min(), wealth.max().max()
    plot = _plot(wealth.index, height, low, high, lambda y: figure(y, "money", source.currency))
    years, year_of = plot.xValueAxis, plot.xValueAxis.labelTextFormat
    years.labelTextFormat = lambda day: source.dated(year_of(day))
    if source.is_simulated and len(years.valueSteps) > 6:  # their longer labels would overlap
        years.valueSteps = years.valueSteps[::2]
    for name, colour in reversed(keys.items()):
        _line(plot, wealth[name], colour, 1.0)
    return _with_key(plot, keys)


def _bars(parts: pd.DataFrame, keys: Mapping[str, str], bar: int, left: int, right: int) -> Any:
    """A stacked bar for each row, from the top down."""
    chart: Any = HorizontalBarChart()
    chart.x, chart.y, chart.width, chart.height = left, 0, WIDTH - left - right, bar * len(parts)
    # Each bar ends in a part of no width, which can carry a label.
    chart.data = [*parts.T.to_numpy().tolist(), [0] * len(parts)]
    chart.barWidth, chart.groupSpacing, chart.bars.strokeColor = bar - 6, 6, None
    for row, colour in enumerate(keys.values()):
        chart.bars[row].fillColor = HexColor(colour)
    chart.barLabels.setProperties(_TYPE)
    longest = max(parts.sum(axis=1).max(), 1.0)
    chart.valueAxis.setProperties({"visible": False, "valueMin": 0, "valueMax": longest})
    axis = chart.categoryAxis
    axis.style, axis.reverseDirection, axis.visibleAxis, axis.visibleTicks = "stacked", 1, 0, 0
    axis.categoryNames = [shortened(name, _SIZE, left - 6) for name in parts.index]
    axis.labels.setProperties(_TYPE | {"boxAnchor": "w", "dx": -left})
    return chart


def _plot(
    days: pd.Index, height: int, low: float, high: float, spelled: Callable[[float], str]
) -> Any:
    """Empty axes for values through time. A day's place is its ordinal."""
    plot: Any = LinePlot()
    plot.x, plot.y, plot.width, plot.height, plot.data = 52, 16, WIDTH - 52, height, []
    x, y = plot.xValueAxis, plot.yValueAxis
    for axis in (x, y):
        axis.visibleAxis = axis.visibleTicks = False
        axis.labels.setProperties(_TYPE)
    years = pd.date_range(days[0], days[-1], freq="YS")
    every = next(step for step in (1, 2, 5, 10, 20) if len(years) <= 9 * step)
    x.valueMin, x.valueMax = days[0].toordinal(), max(days[-1].toordinal(), days[0].toordinal() + 1)
    x.valueSteps = [year.toordinal() for year in years[years.year % every == 0]] or [x.valueMin]
    x.labelTextFormat = lambda day: str(pd.Timestamp.fromordinal(int(day)).year)
    step = _round_step(span := max(high - low, 1.0))
    y.valueMin, y.valueMax = step * np.floor(low / step), step * np.ceil((low + span) / step)
    y.valueStep, y.labelTextFormat = step, spelled
    y.visibleGrid, y.gridStrokeColor, y.gridStrokeWidth = True, RULE, 0.4
    return plot


def _round_step(span: float) -> float:
    decade = 10.0 ** np.floor(np.log10(span / 5))
    return float(next(decade * factor for factor in (1, 2, 5, 10) if span <= 5 * decade * factor))


def _line(plot: Any, values: "pd.Series[float]", colour: str, width: float) -> Any:
    """Adds a line, and returns its style."""
    style = plot.lines[len(plot.data)]
    style.strokeColor, style.strokeWidth = HexColor(colour), width
    plot.data.append(list(zip(values.index.map(pd.Timestamp.toordinal), values, strict=True)))
    return style


def _band(plot: Any, lower: "pd.Series[float]", upper: "pd.Series[float]", colour: str) -> None:
    _line(plot, lower, colour, 0.1)
    _line(plot, upper, colour, 0.1).fillColor = HexColor(colour)
    plot.data[-1] = FillPairedData(plot.data[-1], len(plot.data) - 2)


def _mark(plot: Any, day: pd.Timestamp, name: str) -> None:
    """A dashed upright line, named on the side that has more room."""
    x, y, row = plot.xValueAxis, plot.yValueAxis, len(plot.data)
    ends = pd.Series([y.valueMin, y.valueMax], [day, day])
    _line(plot, ends, GREY.hexval(), 0.6).strokeDashArray = [2, 2]
    plot.lineLabelFormat, plot.lineLabelNudge = "values", 0
    plot.lineLabelArray = [[None] * len(points) for points in plot.data]
    plot.lineLabelArray[row][1] = name
    anchor, dx = ("ne", -4) if 2 * day.toordinal() > x.valueMin + x.valueMax else ("nw", 4)
    plot.lineLabels.setProperties(_TYPE | {"boxAnchor": anchor, "dx": dx})


def _named(keys: Mapping[str, str], universe: Universe) -> dict[str, str]:
    names = class_names(universe)
    return {names.get(symbol, symbol): colour for symbol, colour in keys.items()}


def _with_key(chart: Any, keys: Mapping[str, str]) -> Drawing:
    """The chart, with a key above it."""
    rows = -(-len(keys) // _KEYS_IN_A_ROW)
    drawing = Drawing(WIDTH, chart.y + chart.height + _KEY_LINE * rows + 14, chart)
    key: Any = Legend()
    key.setProperties(_TYPE | {"x": 0, "y": drawing.height - 6, "alignment": "right"})
    key.dx, key.dy, key.dxTextSpace, key.strokeColor = 7, 7, 4, None
    key.columnMaximum, key.deltax, key.deltay = rows, _KEY_WIDTH, _KEY_LINE
    key.colorNamePairs = [
        (HexColor(colour), shortened(name, _SIZE, _KEY_WIDTH - 16)) for name, colour in keys.items()
    ]
    if keys:
        drawing.add(key)
    return drawing
