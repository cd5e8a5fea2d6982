"""A goal's saving, withdrawal and other flows, laid out month by month in today's money."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.errors import quoted
from roboadvisor.households.flows import BENEFIT, Flow
from roboadvisor.households.goal import HouseholdGoal
from roboadvisor.tax.rates import after_tax_at

MONTH = 365.25 / 12


@dataclass(frozen=True, eq=False)
class CashFlows:
    """What is planned for the end of each month."""

    saving_months: int
    amounts: Matrix  # a row for each of the goal's flows; below zero to spend
    numbers: NDArray[np.int_]  # of each month, from January of the year 0
    notices: tuple[str, ...]

    @property
    def years(self) -> NDArray[np.int_]:
        return self.numbers // 12

    @property
    def is_retired(self) -> NDArray[np.bool_]:
        return np.arange(len(self.numbers)) >= self.saving_months

    @property
    def income(self) -> Vector:
        return np.asarray(np.maximum(self.amounts, 0).sum(axis=0))

    def spending(self, withdrawal: float) -> Vector:
        return np.asarray(withdrawal * self.is_retired - np.minimum(self.amounts, 0).sum(axis=0))

    def needs(self, contribution: float, withdrawal: float) -> Vector:
        """What the portfolio must supply, apart from tax; below zero, what is paid into it."""
        own = np.where(self.is_retired, withdrawal, -contribution)
        return np.asarray(own - self.amounts.sum(axis=0))


def cash_flows(goal: HouseholdGoal, today: date, months: int) -> CashFlows:
    retires = months - 12 * goal.years

    def month_of(when: date | str) -> int:
        # Counted from retirement, so that dates whole years apart always are, whatever today is.
        return retires + round((goal.day_of(when) - goal.retirement).days / MONTH)

    in_todays_money = (1 + goal.inflation) ** (-np.arange(1, months + 1) / 12)
    amounts, notices = np.zeros((len(goal.flows), months)), []
    for row, flow in zip(amounts, map(goal.as_paid, goal.flows), strict=True):
        first, last = month_of(flow.start), months if flow.end is None else month_of(flow.end)
        if flow.once:
            first -= first == months  # due on the plan's last day
            last = first + 1 if goal.day_of(flow.start) >= today else first
        row[max(first, 0) : max(last, 0)] = flow.amount
        if not flow.indexed:
            row *= in_todays_money
        if flow.kind and goal.withdrawal_tax:
            row[:] = after_tax_at(goal.withdrawal_tax, row)
        if not row.any():
            reason = _why_idle(flow, first >= months, last <= 0)
            notices.append(f"{quoted(flow.name)} counts for nothing: {reason}.")
    first = max(12 * goal.retirement.year + goal.retirement.month - 1 - retires, 12 * today.year)
    numbers = first + np.arange(months)
    benefits = np.flatnonzero([flow.kind == BENEFIT for flow in goal.flows])
    if goal.first_death and len(benefits):  # the survivor keeps the larger
        is_smaller = benefits[:, None] != benefits[amounts[benefits].argmax(axis=0)]
        amounts[benefits] *= ~(is_smaller & (numbers // 12 > goal.first_death.year))
    return CashFlows(max(retires, 0), amounts, numbers, tuple(notices))


def _why_idle(flow: Flow, is_too_late: bool, is_past: bool) -> str:
    if not flow.amount:
        return "it has no amount yet"
    if is_too_late:
        return "it comes after the plan's end"
    return "it is in the past" if is_past else "it has no month between its start and its end"
