"""Many futures of one schedule of weights, a month at a time."""

from collections.abc import Iterator

import numpy as np

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor.forecast.regimes import Regimes
from roboadvisor.planning.assumptions import CapitalMarketAssumptions

PATHS = 10_000
BAD_YEAR = 0.05  # one in twenty
DAYS_PER_MONTH = 21
_SEED = 0


def monthly_growth(
    capital_market: CapitalMarketAssumptions, schedule: Matrix, paths: int = PATHS
) -> Iterator[Vector]:
    """What one unit becomes in each month, on each path.

    The regimes' chain decides how many of a month's days are turbulent, which gives the fat tails.
    Draws never depend on the weights or on the number of months, so a slider's effect is no noise.
    """
    random = np.random.RandomState(_SEED)  # its streams are frozen across numpy versions
    regimes, normal = capital_market.regimes, capital_market.regimes.normal_in_the_long_run
    errors = _errors_in_the_mean(capital_market, random, paths) / 12
    outcomes = _month_outcomes(regimes)
    chance_of_days = np.array([normal, 1 - normal]) @ outcomes.sum(axis=2)
    # One search serves both starting regimes: the second's chances are stacked on the first's.
    thresholds = np.cumsum(outcomes.ravel())[:-1]
    days = np.arange(DAYS_PER_MONTH + 1)
    days_in_each = np.column_stack([DAYS_PER_MONTH - days, days])

    regime = (random.random_sample(paths) >= normal).astype(int)
    for weights in schedule:
        means = days_in_each @ (regimes.means @ weights)
        variances = days_in_each @ np.maximum(regimes.covariances @ weights @ weights, 0)
        expected = np.log1p(max(capital_market.expected_return(weights), -0.99)) / 12
        means += expected - np.log(chance_of_days @ np.exp(means + variances / 2))

        outcome = np.searchsorted(thresholds, regime + random.random_sample(paths), side="right")
        turbulent, regime = np.divmod(outcome % outcomes[0].size, 2)
        shocks = np.sqrt(variances)[turbulent] * random.standard_normal(paths)
        yield np.exp(means[turbulent] + shocks + errors @ weights)


def bad_year(capital_market: CapitalMarketAssumptions, weights: Vector) -> float:
    """The return that one year in twenty falls below."""
    growth = np.prod(list(monthly_growth(capital_market, np.tile(weights, (12, 1)))), axis=0)
    return float(np.quantile(growth, BAD_YEAR) - 1)


def _errors_in_the_mean(
    capital_market: CapitalMarketAssumptions, random: np.random.RandomState, paths: int
) -> Matrix:
    variances, axes = np.linalg.eigh(capital_market.iota * capital_market.covariance)
    root = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
    return np.asarray(random.standard_normal((paths, len(root))) @ root)


def _month_outcomes(regimes: Regimes) -> Matrices:
    """Chances, by the regime before the month, its turbulent days, and the regime at its end."""
    normal, contraction = regimes.stay_normal, regimes.stay_contraction
    transitions = np.array([[normal, 1 - normal], [1 - contraction, contraction]])
    chances = np.zeros((2, DAYS_PER_MONTH + 1, 2))
    chances[:, 0] = np.eye(2)
    for _ in range(DAYS_PER_MONTH):
        chances = chances @ transitions
        chances[..., 1] = np.roll(chances[..., 1], 1, axis=1)
    return chances
