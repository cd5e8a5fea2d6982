"""The plan as its equations state it. The reference for the fast solver, and its fallback."""

import math
import warnings

import cvxpy as cp
import numpy as np

from roboadvisor.arrays import Matrix
from roboadvisor.control.program import Program, SolverError

_TOLERANCES = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-10}


def solve_with_cvxpy(program: Program) -> Matrix:
    region, cost = program.region, program.cost
    weights = cp.Variable(program.linear.shape)

    terms, constraints = [], []
    before: cp.Expression = cp.Constant(region.held)
    for h in range(len(program.linear)):
        x = weights[h]
        trade = x - before
        risk = cp.quad_form(x, cp.psd_wrap(program.quadratic[h])) / 2
        terms.append(risk + program.linear[h] @ x + cost.scale @ cp.abs(trade) + cost.skew @ trade)

        constraints += [cp.sum(x) == 1, x >= region.lower[h], x <= region.upper[h]]
        if math.isfinite(region.turnover_cap):
            constraints.append(cp.norm1(trade) <= region.turnover_cap)
        if len(region.rules):
            constraints.append(region.rules @ x >= region.rule_lower[h])
            constraints.append(region.rules @ x <= region.rule_upper[h])
        before = x

    problem = cp.Problem(cp.Minimize(sum(terms)), constraints)
    for tolerances in (_TOLERANCES, {}):  # then Clarabel's own, where those cannot be met
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                problem.solve(solver=cp.CLARABEL, warm_start=False, **tolerances)
        except cp.SolverError:
            continue
        if problem.status == cp.OPTIMAL:
            return np.asarray(weights.value)
    raise SolverError(f"Clarabel ended as {problem.status or 'failed'}")
