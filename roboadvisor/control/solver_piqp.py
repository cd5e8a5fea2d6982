"""The plan handed straight to piqp, set up once and then only updated.

The variables are every step's weights x, then every step's sales s ≥ max(−trade, 0). Since
|trade| = trade + 2s and trades sum to zero, the cost is linear and the turnover is 2·Σs. Where
there is cash to place, the last variables are how much of it goes into or out of each asset.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import piqp
from cachetools import LRUCache
from scipy import sparse

from roboadvisor.arrays import Matrix, Vector
from roboadvisor.control.program import Program, SolverError

_MOST_SHAPES = 16  # the accounts of a book differ in a few


class _Shape(NamedTuple):
    steps: int
    assets: int
    rules: int
    capped: bool
    has_sales: bool
    places_cash: bool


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
        self._set_up: LRUCache[_Shape, tuple[_Layout, Any]] = LRUCache(_MOST_SHAPES)

    def __call__(self, program: Program) -> Matrix:
        shape = _shape(program)
        if shape in self._set_up:
            layout, solver = self._set_up[shape]
            solver.update(**layout.numbers(program))
        else:
            layout, solver = self._set_up[shape] = _Layout(shape), precise_solver()
            solver.setup(A=layout.sums, **layout.numbers(program))
        return solution(solver)[: program.linear.size].reshape(program.linear.shape)


def _shape(program: Program) -> _Shape:
    steps, assets = program.linear.shape
    capped = math.isfinite(program.region.turnover_cap)
    has_sales = capped or bool(program.cost.scale.any())
    places_cash = has_sales and bool(program.region.cash)
    return _Shape(steps, assets, len(program.region.rules), capped, has_sales, places_cash)


class _Layout:
    """Where each of a program's numbers goes in piqp's sparse matrices."""

    def __init__(self, shape: _Shape) -> None:
        self.shape = steps, assets, rules, capped, has_sales, places_cash = shape
        weights = steps * assets
        self.sales, self.placings = weights * has_sales, assets * places_cash
        self.size = weights + self.sales + self.placings
        each_step = sparse.eye_array(steps)
        totals = sparse.kron(each_step, np.ones((1, assets)))

        sums = [self._from_column(0, totals)]
        if places_cash:
            sums.append(self._from_column(weights + self.sales, np.ones((1, assets))))
        self.sums = _stacked(sums)

        self.columns, self.rows = np.tril_indices(assets)  # the upper triangle, column by column
        self.quadratic = _stacked([sparse.kron(each_step, np.triu(np.ones((assets, assets))))])
        self.quadratic.resize(self.size, self.size)

        blocks = [self._from_column(0, sparse.kron(each_step, np.ones((rules, assets)), "coo"))]
        if has_sales:
            trades = sparse.eye_array(weights) - sparse.eye_array(weights, k=-assets)
            placed = -sparse.eye_array(weights).tocsc()[:, : self.placings]
            blocks.append(sparse.hstack([trades, sparse.eye_array(weights), placed]))
        if capped:
            blocks.append(self._from_column(weights, totals))
        self.inequalities = _stacked(blocks)
        self.rule_entries = self.inequalities.indices < steps * rules

    def numbers(self, program: Program) -> dict[str, Any]:
        region, cost, steps = program.region, program.cost, self.shape.steps
        self.quadratic.data[:] = program.quadratic[:, self.rows, self.columns].ravel()
        self.inequalities.data[self.rule_entries] = np.tile(region.rules.T.ravel(), steps)

        linear = program.linear.copy()
        linear[-1] += cost.scale + cost.skew  # all the trades add up to the last step less `held`
        costs, sums = [linear.ravel(), np.resize(2 * cost.scale, self.sales)], np.ones(steps)
        at_least, at_most = [region.rule_lower.ravel()], [region.rule_upper.ravel()]
        if self.shape.has_sales:
            at_least += [region.held, np.zeros(self.sales - len(region.held))]
            at_most.append(np.full(self.sales, np.inf))
        if self.shape.capped:
            at_least.append(np.full(steps, -np.inf))
            at_most.append(np.full(steps, region.turnover_cap / 2))
        # A bound of 1 is implied, and a sale needs one only where nothing else holds it down.
        lower = [region.lower.ravel(), np.zeros(self.sales)]
        upper = [
            np.where(region.upper < 1, region.upper, np.inf).ravel(),
            np.resize(np.where(cost.scale > 0, np.inf, 2 * max(1 - region.cash, 1)), self.sales),
        ]
        if self.shape.places_cash:
            costs.append(-cost.scale - cost.skew)
            sums = np.append(sums, region.cash)
            lower.append(np.full(self.placings, 0.0 if region.cash > 0 else -np.inf))
            upper.append(np.full(self.placings, np.inf if region.cash > 0 else 0.0))
        return {
            "P": self.quadratic,
            "c": np.concatenate(costs),
            "b": sums,
            "G": self.inequalities,
            "h_l": np.concatenate(at_least),
            "h_u": np.concatenate(at_most),
            "x_l": np.concatenate(lower),
            "x_u": np.concatenate(upper),
        }

    def _from_column(self, first: int, block: Any) -> Any:
        """The block as whole rows, with zeros on either side."""
        entries = sparse.coo_array(block)
        place = entries.row, entries.col + first
        return sparse.coo_array((entries.data, place), shape=(block.shape[0], self.size))


def _stacked(blocks: list[Any]) -> Any:
    matrix = sparse.csc_matrix(sparse.vstack(blocks))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix
