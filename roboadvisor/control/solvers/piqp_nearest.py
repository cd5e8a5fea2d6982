"""`feasibility.nearest_step_problem` as matrices for piqp.

The variables are the weights, the sales, and the amount by which each bound and rule is missed.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from roboadvisor._support.arrays import Vector
from roboadvisor.control.feasibility import DISTANCE_PENALTY, Limits
from roboadvisor.control.rounding import cash_share, max_sales
from roboadvisor.control.solvers.backends import Piqp
from roboadvisor.control.solvers.piqp_plan import refillable
from roboadvisor.control.solvers.program import stacked_rules


@lru_cache(32)  # only ever read, so threads may share it
def _layout(assets: int, rules: int) -> tuple[Any, dict[str, Any]]:
    """The inequalities, with NaN where the rules go, and the arrays that never change."""
    rows, count = np.vstack([np.eye(assets), np.full((rules, assets), np.nan)]), assets + rules
    is_weight = np.concatenate([np.ones(assets), np.zeros(assets + count)])
    inequalities = np.block(
        [
            [-rows, np.zeros((count, assets)), -np.eye(count)],  # miss ≥ least − row @ x
            [rows, np.zeros((count, assets)), -np.eye(count)],  # miss ≥ row @ x − most
            [-np.eye(assets), -np.eye(assets), np.zeros((assets, count))],  # sale ≥ before − x
            [np.zeros((1, assets)), np.ones((1, assets)), np.zeros((1, count))],  # the cap
        ]
    )
    return sparse.csc_matrix(inequalities), {
        "P": sparse.csc_matrix(np.diag(DISTANCE_PENALTY * is_weight)),
        "A": sparse.csc_matrix(is_weight[None]),
        "b": np.ones(1),
        "x_l": np.zeros(len(is_weight)),
    }


class NearestStepWorkspace:
    """The matrices for so many assets and rules, which serve any limits and any weights."""

    def __init__(self, assets: int, rules: int) -> None:
        inequalities, self._constant = _layout(assets, rules)
        self._inequalities, self._rule_entries = (
            refillable(inequalities),
            np.isnan(inequalities.data),
        )
        self._piqp = Piqp()

    def forget(self) -> None:
        self._piqp.forget()

    def solve(self, limits: Limits, step: int, before: Vector) -> Vector:
        rules, least, most = stacked_rules(limits)
        self._inequalities.data[self._rule_entries] = np.concatenate([-rules, rules]).T.ravel()
        assets, tilts = len(before), limits.max_tilt.shape[1]
        penalties = np.repeat(limits.priorities[step], (assets, tilts, len(rules) - tilts))
        sales = max_sales(cash_share(before), min(float(limits.turnover_cap), 2.0))
        sides = -limits.lower[step], -least[step], limits.upper[step], most[step]
        changed = {
            "G": self._inequalities,
            "c": np.concatenate([-DISTANCE_PENALTY * before, np.zeros(assets), penalties]),
            "h_u": np.concatenate([*sides, -before, [sales]]),
        }
        return self._piqp.solve(self._constant, changed)[:assets]
