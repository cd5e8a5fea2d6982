"""The plan handed straight to piqp, set up once and then only updated.

The variables are every step's weights x, then every step's sales s ≥ max(−trade, 0). Since
|trade| = trade + 2s and trades sum to zero, the cost is linear and the turnover is 2·Σs. Where
there is cash to place, the last variables are how much of it goes into or out of each asset.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import piqp
from scipy import sparse

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.control.program import FeasibleSet, Limits, Program, SolverError, TradingCost

_MAX_SHAPES = 16  # the accounts of a book differ in a few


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
    _take_care(solver, False)
    return solver


def solution(solver: Any) -> Vector:
    """Where a tight cap leaves the plan almost no room, only the slower, refined steps converge."""
    if (status := solver.solve()) != piqp.PIQP_SOLVED:
        _take_care(solver, True)
        status = solver.solve()
        _take_care(solver, False)
    if status != piqp.PIQP_SOLVED:
        raise SolverError(f"piqp ended as {status.name}")
    return np.array(solver.result.x)


def _take_care(solver: Any, refined: bool) -> None:
    solver.settings.iterative_refinement_always_enabled = refined
    solver.settings.max_iter = 250 if refined else 40


class DirectSolver:
    """Holds piqp's workspaces, so it must not be shared between threads."""

    def __init__(self) -> None:
        self._workspaces: dict[_Shape, _Workspace] = {}

    def __call__(self, program: Program) -> Matrix:
        limits = program.region.limits
        capped = math.isfinite(limits.turnover_cap)
        has_sales = capped or not program.cost.is_free
        places_cash = has_sales and bool(program.region.cash)
        steps, assets = program.linear.shape
        shape = _Shape(steps, assets, len(limits.rules), capped, has_sales, places_cash)
        if (workspace := self._workspaces.get(shape)) is None:
            if len(self._workspaces) == _MAX_SHAPES:
                self._workspaces.clear()
            workspace = self._workspaces[shape] = _Workspace(_layout(shape))
        return workspace.solve(program)


class _Layout:
    """Where each of a program's numbers goes in piqp's sparse matrices."""

    def __init__(self, shape: _Shape) -> None:
        self.shape = steps, assets, rules, capped, has_sales, places_cash = shape
        weights = steps * assets
        sales, placings = weights * has_sales, assets * places_cash
        self.size = weights + sales + placings
        self.weights, self.sales = slice(weights), slice(weights, weights + sales)
        self.placings = slice(weights + sales, self.size)
        each_step = sparse.eye_array(steps)
        totals = sparse.kron(each_step, np.ones((1, assets)))

        sums = [self._from_column(0, totals)]
        if places_cash:
            sums.append(self._from_column(weights + sales, np.ones((1, assets))))
        self.sums = _stacked(sums)

        self.quadratic = _stacked([sparse.kron(each_step, np.triu(np.ones((assets, assets))))])
        self.quadratic.resize(self.size, self.size)
        entries = self.quadratic.tocoo()
        self.quadratic_entries = entries.row.astype(int) * assets + entries.col % assets

        blocks = [self._from_column(0, sparse.kron(each_step, np.ones((rules, assets)), "coo"))]
        if has_sales:
            trades = sparse.eye_array(weights) - sparse.eye_array(weights, k=-assets)
            placed = -sparse.eye_array(weights).tocsc()[:, :placings]
            blocks.append(sparse.hstack([trades, sparse.eye_array(weights), placed]))
        if capped:
            blocks.append(self._from_column(weights, totals))
        self.inequalities = _stacked(blocks)
        self.rule_rows = slice(steps * rules)
        self.first_trade_rows = slice(steps * rules, steps * rules + assets)
        self.cap_rows = slice(steps * rules + sales, None)
        self.rule_entries = self.inequalities.indices < steps * rules

    def _from_column(self, first: int, block: Any) -> Any:
        """The block as whole rows, with zeros on either side."""
        entries = sparse.coo_array(block)
        place = entries.row, entries.col + first
        return sparse.coo_array((entries.data, place), shape=(block.shape[0], self.size))


_layout = lru_cache(_MAX_SHAPES)(_Layout)


class _Workspace:
    """One piqp solver with its arrays, which are refilled in place and only where they change."""

    def __init__(self, layout: _Layout) -> None:
        self._layout = layout
        self._solver: Any = None
        self._quadratic, self._inequalities = layout.quadratic.copy(), layout.inequalities.copy()
        self._costs, self._sums = np.zeros(layout.size), np.ones(layout.sums.shape[0])
        self._at_least = np.zeros(layout.inequalities.shape[0])
        self._at_least[layout.cap_rows] = -np.inf
        self._bounded_for: tuple[Limits, TradingCost, float] | None = None

    def solve(self, program: Program) -> Matrix:
        numbers = self._objective(program) | self._start(program.region)
        bounded_for = program.region.limits, program.cost, min(program.region.cash, 0.0)
        if bounded_for != self._bounded_for:
            numbers |= self._bounds(*bounded_for)
            self._bounded_for = bounded_for
        if self._solver is None:
            self._solver = precise_solver()
            self._solver.setup(A=self._layout.sums, **numbers)
        else:
            self._solver.update(**numbers)
        return solution(self._solver)[self._layout.weights].reshape(program.linear.shape)

    def _objective(self, program: Program) -> dict[str, Any]:
        layout, cost, costs, size = self._layout, program.cost, self._costs, program.size
        self._quadratic.data[:] = program.quadratic.take(layout.quadratic_entries) / size
        on_weights = costs[layout.weights].reshape(program.linear.shape)
        on_weights[:] = program.linear
        if layout.shape.has_sales:
            on_weights[-1] += cost.of_buying  # all the trades add up to the last step less `held`
            costs[layout.sales].reshape(program.linear.shape)[:] = 2 * cost.scale
        if layout.shape.places_cash:
            costs[layout.placings] = -cost.of_buying
        return {"P": self._quadratic, "c": costs / size}

    def _start(self, region: FeasibleSet) -> dict[str, Any]:
        if self._layout.shape.has_sales:
            self._at_least[self._layout.first_trade_rows] = region.held
        if self._layout.shape.places_cash:
            self._sums[-1] = region.cash
        return {"b": self._sums, "h_l": self._at_least}

    def _bounds(self, limits: Limits, cost: TradingCost, to_raise: float) -> dict[str, Any]:
        layout, steps = self._layout, self._layout.shape.steps
        self._inequalities.data[layout.rule_entries] = np.tile(limits.rules.T.ravel(), steps)
        self._at_least[layout.rule_rows] = limits.rule_lower.ravel()
        at_most = np.full(len(self._at_least), np.inf)
        at_most[layout.rule_rows] = limits.rule_upper.ravel()
        at_most[layout.cap_rows] = limits.turnover_cap / 2

        # A bound of 1 is implied, and a sale needs one only where nothing else holds it down.
        lower, upper = np.zeros(layout.size), np.full(layout.size, np.inf)
        lower[layout.weights] = limits.lower.ravel()
        upper[layout.weights] = np.where(limits.upper < 1, limits.upper, np.inf).ravel()
        if layout.shape.has_sales:
            upper[layout.sales] = np.tile(np.where(cost.scale > 0, np.inf, 2 - 2 * to_raise), steps)
        if to_raise:
            lower[layout.placings], upper[layout.placings] = -np.inf, 0.0
        return {"G": self._inequalities, "h_u": at_most, "x_l": lower, "x_u": upper}


def _stacked(blocks: list[Any]) -> Any:
    matrix = sparse.csc_matrix(sparse.vstack(blocks))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix
