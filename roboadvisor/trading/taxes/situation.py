"""A household on one day, as the tax programs see it. Advice and backtests both build one."""

from dataclasses import dataclass, field, fields
from datetime import date
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from roboadvisor._support.arrays import Mask, Matrix, Vector
from roboadvisor.funds.taxes import Dividends
from roboadvisor.households.positions import AccountType, LossSale
from roboadvisor.market.universe import Universe
from roboadvisor.policies.bands import Bands
from roboadvisor.policies.base import GrowthRange
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.trading.taxes.rules import long_term_before

Indices: TypeAlias = NDArray[np.intp]

NO_DATE = 0
_NO_GAIN = 0.01  # a cost that was rounded to the cent is no gain or loss


class Security(NamedTuple):
    symbol: str
    price: float
    asset: int | None  # the model's fund that it counts as; None if it is only there to be sold
    dividends: Dividends
    divisible: bool = False  # traded by amount, and not in whole shares


class AccountState(NamedTuple):
    """An account apart from its lots. Sets hold places in `Situation.securities`."""

    name: str
    type: AccountType
    cash: float  # to invest: after any deposit, less the buffer. Below zero it has to be raised
    smallest_trade: float = 0.0
    menu: frozenset[int] | None = None
    never_sell: frozenset[int] = frozenset()


class Purchase(NamedTuple):
    """A recent purchase that cannot be sold today, as in an account that is left out."""

    symbol: str
    day: date
    value: float


@dataclass(frozen=True, eq=False)
class Lots:
    """Every lot of a household, a column to a field, since a backtest has thousands."""

    account: Indices
    security: Indices
    quantity: Vector
    cost: Vector  # of the whole lot; NaN where it is unknown, which is taxed as 0
    acquired: Indices  # ordinal days, or NO_DATE
    said_long_term: Mask  # counts only where there is no date

    @classmethod
    def of(cls, rows: list[tuple[int, int, float, float, int, bool]]) -> Self:
        table = np.array(rows, dtype=float).reshape(-1, 6).T
        account, security, acquired = table[[0, 1, 4]].astype(np.intp)
        return cls(account, security, table[2], table[3], acquired, table[5] > 0)

    def __len__(self) -> int:
        return len(self.quantity)

    def __getitem__(self, which: Mask | Indices) -> Self:
        return type(self)(*(getattr(self, each.name)[which] for each in fields(self)))

    def __add__(self, more: Self) -> Self:
        pairs = ((getattr(self, each.name), getattr(more, each.name)) for each in fields(self))
        return type(self)(*map(np.concatenate, pairs))

    def is_long_term(self, today: date) -> Mask:
        dated = self.acquired < long_term_before(today).toordinal()
        return np.where(self.acquired == NO_DATE, self.said_long_term, dated)


@dataclass(frozen=True, eq=False)
class Situation:
    today: date
    universe: Universe
    target: Vector  # the model portfolio
    covariance: Matrix  # yearly
    securities: tuple[Security, ...]  # the model's funds first, in its order
    accounts: tuple[AccountState, ...]
    lots: Lots
    settings: TaxSettings
    bands: Bands
    cost: float = 0.0
    budget: float = np.inf  # what is left of this year's
    partners: dict[int, int] = field(default_factory=dict)  # a fund's, by place in `securities`
    loss_sales: tuple[LossSale, ...] = ()
    other_purchases: tuple[Purchase, ...] = ()
    level_range: GrowthRange | None = None  # it outranks the band
    must_trade: bool = False  # even inside the bands: there is cash to place, or a glide's step

    @cached_property
    def prices(self) -> Vector:
        return np.array([each.price for each in self.securities])

    @cached_property
    def counts_as(self) -> Matrix:
        """Assets × securities: 1 where the security adds to the asset's weight."""
        assets = [-1 if each.asset is None else each.asset for each in self.securities]
        return np.equal.outer(np.arange(len(self.target)), assets).astype(float)

    @cached_property
    def values(self) -> Vector:
        """Of each lot."""
        return self.lots.quantity * self.prices[self.lots.security]

    @cached_property
    def held(self) -> Vector:
        """The money in each of the model's funds."""
        return self.counts_as @ np.bincount(self.lots.security, self.values, len(self.securities))

    @cached_property
    def wealth(self) -> float:
        """The money that the weights are shares of."""
        return float(self.values.sum()) + sum(account.cash for account in self.accounts)

    @cached_property
    def is_taxable(self) -> Mask:
        """Of each lot."""
        return np.array([each.type == "taxable" for each in self.accounts])[self.lots.account]

    @cached_property
    def is_locked(self) -> Mask:
        """Of each lot: whether it is never to be sold."""
        locked = np.zeros((len(self.accounts), len(self.securities)), dtype=bool)
        for row, account in zip(locked, self.accounts, strict=True):
            row[list(account.never_sell)] = True
        return locked[self.lots.account, self.lots.security]

    @cached_property
    def is_to_be_sold(self) -> Mask:
        """Of each lot: whether the advisor asked for its sale."""
        is_outside = np.array([each.asset is None for each in self.securities])
        return np.asarray(is_outside[self.lots.security] & ~self.is_locked)

    @cached_property
    def is_long_term(self) -> Mask:
        return self.lots.is_long_term(self.today)

    @cached_property
    def gain_rates(self) -> Vector:
        """Each lot's taxable gain on a unit of money that is sold; below zero, its loss."""
        gains = self.values - np.nan_to_num(self.lots.cost)
        counts = self.is_taxable & (np.abs(gains) > _NO_GAIN)
        return np.divide(gains, self.values, out=np.zeros(len(gains)), where=counts)

    @cached_property
    def tax_rates(self) -> Vector:
        """Each lot's tax on a unit of money that is sold. A loss counts as no tax."""
        rates = np.where(self.is_long_term, self.settings.capital_rate, self.settings.ordinary_rate)
        return rates * np.maximum(self.gain_rates, 0)

    @cached_property
    def growth_range(self) -> GrowthRange:
        """The growth shares that tax is paid to reach: half a band around the target's."""
        share, half = self.growth_share(self.target * self.wealth), self.bands.band / 2
        low, high = self.level_range or (0.0, 1.0)
        return max(share - half, min(low, share)), min(share + half, max(high, share))

    def growth_share(self, money: Vector) -> float:
        """Of the money in each of the model's funds."""
        return float(money @ ~self.universe.defensive / self.wealth) if self.wealth > 0 else 0.0

    def proceeds(self, sold: Vector) -> Vector:
        """Of each lot, from its shares that are sold."""
        return sold * self.prices[self.lots.security]

    def held_after(self, trades: "Trades") -> Vector:
        """Accounts × securities: the money in each."""
        money = trades.bought * self.prices
        left = self.values - self.proceeds(trades.sold)
        np.add.at(money, (self.lots.account, self.lots.security), left)
        return money

    def budgeted_gain(self, sold: Vector, harvested: Mask) -> float:
        """The gains of these sales, less the losses that are harvested."""
        rates = np.where(harvested, self.gain_rates, np.maximum(self.gain_rates, 0))
        return float(rates @ self.proceeds(sold))


@dataclass(frozen=True, eq=False)
class Trades:
    """What is traded in a situation, in shares."""

    sold: Vector  # of each lot
    bought: Matrix  # accounts × securities
    harvested: Mask  # of each lot
    disallowed: Vector  # the part of each lot's loss that is a wash sale, as an amount above zero
    within_bands: bool = False
    over_budget: float = 0.0  # by which a withdrawal, or a sale that was asked for, breaks it
    notices: tuple[str, ...] = ()
