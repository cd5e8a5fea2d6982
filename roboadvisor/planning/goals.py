"""A goal's chance of success, from many simulated futures of one schedule of weights."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor.accounts.settings import Goal
from roboadvisor.forecast.regimes import Regimes
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.planning.assumptions import CapitalMarketAssumptions

PATHS = 10_000
BAD_YEAR = 0.05  # one in twenty
DAYS_PER_MONTH = 21
_SEED = 0
PERCENTILES = (10, 25, 50, 75, 90)
MAX_YEARS = 100
_MONTH = 365.25 / 12
_HALF_CENT = 0.005


def monthly_growth(capital_market: CapitalMarketAssumptions, schedule: Matrix) -> Iterator[Vector]:
    """What one unit becomes in each month, on each path.

    The regimes' chain decides how many of a month's days are turbulent, which gives the fat tails.
    Draws never depend on the weights or on the number of months, so a slider's effect is no noise.
    """
    random = np.random.RandomState(_SEED)  # its streams are frozen across numpy versions
    regimes, normal = capital_market.regimes, capital_market.regimes.stationary_normal
    errors = _errors_in_the_mean(capital_market, random) / 12
    outcomes = _month_outcomes(regimes)
    chance_of_days = np.array([normal, 1 - normal]) @ outcomes.sum(axis=2)
    # One search serves both starting regimes: the second's chances are stacked on the first's.
    thresholds = np.cumsum(outcomes.ravel())[:-1]
    days = np.arange(DAYS_PER_MONTH + 1)
    days_in_each = np.column_stack([DAYS_PER_MONTH - days, days])

    regime = (random.random_sample(PATHS) >= normal).astype(int)
    for weights in schedule:
        means = days_in_each @ (regimes.means @ weights)
        variances = days_in_each @ np.maximum(regimes.covariances @ weights @ weights, 0)
        expected = np.log1p(max(capital_market.expected_return(weights), -0.99)) / 12
        means += expected - np.log(chance_of_days @ np.exp(means + variances / 2))

        outcome = np.searchsorted(thresholds, regime + random.random_sample(PATHS), side="right")
        turbulent, regime = np.divmod(outcome % outcomes[0].size, 2)
        shocks = np.sqrt(variances)[turbulent] * random.standard_normal(PATHS)
        yield np.exp(means[turbulent] + shocks + errors @ weights)


def bad_year(capital_market: CapitalMarketAssumptions, weights: Vector) -> float:
    """The return that one year in twenty falls below."""
    growth = np.prod(list(monthly_growth(capital_market, np.tile(weights, (12, 1)))), axis=0)
    return float(np.quantile(growth, BAD_YEAR) - 1)


def _errors_in_the_mean(
    capital_market: CapitalMarketAssumptions, random: np.random.RandomState
) -> Matrix:
    variances, axes = np.linalg.eigh(capital_market.iota * capital_market.covariance)
    root = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
    return np.asarray(random.standard_normal((PATHS, len(root))) @ root)


def _month_outcomes(regimes: Regimes) -> Matrices:
    """Chances, by the regime before the month, its turbulent days, and the regime at its end."""
    normal, contraction = regimes.stay_normal, regimes.stay_contraction
    transitions = np.array([[normal, 1 - normal], [1 - contraction, contraction]])
    chances = np.zeros((2, DAYS_PER_MONTH + 1, 2))
    chances[:, 0] = np.eye(2)
    for _ in range(DAYS_PER_MONTH):
        chances = chances @ transitions
        chances[..., 1] = np.roll(chances[..., 1], 1, axis=1)
    return chances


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
) -> Projection:
    """Simulates the goal on many paths. Money goes in or out at each month's end.

    On each path the outcome is linear in the saving and in the withdrawal, so one pass also gives
    the amount of either at which that path just succeeds.
    """
    months = len(schedule)
    saving_months = max(months - 12 * goal.years, 0)
    drag = (1 - fee / DAYS_PER_YEAR) ** DAYS_PER_MONTH / (1 + goal.inflation) ** (1 / 12)
    money, discount = np.full(PATHS, wealth), np.ones(PATHS)
    saved, drawn, unpaid, months_dry = np.zeros((4, PATHS))
    fan = {days[0]: np.full(len(PERCENTILES), wealth)}
    for month, growth in enumerate(monthly_growth(capital_market, schedule), start=1):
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
