"""`equations.plan_problem` as a quadratic program, from which every fast method starts."""

from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Matrices, Matrix
from roboadvisor.control.feasibility import FeasibleSet
from roboadvisor.control.objectives import ConvexObjective, MeanVariance, TradingCost
from roboadvisor.control.risk_shares import diagonals, risk_shares_and_jacobian
from roboadvisor.forecast.base import Forecast


class Program(NamedTuple):
    """Minimise Σ_h ½·x_hᵀ·quadratic_h·x_h + linear_hᵀ·x_h + cost(trade_h) over the feasible set."""

    quadratic: Matrices
    linear: Matrix
    cost: TradingCost
    feasible: FeasibleSet

    @property
    def size(self) -> float:
        """Its largest term. Unscaled, a solver's tolerances would swallow a period's moments."""
        terms = self.quadratic, np.abs(self.linear)
        return float(max([each.item(each.argmax()) for each in terms])) or 1.0  # beats .max()


def objective_terms(forecast: Forecast, objective: ConvexObjective) -> tuple[Matrices, Matrix]:
    """Each step's quadratic and linear term; for risk budgeting, from Q and q of section 3.2.2."""
    if isinstance(objective, MeanVariance):
        return 2 * objective.risk_aversion * forecast.covariances, -forecast.means
    exact, x, kappa, _ = objective
    phi = exact.strictness_per_step
    shares, jacobian = risk_shares_and_jacobian(x, forecast.covariances)
    weighted = (2 * phi) * jacobian.mT
    quadratic = weighted @ jacobian
    diagonals(quadratic)[:] += phi * kappa
    # Scaling x leaves its shares alone, so jacobian @ x is zero and drops out of q.
    linear = (weighted @ (shares - exact.budgets)[..., None])[..., 0] - (phi * kappa) * x
    return quadratic, linear - forecast.means
