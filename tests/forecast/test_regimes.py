import numpy as np
import pytest
from hmmlearn.hmm import GaussianHMM
from pytest import approx
from scipy.stats import multivariate_normal

from roboadvisor.forecast.hmm import DEPENDENT, SHRUNK
from roboadvisor.forecast.regimes import ONE_REGIME
from roboadvisor.forecast.store import fit_regimes

MEANS = np.array([[6e-4, 1e-4, 3e-4], [-2e-3, 4e-4, -1e-3]])
VOLATILITIES = np.array([[0.007, 0.0015, 0.01], [0.022, 0.004, 0.03]])
CORRELATIONS = np.array(
    [[[1, -0.2, 0.6], [-0.2, 1, 0], [0.6, 0, 1]], [[1, 0.3, 0.85], [0.3, 1, 0.2], [0.85, 0.2, 1]]]
)
COVARIANCES = CORRELATIONS * VOLATILITIES[:, :, None] * VOLATILITIES[:, None, :]
STAY = (0.98, 0.9)


def draw(days, seed=0):
    random = np.random.default_rng(seed)
    states = [0]
    for chance in random.random(days - 1):
        states.append(states[-1] if chance < STAY[states[-1]] else 1 - states[-1])
    each = [random.multivariate_normal(MEANS[k], COVARIANCES[k], days) for k in (0, 1)]
    return np.where(np.array(states)[:, None] == 0, *each), np.array(states)


def test_a_long_series_gives_back_its_parameters():
    returns, states = draw(40_000)
    regimes = fit_regimes(returns)
    assert (regimes.stay_normal, regimes.stay_contraction) == approx(STAY, abs=0.01)
    assert (regimes.means - MEANS) / VOLATILITIES == approx(np.zeros((2, 3)), abs=0.05)
    scale = VOLATILITIES[:, :, None] * VOLATILITIES[:, None, :]
    assert regimes.covariances / scale == approx(CORRELATIONS, abs=0.05)
    assert (regimes.viterbi_contraction == states).mean() > 0.97
    assert regimes.notices == ()


def test_the_fit_is_stock_hmmlearns_on_standardised_returns():
    returns, _ = draw(1260)
    scale = returns.std(axis=0)
    stock = GaussianHMM(2, "full", covars_prior=0, n_iter=500, tol=1e-7, init_params="")
    stock.startprob_, stock.transmat_ = [0.5, 0.5], np.array([[0.95, 0.05], [0.2, 0.8]])
    stock.means_, stock.covars_ = MEANS / scale, COVARIANCES / np.outer(scale, scale)
    stock.fit(returns / scale)

    regimes = fit_regimes(returns)
    assert regimes.covariances / np.outer(scale, scale) == approx(stock.covars_, abs=2e-3)
    assert regimes.normal_today == approx(stock.predict_proba(returns / scale)[-1, 0], abs=1e-3)


def test_later_days_follow_the_transitions():
    regimes = fit_regimes(draw(1260)[0])
    q, expected = regimes.normal_today, []
    for _ in range(50):
        q = q * regimes.stay_normal + (1 - q) * (1 - regimes.stay_contraction)
        expected.append(q)
    assert regimes.normal_ahead(50) == approx(expected, abs=1e-12)


def test_new_days_are_filtered_by_bayes_rule():
    returns, _ = draw(1300)
    regimes = fit_regimes(returns[:1260])
    q, expected = regimes.normal_today, []
    for day in returns[1260:]:
        q = q * regimes.stay_normal + (1 - q) * (1 - regimes.stay_contraction)
        calm, wild = (
            multivariate_normal(regimes.means[k], regimes.covariances[k]).pdf(day) for k in (0, 1)
        )
        q = q * calm / (q * calm + (1 - q) * wild)
        expected.append(q)
    assert [*regimes.filtered(regimes.likelihood_ratios(returns[1260:]))] == approx(
        expected, abs=1e-9
    )


def test_a_twin_and_a_constant_price_change_nothing_for_the_rest():
    returns, _ = draw(1260)
    plain = fit_regimes(returns)
    padded = fit_regimes(np.column_stack([returns, returns[:, 0], np.zeros(1260)]))
    assert padded.covariances[:, :3, :3] == approx(plain.covariances, rel=1e-6)
    assert padded.covariances[:, 3, 3] == approx(plain.covariances[:, 0, 0], rel=1e-6)
    assert padded.covariances[:, 4] == approx(np.zeros((2, 5)), abs=1e-20)
    assert padded.notices == (DEPENDENT,)


@pytest.mark.parametrize("seed", range(3))
def test_gaussian_noise_has_one_regime(seed):
    returns = np.random.default_rng(seed).multivariate_normal(MEANS[0], COVARIANCES[0], 1260)
    regimes = fit_regimes(returns)
    assert regimes.notices == (ONE_REGIME,)
    assert regimes.normal_ahead(3) == approx([1, 1, 1])
    assert regimes.covariances[0] == approx(np.cov(returns.T, ddof=0))


def test_a_regime_of_a_few_wild_days_is_shrunk():
    returns = np.random.default_rng(0).multivariate_normal(MEANS[0], COVARIANCES[0], 1260)
    returns[600:602] = [[-0.5, 0.05, -0.6], [0.4, 0.1, 0.3]]
    regimes = fit_regimes(returns)
    assert regimes.notices == (SHRUNK,)
    assert np.linalg.eigvalsh(regimes.covariances).min() > 0
    assert np.flatnonzero(regimes.viterbi_contraction).tolist() == [600, 601]
