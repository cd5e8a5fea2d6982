"""Constraints, eased just enough that a plan exists.

The turnover cap always holds. One path walks from the weights held, each step as near to the
bounds and then to the target as the cap allows, and standing still when nothing asks it to move.
Wherever that path falls short, the constraint is moved to where the path got.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from roboadvisor.arrays import Matrix, Vector
from roboadvisor.control.constraints import Constraints
from roboadvisor.control.program import Limits, Region, SolverError
from roboadvisor.control.solver_piqp import precise_solver, solution
from roboadvisor.control.trading import cash_share, clean_trade, most_sold
from roboadvisor.errors import InputError
from roboadvisor.notices import Event

MISSED_BOUNDS = "The turnover cap kept the portfolio outside its weight limits"
MISSED_TILT = "The turnover cap kept the portfolio past its tilt limit"
MISSED_TARGET = "The turnover cap or the weight limits kept the defensive share off its glide"

_MET = 1e-8
_ROOM = 1e-6  # an interior-point solver stalls in a region with no inside
_WORTH_TELLING = 5e-5
_FREE = 3.0  # beyond what any rule can reach; piqp drops a row with no finite side
_LIMITS_OVER_TARGET, _STILLNESS = 1e4, 0.1  # each priority outweighs all that follow it


def reachable_region(constraints: Constraints, held: Vector, steps: int) -> Region:
    limits = _possible_limits(constraints, steps, len(held))
    if constraints.can_be_missed:
        path = _nearest_path(limits, held, constraints.target is not None)
        lower, upper = _eased(limits.lower, limits.upper, path)
        rules = _eased(limits.rule_lower, limits.rule_upper, path @ limits.rules.T)
        limits = Limits(limits.turnover_cap, np.maximum(lower, 0), upper, limits.rules, *rules)
    return Region(held, cash_share(held), limits)


def shortfalls(constraints: Constraints, weights: Vector) -> list[Event]:
    """How far today's weights are from what was asked."""
    misses = {
        MISSED_BOUNDS: np.maximum(constraints.lower - weights, weights - constraints.upper).max()
    }
    if constraints.tilts is not None:
        misses[MISSED_TILT] = (constraints.tilts @ weights).max()
    if (target := constraints.target) is not None:
        misses[MISSED_TARGET] = abs(weights[target.defensive].sum() - target.shares[0])
    return [Event(text, float(miss)) for text, miss in misses.items() if miss > _WORTH_TELLING]


def _eased(lower: Matrix, upper: Matrix, reached: Matrix) -> tuple[Matrix, Matrix]:
    """Move each side that was missed to where the path got."""
    return (
        np.where(reached < lower - _MET, reached - _ROOM, np.minimum(lower, reached)),
        np.where(reached > upper + _MET, reached + _ROOM, np.maximum(upper, reached)),
    )


@lru_cache(32)  # by identity: a planner hands in the same object until something changes
def _possible_limits(constraints: Constraints, steps: int, assets: int) -> Limits:
    if constraints.has_bounds and constraints.tilts is not None:
        alone = replace(constraints, turnover_cap=math.inf, target=None)
        anywhere = np.full(assets, 1 / assets)
        if shortfalls(alone, _nearest_path(_asked_limits(alone, 1, assets), anywhere, False)[0]):
            raise InputError(
                "No portfolio meets both the weight limits and the tilt limit; raise the tilt "
                "limit or loosen the weights.",
                "tilt_limit",
            )
    return _asked_limits(constraints, steps, assets)


def _asked_limits(constraints: Constraints, steps: int, assets: int) -> Limits:
    """The rules are the tilts, and last the defensive share."""
    rules = np.empty((0, assets)) if constraints.tilts is None else constraints.tilts
    rule_lower, rule_upper = np.full((steps, len(rules)), -_FREE), np.zeros((steps, len(rules)))
    if (target := constraints.target) is not None:
        rules = np.vstack([rules, target.defensive])
        rule_lower = np.column_stack([rule_lower, np.nan_to_num(target.shares, nan=-_FREE)])
        rule_upper = np.column_stack([rule_upper, np.nan_to_num(target.shares, nan=_FREE)])
    lower = np.full((steps, assets), constraints.lower)
    upper = np.full((steps, assets), constraints.upper)
    cap = constraints.turnover_cap if constraints.turnover_cap < 2 else math.inf  # 2 trades all
    # Cash has to be placed even where nothing else may move, and the solver needs room for that.
    return Limits(max(cap, _ROOM), lower, upper, rules, rule_lower, rule_upper)


def _nearest_path(asked: Limits, held: Vector, has_target: bool) -> Matrix:
    rows = np.vstack([np.eye(len(held)), asked.rules])
    priorities = np.full(len(rows), _LIMITS_OVER_TARGET)
    if has_target:
        priorities[-1] = 1.0

    stepper: _NearestStep | None = None
    path, weights = [], held
    for lower, upper in zip(
        np.hstack([asked.lower, asked.rule_lower]),
        np.hstack([asked.upper, asked.rule_upper]),
        strict=True,
    ):
        values = rows @ weights
        if cash_share(weights) or np.maximum(lower - values, values - upper).max() > _MET:
            stepper = stepper or _NearestStep(rows, priorities, asked.turnover_cap)
            weights = clean_trade(weights, stepper(weights, lower, upper), asked.turnover_cap, 0.0)
        path.append(weights)
    return np.array(path)


class _NearestStep:
    """Minimises the weighted misses of `lower ≤ rows @ x ≤ upper`, and then the distance moved.

    Its variables are the weights, the sales, and each row's miss.
    """

    def __init__(self, rows: Matrix, priorities: Vector, turnover_cap: float) -> None:
        count, assets = rows.shape
        each_asset, each_row = np.eye(assets), np.eye(count)
        self._costs = np.concatenate([np.zeros(assets), priorities])
        self._turnover_cap = min(turnover_cap, 2.0)
        self._matrices = {
            "P": np.diag(np.concatenate([np.full(assets, _STILLNESS), np.zeros(assets + count)])),
            "A": np.concatenate([np.ones(assets), np.zeros(assets + count)])[None],
            "G": np.block(
                [
                    [-rows, np.zeros((count, assets)), -each_row],
                    [rows, np.zeros((count, assets)), -each_row],
                    [-each_asset, -each_asset, np.zeros((assets, count))],
                    [np.zeros((1, assets)), np.ones((1, assets)), np.zeros((1, count))],
                ]
            ),
        }
        self._solver: Any = None

    def __call__(self, before: Vector, lower: Vector, upper: Vector) -> Vector:
        numbers = {
            "c": np.concatenate([-_STILLNESS * before, self._costs]),
            "h_u": np.concatenate(
                [-lower, upper, -before, [most_sold(cash_share(before), self._turnover_cap)]]
            ),
        }
        if self._solver is None:
            self._solver = precise_solver()
            matrices = {name: sparse.csc_matrix(dense) for name, dense in self._matrices.items()}
            self._solver.setup(b=np.ones(1), x_l=np.zeros(len(numbers["c"])), **matrices, **numbers)
        else:
            self._solver.update(**numbers)
        try:
            return solution(self._solver)[: len(before)]
        except SolverError:
            from roboadvisor.control.solver_cvxpy import solve_standard_form  # slow to import

            return solve_standard_form(*self._matrices.values(), *numbers.values())[: len(before)]
