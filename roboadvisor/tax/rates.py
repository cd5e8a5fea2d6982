"""What income, gains and dividends owe, and the netting of a year's gains."""

from typing import NamedTuple, Protocol

import numpy as np

from roboadvisor._support.arrays import Mask, Vector
from roboadvisor.funds.taxes import Dividends

MAX_DEDUCTION = 3_000.0  # of a year's net loss, from ordinary income


class Rates(Protocol):
    ordinary_rate: float
    capital_rate: float


class Gains(NamedTuple):
    """Net gains of each kind; below zero, losses."""

    short: float = 0.0
    long: float = 0.0

    @classmethod
    def by_term(cls, gains: Vector, is_long_term: Mask) -> "Gains":
        return cls(*np.bincount(is_long_term, gains, 2).tolist())

    def plus(self, more: "Gains") -> "Gains":
        return Gains(self.short + more.short, self.long + more.long)


class YearsTax(NamedTuple):
    tax: float  # below zero, what the deduction saves
    carried: Gains  # the losses that go on to the next year


def tax_on(rates: Rates, ordinary: float = 0.0, long_term: float = 0.0) -> float:
    """The tax on so much ordinary income, and so much of long-term gains."""
    return rates.ordinary_rate * ordinary + rates.capital_rate * long_term


def tax_on_each(gains: Vector, is_long_term: Mask, rates: Rates) -> Vector:
    """The tax on each gain by itself. A loss owes nothing, and saves nothing."""
    return np.where(is_long_term, rates.capital_rate, rates.ordinary_rate) * np.maximum(gains, 0)


def years_tax(gains: Gains, rates: Rates) -> YearsTax:
    """The tax on a year's gains, which include any losses carried into it."""
    short, long = gains
    if short * long < 0:
        net = short + long
        short, long = (net, 0.0) if abs(short) > abs(long) else (0.0, net)
    of_short = min(max(-short, 0.0), MAX_DEDUCTION)
    of_long = min(max(-long, 0.0), MAX_DEDUCTION - of_short)
    tax = tax_on(rates, max(short, 0.0) - of_short - of_long, max(long, 0.0))
    return YearsTax(tax, Gains(min(short + of_short, 0.0), min(long + of_long, 0.0)))


def dividend_tax(dividends: Dividends, rates: Rates) -> float:
    """A year's tax on the dividends of a unit of money in a fund."""
    if dividends.exempt:
        return 0.0
    return dividends.yearly * tax_on(rates, 1 - dividends.qualified, dividends.qualified)
