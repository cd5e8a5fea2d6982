"""The three kinds of money on every path, settled with their tax at the end of each year."""

from collections import deque
from collections.abc import Callable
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
_YEARS_TO_SEASON = 5  # before which converted money that is spent early pays the penalty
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

    year: PlanYear
    income: Income  # all of it, with what is beside the plan
    filed: TaxReturn | None  # None at flat rates
    draws: Draws
    tax: Vector  # the plan's part of it, with the penalty
    penalty: Dollars
    required: Dollars = 0.0
    converted: Dollars = 0.0  # with today's conversion
    surcharge: Dollars = 0.0


class Ledger:
    """All kinds are invested alike, so the paths need only follow their sum through the months."""

    def __init__(
        self, goal: HouseholdGoal, terms: TaxTerms, now: PlanYear, first_need: float, paths: int
    ) -> None:
        """`now` is today's year, and `first_need` that of the plan's first month."""
        savings, this_year = terms.savings, terms.this_year
        self.goal, self.terms, self._now = goal, terms, now
        each_path = np.ones(paths)
        self.taxable, self.free = savings.taxable * each_path, savings.free * each_path
        self.deferred = [each * each_path for each in savings.deferred]
        self.cost = max(savings.taxable - savings.gain + sum(this_year.gains), 0) * each_path
        # The older is drawn on first: they are past the penalty sooner, and must take more.
        self._order = (1, 0) if goal.born[1:] and goal.born[1] < goal.born[0] else (0, 1)
        self._tax, self._carried = np.zeros(paths), 0.0
        self._converted = deque[Dollars]([this_year.converted], _YEARS_TO_SEASON - 1)

        before = now.beside.plus(self._drawn_earlier(first_need))
        self._so_far = before.plus(this_year.today)
        (without, _), (with_today, filed) = self._taxed(now, before), self._taxed(now, self._so_far)
        self._owed = with_today - without - this_year.prepaid
        # The years before the plan are taken to have had the income that was entered.
        usual = terms.taxes.years_income._replace(retirement_income=12 * this_year.monthly)
        past = self._surcharge(now, tax_return(now.law, 0, usual))
        self._surcharges = deque([past] * MEDICARE_LAG, MEDICARE_LAG)
        if now.months_gone == 12:
            self._close(now, self._so_far, filed)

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

        surcharge = year.medicare_months * self._surcharges[0]
        lacking = np.maximum(needed, 0) + surcharge - (fresh + sum(required))
        income = year.income.plus(Income(0.0, sum(required), 0.0, interest, exempt, qualified))
        books = _solved(self._booking(year, income, lacking, planned), self._tax)
        self._enter(year, books)
        converted = books.draws.converted + self.terms.this_year.converted * (year is self._now)
        return books._replace(required=sum(required), converted=converted, surcharge=surcharge)

    def _required(self, year: PlanYear, person: int) -> Dollars:
        """This year it is what is left or, if that is not known, its months' share."""
        whole = year.required[person] * self.deferred[person]
        if year is not self._now:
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
        beside = self._so_far if year is self._now else year.beside
        credit = self._taxed(year, beside)[0] - self._owed
        known, deferred = income.plus(beside), sum(self.deferred)
        gain_share = (self.taxable - self.cost) / np.maximum(self.taxable, _TINY)
        weights = planned.clip(0) + _TINY
        early = [float(weights @ each / weights.sum()) for each in year.early]
        seasoned = np.maximum(self.free - sum(self._converted), 0)
        top = self.goal.conversions if year.has_return and np.any(deferred) else None

        def booked(for_tax: Vector) -> YearsBooks:
            wanted = lacking + for_tax
            rest = np.maximum(wanted, 0)
            sold = np.minimum(rest, self.taxable)
            drawn = np.minimum(beyond := rest - sold, deferred)
            free = np.minimum(beyond - drawn, self.free)
            of_each, gain, converted, penalty = self._split(drawn), sold * gain_share, 0.0, 0.0
            whole = known._replace(
                retirement_income=known.retirement_income + drawn,
                long_gains=known.long_gains + self._carried + gain,
            )
            if top:
                room = room_below(year.law.top_of(top), year.law, year.seniors, whole)
                converted = np.minimum(room, deferred - drawn)
                whole = whole._replace(retirement_income=whole.retirement_income + converted)
            if any(early):
                unseasoned = early[self._order[0]] * np.maximum(free - seasoned, 0)
                penalty = early_penalty(sum(map(mul, early, of_each)) + unseasoned)
            tax, filed = self._taxed(year, whole)
            draws = Draws(sold, gain, of_each, free, converted, rest - wanted)
            return YearsBooks(year, whole, filed, draws, tax + (penalty - credit), penalty)

        return booked

    def _taxed(self, year: PlanYear, income: Income) -> tuple[Dollars, TaxReturn | None]:
        if not year.has_return:
            return flat_tax(self.terms.taxes, income), None
        filed = tax_return(year.law, year.seniors, income)
        return filed.with_state(self.terms.taxes.state_rate), filed

    def _drawn_earlier(self, first_need: float) -> Income:
        """With nothing entered for this year, the months that are gone drew as the first."""
        savings, gone = self.terms.savings, self._now.months_gone
        if self.terms.taxes.income is not None or self.terms.this_year.before.retirement_income:
            return Income()
        spent = min(first_need, self.goal.withdrawal) * gone
        required = float(np.dot(self._now.required, savings.deferred)) * gone / 12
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
        self._converted.append(converted)
        self._tax, self._owed = books.tax, 0.0
        self._close(year, books.income, books.filed)

    def _close(self, year: PlanYear, income: Income, filed: TaxReturn | None) -> None:
        """What a return leaves to later years: its losses, and Medicare's surcharge."""
        loss = np.minimum(income.short_gains + income.long_gains + year.law.loss_limit, 0)
        self._carried = loss * year.deflation
        self._surcharges.append(self._surcharge(year, filed) if filed else 0.0)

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
