"""The fixed strategy: given weights or the neutral mix, with no forecast and no plan."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.batches import per_case
from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import listing
from roboadvisor._support.notices import Event, Events
from roboadvisor.control.plan import Plans
from roboadvisor.market.continuations import AnyMarket
from roboadvisor.market.market import Market
from roboadvisor.market.selection import find
from roboadvisor.market.universe import Universe
from roboadvisor.policies.base import Policy, RiskTarget
from roboadvisor.policies.schedule import LEEWAY
from roboadvisor.scenario.groups import PlanSettings
from roboadvisor.scenario.portfolios import Pairs, normalised
from roboadvisor.scenario.universe import DEFENSIVE, GROWTH

_ROUNDING = 1e-9
_WORTH_REPORTING = 5e-5


@dataclass(eq=False)
class FixedPortfolio(Policy):
    """A glide, or else a risk level, scales its two sides. The funds' weight limits come first."""

    name: str
    settings: PlanSettings

    uses = frozenset(
        ("strategy", "weights", "band", "relative_band", "target_share", "target_steps")
    )

    def __post_init__(self) -> None:
        self._prepared = lru_cache(1)(lambda market: _Mixer(market, self.settings.weights))

    @property
    def uses_neutral_weights(self) -> bool:
        return not self.settings.weights

    def first_holding(self, market: Market, row: int, target: RiskTarget) -> Vector:
        return self.model(market, row, target).first_step

    def plans(self, market: AnyMarket, row: int, held: Matrix, target: RiskTarget) -> Plans:
        return self._prepared(market).at(row, target, len(held))


def weights_on(universe: Universe, weights: Pairs) -> Vector:
    """Weights by name as a weight for each fund, adding up to 1."""
    symbols, found = universe.symbols, np.zeros(len(universe))
    for name, weight in normalised(weights).items():
        if (symbol := find(name, symbols)) is None:
            raise InputError(
                f"The weights name {quoted(name)}, which is not among the funds; add it to the "
                f"funds, or choose among {listing(symbols, most=12)}.",
                "weights",
                name,
            )
        found[symbols.index(symbol)] += weight
    return found


class _Mixer:
    """Makes the fixed portfolio of any day on one market."""

    def __init__(self, market: AnyMarket, weights: Pairs) -> None:
        self.market, self.universe = market, market.universe
        self.given = weights_on(self.universe, weights) if weights else None
        self.lower, self.upper = self.universe.bounds
        self.to_what = " to its weights" if weights else ""
        self.is_limited = bool(self.lower.any() or self.upper.min() < 1)

    def at(self, row: int, target: RiskTarget, count: int) -> Plans:
        mix = self.market.neutral_at(row) if self.given is None else self.given
        if (glide := target.glide_share) is not None:
            mix = self._scaled(mix, 1 - glide, "The glide", "target_share")
        elif target.level_share is not None:
            mix = self._scaled(mix, target.level_share, "The risk level", "weights")
        weights, events = mix + np.zeros((count, 1)), Events([()] * count)
        if self.is_limited:
            level = target.level_share if glide is None else None
            for plan in np.flatnonzero(
                ((weights < self.lower) | (weights > self.upper)).any(axis=1)
            ):
                limited = self._near_the_level(self._limited(weights[plan]), level)
                weights[plan], events[plan] = limited, self._events(weights[plan], limited)
        return Plans(weights[:, None], events)

    def _near_the_level(self, limited: Vector, level: float | None) -> Vector:
        growth = float(limited @ ~self.universe.defensive)
        if level is not None and abs(growth - level) > LEEWAY + _ROUNDING:
            raise InputError(
                f"The risk level needs {level:.0%} in growth, and the weight limits let the fixed "
                f"portfolio come no nearer than {growth:.0%}; add a fund{self.to_what}, or loosen "
                "the limits.",
                "weights",
            )
        return limited

    def _scaled(self, weights: Matrix, growth: Vector | float, asker: str, setting: str) -> Matrix:
        """Each side in its own proportions, with the share `growth` on the growth side."""
        scaled = np.zeros(len(self.universe))
        for name, share in ((GROWTH, growth), (DEFENSIVE, 1 - growth)):
            if (most := np.max(share)) < _ROUNDING:
                continue
            side = self.universe.defensive == (name == DEFENSIVE)
            if not (side.any() if self.given is None else weights[side].any()):
                raise InputError(
                    f"{asker} needs {most:.0%} in {name} funds, and the fixed portfolio holds "
                    f"none; add one{self.to_what}.",
                    setting,
                )
            scaled = scaled + per_case(share, 1) * self.universe.within(weights, name == DEFENSIVE)
        return scaled

    def _limited(self, weights: Vector) -> Vector:
        """What a limit cuts goes to the other funds of its side in proportion, if they have room.

        A fund with no weight gets only its minimum.
        """
        lower, upper = self.lower, np.where(weights > 0, self.upper, self.lower)
        defensive, growth = self.universe.defensive, ~self.universe.defensive
        for name, side in ((GROWTH, growth), (DEFENSIVE, defensive)):
            if weights[side].any() and not upper[side].any():
                raise InputError(
                    f"{self.universe.named(side & (weights > 0))} may not be held (a maximum "
                    "weight of 0, or municipal bonds in a sheltered account), which leaves the "
                    f"fixed portfolio no {name} fund; add another{self.to_what}.",
                    "weights",
                )
        if upper.sum() < 1 - _ROUNDING:
            raise InputError(
                f"The weight limits let the fixed portfolio's funds hold only {upper.sum():.0%} "
                f"of the money; add a fund{self.to_what}, or loosen the limits.",
                "weights",
            )
        least = max(lower[growth].sum(), 1 - upper[defensive].sum())
        most = min(upper[growth].sum(), 1 - lower[defensive].sum())
        share = min(max(weights[growth].sum(), least), most)
        limited = lower.copy()
        for side, total in ((growth, share), (defensive, 1 - share)):
            if weights[side].any():
                limited[side] = _filled(weights[side], lower[side], upper[side], total)
        return limited

    def _events(self, wanted: Vector, limited: Vector) -> tuple[Event, ...]:
        named, events = self.universe.named, []
        if (barred := (wanted > 0) & (self.upper == 0)).any():
            events.append(
                Event(f"{named(barred)} may not be held, so other funds take that weight")
            )
        misses = np.maximum(self.lower - wanted, wanted - self.upper) * ~barred
        if misses.max() > _WORTH_REPORTING:
            text = f"Weight limits kept {named(misses > _WORTH_REPORTING)} off the fixed weights"
            events.append(Event(text, float(misses.max())))
        if (moved := abs((limited - wanted) @ self.universe.defensive)) > _WORTH_REPORTING:
            events.append(Event("Weight limits moved the growth share", float(moved)))
        return tuple(events)


def _filled(weights: Vector, lower: Vector, upper: Vector, total: float) -> Vector:
    """clip(t · weights) that adds up to `total`. That sum is piecewise linear in t."""
    held = weights > 0
    factors = np.sort(np.concatenate([lower[held], upper[held]]) / np.tile(weights[held], 2))
    totals = np.clip(factors[:, None] * weights, lower, upper).sum(axis=1)
    return np.asarray(np.clip(np.interp(total, totals, factors) * weights, lower, upper))
