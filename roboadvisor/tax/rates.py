"""What income, gains and dividends owe, and the netting of a year's gains."""

from typing import NamedTuple, Protocol

import numpy as np

from roboadvisor._support.arrays import Mask, Vector
from roboadvisor.funds.taxes import Dividends

MAX_DEDUCTION = 3_000.0  # of a year's net loss, from ordinary income
MAX_COLLECTIBLES_RATE = 0.28


class Rates(Protocol):
    ordinary_rate: float
    capital_rate: float


class Gains(NamedTuple):
    """Net gains of each kind; below zero, losses."""

    short: float = 0.0
    long: float = 0.0
    # Long-term, on gold. A carried long-term loss is here too, since it offsets these first.
    collectibles: float = 0.0

    @classmethod
    def by_kind(cls, gains: Vector, is_long_term: Mask, is_collectible: Mask) -> "Gains":
        return cls(*np.bincount(is_long_term * (1 + is_collectible), gains, 3).tolist())

    @classmethod
    def earlier(cls, this_year: float, carried_losses: float) -> "Gains":
        """Their terms are not known. Taken as long-term, they never understate a sale's tax."""
        return cls(long=this_year, collectibles=-carried_losses)

    def plus(self, *more: "Gains") -> "Gains":
        return Gains(*map(sum, zip(self, *more, strict=True)))


NO_GAINS = Gains()


class YearsTax(NamedTuple):
    tax: float  # below zero, what the deduction saves
    carried: Gains  # the losses that go on to the next year


def tax_on(
    rates: Rates, ordinary: float = 0.0, long_term: float = 0.0, collectibles: float = 0.0
) -> float:
    """The tax on so much ordinary income, and so much of each kind of long-term gain."""
    on_gold = collectibles_rate(rates) * collectibles
    return rates.ordinary_rate * ordinary + rates.capital_rate * long_term + on_gold


def collectibles_rate(rates: Rates) -> float:
    """A capital rate that a state's tax takes above the limit is paid on gold as well."""
    return min(rates.ordinary_rate, max(MAX_COLLECTIBLES_RATE, rates.capital_rate))


def tax_on_each(gains: Vector, is_long_term: Mask, is_collectible: Mask, rates: Rates) -> Vector:
    """The tax on each gain by itself. A loss owes nothing, and saves nothing."""
    if_long = np.where(is_collectible, collectibles_rate(rates), rates.capital_rate)
    return np.where(is_long_term, if_long, rates.ordinary_rate) * np.maximum(gains, 0)


def years_tax(gains: Gains, rates: Rates) -> YearsTax:
    """The tax on a year's gains, which include any losses carried into it."""
    short, long = gains.short, gains.long + gains.collectibles
    if short * long < 0:
        net = short + long
        short, long = (net, 0.0) if abs(short) > abs(long) else (0.0, net)
    of_short = min(max(-short, 0.0), MAX_DEDUCTION)
    of_long = min(max(-long, 0.0), MAX_DEDUCTION - of_short)
    # A net loss of any other kind comes off the gains on collectibles first.
    on_gold = max(min(gains.collectibles + min(gains.short, 0.0), long), 0.0)
    tax = tax_on(rates, max(short, 0.0) - of_short - of_long, max(long, 0.0) - on_gold, on_gold)
    return YearsTax(tax, Gains(min(short + of_short, 0.0), 0.0, min(long + of_long, 0.0)))


def added_tax(gains: Gains, earlier: Gains, rates: Rates) -> float:
    """What these gains add to the tax of a year that has the earlier ones.

    A gain that earlier losses cover owes nothing, though it may use up their deduction.
    """
    before, after = (years_tax(each, rates).tax for each in (earlier, earlier.plus(gains)))
    return after - max(before, min(after, 0.0))


def dividend_tax(dividends: Dividends, rates: Rates) -> float:
    """A year's tax on the dividends of a unit of money in a fund."""
    if dividends.exempt:
        return 0.0
    return dividends.yearly * tax_on(rates, 1 - dividends.qualified, dividends.qualified)
