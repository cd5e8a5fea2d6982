import numpy as np
import pandas as pd
import pytest
from pytest import approx

from roboadvisor import run_backtest
from roboadvisor.backtest.explanation import Explanation
from roboadvisor.backtest.forecast_quality import scores, volatility_record
from roboadvisor.forecast.table import FORECASTERS
from roboadvisor.report.regimes import views_table


@pytest.mark.parametrize("strategy", ["mv-bl", "mrb-bl", "mv-est-mpc", "mv-est-myopic"])
@pytest.mark.parametrize(
    "settings",
    [{"eta": 0}, {"delta": 0.05, "target_share": 0.9, "target_steps": 6, "profile": "noisy"}],
)
def test_the_plan_shown_is_the_one_that_was_traded(table, strategy, settings):
    result = run_backtest(table, strategy=strategy, **settings)
    for number in (0, 8, 9, 14):
        plan = Explanation(result, number).plan
        assert len(plan) == (2 if strategy == "mv-est-myopic" else 8)
        assert plan.loc[1].tolist() == approx(result.weights.iloc[number].tolist(), abs=1e-4)


def test_the_sources_of_expected_return(table):
    why = Explanation(run_backtest(table), 3)
    regimes, neutral = why.regimes, np.array([0.3, 0.3, 0.2, 0.2])
    own, implied = [], []
    for q in regimes.normal_ahead(22):
        gap = regimes.means[0] - regimes.means[1]
        sigma = (
            q * regimes.covariances[0]
            + (1 - q) * regimes.covariances[1]
            + q * (1 - q) * np.outer(gap, gap)
        )
        own.append(regimes.means[1] + q * gap)
        implied.append(2 * (1.2 * q + 0.8 * (1 - q)) * sigma @ neutral)
    assert why.returns["Regimes"].tolist() == approx(252 * np.mean(own, axis=0))
    assert why.returns["Market-implied"].tolist() == approx(252 * np.mean(implied, axis=0))
    window = table.pct_change()[: why.day].tail(1260)
    past = Explanation(run_backtest(table, strategy="mv-est-mpc"), 3).returns
    assert past["Past averages"].tolist() == approx(list(252 * window.mean()))


@pytest.mark.parametrize("forecaster", FORECASTERS)
def test_each_stage_of_a_forecast_follows_from_the_one_before(table, forecaster):
    views = [{"asset": "VNQ", "annual_return": 0.3}]
    result = run_backtest(table, forecaster=forecaster, trend=0.2, views=views)
    why = Explanation(result, 5)
    *_, plain, trend, with_trend, with_views = why.returns.loc["VNQ"]
    assert with_trend == approx(0.8 * plain + 0.2 * trend)
    assert with_views == approx((with_trend + 0.3) / 2) == why.horizon[0].loc[1, "VNQ"]
    assert why.plan.loc[1].tolist() == approx(result.weights.iloc[5].tolist(), abs=1e-4)


def test_before_a_view_is_the_backtest_without_it(table):
    without = run_backtest(table, eta=0.01)
    result = run_backtest(table, eta=0.01, views=[{"asset": "VNQ", "annual_return": -0.5}])
    old = 100 * without.weights["VNQ"].iloc[9]
    assert old > 5
    shown = views_table(Explanation(result, 9), without)
    assert shown.loc["VNQ", "Weight"] == f"{old:.1f}% → 0.0% (-{old:.1f}\u00a0pts)"


@pytest.mark.parametrize("strategy", ["fixed", "mv-bl"])
def test_bands_are_named_as_the_reason_to_trade_or_not(table, strategy):
    result = run_backtest(table, strategy=strategy, band=0.015, eta=0)
    traded = (result.trades.abs().sum(axis=1) > 1e-9).tolist()
    assert set(traded) == {True, False}
    for number, has_traded in enumerate(traded):
        why = Explanation(result, number)
        assert ("outside its band of" if has_traded else "nothing is traded") in why.binding[0]
        assert why.plan.loc[1].tolist() == approx(result.weights.iloc[number].tolist(), abs=1e-4)


def test_a_fixed_portfolio_has_shares_of_risk_and_no_forecast(table):
    why = Explanation(run_backtest(table, strategy="fixed", weights="VTI 60, BND 40"), 4)
    weights = np.array([0.6, 0, 0.4, 0])
    parts = weights * (table.pct_change()[: why.day].tail(1260).cov() @ weights)
    assert why.risk["Share of risk"].tolist() == approx(list(parts / parts.sum()))
    assert why.returns.empty


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"gamma": 0, "eta": 0}, "No short selling"),
        ({"gamma": 0, "first_gamma": 9, "delta": 0.01}, "Turnover cap: all of its 1% is used."),
        ({"eta": 100}, "Trading reluctance: VTI, VNQ, BND and EMB not worth a trade."),
        ({"target_share": 0.9, "target_steps": 1}, "Glide: 90.0% is to be defensive."),
        ({"gamma": 25, "tilt_limit": 0.1, "eta": 0}, "Tilt limit: "),
        (
            {"gamma": 25, "assets": [{"symbol": "BND", "max_weight": 0.3}, "VTI"]},
            "Maximum weight: BND.",
        ),
        (
            {"gamma": 25, "assets": [{"symbol": "VTI", "min_weight": 0.5}, "BND"]},
            "Minimum weight: VTI.",
        ),
    ],
)
def test_binding_constraints_are_named(table, settings, words):
    assert words in " ".join(Explanation(run_backtest(table, **settings), 14).binding)


def test_strict_budgets_bind_nothing_and_are_met(table):
    why = Explanation(run_backtest(table, strategy="mrb-bl", phi=100, gamma_r=1, eta=0), 2)
    assert why.binding == []
    assert why.risk["Share of risk"].tolist() == approx([0.25] * 4, abs=1e-3)


def test_forecast_and_realised_volatility(table):
    result = run_backtest(table)
    day, weights, returns = result.weights.index[4], result.weights.iloc[4], table.pct_change()
    row = volatility_record(result).loc[day]
    assert row["sample"] == approx(252**0.5 * (returns[:day].tail(1260) @ weights).std())
    assert row["realised"] == approx(
        np.sqrt(252 * ((returns[day:].iloc[1:23] @ weights) ** 2).mean())
    )


def test_the_score_is_zero_for_a_perfect_forecast():
    record = pd.DataFrame({"regimes": [0.1, 0.2], "sample": [0.05, 0.1], "realised": [0.1, 0.2]})
    assert scores(record) == approx({"regimes": 0, "sample": 3 - np.log(4)})


def test_an_early_stop_is_explained_as_it_was_traded(table):
    result = run_backtest(table, strategy="mrb-bl", eta=0, paper_stop=True, phi=1)
    for number, weights in enumerate(result.weights.to_numpy()):
        assert Explanation(result, number).plan.loc[1].tolist() == approx(weights, abs=1e-6)


def test_what_the_cap_held_back_is_not_blamed_on_reluctance(table):
    result = run_backtest(table, eta=1e-6, delta=0.001, first_gamma=9, gamma=0.1)
    assert Explanation(result, 14).binding == ["Turnover cap: all of its 0.1% is used."]
