"""Step 1: any holding, seen as the model's funds, cash and other."""

from dataclasses import dataclass
from datetime import date
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Vector
from roboadvisor.funds import names
from roboadvisor.funds.allocation import (
    FOREIGN_STOCKS,
    MUNICIPAL,
    US_STOCKS,
    AssetClasses,
    Holds,
    classes_of,
)
from roboadvisor.funds.catalog import TABLE_YEAR, known_fund
from roboadvisor.funds.profiles import Profile
from roboadvisor.households.firm import EnteredFunds, EnteredMix, FundFacts
from roboadvisor.households.positions import Position
from roboadvisor.market.exposure import Exposures, kinds_of
from roboadvisor.market.market import Market
from roboadvisor.market.prices import Prices, spelling
from roboadvisor.market.style import Sample, Weeks, regression, style

OWN_VOLATILITY = 0.25  # a year, of a single stock that has no prices
LEAST_R_SQUARED = 0.5
_NO_FACTS = FundFacts()


class MixSource(Enum):
    """Where a mix came from, in the order in which they count. The values are for the page."""

    MODEL = "One of the model's funds"
    COUNTED = "Counted as a fund"
    ENTERED = "Entered"
    TABLE = f"Table of funds, {TABLE_YEAR}"
    STOCK = "Single stock"
    TERMS = "Bond, CD or money fund"
    PROFILE = "Yahoo's profile"
    EXPORT = "The export's asset class"
    STYLE = "Style analysis"


@dataclass(frozen=True, eq=False)
class Mix:
    """A holding's shares in the model's funds, in cash and in other, which add up to 1."""

    funds: Vector
    cash: float
    other: float  # with any side that the model has no fund for
    classes: AssetClasses  # as a person reads it, whatever the model has
    source: MixSource
    betas: Vector | None = None  # where its kinds tell them; long bonds have more than `funds`
    kinds: Holds | None = None  # unless only its prices tell what it holds


class RiskLoadings(NamedTuple):
    """A holding's return is `betas` times the funds' returns, and a part of its own."""

    betas: Vector
    own_variance: float  # yearly


class LookThrough:
    """Each answer is kept, so a book works it out once for a symbol."""

    def __init__(self, prices: Prices, market: Market, entered: EnteredFunds) -> None:
        self._prices, self._market, self._entered = prices, market, entered
        self._year = market.days[market.calendar.last].year
        self._mixes: dict[tuple[str, str, str], Mix | None] = {}
        self._samples: dict[str, Sample | None] = {}

    def of_fund(self, fund: int, source: MixSource = MixSource.MODEL) -> Mix:
        """Of one of the model's own funds, or of what the advisor counts as it."""
        classes = AssetClasses(*self._exposures.classes[fund].tolist())
        funds = np.eye(len(self._market.universe))[fund]
        return Mix(funds, 0.0, 0.0, classes, source, kinds=self.fund_kinds[fund])

    def mix(self, position: Position) -> Mix | None:
        """Of a holding outside the model, from the first source that has one; None if unknown."""
        key = position.symbol, position.description, position.asset_class
        if key not in self._mixes:
            self._mixes[key] = self._known(position) or self._stated(position)
            self._mixes[key] = self._mixes[key] or self._by_style(position)
        return self._mixes[key]

    @staticmethod
    def suggested_mix(position: Position) -> EnteredMix | None:
        """What a holding of this name usually is, for the advisor to confirm."""
        name = f"{position.symbol} {position.description}"
        if (classes := names.suggested_classes(name, date.today().year)) is None:
            return None
        at_home = round(classes.stocks * names.share_at_home(name, classes), 2)
        shares = at_home, round(classes.stocks - at_home, 2), *classes[1:]
        return EnteredMix(**dict(zip(EnteredMix.model_fields, shares, strict=True)))

    def is_single_stock(self, position: Position) -> bool:
        return self._stock_market(position) is not None

    def name(self, position: Position) -> str:
        """As entered, or else the table's, the broker's or Yahoo's; empty if there is none."""
        fund, profile = known_fund(position.name), self._profile(position)
        stated = fund.full_name if fund else position.description
        return self._facts(position.name).name or stated or (profile.name if profile else "")

    def expense_ratio(self, position: Position) -> float | None:
        """As entered, or else the table's or Yahoo's; None if unknown. Only a fund has expenses."""
        sources = self._facts(position.name), known_fund(position.name), self._profile(position)
        for source in sources:
            if source and source.expense_ratio is not None:
                return source.expense_ratio
        is_bond = self._by_terms(position) and not position.symbol.isalpha()
        return 0.0 if is_bond or self.is_single_stock(position) else None

    def closes(self, position: Position) -> "pd.Series[float] | None":
        """Its own adjusted closes, if any source has them."""
        spelled = spelling(position.name)
        if symbol := self._series.get(spelled):
            return self._prices.closes(symbol)
        return self._prices.histories.get(spelled)

    def risk(self, position: Position, mix: Mix) -> RiskLoadings:
        """By its own prices where it has enough of them, and else by its mix."""
        if sample := self._sample(position):
            betas = regression(sample)
            return RiskLoadings(betas, sample.unexplained(betas))
        betas = mix.funds if mix.betas is None else mix.betas
        return RiskLoadings(betas, OWN_VOLATILITY**2 * self.is_single_stock(position))

    def _known(self, position: Position) -> Mix | None:
        if entered := self._facts(position.name).mix:
            fund = known_fund(position.name)
            words = fund.kind if fund else f"{position.name} {position.description}"
            return self._of(_entered_holds(entered, words), MixSource.ENTERED)
        if fund := known_fund(position.name):
            return self._of(fund.holds_in(self._year), MixSource.TABLE)
        if market := self._stock_market(position):
            return self._of({market: 1.0}, MixSource.STOCK)
        kind = self._by_terms(position)
        return self._of({kind: 1.0}, MixSource.TERMS) if kind else None

    def _stated(self, position: Position) -> Mix | None:
        name = f"{position.name} {self.name(position)}"
        if (profile := self._profile(position)) and (classes := profile.classes):
            holds, source = names.by_kind(classes, profile.category or name), MixSource.PROFILE
        elif classes := names.believed_class(
            position.symbol, self.name(position), position.asset_class, self._year
        ):
            holds = names.by_kind(classes, f"{position.asset_class} {name}")
            source = MixSource.EXPORT
        else:
            return None
        fitted = self._fitted(holds, self._sample(position))
        return self._of(holds, source) if fitted is None else _mix(fitted, classes, source, holds)

    def _by_style(self, position: Position) -> Mix | None:
        if (sample := self._sample(position)) is None:
            return None
        if sample.r_squared((weights := style(sample))[:-1]) < LEAST_R_SQUARED:
            return None
        exposure = np.append(weights, 0.0)
        classes = AssetClasses(*(exposure @ self._exposures.classes).tolist())
        return _mix(exposure, classes, MixSource.STYLE)

    def _fitted(self, holds: Holds, sample: Sample | None) -> Vector | None:
        """Prices split the stocks among stock funds, and the bonds among bond funds and cash."""
        exposures, classes = self._exposures, classes_of(holds)
        municipal = any(kind in MUNICIPAL for kind in holds)
        sides = [
            (np.append(exposures.on_side("stocks"), False), classes.stocks),
            (np.append(exposures.on_side("bonds", municipal), True), classes.bonds),
        ]
        sides = [(funds, share) for funds, share in sides if share]
        if not (sample and sides and all(funds[:-1].any() for funds, _ in sides)):
            return None
        exposure = np.append(style(sample, sides), classes.other)
        exposure[-2] += classes.cash
        return exposure

    def _of(self, holds: Holds, source: MixSource) -> Mix:
        betas = self._exposures.betas(holds)[:-2]
        return _mix(self._exposures.of(holds), classes_of(holds), source, holds, betas)

    def _stock_market(self, position: Position) -> str | None:
        entered = self._facts(position.name).mix
        if known_fund(position.name) or (entered and entered.bonds + entered.cash + entered.other):
            return None
        described = position.symbol, position.description, position.asset_class
        return names.stock_market(*described, self._profile(position))

    def _by_terms(self, position: Position) -> str | None:
        return names.kind_by_terms(position.symbol, position.description, self._year)

    def _facts(self, name: str) -> FundFacts:
        return self._entered.get(name.upper(), _NO_FACTS)

    def _profile(self, position: Position) -> Profile | None:
        return self._prices.profiles.get(spelling(position.symbol))

    def _sample(self, position: Position) -> Sample | None:
        if position.name not in self._samples:
            closes = self.closes(position)
            self._samples[position.name] = None if closes is None else self._weeks.sample(closes)
        return self._samples[position.name]

    @cached_property
    def _series(self) -> dict[str, str]:
        return {spelling(symbol): symbol for symbol in self._prices.symbols}

    @cached_property
    def _weeks(self) -> Weeks:
        return Weeks(self._market.closes.iloc[: self._market.calendar.last + 1])

    @cached_property
    def fund_kinds(self) -> list[Holds]:
        """What each of the model's funds holds, by an entered mix before any other."""
        universe = self._market.universe
        funds = kinds_of(universe, self._year)
        for fund, asset in enumerate(universe.assets):
            if entered := self._facts(asset.symbol).mix:
                funds[fund] = _entered_holds(entered, f"{asset.name} {asset.asset_class}")
        return funds

    @cached_property
    def _exposures(self) -> Exposures:
        universe = self._market.universe
        is_broad = [bool(f and f.is_index_fund) for f in map(known_fund, universe.symbols)]
        neutral = self._market.neutral_weights[self._market.calendar.last]
        return Exposures(self.fund_kinds, neutral, np.array(is_broad))


def _mix(
    shares: Vector,
    classes: AssetClasses,
    source: MixSource,
    kinds: Holds | None = None,
    betas: Vector | None = None,
) -> Mix:
    return Mix(shares[:-2], float(shares[-2]), float(shares[-1]), classes, source, betas, kinds)


def _entered_holds(entered: EnteredMix, words: str) -> Holds:
    rest = names.by_kind(AssetClasses(0.0, entered.bonds, entered.cash, entered.other), words)
    holds = {**rest, US_STOCKS: entered.us_stocks, FOREIGN_STOCKS: entered.foreign_stocks}
    return {kind: share for kind, share in holds.items() if share}
