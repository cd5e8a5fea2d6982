"""The programs of `programs.py`, handed straight to HiGHS and piqp.

The first program's multipliers say which trades all of its optima share. Those are fixed, so the
other two have a few dozen unknowns however many lots there are.
"""

from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csc_matrix

from roboadvisor._support.arrays import Mask, Matrix, Vector
from roboadvisor.control.solvers.backends import Piqp, SolverError
from roboadvisor.trading.placement.programs import CAP_PENALTY, Problem, best_placed

_BINDING = 1e-7  # a multiplier above this is not the solver's noise


class _Rows(NamedTuple):
    """low ≤ matrix · x ≤ high"""

    matrix: Matrix
    low: Vector
    high: Vector

    def among(self, free: Mask, x: Vector) -> "_Rows":
        """The rows that bear on the free unknowns, with the others fixed as they are in x."""
        fixed = self.matrix[:, ~free] @ x[~free]
        matrix = self.matrix[:, free]
        bears = matrix.any(axis=1)
        return _Rows(matrix[bears], (self.low - fixed)[bears], (self.high - fixed)[bears])


def solve(problem: Problem) -> Vector:
    """The unknowns are the trades, under a cap each fund's fall, and each limit's excess."""
    trades, limits, room, penalty = len(problem.most), *_with_the_cap(problem)
    size = len(penalty)

    def padded(of_trades: Matrix, value: float = 0.0) -> Matrix:
        more = np.full((*of_trades.shape[:-1], size - trades), value)
        return np.concatenate([of_trades, more], axis=-1)

    tax, added = padded(problem.tax), padded(problem.added)
    lower, upper = padded(problem.least), padded(problem.most, np.inf)
    matrix = np.vstack([padded(problem.spent), limits, padded(problem.gain), tax])
    high = np.concatenate([problem.cash, room, [problem.most_gain, problem.most_tax]])
    low = np.append(problem.cash, np.full(len(high) - len(problem.cash), -np.inf))

    # 1. Least tax.
    x, is_fixed, is_tight = _simplex(tax + penalty, _Rows(matrix, low, high), lower, upper)
    free = ~is_fixed & (lower < upper)
    if not free[:trades].any():
        return x[:trades]

    # 2. Nearest. Tax and excess now have a constant sum, so keeping the tax keeps both.
    is_tight[-1] |= tax[free].any() and penalty[free].any()
    is_tight |= low == high
    sums, bounds = matrix @ x, (lower[free], upper[free])
    optima = _Rows(matrix, np.where(is_tight, sums, low), np.where(is_tight, sums, high))
    gap = problem.gap + added[:, ~free] @ x[~free]
    x[free] = _nearest(problem.metric, gap, added[:, free], optima.among(free, x), *bounds)

    # 3. Best placed.
    matrix, is_tight = np.vstack([matrix, added]), np.append(is_tight, np.ones(len(added), bool))
    sums, high = matrix @ x, np.append(high, np.zeros(len(added)))
    high = np.where(is_tight, sums, np.maximum(high, sums))
    same = _Rows(matrix, np.where(is_tight, sums, -np.inf), high).among(free, x)

    def cheapest(costs: Vector) -> Vector:
        x[free] = _simplex(padded(costs)[free], same, *bounds)[0]
        return x[:trades].copy()

    return best_placed(problem, cheapest)


def _with_the_cap(problem: Problem) -> tuple[Matrix, Vector, Vector]:
    """The limits as rows over all the unknowns, their room, and each unknown's penalty."""
    limits, room, penalty = problem.limits, problem.room, problem.penalty
    if np.isfinite(problem.most_fall):  # −added·x − falls ≤ 0, and Σ falls − excess ≤ the most
        funds, trades = problem.added.shape
        falls = np.zeros((len(room) + 1 + funds, funds))
        falls[len(room)], falls[len(room) + 1 :] = 1, -np.eye(funds)
        limits = np.hstack([np.vstack([limits, np.zeros(trades), -problem.added]), falls])
        room = np.concatenate([room, [problem.most_fall], np.zeros(funds)])
        penalty = np.append(penalty, CAP_PENALTY)
    rows = np.hstack([limits, -np.eye(len(room), len(penalty))])
    return rows, room, np.append(np.zeros(limits.shape[1]), penalty)


def _simplex(cost: Vector, rows: _Rows, lower: Vector, upper: Vector) -> tuple[Vector, Mask, Mask]:
    """An optimum, and the unknowns and rows that have the same value in every optimum."""
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = rows.matrix.shape
    program.col_cost_, program.col_lower_, program.col_upper_ = cost, lower, upper
    program.row_lower_, program.row_upper_ = rows.low, rows.high
    column, row = np.nonzero(rows.matrix.T)
    matrix = program.a_matrix_
    matrix.start_ = np.searchsorted(column, np.arange(len(cost) + 1)).tolist()
    matrix.index_, matrix.value_ = row.tolist(), rows.matrix[row, column].tolist()

    highs = highspy.Highs()
    for option, value in (("output_flag", False), ("solver", "simplex"), ("presolve", "off")):
        highs.setOptionValue(option, value)
    highs.passModel(program)
    highs.run()
    if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise SolverError(f"HiGHS ended as {status.name}")
    found = highs.getSolution()
    is_fixed, is_tight = (np.abs(duals) > _BINDING for duals in (found.col_dual, found.row_dual))
    return np.clip(found.col_value, lower, upper), is_fixed, is_tight


def _nearest(
    metric: Matrix, gap: Vector, added: Matrix, rows: _Rows, lower: Vector, upper: Vector
) -> Vector:
    """Minimises dᵀ·metric·d over (d, x), where d = gap + added · x."""
    funds, size = added.shape
    row, column = np.indices(metric.shape).reshape(2, -1)
    hessian = csc_matrix((2 * metric.ravel(), (row, column)), shape=(funds + size, funds + size))
    matrix = np.hstack([np.zeros((len(rows.low), funds)), rows.matrix])
    is_equation = rows.low == rows.high
    is_limit = ~is_equation & (np.isfinite(rows.low) | np.isfinite(rows.high))
    unbounded = np.full(funds, np.inf)
    program = {
        "P": hessian,
        "c": np.zeros(funds + size),
        "A": csc_matrix(np.vstack([np.hstack([np.eye(funds), -added]), matrix[is_equation]])),
        "b": np.append(gap, rows.low[is_equation]),
        "G": csc_matrix(matrix[is_limit]),
        "h_l": rows.low[is_limit],
        "h_u": rows.high[is_limit],
        "x_l": np.append(-unbounded, lower),
        "x_u": np.append(unbounded, upper),
    }
    return np.clip(Piqp().solve(program, {})[funds:], lower, upper)
