"""The multivariate normal density, for all days and states at once."""

import numpy as np

from roboadvisor._support.arrays import Matrices, Matrix


def log_densities(days: Matrix, means: Matrix, covariances: Matrices) -> Matrix:
    """Days × states."""
    whitening = np.linalg.inv(np.linalg.cholesky(covariances))
    surprises = whitening @ (days.T - means[..., None])
    log_scale = np.log(np.diagonal(whitening, axis1=1, axis2=2) / np.sqrt(2 * np.pi)).sum(axis=1)
    return np.asarray(log_scale - np.einsum("kit,kit->tk", surprises, surprises) / 2)
