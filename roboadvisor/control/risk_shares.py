"""Each asset's share of a portfolio's risk (section 3.2), for one portfolio or one per step."""

import numpy as np

from roboadvisor._support.arrays import Matrices, Matrix, Vector, times, totals

_NO_RISK = 1e-300  # keeps a portfolio of pure cash from dividing by zero
_ROUNDS_OF_EACH_ALONE = 6  # they cost a tenth of a round of Newton's, and spare most of those


def risk_shares(weights: Matrix, covariance: Matrices) -> Matrix:
    """Each asset's fraction of the portfolio's variance."""
    contributions = weights * times(covariance, weights)
    return np.asarray(contributions / (totals(contributions)[..., None] + _NO_RISK))


def risk_shares_and_jacobian(weights: Matrix, covariance: Matrices) -> tuple[Matrix, Matrices]:
    """The risk shares, and their Jacobian: entry (i, j) is ∂share_i/∂x_j (section 3.2.2)."""
    exposure = times(covariance, weights)
    variance = np.vecdot(weights, exposure)[..., None] + _NO_RISK
    marginal = exposure / variance
    shares = weights * marginal
    jacobian = (weights / variance)[..., None] * covariance
    jacobian -= (2 * shares)[..., None] * marginal[..., None, :]
    diagonals(jacobian)[:] += marginal
    return shares, jacobian


def exact_budget_weights(budgets: Vector, covariances: Matrices) -> Matrix:
    """For each step, the weights whose risk shares are the budgets.

    They are the normalised minimiser of ½yᵀΣy − Σ b·ln y, found by Newton's method.
    """
    # An asset without a budget is set apart from the others, and left out at the end.
    is_in = budgets[..., None, :] > 0
    budgets = np.where(is_in, budgets[..., None, :], 1.0)
    if not is_in.all():
        apart = np.eye(budgets.shape[-1])
        covariances = np.where(is_in[..., None] & is_in[..., None, :], covariances, apart)
    y = np.sqrt(budgets / diagonals(covariances)) * is_in
    y = np.where(is_in, y / np.sqrt(np.vecdot(y, times(covariances, y)))[..., None], 1.0)
    for _ in range(_ROUNDS_OF_EACH_ALONE):
        # Each asset's own condition is a quadratic. Half a step keeps them all from overshooting.
        variances = diagonals(covariances)
        others = times(covariances, y) - variances * y
        y = np.sqrt(y * (np.sqrt(others**2 + 4 * variances * budgets) - others) / (2 * variances))

    shape, size = y.shape, y.shape[-1]
    y, budgets = y.reshape(-1, size), np.broadcast_to(budgets, shape).reshape(-1, size)
    covariances = np.broadcast_to(covariances, (*shape, size)).reshape(-1, size, size)
    going = np.arange(len(y))
    for _ in range(100):
        own, hessian = y[going], covariances[going]
        barrier = budgets[going] / own
        gradient = times(hessian, own) - barrier
        diagonals(hessian)[:] += barrier / own
        relative = np.linalg.solve(hessian, gradient[..., None])[..., 0] / own
        y[going] *= 1 - relative / np.maximum(relative.max(axis=1) / 0.9, 1)[:, None]  # above 0
        # The error is about the square of the last step.
        if not (going := going[np.abs(relative).max(axis=1) >= 1e-3]).size:
            break
    weights = y.reshape(shape) * is_in
    return np.asarray(weights / totals(weights)[..., None])


def diagonals(matrices: Matrices) -> Matrix:
    """The diagonal of each matrix, as a view that can be written to."""
    return np.asarray(np.einsum("...ii->...i", matrices))
