"""The programs of `programs.py`, handed straight to HiGHS's simplex method.

The first program's multipliers say which trades all of its optima share. Those are fixed, so the
other two have a few dozen unknowns however many lots there are.
"""

import math
import threading

import highspy
import numpy as np

from roboadvisor._support.arrays import Mask, Matrix, Vector
from roboadvisor.control.solvers.backends import SolverError
from roboadvisor.trading.placement.programs import (
    CAP_PENALTY,
    Problem,
    Solution,
    best_placed,
    nearest_in_reach,
)

_BINDING = 1e-7  # a multiplier above this is not the solver's noise
_NO_NEARER = 1e-7
_MOST_CORNERS = 500
# With strategy 0 it chooses the primal method where only the costs have changed.
_OPTIONS: dict[str, bool | str | int] = {
    "output_flag": False,
    "solver": "simplex",
    "presolve": "off",
    "simplex_strategy": 0,
}


def solve(problem: Problem) -> Solution:
    """The unknowns are the trades, under a cap each fund's fall, and each limit's excess."""
    trades, (limits, room, penalty) = len(problem.most), _with_the_cap(problem)

    def padded(of_trades: Matrix, value: float = 0.0) -> Matrix:
        more = np.full((*of_trades.shape[:-1], len(penalty) - trades), value)
        return np.concatenate([of_trades, more], axis=-1)

    tax, added = padded(problem.tax), padded(problem.added)
    lower, upper = padded(problem.least), padded(problem.most, np.inf)
    matrix = np.vstack([padded(problem.spent), limits, padded(problem.gain), tax])
    high = np.concatenate([problem.cash, room, [problem.most_gain, problem.most_tax]])
    low = np.append(problem.cash, np.full(len(high) - len(problem.cash), -np.inf))

    # 1. Least tax.
    simplex = _SIMPLEX
    simplex.state(matrix, low, high, lower, upper)
    x = simplex.cheapest(tax + penalty)
    is_fixed, is_tight = simplex.binding()
    free = ~is_fixed & (lower < upper)
    if not free[:trades].any() or problem.cannot_win(x[:trades]):
        return Solution(x[:trades])

    # 2. Nearest. Tax and excess now have a constant sum, so keeping the tax keeps both.
    is_tight[-1] |= tax[free].any() and penalty[free].any()
    is_tight |= low == high
    sums, fixed = matrix @ x, matrix[:, ~free] @ x[~free]
    low, high = np.where(is_tight, sums, low), np.where(is_tight, sums, np.maximum(high, sums))
    simplex.state(matrix[:, free], low - fixed, high - fixed, lower[free], upper[free])
    root = np.linalg.cholesky(problem.metric).T
    corners = [x[free]]
    moves, settled = root @ added[:, free], added[:, ~free] @ x[~free]

    def nearest(change: Vector) -> Vector:
        x[free] = _nearest(root @ (settled - change), moves, corners, simplex)
        return x[:trades].copy()

    x[:trades] = nearest_in_reach(problem, nearest)

    # 3. Best placed.
    simplex.require(added[:, free], added[:, free] @ x[free])

    def cheapest(costs: Vector) -> Vector:
        x[free] = simplex.cheapest(padded(costs)[free])
        return x[:trades].copy()

    return best_placed(problem, cheapest)


def _with_the_cap(problem: Problem) -> tuple[Matrix, Vector, Vector]:
    """The limits as rows over all the unknowns, their room, and each unknown's penalty."""
    limits, room, penalty = problem.limits, problem.room, problem.penalty
    if np.isfinite(problem.most_fall):  # Σ falls − excess ≤ the most, and −added·x − falls ≤ 0
        funds, trades = problem.added.shape
        falls = np.zeros((len(room) + 1 + funds, funds))
        falls[len(room)], falls[len(room) + 1 :] = 1, -np.eye(funds)
        limits = np.hstack([np.vstack([limits, np.zeros(trades), -problem.added]), falls])
        room = np.concatenate([room, [problem.most_fall], np.zeros(funds)])
        penalty = np.append(penalty, CAP_PENALTY)
    rows = np.hstack([limits, -np.eye(len(room), len(penalty))])
    return rows, room, np.append(np.zeros(limits.shape[1]), penalty)


def _nearest(offset: Vector, moves: Matrix, corners: list[Vector], simplex: "_Simplex") -> Vector:
    """Minimises |offset + moves · x| over the simplex's region (Wolfe, 1976).

    It takes the nearest mix of the corners so far, and adds the one that lies furthest towards the
    origin from there. Under a turnover cap the region is often flat, where interior methods stall.
    """
    from scipy.optimize import nnls  # slow to import

    before, unit = np.inf, np.append(0 * offset, 1)
    points = np.array([np.append(offset + moves @ corner, 1) for corner in corners])
    for _ in range(_MOST_CORNERS):
        mix = nnls(points.T, unit)[0]
        point = (mix := mix / mix.sum()) @ points[:, :-1]
        if not _NO_NEARER < (distance := math.sqrt(point @ point)) < before:
            return np.asarray(mix @ corners)
        corner = simplex.cheapest(point @ moves * (100 / distance))
        if point @ (point - (reached := offset + moves @ corner)) <= _NO_NEARER * distance:
            return np.asarray(mix @ corners)
        corners.append(corner)
        points, before = np.vstack([points, np.append(reached, 1)]), distance
    raise SolverError("the nearest weights were not found")


class _Simplex(threading.local):
    """Minimises costs · x where low ≤ matrix · x ≤ high, each time from the answer before."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)

    def state(
        self, matrix: Matrix, low: Vector, high: Vector, lower: Vector, upper: Vector
    ) -> None:
        self._bounds, self._columns = (lower, upper), np.arange(len(lower), dtype=np.int32)
        self._highs.clearModel()
        self._highs.addVars(len(lower), lower, upper)
        self._add_rows(matrix, low, high)

    def require(self, matrix: Matrix, sums: Vector) -> None:
        self._add_rows(matrix, sums, sums)

    def cheapest(self, costs: Vector) -> Vector:
        self._highs.changeColsCost(len(costs), self._columns, costs)
        self._highs.run()
        if self._highs.getModelStatus() == highspy.HighsModelStatus.kUnknown:
            self._highs.clearSolver()  # the answer before was a bad start
            self._highs.run()
        if (status := self._highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"HiGHS ended as {status.name}")
        lower, upper = self._bounds
        found: Vector = np.array(self._highs.getSolution().col_value)
        return np.minimum(np.maximum(found, lower), upper)

    def binding(self) -> tuple[Mask, Mask]:
        """The unknowns and the rows that have the same value in every optimum."""
        found = self._highs.getSolution()
        return np.abs(found.col_dual) > _BINDING, np.abs(found.row_dual) > _BINDING

    def _add_rows(self, matrix: Matrix, low: Vector, high: Vector) -> None:
        row, column = np.nonzero(matrix)
        starts = np.searchsorted(row, np.arange(len(low))).astype(np.int32)
        entries = column.astype(np.int32), matrix[row, column]
        self._highs.addRows(len(low), low, high, len(row), starts, *entries)


_SIMPLEX = _Simplex()  # slow to make, so each thread keeps its own. `state` starts it afresh
