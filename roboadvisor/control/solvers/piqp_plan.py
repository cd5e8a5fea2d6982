"""`equations.plan_problem` as sparse matrices for piqp, set up once and then only updated.

The variables are every step's weights x, then every step's sales s ≥ max(−trade, 0). Since
|trade| = trade + 2s and trades sum to zero, the cost is linear and the turnover is 2·Σs. Where
there is cash to place, the last variables are how much of it goes into or out of each asset.
"""

import math
from copy import copy
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.control.feasibility import FeasibleSet, Limits
from roboadvisor.control.objectives import TradingCost
from roboadvisor.control.solvers.backends import Piqp
from roboadvisor.control.solvers.program import Program, stacked_rules


class Shape(NamedTuple):
    """All that decides where a program's matrices have entries."""

    steps: int
    assets: int
    rules: int
    capped: bool
    has_sales: bool
    places_cash: bool


def shape_of(program: Program) -> Shape:
    cash, limits = program.feasible.cash, program.feasible.limits
    rules = limits.max_tilt.shape[1] + (limits.defensive is not None)
    capped = math.isfinite(limits.turnover_cap)
    has_sales = capped or not program.cost.is_free
    steps, assets = program.linear.shape
    return Shape(steps, assets, rules, capped, has_sales, has_sales and bool(cash))


class _Layout:
    """Where each of a program's numbers goes in piqp's sparse matrices."""

    def __init__(self, shape: Shape) -> None:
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
        self.last_trade_rows = slice(steps * rules + sales - assets, steps * rules + sales)
        self.cap_rows = slice(steps * rules + sales, None)
        self.rule_entries = self.inequalities.indices < steps * rules

    def _from_column(self, first: int, block: Any) -> Any:
        """The block as whole rows, with zeros on either side."""
        entries = sparse.coo_array(block)
        place = entries.row, entries.col + first
        return sparse.coo_array((entries.data, place), shape=(block.shape[0], self.size))


_layout = lru_cache(32)(_Layout)  # only ever read, so threads may share it


class PlanWorkspace:
    """One piqp solver with its arrays, which are refilled in place and only where they change."""

    def __init__(self, shape: Shape) -> None:
        self._layout = layout = _layout(shape)
        self._piqp = Piqp()
        self._quadratic, self._inequalities = map(
            refillable, (layout.quadratic, layout.inequalities)
        )
        self._costs, self._sums = np.zeros(layout.size), np.ones(layout.sums.shape[0])
        self._at_least = np.zeros(layout.inequalities.shape[0])
        self._at_least[layout.cap_rows] = -np.inf
        self._at_most = np.full(len(self._at_least), np.inf)
        self._bounded_for: list[bytes | None] = []

    def forget(self) -> None:
        self._piqp.forget()
        self._bounded_for = []

    def solve(self, program: Program) -> Matrix:
        """The optimal weights of one plan."""
        self._size = float(program.size)
        changed = self._objective(program, self._size) | self._start(program.feasible)
        limits, to_raise = program.feasible.limits, min(float(program.feasible.cash), 0.0)
        arrays = (
            limits.tilts,
            limits.defensive,
            *(getattr(limits, n) for n in limits.of_each_step),
        )
        bounded_for = [None if each is None else each.tobytes() for each in arrays]
        bounded_for += [(program.cost.scale > 0).tobytes(), to_raise.hex().encode()]
        if bounded_for != self._bounded_for:
            changed |= self._bounds(limits, program.cost, to_raise)
            self._bounded_for = bounded_for
        self._at_most[self._layout.cap_rows] = limits.turnover_cap / 2
        changed["h_u"] = self._at_most
        solution = self._piqp.solve({"A": self._layout.sums}, changed)
        return solution[self._layout.weights].reshape(program.linear.shape)

    def last_prices(self, cost: TradingCost) -> Vector:
        """From the latest answer, each asset's price at the last step: see `blocking`."""
        return self._size * self._piqp.multipliers()[self._layout.last_trade_rows] - cost.of_buying

    def _objective(self, program: Program, size: float) -> dict[str, Any]:
        layout, cost, costs = self._layout, program.cost, self._costs
        self._quadratic.data[:] = program.quadratic.take(layout.quadratic_entries) / size
        on_weights = costs[layout.weights].reshape(program.linear.shape)
        on_weights[:] = program.linear
        if layout.shape.has_sales:
            # All the trades add up to the last step less `held`.
            on_weights[-1] += cost.of_buying
            costs[layout.sales].reshape(program.linear.shape)[:] = 2 * cost.scale
        if layout.shape.places_cash:
            costs[layout.placings] = -cost.of_buying
        return {"P": self._quadratic, "c": costs / size}

    def _start(self, feasible: FeasibleSet) -> dict[str, Any]:
        if self._layout.shape.has_sales:
            self._at_least[self._layout.first_trade_rows] = feasible.held
        if self._layout.shape.places_cash:
            self._sums[-1] = feasible.cash
        return {"b": self._sums, "h_l": self._at_least}

    def _bounds(self, limits: Limits, cost: TradingCost, to_raise: float) -> dict[str, Any]:
        layout, steps = self._layout, self._layout.shape.steps
        rules, least, most = stacked_rules(limits)
        self._inequalities.data[layout.rule_entries] = np.tile(rules.T.ravel(), steps)
        self._at_least[layout.rule_rows] = least.ravel()
        self._at_most[layout.rule_rows] = most.ravel()

        # A bound of 1 is implied, and a sale needs one only where nothing else holds it down.
        lower, upper = np.zeros(layout.size), np.full(layout.size, np.inf)
        lower[layout.weights] = limits.lower.ravel()
        upper[layout.weights] = np.where(limits.upper < 1, limits.upper, np.inf).ravel()
        if layout.shape.has_sales:
            upper[layout.sales] = np.tile(np.where(cost.scale > 0, np.inf, 2 - 2 * to_raise), steps)
        if to_raise:
            lower[layout.placings], upper[layout.placings] = -np.inf, 0.0
        return {"G": self._inequalities, "x_l": lower, "x_u": upper}


def refillable(matrix: Any) -> Any:
    """A copy that shares all but the numbers, which is quicker to make than SciPy's."""
    twin = copy(matrix)
    twin.data = matrix.data.copy()
    return twin


def _stacked(blocks: list[Any]) -> Any:
    matrix = sparse.csc_matrix(sparse.vstack(blocks))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix
