"""The three kinds of money on every path, settled with their tax at the end of each year."""

from collections import deque
from collections.abc import Callable, Sequence
from operator import mul
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor.households.goal import HouseholdGoal
from roboadvisor.planning.tax_years import PlanYear, TaxTerms
from roboadvisor.tax.ages import MEDICARE_LAG, early_penalty, medicare_surcharge
from roboadvisor.tax.federal import Dollars, Income, TaxReturn, room_below, tax_return
from roboadvisor.tax.rates import flat_tax

_CLOSE_ENOUGH, _TINY = 0.05, 1e-9  # dollars
_SECANT_ROUNDS, _MOST_ROUNDS = 8, 200
_SLOPES = -0.5, 0.9  # of the tax, in what is drawn to pay it


class Draws(NamedTuple):
    """Where a year's money came from, beyond its cash."""

    sold: Vector  # of the taxable money
    gain: Vector  # on that
    deferred: tuple[Vector, Vector]  # beyond what was required
    free: Vector
    converted: Dollars
    reinvested: Vector  # of the cash, which was not needed


class YearsBooks(NamedTuple):
    """One year on every path."""

    income: Income  # all that the plan brings to the return
    filed: TaxReturn | None  # with the income beside the plan; None at flat rates
    required: Vector
    draws: Draws
    tax: Vector  # with the penalty
    penalty: Dollars
    surcharge: Dollars


class Ledger:
    """All kinds are invested alike, so the paths need only follow their sum through the months."""

    def __init__(
        self, goal: HouseholdGoal, terms: TaxTerms, years: Sequence[PlanYear], paths: int
    ) -> None:
        savings, this_year = terms.savings, terms.this_year
        self.goal, self.terms, self._first = goal, terms, years[0]
        each_path = np.ones(paths)
        self.taxable, self.free = savings.taxable * each_path, savings.free * each_path
        self.deferred = [each * each_path for each in savings.deferred]
        self.cost = max(savings.taxable - savings.gain + this_year.realising, 0) * each_path
        self._gains = (this_year.realising - this_year.losses) * each_path  # not yet on a return
        # The older is drawn on first: they are past the penalty sooner, and must take more.
        self._order = (1, 0) if goal.born[1:] and goal.born[1] < goal.born[0] else (0, 1)
        self._tax = np.zeros(paths)
        # The years before the plan are taken to have had the income that was entered.
        before = tax_return(self._first.law, 0, terms.taxes.years_income)
        self._surcharges = deque([self._surcharge(self._first, before)] * MEDICARE_LAG)

    def settle(
        self, year: PlanYear, money: Vector, needed: Vector, saved: float, planned: Vector
    ) -> YearsBooks:
        """The caller then takes the tax and the surcharge out of `money`.

        `money` is all that there is at the year's end. `needed` is the net sum that its months took
        out, in which the saving of `saved` counts below zero. `planned` is each month's need.
        """
        if year.survivor is not None:
            self.deferred[year.survivor] += self.deferred[1 - year.survivor]
            self.deferred[1 - year.survivor] = np.zeros(len(money))
        interest, exempt, qualified = (each * self.taxable for each in year.yields)
        due = [self._required(year, person) for person in (0, 1)]
        needed = needed + self._save(year, saved)
        self._grow(money, needed)

        required = [np.minimum(*each) for each in zip(due, self.deferred, strict=True)]
        fresh = np.minimum(np.maximum(-needed, 0) + interest + exempt + qualified, self.taxable)
        self.taxable -= fresh
        self.deferred = [each - own for each, own in zip(self.deferred, required, strict=True)]
        self.cost *= year.deflation

        surcharge = year.medicare_months * self._surcharges.popleft()
        lacking = np.maximum(needed, 0) + surcharge - (fresh + sum(required))
        income = year.income.plus(Income(0.0, sum(required), 0.0, interest, exempt, qualified))
        books = _solved(self._booking(year, income, lacking, planned), self._tax)
        self._enter(year, books)
        return books._replace(required=required[0] + required[1], surcharge=surcharge)

    def _required(self, year: PlanYear, person: int) -> Dollars:
        """In the first year it is what is left or, if that is not known, its months' share."""
        whole = year.required[person] * self.deferred[person]
        if year is not self._first:
            return whole
        left = self.terms.this_year.required_left[person]
        return whole * (12 - year.months_gone) / 12 if left is None else left

    def _save(self, year: PlanYear, saved: float) -> float:
        """Returns what went to a sheltered account. Taxable saving is cash like any surplus."""
        if self.goal.saving_to == "tax-deferred":
            self.deferred[year.survivor or 0] += saved
        elif self.goal.saving_to == "tax-free":
            self.free += saved
        return 0.0 if self.goal.saving_to == "taxable" else saved

    def _grow(self, money: Vector, needed: Vector) -> None:
        """The year's return is shared by the opening balances, each with what was paid into it."""
        before_spending, sheltered = money + np.maximum(needed, 0), self.free + sum(self.deferred)
        invested = self.taxable + np.maximum(-needed, 0) + sheltered
        growth = before_spending / np.maximum(invested, _TINY)
        for each in (self.free, *self.deferred):
            each *= growth
        self.taxable = np.maximum(before_spending - growth * sheltered, 0)

    def _booking(
        self, year: PlanYear, income: Income, lacking: Vector, planned: Vector
    ) -> Callable[[Vector], YearsBooks]:
        """The year's books, as they follow from how much is drawn for the tax."""
        taxes, this_year, law, credit = self.terms.taxes, self.terms.this_year, year.law, 0.0
        beside = year.beside
        if year is self._first:
            beside = beside.plus(self._drawn_earlier(year, planned))
            income = income.plus(Income(retirement_income=this_year.converting))
            credit = this_year.withheld
        if year.has_return:
            credit += tax_return(law, year.seniors, beside).with_state(taxes.state_rate)
        whole, deferred = income.plus(beside), sum(self.deferred)
        gain_share = (self.taxable - self.cost) / np.maximum(self.taxable, _TINY)
        weights = planned.clip(0) + _TINY
        early = [float(weights @ each / weights.sum()) for each in year.early]
        top = self.goal.conversions if year.has_return and np.any(deferred) else None

        def booked(for_tax: Vector) -> YearsBooks:
            wanted = lacking + for_tax
            rest = np.maximum(wanted, 0)
            sold = np.minimum(rest, self.taxable)
            drawn = np.minimum(beyond := rest - sold, deferred)
            of_each, gain = self._split(drawn), sold * gain_share
            gains, converted = self._gains + gain, 0.0

            def with_draws(base: Income) -> Income:
                more = base.retirement_income + drawn + converted
                return base._replace(retirement_income=more, long_gains=gains)

            if top:
                room = room_below(law.top_of(top), law, year.seniors, with_draws(whole))
                converted = np.minimum(room, deferred - drawn)
            own = with_draws(income)
            filed = tax_return(law, year.seniors, with_draws(whole)) if year.has_return else None
            tax = filed.with_state(taxes.state_rate) if filed else flat_tax(taxes, own)
            penalty = early_penalty(sum(map(mul, early, of_each))) if any(early) else 0.0
            free = np.minimum(beyond - drawn, self.free)
            draws = Draws(sold, gain, of_each, free, converted, rest - wanted)
            return YearsBooks(own, filed, lacking, draws, tax + (penalty - credit), penalty, 0.0)

        return booked

    def _drawn_earlier(self, year: PlanYear, planned: Vector) -> Income:
        """With nothing entered for this year, the months that are gone drew as the first."""
        savings, gone = self.terms.savings, year.months_gone
        if self.terms.taxes.income is not None or self.terms.this_year.distributed:
            return Income()
        spent = min(planned[0], self.goal.withdrawal) * gone
        required = float(np.dot(year.required, savings.deferred)) * gone / 12
        drawn = min(spent, sum(savings.deferred)) if savings.taxable < spent else 0.0
        return Income(retirement_income=max(required, drawn))

    def _split(self, deferred: Vector) -> tuple[Vector, Vector]:
        first = np.minimum(deferred, self.deferred[self._order[0]])
        return (deferred - first, first) if self._order[0] else (first, deferred - first)

    def _enter(self, year: PlanYear, books: YearsBooks) -> None:
        sold, gain, drawn, free, converted, reinvested = books.draws
        self.cost = np.where(self.taxable > sold, self.cost - (sold - gain), 0) + reinvested
        self.taxable += reinvested - sold
        taken = self._split(drawn[0] + drawn[1] + converted)
        self.deferred = [np.maximum(a - b, 0) for a, b in zip(self.deferred, taken, strict=True)]
        self.free += converted - free
        self._gains = np.minimum(books.income.long_gains + year.law.loss_limit, 0) * year.deflation
        self._tax = books.tax
        self._surcharges.append(self._surcharge(year, books.filed) if books.filed else 0.0)

    def _surcharge(self, year: PlanYear, filed: TaxReturn) -> Dollars:
        """The steps rise with inflation until the premiums are due, and the income does not."""
        income = filed.medicare_income / (1 + self.goal.inflation) ** MEDICARE_LAG
        return medicare_surcharge(year.law, income)


def _solved(booked: Callable[[Vector], YearsBooks], guess: Vector) -> YearsBooks:
    """The books in which what is drawn for the tax is the tax.

    The tax is straight between its kinks, so the secant soon lands on it. Where that goes round a
    kink, drawing the last tax always settles. No path's answer depends on the others.
    """
    books, slope = booked(guess), np.zeros(len(guess))
    for round_ in range(_MOST_ROUNDS):
        gap = books.tax - guess
        if not (is_open := np.abs(gap) > _CLOSE_ENOUGH).any():
            break
        step, last = is_open * gap / (1 - slope), books.tax
        books = booked(guess := guess + step)
        slope = np.clip((books.tax - last) / np.where(is_open, step, 1), *_SLOPES)
        slope *= round_ < _SECANT_ROUNDS
    return books._replace(tax=guess)
