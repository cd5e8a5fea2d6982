"""The federal return with the standard deduction, for one household or for an array of them."""

from collections.abc import Sequence
from operator import add
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from roboadvisor.tax.law import (
    BRACKET_RATES,
    INVESTMENT_SURTAX,
    MAX_COLLECTIBLES_RATE,
    PREFERRED_RATES,
    SENIOR_PHASE_OUT,
    Law,
)

Dollars: TypeAlias = Any  # a number, or an array of them

MOST_OF_BENEFITS = 0.85  # that can be taxed
_FAR = 1e13  # past any income


class Income(NamedTuple):
    wages: Dollars = 0.0
    retirement_income: Dollars = 0.0  # pensions, distributions and conversions
    social_security: Dollars = 0.0
    interest: Dollars = 0.0  # and dividends that are not qualified
    exempt_interest: Dollars = 0.0
    qualified_dividends: Dollars = 0.0
    short_gains: Dollars = 0.0  # net; below zero, a loss
    long_gains: Dollars = 0.0
    collectibles_gains: Dollars = 0.0  # the part of the long-term gains that is on gold

    def plus(self, other: "Income") -> "Income":
        return Income(*map(add, self, other))

    def netted_gains(self, loss_limit: float) -> tuple[Dollars, Dollars]:
        """The net gain that counts, and the part of it that has the preferred rates."""
        gain = np.maximum(self.short_gains + self.long_gains, -loss_limit)
        return gain, np.maximum(np.minimum(self.long_gains, gain), 0)


class TaxReturn(NamedTuple):
    gross: Dollars  # adjusted gross income
    taxed_benefits: Dollars
    deductions: Dollars
    taxable: Dollars
    ordinary: Dollars  # the part of the taxable income that goes through the brackets
    medicare_income: Dollars
    federal: Dollars

    def with_state(self, rate: float) -> Dollars:
        """A state's flat rate is on the gross income without Social Security, as most are."""
        return self.federal + rate * np.maximum(self.gross - self.taxed_benefits, 0)


def tax_return(law: Law, seniors: int, income: Income) -> TaxReturn:
    """`seniors` is how many of the filers are 65 or older."""
    preferred_gain, investment, other = _totals(law, income)
    benefits = income.social_security
    provisional = other + (income.exempt_interest + benefits / 2)
    taxed = np.minimum(MOST_OF_BENEFITS * benefits, _phased_in(law, benefits, provisional))
    gross = other + taxed
    deductions = _deductions(law, seniors, gross)
    taxable = np.maximum(gross - deductions, 0)

    on_gold = np.clip(income.collectibles_gains, 0, preferred_gain)
    ordinary = np.maximum(taxable - (income.qualified_dividends + preferred_gain - on_gold), 0)
    tax = _on(law.bracket_tops, BRACKET_RATES, ordinary)
    tax = tax + _on(law.preferred_tops, PREFERRED_RATES, taxable, above=ordinary)
    if np.any(on_gold):
        over_the_cap = [max(rate - MAX_COLLECTIBLES_RATE, 0) for rate in BRACKET_RATES]
        tax = tax - _on(law.bracket_tops, over_the_cap, ordinary, above=ordinary - on_gold)
    tax = np.minimum(tax, _on(law.bracket_tops, BRACKET_RATES, taxable))

    surtaxed = np.maximum(np.minimum(investment, gross - law.surtax_threshold), 0)
    federal = tax + INVESTMENT_SURTAX * surtaxed
    return TaxReturn(
        gross, taxed, deductions, taxable, ordinary, gross + income.exempt_interest, federal
    )


def room_below(top: float, law: Law, seniors: int, income: Income) -> Dollars:
    """How much more ordinary income takes the ordinary taxable income to `top`.

    It undoes the return's steps, each of which is straight between its kinks. That is quicker than
    a search, but needs one amount of benefits for the whole array, and no gain on gold.
    """
    preferred_gain, _, other = _totals(law, income)
    benefits, shrinks_from = income.social_security, law.senior_threshold
    gone_at = shrinks_from + law.senior_deduction / SENIOR_PHASE_OUT
    kinks = np.array([0, shrinks_from, gone_at, _FAR])
    taxable = top + income.qualified_dividends + preferred_gain
    gross = np.interp(taxable, kinks - _deductions(law, seniors, kinks), kinks)

    base, upper = law.benefits_base, law.benefits_upper_base
    kinks = np.array([0, base, min(base + benefits, upper), upper, _FAR])
    beside = income.exempt_interest + benefits / 2
    provisional = np.interp(gross + beside, kinks + _phased_in(law, benefits, kinks), kinks)
    phasing_in = provisional - beside
    return np.maximum(np.maximum(phasing_in, gross - MOST_OF_BENEFITS * benefits) - other, 0)


def _totals(law: Law, income: Income) -> tuple[Dollars, Dollars, Dollars]:
    """The gain that is preferred, the investment income, and all income but the benefits."""
    gain, preferred = income.netted_gains(law.loss_limit)
    investment = income.interest + income.qualified_dividends + gain
    other = income.wages + income.retirement_income + investment
    return preferred, investment, other


def _phased_in(law: Law, benefits: Dollars, provisional: Dollars) -> Dollars:
    """The benefits that are taxed, before their limit."""
    base, upper = law.benefits_base, law.benefits_upper_base
    halved = np.minimum(np.maximum(provisional - base, 0), np.minimum(benefits, upper - base))
    return halved / 2 + MOST_OF_BENEFITS * np.maximum(provisional - upper, 0)


def _deductions(law: Law, seniors: int, gross: Dollars) -> Dollars:
    usual = law.standard_deduction + seniors * law.extra_deduction
    if not (seniors and law.senior_deduction):
        return usual
    lost = SENIOR_PHASE_OUT * np.maximum(gross - law.senior_threshold, 0)
    return usual + seniors * np.maximum(law.senior_deduction - lost, 0)


def _on(
    tops: Sequence[float], rates: Sequence[float], income: Dollars, above: Dollars = None
) -> Dollars:
    """The tax on the income, or on its part `above` some other, at rising rates."""
    # With rising rates, the tax is the highest of the brackets' straight lines.
    tax, relief, most = rates[0] * income, 0.0, np.max(income)
    for top, lower, rate in zip(tops, rates, rates[1:], strict=False):
        if top >= most:
            break
        relief += (rate - lower) * top
        tax = np.maximum(tax, rate * income - relief)
    return tax if above is None else tax - _on(tops, rates, above)
