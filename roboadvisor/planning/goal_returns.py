"""The monthly returns on a goal's paths, and the bad year that follows from them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor.forecast.regimes import Regimes
from roboadvisor.planning.assumptions import CapitalMarketAssumptions

PATHS = 10_000
BAD_YEAR = 0.05  # one in twenty
DAYS_PER_MONTH = 21
_SEED, _OWN_RISK_SEED = 0, 1


class Held(NamedTuple):
    """How some money is invested. What is in no fund earns what cash does."""

    amount: float
    weights: Matrix  # in the funds, a row a month; they give the expected return
    betas: Matrix  # likewise; they give the risk
    own_variance: float = 0.0  # yearly, which the funds do not explain
    fee: float = 0.0  # as a rate on all of it


def monthly_growth(capital_market: CapitalMarketAssumptions, *plans: Held) -> Iterator[Matrix]:
    """What one unit becomes in each month, before the fee: a row a plan, a column a path.

    The regimes' chain decides how many of a month's days are turbulent, which gives the fat tails.
    Draws never depend on the weights or on the number of months, so a slider's effect is no noise.
    The holdings' own variance widens the outcomes and leaves their mean as it is.
    """
    random = np.random.RandomState(_SEED)  # its streams are frozen across numpy versions
    own_random = np.random.RandomState(_OWN_RISK_SEED)
    regimes, normal = capital_market.regimes, capital_market.regimes.stationary_normal
    errors = _errors_in_the_mean(capital_market, random) / 12
    outcomes = _month_outcomes(regimes)
    chance_of_days = np.array([normal, 1 - normal]) @ outcomes.sum(axis=2)
    # One search serves both starting regimes: the second's chances are stacked on the first's.
    thresholds = np.cumsum(outcomes.ravel())[:-1]
    days = np.arange(DAYS_PER_MONTH + 1)
    days_in_each = np.column_stack([DAYS_PER_MONTH - days, days])

    regime = (random.random_sample(PATHS) >= normal).astype(int)
    for month in range(len(plans[0].weights)):
        outcome = np.searchsorted(thresholds, regime + random.random_sample(PATHS), side="right")
        turbulent, regime = np.divmod(outcome % outcomes[0].size, 2)
        shocks = random.standard_normal(PATHS)
        own = own_random.standard_normal(PATHS) if any(p.own_variance for p in plans) else 0.0

        logs = np.empty((len(plans), PATHS))
        for row, plan in zip(logs, plans, strict=True):
            weights, betas = plan.weights[month], plan.betas[month]
            means = days_in_each @ (regimes.means @ betas)
            variances = days_in_each @ np.maximum(regimes.covariances @ betas @ betas, 0)
            expected = np.log1p(max(capital_market.expected_return(weights), -0.99)) / 12
            means += expected - np.log(chance_of_days @ np.exp(means + variances / 2))
            row[:] = means[turbulent] + np.sqrt(variances)[turbulent] * shocks + errors @ weights
            if plan.own_variance:
                row += np.sqrt(plan.own_variance / 12) * own - plan.own_variance / 24
        yield np.exp(logs)


def bad_year(
    capital_market: CapitalMarketAssumptions,
    weights: Vector,
    betas: Vector | None = None,
    own_variance: float = 0.0,
) -> float:
    """The return that one year in twenty falls below."""
    schedule, loadings = (np.tile(weights if e is None else e, (12, 1)) for e in (weights, betas))
    months = monthly_growth(capital_market, Held(1.0, schedule, loadings, own_variance))
    growth = np.prod(list(months), axis=0)
    return float(np.quantile(growth, BAD_YEAR) - 1)


def _errors_in_the_mean(
    capital_market: CapitalMarketAssumptions, random: np.random.RandomState
) -> Matrix:
    variances, axes = np.linalg.eigh(capital_market.iota * capital_market.covariance)
    root = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
    return np.asarray(random.standard_normal((PATHS, len(root))) @ root)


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
