"""The plan handed straight to piqp, set up once and then only updated.

The variables are every step's weights x, then every step's sales s ≥ max(−trade, 0). Since
|trade| = trade + 2s and trades sum to zero, the cost is linear and the turnover is 2·Σs.
"""

import math
from typing import Any

import numpy as np
import piqp
from scipy import sparse

from roboadvisor.arrays import Matrix, Vector
from roboadvisor.control.program import Program, SolverError


def precise_solver() -> Any:
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-9
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-10
    solver.settings.preconditioner_scale_cost = True
    return solver


def solution(solver: Any) -> Vector:
    """Where a tight cap leaves the plan almost no room, only the slower, refined steps converge."""
    for refine, iterations in ((False, 40), (True, 250)):
        solver.settings.iterative_refinement_always_enabled = refine
        solver.settings.max_iter = iterations
        if (status := solver.solve()) == piqp.PIQP_SOLVED:
            return np.array(solver.result.x)
    raise SolverError(f"piqp ended as {status.name}")


class DirectSolver:
    """Holds piqp's workspace, so it must not be shared between threads."""

    def __init__(self) -> None:
        self._layout: _Layout | None = None
        self._solver: Any = None

    def __call__(self, program: Program) -> Matrix:
        layout = self._layout
        if layout is not None and layout.shape == _shape(program):
            self._solver.update(**layout.numbers(program))
        else:
            layout = self._layout = _Layout(program)
            self._solver = precise_solver()
            self._solver.setup(A=layout.sums, b=np.ones(layout.steps), **layout.numbers(program))
        return solution(self._solver)[: program.linear.size].reshape(program.linear.shape)


def _shape(program: Program) -> tuple[int, int, int, bool, bool]:
    steps, assets = program.linear.shape
    capped = math.isfinite(program.region.turnover_cap)
    has_sales = capped or bool(program.cost.scale.any())
    return steps, assets, len(program.region.rules), capped, has_sales


class _Layout:
    """Where each of a program's numbers goes in piqp's sparse matrices."""

    def __init__(self, program: Program) -> None:
        self.shape = _shape(program)
        self.steps, assets, rules, self.capped, self.has_sales = self.shape
        weights = self.steps * assets
        self.sales = weights if self.has_sales else 0
        each_step = sparse.eye_array(self.steps)
        totals = sparse.kron(each_step, np.ones((1, assets)))

        self.sums = self._beside_sales(totals)
        self.columns, self.rows = np.tril_indices(assets)  # the upper triangle, column by column
        triangles = sparse.kron(each_step, np.triu(np.ones((assets, assets))))
        self.quadratic = self._beside_sales(triangles)
        self.quadratic.resize(weights + self.sales, weights + self.sales)

        blocks = [
            self._beside_sales(sparse.kron(each_step, np.ones((rules, assets)), format="coo"))
        ]
        if self.has_sales:
            trades = sparse.eye_array(weights) - sparse.eye_array(weights, k=-assets)
            blocks.append(sparse.hstack([trades, sparse.eye_array(weights)]))
        if self.capped:
            blocks.append(sparse.hstack([sparse.csc_array(totals.shape), totals]))
        self.inequalities = sparse.csc_matrix(sparse.vstack(blocks))
        self.inequalities.eliminate_zeros()
        self.inequalities.sort_indices()
        self.rule_entries = self.inequalities.indices < self.steps * rules

    def numbers(self, program: Program) -> dict[str, Any]:
        region, cost = program.region, program.cost
        self.quadratic.data[:] = program.quadratic[:, self.rows, self.columns].ravel()
        self.inequalities.data[self.rule_entries] = np.tile(region.rules.T.ravel(), self.steps)

        linear = program.linear.copy()
        linear[-1] += cost.scale + cost.skew  # all the trades add up to the last step less `held`
        at_least, at_most = [region.rule_lower.ravel()], [region.rule_upper.ravel()]
        if self.has_sales:
            at_least += [region.held, np.zeros(self.sales - len(region.held))]
            at_most.append(np.full(self.sales, np.inf))
        if self.capped:
            at_least.append(np.full(self.steps, -np.inf))
            at_most.append(np.full(self.steps, region.turnover_cap / 2))
        # A bound of 1 is implied, and a sale needs one only where nothing else holds it down.
        upper = np.where(region.upper < 1, region.upper, np.inf).ravel()
        most_sold = np.where(cost.scale > 0, np.inf, 2.0)
        return {
            "P": self.quadratic,
            "c": np.concatenate([linear.ravel(), np.resize(2 * cost.scale, self.sales)]),
            "G": self.inequalities,
            "h_l": np.concatenate(at_least),
            "h_u": np.concatenate(at_most),
            "x_l": np.concatenate([region.lower.ravel(), np.zeros(self.sales)]),
            "x_u": np.concatenate([upper, np.resize(most_sold, self.sales)]),
        }

    def _beside_sales(self, on_weights: Any) -> Any:
        padded: Any = sparse.csc_matrix(on_weights)
        padded.eliminate_zeros()
        padded.sort_indices()
        padded.resize(padded.shape[0], padded.shape[1] + self.sales)
        return padded
