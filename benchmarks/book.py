"""A book from its file to its trade file, beside one plan in cvxpy."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial

import cvxpy as cp
import numpy as np
from scipy.linalg import block_diag

from benchmarks.timing import Row, faster, fastest, once
from roboadvisor import Forecast, Prices, Scenario
from roboadvisor._support.arrays import Vector
from roboadvisor.households.household import Household, Mandate
from roboadvisor.policies.strategies import planner_for
from roboadvisor.readers.account_table import NO_TABLE, read_account_table
from roboadvisor.readers.holdings.reader import read_holdings
from roboadvisor.report.trades import trades_csv
from roboadvisor.trading.book import advise_book
from roboadvisor.trading.mandate import latest_market
from roboadvisor.trading.pipeline import plan_orders
from roboadvisor.trading.price_list import PriceList
from roboadvisor.trading.rebalancer import PricingContext

ACCOUNTS = 10_000
SCENARIO = Scenario(eta=0.001, delta=0.1, horizon=7)
_CHECKED = 20


def rows(prices: Prices) -> Iterator[Row]:
    content = holdings_file(prices, ACCOUNTS)
    plain, reused = _cvxpy_seconds(prices)
    seconds = fastest(partial(trade_file, prices, content), 3) / ACCOUNTS
    yield faster(
        f"One more account in a book of {ACCOUNTS:,}", seconds, "a plan in cvxpy", plain, 40
    )
    yield faster("The same", seconds, "that plan, built once with parameters", reused)
    gammas = np.random.default_rng(0).uniform(0.8, 5, ACCOUNTS)
    table = "account,gamma\n" + "".join(f"A{n},{gamma:.6f}\n" for n, gamma in enumerate(gammas))
    seconds = fastest(partial(trade_file, prices, content, table.encode()), 3) / ACCOUNTS
    yield faster("The same, each with a γ of its own", seconds, "a plan in cvxpy", plain)
    kinds = ("taxable", "taxable", "tax-deferred")
    table = "account,risk_level,type\n" + "".join(
        f"A{n},{n % 10 + 1},{kinds[n % 3]}\n" for n in range(ACCOUNTS)
    )
    seconds = once(partial(trade_file, prices, content, table.encode())) / ACCOUNTS
    yield faster(
        "The same, with risk levels and limits that the cap puts out of reach",
        seconds,
        "a plan in cvxpy",
        plain,
    )


def holdings_file(prices: Prices, accounts: int) -> bytes:
    """Each account holds every fund, in its own mix, and some cash."""
    listed, random = PriceList(prices, latest_market(prices, SCENARIO)), np.random.default_rng(0)
    lines = ["account,symbol,quantity,value"]
    for number in range(accounts):
        wealth = 10 ** random.uniform(4.5, 6.3)
        shares = np.ceil(wealth * random.dirichlet([2] * len(listed.symbols)) / listed.closes)
        lines += [
            f"A{number},{symbol},{quantity:.0f},{quantity * close:.2f}"
            for symbol, quantity, close in zip(listed.symbols, shares, listed.closes, strict=True)
        ]
        lines.append(f"A{number},CASH,,{wealth * random.uniform(0, 0.03):.2f}")
    return "\n".join(lines).encode()


def trade_file(prices: Prices, content: bytes, table: bytes | None = None) -> str:
    settings = read_account_table("settings", table) if table else NO_TABLE
    holdings = read_holdings("book", content)
    book = advise_book(prices, Mandate(SCENARIO), holdings, date.today(), settings)
    assert len(book.outcomes) == len(holdings.accounts)
    return trades_csv((outcome.account, outcome.orders) for outcome in book.outcomes)


def _cvxpy_seconds(prices: Prices) -> tuple[float, float]:
    """A plan that is built anew for each account, and one that is only given its weights."""
    context, mandate = PricingContext(prices, date.today()), Mandate(SCENARIO)
    rebalancer = context.rebalancer(mandate)
    market = rebalancer.market
    forecast = planner_for(rebalancer.scenario).forecaster.at(market, market.calendar.last, 7)
    plans = []
    for account in read_holdings("book", holdings_file(prices, _CHECKED)).accounts:
        given = plan_orders(context, Household("", (account,), mandate)).rebalances[0].given
        plans.append((given.held / given.aim.wealth, given.aim.decision.first_step))
    held = cp.Parameter(len(market.universe))
    solve_again = _cvxpy_plan(forecast, held)

    def anew(weights: Vector) -> Vector:
        return _cvxpy_plan(forecast, weights)()

    def reused(weights: Vector) -> Vector:
        held.value = weights
        return solve_again()

    def seconds(solve: Callable[[Vector], Vector]) -> float:
        gap = max(np.abs(solve(weights) - step).max() for weights, step in plans)
        assert gap < 1e-4, f"The plan in cvxpy differs by {gap}."
        return sum(fastest(partial(solve, weights), 3) for weights, _ in plans) / _CHECKED

    return seconds(anew), seconds(reused)


def _cvxpy_plan(forecast: Forecast, held: Vector | cp.Parameter) -> Callable[[], Vector]:
    """States the plan with one H × N variable, and gives a function that solves it."""
    settings, x = SCENARIO.plan, cp.Variable(forecast.means.shape, nonneg=True)
    free_cash = (1 - held.sum()) * np.eye(len(forecast))[0]
    turnover = cp.sum(cp.abs(cp.diff(cp.vstack([held[None], x]), axis=0)), axis=1) - free_cash
    risk = cp.quad_form(x.flatten("C"), cp.psd_wrap(block_diag(*forecast.covariances)))
    value = cp.vdot(forecast.means, x) - settings.gamma * risk - settings.eta * cp.sum(turnover)
    problem = cp.Problem(
        cp.Maximize(value / np.trace(forecast.covariances[0])),
        [cp.sum(x, axis=1) == 1, turnover <= settings.delta],
    )

    def solve() -> Vector:
        problem.solve(cp.CLARABEL, enforce_dpp=isinstance(held, cp.Parameter))
        return np.asarray(x.value[0])

    return solve
