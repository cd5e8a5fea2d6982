"""`equations.plan_problem` as a quadratic program, from which both fast methods start."""

from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Matrices, Matrix, Vector, times
from roboadvisor._support.batches import Which, per_case
from roboadvisor.control.feasibility import UNLIMITED, FeasibleSet, Limits
from roboadvisor.control.objectives import ConvexObjective, MeanVariance, TradingCost
from roboadvisor.control.risk_shares import diagonals, risk_shares_and_jacobian
from roboadvisor.forecast.base import Forecast

OVERSHOOT = 1e-9  # of a weight, which counts as none
NO_GAIN = 1e-11  # of a program's size
# On a system's diagonal. It shares a trade evenly among twin assets, and a multiplier among limits
# that repeat each other, where the system would otherwise be singular.
REGULARISATION = 1e-12


class Program(NamedTuple):
    """Minimise Σ_h ½·x_hᵀ·quadratic_h·x_h + linear_hᵀ·x_h + cost(trade_h) over the feasible set."""

    quadratic: Matrices
    linear: Matrix
    cost: TradingCost
    feasible: FeasibleSet

    @property
    def size(self) -> Vector:
        """Its first step's largest term. Unscaled, tolerances would swallow a period's moments."""
        variances = self.quadratic[..., 0, :, :].diagonal(0, -2, -1)
        largest = np.maximum.reduce(np.maximum(variances, np.abs(self.linear[..., 0, :])), -1)
        return np.asarray(largest + (largest == 0))

    def of(self, which: Which) -> "Program":
        quadratic, linear, cost, feasible = self
        return Program(
            quadratic[which] if quadratic.ndim > 3 else quadratic,
            linear[which] if linear.ndim > 2 else linear,
            cost.of(which),
            feasible.of(which),
        )


def objective_terms(forecast: Forecast, objective: ConvexObjective) -> tuple[Matrices, Matrix]:
    """Each step's quadratic and linear term; for risk budgeting, from Q and q of section 3.2.2."""
    if isinstance(objective, MeanVariance):
        return 2 * per_case(objective.risk_aversion, 3) * forecast.covariances, -forecast.means
    exact, x = objective.exact, objective.around
    phi = per_case(exact.strictness_per_step, 2)
    shares, jacobian = risk_shares_and_jacobian(x, forecast.covariances)
    weighted = np.multiply(2 * per_case(phi, 1), jacobian.mT, order="C")
    quadratic = weighted @ jacobian
    diagonals(quadratic)[:] += phi * objective.kappa
    # Scaling x leaves its shares alone, so jacobian @ x is zero and drops out of q.
    linear = times(weighted, shares - exact.budgets[..., None, :]) - (phi * objective.kappa) * x
    return quadratic, linear - forecast.means


def stacked_rules(limits: Limits) -> tuple[Matrix, Matrix, Matrix]:
    """The tilts, then the defensive share, as rows with least[h] ≤ rules @ x_h ≤ most[h]."""
    rules = np.empty((0, limits.lower.shape[-1])) if limits.tilts is None else limits.tilts
    least, most = np.full(limits.max_tilt.shape, -UNLIMITED), limits.max_tilt
    if limits.defensive is not None:
        rules = np.vstack([rules, limits.defensive])
        least, most = _joined(least, limits.min_defensive), _joined(most, limits.max_defensive)
    return rules, least, most


def _joined(columns: Matrix, last: Vector) -> Matrix:
    """The columns and one more, where only one of the two may have a leading axis."""
    shape = np.broadcast_shapes(columns.shape[:-1], last.shape)
    joined = np.empty((*shape, columns.shape[-1] + 1))
    joined[..., :-1], joined[..., -1] = columns, last
    return joined
