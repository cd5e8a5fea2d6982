"""The assets of a backtest, with their names and classes filled in."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Mask, Matrix, Vector
from roboadvisor._support.batches import per_case
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.funds.catalog import known_fund
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.scenario.universe import DEFENSIVE, GROWTH, Asset, AssetClass

DEFENSIVE_BELOW, CASH_LIKE_BELOW = 0.10, 0.01  # yearly volatility
TWINS_ABOVE = 0.995  # correlation of daily returns


@dataclass(frozen=True)
class Universe:
    assets: tuple[Asset, ...]
    classes: tuple[AssetClass, ...]

    def __len__(self) -> int:
        return len(self.assets)

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        return tuple(asset.symbol for asset in self.assets)

    @cached_property
    def membership(self) -> Matrix:
        """A row per class, with a 1 for each of its assets."""
        return np.array(
            [[asset.asset_class == group.name for asset in self.assets] for group in self.classes],
            dtype=float,
        )

    @cached_property
    def defensive(self) -> Mask:
        names = {group.name for group in self.classes if group.defensive}
        return np.array([asset.asset_class in names for asset in self.assets])

    @cached_property
    def bounds(self) -> tuple[Vector, Vector]:
        """Each asset's least weight, and its most."""
        return self.each("min_weight"), self.each("max_weight")

    @property
    def missing_side(self) -> str | None:
        """ "growth" or "defensive", if there is no such asset."""
        return GROWTH if self.defensive.all() else None if self.defensive.any() else DEFENSIVE

    @property
    def leading_pair(self) -> list[int]:
        """The first growth asset and the first defensive one."""
        return [int(self.defensive.argmin()), int(self.defensive.argmax())]

    def each(self, field: str) -> Vector:
        """The value of one of `Asset`'s fields, for every asset."""
        return np.array([getattr(asset, field) for asset in self.assets], dtype=float)

    def named(self, which: Mask) -> str:
        return listing(symbol for symbol, chosen in zip(self.symbols, which, strict=True) if chosen)

    def within(self, weights: Vector, defensive: bool) -> Vector:
        """The weights of one side, scaled to 1: equal if it has none, and 0 if it is empty."""
        side = self.defensive == defensive
        own = weights * side if weights[..., side].any() else side.astype(float)
        return np.asarray(own / own.sum(axis=-1, keepdims=True) if side.any() else own)

    def budgets(self, risk_aversion: Vector | float, eligible: Mask | None = None) -> Vector:
        """b(g): defensive assets share g/(1+g), unless the classes have budgets of their own.

        An asset that is not eligible hands its part to the rest of its class, and a class with
        no eligible asset hands its budget to the other classes.
        """
        members = self.membership if eligible is None else self.membership * eligible
        if self.classes[0].budget is not None:
            shares = np.array([group.budget for group in self.classes], dtype=float)
        elif len({group.defensive for group in self.classes}) == 2:
            shares = np.where([g.defensive for g in self.classes], per_case(risk_aversion, 1), 1.0)
        else:
            shares = members.sum(axis=1)
        budgets = (shares / np.maximum(members.sum(axis=1), 1)) @ members
        budgets = np.where(budgets.any(axis=-1, keepdims=True), budgets, members.sum(axis=0))
        return np.asarray(budgets / budgets.sum(axis=-1, keepdims=True))


def classify(
    assets: tuple[Asset, ...], classes: tuple[AssetClass, ...], first_window: pd.DataFrame
) -> tuple[Universe, list[str]]:
    """Give each asset a name and a class: its own, a well-known fund's, or else a guess."""
    volatility = first_window.std() * np.sqrt(DAYS_PER_YEAR)
    filled, guesses = [], []
    for asset in assets:
        fund = known_fund(asset.symbol)
        asset_class = asset.asset_class
        if asset_class is None:
            side = fund.defensive if fund else None
            defensive = volatility[asset.symbol] < DEFENSIVE_BELOW if side is None else side
            asset_class = _only_class(classes, bool(defensive), asset.symbol)
            if side is None:
                guesses.append(f"{asset.symbol} is {asset_class} ({volatility[asset.symbol]:.1%})")
        name = asset.name or (fund.kind if fund else asset.symbol)
        filled.append(asset.model_copy(update={"name": name, "asset_class": asset_class}))

    notices = []
    if guesses:
        notices.append(
            f"Classes were guessed from volatility, defensive below {DEFENSIVE_BELOW:.0%}: "
            f"{listing(guesses, most=len(guesses))}. Set the class of any that is wrong."
        )
    return Universe(tuple(filled), classes), notices


def _only_class(classes: tuple[AssetClass, ...], defensive: bool, symbol: str) -> str:
    fitting = [group for group in classes if group.defensive == defensive] or classes
    if len(fitting) > 1:
        names = listing((group.name for group in fitting), "or")
        raise InputError(f"{symbol} has no class; put it in {names}.", "assets")
    return fitting[0].name


def universe_warnings(universe: Universe, first_window: pd.DataFrame) -> list[str]:
    """Notices of what works but may surprise: flat, cash-like or twin assets, or one side only."""
    symbols, returns = universe.symbols, first_window.to_numpy()
    volatility = returns.std(axis=0) * np.sqrt(DAYS_PER_YEAR)
    moves = volatility > 1e-10
    notices = [
        f"{symbols[asset]}'s price never moves, so it earns nothing here; a money fund's interest "
        "is not in its price."
        for asset in np.flatnonzero(~moves).tolist()
    ]
    if (cash_like := moves & (volatility < CASH_LIKE_BELOW)).any():
        verb = "is" if cash_like.sum() == 1 else "are"
        notices.append(
            f"{universe.named(cash_like)} {verb} cash-like. Holding cash flatters a Sharpe ratio "
            "that is not net of Treasury bills."
        )

    standard = (returns - returns.mean(axis=0)) / np.where(moves, returns.std(axis=0), np.inf)
    pairs = np.argwhere(np.triu(standard.T @ standard / len(returns) > TWINS_ABOVE, k=1)).tolist()
    if pairs:
        first, *rest = (f"{symbols[a]} and {symbols[b]}" for a, b in pairs)
        others = f", as do {'; '.join(rest[:5])}" if rest else ""
        if len(rest) > 5:
            others += " and others"
        notices.append(
            f"{first} move almost as one{others}. The split within such a pair means little, "
            "and under risk budgeting the pair gets two budgets."
        )
    if lacking := universe.missing_side:
        notices.append(
            f"There is no {lacking} asset, so there is no 60/40 and no glide to a target."
        )
    return notices
