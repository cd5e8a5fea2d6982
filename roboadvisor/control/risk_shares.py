"""Who carries a portfolio's risk. Each function takes one portfolio or one for every step."""

import numpy as np

from roboadvisor.arrays import Matrices, Matrix, Vector

_NO_RISK = 1e-300  # keeps a portfolio of pure cash from dividing by zero


def risk_shares(weights: Matrix, covariance: Matrices) -> Matrix:
    """Each asset's fraction of the portfolio's variance."""
    contributions = weights * _times(covariance, weights)
    return np.asarray(contributions / (contributions.sum(axis=-1, keepdims=True) + _NO_RISK))


def risk_share_slopes(weights: Matrix, covariance: Matrices) -> Matrices:
    """Row i holds the derivatives of asset i's share by each weight."""
    exposure = _times(covariance, weights)
    variance = (weights * exposure).sum(axis=-1, keepdims=True) + _NO_RISK
    shares = weights * exposure / variance
    slopes = weights[..., None] * covariance + exposure[..., None] * np.eye(weights.shape[-1])
    return np.asarray(
        (slopes - 2 * shares[..., None] * exposure[..., None, :]) / variance[..., None]
    )


def exact_budget_weights(budgets: Vector, covariances: Matrices) -> Matrix:
    """For each step, the weights whose risk shares are the budgets.

    They are the normalised minimiser of ½yᵀΣy − Σ b·ln y, found by Newton's method.
    """
    budgeted = budgets > 0
    b, sigma = budgets[budgeted], covariances[:, budgeted][:, :, budgeted]
    y = np.sqrt(b / np.diagonal(sigma, axis1=1, axis2=2))
    y /= np.sqrt((y * _times(sigma, y)).sum(axis=1, keepdims=True))
    for _ in range(100):
        hessian = sigma + (b / y**2)[..., None] * np.eye(len(b))
        step = np.linalg.solve(hessian, (_times(sigma, y) - b / y)[..., None])[..., 0]
        relative = step / y
        y = y - step / np.maximum(relative.max(axis=1, keepdims=True) / 0.9, 1)  # stays positive
        if np.abs(relative).max() < 1e-6:
            break
    weights = np.zeros(covariances.shape[:2])
    weights[:, budgeted] = y / y.sum(axis=1, keepdims=True)
    return weights


def _times(covariance: Matrices, weights: Matrix) -> Matrix:
    return np.asarray((covariance @ weights[..., None])[..., 0])
