"""A goal's chance of success, from many simulated futures of one schedule of weights."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor.backtest.futures.outcomes import PERCENTILES
from roboadvisor.households.flows import Flow
from roboadvisor.households.goal import HouseholdGoal
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.planning import goal_returns
from roboadvisor.planning.assumptions import CapitalMarketAssumptions
from roboadvisor.planning.cash_flows import MONTH, cash_flows
from roboadvisor.planning.goal_paths import HALF_CENT, GoalOutcome, GoalPaths, NewMoney
from roboadvisor.planning.goal_returns import DAYS_PER_MONTH, Held, monthly_growth
from roboadvisor.planning.spending import Cuts, Spending, cuts, yearly_spending
from roboadvisor.planning.tax_years import TaxTerms, tax_years
from roboadvisor.planning.yearly_taxes import year_in_medians
from roboadvisor.tax.rates import NO_GAINS

MAX_YEARS = 100


@dataclass(frozen=True)
class Shortfall:
    """The medians, among the paths that fail, of what was lacking and when it ran out."""

    amount: float  # withdrawals not paid, plus what the target lacks
    runs_out: date | None  # None if most of them only miss the target


@dataclass(frozen=True, eq=False)
class Projection:
    """A goal's simulated futures. All amounts are in today's money."""

    goal: HouseholdGoal
    wealth: float
    fan: pd.DataFrame  # by date, a column per percentile
    retires: date
    schedule: Matrix  # of today's money: its weights in each month
    days: list[date]  # on which each month begins, and the last ends
    outcome: GoalOutcome
    shortfall: Shortfall | None
    flows: tuple[Flow, ...]  # those of the goal's that count
    spending: Spending
    taxes: pd.DataFrame  # by calendar year, the `year_in_medians`; empty at one flat rate
    cuts: Cuts | None  # None unless the spending is flexible
    notices: tuple[str, ...]
    present: GoalOutcome | None  # of the holdings as they are now

    @property
    def is_saving(self) -> bool:
        return self.retires > self.days[0]

    @property
    def chance(self) -> float:
        return self.outcome.chance

    @property
    def median_end(self) -> float:
        return self.outcome.median_end

    @property
    def tax_rate(self) -> float:
        """The one that was entered, or else the share of all that is drawn that goes in tax."""
        if self.goal.withdrawal_tax is not None:
            return self.goal.withdrawal_tax
        supplied, tax = self.spending.totals[["portfolio", "tax"]].sum()
        return round(float(max(tax, 0) / (supplied + tax or 1)), 3)


def month_starts(goal: HouseholdGoal, today: date) -> list[date]:
    """The start of each month from today to the goal's end, both included."""
    months = round((goal.retirement - today).days / MONTH) + 12 * goal.years
    if months < 1:
        raise InputError(
            "The goal has no month left; choose a later retirement date, or more years in it."
        )
    if months > 12 * MAX_YEARS:
        raise InputError(
            f"The goal runs for {months / 12:.0f} years, and the limit is {MAX_YEARS}; choose an "
            "earlier retirement date, or fewer years in it."
        )
    return [today + timedelta(round(month * MONTH)) for month in range(months + 1)]


class GoalPlan(NamedTuple):
    """All that a goal's paths are drawn from."""

    goal: HouseholdGoal
    wealth: float
    fee: float
    capital_market: CapitalMarketAssumptions
    schedule: Matrix
    days: list[date]
    held: Held | None = None
    present: Held | None = None
    terms: TaxTerms | None = None  # with none, there is no tax but a flat rate that is entered


def simulated_paths(plan: GoalPlan) -> tuple[GoalPaths, GoalPaths | None]:
    """The paths of the proposed plan, and of the `present` one if there is one.

    All but what is `held` follows the schedule: any wealth beyond it, and all that is paid in.
    The `present` plan is tried on the same paths, with all of that in its own mix.
    """
    goal, wealth, fee, capital_market, schedule, days, held, present, terms = plan
    flows, model = (
        cash_flows(goal, days[0], len(schedule)),
        Held(wealth, schedule, schedule, 0.0, fee),
    )
    plans = {"proposed": held or model} | ({"present": present} if present else {})
    beyond = max(wealth - held.amount, 0.0) if held else 0.0
    if held and (flows.saving_months or flows.income.any() or beyond):
        plans["new"] = model
    growth = dict(zip(plans, _real_growth(goal, capital_market, [*plans.values()]), strict=True))
    new_money = NewMoney(beyond, growth["new"]) if "new" in growth else None

    def paths(name: str, terms: TaxTerms | None, new_money: NewMoney | None = None) -> GoalPaths:
        retired = growth[name][flows.saving_months :]
        usual = float(np.median(retired.prod(axis=0))) ** (1 / (len(retired) or 1))
        years = []
        if terms and goal.withdrawal_tax is None:
            years = tax_years(goal, flows, terms, plans[name].weights, days[0])
        return GoalPaths(goal, wealth, flows, growth[name], usual, terms, years, new_money)

    untraded = terms and terms._replace(this_year=terms.this_year._replace(gains=NO_GAINS))
    return paths("proposed", terms, new_money), paths("present", untraded) if present else None


def proposed_paths(plan: GoalPlan) -> GoalPaths:
    return simulated_paths(plan._replace(present=None))[0]


def project(plan: GoalPlan) -> Projection:
    """Follows the goal along its `simulated_paths`. Money goes in or out at each month's end."""
    (paths, now), goal, days = simulated_paths(plan), plan.goal, plan.days
    months, flows = len(plan.schedule), paths.flows

    unpaid, months_dry, deepest, months_cut = np.zeros((4, len(paths)))
    years = flows.years - flows.years[0]
    forgone, yearly = np.zeros((years[-1] + 1, len(paths))), {}
    fan = {days[0]: np.full(len(PERCENTILES), plan.wealth)}
    for number, month in enumerate(paths.months(), start=1):
        year = years[number - 1]
        unpaid += month.lacking
        months_dry += unpaid > HALF_CENT
        forgone[year] += month.lacking * paths.kept_after_tax + month.cut * goal.withdrawal
        np.maximum(deepest, month.cut, out=deepest)
        months_cut += month.cut > 0
        if months <= 60 or number % 3 == 0 or number in (flows.saving_months, months):
            fan[days[number]] = np.percentile(month.money, PERCENTILES)
        if month.books:
            yearly[month.books.year.year] = year_in_medians(month.books)

    missing = unpaid + np.maximum(goal.target - month.money, 0)
    failed, taxes = missing > HALF_CENT, pd.DataFrame.from_dict(yearly, "index")
    return Projection(
        goal,
        plan.wealth,
        pd.DataFrame(fan.values(), index=pd.DatetimeIndex(list(fan)), columns=PERCENTILES),
        days[flows.saving_months],
        plan.held.weights if plan.held else plan.schedule,
        days,
        paths.outcome_of(~failed, month),
        _shortfall(missing[failed], months_dry[failed], days) if failed.any() else None,
        tuple(compress(goal.flows, map(np.any, flows.amounts))),
        yearly_spending(paths, forgone, taxes),
        taxes,
        cuts(paths, deepest, months_cut),
        flows.notices,
        now.outcome() if now is not None else None,
    )


def _real_growth(
    goal: HouseholdGoal, capital_market: CapitalMarketAssumptions, plans: list[Held]
) -> Matrices:
    """After the fee and inflation, by plan, month and path."""
    growth = np.empty((len(plans), len(plans[0].weights), goal_returns.PATHS))
    fees = np.array([[plan.fee] for plan in plans])
    drag = (1 - fees / DAYS_PER_YEAR) ** DAYS_PER_MONTH / (1 + goal.inflation) ** (1 / 12)
    for month, each in enumerate(monthly_growth(capital_market, *plans)):
        np.multiply(each, drag, out=growth[:, month])
    return growth


def _shortfall(missing: Vector, months_dry: Vector, days: list[date]) -> Shortfall:
    dry = int(np.median(months_dry))
    return Shortfall(float(np.median(missing)), days[-dry] if dry else None)
