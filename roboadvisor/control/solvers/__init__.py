"""Solves the problems that `equations` and `feasibility` state, and holds all that is for speed.

The fast path takes all the plans of a batch through `one_trade` and `pivoting`, and hands piqp
those that are left, one at a time. Each method gives an answer only if it meets the whole program's
optimality conditions, so the choice among them changes only the time. It never imports cvxpy.
"""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Literal, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from roboadvisor._support.arrays import Indices, Mask, Matrices, Matrix, Vector
from roboadvisor._support.batches import per_case
from roboadvisor.control.constraints import Constraints
from roboadvisor.control.feasibility import (
    FeasibleSet,
    Limits,
    checked_limits,
    nearest_step_problem,
)
from roboadvisor.control.objectives import ConvexObjective, MeanVariance, TradingCost
from roboadvisor.control.solvers.backends import SolverError, solve_with_clarabel
from roboadvisor.control.solvers.blocking import in_few_steps
from roboadvisor.control.solvers.one_trade import one_trade, would_fail
from roboadvisor.control.solvers.piqp_nearest import NearestStepWorkspace
from roboadvisor.control.solvers.piqp_plan import PlanWorkspace, shape_of
from roboadvisor.control.solvers.pivoting import pivoted
from roboadvisor.control.solvers.program import Program, objective_terms
from roboadvisor.forecast.base import Forecast

__all__ = ["Solver", "SolverError"]

_CACHE_SIZE = 32  # the accounts of a book have a few kinds of constraints among them
_EXTRA_TURNOVER = 8e-6
_MOST_STEPS_TO_PIVOT, _MANY_ASSETS = 7, 24
_NEAR_THE_BEST = 0.75, 0.3  # for mean-variance, and for risk budgeting, which holds every asset
_WORTH_GUESSING = 1e-7, 2e-4  # a trade of a plan that is near the answer, and of any other

_Workspace = TypeVar("_Workspace", PlanWorkspace, NearestStepWorkspace)
# By identity, and for as long as it lives: a policy passes the same object until something changes.
_LIMITS = WeakKeyDictionary[Constraints, dict[tuple[int, int], Limits]]()


class Solver:
    """Solves plans by the fast path and falls back on cvxpy, or with cvxpy from the start.

    It keeps piqp's workspaces from one plan to the next, so it must not be shared between threads.
    Unless it solves each plan `afresh`, what it solved before can move a weight by 1e-5.
    """

    def __init__(self, name: Literal["piqp", "cvxpy"] = "piqp", afresh: bool = False) -> None:
        self.name, self._afresh = name, afresh
        self._plan_workspace = _kept(PlanWorkspace, afresh)
        self._step_workspace = _kept(NearestStepWorkspace, afresh)

    def solve(
        self,
        forecast: Forecast,
        objective: ConvexObjective,
        cost: TradingCost,
        feasible: FeasibleSet,
    ) -> tuple[Matrices, Mask]:
        """The weights that solve each `equations.plan_problem`, and which fell back on cvxpy."""
        count, (steps, assets) = len(feasible.held), forecast.means.shape[-2:]
        fell_back, left = np.zeros(count, dtype=bool), np.arange(count)
        if self.name == "piqp":
            program = Program(*objective_terms(forecast, objective), cost, feasible)
            if (counted := feasible.limits.counted) is not None:
                terms = (
                    program.quadratic * per_case(counted, 2),
                    program.linear * per_case(counted, 1),
                )
                program = Program(*terms, cost, feasible)
            if (found := self._at_the_tilt_limit(program, objective)) is not None:
                return found[None], fell_back
            weights, left, needed = _together(program, objective, forecast.means.ndim > 2)
        else:
            weights = np.empty((count, steps, assets))
        for plan in left.tolist():
            found = self._by_piqp(program.of(plan), needed[plan]) if self.name == "piqp" else None
            if found is None:
                one = forecast.of(plan), objective.of(plan), cost.of(plan), feasible.of(plan)
                found, fell_back[plan] = _as_stated(*one), self.name == "piqp"
            weights[plan, : len(found)], weights[plan, len(found) :] = found, found[-1]
        return weights, fell_back

    def _at_the_tilt_limit(self, program: Program, objective: ConvexObjective) -> Matrix | None:
        """A household's plan mostly ends there, and so with piqp. Asking it first saves time."""
        limits, is_alone = program.feasible.limits, len(program.feasible.held) == 1
        is_usual = isinstance(objective, MeanVariance) and np.isinf(limits.turnover_cap).all()
        if not (self._afresh and is_alone and is_usual) or limits.tilts is None:
            return None
        found = self._by_piqp(one := program.of(0), 2)
        return found if found is not None and would_fail(one, found) else None

    def _by_piqp(self, program: Program, steps_needed: int) -> Matrix | None:
        quadratic, linear, cost, feasible = program
        if (own := feasible.limits.horizons) is not None:
            feasible = replace(feasible, limits=feasible.limits.first(int(own)))
            program = Program(quadratic[:own], linear[:own], cost, feasible)
        if (weights := in_few_steps(program, steps_needed, self._plan_workspace)) is not None:
            return weights
        workspace = self._plan_workspace(shape_of(program))
        with suppress(SolverError):
            return workspace.solve(program)
        with suppress(SolverError):
            return workspace.solve(program._replace(feasible=_with_wider_cap(feasible)))
        return None

    def nearest_step(self, limits: Limits, step: int, before: Vector) -> Vector:
        """The weights that solve `feasibility.nearest_step_problem`.

        piqp goes first under either name. Among steps that miss equally, two solvers can choose
        2e-4 apart, and a plan's constraints should not depend on its solver.
        """
        with suppress(SolverError):
            rules = limits.max_tilt.shape[1] + (limits.defensive is not None)
            return self._step_workspace(len(before), rules).solve(limits, step, before)
        return solve_with_clarabel(*nearest_step_problem(limits, step, before))

    def limits(self, constraints: Constraints, steps: int, assets: int) -> Limits:
        """The result of `feasibility.checked_limits`, cached for each `Constraints` object."""
        known = _LIMITS.setdefault(constraints, {})
        if (steps, assets) not in known:
            known[steps, assets] = checked_limits(constraints, steps, assets, Solver().nearest_step)
        return known[steps, assets]


def _kept(make: Callable[..., _Workspace], afresh: bool) -> Callable[..., _Workspace]:
    kept = lru_cache(_CACHE_SIZE)(make)

    def forgetful(*shape: Hashable) -> _Workspace:
        (workspace := kept(*shape)).forget()
        return workspace

    return forgetful if afresh else kept


def _together(
    program: Program, objective: ConvexObjective, has_many_markets: bool
) -> tuple[Matrices, Indices, list[int]]:
    """The plans' weights, those that are still to be solved, and in about how many steps.

    Which method a plan meets never depends on the others in its batch, so neither does its answer.
    """
    feasible, (steps, assets) = program.feasible, program.linear.shape[-2:]
    cap, may_pivot = feasible.limits.turnover_cap, np.full(len(feasible.held), has_many_markets)
    if isinstance(objective, MeanVariance) or steps == 1:
        first, is_solved, turnover = one_trade(program)
        weights, needed = first[:, None].repeat(steps, 1), np.maximum(np.ceil(turnover / cap), 2)
        guess, least, near = weights, _WORTH_GUESSING[0], _NEAR_THE_BEST[0]
        if feasible.limits.defensive is not None:  # of which that search knew nothing
            guess = feasible.held[:, None].repeat(steps, 1)
        may_pivot &= needed <= _MOST_STEPS_TO_PIVOT
    else:  # risk budgeting trades at several steps, and has a plan at hand to guess them from
        guess, least = objective.around, _WORTH_GUESSING[not objective.is_refining]
        weights, is_solved = np.empty(guess.shape), np.zeros(len(guess), dtype=bool)
        needed = 3 + np.abs(feasible.trades(guess)).sum(axis=(1, 2)) // cap
        may_pivot = may_pivot & (needed <= _MOST_STEPS_TO_PIVOT) | (assets >= _MANY_ASSETS)
        near = _NEAR_THE_BEST[1]
    # Pivoting has a large overhead, which pays only where many markets share it or piqp is slow.
    if feasible.limits.tilts is None and (some := (may_pivot & ~is_solved).nonzero()[0]).size:
        own = program if some.size == len(weights) else program.of(some)
        trades = own.feasible.trades(guess[some])
        weights[some], is_solved[some] = pivoted(own, trades * (np.abs(trades) > least), near)
    return weights, (~is_solved).nonzero()[0], needed.astype(int).tolist()


def _as_stated(
    forecast: Forecast, objective: ConvexObjective, cost: TradingCost, feasible: FeasibleSet
) -> Matrix:
    """One plan, without any steps that only the longer plans of its batch have."""
    from roboadvisor.control.equations import plan_problem  # cvxpy is slow to import

    if (own := feasible.limits.horizons) is not None:
        forecast, feasible = (
            forecast.first(int(own)),
            replace(feasible, limits=feasible.limits.first(int(own))),
        )
        if not isinstance(objective, MeanVariance):
            objective = replace(objective, around=objective.around[:own])
    return solve_with_clarabel(*plan_problem(forecast, objective, cost, feasible))


def _with_wider_cap(feasible: FeasibleSet) -> FeasibleSet:
    """The set with a slightly wider cap, since solvers stall where the limits use all of it.

    `plan` cuts the trade back to the true cap afterwards.
    """
    limits = replace(feasible.limits, turnover_cap=feasible.limits.turnover_cap + _EXTRA_TURNOVER)
    return replace(feasible, limits=limits)
