"""Constraints, eased just enough that a plan exists.

The turnover cap always holds. One path walks from the weights held, each step as near to the
bounds, the risk level, the tilt limit and the target, in that order, as the cap allows, and
standing still when nothing asks it to move. Wherever that path falls short, the constraint is moved
to where the path got.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.notices import Event
from roboadvisor.control.constraints import Constraints
from roboadvisor.control.program import FeasibleSet, Limits, SolverError
from roboadvisor.control.solvers.direct import precise_solver, solution
from roboadvisor.control.trading import cash_share, clean_trade, most_sold

MISSED_BOUNDS = "The turnover cap kept the portfolio outside its weight limits"
MISSED_TILT = "The turnover cap kept the portfolio past its tilt limit"
TILT_YIELDED = "The turnover cap or the risk level kept the portfolio past its tilt limit"
MISSED_LEVEL = "The turnover cap kept the growth share outside the risk level's range"
MISSED_TARGET = "The turnover cap or the weight limits kept the defensive share off its glide"

_MET = 1e-8
_ROOM = 1e-6  # an interior-point solver stalls in a region with no inside
_WORTH_TELLING = 5e-5
_FREE = 3.0  # beyond what any rule can reach; piqp drops a row with no finite side
# The cost of missing a bound, a tilt and the defensive share. Each outweighs the lesser ones.
_UNDER_A_GLIDE, _UNDER_A_LEVEL = (1e4, 1e4, 1.0), (1e5, 1e2, 3e3)
_STILLNESS = 0.1


def feasible_set(constraints: Constraints, held: Vector, steps: int) -> FeasibleSet:
    limits = _possible_limits(constraints, steps, len(held))
    if may_fall_short(constraints, len(held)):
        path = _nearest_path(constraints, limits, held)
        lower, upper = _eased(limits.lower, limits.upper, path)
        rules = _eased(limits.rule_lower, limits.rule_upper, path @ limits.rules.T)
        limits = Limits(limits.turnover_cap, np.maximum(lower, 0), upper, limits.rules, *rules)
    return FeasibleSet(held, cash_share(held), limits)


def may_fall_short(constraints: Constraints, assets: int) -> bool:
    if constraints.can_be_missed or constraints.growth is None:
        return constraints.can_be_missed
    return _conflict(constraints, assets)


def shortfalls(constraints: Constraints, weights: Vector) -> list[Event]:
    """How far today's weights are from what was asked."""
    misses = {
        MISSED_BOUNDS: np.maximum(constraints.lower - weights, weights - constraints.upper).max()
    }
    growth = constraints.growth
    if constraints.tilts is not None:
        misses[TILT_YIELDED if growth else MISSED_TILT] = (constraints.tilts @ weights).max()
    if (target := constraints.target) is not None:
        misses[MISSED_TARGET] = abs(weights[target.defensive].sum() - target.shares[0])
    if growth is not None and not _glides(constraints, 0):
        share = weights[~growth.defensive].sum()
        misses[MISSED_LEVEL] = max(growth.low - share, share - growth.high)
    return [Event(text, float(miss)) for text, miss in misses.items() if miss > _WORTH_TELLING]


def _glides(constraints: Constraints, step: int) -> bool:
    return constraints.target is not None and not np.isnan(constraints.target.shares[step])


def _eased(lower: Matrix, upper: Matrix, reached: Matrix) -> tuple[Matrix, Matrix]:
    """Move each side that was missed to where the path got."""
    return (
        np.where(reached < lower - _MET, reached - _ROOM, np.minimum(lower, reached)),
        np.where(reached > upper + _MET, reached + _ROOM, np.maximum(upper, reached)),
    )


@lru_cache(32)  # by identity: a planner hands in the same object until something changes
def _possible_limits(constraints: Constraints, steps: int, assets: int) -> Limits:
    is_limited_twice = constraints.has_bounds and constraints.tilts is not None
    if is_limited_twice and _conflict(replace(constraints, growth=None), assets):
        raise InputError(
            "No portfolio meets both the weight limits and the tilt limit; raise the tilt "
            "limit or loosen the weights.",
            "tilt_limit",
        )
    return _asked_limits(constraints, steps, assets)


@lru_cache(32)
def _conflict(constraints: Constraints, assets: int) -> bool:
    """Whether no portfolio at all meets the bounds, the risk level and the tilts."""
    alone = replace(constraints, turnover_cap=math.inf, target=None)
    asked, anywhere = _asked_limits(alone, 1, assets), np.full(assets, 1 / assets)
    return _miss(asked, 0, _nearest_path(alone, asked, anywhere)[0]) > _WORTH_TELLING


def _asked_limits(constraints: Constraints, steps: int, assets: int) -> Limits:
    """The rules are the tilts, and last the defensive share."""
    rules = np.empty((0, assets)) if constraints.tilts is None else constraints.tilts
    rule_lower, rule_upper = np.full((steps, len(rules)), -_FREE), np.zeros((steps, len(rules)))
    target, growth = constraints.target, constraints.growth
    if (sides := target or growth) is not None:
        shares = np.full(steps, np.nan) if target is None else target.shares
        least, most = (1 - growth.high, 1 - growth.low) if growth else (-_FREE, _FREE)
        rules = np.vstack([rules, sides.defensive])
        rule_lower = np.column_stack([rule_lower, np.nan_to_num(shares, nan=least)])
        rule_upper = np.column_stack([rule_upper, np.nan_to_num(shares, nan=most)])
    lower = np.full((steps, assets), constraints.lower)
    upper = np.full((steps, assets), constraints.upper)
    cap = constraints.turnover_cap if constraints.turnover_cap < 2 else math.inf  # 2 trades all
    # Cash has to be placed even where nothing else may move, and the solver needs room for that.
    return Limits(max(cap, _ROOM), lower, upper, rules, rule_lower, rule_upper)


def _nearest_path(constraints: Constraints, asked: Limits, held: Vector) -> Matrix:
    tilts = 0 if constraints.tilts is None else len(constraints.tilts)
    rows_of_each_kind = len(held), tilts, len(asked.rules) - tilts

    stepper: _NearestStep | None = None
    path, weights = [], held
    for step in range(len(asked.lower)):
        if cash_share(weights) or _miss(asked, step, weights) > _MET:
            has_level = constraints.growth is not None and not _glides(constraints, step)
            stepper = stepper or _NearestStep(asked.rules, asked.turnover_cap)
            nearest = stepper(
                weights,
                np.concatenate([asked.lower[step], asked.rule_lower[step]]),
                np.concatenate([asked.upper[step], asked.rule_upper[step]]),
                np.repeat(_UNDER_A_LEVEL if has_level else _UNDER_A_GLIDE, rows_of_each_kind),
            )
            weights = clean_trade(weights, nearest, asked.turnover_cap, 0.0)
        path.append(weights)
    return np.array(path)


def _miss(asked: Limits, step: int, weights: Vector) -> float:
    values = asked.rules @ weights
    bounds = np.maximum(asked.lower[step] - weights, weights - asked.upper[step])
    rules = np.maximum(asked.rule_lower[step] - values, values - asked.rule_upper[step])
    return float(rules.max(initial=bounds.max()))


class _NearestStep:
    """Minimises the weighted misses of `lower ≤ rows @ x ≤ upper`, and then the distance moved.

    Its variables are the weights, the sales, and each row's miss.
    """

    def __init__(self, rules: Matrix, turnover_cap: float) -> None:
        rows = np.vstack([np.eye(rules.shape[1]), rules])
        count, assets = rows.shape
        each_asset, each_row = np.eye(assets), np.eye(count)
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

    def __call__(self, before: Vector, lower: Vector, upper: Vector, priorities: Vector) -> Vector:
        numbers = {
            "c": np.concatenate([-_STILLNESS * before, np.zeros(len(before)), priorities]),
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
