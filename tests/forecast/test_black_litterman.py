import numpy as np
import pytest
from pytest import approx

from roboadvisor import BlackLitterman, History, InputError, RegimeViews, Scenario
from roboadvisor.forecast.black_litterman import black_litterman_posterior, mixture
from roboadvisor.forecast.sample import SampleMoments
from roboadvisor.forecast.store import fit_regimes
from roboadvisor.forecast.views import apply_views, view_picks
from roboadvisor.scenario.views import View

SIGMA = np.array([[4.0, 1.0, 0.5], [1.0, 2.0, 0.2], [0.5, 0.2, 1.0]]) * 1e-5
PRIOR, VIEWS = np.array([3e-4, 2e-4, 1e-4]), np.array([8e-4, -1e-4, 2e-4])


@pytest.fixture(scope="module")
def history(table):
    return History(table.pct_change().iloc[1:1261], np.array([0.5, 0.1, 0.3, 0.1]))


@pytest.mark.parametrize("views", [None, RegimeViews(np.eye(3))])
@pytest.mark.parametrize(
    ("iota", "alpha", "mean", "covariance"),
    [
        (0, 1, PRIOR, SIGMA),
        (0, 0, PRIOR, SIGMA),
        (0.3, 0, VIEWS, SIGMA),
        (0.3, np.inf, PRIOR, 1.3 * SIGMA),
    ],
)
def test_limiting_cases(views, iota, alpha, mean, covariance):
    got = black_litterman_posterior(PRIOR, VIEWS, SIGMA, iota, alpha, views)
    assert got[0] == approx(mean, rel=1e-9)
    assert got[1] == approx(covariance, rel=1e-9)


def test_general_views_match_the_precision_form_of_bayes_rule():
    picks, values = np.array([[1.0, -1, 0], [0, 0, 1]]), np.array([5e-4, 0])
    iota, alpha, inv = 0.2, 0.7, np.linalg.inv
    noise = inv(alpha * picks @ SIGMA @ picks.T)
    spread = inv(inv(iota * SIGMA) + picks.T @ noise @ picks)
    expected = spread @ (inv(iota * SIGMA) @ PRIOR + picks.T @ noise @ values)

    mean, covariance = black_litterman_posterior(
        PRIOR, VIEWS, SIGMA, iota, alpha, RegimeViews(picks, values)
    )
    assert mean == approx(expected, rel=1e-9)
    assert covariance == approx(SIGMA + spread, rel=1e-9)


def test_a_mixture_has_the_raw_second_moments_of_its_parts():
    mean, covariance = mixture(np.array(0.3), PRIOR, 20 * VIEWS, SIGMA, 3 * SIGMA)
    second = 0.3 * (SIGMA + np.outer(PRIOR, PRIOR)) + 0.7 * (
        3 * SIGMA + 400 * np.outer(VIEWS, VIEWS)
    )
    assert mean == approx(0.3 * PRIOR + 14 * VIEWS)
    assert covariance == approx(second - np.outer(mean, mean))


@pytest.mark.parametrize("views", [(), (View(asset="VTI", annual_return=0.1, confidence=0.6),)])
@pytest.mark.parametrize("days", [3, 22])
def test_a_step_is_the_sum_of_its_days(history, views, days):
    regimes, w = fit_regimes(history.returns.to_numpy()), history.neutral_weights
    picks, means, covariances = view_picks(views, history.symbols), [], []
    for q in regimes.normal_ahead(2 * days):
        mu, sigma = mixture(q, *regimes.means, *regimes.covariances)
        legs = [(2.4 * sigma @ w, 0.03), (1.6 * sigma @ w, 0.027)]
        posteriors = [prior + iota / (iota + 1) * (mu - prior) for prior, iota in legs]
        mean, covariance = mixture(
            q,
            *[apply_views(each, sigma, picks, views) for each in posteriors],
            *[(1 + iota - iota**2 / (iota + 1)) * sigma for _, iota in legs],
        )
        means.append(mean)
        covariances.append(covariance)

    forecast = BlackLitterman(Scenario(views=views).forecast)(history, 2, days)
    for step, own in enumerate((slice(days), slice(days, None))):
        assert forecast.means[step] == approx(sum(means[own]), rel=1e-9)
        assert forecast.covariances[step] == approx(sum(covariances[own]), rel=1e-9)


def test_each_regime_takes_its_own_views(history):
    certain = Scenario(alpha=0).forecast
    up, down = RegimeViews(np.eye(4), [0.01] * 4), RegimeViews(np.eye(4), [-0.02] * 4)
    q = fit_regimes(history.returns.to_numpy()).normal_ahead(1)[0]
    mean = BlackLitterman(certain, normal=up, contraction=down)(history, 1, 1).means[0]
    assert mean == approx([0.01 * q - 0.02 * (1 - q)] * 4)
    with pytest.raises(InputError, match="do not fit 4 assets"):
        BlackLitterman(normal=RegimeViews(np.eye(3)))(history, 1, 1)


@pytest.mark.parametrize("confidence", [0.01, 0.4, 1])
@pytest.mark.parametrize(("versus", "pick"), [(None, [1, 0, 0, 0]), ("bnd", [1, 0, -1, 0])])
def test_one_view_moves_its_forecast_by_its_confidence(history, confidence, versus, pick):
    view = {"asset": "VTI", "versus": versus, "annual_return": 0.2, "confidence": confidence}
    before = BlackLitterman()(history, 1, 22).means[0] @ pick
    after = BlackLitterman(Scenario(views=[view]).forecast)(history, 1, 22).means[0] @ pick
    assert after == approx(before + confidence * (0.2 * 22 / 252 - before))


def test_several_views_follow_the_formula():
    views = [
        View(asset="A", annual_return=0.04, confidence=0.3, spread=True),
        View(asset="B", versus="A", annual_return=0.02, confidence=0.9, spread=True),
    ]
    picks, c = np.array([[1.0, 0, 0], [-1, 1, 0]]), np.array([0.3, 0.9])
    spread = picks @ SIGMA @ picks.T
    surprise = np.array([0.04, 0.02]) / 252 - picks @ PRIOR
    step = np.linalg.solve(spread + np.diag((1 - c) / c * np.diag(spread)), surprise)
    got = apply_views(PRIOR, SIGMA, view_picks(views, ["A", "B", "C"]), views)
    assert got == approx(PRIOR + SIGMA @ picks.T @ step, rel=1e-9)


def test_sample_moments(history):
    forecast = SampleMoments()(history, 3, 22)
    assert forecast.means[2] == approx(22 * history.returns.mean().to_numpy())
    assert forecast.covariances[2] == approx(22 * history.returns.cov().to_numpy())
