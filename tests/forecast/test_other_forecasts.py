import math

import numpy as np
import pytest
from pytest import approx

from roboadvisor import Forecast, Prices, Scenario, run_backtest
from roboadvisor.forecast import store
from roboadvisor.forecast.base import shared_forecast
from roboadvisor.forecast.table import FORECASTERS, forecaster_for
from roboadvisor.market.market import build_market

STEPS, DAYS, ROW = 3, 22, 1330
NEUTRAL = np.array([0.3, 0.3, 0.2, 0.2])
EVERY_FORECAST = pytest.mark.parametrize(
    "chosen",
    [{"forecaster": name, "trend": trend} for name in FORECASTERS for trend in (0, 0.3)],
    ids=str,
)


def market_of(table):
    return build_market(Prices.from_frame(table), Scenario().universe, Scenario().period)


def forecast(table, default="regimes", long_run=False, **settings):
    model = forecaster_for(Scenario(**settings), default)
    return (model.long_run() if long_run else model).at(market_of(table), ROW, STEPS)


@pytest.fixture(scope="module")
def window(table):
    return table.pct_change().to_numpy()[ROW - 1259 : ROW + 1]


def by_step(daily):
    """Each step's sum of `daily(d)` over its days d = 1, 2, … ahead."""
    return np.array([sum(daily(DAYS * h + d + 1) for d in range(DAYS)) for h in range(STEPS)])


def running_mean(values, half_life):
    total = weight = 0
    for value in values:
        total, weight = (x * 0.5 ** (1 / half_life) + y for x, y in ((total, value), (weight, 1)))
        yield total / weight


@pytest.mark.parametrize("long_run", [False, True])
def test_steady_has_the_regimes_risk_and_the_windows_implied_returns(table, window, long_run):
    fit = store.fit_regimes(window)
    stay, leave = fit.stay_normal, 1 - fit.stay_contraction
    chain = np.array([[stay, 1 - stay], [leave, 1 - leave]])

    def mixed(day):
        ahead = np.linalg.matrix_power(chain, 100_000 if long_run else day)
        chances = np.array([fit.normal_today, 1 - fit.normal_today]) @ ahead
        second = fit.covariances + np.einsum("ki,kj->kij", fit.means, fit.means)
        return np.tensordot(chances, second, 1) - np.outer(chances @ fit.means, chances @ fit.means)

    got = forecast(table, long_run=long_run, forecaster="steady", lambda0=1.5)
    assert got.covariances == approx(by_step(mixed), rel=1e-8)
    assert got.means == approx(by_step(lambda _: 3 * np.cov(window.T) @ NEUTRAL), rel=1e-9)


def test_recent_fades_from_weighted_risk_to_the_windows(table, window):
    v = np.sqrt(list(running_mean(window**2, 21)))
    unclipped = np.array([window[day] / v[day - 1] for day in range(21, len(window))])
    assert np.abs(unclipped).max() > 4.2
    *_, products = running_mean([np.outer(z, z) for z in unclipped.clip(-4.2, 4.2)], 126)
    scale = np.diag(v[-1] / np.sqrt(np.diag(products)))
    now, whole = scale @ products @ scale, np.cov(window.T)

    got = forecast(table, forecaster="recent", lambda0=1.5)
    faded = by_step(lambda day: whole + 0.5 ** (day / 63) * (now - whole))
    assert got.covariances == approx(faded, rel=1e-9)
    assert got.means == approx(by_step(lambda _: 3 * whole @ NEUTRAL), rel=1e-9)
    settled = forecast(table, long_run=True, forecaster="recent", trend=0.5)
    assert settled.covariances == approx(by_step(lambda _: whole), rel=1e-9)
    assert settled.means == approx(by_step(lambda _: 2 * whole @ NEUTRAL), rel=1e-9)


@pytest.mark.parametrize("name", FORECASTERS)
@pytest.mark.parametrize("rate", [-0.05, 0.12])
def test_the_trend_pulls_each_step_towards_the_clipped_sharpe_ratio(table, window, name, rate):
    sigma = window.std(axis=0, ddof=1)
    sharpe = (window[-252:].mean(axis=0) - rate / 252) * math.sqrt(252) / sigma
    assert np.abs(sharpe).min() < 1 < np.abs(sharpe).max()
    aim = sharpe.clip(-1, 1) * sigma * DAYS / math.sqrt(252)

    plain = forecast(table, forecaster=name)
    got = forecast(table, forecaster=name, trend=0.3, risk_free=rate)
    for step, mean in enumerate(plain.means):
        pull = 0.3 * 0.5 ** (step * DAYS / 132)
        assert got.means[step] == approx((1 - pull) * mean + pull * aim, rel=1e-7)
    assert np.array_equal(got.covariances, plain.covariances)


def test_the_trend_is_over_the_last_years_returns_of_a_bill_fund(table, window):
    rates = np.linspace(0, 0.06, len(table)) / 252
    market = market_of(table.assign(BIL=100 * np.cumprod(1 + rates)))
    excess = window[-252:].mean(axis=0) - rates[ROW - 251 : ROW + 1].mean()
    limit = window.std(axis=0, ddof=1) / math.sqrt(252)
    got = forecaster_for(Scenario(trend=1, risk_free="BIL"), "sample").at(market, ROW, 1)
    assert got.means[0, :4] == approx(DAYS * excess.clip(-limit, limit), rel=1e-7)


@EVERY_FORECAST
@pytest.mark.parametrize("spread", [True, False])
def test_a_view_comes_last_and_moves_other_funds_only_if_it_spreads(table, chosen, spread):
    view = {"asset": "VTI", "annual_return": 0.4, "confidence": 0.25, "spread": spread}
    before, after = (forecast(table, views=views, **chosen).means for views in ([], [view]))
    assert after[:, 0] == approx(0.75 * before[:, 0] + 0.25 * 0.4 * DAYS / 252)
    assert (after[:, 1:] == approx(before[:, 1:], abs=1e-15)) != spread


def test_certain_views_of_both_kinds_hold_together(table):
    views = [
        {"asset": "BND", "annual_return": 0.01, "confidence": 1, "spread": False},
        {"asset": "VTI", "versus": "VNQ", "annual_return": 0.05, "confidence": 1, "spread": True},
    ]
    vti, vnq, bnd, _ = forecast(table, views=views).means[0] * 252 / DAYS
    assert (bnd, vti - vnq) == approx((0.01, 0.05))


def test_a_strategys_own_past_averages_take_no_views(table, window):
    views = [{"asset": "VTI", "annual_return": 0.4}]
    assert forecast(table, "sample", views=views).means[0] == approx(DAYS * window.mean(axis=0))
    assert "views" not in forecaster_for(Scenario(), "sample").uses


@EVERY_FORECAST
def test_a_forecast_uses_just_the_settings_that_move_it(table, chosen):
    changes = {"lambda0": 2, "iota": 0.5, "alpha": 5, "trend": 0.9}
    changes["views"] = [{"asset": "VTI", "annual_return": 0.4}]
    before = forecast(table, **chosen).means
    moving = {
        name
        for name, value in changes.items()
        if not np.array_equal(forecast(table, **chosen | {name: value}).means, before)
    }
    assert forecaster_for(Scenario(**chosen), "regimes").uses == moving | {"forecaster"}


def test_a_trend_is_laid_on_a_users_own_forecast(table):
    def nothing(history, steps, days_per_step):
        return Forecast(np.zeros((steps, 4)), np.tile(np.eye(4), (steps, 1, 1)))

    own = forecaster_for(Scenario(trend=0.5), "regimes", nothing).at(market_of(table), ROW, 1)
    assert own.means[0] == approx(forecast(table, trend=1).means[0] / 2)


@EVERY_FORECAST
@pytest.mark.parametrize("still_until", ["2019-12-20", None])
def test_a_fund_whose_price_does_not_move(table, chosen, still_until):
    prices = table[:"2020-04-30"].copy()
    prices.loc[:still_until, "EMB"] = prices.loc[:still_until, "EMB"].iloc[-1]
    views = [{"asset": "EMB", "annual_return": 0.01}]
    for strategy in ("mv-bl", "mrb-bl"):
        result = run_backtest(prices, strategy=strategy, views=views, **chosen)
        assert np.isfinite(result.metrics).all()
        assert result.weights.sum(axis=1).to_numpy() == approx(1)
    got = forecast(prices, risk_free=0.03, **chosen)
    assert np.linalg.eigvalsh(got.covariances).min() > -1e-15
    if still_until is None:
        assert np.abs([*got.means[:, 3], *got.covariances[:, 3].ravel()]).max() < 1e-12


@EVERY_FORECAST
def test_changing_the_future_changes_no_past_decision(table, chosen):
    prices = table[:"2020-06-30"]
    before = run_backtest(prices, **chosen).weights
    day, shaken = before.index[3], prices.copy()
    shaken.loc[shaken.index > day] *= [0.5, 1.4, 0.8, 1.1]
    after = run_backtest(shaken, **chosen).weights
    assert after[:day].equals(before[:day])
    assert not after.equals(before)


@pytest.mark.parametrize("name", FORECASTERS)
def test_moving_a_slider_refits_nothing(table, monkeypatch, name):
    shared_forecast._cache.clear()  # one that is left from another test may have outlived its fit
    run_backtest(table, forecaster=name)
    monkeypatch.setattr(store, "estimate_regimes", None)
    run_backtest(table, forecaster=name, trend=0.1, lambda0=2, horizon=3, gamma=3)
