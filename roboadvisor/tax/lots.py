"""Tax lots: when they turn long-term, and which are sold where nobody chooses."""

from calendar import monthrange
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import date, timedelta
from functools import cached_property
from typing import Self

import numpy as np

from roboadvisor._support.arrays import Indices, Mask, Vector
from roboadvisor.tax.rates import NO_GAINS, Gains

NO_DATE = 0  # which also makes such a lot the oldest
LONG, SHORT, UNSAID = 1, 0, -1  # what is said of the term of a lot without a date
_NOISE = 1e-9  # of a share


def long_term_from(acquired: date) -> date:
    """The first day on which a sale is long-term: the day after the first anniversary."""
    day = 28 if (acquired.month, acquired.day) == (2, 29) else acquired.day
    return date(acquired.year + 1, acquired.month, day) + timedelta(1)


def long_term_before(today: date) -> date:
    """A lot that was bought before this day is long-term today."""
    if (today.month, today.day) == (2, 29):
        return date(today.year - 1, 3, 1)
    return today.replace(year=today.year - 1)


def six_months_before(today: date) -> date:
    """A lot that was bought on this day or later has been held for six months or less."""
    year, month = divmod(12 * today.year + today.month - 7, 12)
    return date(year, month + 1, min(today.day, monthrange(year, month + 1)[1]))


def taken_in_turn(amount: float, available: Vector) -> Vector:
    """So much, from the first that is available, then from the next, and so on."""
    taken = []  # a holding has few lots, for which a list is quicker
    for each in available.tolist():
        taken.append(each if amount > each - _NOISE else amount if amount > _NOISE else 0.0)
        amount -= each
    return np.array(taken)


def taken_by_rank(amount: float, available: Vector, *ranks: Vector) -> Vector:
    """So much, from the lowest in the first rank and, among its equals, in the next."""
    order, taken = np.lexsort(ranks[::-1]), np.zeros(len(available))
    taken[order] = taken_in_turn(amount, available[order])
    return taken


@dataclass(frozen=True, eq=False)
class Lots:
    """Every lot of a household, a column to a field, since a backtest has thousands."""

    account: Indices
    security: Indices
    quantity: Vector
    cost: Vector  # of the whole lot; NaN where it is unknown, which is taxed as 0
    acquired: Indices  # ordinal days, or NO_DATE
    said_term: Indices  # counts only where there is no date

    @classmethod
    def of(cls, rows: Sequence[tuple[int, int, float, float, int, int]]) -> Self:
        table = np.array(rows, dtype=float).reshape(-1, 6).T
        whole = table[[0, 1, 4, 5]].astype(np.intp)
        return cls(whole[0], whole[1], table[2], table[3], whole[2], whole[3])

    def __len__(self) -> int:
        return len(self.quantity)

    def __getitem__(self, which: Mask | Indices) -> Self:
        return type(self)(*(getattr(self, each.name)[which] for each in fields(self)))

    def __add__(self, more: Self) -> Self:
        pairs = ((getattr(self, each.name), getattr(more, each.name)) for each in fields(self))
        return type(self)(*map(np.concatenate, pairs))

    def is_long_term(self, today: date) -> Mask:
        dated = self.acquired < long_term_before(today).toordinal()
        return np.where(self.acquired == NO_DATE, self.said_term == LONG, dated)

    @property
    def lacks_term(self) -> Mask:
        return np.asarray((self.acquired == NO_DATE) & (self.said_term == UNSAID))

    def months_held(self, today: date) -> Indices:
        """The months that have begun since each was bought: a bond fund pays early in each."""
        days = np.datetime64(today) + (self.acquired - today.toordinal())
        return np.asarray(np.datetime64(today, "M") - days.astype("datetime64[M]"), dtype=np.intp)

    @cached_property
    def by_age(self) -> Indices:
        """The lots by account and security, and the oldest of each first."""
        return np.lexsort((self.acquired, self.security, self.account))

    def in_turn(self, named: Mask) -> Indices:
        """The same, with the lots that are named before the others."""
        return np.lexsort((self.acquired, ~named, self.security, self.account))

    def holdings(self, order: Indices) -> list[Indices]:
        """Lots that are sorted by account and security, split where either changes."""
        keys = list(zip(self.account[order].tolist(), self.security[order].tolist(), strict=True))
        starts = [n for n, key in enumerate(keys) if not n or key != keys[n - 1]]
        return [order[a:b] for a, b in zip(starts, [*starts[1:], len(keys)], strict=False)]

    def oldest_first(self, sold: Vector, named: Mask | None = None) -> Vector:
        """The same shares of each holding, taken from any lots that are named, then the oldest."""
        moved = np.zeros(len(self))
        for own in self.holdings(self.by_age if named is None else self.in_turn(named)):
            if amount := float(sold[own].sum()):
                moved[own] = taken_in_turn(amount, self.quantity[own])
        return moved

    def with_older(self, lots: Mask) -> Mask:
        """These lots, and those that a broker sells before them."""
        return self._with_those_after(lots, self.by_age[::-1])

    def with_younger(self, lots: Mask) -> Mask:
        """These lots, and those that a broker sells after them."""
        return self._with_those_after(lots, self.by_age)

    def _with_those_after(self, lots: Mask, order: Indices) -> Mask:
        found = lots.copy()
        for own in self.holdings(order) if lots.any() else ():
            found[own] = np.logical_or.accumulate(lots[own])
        return found


class LotQueue:
    """One fund's lots through time, sold oldest first. Trading daily is too much for `Lots`."""

    def __init__(self, is_collectible: bool) -> None:
        self._long = Gains._fields.index("collectibles" if is_collectible else "long")
        self._lots = deque[tuple[float, float, int]]()  # shares, the price paid, the ordinal day

    def trade(self, shares: float, price: float, day: date) -> Gains:
        """Buys so many or, below zero, sells them."""
        if shares >= 0:
            if shares:
                self._lots.append((shares, price, day.toordinal()))
            return NO_GAINS
        gains, long_before = [*NO_GAINS], long_term_before(day).toordinal()
        while shares < 0 and self._lots:
            held, paid, bought_on = self._lots.popleft()
            gains[self._long * (bought_on < long_before)] += min(held, -shares) * (price - paid)
            if (shares := shares + held) > 0:
                self._lots.appendleft((shares, paid, bought_on))
        return Gains(*gains)

    def unrealised(self, price: float, day: date) -> Gains:
        gains, long_before = [*NO_GAINS], long_term_before(day).toordinal()
        for held, paid, bought_on in self._lots:
            gains[self._long * (bought_on < long_before)] += held * (price - paid)
        return Gains(*gains)
