"""The market's two regimes, normal and contraction, as fitted on one window of returns."""

from dataclasses import dataclass

import numpy as np

from roboadvisor._support.arrays import Mask, Matrices, Matrix, Vector
from roboadvisor.forecast.gaussian import log_densities
from roboadvisor.market.calendar import DAYS_PER_YEAR

NORMAL, CONTRACTION = 0, 1
_NO_VARIANCE = 1e-8  # of standardised returns: below it a direction is a twin's rounding
_NO_MOVEMENT = 1e-12  # a daily standard deviation

ONE_REGIME = "No second regime could be found, so one was used"
SHRUNK = "One regime had too few distinct days, so it was shrunk towards the whole window"
NOT_CONVERGED = "The regime fit was stopped before it had fully settled"
DEPENDENT = "Some assets never move or repeat others, so the regimes were fitted on the rest"


@dataclass(frozen=True, eq=False)
class Regimes:
    """Daily moments of each regime, normal first, and where the market stands at the last close."""

    means: Matrix
    covariances: Matrices
    stay_normal: float
    stay_contraction: float
    normal_today: float
    directions: Matrix  # assets × the independent directions in which they move
    likeliest_contraction: Mask  # the Viterbi path through the window: hindsight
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
        """NaN for an asset that never moves."""
        spread = np.where(self.yearly_volatilities > 1e-10, self.yearly_volatilities, np.nan)
        return np.asarray(DAYS_PER_YEAR * self.covariances / spread[:, :, None] / spread[:, None])

    @property
    def expected_days(self) -> list[float]:
        """How long a spell of each regime lasts."""
        stays = (self.stay_normal, self.stay_contraction)
        return [1 / (1 - stay) if stay < 1 else np.inf for stay in stays]

    @property
    def normal_in_the_long_run(self) -> float:
        """The stationary chance of the normal regime."""
        leaving = 2 - self.stay_normal - self.stay_contraction
        return (1 - self.stay_contraction) / leaving if leaving > 0 else self.normal_today

    def next_day(self, normal: float) -> float:
        return normal * self.stay_normal + (1 - normal) * (1 - self.stay_contraction)

    def normal_ahead(self, days: int) -> Vector:
        """The chance that each of the next days is normal: `next_day`, repeated, in closed form."""
        persistence = self.stay_normal + self.stay_contraction - 1
        powers = persistence ** np.arange(days + 1)
        inflow = (1 - self.stay_contraction) * np.cumsum(powers[:-1])
        return np.asarray(np.clip(self.normal_today * powers[1:] + inflow, 0, 1))

    def follow(self, later_returns: Matrix) -> Vector:
        """The filtered chance of the normal regime on each day after the window."""
        onto = self.directions
        normal_density, contraction_density = log_densities(
            later_returns @ onto, self.means @ onto, onto.T @ self.covariances @ onto
        ).T
        evidence = np.exp(np.clip(normal_density - contraction_density, -200, 200))
        filtered, normal = [], self.normal_today
        for ratio in evidence.tolist():
            expected = min(self.next_day(normal), 1.0)
            normal = expected * ratio / (expected * ratio + (1 - expected))
            filtered.append(normal)
        return np.array(filtered)


def estimate_regimes(returns: Matrix) -> Regimes:
    from roboadvisor.forecast.hmm import fit_two_states  # takes a second to import

    centre = returns.mean(axis=0)
    directions, loadings = _independent_directions(returns)
    notices = [DEPENDENT] if len(loadings) < len(centre) else []
    days = (returns - centre) @ directions
    fit = fit_two_states(days) if len(loadings) else None
    if fit is None:
        means, covariances = np.tile(centre, (2, 1)), np.tile(loadings.T @ loadings, (2, 1, 1))
        never = np.zeros(len(returns), dtype=bool)
        return Regimes(means, covariances, 1.0, 0.0, 1.0, directions, never, (*notices, ONE_REGIME))

    covariances = loadings.T @ fit.model.covars_ @ loadings
    order = np.argsort(covariances.sum(axis=(1, 2)))  # by the equal-weight portfolio's variance
    stay_normal, stay_contraction = np.diag(fit.model.transmat_)[order]
    return Regimes(
        means=(centre + fit.model.means_ @ loadings)[order],
        covariances=covariances[order],
        stay_normal=float(stay_normal),
        stay_contraction=float(stay_contraction),
        normal_today=float(fit.smoothed[-1, order[NORMAL]]),
        directions=directions,
        likeliest_contraction=fit.model.predict(days) == order[CONTRACTION],
        notices=(*notices, *[SHRUNK] * fit.shrunk, *[NOT_CONVERGED] * (not fit.converged)),
    )


def _independent_directions(returns: Matrix) -> tuple[Matrix, Matrix]:
    """The maps from returns to uncorrelated unit-variance factors, and back.

    Maximum likelihood gives the same regimes in any linear coordinates, and in these the fit is
    well conditioned whatever the assets' scales, and even if some are twins or never move.
    """
    scale = returns.std(axis=0)
    inverse_scale = np.divide(1, scale, out=np.zeros_like(scale), where=scale > _NO_MOVEMENT)
    standard = (returns - returns.mean(axis=0)) * inverse_scale
    variances, axes = np.linalg.eigh(standard.T @ standard / len(returns))
    kept = variances > _NO_VARIANCE
    axes, spread = axes[:, kept], np.sqrt(variances[kept])
    return inverse_scale[:, None] * axes / spread, (scale[:, None] * axes * spread).T
