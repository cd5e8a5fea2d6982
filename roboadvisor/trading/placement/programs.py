"""The three programs of a household's trades, stated in cvxpy. `fast.py` is held equal to them.

All amounts are money, in any one unit. See docs/orders.md.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.control.solvers.backends import SolverError, solve_with_clarabel

if TYPE_CHECKING:
    import cvxpy as cp

CAP_PENALTY = 3.0  # above every limit's, so that nothing is reached by breaking the turnover cap
_SLACK = 1e-7  # lets a program keep what the one before reached only to the solver's accuracy
_DUST, _REACHED = 1e-3, 0.01
_LEAST_TRADING = 1.0  # a trading cost that outweighs any saving of tax on dividends
_WASHED = 10.0  # and what outweighs that
_TIE_BREAK = 1e-7  # the last trade costs this much more than the first
_SCALE = 1e3  # lifts that above the solver's tolerance


class Problem(NamedTuple):
    """The unknowns x are the possible sales and purchases. Rates are on a unit of each."""

    least: Vector
    most: Vector
    spent: Matrix  # accounts × trades: 1 for its purchases, and −1 for its sales
    added: Matrix  # funds × trades, likewise
    gain: Vector
    tax: Vector  # a loss counts as no tax
    yearly: Vector  # the change in a year's tax on dividends, less the reward for tax-free growth
    loses: Matrix  # funds, as the wash-sale rule sees them, × trades: 1 for a sale at a loss
    replaces: Matrix  # and 1 for a purchase
    bought_lately: Vector  # of those funds, and need not be sold
    cash: Vector  # that each account has to place; below zero, to raise
    decided: Vector  # the change in each fund that the strategy decided on,
    to_the_model: Vector  # and the one that would reach the model portfolio
    paced: Callable[[Vector], Vector]  # how much of any change the strategy would make today
    metric: Matrix  # Σ + 0.05²·I
    limits: Matrix  # limits · x ≤ room, or else each unit beyond costs its penalty
    room: Vector
    penalty: Vector
    most_fall: float  # of the funds' holdings together, by the turnover cap
    most_gain: float
    most_tax: float
    to_beat: float  # an answer whose tax and excess come to more is not worth finishing
    trading_cost: float
    worth_a_swap: float  # what it must save in a year, for one account to sell what another buys

    def beyond_the_cap(self, x: Vector) -> float:
        return float(-np.minimum(self.added @ x, 0).sum() - self.most_fall)

    def excess(self, x: Vector, with_preferences: bool = True) -> float:
        """A limit whose penalty is below any tax is only a preference."""
        penalty = self.penalty if with_preferences else self.penalty * (self.penalty >= 1)
        over_cap = max(self.beyond_the_cap(x), 0)
        return float(penalty @ (self.limits @ x - self.room).clip(0) + CAP_PENALTY * over_cap)

    def cannot_win(self, x: Vector) -> bool:
        if self.to_beat == np.inf:
            return False
        return bool(self.tax @ x + self.excess(x, with_preferences=False) > self.to_beat)

    def swapped(self, x: Vector) -> float:
        """The most of any fund that is both bought and, by choice, sold."""
        bought, sold = self.added.clip(0) @ x, -self.added.clip(max=0) @ (x - self.least)
        return most if (most := float(np.minimum(bought, sold).max())) > _DUST else 0.0

    def one_way(self, x: Vector) -> "Problem":
        """Where each fund may only be bought or only be sold, as in x or else as was decided."""
        net = self.added @ (x - self.least)
        way = np.where(np.abs(net) > _DUST, net, self.decided)
        return self._replace(most=np.where(way @ self.added < 0, self.least, self.most))


class Solution(NamedTuple):
    x: Vector
    swapped: float = 0.0  # only to come nearer, since it saves too little


def solve_as_stated(problem: Problem) -> Solution:
    import cvxpy as cp  # slow to import

    x = cp.Variable(len(problem.most))
    spent, added, tax = problem.spent @ x, problem.added @ x, problem.tax @ x
    excess = problem.penalty @ cp.pos(problem.limits @ x - problem.room)
    if np.isfinite(problem.most_fall):
        excess += CAP_PENALTY * cp.pos(cp.sum(cp.neg(added)) - problem.most_fall)
    bounds = [problem.least <= x, x <= problem.most]
    capped = ((problem.gain @ x, problem.most_gain), (tax, problem.most_tax))
    budget = [(amount, most) for amount, most in capped if np.isfinite(most)]
    always = [*bounds, spent == problem.cash, *(amount <= most for amount, most in budget)]

    # 1. Least tax.
    _solve_linear(cp.Problem(cp.Minimize(tax + excess), always))

    if problem.cannot_win(np.array(x.value)):
        return Solution(np.array(x.value))

    # 2. Nearest.
    no_worse = [tax <= tax.value + _SLACK, excess <= excess.value + _SLACK]

    def nearest(change: Vector) -> Vector:
        distance = cp.quad_form(added - change, cp.psd_wrap(problem.metric))
        found = solve_with_clarabel(cp.Problem(cp.Minimize(distance), always + no_worse), x)
        return np.clip(found, problem.least, problem.most)

    x.value = nearest_in_reach(problem, nearest)

    # 3. Best placed.
    same = [added == added.value, spent == spent.value, tax <= tax.value, excess <= excess.value]
    same += [amount <= max(most, amount.value) for amount, most in budget]

    def cheapest(costs: Vector) -> Vector:
        _solve_linear(cp.Problem(cp.Minimize(costs @ x), bounds + same))
        return np.array(x.value)

    return best_placed(problem, cheapest)


def nearest_in_reach(problem: Problem, nearest: Callable[[Vector], Vector]) -> Vector:
    """The decided weights or, if the model is out of reach, a step to the best that is not.

    A fund that cannot be sold would otherwise be decided against on every run, and each time the
    funds most like it would be sold in its place.
    """

    def reaches(change: Vector, aim: Vector) -> bool:
        return bool(np.abs(change - aim).max() <= _REACHED)

    if reaches(problem.decided, problem.to_the_model):
        return nearest(problem.decided)
    best = nearest(problem.to_the_model)
    if reaches(problem.added @ best, problem.to_the_model):
        return nearest(problem.decided)
    if problem.beyond_the_cap(best) > -_REACHED:
        x = nearest(problem.decided)
        return x if reaches(problem.added @ x, problem.decided) else best
    x = nearest(step := problem.paced(all_of_it := problem.added @ best))
    if reaches(done := problem.added @ x, step):
        return x
    # The client's risk asked for more than that step, so the plan looks again from there.
    more = problem.paced(all_of_it - done)
    return x if reaches(more, 0 * more) else nearest(done + more)


def best_placed(problem: Problem, cheapest: Callable[[Vector], Vector]) -> Solution:
    """The least yearly tax plus trading cost; if its swaps save little, the least trading."""
    in_turn = _TIE_BREAK * np.linspace(0, 1, len(problem.most))
    costs = problem.yearly + problem.trading_cost

    def unwashed(costs: Vector) -> Vector:
        """A loss on a fund that is or was just bought is kept, if the weights allow."""
        avoided = np.zeros(len(problem.loses), dtype=bool)
        while True:
            x = cheapest(_SCALE * (costs + in_turn + _WASHED * avoided @ problem.loses))
            is_washed = (
                np.minimum(problem.loses @ x, problem.replaces @ x + problem.bought_lately) > _DUST
            )
            if not (is_washed & ~avoided).any():
                return x
            avoided |= is_washed

    best = unwashed(costs)
    if not problem.swapped(best):
        return Solution(best)
    fewest = unwashed(problem.yearly + _LEAST_TRADING)
    if costs @ (fewest - best) >= problem.worth_a_swap:
        return Solution(best)
    return Solution(fewest, problem.swapped(fewest))


def _solve_linear(program: "cp.Problem") -> None:
    """By the simplex method, whose answers are corners: few lots sold, and few funds bought."""
    import cvxpy as cp

    try:
        with np.errstate(invalid="ignore"):  # cvxpy multiplies infinite bounds by zero
            program.solve(solver=cp.HIGHS, highs_options={"solver": "simplex", "presolve": "off"})
    except (cp.SolverError, ValueError) as error:  # the latter if HiGHS ends as "unknown"
        raise SolverError("HiGHS failed") from error
    if program.status != cp.OPTIMAL:
        raise SolverError(f"HiGHS ended as {program.status}")
