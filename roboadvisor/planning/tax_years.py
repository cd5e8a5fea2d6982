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


class ThisYear(NamedTuple):
    """What the accounts know of the year in which the plan starts."""

    distributed: float = 0.0  # so far and today; its tax is not the plan's
    required_left: tuple[float | None, float | None] = (None, None)  # None where it is not known
    converting: float = 0.0  # today, with what is withheld
    withheld: float = 0.0  # from that
    losses: float = 0.0  # that are there to offset gains
    realising: float = 0.0  # the net gain of today's orders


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
    """`weights` are in the funds, a row a month."""
    yields = np.column_stack([weights, (1 - weights.sum(axis=1)).clip(0)]).clip(0) @ terms.yields
    born, found = goal.born, []
    everyone = born if born[1:] else filers(born, terms.filing)
    for year in np.unique(flows.years).tolist():
        months = slice(*np.searchsorted(flows.years, [year, year + 1]).tolist())
        survivor = death.survivor if (death := goal.first_death) and year > death.year else None
        filing = terms.filing if survivor is None else "single"
        alive = everyone if survivor is None else (born[survivor],)
        income, is_retired = _income(goal, flows, months), flows.is_retired[months]
        unpaid = 0 if income.wages else int((~is_retired).sum())  # months of pay outside the plan
        beside = Income(wages=(terms.taxes.income or 0.0) * unpaid / 12)
        if year == today.year:
            beside = beside.plus(_earlier_this_year(goal, flows, terms))
        numbers = flows.numbers[months]
        early = [numbers < _number(penalty_ends(each)) for each in born]
        required = [required_share(each, year) for each in born]
        on_medicare = [(numbers >= _number(each) + 12 * SENIOR_AGE) & is_retired for each in alive]
        never = np.zeros(len(numbers), bool)
        found.append(
            PlanYear(
                year,
                months,
                int(numbers[0] % 12),
                law_of(year, filing, goal.inflation, today.year),
                bool(born) and not (unpaid and terms.taxes.income is None),
                sum(year - each.year >= SENIOR_AGE for each in filers(alive, filing)),
                income,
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


def _earlier_this_year(goal: HouseholdGoal, flows: CashFlows, terms: TaxTerms) -> Income:
    """The months that are gone had their share of the income, or else the first month's."""
    gone = int(flows.numbers[0] % 12)
    if terms.taxes.income is None:
        monthly = _income(goal, flows, slice(1), once=False)
    else:
        monthly = Income(*(each / 12 for each in terms.taxes.years_income))
    taken = Income(retirement_income=terms.this_year.distributed)
    return taken.plus(Income(*(gone * each for each in monthly)))


def _number(day: date) -> int:
    return 12 * day.year + day.month - 1
