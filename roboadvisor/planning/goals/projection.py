"""A goal's chance of success, and what it would take to reach a chosen chance."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor.accounts.settings import Goal
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.planning.assumptions import CapitalMarketAssumptions
from roboadvisor.planning.goals.paths import DAYS_PER_MONTH, PATHS, monthly_growth

PERCENTILES = (10, 25, 50, 75, 90)
MAX_YEARS = 100
_MONTH = 365.25 / 12
_HALF_CENT = 0.005


@dataclass(frozen=True)
class Shortfall:
    """The medians, among the paths that fail, of what was lacking and when it ran out."""

    amount: float  # withdrawals not paid, plus what the target lacks
    runs_out: date | None  # None if most of them only miss the target


@dataclass(frozen=True, eq=False)
class Projection:
    """A goal's simulated futures. All amounts are in today's money."""

    goal: Goal
    wealth: float
    fan: pd.DataFrame  # by date, a column per percentile
    retires: date
    schedule: Matrix  # the weights in each month
    days: list[date]  # on which each month begins, and the last ends
    chance: float
    shortfall: Shortfall | None
    contribution_needed: float | None  # for the chance wanted; None with no month left to save
    withdrawal_allowed: float | None  # likewise; below zero if even none is too much


def month_starts(goal: Goal, today: date) -> list[date]:
    """The start of each month from today to the goal's end, both included."""
    months = round((goal.retirement - today).days / _MONTH) + 12 * goal.years
    if months < 1:
        raise InputError(
            "The goal has no month left; choose a later retirement date, or more years in it."
        )
    if months > 12 * MAX_YEARS:
        raise InputError(
            f"The goal runs for {months / 12:.0f} years, and the limit is {MAX_YEARS}; choose an "
            "earlier retirement date, or fewer years in it."
        )
    return [today + timedelta(round(month * _MONTH)) for month in range(months + 1)]


def project(
    goal: Goal,
    wealth: float,
    fee: float,
    capital_market: CapitalMarketAssumptions,
    schedule: Matrix,
    days: list[date],
    paths: int = PATHS,
) -> Projection:
    """Simulates the goal on many paths. Money goes in or out at each month's end.

    On each path the outcome is linear in the saving and in the withdrawal, so one pass also gives
    the amount of either at which that path just succeeds.
    """
    months = len(schedule)
    saving_months = max(months - 12 * goal.years, 0)
    drag = (1 - fee / DAYS_PER_YEAR) ** DAYS_PER_MONTH / (1 + goal.inflation) ** (1 / 12)
    money, discount = np.full(paths, wealth), np.ones(paths)
    saved, drawn, unpaid, months_dry = np.zeros((4, paths))
    fan = {days[0]: np.full(len(PERCENTILES), wealth)}
    for month, growth in enumerate(monthly_growth(capital_market, schedule, paths), start=1):
        growth *= drag
        money *= growth
        discount /= growth
        if month <= saving_months:
            money += goal.contribution
            saved += discount
        else:
            money -= goal.withdrawal
            drawn += discount
            unpaid -= np.minimum(money, 0)
            months_dry += money < -_HALF_CENT
            np.maximum(money, 0, out=money)
        if months <= 60 or month % 3 == 0 or month in (saving_months, months):
            fan[days[month]] = np.percentile(money, PERCENTILES)

    missing = unpaid + np.maximum(goal.target - money, 0)
    failed = missing > _HALF_CENT
    margin = wealth + goal.contribution * saved - goal.withdrawal * drawn - goal.target * discount
    contribution = withdrawal = None
    if saving_months:
        more = _enough_for(goal.chance, -margin / saved)
        contribution = float(max(math.ceil(goal.contribution + more - 1e-6), 0))
    if saving_months < months:
        less = _enough_for(goal.chance, -margin / drawn)
        withdrawal = float(math.floor(goal.withdrawal - less + 1e-6))
    return Projection(
        goal,
        wealth,
        pd.DataFrame(fan.values(), index=pd.DatetimeIndex(list(fan)), columns=PERCENTILES),
        days[saving_months],
        schedule,
        days,
        float(1 - failed.mean()),
        _shortfall(missing[failed], months_dry[failed], days) if failed.any() else None,
        contribution,
        withdrawal,
    )


def _enough_for(chance: float, needs: Vector) -> float:
    """The least amount that meets the need of that share of the paths."""
    return float(np.quantile(needs, chance, method="inverted_cdf"))


def _shortfall(missing: Vector, months_dry: Vector, days: list[date]) -> Shortfall:
    dry = int(np.median(months_dry))
    return Shortfall(float(np.median(missing)), days[-dry] if dry else None)
