"""The proposal's charts, as vector drawings."""

from collections.abc import Callable, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from reportlab.graphics.shapes import Drawing, Line, Polygon, PolyLine, Rect, String
from reportlab.lib.colors import HexColor, white

from roboadvisor._support.arrays import Vector
from roboadvisor._support.formatting import figure
from roboadvisor.charts.palette import STRATEGY, asset_colours, holding_colours, stacking_order
from roboadvisor.charts.taxes import location_colours
from roboadvisor.market.universe import Universe
from roboadvisor.planning.goals import Projection
from roboadvisor.report.holdings import class_names
from roboadvisor.report.pdf.typesetting import GREY, INK, REGULAR, RULE, WIDTH, shortened

_SIZE = 8.5
_KEYS_IN_A_ROW = 5
_KEY_LINE, _KEY_WIDTH = 13, WIDTH / _KEYS_IN_A_ROW


def allocation_bars(allocation: pd.DataFrame, universe: Universe) -> Drawing:
    """A stacked bar for each portfolio."""
    colours = holding_colours(universe)
    shown = allocation[allocation.max(axis=1) > 0.0005].clip(lower=0)
    keys = {str(name): colours[name] for name in shown.index}
    left, bar = 52, 24
    drawing = _with_key(_named(keys, universe), bar * len(shown.columns) + 4)
    for row, name in enumerate(reversed(shown.columns)):
        x, y = float(left), bar * row + 4
        drawing.add(_label(0, y + 6, name))
        for holding, share in (shown[name] / max(shown[name].sum(), 1)).items():
            width = share * (WIDTH - left)
            drawing.add(_box(x, y, width, bar - 6, keys[str(holding)]))
            if share >= 0.06:
                drawing.add(_inside(x + width / 2, y + 6, f"{share:.0%}", keys[str(holding)]))
            x += width
    return drawing


def location_bars(locations: pd.DataFrame, universe: Universe, currency: str) -> Drawing:
    """A stacked bar of money for each account, with its total at the end."""
    keys = location_colours(locations, universe)
    held = locations[list(keys)].clip(lower=0)
    left, right, bar = 96, 58, 20
    scale = (WIDTH - left - right) / max(held.sum(axis=1).max(), 1.0)
    drawing = _with_key(_named(keys, universe), bar * len(held) + 4)
    for row, name in enumerate(reversed(held.index)):
        x, y = float(left), bar * row + 4
        drawing.add(_label(0, y + 4, shortened(name, _SIZE, left - 6)))
        for holding, amount in held.loc[name].items():
            drawing.add(_box(x, y, amount * scale, bar - 6, keys[str(holding)]))
            x += amount * scale
        drawing.add(_label(x + 4, y + 4, figure(sum(locations.loc[name]), "money", currency)))
    return drawing


def fan_chart(projection: Projection, currency: str) -> Drawing:
    fan = projection.fan
    keys = {"Median": STRATEGY, "Half of the futures": "#b5b1f0", "Eight in ten": "#e1e0f9"}
    plot = _Plot(keys, 170, fan.index, 0, fan.max().max(), lambda y: figure(y, "money", currency))
    plot.band(fan[10].to_numpy(), fan[90].to_numpy(), keys["Eight in ten"])
    plot.band(fan[25].to_numpy(), fan[75].to_numpy(), keys["Half of the futures"])
    plot.line(fan[50].to_numpy(), STRATEGY)
    if projection.days[0] < projection.retires < projection.days[-1]:
        plot.mark(pd.Timestamp(projection.retires), "Retirement")
    return plot.drawing


def schedule_chart(projection: Projection, universe: Universe) -> Drawing:
    colours, weights = asset_colours(universe), projection.schedule
    keys = {s: colours[s] for s in compress(universe.symbols, weights.max(axis=0) > 0.005)}
    plot = _Plot(
        _named(keys, universe),
        90,
        pd.DatetimeIndex(projection.days[1:]),
        0,
        1,
        lambda y: f"{y:.0%}",
    )
    below = np.zeros(len(weights))
    for asset in stacking_order(universe):
        plot.band(below, below + weights[:, asset], colours[universe.symbols[asset]])
        below = below + weights[:, asset]
    return plot.drawing


def wealth_chart(wealth: pd.DataFrame, colours: Sequence[str], currency: str) -> Drawing:
    keys = dict(zip(wealth.columns, colours, strict=False))
    low, high = wealth.min().min(), wealth.max().max()
    plot = _Plot(keys, 170, wealth.index, low, high, lambda y: figure(y, "money", currency))
    for name, colour in reversed(keys.items()):
        plot.line(wealth[name].to_numpy(), colour, 1.0)
    return plot.drawing


class _Plot:
    """Values through time, on axes that all of the proposal's charts share."""

    _LEFT, _BOTTOM = 52, 16

    def __init__(
        self,
        keys: Mapping[str, str],
        height: float,
        days: pd.Index,
        low: float,
        high: float,
        spelled: Callable[[float], str],
    ) -> None:
        self.drawing, self._top = _with_key(keys, height), height - 6
        self._span = days[0], max(days[-1], days[0] + pd.Timedelta(days=1))
        self._xs = self._x(days)
        ticks = _round_ticks(low, high)
        self._low, self._high = ticks[0], ticks[-1]
        for tick in ticks:
            y = float(self._y(tick))
            self.drawing.add(Line(self._LEFT, y, WIDTH, y, strokeColor=RULE, strokeWidth=0.4))
            self.drawing.add(_label(self._LEFT - 5, y - 3, spelled(tick), "end"))
        years = pd.date_range(*self._span, freq="YS")
        every = next(step for step in (1, 2, 5, 10, 20) if len(years) <= 9 * step)
        for year in years[years.year % every == 0]:
            self.drawing.add(_label(self._x(year), 3, str(year.year), "middle"))

    def band(self, lower: Vector, upper: Vector, colour: str) -> None:
        points = np.vstack([self._points(lower), self._points(upper)[::-1]]).ravel().tolist()
        self.drawing.add(Polygon(points, fillColor=HexColor(colour), strokeColor=None))

    def line(self, values: Vector, colour: str, width: float = 1.6) -> None:
        points = self._points(values).ravel().tolist()
        self.drawing.add(
            PolyLine(points, strokeColor=HexColor(colour), strokeWidth=width, strokeLineJoin=1)
        )

    def mark(self, day: pd.Timestamp, name: str) -> None:
        x = self._x(day)
        dashed = Line(x, self._BOTTOM, x, self._top, strokeColor=GREY, strokeWidth=0.6)
        dashed.strokeDashArray = [2, 2]
        self.drawing.add(dashed)
        offset, anchor = (-4, "end") if x > WIDTH / 2 else (4, "start")
        self.drawing.add(_label(x + offset, self._top - 9, name, anchor))

    def _points(self, values: Vector) -> Vector:
        return np.column_stack([self._xs, self._y(values)])

    def _x(self, days: Any) -> Any:
        first, last = self._span
        return self._LEFT + (days - first) / (last - first) * (WIDTH - self._LEFT)

    def _y(self, values: Any) -> Any:
        return self._BOTTOM + (values - self._low) / (self._high - self._low) * (
            self._top - self._BOTTOM
        )


def _named(keys: Mapping[str, str], universe: Universe) -> dict[str, str]:
    names = {"Other": "Kept as it is"} | class_names(universe)
    return {names.get(symbol, symbol): colour for symbol, colour in keys.items()}


def _inside(x: float, y: float, words: str, colour: str) -> String:
    """A label on a bar, in whichever of white and ink reads on it."""
    label, (red, green, blue) = _label(x, y, words, "middle"), HexColor(colour).rgb()
    label.fillColor = INK if 0.3 * red + 0.59 * green + 0.11 * blue > 0.55 else white
    return label


def _round_ticks(low: float, high: float) -> list[float]:
    span = max(high - low, 1.0)
    decade = 10.0 ** np.floor(np.log10(span / 5))
    step = next(decade * factor for factor in (1, 2, 5, 10) if span <= 5 * decade * factor)
    return list(step * np.arange(np.floor(low / step), np.ceil((low + span) / step) + 1))


def _with_key(keys: Mapping[str, str], height: float) -> Drawing:
    """Room for a chart, with a key above it."""
    top = height + _KEY_LINE * -(-len(keys) // _KEYS_IN_A_ROW) + 4
    drawing = Drawing(WIDTH, top + 4)
    for number, (name, colour) in enumerate(keys.items()):
        row, column = divmod(number, _KEYS_IN_A_ROW)
        x, y = column * _KEY_WIDTH, top - _KEY_LINE * row - 9
        drawing.add(_box(x, y - 0.5, 7, 7, colour))
        drawing.add(_label(x + 11, y, shortened(name, _SIZE, _KEY_WIDTH - 16)))
    return drawing


def _box(x: float, y: float, width: float, height: float, colour: str) -> Rect:
    paint: dict[str, Any] = {"fillColor": HexColor(colour), "strokeColor": None}
    return Rect(x, y, width, height, **paint)


def _label(x: float, y: float, words: str, anchor: Any = "start") -> String:
    return String(x, y, words, fontName=REGULAR, fontSize=_SIZE, fillColor=GREY, textAnchor=anchor)
