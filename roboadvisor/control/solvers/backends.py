"""Runs the two numerical solvers, piqp and Clarabel: their tolerances, retries and failures."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import piqp

from roboadvisor._support.arrays import Matrix, Vector

if TYPE_CHECKING:
    import cvxpy as cp

_TIGHT = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-10}
# An eased set can be 1e-6 wide, where Clarabel's own regularisation and scaling make it stall.
_CLARABEL_ATTEMPTS: tuple[dict[str, float], ...] = (
    {**_TIGHT, "static_regularization_constant": 1e-11},
    {**_TIGHT, "equilibrate_enable": False},
    {},
)


class SolverError(Exception):
    """A solver stopped without an answer that can be trusted."""


class Piqp:
    """Minimises ½·vᵀPv + cᵀv subject to Av = b, h_l ≤ Gv ≤ h_u and x_l ≤ v ≤ x_u."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """The next answer is then the same to the last digit, whatever was solved before."""
        self._solver, self._is_set_up = piqp.SparseSolver(), False
        settings = self._solver.settings
        settings.eps_abs = settings.eps_duality_gap_abs = 1e-9
        settings.eps_rel = settings.eps_duality_gap_rel = 1e-10
        settings.preconditioner_scale_cost = True
        self._set_refinement(False)

    def solve(self, constant: dict[str, Any], changed: dict[str, Any]) -> Vector:
        """The optimal v. The arrays go by piqp's names, and `constant` is read only once."""
        if self._is_set_up:
            self._solver.update(**changed)
        else:
            self._solver.setup(**constant, **changed)
            self._is_set_up = True
        if (status := self._solver.solve()) != piqp.PIQP_SOLVED:
            # Where a tight cap leaves almost no choice, only the slower, refined steps converge.
            self._set_refinement(True)
            status = self._solver.solve()
            self._set_refinement(False)
        if status != piqp.PIQP_SOLVED:
            raise SolverError(f"piqp ended as {status.name}")
        return np.array(self._solver.result.x)

    def multipliers(self) -> Vector:
        """Those of h_l ≤ Gv, in the latest answer."""
        return np.array(self._solver.result.z_l)

    def _set_refinement(self, enabled: bool) -> None:
        self._solver.settings.iterative_refinement_always_enabled = enabled
        self._solver.settings.max_iter = 250 if enabled else 40


def solve_with_clarabel(problem: "cp.Problem", unknown: "cp.Variable") -> Matrix:
    """The optimal value of `unknown`, to tight tolerances or, failing that, to Clarabel's own."""
    import cvxpy as cp  # slow to import

    for settings in _CLARABEL_ATTEMPTS:
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                problem.solve(solver=cp.CLARABEL, warm_start=False, **settings)
        except cp.SolverError:
            continue
        if problem.status == cp.OPTIMAL:
            return np.asarray(unknown.value)
    raise SolverError(f"Clarabel ended as {problem.status or 'failed'}")
