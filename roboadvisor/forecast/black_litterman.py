"""Black–Litterman in each regime, mixed by the chance of each regime, day by day."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor.forecast.base import Forecast, History
from roboadvisor.forecast.regimes import Regimes
from roboadvisor.forecast.store import fit_regimes
from roboadvisor.forecast.views import apply_views, view_picks
from roboadvisor.scenario.groups import ForecastSettings

# Each pair is (normal, contraction).
RISK_AVERSION_FACTORS = (1.2, 0.8)
IOTA_FACTORS = (1.0, 0.9)
_BATCH_NUMBERS = 1_000_000  # in the daily covariances that are held at once


@dataclass(frozen=True, eq=False)
class RegimeViews:
    """The paper's general views for one regime: `picks @ mean` is believed to be `values`.

    `picks` is views × assets. `values` are daily returns; by default, the HMM's own.
    """

    picks: ArrayLike
    values: ArrayLike | None = None


@dataclass(frozen=True)
class BlackLitterman:
    """The regime forecast. A regime without views of its own takes the HMM's mean as its view."""

    settings: ForecastSettings = ForecastSettings()
    normal: RegimeViews | None = None
    contraction: RegimeViews | None = None

    def __call__(self, history: History, steps: int, days_per_step: int) -> Forecast:
        regimes = fit_regimes(history.returns.to_numpy())
        normal = self._normal_ahead(regimes, steps * days_per_step).reshape(steps, days_per_step)
        batch = max(1, _BATCH_NUMBERS // (days_per_step * len(history.neutral_weights) ** 2))
        means, covariances = [], []
        for first in range(0, steps, batch):
            mean, covariance = self.daily(regimes, history, normal[first : first + batch])
            means.append(mean.sum(axis=1))
            covariances.append(covariance.sum(axis=1))
        return Forecast(np.concatenate(means), np.concatenate(covariances), regimes.notices)

    def daily(self, regimes: Regimes, history: History, normal: Vector) -> tuple[Matrix, Matrices]:
        """The moments of days that are normal with the given chances, in an array of any shape."""
        settings = self.settings
        mean, covariance = mixture(normal, *regimes.means, *regimes.covariances)
        implied = 2 * settings.lambda0 * covariance @ history.neutral_weights
        means, covariances = [], []
        for views, risk_aversion, iota in zip(
            (self.normal, self.contraction), RISK_AVERSION_FACTORS, IOTA_FACTORS, strict=True
        ):
            blended, spread = posterior(
                risk_aversion * implied,
                mean,
                covariance,
                iota * settings.iota,
                settings.alpha,
                views,
            )
            if settings.views:
                picks = view_picks(settings.views, list(history.returns.columns))
                blended = apply_views(blended, covariance, picks, settings.views)
            means.append(blended)
            covariances.append(spread)
        return mixture(normal, *means, *covariances)

    def _normal_ahead(self, regimes: Regimes, days: int) -> Vector:
        return regimes.normal_ahead(days)


@dataclass(frozen=True)
class LongRun(BlackLitterman):
    """The same forecast once today's weather has passed."""

    def _normal_ahead(self, regimes: Regimes, days: int) -> Vector:
        return np.full(days, regimes.normal_in_the_long_run)


def mixture(
    q: Vector, mean_n: Matrix, mean_c: Matrix, covariance_n: Matrices, covariance_c: Matrices
) -> tuple[Matrix, Matrices]:
    """The mean and covariance of a return that is drawn from n with chance q, and else from c."""
    gap = mean_n - mean_c
    mean = mean_c + q[..., None] * gap
    between = (q * (1 - q))[..., None] * gap
    within = covariance_c + q[..., None, None] * (covariance_n - covariance_c)
    return mean, within + between[..., :, None] * gap[..., None, :]


def posterior(
    prior: Matrix,
    hmm_mean: Matrix,
    covariance: Matrices,
    iota: float,
    alpha: float,
    views: RegimeViews | None = None,
) -> tuple[Matrix, Matrices]:
    """One regime's Black–Litterman mean and covariance."""
    trust = iota / (iota + alpha) if iota else 0.0
    if views is None:  # P = I
        return prior + trust * (hmm_mean - prior), (1 + iota * (1 - trust)) * covariance

    picks, values = _arrays(views, assets=prior.shape[-1])
    surprise = (hmm_mean @ picks.T if values is None else values) - prior @ picks.T
    gain = covariance @ picks.T @ np.linalg.pinv(picks @ covariance @ picks.T, hermitian=True)
    mean = prior + trust * (gain @ surprise[..., None])[..., 0]
    return mean, (1 + iota) * covariance - iota * trust * gain @ picks @ covariance


def _arrays(views: RegimeViews, assets: int) -> tuple[Matrix, Vector | None]:
    picks = np.atleast_2d(np.asarray(views.picks, dtype=float))
    values = None if views.values is None else np.atleast_1d(np.asarray(views.values, dtype=float))
    if picks.shape[1:] != (assets,) or (values is not None and values.shape != picks.shape[:1]):
        raise InputError(
            f"The regime's views do not fit {assets} assets; give picks a row per view and a "
            "column per asset, and values one number per view."
        )
    return picks, values
