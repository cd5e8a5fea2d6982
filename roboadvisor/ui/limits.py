"""How much one visitor may ask of the server at once. The command line has no such limits."""

import ctypes
import math
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from roboadvisor._support.errors import InputError
from roboadvisor.backtest.futures.run import Experiment
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.market.market import Market, build_market
from roboadvisor.market.prices import Prices
from roboadvisor.planning.goals import MAX_YEARS
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.policies.base import Policy
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import PlanSettings

MAX_ACCOUNTS = 5_000
MAX_UPLOADED_MEGABYTES = 100  # in one visit, removed files too
MAX_WORK = 200_000_000  # about two minutes of one core
MAX_SECONDS = 120.0  # of one core, after which work that was underestimated is stopped
_TIGHT_CAP, _UNDER_IT, _AGAINST_LIMITS = 0.1, 3, 2
_FIT_IN_STEPS = 10
_TAX_PROGRAMS, _PER_LOT, _AS_STATED = 4_000, 1, 10
_MARKETS_PER_PLAN = 6  # side by side, so many take as long as one plan alone
_ONE_FILE_AT_A_TIME = threading.Lock()


@contextmanager
def room_for_a_file() -> Iterator[None]:
    """Lets one visitor at a time read a file, which takes many times its size in memory."""
    with _ONE_FILE_AT_A_TIME:
        _return_freed_memory()
        try:
            yield
        finally:
            _return_freed_memory()


def _return_freed_memory() -> None:
    """Hands freed memory back, or glibc would keep the server at its largest size."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def work(assets: int, policy: Policy, steps: int) -> int:
    """A measure of the cost of planning, which grows with the steps and the assets squared."""
    size = assets + 100 if policy.settings.solver == "cvxpy" else max(assets, 8)
    return steps * size**2 * policy.relative_work


def require_backtests(prices: Prices, scenarios: Sequence[Scenario]) -> None:
    market = build_market(prices, scenarios[0].universe, scenarios[0].period)
    assets = len(market.universe)
    amount = _fitting(market, assets) + sum(_planning(market, assets, e) for e in scenarios)
    amount += sum(_tax_work(market, scenario) for scenario in scenarios)
    for model in _models_beside(scenarios[0]):
        own = len(model.universe.assets)
        amount += _fitting(market, own) + _planning(market, own, model)
    # The benchmarks are run once: 60/40, equal weights, and the advisor's own.
    benchmark = scenarios[0].replace(solver="piqp")
    amount += (2 + len(benchmark.universe.portfolios)) * _tax_work(market, benchmark)
    _require(amount, "a later start" if len(scenarios) == 1 else "fewer values, a later start")


def _fitting(market: Market, assets: int) -> int:
    """The charts fit regimes under any strategy."""
    return len(market.calendar.rebalances) * _FIT_IN_STEPS * assets**2


def _planning(market: Market, assets: int, scenario: Scenario) -> int:
    """With bands, the model portfolio is solved too."""
    policy, days = policy_for(scenario), market.calendar.last - market.calendar.first
    dates, steps = (
        math.ceil(days / scenario.period.rebalance_every),
        policy.steps + bool(policy.bands),
    )
    return dates * work(assets, policy, steps) * _slowing(policy.settings)


def _models_beside(scenario: Scenario) -> list[Scenario]:
    return [each.model for each in scenario.universe.portfolios if each.model]


def _slowing(plan: PlanSettings) -> int:
    """Under a tight cap nearly every plan needs a solver, and more than once if limits push."""
    if plan.delta >= _TIGHT_CAP:
        return 1
    is_pushed = plan.target_share is not None or plan.tilt_limit is not None
    return _UNDER_IT * (_AGAINST_LIMITS if is_pushed else 1)


def require_futures(experiment: Experiment) -> None:
    outlook, amount = experiment.outlook, 0
    models = [
        (policy_for(e), len(e.universe.assets), e) for e in _models_beside(experiment.scenario)
    ]
    own = experiment.schedule().policy, len(experiment.real.universe), experiment.scenario
    for policy, assets, scenario in (own, *models):
        dates = outlook.years * DAYS_PER_YEAR // scenario.period.rebalance_every
        plans = outlook.markets * dates * work(assets, policy, policy.steps + bool(policy.bands))
        amount += plans // (1 if policy.settings.solver == "cvxpy" else _MARKETS_PER_PLAN)
    _require(amount, "fewer years")


def _tax_work(market: Market, scenario: Scenario) -> int:
    """The cost of the tax programs, at each rebalance and flow. It grows with the lots."""
    if not scenario.taxes.is_managed:
        return 0
    calendar, assets = market.calendar, len(market.universe)
    trades = len(calendar.rebalances)
    if scenario.account.contribution:
        trades += 12 * (calendar.last - calendar.first) // DAYS_PER_YEAR
    each = _TAX_PROGRAMS + _PER_LOT * trades * assets
    return trades * each * (_AS_STATED if scenario.plan.solver == "cvxpy" else 1)


def require_plans(market: Market, plans: Iterable[tuple[Policy, int]], remedy: str) -> None:
    """Refuses too much work, given each policy and how many steps it is to plan in all."""
    _require(sum(work(len(market.universe), *each) for each in plans), remedy)


def require_client(inputs: ClientInputs) -> None:
    """Counts the most steps that the client's trades and goal have to solve."""
    policy, course = policy_for(inputs.scenario), inputs.client.course
    goal = inputs.client.goal_on(inputs.today)
    accounts, glides = max(len(inputs.client.accounts), 1), course.target_share is not None
    months = 1
    if glides or course.end_level is not None:
        working = max((goal.retirement - inputs.today).days // 30, 0)
        months = min(working + 12 * goal.years, 12 * MAX_YEARS)
    steps = accounts * policy.horizon + months * (accounts if glides else min(accounts, 2))
    require_plans(inputs.market, [(policy, steps)], "fewer accounts")


def _require(amount: int, remedy: str) -> None:
    if amount > MAX_WORK:
        raise InputError(
            f"That is {amount / MAX_WORK:,.1f} times the work that the dashboard does at once; "
            f"choose {remedy}, fewer funds or a shorter planning horizon, or use the command line."
        )
