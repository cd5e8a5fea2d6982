"""Fits the two-state Gaussian hidden Markov model by Baum–Welch (sections 5 and 7.1).

A change to what a fit gives needs a new `store.FIT_VERSION`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from hmmlearn.base import BaseHMM, ConvergenceMonitor
from hmmlearn.hmm import GaussianHMM
from threadpoolctl import ThreadpoolController

from roboadvisor._support.arrays import Matrix
from roboadvisor.forecast.regimes import ONE_REGIME, Regimes, gaussian_log_densities

SHRUNK = "One regime had too few distinct days, so it was shrunk towards the whole window"
NOT_CONVERGED = "The regime fit was stopped before it had fully settled"
DEPENDENT = "Some assets never move or repeat others, so the regimes were fitted on the rest"

INITIAL_OUTLIER_SHARE = 0.15
INITIAL_TRANSITIONS = ((0.95, 0.05), (0.2, 0.8))
TOLERANCE = 1e-4  # on the change in log-likelihood
MAX_ITERATIONS = 1000
MIN_VOLATILITY = 1e-12  # daily: below it an asset never moves
MIN_EIGENVALUE = 1e-8  # of the correlations: below it a factor is a duplicate asset's rounding
MIN_STATE_VARIANCE = 1e-4  # of a factor: below it a state has collapsed on repeated prices

_THREAD_POOLS = ThreadpoolController()


@dataclass(frozen=True, eq=False)
class TwoStates:
    model: Any  # the fitted GaussianHMM
    smoothed: Matrix  # days × states; only the last row does not look ahead
    log_likelihood: float
    notices: tuple[str, ...]


def estimate_regimes(returns: Matrix) -> Regimes:
    """Fits the regimes to daily returns. Where there is no second regime, both are the same."""
    centre = returns.mean(axis=0)
    whitening, loadings = _whitening(returns)
    notices = [DEPENDENT] if len(loadings) < len(centre) else []
    days = (returns - centre) @ whitening
    fit = fit_two_states(days) if len(loadings) else None
    if fit is None:
        means, covariances = np.tile(centre, (2, 1)), np.tile(loadings.T @ loadings, (2, 1, 1))
        never = np.zeros(len(returns), dtype=bool)
        return Regimes(means, covariances, 1.0, 0.0, 1.0, whitening, never, (*notices, ONE_REGIME))

    covariances = loadings.T @ fit.model.covars_ @ loadings
    order = np.argsort(covariances.sum(axis=(1, 2)))  # normal first, by the 1/N mix's variance
    stay_normal, stay_contraction = np.diag(fit.model.transmat_)[order]
    return Regimes(
        means=(centre + fit.model.means_ @ loadings)[order],
        covariances=covariances[order],
        stay_normal=float(stay_normal),
        stay_contraction=float(stay_contraction),
        normal_today=float(fit.smoothed[-1, order[0]]),
        whitening=whitening,
        viterbi_contraction=fit.model.predict(days) == order[1],
        notices=(*notices, *fit.notices),
    )


def _whitening(returns: Matrix) -> tuple[Matrix, Matrix]:
    """PCA whitening: the maps from returns to uncorrelated unit-variance factors, and back.

    Maximum likelihood gives the same regimes in any linear coordinates, and in these the fit is
    well conditioned whatever the assets' scales, and even if some are duplicates or never move.
    """
    scale = returns.std(axis=0)
    inverse_scale = np.divide(1, scale, out=np.zeros_like(scale), where=scale > MIN_VOLATILITY)
    standard = (returns - returns.mean(axis=0)) * inverse_scale
    variances, axes = np.linalg.eigh(standard.T @ standard / len(returns))
    kept = variances > MIN_EIGENVALUE
    axes, spread = axes[:, kept], np.sqrt(variances[kept])
    return inverse_scale[:, None] * axes / spread, (scale[:, None] * axes * spread).T


def fit_two_states(days: Matrix) -> TwoStates | None:
    """Fits whitened returns, or gives None where two states explain them no better than one."""
    min_days = max(10, 2 * days.shape[1])
    with _THREAD_POOLS.limit(limits=1):  # on matrices this small, threads only fight
        fit = _fit(days, prior_days=0)
        if fit is None or _is_degenerate(fit, min_days):
            fit = _fit(days, prior_days=min_days)
    return fit if fit is not None and _beats_one_state(fit, days) else None


def _fit(days: Matrix, prior_days: int) -> TwoStates | None:
    for implementation in ("scaling", "log"):  # the faster one underflows on an extreme day
        model = _initial_model(days, prior_days, implementation)
        try:
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                log_likelihood, smoothed = model.fit(days).score_samples(days)
        except ValueError:
            continue
        if np.isfinite(log_likelihood):
            ran_out = model.monitor_.iter >= MAX_ITERATIONS
            notices = (SHRUNK,) * (prior_days > 0) + (NOT_CONVERGED,) * ran_out
            return TwoStates(model, smoothed, log_likelihood, notices)
    return None


def _initial_model(days: Matrix, prior_days: int, implementation: str) -> Any:
    """A model with the most outlying days as one state, so that no fit depends on a seed."""
    size = days.shape[1]
    prior = prior_days * np.eye(size)  # as many more days with the window's own covariance
    model = _FastGaussianHMM(
        n_components=2,
        covariance_type="full",
        covars_prior=prior,
        covars_weight=size + prior_days,
        n_iter=MAX_ITERATIONS,
        init_params="",
        implementation=implementation,
    )
    model.monitor_ = _Monitor(TOLERANCE, MAX_ITERATIONS, verbose=False)

    by_distance = np.argsort((days**2).sum(axis=1), kind="stable")
    states = np.split(days[by_distance], [round((1 - INITIAL_OUTLIER_SHARE) * len(days))])
    model.startprob_ = np.array([0.5, 0.5])
    model.transmat_ = np.array(INITIAL_TRANSITIONS)
    model.means_ = np.array([state.mean(axis=0) for state in states])
    # The floor lets a state with fewer days than assets start; `_is_degenerate` then sees it.
    model.covars_ = np.array(
        [
            (len(state) * np.cov(state, rowvar=False) + prior) / (len(state) + prior_days)
            + 1e-9 * np.eye(size)
            for state in states
        ]
    )
    return model


def _is_degenerate(fit: TwoStates, min_days: int) -> bool:
    narrowest = np.linalg.eigvalsh(fit.model.covars_).min()
    return not (fit.smoothed.sum(axis=0).min() >= min_days and narrowest > MIN_STATE_VARIANCE)


def _beats_one_state(fit: TwoStates, days: Matrix) -> bool:
    """Whether the Hannan–Quinn criterion prefers two states to one."""
    length, size = days.shape
    one_state = -length * size * (np.log(2 * np.pi) + 1) / 2
    extra_parameters = size + size * (size + 1) / 2 + 2
    return bool(fit.log_likelihood - one_state > extra_parameters * np.log(np.log(length)))


class _FastGaussianHMM(GaussianHMM):  # type: ignore[misc]
    """`GaussianHMM` with its two slowest steps as matrix products: four times as fast.

    This class alone uses hmmlearn's private methods, hence the ceiling on its version.
    """

    def _compute_log_likelihood(self, days: Matrix) -> Matrix:
        return gaussian_log_densities(days, self.means_, self.covars_)

    def _accumulate_sufficient_statistics(
        self, stats: dict[str, Any], days: Matrix, lattice: Matrix, weights: Matrix, *passes: Matrix
    ) -> None:
        BaseHMM._accumulate_sufficient_statistics(self, stats, days, lattice, weights, *passes)
        stats["post"] += weights.sum(axis=0)
        stats["obs"] += weights.T @ days
        stats["obs*obs.T"] += (weights.T[:, None] * days.T) @ days


class _Monitor(ConvergenceMonitor):  # type: ignore[misc]
    """Stops on a small change either way. Under a prior the likelihood may dip on its way up."""

    def report(self, log_prob: float) -> None:
        self.history.append(log_prob)
        self.iter += 1

    @property
    def converged(self) -> bool:
        return len(self.history) > 1 and bool(abs(self.history[-1] - self.history[-2]) < self.tol)
