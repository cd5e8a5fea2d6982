"""Agreement with a separate implementation of the method, and with the paper, on real prices."""

import json

import numpy as np
import pytest
from pytest import approx

from roboadvisor import BlackLitterman, History, Scenario, run_backtest
from roboadvisor.forecast.store import fit_regimes
from roboadvisor.market.market import build_market

PAPER = {"start": "2020-01-02", "end": "2024-11-22", "eta": 0, "drift": False, "cost": 0}


@pytest.fixture(scope="module")
def reference(real_data):
    return json.loads((real_data / "reference.json").read_text())


@pytest.mark.parametrize("day", ["2020-01-02", "2020-03-16", "2023-06-30"])
def test_forecasts(etfs, reference, day):
    expected = reference["forecasts"][day]
    market = build_market(etfs, Scenario().universe, Scenario().period)
    history = History.at(market, market.days.get_loc(day))
    regimes = fit_regimes(history.returns.to_numpy())
    forecast = BlackLitterman()(history, 7, 22)
    yearly = np.sqrt(252 * np.diagonal(regimes.covariances, axis1=1, axis2=2))

    assert regimes.stay_normal == approx(expected["p_nn"], abs=1e-3)
    assert regimes.stay_contraction == approx(expected["p_cc"], abs=1e-3)
    assert regimes.normal_ahead(1)[0] == approx(expected["q"], abs=1e-3)
    assert yearly[0] == approx(expected["annual_volatility_normal"], abs=5e-4)
    assert yearly[1] == approx(expected["annual_volatility_contraction"], abs=5e-4)
    assert history.neutral_weights == approx(expected["neutral_weights"], abs=1e-4)
    assert forecast.means[0] == approx(expected["step_1_mean"], abs=5e-6)
    assert forecast.means[6] == approx(expected["step_7_mean"], abs=5e-6)
    volatility = np.sqrt(np.diag(forecast.covariances[0]))
    assert volatility == approx(expected["step_1_volatility"], abs=5e-5)


@pytest.mark.parametrize("number", range(5))
def test_backtests(etfs, reference, number):
    expected = reference["backtests"][number]
    result = run_backtest(etfs, **expected["settings"])

    assert len(result.weights) == 56
    assert result.metrics[list(expected["metrics"])].to_dict() == approx(
        expected["metrics"], abs=2e-4
    )
    for day, weights in expected["weights"].items():
        assert result.weights.loc[day].tolist() == approx(weights, abs=2e-4)


def test_the_papers_benchmarks_and_myopic_row(etfs):
    result = run_backtest(etfs, strategy="mv-est-myopic", gamma=0.5, **PAPER)
    published = [
        (result.strategy, [0.161, 0.217, 0.350]),
        (result.benchmarks["1/N"], [0.051, 0.129, 0.240]),
        (result.benchmarks["index"], [0.150, 0.215, 0.339]),
    ]
    for performance, figures in published:
        ours = [performance.metrics[name] for name in ("mean", "volatility", "max_drawdown")]
        assert ours == approx(figures, abs=0.006)


@pytest.mark.parametrize(("gamma_r", "volatility"), [(0.001, 0.204), (0.1, 0.130), (10, 0.077)])
def test_converged_risk_budgeting(etfs, gamma_r, volatility):
    result = run_backtest(etfs, strategy="mrb-bl", gamma_r=gamma_r, **PAPER)
    assert result.metrics["volatility"] == approx(volatility, abs=0.002)


@pytest.mark.parametrize("strategy", ["mv-bl", "mrb-bl"])
def test_a_tight_cap_on_a_glide_needs_no_fallback(etfs, strategy):
    result = run_backtest(etfs, strategy=strategy, target_share=1, delta=0.02)
    assert not [notice for notice in result.notices if "cvxpy" in notice]


def test_two_bounds_out_of_reach_are_approached_together(etfs):
    assets = [
        {"symbol": s, "max_weight": 0.1 if s in ("VWO", "EMB") else 1}
        for s in etfs.table.columns[:8]
    ]
    first = dict(zip(etfs.table.columns, [0.1] * 4 + [0.15] * 4, strict=False))
    weights = run_backtest(etfs, assets=assets, delta=0.02, first_weights=first).weights
    assert weights["EMB"].iloc[0] == approx(0.15 - 0.01, abs=1e-5)
    assert weights[["VWO", "EMB"]].iloc[-1].max() <= 0.1 + 1e-6


def test_a_bound_holds_from_the_first_day(etfs):
    assets = [
        {"symbol": s, "max_weight": 0.05 if s == "MUB" else 1} for s in etfs.table.columns[:8]
    ]
    assert run_backtest(etfs, assets=assets, delta=0.02).weights["MUB"].max() <= 0.05 + 1e-6
