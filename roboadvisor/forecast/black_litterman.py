"""The paper's forecast (section 4): a Black–Litterman posterior per regime, mixed day by day."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor.forecast.base import Forecast, ForecastModel, WindowModel
from roboadvisor.forecast.history import AnyHistory
from roboadvisor.forecast.regimes import Regimes
from roboadvisor.forecast.summing import EXACT_NODES, SMOOTH_NODES, sum_over_days
from roboadvisor.forecast.views import WITH_VIEWS, apply_views, view_picks
from roboadvisor.scenario.groups import ForecastSettings

# Each pair is (normal, contraction).
RISK_AVERSION_FACTORS = (1.2, 0.8)
IOTA_FACTORS = (1.0, 0.9)


@dataclass(frozen=True, eq=False)
class RegimeViews:
    """The paper's general views for one regime: `picks @ mean` is believed to be `values`.

    Attributes:
        picks: The pick matrix P, with a row per view and a column per asset.
        values: Each view's daily return; by default, what the HMM's mean gives it.
    """

    picks: ArrayLike
    values: ArrayLike | None = None


@dataclass(frozen=True)
class BlackLitterman(WindowModel):
    """The regime forecast: the market's implied returns, moved towards the HMM's or other views.

    Attributes:
        settings: A scenario's `forecast` group, with λ₀, ι, α and the advisor's views.
        normal: Views for the normal regime; by default the HMM's mean, with P = I.
        contraction: The same for the contraction regime.
    """

    settings: ForecastSettings = ForecastSettings()
    normal: RegimeViews | None = None
    contraction: RegimeViews | None = None

    name = "regimes"
    assumes = (
        "It assumes that expected returns rise in step with risk, so it takes little risk off in "
        "a crisis."
    )
    uses = frozenset(ForecastSettings.model_fields)
    uses_neutral_weights = uses_regimes = True

    def __call__(self, history: AnyHistory, steps: int, days_per_step: int) -> Forecast:
        regimes = self._regimes(history)
        has_views = self.settings.views or self.normal or self.contraction
        means, covariances = sum_over_days(
            lambda q: self._daily_moments(regimes, history, q),
            regimes,
            steps,
            days_per_step,
            SMOOTH_NODES if has_views else EXACT_NODES,
        )
        return Forecast(means, covariances, regimes.notices)

    def long_run(self) -> ForecastModel:
        return LongRun(self.settings, self.normal, self.contraction)

    def stages(self) -> dict[str, ForecastModel]:
        def plain(**changes: float) -> ForecastModel:
            return replace(self, settings=self.settings.model_copy(update={"views": ()} | changes))

        return {
            "Market-implied": plain(iota=0.0),
            "Regimes": plain(iota=1.0, alpha=0.0),
            "Blended": plain(),
        } | ({WITH_VIEWS: self} if self.settings.views else {})

    def _daily_moments(
        self, regimes: Regimes, history: AnyHistory, q: Vector
    ) -> tuple[Matrix, Matrices]:
        """The mean and covariance of each day, given its chance q of being normal."""
        settings = self.settings
        mu, sigma = mixture(q, *regimes.means, *regimes.covariances)
        implied = 2 * settings.lambda0 * np.tensordot(history.neutral_weights, sigma, (-1, -1))
        means, covariances = [], []
        for views, lambda_factor, iota_factor in zip(
            (self.normal, self.contraction), RISK_AVERSION_FACTORS, IOTA_FACTORS, strict=True
        ):
            mean, covariance = black_litterman_posterior(
                lambda_factor * implied,
                mu,
                sigma,
                iota_factor * settings.iota,
                settings.alpha,
                views,
            )
            if settings.views:
                picks = view_picks(settings.views, history.symbols)
                mean = apply_views(mean, sigma, picks, settings.views)
            means.append(mean)
            covariances.append(covariance)
        return mixture(q, *means, *covariances)

    def _regimes(self, history: AnyHistory) -> Regimes:
        return history.regimes


@dataclass(frozen=True)
class LongRun(BlackLitterman):
    """The forecast with the regimes at their stationary probabilities."""

    def _regimes(self, history: AnyHistory) -> Regimes:
        return history.regimes.in_the_long_run()


def mixture(
    q: Vector, mean_n: Matrix, mean_c: Matrix, covariance_n: Matrices, covariance_c: Matrices
) -> tuple[Matrix, Matrices]:
    """The mean and covariance of a return that is drawn from n with chance q, and else from c."""
    gap = mean_n - mean_c
    mean = mean_c + q[..., None] * gap
    between = (q * (1 - q))[..., None] * gap
    within = covariance_c + q[..., None, None] * (covariance_n - covariance_c)
    return mean, within + np.einsum("...i,...j->...ij", between, gap)


def black_litterman_posterior(
    prior: Matrix,
    hmm_mean: Matrix,
    covariance: Matrices,
    iota: float,
    alpha: float,
    views: RegimeViews | None = None,
) -> tuple[Matrix, Matrices]:
    """One regime's posterior mean and covariance.

    The prior's covariance is ι·Σ, and the views' is α·PΣPᵀ.
    """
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
