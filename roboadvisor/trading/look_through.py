"""Step 1: any holding, seen as the model's funds, cash and other."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor.funds.allocation import AssetClasses
from roboadvisor.funds.catalog import LARGE_COMPANIES, known_fund
from roboadvisor.households.firm import EnteredFunds
from roboadvisor.households.positions import Position
from roboadvisor.market.market import Market
from roboadvisor.market.prices import Prices

OWN_VOLATILITY = 0.25  # a year, of a single stock that has no prices


class MixSource(Enum):
    """Where a mix came from, in the order in which they count. The values are for the page."""

    MODEL = "One of the model's funds"
    COUNTED = "Counted as a fund"
    ENTERED = "Entered"
    TABLE = "Table of funds"
    PROFILE = "Yahoo's profile"
    EXPORT = "The export's asset class"
    STYLE = "Style analysis"
    STOCK = "Single stock"


@dataclass(frozen=True, eq=False)
class Mix:
    """A holding's shares in the model's funds, in cash and in other, which add up to 1."""

    funds: Vector
    cash: float
    other: float  # with any side that the model has no fund for
    classes: AssetClasses  # as a person reads it, whatever the model has
    source: MixSource


class RiskLoadings(NamedTuple):
    """A holding's return is `betas` times the funds' returns, and a part of its own."""

    betas: Vector
    own_variance: float  # yearly


class LookThrough:
    """Each answer is kept, so a book works it out once for a symbol."""

    def __init__(self, prices: Prices, market: Market, entered: EnteredFunds) -> None:
        self._prices, self._market, self._entered = prices, market, entered

    def of_fund(self, fund: int, source: MixSource = MixSource.MODEL) -> Mix:
        """Of one of the model's own funds, or of what the advisor counts as it."""
        universe = self._market.universe
        classes = AssetClasses(bonds=1.0) if universe.defensive[fund] else AssetClasses(1.0)
        return Mix(np.eye(len(universe))[fund], 0.0, 0.0, classes, source)

    def mix(self, position: Position) -> Mix | None:
        """Of a holding outside the model, from the first source that has one; None if unknown."""
        if (facts := self._entered.get(position.name.upper())) and (own := facts.mix):
            stocks = own.us_stocks + own.foreign_stocks
            return self._spread(
                AssetClasses(stocks, own.bonds, own.cash, own.other), MixSource.ENTERED
            )
        if fund := known_fund(position.symbol):
            classes = AssetClasses(bonds=1.0) if fund.defensive else AssetClasses(1.0)
            return self._spread(classes, MixSource.TABLE)
        if self.is_single_stock(position):
            return self._spread(AssetClasses(1.0), MixSource.STOCK)
        return None

    def is_single_stock(self, position: Position) -> bool:
        return position.symbol.upper() in LARGE_COMPANIES

    def risk(self, position: Position, mix: Mix) -> RiskLoadings:
        """By its own prices where it has enough of them, and else by its mix."""
        return RiskLoadings(mix.funds, OWN_VOLATILITY**2 * self.is_single_stock(position))

    def _spread(self, classes: AssetClasses, source: MixSource) -> Mix:
        universe = self._market.universe
        neutral = self._market.neutral_weights[self._market.calendar.last]
        funds = classes.stocks * universe.within(neutral, False)
        funds = funds + classes.bonds * universe.within(neutral, True)
        return Mix(funds, classes.cash, 1 - classes.cash - float(funds.sum()), classes, source)
