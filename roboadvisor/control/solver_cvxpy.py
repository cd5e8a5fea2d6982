"""The plan as its equations state it. The reference for the fast solver, and its fallback."""

import math
import warnings
from typing import Any

import cvxpy as cp
import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.control.program import Program, SolverError

_TOLERANCES = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-10}


def solve_with_cvxpy(program: Program) -> Matrix:
    region, limits, cost = program.region, program.region.limits, program.cost
    weights = cp.Variable(program.linear.shape)

    terms, constraints = [], []
    before: cp.Expression = cp.Constant(region.held)
    if region.cash:
        placed = cp.Variable(len(region.held), nonneg=True)
        before = before + math.copysign(1, region.cash) * placed
        constraints.append(cp.sum(placed) == abs(region.cash))
    for h in range(len(program.linear)):
        x = weights[h]
        trade = x - before
        risk = cp.quad_form(x, cp.psd_wrap(program.quadratic[h])) / 2
        terms.append(risk + program.linear[h] @ x + cost.scale @ cp.abs(trade) + cost.skew @ trade)

        constraints += [cp.sum(x) == 1, x >= limits.lower[h], x <= limits.upper[h]]
        if math.isfinite(limits.turnover_cap):
            constraints.append(cp.norm1(trade) <= limits.turnover_cap)
        if len(limits.rules):
            constraints.append(limits.rules @ x >= limits.rule_lower[h])
            constraints.append(limits.rules @ x <= limits.rule_upper[h])
        before = x

    return _minimise(sum(terms) / program.size, constraints, weights)


def solve_standard_form(
    quadratic: Matrix, sums: Matrix, rows: Matrix, linear: Vector, at_most: Vector
) -> Vector:
    """Minimise ½·vᵀ·quadratic·v + linearᵀ·v over v ≥ 0, sums @ v = 1 and rows @ v ≤ at_most."""
    v = cp.Variable(len(linear), nonneg=True)
    value = cp.quad_form(v, cp.psd_wrap(quadratic)) / 2 + linear @ v
    return _minimise(value, [sums @ v == 1, rows @ v <= at_most], v)


def _minimise(value: Any, constraints: list[Any], unknown: Any) -> Matrix:
    problem = cp.Problem(cp.Minimize(value), constraints)
    for tolerances in (_TOLERANCES, {}):  # then Clarabel's own, where those cannot be met
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                problem.solve(solver=cp.CLARABEL, warm_start=False, **tolerances)
        except cp.SolverError:
            continue
        if problem.status == cp.OPTIMAL:
            return np.asarray(unknown.value)
    raise SolverError(f"Clarabel ended as {problem.status or 'failed'}")
