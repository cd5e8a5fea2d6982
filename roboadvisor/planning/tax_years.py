"""Each calendar year of a goal, with all that its tax rests on but the path."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Mask, Matrix
from roboadvisor.households.goal import HouseholdGoal
from roboadvisor.households.taxes import ClientTaxes, filers
from roboadvisor.planning.cash_flows import CashFlows
from roboadvisor.planning.savings import Savings
from roboadvisor.tax.ages import penalty_ends, required_share
from roboadvisor.tax.federal import Income
from roboadvisor.tax.law import SENIOR_AGE, Filing, Law, law_of
from roboadvisor.tax.rates import NO_GAINS, Gains


class ThisYear(NamedTuple):
    """What the accounts know of the year in which the plan starts."""

    before: Income = Income()  # distributions and gains whose tax is not the plan's
    moved: float = 0.0  # today, from tax-deferred accounts into the plan's others
    converted: float = 0.0  # of that
    prepaid: float = 0.0  # what is withheld from it, less any penalty
    gains: Gains = NO_GAINS  # of today's orders
    required_left: tuple[float | None, ...] = (None, None)  # by person; None if it is not known
    monthly: float = 0.0  # the standing withdrawals from tax-deferred accounts

    @property
    def today(self) -> Income:
        return self.gains.as_income._replace(retirement_income=self.moved, collectibles_gains=0.0)


class TaxTerms(NamedTuple):
    savings: Savings
    taxes: ClientTaxes
    filing: Filing
    # A row for each fund and one for cash: a year's interest, exempt interest and qualified
    # dividends, on a unit of money.
    yields: Matrix
    this_year: ThisYear = ThisYear()


@dataclass(frozen=True, eq=False)
class PlanYear:
    """In today's money. Pairs are by person."""

    year: int
    months: slice
    months_gone: int  # before the plan starts
    law: Law
    has_return: bool  # else the two flat rates hold, for want of an age or of the pay
    seniors: int
    income: Income  # of the goal's flows
    beside: Income  # outside the plan, whose own income is taxed on top of it
    yields: tuple[float, ...]  # as in `TaxTerms`, for these months
    required: tuple[float, ...]  # the share of the opening balance
    early: tuple[Mask, ...]  # of each month: whether they are under 59½
    medicare_months: int  # of all the people together
    survivor: int | None  # who has inherited the other's accounts
    deflation: float  # of a fixed number of dollars, over these months


def tax_years(
    goal: HouseholdGoal, flows: CashFlows, terms: TaxTerms, weights: Matrix, today: date
) -> list[PlanYear]:
    """From today's year, which in late December has no month left. `weights` are by month."""
    yields = np.column_stack([weights, (1 - weights.sum(axis=1)).clip(0)]).clip(0) @ terms.yields
    born, found = goal.born, []
    everyone = born if born[1:] else filers(born, terms.filing)
    for year in range(today.year, int(flows.years[-1]) + 1):
        months = slice(*np.searchsorted(flows.years, [year, year + 1]).tolist())
        survivor = death.survivor if (death := goal.first_death) and year > death.year else None
        filing = terms.filing if survivor is None else "single"
        alive = everyone if survivor is None else (born[survivor],)
        numbers, is_retired = flows.numbers[months], flows.is_retired[months]
        gone = max(int(flows.numbers[0]) - 12 * year, 0)
        at_work = slice(months.start, min(months.stop, flows.saving_months))
        is_pay_known = terms.taxes.income is not None or _income(goal, flows, at_work).wages
        if year == today.year:
            beside = _beside_this_year(goal, flows, terms, months, gone)
        else:
            pay = (terms.taxes.income or 0.0) * (~is_retired).sum() / 12
            beside = _beyond(Income(wages=pay), _income(goal, flows, at_work))
        early = [numbers < _number(penalty_ends(each)) for each in born]
        required = [required_share(each, year) for each in born]
        on_medicare = [(numbers >= _number(each) + 12 * SENIOR_AGE) & is_retired for each in alive]
        never = np.zeros(len(numbers), bool)
        found.append(
            PlanYear(
                year,
                months,
                gone,
                law_of(year, filing, goal.inflation, today.year),
                bool(born and (is_pay_known or months.start >= flows.saving_months)),
                sum(year - each.year >= SENIOR_AGE for each in filers(alive, filing)),
                _income(goal, flows, months),
                beside,
                tuple((yields[months].sum(axis=0) / 12).tolist()),
                (*required, 0.0, 0.0)[:2],
                (*early, never, never)[:2],
                int(np.sum(on_medicare)),
                survivor,
                (1 + goal.inflation) ** (-len(numbers) / 12),
            )
        )
    return found


def _income(goal: HouseholdGoal, flows: CashFlows, months: slice, once: bool = True) -> Income:
    def of(kind: str) -> float:
        rows = [each.kind == kind and (once or not each.once) for each in goal.flows]
        return float(flows.amounts[np.array(rows, bool), months].sum())

    return Income(of("wages"), of("pension"), of("social-security"))


def _beside_this_year(
    goal: HouseholdGoal, flows: CashFlows, terms: TaxTerms, months: slice, gone: int
) -> Income:
    """What was entered holds for the whole year. Without it, the months gone are like the first."""
    paced = Income(*(gone * each for each in _income(goal, flows, slice(1), once=False)))
    if terms.taxes.income is None:
        return paced.plus(terms.this_year.before)
    entered = terms.taxes.years_income
    beyond = _beyond(entered, _income(goal, flows, months))._replace(
        # The plan works out the dividends of its own months.
        exempt_interest=entered.exempt_interest * gone / 12,
        qualified_dividends=entered.qualified_dividends * gone / 12,
    )
    benefits = max(beyond.social_security, paced.social_security)
    return beyond._replace(social_security=benefits).plus(terms.this_year.before)


def _beyond(entered: Income, of_flows: Income) -> Income:
    """The income that was entered includes any that the flows have."""
    return Income(
        wages=max(entered.wages - of_flows.wages - of_flows.retirement_income, 0.0),
        social_security=max(entered.social_security - of_flows.social_security, 0.0),
    )


def _number(day: date) -> int:
    return 12 * day.year + day.month - 1
