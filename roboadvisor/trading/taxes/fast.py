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
from roboadvisor.trading.taxes.programs import Problem, Solution, incidence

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


def solve(problem: Problem) -> Solution:
    """The unknowns are the sales, the purchases, and each range's excess above and below."""
    sales, purchases, cash, held, target, metric, ranges, budget, trading_cost = problem
    n_sales, n_purchases, n_ranges = len(sales.most), len(purchases.most), len(ranges.low)
    no_purchases, no_excess = np.zeros(n_purchases), np.zeros(2 * n_ranges)
    signs = np.concatenate([-np.ones(n_sales), no_purchases + 1, no_excess])
    nobody = np.full(2 * n_ranges, -1)
    spent = signs * incidence(np.concatenate([sales.account, purchases.account, nobody]), len(cash))
    added = signs * incidence(np.concatenate([sales.fund, purchases.fund, nobody]), len(held))
    tax = np.concatenate([sales.tax, no_purchases, no_excess])
    gain = np.concatenate([sales.gain, no_purchases, no_excess])
    excess = np.concatenate([np.zeros(n_sales + n_purchases), ranges.penalty, ranges.penalty])
    lower = np.concatenate([sales.least, no_purchases, no_excess])
    upper = np.concatenate([sales.most, purchases.most, no_excess + np.inf])
    sums, sums_now = ranges.sums @ added, ranges.sums @ held
    sums[:, n_sales + n_purchases :] = np.hstack([-np.eye(n_ranges), np.eye(n_ranges)])
    rows = _Rows(
        np.vstack([spent, sums, gain]),
        np.concatenate([cash, ranges.low - sums_now, [-np.inf]]),
        np.concatenate([cash, ranges.high - sums_now, [budget]]),
    )

    # 1. Least tax.
    x, is_fixed, is_tight = _simplex(tax + excess, rows, lower, upper)
    free = ~is_fixed & (lower < upper)
    if free.any():
        # 2. Nearest. Tax and excess now have a constant sum, so keeping the tax keeps both.
        is_tight = np.append(is_tight, tax[free].any() and excess[free].any())
        matrix = np.vstack([rows.matrix, tax])
        low = np.where(is_tight, matrix @ x, np.append(rows.low, -np.inf))
        high = np.where(is_tight, matrix @ x, np.append(rows.high, np.inf))
        gap = held - target + added[:, ~free] @ x[~free]
        bounds = lower[free], upper[free]
        optima = _Rows(matrix, low, high).among(free, x)
        x[free] = _nearest(metric, gap, added[:, free], optima, *bounds)

        # 3. Best placed.
        matrix = np.vstack([spent, added, tax, gain])
        low, high = matrix @ x, matrix @ x
        low[-2:], high[-1] = -np.inf, max(high[-1], budget)
        yearly = np.concatenate([-sales.holding_cost, purchases.holding_cost, no_excess])
        cost = (yearly + trading_cost * np.abs(signs))[free]
        x[free] = _simplex(cost, _Rows(matrix, low, high).among(free, x), *bounds)[0]
    return Solution(x[:n_sales], x[n_sales : n_sales + n_purchases])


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
