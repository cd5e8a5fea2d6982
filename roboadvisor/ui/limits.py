"""How much one visitor may ask of the server at once. The command line has no such limits."""

import ctypes
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from roboadvisor._support.errors import InputError
from roboadvisor.market.market import Market, build_market
from roboadvisor.market.prices import Prices
from roboadvisor.policies.base import Policy
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import Scenario

MAX_ACCOUNTS = 5_000
MAX_UPLOADED_MEGABYTES = 100  # in one visit, removed files too
MAX_WORK = 200_000_000  # about two minutes of one core
_FIT_IN_STEPS = 10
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
    assets, dates = len(market.universe), len(market.calendar.rebalances)
    # With bands, the model portfolio is solved too. The charts fit regimes under any strategy.
    plans = sum(work(assets, p, p.steps + bool(p.bands)) for p in map(policy_for, scenarios))
    remedy = "a later start" if len(scenarios) == 1 else "fewer values, a later start"
    _require(dates * (plans + _FIT_IN_STEPS * assets**2), remedy)


def require_plans(market: Market, plans: Iterable[tuple[Policy, int]], remedy: str) -> None:
    """Refuses too much work, given each policy and how many steps it is to plan in all."""
    _require(sum(work(len(market.universe), *each) for each in plans), remedy)


def _require(amount: int, remedy: str) -> None:
    if amount > MAX_WORK:
        raise InputError(
            f"That is {amount / MAX_WORK:,.1f} times the work that the dashboard does at once; "
            f"choose {remedy}, fewer funds or a shorter planning horizon, or use the command line."
        )
