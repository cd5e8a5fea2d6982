"""Sums a forecast's daily moments over each step, from their values at a few chances of calm.

A day's moments depend on the day only through q, its chance of being normal. They are polynomials
in q, so their values at a few nodes give them at every q. A step's sum is then a weighted sum of
those values, and one set of them serves all of its days and all steps.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor._support.memo import memoize
from roboadvisor.forecast.regimes import Regimes

EXACT_NODES = 7  # a mixture of mixtures has the degree 6
SMOOTH_NODES = 64  # a view makes the moments ratios of polynomials, which these match to 1e-10


def sum_over_days(
    daily: Callable[[Vector], tuple[Matrix, Matrices]],
    regimes: Regimes,
    steps: int,
    days: int,
    nodes: int = EXACT_NODES,
) -> tuple[Matrix, Matrices]:
    """Each step's mean and covariance. `daily` gives a day's, for each of some chances."""
    if np.ndim(regimes.normal_today):
        # The weights are themselves polynomials in today's chance.
        by_node = _weights_by_node(regimes, steps, days, nodes)
        weights = (_basis(np.asarray(regimes.normal_today), nodes) @ by_node).reshape(
            -1, steps, nodes
        )
    else:
        weights = _weights(regimes, steps, days, nodes)
    means, covariances = daily(_chebyshev(nodes)[0])
    summed = weights @ covariances.reshape(*covariances.shape[:-2], -1)
    return weights @ means, summed.reshape(*summed.shape[:-1], *covariances.shape[-2:])


def _weights(regimes: Regimes, steps: int, days: int, nodes: int) -> Matrix:
    """Steps × nodes: for how many of a step's days each node stands."""
    chances = regimes.normal_ahead(steps * days).reshape(steps, days)
    return np.asarray(_basis(chances, nodes).sum(axis=1))


@memoize(
    megabytes=4,
    size=lambda weights: weights.nbytes,
    key=lambda regimes, *rest: (regimes.stay_normal, regimes.stay_contraction, *rest),
)
def _weights_by_node(regimes: Regimes, steps: int, days: int, nodes: int) -> Matrix:
    todays = (replace(regimes, normal_today=chance) for chance in _chebyshev(nodes)[0])
    return np.array([_weights(each, steps, days, nodes).ravel() for each in todays])


def _basis(chances: Matrix, nodes: int) -> Matrices:
    """Each node's Lagrange polynomial, at each chance."""
    angles = np.arccos(2 * chances - 1)[..., None]
    return np.asarray(np.cos(angles * np.arange(nodes)) @ _chebyshev(nodes)[1])


@lru_cache
def _chebyshev(nodes: int) -> tuple[Vector, Matrix]:
    """Chebyshev's nodes between 0 and 1, and the map from his polynomials to Lagrange's."""
    angles = (np.arange(nodes) + 0.5) * np.pi / nodes
    return (1 + np.cos(angles)) / 2, np.linalg.inv(np.cos(np.outer(angles, np.arange(nodes))))
