"""What income, gains and dividends owe, and the netting of a year's gains."""

from typing import NamedTuple, Protocol

import numpy as np

from roboadvisor._support.arrays import Mask, Vector
from roboadvisor.funds.taxes import Dividends
from roboadvisor.tax.federal import MOST_OF_BENEFITS, Dollars, Income
from roboadvisor.tax.law import LOSS_LIMIT, MAX_COLLECTIBLES_RATE
from roboadvisor.tax.year_so_far import YearSoFar


class Rates(Protocol):
    """With a year so far, its return gives the tax, and the two rates only rank the trades."""

    ordinary_rate: float
    capital_rate: float

    @property
    def year_so_far(self) -> YearSoFar | None: ...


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
    def earlier(cls, this_year: float, carried_losses: float, short_term: float = 0.0) -> "Gains":
        """What is not known to be short-term is long-term, which never understates a sale's tax."""
        return cls(short_term, this_year - short_term, -carried_losses)

    def plus(self, *more: "Gains") -> "Gains":
        return Gains(*map(sum, zip(self, *more, strict=True)))

    @property
    def as_income(self) -> Income:
        """A net loss of any other kind comes off the gains on collectibles first."""
        long = self.long + self.collectibles
        on_gold = max(min(self.collectibles + min(self.short, 0.0), long + min(self.short, 0.0)), 0)
        return Income(short_gains=self.short, long_gains=long, collectibles_gains=on_gold)


NO_GAINS = Gains()


class YearsTax(NamedTuple):
    tax: float  # below zero, what the deduction saves
    carried: Gains  # the losses that go on to the next year


def tax_on(
    rates: Rates, ordinary: Dollars = 0.0, long_term: Dollars = 0.0, collectibles: Dollars = 0.0
) -> Dollars:
    """The tax on so much ordinary income, and so much of each kind of long-term gain."""
    on_gold = collectibles_rate(rates) * collectibles
    return rates.ordinary_rate * ordinary + rates.capital_rate * long_term + on_gold


def flat_tax(rates: Rates, income: Income) -> Dollars:
    """For a year whose return is not known."""
    gain, long_term = income.netted_gains(LOSS_LIMIT)
    ordinary = income.wages + income.retirement_income + income.interest + (gain - long_term)
    ordinary = np.maximum(ordinary + MOST_OF_BENEFITS * income.social_security, 0)
    return tax_on(rates, ordinary, income.qualified_dividends + long_term)


def lasting_rates(rates: Rates) -> tuple[float, float]:
    """The ordinary and the capital rate by which to choose funds that are held for years."""
    year = rates.year_so_far
    return year.lasting_rates if year else (rates.ordinary_rate, rates.capital_rate)


def after_tax_at(rate: float, taxed: Dollars, untaxed: Dollars = 0.0) -> Dollars:
    return untaxed + (1 - rate) * taxed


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
    of_short = min(max(-short, 0.0), LOSS_LIMIT)
    of_long = min(max(-long, 0.0), LOSS_LIMIT - of_short)
    on_gold = gains.as_income.collectibles_gains
    tax = tax_on(rates, max(short, 0.0) - of_short - of_long, max(long, 0.0) - on_gold, on_gold)
    return YearsTax(tax, Gains(min(short + of_short, 0.0), 0.0, min(long + of_long, 0.0)))


def added_tax(gains: Gains, earlier: Gains, rates: Rates) -> float:
    """What these gains add to the tax of a year that has the earlier ones.

    At flat rates, a gain that earlier losses cover owes nothing, though it may use up their
    deduction.
    """
    if year := rates.year_so_far:
        return year.tax(earlier.plus(gains).as_income) - year.tax(earlier.as_income)
    before, after = (years_tax(each, rates).tax for each in (earlier, earlier.plus(gains)))
    return after - max(before, min(after, 0.0))


def distribution_tax(distributed: float, earlier: Gains, rates: Rates) -> float:
    """What today's distributions and conversions add to the year's tax, before today's sales."""
    if year := rates.year_so_far:
        without = year._replace(distributed=year.distributed - distributed)
        return year.tax(earlier.as_income) - without.tax(earlier.as_income)
    return float(tax_on(rates, ordinary=distributed))


def dividend_tax(dividends: Dividends, rates: Rates) -> float:
    """A year's tax on the dividends of a unit of money in a fund."""
    if dividends.exempt:
        return 0.0
    ordinary, capital = lasting_rates(rates)
    return dividends.yearly * (ordinary * (1 - dividends.qualified) + capital * dividends.qualified)
