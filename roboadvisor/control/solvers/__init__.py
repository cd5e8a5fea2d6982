"""Solves the problems that `equations` and `feasibility` state, and holds all that is for speed.

The fast path tries the `shortcuts`, and else hands piqp the same problems as sparse matrices. It
never imports cvxpy.
"""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Literal

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.control.constraints import Constraints
from roboadvisor.control.feasibility import (
    FeasibleSet,
    Limits,
    checked_limits,
    nearest_step_problem,
)
from roboadvisor.control.objectives import ConvexObjective, TradingCost
from roboadvisor.control.solvers.backends import SolverError, solve_with_clarabel
from roboadvisor.control.solvers.piqp_nearest import NearestStepWorkspace
from roboadvisor.control.solvers.piqp_plan import PlanWorkspace, shape_of
from roboadvisor.control.solvers.program import Program, objective_terms
from roboadvisor.control.solvers.shortcuts import by_shortcut
from roboadvisor.forecast.base import Forecast

__all__ = ["Solver", "SolverError"]

_CACHE_SIZE = 32  # the accounts of a book have a few kinds of constraints among them
_EXTRA_TURNOVER = 8e-6


class Solver:
    """Solves plans with piqp and falls back on cvxpy, or with cvxpy from the start.

    It keeps piqp's workspaces from one plan to the next, so it must not be shared between threads.
    """

    def __init__(self, name: Literal["piqp", "cvxpy"] = "piqp") -> None:
        self.name = name
        self.fallbacks = 0  # convex plans that piqp failed to solve
        self._plan_workspace = lru_cache(_CACHE_SIZE)(PlanWorkspace)
        self._step_workspace = lru_cache(_CACHE_SIZE)(NearestStepWorkspace)

    def solve(
        self,
        forecast: Forecast,
        objective: ConvexObjective,
        cost: TradingCost,
        feasible: FeasibleSet,
    ) -> Matrix:
        """The weights that solve `equations.plan_problem`."""
        if self.name == "piqp":
            program = Program(*objective_terms(forecast, objective), cost, feasible)
            if (weights := by_shortcut(program, objective, self._plan_workspace)) is not None:
                return weights
            workspace, size = self._plan_workspace(shape_of(program)), program.size
            with suppress(SolverError):
                return workspace.solve(program, size)
            feasible = _with_wider_cap(feasible)
            with suppress(SolverError):
                return workspace.solve(program._replace(feasible=feasible), size)
            self.fallbacks += 1
        from roboadvisor.control.equations import plan_problem  # cvxpy is slow to import

        return solve_with_clarabel(*plan_problem(forecast, objective, cost, feasible))

    def nearest_step(self, limits: Limits, step: int, before: Vector) -> Vector:
        """The weights that solve `feasibility.nearest_step_problem`.

        piqp goes first under either name. Among steps that miss equally, two solvers can choose
        2e-4 apart, and a plan's constraints should not depend on its solver.
        """
        with suppress(SolverError):
            return self._step_workspace(limits).solve(step, before)
        return solve_with_clarabel(*nearest_step_problem(limits, step, before))

    def limits(self, constraints: Constraints, steps: int, assets: int) -> Limits:
        """The result of `feasibility.checked_limits`, cached for each `Constraints` object."""
        return _cached_limits(constraints, steps, assets)


@lru_cache(_CACHE_SIZE)  # by identity: a policy passes the same object until something changes
def _cached_limits(constraints: Constraints, steps: int, assets: int) -> Limits:
    return checked_limits(constraints, steps, assets, Solver().nearest_step)


def _with_wider_cap(feasible: FeasibleSet) -> FeasibleSet:
    """The set with a slightly wider cap, since solvers stall where the limits use all of it.

    `plan` cuts the trade back to the true cap afterwards.
    """
    limits = replace(feasible.limits, turnover_cap=feasible.limits.turnover_cap + _EXTRA_TURNOVER)
    return feasible._replace(limits=limits)
