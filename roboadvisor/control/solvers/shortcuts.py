"""Chooses a quicker way to a program's optimum than to give piqp all of it.

Each way checks the full program's optimality conditions, and gives up if they fail. So the numbers
here change only the time. The choice depends on the program alone, never on an earlier one.
"""

import math
from collections.abc import Callable

import numpy as np

from roboadvisor._support.arrays import Matrix
from roboadvisor.control.objectives import ConvexObjective, MeanVariance
from roboadvisor.control.solvers.backends import SolverError
from roboadvisor.control.solvers.blocking import blocked, fewest_steps, holding_is_optimal, may_tie
from roboadvisor.control.solvers.one_trade import one_trade
from roboadvisor.control.solvers.piqp_plan import PlanWorkspace, Shape, shape_of
from roboadvisor.control.solvers.pivoting import pivoted
from roboadvisor.control.solvers.program import Program

_WORTH_BLOCKING = 0.6  # of the steps; with more, the check costs what the blocking saves
_STEPS_UNDER_A_CAP = 6  # a first try, where nothing tells how far there is to go
_ASSETS_PER_ROUND = 4  # piqp takes as long as a round of pivoting for every so many assets
_ROUNDS_FROM_THE_START = 5  # about the fewest that a guess from the budgets needs


def by_shortcut(
    program: Program, objective: ConvexObjective, workspace: Callable[[Shape], PlanWorkspace]
) -> Matrix | None:
    """The optimal weights, or None if no shortcut could show that it had found them."""
    if not program.cost.of_cheapest_swap:  # then every step trades
        return None
    (steps, assets), (_, cash, limits) = program.linear.shape, program.feasible
    cap, fewest, most = limits.turnover_cap, fewest_steps(limits), int(_WORTH_BLOCKING * steps)
    is_plain = not cash and limits.tilts is None and limits.defensive is None
    needed = 2 if cap == math.inf else _STEPS_UNDER_A_CAP
    if not isinstance(objective, MeanVariance):
        rounds = assets // _ASSETS_PER_ROUND + 1
        may_settle = is_plain and (objective.is_refining or rounds >= _ROUNDS_FROM_THE_START)
        if may_settle and (weights := pivoted(program, objective.around, rounds)) is not None:
            return weights
        turnover = np.abs(program.feasible.trades(objective.around)).sum()
        needed = 3 + int(turnover / cap)
    elif is_plain and fewest == 1 and (best := one_trade(program, reach=cap * max(most, 1))):
        if best.turnover <= cap and holding_is_optimal(program, 0, best.weights, best.prices):
            return best.weights[None].repeat(steps, 0)
        needed = max(2, math.ceil(best.turnover / cap))

    needed = max(needed, fewest)
    while needed <= most:
        if (weights := _in_steps(needed, program, workspace)) is not None:
            return weights
        needed *= 3
    return None


def _in_steps(
    steps: int, program: Program, workspace: Callable[[Shape], PlanWorkspace]
) -> Matrix | None:
    """The optimal weights, if they stop changing within so many steps."""
    short, size = blocked(program, steps), program.size
    if may_tie(short):
        return None
    piqp = workspace(shape_of(short))
    try:
        weights = piqp.solve(short, size)
    except SolverError:
        return None
    if not holding_is_optimal(program, steps - 1, weights[-1], piqp.last_prices(short.cost, size)):
        return None
    return weights.take(np.arange(len(program.linear)), 0, mode="clip")
