"""A goal's chance of success, from many simulated futures of one schedule of weights."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import compress

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor.forecast.regimes import Regimes
from roboadvisor.households.flows import Flow
from roboadvisor.households.settings import Goal
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.planning.assumptions import CapitalMarketAssumptions
from roboadvisor.planning.cash_flows import MONTH, cash_flows
from roboadvisor.planning.goal_paths import HALF_CENT, Futures
from roboadvisor.planning.spending import Cuts, Spending, cuts, yearly_spending

PATHS = 10_000
BAD_YEAR = 0.05  # one in twenty
DAYS_PER_MONTH = 21
_SEED = 0
PERCENTILES = (10, 25, 50, 75, 90)
MAX_YEARS = 100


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

    goal: Goal  # with the tax rate that was used
    wealth: float
    fan: pd.DataFrame  # by date, a column per percentile
    retires: date
    schedule: Matrix  # the weights in each month
    days: list[date]  # on which each month begins, and the last ends
    chance: float
    shortfall: Shortfall | None
    contribution_needed: float | None  # for the chance wanted; None with no month left to save
    withdrawal_allowed: float | None  # likewise; also None if even no withdrawal is too much
    flows: tuple[Flow, ...]  # those of the goal's that count
    spending: Spending
    cuts: Cuts | None  # None unless the spending is flexible
    notices: tuple[str, ...]

    @property
    def median_end(self) -> float:
        return float(self.fan[50].iloc[-1])


def month_starts(goal: Goal, today: date) -> list[date]:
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


def project(
    goal: Goal,
    wealth: float,
    fee: float,
    capital_market: CapitalMarketAssumptions,
    schedule: Matrix,
    days: list[date],
) -> Projection:
    """Simulates the goal on many paths. Money goes in or out at each month's end."""
    months, flows = len(schedule), cash_flows(goal, days[0], len(schedule))
    drag = (1 - fee / DAYS_PER_YEAR) ** DAYS_PER_MONTH / (1 + goal.inflation) ** (1 / 12)
    growth = np.fromiter(monthly_growth(capital_market, schedule), (float, PATHS), months)
    growth *= drag
    futures = Futures(goal, wealth, flows, growth)
    as_entered = goal.contribution, goal.withdrawal, goal.flexibility

    unpaid, months_dry, deepest, months_cut = np.zeros((4, PATHS))
    years = flows.years - flows.years[0]
    forgone = np.zeros((years[-1] + 1, PATHS))
    fan = {days[0]: np.full(len(PERCENTILES), wealth)}
    for month, (money, cut) in enumerate(futures.months(*as_entered), start=1):
        lacking = -np.minimum(money, 0)
        money += lacking
        unpaid += lacking
        months_dry += unpaid > HALF_CENT
        forgone[years[month - 1]] += lacking * futures.kept_after_tax + cut * goal.withdrawal
        np.maximum(deepest, cut, out=deepest)
        months_cut += cut > 0
        if months <= 60 or month % 3 == 0 or month in (flows.saving_months, months):
            fan[days[month]] = np.percentile(money, PERCENTILES)

    missing = unpaid + np.maximum(goal.target - money, 0)
    failed = missing > HALF_CENT
    return Projection(
        goal,
        wealth,
        pd.DataFrame(fan.values(), index=pd.DatetimeIndex(list(fan)), columns=PERCENTILES),
        days[flows.saving_months],
        schedule,
        days,
        futures.chance(*as_entered),
        _shortfall(missing[failed], months_dry[failed], days) if failed.any() else None,
        futures.contribution_needed(),
        futures.withdrawal_allowed(),
        tuple(compress(goal.flows, map(np.any, flows.amounts))),
        yearly_spending(futures, forgone),
        cuts(futures, deepest, months_cut),
        flows.notices,
    )


def _shortfall(missing: Vector, months_dry: Vector, days: list[date]) -> Shortfall:
    dry = int(np.median(months_dry))
    return Shortfall(float(np.median(missing)), days[-dry] if dry else None)
