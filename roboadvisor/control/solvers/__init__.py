"""The solver that a plan uses: the fast one first, and the plain one where that fails."""

from contextlib import suppress
from dataclasses import replace
from typing import Literal

from roboadvisor._support.arrays import Matrix
from roboadvisor.control.program import Program, SolverError
from roboadvisor.control.solvers.direct import DirectSolver

_MORE_ROOM = 8e-6


class Solver:
    """One per backtest or account: it must not be shared between threads."""

    def __init__(self, name: Literal["piqp", "cvxpy"] = "piqp") -> None:
        self._direct = DirectSolver() if name == "piqp" else None
        self.fallbacks = 0

    def __call__(self, program: Program) -> Matrix:
        if self._direct is not None:
            with suppress(SolverError):
                return self._direct(program)
            program = _roomier(program)
            with suppress(SolverError):
                return self._direct(program)
            self.fallbacks += 1
        from roboadvisor.control.solver_cvxpy import solve_with_cvxpy  # slow to import

        return solve_with_cvxpy(program)


def _roomier(program: Program) -> Program:
    """Where the limits take all of the cap, the region is a sliver in which solvers stall.

    The trade that is made is cut back to the true cap afterwards.
    """
    limits = program.region.limits
    roomier = replace(limits, turnover_cap=limits.turnover_cap + _MORE_ROOM)
    return program._replace(region=program.region._replace(limits=roomier))
