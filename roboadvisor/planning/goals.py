"""A goal's chance of success, from many simulated futures of one schedule of weights."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor.backtest.futures.outcomes import PERCENTILES
from roboadvisor.forecast.regimes import Regimes
from roboadvisor.households.flows import Flow
from roboadvisor.households.goal import HouseholdGoal
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.planning.assumptions import CapitalMarketAssumptions
from roboadvisor.planning.cash_flows import MONTH, cash_flows
from roboadvisor.planning.goal_paths import HALF_CENT, GoalPaths, NewMoney
from roboadvisor.planning.spending import Cuts, Spending, cuts, yearly_spending

PATHS = 10_000
BAD_YEAR = 0.05  # one in twenty
DAYS_PER_MONTH = 21
_SEED, _OWN_RISK_SEED = 0, 1
MAX_YEARS = 100


class Held(NamedTuple):
    """How some money is invested. What is in no fund earns what cash does."""

    amount: float
    weights: Matrix  # in the funds, a row a month; they give the expected return
    betas: Matrix  # likewise; they give the risk
    own_variance: float = 0.0  # yearly, which the funds do not explain
    fee: float = 0.0  # as a rate on all of it


class GoalOutcome(NamedTuple):
    chance: float
    median_end: float


def monthly_growth(capital_market: CapitalMarketAssumptions, *plans: Held) -> Iterator[Matrix]:
    """What one unit becomes in each month, before the fee: a row a plan, a column a path.

    The regimes' chain decides how many of a month's days are turbulent, which gives the fat tails.
    Draws never depend on the weights or on the number of months, so a slider's effect is no noise.
    The holdings' own variance widens the outcomes and leaves their mean as it is.
    """
    random = np.random.RandomState(_SEED)  # its streams are frozen across numpy versions
    own_random = np.random.RandomState(_OWN_RISK_SEED)
    regimes, normal = capital_market.regimes, capital_market.regimes.stationary_normal
    errors = _errors_in_the_mean(capital_market, random) / 12
    outcomes = _month_outcomes(regimes)
    chance_of_days = np.array([normal, 1 - normal]) @ outcomes.sum(axis=2)
    # One search serves both starting regimes: the second's chances are stacked on the first's.
    thresholds = np.cumsum(outcomes.ravel())[:-1]
    days = np.arange(DAYS_PER_MONTH + 1)
    days_in_each = np.column_stack([DAYS_PER_MONTH - days, days])

    regime = (random.random_sample(PATHS) >= normal).astype(int)
    for month in range(len(plans[0].weights)):
        outcome = np.searchsorted(thresholds, regime + random.random_sample(PATHS), side="right")
        turbulent, regime = np.divmod(outcome % outcomes[0].size, 2)
        shocks = random.standard_normal(PATHS)
        own = own_random.standard_normal(PATHS) if any(p.own_variance for p in plans) else 0.0

        logs = np.empty((len(plans), PATHS))
        for row, plan in zip(logs, plans, strict=True):
            weights, betas = plan.weights[month], plan.betas[month]
            means = days_in_each @ (regimes.means @ betas)
            variances = days_in_each @ np.maximum(regimes.covariances @ betas @ betas, 0)
            expected = np.log1p(max(capital_market.expected_return(weights), -0.99)) / 12
            means += expected - np.log(chance_of_days @ np.exp(means + variances / 2))
            row[:] = means[turbulent] + np.sqrt(variances)[turbulent] * shocks + errors @ weights
            if plan.own_variance:
                row += np.sqrt(plan.own_variance / 12) * own - plan.own_variance / 24
        yield np.exp(logs)


def bad_year(
    capital_market: CapitalMarketAssumptions,
    weights: Vector,
    betas: Vector | None = None,
    own_variance: float = 0.0,
) -> float:
    """The return that one year in twenty falls below."""
    schedule, loadings = (np.tile(weights if e is None else e, (12, 1)) for e in (weights, betas))
    months = monthly_growth(capital_market, Held(1.0, schedule, loadings, own_variance))
    growth = np.prod(list(months), axis=0)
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

    goal: HouseholdGoal  # with the tax rate that was used
    wealth: float
    fan: pd.DataFrame  # by date, a column per percentile
    retires: date
    schedule: Matrix  # of today's money: its weights in each month
    days: list[date]  # on which each month begins, and the last ends
    chance: float
    shortfall: Shortfall | None
    contribution_needed: float | None  # for the chance wanted; None with no month left to save
    withdrawal_allowed: float | None  # likewise; also None if even no withdrawal is too much
    flows: tuple[Flow, ...]  # those of the goal's that count
    spending: Spending
    cuts: Cuts | None  # None unless the spending is flexible
    notices: tuple[str, ...]
    present: GoalOutcome | None  # of the holdings as they are now

    @property
    def median_end(self) -> float:
        return float(self.fan[50].iloc[-1])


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


def simulated_paths(plan: GoalPlan) -> tuple[GoalPaths, GoalPaths | None]:
    """The paths of the proposed plan, and of the `present` one if there is one.

    All but what is `held` follows the schedule: any wealth beyond it, and all that is paid in.
    The `present` plan is tried on the same paths, with all of that in its own mix.
    """
    goal, wealth, fee, capital_market, schedule, days, held, present = plan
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
    return (
        GoalPaths(goal, wealth, flows, growth["proposed"], new_money),
        GoalPaths(goal, wealth, flows, growth["present"]) if present else None,
    )


def project(plan: GoalPlan) -> Projection:
    """Follows the goal along its `simulated_paths`. Money goes in or out at each month's end."""
    goal, wealth, _, _, schedule, days, held, _ = plan
    paths, now = simulated_paths(plan)
    months, flows = len(schedule), paths.flows
    as_entered = goal.contribution, goal.withdrawal, goal.flexibility

    unpaid, months_dry, deepest, months_cut = np.zeros((4, PATHS))
    years = flows.years - flows.years[0]
    forgone = np.zeros((years[-1] + 1, PATHS))
    fan = {days[0]: np.full(len(PERCENTILES), wealth)}
    for month, (money, cut) in enumerate(paths.months(*as_entered), start=1):
        lacking = -np.minimum(money, 0)
        money += lacking
        unpaid += lacking
        months_dry += unpaid > HALF_CENT
        forgone[years[month - 1]] += lacking * paths.kept_after_tax + cut * goal.withdrawal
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
        held.weights if held else schedule,
        days,
        paths.chance_as_entered(),
        _shortfall(missing[failed], months_dry[failed], days) if failed.any() else None,
        paths.contribution_needed(),
        paths.withdrawal_allowed(),
        tuple(compress(goal.flows, map(np.any, flows.amounts))),
        yearly_spending(paths, forgone),
        cuts(paths, deepest, months_cut),
        flows.notices,
        _outcome(now) if now else None,
    )


def _outcome(paths: GoalPaths) -> GoalOutcome:
    as_entered = paths.goal.contribution, paths.goal.withdrawal, paths.goal.flexibility
    for money, _ in paths.months(*as_entered):
        np.maximum(money, 0, out=money)
    return GoalOutcome(paths.chance_as_entered(), float(np.median(money)))


def _real_growth(
    goal: HouseholdGoal, capital_market: CapitalMarketAssumptions, plans: list[Held]
) -> Matrices:
    """After the fee and inflation, by plan, month and path."""
    growth = np.empty((len(plans), len(plans[0].weights), PATHS))
    fees = np.array([[plan.fee] for plan in plans])
    drag = (1 - fees / DAYS_PER_YEAR) ** DAYS_PER_MONTH / (1 + goal.inflation) ** (1 / 12)
    for month, each in enumerate(monthly_growth(capital_market, *plans)):
        np.multiply(each, drag, out=growth[:, month])
    return growth


def _shortfall(missing: Vector, months_dry: Vector, days: list[date]) -> Shortfall:
    dry = int(np.median(months_dry))
    return Shortfall(float(np.median(missing)), days[-dry] if dry else None)
