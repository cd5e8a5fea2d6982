"""The three programs of a household's trades, stated in cvxpy. `fast.py` is held equal to them.

All amounts are money, in any one unit. See docs/taxes.md.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.control.solvers.backends import SolverError, solve_with_clarabel
from roboadvisor.trading.taxes.situation import Indices

if TYPE_CHECKING:
    import cvxpy as cp

NO_FUND = -1
_SLACK = 1e-7  # lets a program keep what the one before reached only to the solver's accuracy


class Sales(NamedTuple):
    """What can be sold. The rates are on a unit of money."""

    account: Indices
    fund: Indices
    least: Vector
    most: Vector
    gain: Vector  # a loss counts as no gain,
    tax: Vector  # and as no tax
    holding_cost: Vector  # a year's tax on dividends, less the reward for growth that is tax-free


class Purchases(NamedTuple):
    """What can be bought. A purchase of `NO_FUND` is cash that an account cannot place."""

    account: Indices
    fund: Indices
    most: Vector
    holding_cost: Vector


class Ranges(NamedTuple):
    """low ≤ sums · holdings ≤ high. Each unit of money outside costs `penalty`."""

    sums: Matrix
    low: Vector
    high: Vector
    penalty: Vector


class Problem(NamedTuple):
    sales: Sales
    purchases: Purchases
    cash: Vector  # that each account has to place; below zero, to raise
    held: Vector  # in each fund
    target: Vector
    metric: Matrix  # Σ + 0.05²·I
    ranges: Ranges
    budget: float
    trading_cost: float


class Solution(NamedTuple):
    sold: Vector
    bought: Vector


def incidence(owners: Indices, count: int) -> Matrix:
    """A row for each account or fund, with a 1 for each of its sales or purchases."""
    return np.equal.outer(np.arange(count), owners).astype(float)


def solve_as_stated(problem: Problem) -> Solution:
    import cvxpy as cp  # slow to import

    sales, purchases, cash, held, target, metric, ranges, budget, trading_cost = problem
    trades = cp.Variable(len(sales.most) + len(purchases.most))
    sold, bought = trades[: len(sales.most)], trades[len(sales.most) :]

    def net_purchases(buyers: Indices, sellers: Indices, count: int) -> cp.Expression:
        return np.hstack([-incidence(sellers, count), incidence(buyers, count)]) @ trades

    holdings = held + net_purchases(purchases.fund, sales.fund, len(held))
    sums = ranges.sums @ holdings
    excess = ranges.penalty @ (cp.pos(ranges.low - sums) + cp.pos(sums - ranges.high))
    tax, gain = sales.tax @ sold, sales.gain @ sold
    spent = net_purchases(purchases.account, sales.account, len(cash))
    bounds = [sales.least <= sold, sold <= sales.most, bought >= 0, bought <= purchases.most]
    always = [*bounds, spent == cash] + [gain <= budget] * bool(np.isfinite(budget))

    # 1. Least tax.
    _solve_linear(cp.Problem(cp.Minimize(tax + excess), always))

    # 2. Nearest.
    no_worse = [tax <= tax.value + _SLACK, excess <= excess.value + _SLACK]
    distance = cp.quad_form(holdings - target, cp.psd_wrap(metric))
    nearest = solve_with_clarabel(cp.Problem(cp.Minimize(distance), always + no_worse), trades)
    least = np.append(sales.least, np.zeros(len(purchases.most)))
    trades.value = np.clip(nearest, least, np.append(sales.most, purchases.most))

    # 3. Best placed.
    the_same = [holdings == holdings.value, spent == spent.value, tax <= tax.value]
    the_same += [gain <= max(budget, gain.value)] * bool(np.isfinite(budget))
    yearly = purchases.holding_cost @ bought - sales.holding_cost @ sold
    _solve_linear(
        cp.Problem(cp.Minimize(yearly + trading_cost * cp.sum(trades)), bounds + the_same)
    )
    return Solution(*np.split(trades.value, [len(sales.most)]))


def _solve_linear(program: "cp.Problem") -> None:
    """By the simplex method, whose answers are corners: few lots sold, and few funds bought."""
    import cvxpy as cp

    try:
        with np.errstate(invalid="ignore"):  # cvxpy multiplies infinite bounds by zero
            program.solve(solver=cp.HIGHS, highs_options={"solver": "simplex", "presolve": "off"})
    except cp.SolverError as error:
        raise SolverError("HiGHS failed") from error
    if program.status != cp.OPTIMAL:
        raise SolverError(f"HiGHS ended as {program.status}")
