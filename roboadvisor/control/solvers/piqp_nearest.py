"""`feasibility.nearest_step_problem` as matrices for piqp.

The variables are the weights, the sales, and the amount by which each bound and rule is missed.
"""

import numpy as np
from scipy import sparse

from roboadvisor._support.arrays import Vector
from roboadvisor.control.feasibility import DISTANCE_PENALTY, Limits
from roboadvisor.control.rounding import cash_share, max_sales
from roboadvisor.control.solvers.backends import Piqp
from roboadvisor.control.solvers.piqp_plan import stacked_rules


class NearestStepWorkspace:
    """The matrices for one set of limits, which serve every step from any weights."""

    def __init__(self, limits: Limits) -> None:
        rules, least, most = stacked_rules(limits)
        assets, tilts = limits.lower.shape[1], limits.max_tilt.shape[1]
        rows = np.vstack([np.eye(assets), rules])
        count = len(rows)
        self._limits, self._rows_of_each_kind = limits, (assets, tilts, len(rules) - tilts)
        self._sides = np.hstack([-limits.lower, -least, limits.upper, most])

        is_weight = np.concatenate([np.ones(assets), np.zeros(assets + count)])
        inequalities = np.block(
            [
                [-rows, np.zeros((count, assets)), -np.eye(count)],  # miss ≥ least − row @ x
                [rows, np.zeros((count, assets)), -np.eye(count)],  # miss ≥ row @ x − most
                [-np.eye(assets), -np.eye(assets), np.zeros((assets, count))],  # sale ≥ before − x
                [np.zeros((1, assets)), np.ones((1, assets)), np.zeros((1, count))],  # the cap
            ]
        )
        self._constant = {
            "P": sparse.csc_matrix(np.diag(DISTANCE_PENALTY * is_weight)),
            "A": sparse.csc_matrix(is_weight[None]),
            "b": np.ones(1),
            "G": sparse.csc_matrix(inequalities),
            "x_l": np.zeros(len(is_weight)),
        }
        self._piqp = Piqp()

    def solve(self, step: int, before: Vector) -> Vector:
        penalties = np.repeat(self._limits.priorities[step], self._rows_of_each_kind)
        sales = max_sales(cash_share(before), min(self._limits.turnover_cap, 2.0))
        changed = {
            "c": np.concatenate([-DISTANCE_PENALTY * before, np.zeros(len(before)), penalties]),
            "h_u": np.concatenate([self._sides[step], -before, [sales]]),
        }
        return self._piqp.solve(self._constant, changed)[: len(before)]
