from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal
from pytest import approx

from roboadvisor import Forecast, InputError, run_backtest
from roboadvisor.forecast import black_litterman, hmm

STRATEGIES = ["mv-bl", "mrb-bl", "mv-est-mpc", "mv-est-myopic"]
BONDS = ["BND", "EMB"]


def messages(result, words):
    return [notice for notice in result.notices if words in notice]


def limited(**limits):
    return [{"symbol": symbol} | limits.get(symbol, {}) for symbol in ("VTI", "VNQ", "BND", "EMB")]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_later_prices_change_nothing_before_them(table, strategy):
    settings = {"strategy": strategy, "delta": 0.2, "target_share": 0.8, "profile": "lifecycle"}
    cut = run_backtest(table, **settings).weights.index[6]
    altered = table.copy()
    later = altered.index > cut
    altered[later] *= np.random.default_rng(0).lognormal(0, 0.03, altered[later].shape)

    before, after = run_backtest(table, **settings), run_backtest(altered, **settings)
    assert_frame_equal(after.weights[:cut], before.weights[:cut], check_exact=True)
    assert_series_equal(after.turbulence()[:cut], before.turbulence()[:cut], check_exact=True)
    assert not after.weights.equals(before.weights)


def test_the_overlay_between_fits_does_not_look_ahead(table):
    shorter = run_backtest(table[:"2020-06-15"], start="2020-01-02").turbulence()
    assert_series_equal(run_backtest(table).turbulence()[:"2020-06-15"], shorter)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_order_and_units_change_nothing(table, strategy):
    settings = {"strategy": strategy, "delta": 0.05, "target_share": 0.9, "tilt_limit": 0.1}
    shuffled = (table * [100, 1, 0.01, 3])[["EMB", "VTI", "BND", "VNQ"]]
    got = run_backtest(shuffled, **settings).weights[table.columns]
    assert_frame_equal(got, run_backtest(table, **settings).weights, atol=1e-5)


def test_a_market_without_doubt_holds_its_neutral_weights(table, monkeypatch):
    monkeypatch.setattr(black_litterman, "RISK_AVERSION_FACTORS", (1, 1))
    weights = run_backtest(table, iota=0, lambda0=1.25, gamma=1.25, eta=0).weights
    assert weights.to_numpy() == approx(np.tile([0.3, 0.3, 0.2, 0.2], (len(weights), 1)), abs=1e-6)


def test_myopic_is_one_step_of_the_sample_strategy(table):
    myopic = run_backtest(table, strategy="mv-est-myopic").weights
    assert_frame_equal(myopic, run_backtest(table, strategy="mv-est-mpc", horizon=1).weights)
    assert not myopic.equals(run_backtest(table, strategy="mv-est-mpc").weights)


def test_moving_a_slider_refits_nothing(table, monkeypatch):
    run_backtest(table)
    monkeypatch.setattr(hmm, "fit_two_states", lambda _: pytest.fail("refitted"))
    result = run_backtest(table, strategy="mrb-bl", lambda0=2.2, horizon=3, end="2020-12-01")
    assert len(result.turbulence()) == len(result.wealth)


@pytest.mark.parametrize(
    ("settings", "first"),
    [
        ({"gamma": 3}, [0.125, 0.125, 0.375, 0.375]),
        ({"strategy": "mrb-bl", "gamma_r": 0.25}, [0.4, 0.4, 0.1, 0.1]),
        ({"first_gamma": 0}, [0.5, 0.5, 0, 0]),
        ({"first_weights": {"vti": 0.7, "EMB": 0.3}}, [0.7, 0, 0, 0.3]),
        ({"gamma": 1, "assets": limited(EMB={"max_weight": 0})}, [0.25, 0.25, 0.5, 0]),
    ],
)
def test_the_first_holding(table, settings, first):
    result = run_backtest(table, delta=0, **settings)
    assert result.weights.iloc[0].tolist() == approx(first)
    assert (result.trades == 0).all(axis=None)


def test_a_lifecycle_runs_from_its_first_value_to_its_last(table):
    free = {"eta": 0, "strategy": "mv-est-mpc"}
    weights = run_backtest(table, profile="lifecycle", gamma=2, gamma_end=16, **free).weights
    for number, gamma in [(0, 2), (7, 9), (14, 16)]:
        static = run_backtest(table, gamma=gamma, **free).weights
        assert weights.iloc[number].tolist() == approx(static.iloc[number].tolist(), abs=1e-6)


def test_a_noisy_profile_draws_from_its_set_by_its_seed(table):
    def weights(**settings):
        return run_backtest(table, eta=0, **settings).weights.to_numpy()

    noisy = weights(profile="noisy", seed=3)
    gaps = np.array([np.abs(noisy - weights(gamma=g)).max(axis=1) for g in (0.5, 0.7, 1, 1.5, 2)])
    assert gaps.min(axis=0).max() < 1e-6
    assert (noisy == weights(profile="noisy", seed=3)).all()
    assert (noisy != weights(profile="noisy", seed=4)).any()


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("length", [5, 100])
def test_the_glide_is_a_straight_line_from_the_share_held(table, strategy, length):
    result = run_backtest(table, strategy=strategy, target_gamma=9, target_steps=length)
    steps = min(length, 15)
    share_before = (result.weights - result.trades)[BONDS].iloc[-steps].sum()
    line = np.linspace(share_before, 0.9, steps + 1)[1:]
    assert result.weights[BONDS].sum(axis=1).tail(steps).tolist() == approx(line, abs=1e-6)
    assert result.glide.tolist() == approx(line)
    assert not messages(result, "glide")


def test_the_papers_glide_moves_gamma(table):
    result = run_backtest(table, gamma=1, target_gamma=3, target_steps=4, paper_glide=True)
    shares = result.weights[BONDS].sum(axis=1).tail(4).tolist()
    assert shares == approx([1.5 / 2.5, 2 / 3, 2.5 / 3.5, 3 / 4], abs=1e-6)


def test_a_missed_glide_is_told_with_its_date(table):
    result = run_backtest(table, target_share=1, target_steps=1, delta=0.02)
    missing = 1 - result.weights[BONDS].iloc[-1].sum()
    assert result.trades[BONDS].iloc[-1].sum() == approx(0.01, abs=1e-5)
    assert messages(result, f"by {100 * missing:.2f} points on {result.weights.index[-1]:%Y-%m-%d}")


def test_added_risk_and_hindsight_are_pointed_out(table):
    assert messages(run_backtest(table, profile="lifecycle", gamma_end=0.5), "lifecycle adds risk")
    assert messages(run_backtest(table, target_share=0.05), "glide adds risk")
    assert messages(
        run_backtest(table, views=[{"asset": "VTI", "annual_return": 0.1}]), "hindsight"
    )
    assert run_backtest(table, profile="lifecycle", target_share=0.95).notices == ()


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_bounds_hold_on_every_date(table, strategy):
    assets = limited(VTI={"max_weight": 0.05}, EMB={"min_weight": 0.3})
    weights = run_backtest(table, strategy=strategy, assets=assets).weights
    assert weights["VTI"].max() <= 0.05 + 1e-7
    assert weights["EMB"].min() >= 0.3 - 1e-7


def test_a_cash_like_asset_gets_no_risk_budget(table):
    bills = 100 * np.cumprod(1 + np.random.default_rng(0).normal(5e-5, 1e-4, len(table)))
    assets = [*limited(), {"symbol": "BIL", "min_weight": 0.03}]
    result = run_backtest(table.assign(BIL=bills), strategy="mrb-bl", assets=assets)
    assert result.weights["BIL"].tolist() == approx([0.03] * 15, abs=1e-7)
    assert messages(result, "BIL is cash-like")


def test_a_target_needs_both_classes(table):
    with pytest.raises(InputError, match="there is no defensive one"):
        run_backtest(table[["VTI", "VNQ"]], target_share=0.5)


def test_someones_own_forecaster_sees_only_the_past(table):
    seen = []

    def favours_bonds(history, steps, days_per_step):
        seen.append((history.date, len(history.returns), days_per_step))
        return Forecast([[0, 0, 1, 0]] * steps, [np.eye(4) / 100] * steps)

    result = run_backtest(table, forecaster=favours_bonds)
    assert seen == [(day, 1260, 22) for day in result.weights.index]
    assert result.weights["BND"].tolist() == approx([1] * 15)


@pytest.mark.parametrize(
    ("means", "covariance", "message"),
    [
        (np.zeros(4), np.eye(4), "shape"),
        (np.full((1, 4), np.nan), np.eye(4), "NaN"),
        (np.zeros((1, 4)), -np.eye(4), "positive semi-definite"),
    ],
)
def test_an_unusable_forecast_is_refused_with_its_date(table, means, covariance, message):
    with pytest.raises(InputError, match=f"2020-01-02.*{message}"):
        run_backtest(table, horizon=1, forecaster=lambda *_: Forecast(means, covariance[None]))


def test_visitors_in_threads_get_their_own_answers(table):
    def metrics(gamma):
        return run_backtest(table, gamma=gamma, delta=0.1, iota=0.07).metrics

    gammas = [0.5, 1, 2, 4] * 2
    with ThreadPoolExecutor(8) as pool:
        together = pd.DataFrame(pool.map(metrics, gammas))
    assert_frame_equal(together, pd.DataFrame(map(metrics, gammas)))


@pytest.mark.parametrize("strategy", ["mv-bl", "mrb-bl"])
def test_both_solvers_give_the_same_backtest(table, strategy):
    settings = {"strategy": strategy, "delta": 0.1, "horizon": 3, "end": "2020-07-01"}
    stated = run_backtest(table, solver="cvxpy", **settings).weights
    assert_frame_equal(stated, run_backtest(table, **settings).weights, atol=1e-4)
