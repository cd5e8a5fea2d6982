"""The market's two regimes, normal and contraction: the hidden Markov model of section 5."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from roboadvisor._support.arrays import Mask, Matrices, Matrix, Vector
from roboadvisor.market.calendar import DAYS_PER_YEAR

ONE_REGIME = "No second regime could be found, so one was used"


@dataclass(frozen=True, eq=False)
class Regimes:
    """The model as fitted on one window of daily returns, with the normal regime first."""

    means: Matrix  # μ_n and μ_c
    covariances: Matrices  # Σ_n and Σ_c
    stay_normal: float  # p_nn
    stay_contraction: float  # p_cc
    normal_today: Any  # q_t, the filtered chance of the normal regime; an array for many markets
    whitening: Matrix  # assets × factors: maps returns to uncorrelated factors of unit variance
    viterbi_contraction: Mask  # the Viterbi path through the window, which uses hindsight
    notices: tuple[str, ...]

    @property
    def is_single(self) -> bool:
        return ONE_REGIME in self.notices

    @property
    def yearly_means(self) -> Matrix:
        return DAYS_PER_YEAR * self.means

    @property
    def yearly_volatilities(self) -> Matrix:
        return np.asarray(np.sqrt(DAYS_PER_YEAR * np.diagonal(self.covariances, axis1=1, axis2=2)))

    @property
    def correlations(self) -> Matrices:
        """Each regime's correlation matrix, with NaN for an asset that never moves."""
        spread = np.where(self.yearly_volatilities > 1e-10, self.yearly_volatilities, np.nan)
        return np.asarray(DAYS_PER_YEAR * self.covariances / spread[:, :, None] / spread[:, None])

    @property
    def expected_days(self) -> list[float]:
        """The expected duration of each regime, in trading days."""
        stays = (self.stay_normal, self.stay_contraction)
        return [1 / (1 - stay) if stay < 1 else np.inf for stay in stays]

    @property
    def stationary_normal(self) -> float:
        """The stationary probability of the normal regime."""
        leaving = 2 - self.stay_normal - self.stay_contraction
        return (1 - self.stay_contraction) / leaving if leaving > 0 else float(self.normal_today)

    def in_the_long_run(self) -> Self:
        return replace(self, normal_today=self.stationary_normal)

    def normal_ahead(self, days: int) -> Vector:
        """The probability q_τ|t that each of the next days is normal.

        Section 5's recursion q_τ|t = q_τ−1|t p_nn + (1 − q_τ−1|t)(1 − p_cc), in closed form.
        """
        persistence = self.stay_normal + self.stay_contraction - 1
        powers = persistence ** np.arange(days + 1)
        inflow = (1 - self.stay_contraction) * np.cumsum(powers[:-1])
        return np.asarray(np.clip(self.normal_today * powers[1:] + inflow, 0, 1))

    def likelihood_ratios(self, returns: Matrix) -> Vector:
        """How much likelier each day's returns are in the normal regime than in the other."""
        whitening = self.whitening
        log_normal, log_contraction = gaussian_log_densities(
            returns @ whitening, self.means @ whitening, whitening.T @ self.covariances @ whitening
        ).T
        return np.asarray(np.exp(np.clip(log_normal - log_contraction, -200, 200)))

    def filtered(self, likelihood_ratios: Iterable[Any]) -> Iterator[Any]:
        """The forward filter: the chance of the normal regime on each day after the window."""
        q, inflow = self.normal_today, 1 - self.stay_contraction
        persistence = self.stay_normal - inflow
        for ratio in likelihood_ratios:
            prior = np.minimum(inflow + persistence * q, 1.0)
            evidence = prior * ratio
            yield (q := evidence / (evidence + (1 - prior)))


def gaussian_log_densities(days: Matrix, means: Matrix, covariances: Matrices) -> Matrix:
    """The multivariate normal log density of each day in each state, as days × states."""
    inverse_root = np.linalg.inv(np.linalg.cholesky(covariances))
    residuals = inverse_root @ (days.T - means[..., None])
    diagonals = np.diagonal(inverse_root, axis1=1, axis2=2)
    log_scale = np.log(diagonals / np.sqrt(2 * np.pi)).sum(axis=1)
    return np.asarray(log_scale - np.einsum("kit,kit->tk", residuals, residuals) / 2)
