"""Bands: no trade but the placing of cash, until a weight strays too far from the model."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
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
    range_name: str


class Ranges(NamedTuple):
    """Where each fund's weight and, last, the growth share may be without a trade."""

    low: Matrix
    high: Matrix
    fund_name: str  # of a fund's range
    growth_name: str

    def excess(self, universe: Universe, weights: Matrix) -> Matrix:
        """How far each is outside its range by more than rounding; otherwise 0 or less."""
        shares = _with_growth(universe, weights)
        return np.maximum(self.low - shares, shares - self.high) - _ROUNDING

    def breach(self, universe: Universe, weights: Vector) -> Breach | None:
        """The fund that is furthest outside its range, or else the growth share if it is."""
        excess, shares = self.excess(universe, weights), _with_growth(universe, weights)
        if excess[place := int(excess[:-1].argmax())] > 0:
            what, name = universe.symbols[place], self.fund_name
        elif excess[place := -1] > 0:
            what, name = "The growth share", self.growth_name
        else:
            return None
        return Breach(what, shares.item(place), self.low.item(place), self.high.item(place), name)


@dataclass(frozen=True)
class Bands:
    """|x − model| ≤ band for the growth share, and for each fund.

    With `relative`, a fund's band is min(band, max(relative · its model weight, 1%)).
    """

    band: float
    relative: float | None = None

    def widths(self, model: Matrix) -> Matrix:
        """Each fund's band."""
        if self.relative is None:
            return np.full(model.shape, self.band)
        return np.minimum(self.band, np.maximum(self.relative * model, NARROWEST))

    def around(self, universe: Universe, model: Matrix) -> Ranges:
        centres = _with_growth(universe, model)
        widths = self.widths(centres)
        widths[..., -1] = self.band
        return Ranges(centres - widths, centres + widths, "its band", "its band")


def limits_of(universe: Universe, growth: tuple[float, float] | None) -> Ranges:
    """The weight limits and a risk level's range. Both outrank a band."""
    low, high = growth or (-np.inf, np.inf)
    lower, upper = universe.bounds
    return Ranges(
        np.append(lower, low), np.append(upper, high), "its limits", "the risk level's range"
    )


def with_cash_placed(held: Vector, model: Vector) -> Vector:
    """The weights nearest the model that a deposit can buy, or a withdrawal can sell down to."""
    if not (cash := cash_share(held)):
        return held
    if cash > 0:
        return nearest_within(model, held, np.maximum(held, model))
    return nearest_within(model, np.minimum(held, model), held)


def _with_growth(universe: Universe, weights: Matrix) -> Matrix:
    return np.concatenate([weights, (weights @ ~universe.defensive)[..., None]], axis=-1)
