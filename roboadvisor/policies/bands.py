"""Bands: no trade but the placing of cash, until a weight strays too far from the model."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor.control.constraints import nearest_within
from roboadvisor.control.rounding import cash_share
from roboadvisor.market.universe import Universe

IDLE_CASH = 0.01  # of an account: so much above its buffer is left alone inside the bands
NARROWEST = 0.01  # that a relative band makes a fund's band
_ROUNDING = 1e-9


class Breach(NamedTuple):
    """Why an account is rebalanced: a weight, and the range that it has left."""

    what: str  # a fund, or "The growth share"
    weight: float
    low: float
    high: float
    range_name: str = "its band"


@dataclass(frozen=True)
class Bands:
    """|x − model| ≤ band for the growth share, and for each fund.

    With `relative`, a fund's band is min(band, max(relative · its model weight, 1%)).
    """

    band: float
    relative: float | None = None

    def widths(self, model: list[float]) -> list[float]:
        """Each fund's band."""
        if self.relative is None:
            return [self.band] * len(model)
        return [min(self.band, max(self.relative * target, NARROWEST)) for target in model]

    def breach(self, universe: Universe, weights: Vector, model: Vector) -> Breach | None:
        """The fund that is furthest outside its band, or else the growth share if it is."""
        band, targets = self.band, model.tolist()  # lists are quicker
        gaps, widths = (weights - model).tolist(), self.widths(targets)
        excess = [abs(gap) - width for gap, width in zip(gaps, widths, strict=True)]
        if (worst := max(excess)) > _ROUNDING:
            fund = excess.index(worst)
            return _around(universe.symbols[fund], targets[fund], gaps[fund], widths[fund])
        sides = zip(gaps, universe.defensive.tolist(), strict=True)
        if abs(gap := sum([gap for gap, defensive in sides if not defensive])) > band + _ROUNDING:
            return _around("The growth share", float(model @ ~universe.defensive), gap, band)
        return None


def beyond_limits(
    universe: Universe, weights: Vector, growth: tuple[float, float] | None
) -> Breach | None:
    """A weight limit or a risk level's range that the weights have left. Both outrank a band."""
    for asset, weight in zip(universe.assets, weights.tolist(), strict=True):
        if not asset.min_weight - _ROUNDING <= weight <= asset.max_weight + _ROUNDING:
            return Breach(asset.symbol, weight, asset.min_weight, asset.max_weight, "its limits")
    if growth:
        low, share, high = growth[0], float(weights @ ~universe.defensive), growth[1]
        if not low - _ROUNDING <= share <= high + _ROUNDING:
            return Breach("The growth share", share, low, high, "the risk level's range")
    return None


def with_cash_placed(held: Vector, model: Vector) -> Vector:
    """The weights nearest the model that a deposit can buy, or a withdrawal can sell down to."""
    if not (cash := cash_share(held)):
        return held
    if cash > 0:
        return nearest_within(model, held, np.maximum(held, model))
    return nearest_within(model, np.minimum(held, model), held)


def _around(what: str, target: float, gap: float, width: float) -> Breach:
    return Breach(what, target + gap, target - width, target + width)
