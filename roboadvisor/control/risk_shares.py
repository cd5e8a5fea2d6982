"""Each asset's share of a portfolio's risk (section 3.2), for one portfolio or one per step."""

import numpy as np

from roboadvisor._support.arrays import Matrices, Matrix, Vector

_NO_RISK = 1e-300  # keeps a portfolio of pure cash from dividing by zero


def risk_shares(weights: Matrix, covariance: Matrices) -> Matrix:
    """Each asset's fraction of the portfolio's variance."""
    contributions = weights * _times(covariance, weights)
    return np.asarray(contributions / (contributions.sum(axis=-1, keepdims=True) + _NO_RISK))


def risk_shares_and_jacobian(weights: Matrix, covariance: Matrices) -> tuple[Matrix, Matrices]:
    """The risk shares, and their Jacobian: entry (i, j) is ∂share_i/∂x_j (section 3.2.2)."""
    exposure = _times(covariance, weights)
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
    if not (budgeted := budgets > 0).all():
        weights = np.zeros(covariances.shape[:2])
        among_them = covariances[:, budgeted][:, :, budgeted]
        weights[:, budgeted] = exact_budget_weights(budgets[budgeted], among_them)
        return weights
    y = np.sqrt(budgets / np.diagonal(covariances, axis1=1, axis2=2))
    y /= np.sqrt(np.vecdot(y, _times(covariances, y)))[:, None]
    for _ in range(100):
        barrier, hessian = budgets / y, covariances.copy()
        diagonals(hessian)[:] += barrier / y
        gradient = _times(covariances, y) - barrier
        relative = np.linalg.solve(hessian, gradient[..., None])[..., 0] / y
        largest = np.abs(relative).max()
        y *= 1 - relative / max(relative.max() / 0.9, 1)  # stays positive
        if largest < 1e-3:  # the error is about the square of the last step
            break
    return np.asarray(y / y.sum(axis=1, keepdims=True))


def diagonals(matrices: Matrices) -> Matrix:
    """The diagonal of each matrix, as a view that can be written to."""
    return np.asarray(np.einsum("...ii->...i", matrices))


def _times(covariance: Matrices, weights: Matrix) -> Matrix:
    return np.asarray((covariance @ weights[..., None])[..., 0])
