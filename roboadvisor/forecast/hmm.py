"""The two-state Gaussian HMM, on returns that have zero mean and unit covariance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from hmmlearn.base import BaseHMM, ConvergenceMonitor
from hmmlearn.hmm import GaussianHMM
from threadpoolctl import ThreadpoolController

from roboadvisor._support.arrays import Matrix
from roboadvisor.forecast.gaussian import log_densities

OUTLYING_SHARE = 0.15
FIRST_TRANSITIONS = ((0.95, 0.05), (0.2, 0.8))
SMALLEST_GAIN = 1e-4
MAX_ITERATIONS = 1000
# A state this much narrower than the window, in any direction, has collapsed on repeated prices.
COLLAPSED_VARIANCE = 1e-4

_THREAD_POOLS = ThreadpoolController()


@dataclass(frozen=True, eq=False)
class TwoStates:
    model: Any  # the fitted GaussianHMM
    smoothed: Matrix  # days × states; only the last row does not look ahead
    log_likelihood: float
    shrunk: bool
    converged: bool


def fit_two_states(days: Matrix) -> TwoStates | None:
    """The maximum-likelihood fit, or None where two states explain the days no better than one."""
    fewest_days = max(10, 2 * days.shape[1])
    with _THREAD_POOLS.limit(limits=1):  # on matrices this small, threads only fight
        fit = _fit(days, prior_days=0)
        if fit is None or not _is_sound(fit, fewest_days):
            fit = _fit(days, prior_days=fewest_days)
    return fit if fit is not None and _beats_one_state(fit, days) else None


def _fit(days: Matrix, prior_days: int) -> TwoStates | None:
    for implementation in ("scaling", "log"):  # the faster one underflows on an extreme day
        model = _starting_model(days, prior_days, implementation)
        try:
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                log_likelihood, smoothed = model.fit(days).score_samples(days)
        except ValueError:
            continue
        if np.isfinite(log_likelihood):
            converged = model.monitor_.iter < MAX_ITERATIONS
            return TwoStates(model, smoothed, log_likelihood, prior_days > 0, converged)
    return None


def _starting_model(days: Matrix, prior_days: int, implementation: str) -> Any:
    """Start from the most outlying days against the rest, so that no fit depends on a seed."""
    size = days.shape[1]
    prior = prior_days * np.eye(size)  # as many more days with the window's own covariance
    model = _Model(
        n_components=2,
        covariance_type="full",
        covars_prior=prior,
        covars_weight=size + prior_days,
        n_iter=MAX_ITERATIONS,
        init_params="",
        implementation=implementation,
    )
    model.monitor_ = _Monitor(SMALLEST_GAIN, MAX_ITERATIONS, verbose=False)

    by_distance = np.argsort((days**2).sum(axis=1), kind="stable")
    states = np.split(days[by_distance], [round((1 - OUTLYING_SHARE) * len(days))])
    model.startprob_ = np.array([0.5, 0.5])
    model.transmat_ = np.array(FIRST_TRANSITIONS)
    model.means_ = np.array([state.mean(axis=0) for state in states])
    # The floor lets a state with fewer days than assets start; the soundness check then sees it.
    model.covars_ = np.array(
        [
            (len(state) * np.cov(state, rowvar=False) + prior) / (len(state) + prior_days)
            + 1e-9 * np.eye(size)
            for state in states
        ]
    )
    return model


def _is_sound(fit: TwoStates, fewest_days: int) -> bool:
    narrowest = np.linalg.eigvalsh(fit.model.covars_).min()
    return bool(fit.smoothed.sum(axis=0).min() >= fewest_days and narrowest > COLLAPSED_VARIANCE)


def _beats_one_state(fit: TwoStates, days: Matrix) -> bool:
    """The Hannan–Quinn criterion."""
    length, size = days.shape
    one_state = -length * size * (np.log(2 * np.pi) + 1) / 2
    extra_parameters = size + size * (size + 1) / 2 + 2
    return bool(fit.log_likelihood - one_state > extra_parameters * np.log(np.log(length)))


class _Model(GaussianHMM):  # type: ignore[misc]
    """hmmlearn's own model, with its two hot spots as matrix products."""

    def _compute_log_likelihood(self, days: Matrix) -> Matrix:
        return log_densities(days, self.means_, self._covars_)

    def _accumulate_sufficient_statistics(
        self, stats: dict[str, Any], days: Matrix, lattice: Matrix, chances: Matrix, *passes: Matrix
    ) -> None:
        BaseHMM._accumulate_sufficient_statistics(self, stats, days, lattice, chances, *passes)
        stats["post"] += chances.sum(axis=0)
        stats["obs"] += chances.T @ days
        stats["obs*obs.T"] += (chances.T[:, None] * days.T) @ days


class _Monitor(ConvergenceMonitor):  # type: ignore[misc]
    """With a prior the likelihood may dip; hmmlearn's own monitor would log that and stop."""

    def report(self, log_prob: float) -> None:
        self.history.append(log_prob)
        self.iter += 1

    @property
    def converged(self) -> bool:
        return len(self.history) > 1 and bool(abs(self.history[-1] - self.history[-2]) < self.tol)
