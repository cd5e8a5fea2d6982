"""The plan as the paper states it, in cvxpy.

`solver="cvxpy"` solves this, the fast solver falls back on it, and tests hold the two equal.

    here    the paper       meaning
    x[h]    π_{τ+1}         the weights after the trade of step h, where τ = t + h
    z[h]    π_{τ+1} − π_τ   that trade
    mu      r̂_{τ|t}         the forecast mean of a step's returns
    sigma   Σ̂_{τ|t}         their forecast covariance

A step is one rebalancing period, so the paper's rule for days without a trade is not needed.
To sum over the steps at once, their weights are put end to end and their matrices on a diagonal.
"""

import math

import cvxpy as cp
import numpy as np
from scipy.linalg import block_diag

from roboadvisor._support.arrays import Matrices, Vector
from roboadvisor.control.feasibility import FeasibleSet, Limits
from roboadvisor.control.objectives import (
    ConvexObjective,
    LinearisedRiskBudget,
    MeanVariance,
    TradingCost,
)
from roboadvisor.control.risk_shares import risk_shares_and_jacobian
from roboadvisor.forecast.base import Forecast


def plan_problem(
    forecast: Forecast, objective: ConvexObjective, cost: TradingCost, feasible: FeasibleSet
) -> tuple[cp.Problem, cp.Variable]:
    """The problem of one rebalancing date (Step B of section 3.1.1), and its unknown weights.

    maximise  Σ_h  μ_hᵀx_h − risk_h(x_h) − η·TC(z_h),   with TC(z) = Σ_i a_i·|z_i| + c_i·z_i
    """
    mu, sigma = forecast.means, forecast.covariances
    x = cp.Variable(mu.shape)
    start, cash_constraints = _place_cash(feasible.held, float(feasible.cash))
    z = cp.diff(cp.vstack([start, x]), axis=0)

    expected_return = cp.sum(cp.multiply(mu, x))
    if isinstance(objective, MeanVariance):
        risk = _variance_penalty(x, sigma, objective)
        risk_size = objective.risk_aversion * sigma.max()
    else:
        risk = _budget_penalty(x, sigma, objective)
        risk_size = objective.exact.strictness_per_step
    trading_cost = cp.sum(cp.abs(z) @ cost.scale + z @ cost.skew)

    # A period's moments are so small that, unscaled, the solver's tolerances would swallow them.
    size = max(np.abs(mu).max(), risk_size) or 1.0
    value = (expected_return - risk - trading_cost) / size
    constraints = _constraints(x, z, feasible.limits) + cash_constraints
    return cp.Problem(cp.Maximize(value), constraints), x


def _variance_penalty(x: cp.Variable, sigma: Matrices, objective: MeanVariance) -> cp.Expression:
    """The risk term of mean-variance (section 3.1.1).

    Σ_h  γ·x_hᵀΣ_h x_h
    """
    gamma = objective.risk_aversion
    return gamma * cp.quad_form(x.flatten("C"), cp.psd_wrap(block_diag(*sigma)))


def _budget_penalty(
    x: cp.Variable, sigma: Matrices, objective: LinearisedRiskBudget
) -> cp.Expression:
    """The risk term of risk budgeting, in its convex approximation around xᵏ (section 3.2.2).

    Σ_h  S·φ·( ‖d_h + A_h·(x_h − xᵏ_h)‖² + κ/2·‖x_h − xᵏ_h‖² )

    d is the risk shares of xᵏ less the budgets, and A is their Jacobian there. The paper's φ is
    per day, and a step has S days.
    """
    phi, kappa, x_k = objective.exact.strictness_per_step, objective.kappa, objective.around
    shares, jacobians = risk_shares_and_jacobian(x_k, sigma)
    d = (shares - objective.exact.budgets).flatten()
    move = (x - x_k).flatten("C")
    linearised = d + block_diag(*jacobians) @ move
    return phi * (cp.sum_squares(linearised) + kappa / 2 * cp.sum_squares(move))


def _constraints(x: cp.Variable, z: cp.Expression, limits: Limits) -> list[cp.Constraint]:
    """The constraints on every step. `feasibility` has eased any that cannot be met.

    Σ_i x_i = 1                         fully invested (section 3.1.1)
    0 ≤ lower ≤ x ≤ upper               long only (section 3.1.1), and each asset's bounds
    ‖z‖₁ ≤ δ                            the turnover cap (section 5.3)
    x_i ≤ (n_i + m)·(its class's total) the tilt limit, as tilts @ x ≤ 0
    least ≤ Σ_defensive x_i ≤ most      a risk level or, with both equal, the glide (section 5.2)
    """
    constraints = [cp.sum(x, axis=1) == 1, x >= limits.lower, x <= limits.upper]
    if math.isfinite(limits.turnover_cap):
        constraints.append(cp.sum(cp.abs(z), axis=1) <= limits.turnover_cap)
    if limits.tilts is not None:
        constraints.append(x @ limits.tilts.T <= limits.max_tilt)
    if limits.defensive is not None:
        share = x @ limits.defensive
        constraints += [share >= limits.min_defensive, share <= limits.max_defensive]
    return constraints


def _place_cash(held: Vector, cash: float) -> tuple[cp.Expression, list[cp.Constraint]]:
    """The weights from which the first trade is counted, so that cash is outside cap and cost.

    held + sign(cash)·p,   with p ≥ 0 and Σp = |cash|

    The paper has no cash: it starts from weights that sum to 1.
    """
    if not cash:
        return cp.Constant(held), []
    placed = cp.Variable(len(held), nonneg=True)
    return held + np.sign(cash) * placed, [cp.sum(placed) == abs(cash)]
