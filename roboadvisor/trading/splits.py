"""Holdings whose price has moved by a split's ratio since it was stated."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from roboadvisor._support.formatting import cents, exact, iso
from roboadvisor.households.positions import Account, Position
from roboadvisor.readers.prices.series import Close
from roboadvisor.trading.price_list import PriceList

_RATIOS, _LARGE = (1.5, 2.0, 3.0, 4.0), 5.0  # from the last on, every whole number is one
_WITHIN = 0.05
_DUST = 20.0  # a smaller value may be rounded too coarsely to give a price


class Split(NamedTuple):
    position: Position
    close: Close
    ratio: float  # the new shares for an old one
    stated_on: date | None

    @property
    def shares(self) -> float:
        """That are held now, if it did split."""
        return round((self.position.quantity or 0.0) * self.ratio, 6)

    @property
    def is_close_older(self) -> bool:
        """Whether it is the close, and not the holding, that would be from before the split."""
        return self.stated_on is not None and self.stated_on > self.close.day.date()

    @property
    def doubt(self) -> str:
        position, day = self.position, iso(self.close.day.date())
        moved = (
            f"{position.name} is stated at {cents(position.stated_price)} a share and its close of "
            f"{day} is {cents(self.close.price)}, so it may have split or be another security."
        )
        if self.is_close_older:
            return f"{moved} Load newer prices, or correct its symbol, quantity or value."
        return (
            f"{moved} Bring newer holdings, or give today's shares ({exact(self.shares)} after "
            "such a split) and their value, in its lots too."
        )


def split_of(position: Position, close: Close, stated_on: date | None) -> Split | None:
    quantity, value = abs(position.quantity or 0.0), abs(position.value or 0.0)
    if not (quantity and value) or max(value, quantity * close.price) < _DUST:
        return None
    fall = value / quantity / close.price
    move = max(fall, 1 / fall)
    if move >= (1 - _WITHIN) * _LARGE:
        ratio = float(round(move))
    elif not (ratio := next((r for r in _RATIOS if abs(move / r - 1) <= _WITHIN), 0.0)):
        return None
    return Split(position, close, ratio if fall > 1 else 1 / ratio, stated_on)


def splits_in(prices: PriceList, account: Account) -> list[Split]:
    closes = ((each, prices.close_of(each, account.as_of)) for each in account.positions)
    found = (split_of(each, close, account.as_of) for each, close in closes if close)
    return [split for split in found if split]


def with_shares(account: Account, split: Split, shares: float) -> Account:
    """The account with so many shares at the close. Their lots keep their costs and dates."""
    old = split.position
    ratio = shares / (old.quantity or 1.0)
    lots = tuple(replace(lot, quantity=round(lot.quantity * ratio, 8)) for lot in old.lots)
    new = replace(old, quantity=shares, value=round(shares * split.close.price, 2), lots=lots)
    return replace(account, positions=tuple(new if p == old else p for p in account.positions))
