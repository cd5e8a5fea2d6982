"""A plan's money on each path, month by month, with its tax and flexible spending."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from roboadvisor._support.arrays import Indices, Mask, Matrix, Vector
from roboadvisor.households.goal import HouseholdGoal
from roboadvisor.planning.cash_flows import CashFlows
from roboadvisor.planning.ledger import Ledger, YearsBooks
from roboadvisor.planning.savings import Savings
from roboadvisor.planning.tax_years import PlanYear, TaxTerms
from roboadvisor.tax.rates import after_tax_at

CUT_BELOW, RESTORE_ABOVE = 0.8, 1.2  # the wealth, over the present value of what is to be drawn
CUT = 0.1  # of the planned withdrawal
HALF_CENT = 0.005


class NewMoney(NamedTuple):
    """What is paid in buys the model's funds, and no more of a holding that is kept."""

    at_first: float  # of the wealth
    growth: Matrix


class Opening(NamedTuple):
    """First months that are the same on every path: a shock."""

    months: int = 0
    growth: float = 1.0  # in each of them, after the fee and inflation
    new_growth: float = 1.0  # likewise, of the new money


class Month(NamedTuple):
    """Each path at a month's end. The next month overwrites the arrays."""

    money: Vector
    lacking: Vector  # of what was to be paid
    cut: Vector  # the share by which the withdrawal was cut
    books: YearsBooks | None  # at a year's end, unless the tax is one flat rate
    ledger: Ledger | None


class GoalOutcome(NamedTuple):
    chance: float
    median_end: float
    median_end_after_tax: float


@dataclass(frozen=True, eq=False)
class GoalPaths:
    """The paths on which a goal is tried."""

    goal: HouseholdGoal
    wealth: float
    flows: CashFlows
    growth: Matrix  # of one unit, after the fee and inflation: a row a month, a column a path
    usual_growth: float  # in a month of retirement, on the median path
    terms: TaxTerms | None = None
    years: Sequence[PlanYear] = ()  # none if the tax is one flat rate
    new_money: NewMoney | None = None  # if it grows otherwise than today's
    opening: Opening = field(default_factory=Opening)

    def __len__(self) -> int:
        return int(self.growth.shape[1])

    @property
    def kept_after_tax(self) -> float:
        return float(after_tax_at(self.goal.withdrawal_tax or 0.0, 1.0))

    def trying(self, **changes: float | None) -> Self:
        """With another saving, withdrawal, flexibility or bracket for conversions."""
        return replace(self, goal=self.goal.model_copy(update=changes))

    def only(self, paths: Indices) -> Self:
        new = self.new_money and self.new_money._replace(growth=self.new_money.growth[:, paths])
        return replace(self, growth=self.growth[:, paths], new_money=new)

    def months(self) -> Iterator[Month]:
        goal, retires = self.goal, self.flows.saving_months
        needs = self.flows.needs(goal.contribution, goal.withdrawal)
        planned, to_come = self._before_tax(needs), self._to_come(needs)
        money, (cut, needed, lacking) = (
            np.full(len(self), self.wealth, float),
            np.zeros((3, len(self))),
        )
        terms = self.terms if self.years else None
        ledger = Ledger(goal, terms, self.years[0], needs[0], len(self)) if terms else None
        ending = {year.months.stop - 1: year for year in self.years}
        # Withdrawals are taken from today's money and the new in proportion.
        new = np.full_like(money, self.new_money.at_first if self.new_money else 0.0)
        has_new = bool(new.any())
        for month, usual in enumerate(self.growth):
            is_opening, books = month < self.opening.months, None
            if month < retires or not goal.flexibility:
                drawn = planned[month]
            elif month in to_come:
                due = to_come[month]
                step = CUT * (money < CUT_BELOW * due) - CUT * (money > RESTORE_ABOVE * due)
                cut = np.clip(cut + step, 0, goal.flexibility).round(12)
                drawn = self._before_tax(needs[month] - cut * goal.withdrawal)
            elif needs[month] != needs[month - 1]:
                drawn = self._before_tax(needs[month] - cut * goal.withdrawal)
            may_pay_in = needs[month] < goal.withdrawal * goal.flexibility
            growth = self.opening.growth if is_opening else usual
            if self.new_money and (has_new := has_new or may_pay_in):
                money -= new
                money *= growth
                new *= self.opening.new_growth if is_opening else self.new_money.growth[month]
                money += new
                _draw_in_proportion(new, money, drawn)
            else:
                money *= growth
            money -= drawn
            _stop_at_zero(money, lacking)
            if ledger:
                needed += drawn
                needed -= lacking
            if ledger and (year := ending.get(month)):
                saved = goal.contribution * int((~self.flows.is_retired[year.months]).sum())
                books = ledger.settle(year, money, needed, saved, needs[year.months])
                _draw_in_proportion(new, money, paid := books.tax + books.surcharge)
                money -= paid
                unpaid = lacking.copy()
                _stop_at_zero(money, lacking)
                lacking += unpaid
                needed[:] = 0
            yield Month(money, lacking, cut, books, ledger)

    def succeeding(self) -> tuple[Mask, Month]:
        """The paths that pay every month and end with the target, and the last month."""
        unpaid = np.zeros(len(self))
        for month in self.months():
            unpaid += month.lacking
        return unpaid + np.maximum(self.goal.target - month.money, 0) <= HALF_CENT, month

    def outcome(self) -> GoalOutcome:
        return self.outcome_of(*self.succeeding())

    def outcome_of(self, succeeds: Mask, last: Month) -> GoalOutcome:
        """Under one flat rate, the tax-deferred money keeps its share of today."""
        savings = self.terms.savings if self.terms else Savings()
        deferred = last.money * sum(savings.deferred) / (savings.total or 1)
        deferred = last.ledger.deferred[0] + last.ledger.deferred[1] if last.ledger else deferred
        after_tax = after_tax_at(self.goal.heirs_rate, deferred, last.money - deferred)
        medians = (float(np.median(each)) for each in (last.money, after_tax.clip(0)))
        return GoalOutcome(float(succeeds.mean()), *medians)

    def _before_tax(self, needs: Vector) -> Vector:
        """What leaves the portfolio to supply these needs. What is paid in bears no tax."""
        return np.maximum(needs, needs / self.kept_after_tax)

    def _to_come(self, needs: Vector) -> dict[int, float]:
        """By the months in which spending may be cut, the present value of what is to be drawn.

        The returns' tax is that of the same plan with no cuts, on a steady path.
        """
        if not self.goal.flexibility:
            return {}
        planned, count = self._before_tax(needs), len(needs)
        if self.years:
            growth = np.full((count, 1), self.usual_growth)
            steady = replace(self.trying(flexibility=0), growth=growth, new_money=None)
            for number, month in enumerate(steady.months()):
                if month.books:
                    planned[number] += (month.books.tax + month.books.surcharge)[0]
        discounts = self.usual_growth ** -np.arange(1.0, count + 1)
        reviews = range(self.flows.saving_months, count, 12)
        return {month: float(planned[month:] @ discounts[: count - month]) for month in reviews}


def _draw_in_proportion(new: Vector, money: Vector, drawn: Vector) -> None:
    """Takes the new money's share of a draw, or adds all that is paid in."""
    new *= 1 - np.maximum(drawn, 0) / np.maximum(money, np.maximum(drawn, HALF_CENT))
    new -= np.minimum(drawn, 0)


def _stop_at_zero(money: Vector, lacking: Vector) -> None:
    np.maximum(np.negative(money, out=lacking), 0, out=lacking)
    money += lacking
