"""The solver that a plan uses: the fast one first, and the plain one where that fails."""

from typing import Literal

from roboadvisor.arrays import Matrix
from roboadvisor.control.program import Program, SolverError
from roboadvisor.control.solver_piqp import DirectSolver


class Solver:
    """One per backtest or account: it must not be shared between threads."""

    def __init__(self, name: Literal["piqp", "cvxpy"] = "piqp") -> None:
        self._direct = DirectSolver() if name == "piqp" else None
        self.fallbacks = 0

    def __call__(self, program: Program) -> Matrix:
        if self._direct is not None:
            try:
                return self._direct(program)
            except SolverError:
                self.fallbacks += 1
        from roboadvisor.control.solver_cvxpy import solve_with_cvxpy  # slow to import

        return solve_with_cvxpy(program)
