"""What a household keeps, as money in the model's funds that the rest is planned around."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor.trading.rebalance_input import CENT
from roboadvisor.trading.rebalancer import Rebalancer
from roboadvisor.trading.valuation import UnmodelledHolding


class ByMix(NamedTuple):
    """Holdings' money in the model's funds and in cash. Other and unknown money is in neither."""

    funds: Vector
    cash: float

    @classmethod
    def of(cls, holdings: Iterable[UnmodelledHolding], count: int) -> "ByMix":
        """Added up by name and value, so that the order of the rows changes no digit."""
        funds, cash = np.zeros(count), 0.0
        for each in sorted(holdings, key=lambda each: (each.position.name, each.value)):
            if each.mix:
                funds, cash = funds + each.value * each.mix.funds, cash + each.value * each.mix.cash
        return cls(funds.clip(0), max(cash, 0.0))  # the model has no short positions

    def shared_by(self, amounts: Sequence[float]) -> list["ByMix"]:
        """In proportion to them, or equally if there is no money at all."""
        shares = np.maximum(amounts, 0) + 1e-12
        return [ByMix(self.funds * each, self.cash * each) for each in shares / shares.sum()]

    def as_funds(self, rebalancer: Rebalancer) -> Vector | None:
        """Cash stands in for the model's defensive funds, as do municipal bonds that it lacks."""
        if self.funds.sum() + self.cash < CENT:
            return None
        places = [each.fund for each in rebalancer.with_municipal_as_bonds]
        funds = np.bincount(places, self.funds, len(places)).astype(float)
        market, model = rebalancer.market, rebalancer.decider().model.clip(0)
        is_open = market.universe.defensive & [e.max_weight > 0 for e in market.universe.assets]
        for weights in (model, market.neutral_weights[market.calendar.last]):  # it may want none
            if (share := weights @ is_open) > 1e-6:
                return np.asarray(funds + self.cash * weights * is_open / share)
        return funds if funds.any() else None
