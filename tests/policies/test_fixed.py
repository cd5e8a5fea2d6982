"""The fixed strategy and the bands in a backtest, and the settings at a risk level."""

import numpy as np
import pytest
from pytest import approx

from roboadvisor import InputError, Scenario, run_backtest, run_sweep
from roboadvisor.backtest.simulator import simulate
from roboadvisor.market.market import build_market
from roboadvisor.policies.bands import Bands
from roboadvisor.policies.base import FixedWeights
from roboadvisor.policies.idle import idle_settings
from roboadvisor.policies.levels import growth_share, settings_at_level
from roboadvisor.policies.strategies import policy_for

FIXED = Scenario(strategy="fixed", start="2016-06-01")
MIX = {"VTI": 0.45, "VNQ": 0.05, "BND": 0.4, "EMB": 0.1}


def market_of(prices, scenario):
    return build_market(prices, scenario.universe, scenario.period)


def with_limits(**limits):
    return [{"symbol": symbol} | limits.get(symbol, {}) for symbol in MIX]


def test_sixty_forty_as_a_strategy_is_the_benchmark_and_fits_no_regimes(table, monkeypatch):
    monkeypatch.setattr("roboadvisor.forecast.store.estimate_regimes", None)
    result = run_backtest(table * 1.01, FIXED, weights={"vti": 60, "BND": 40}, fee=0.01)
    assert result.strategy.name == "Fixed portfolio"
    assert result.wealth.tolist() == approx(result.benchmarks["60/40"].wealth.tolist(), rel=1e-13)


def test_without_weights_it_holds_each_dates_neutral_mix(etfs):
    result = run_backtest(etfs, strategy="fixed")
    neutral = result.market.neutral_weights[result.market.calendar.rebalances]
    assert result.weights.to_numpy() == approx(neutral)
    assert np.ptp(neutral[:, 0]) > 0.1
    assert not result.trades.iloc[0].any()


@pytest.mark.parametrize(
    ("band", "relative"), [(None, None), (0.02, None), (0.05, 0.25), (1, None)]
)
def test_it_follows_a_ledger_of_shares_kept_by_hand(table, prices, band, relative):
    result = run_backtest(table, FIXED, weights=MIX, band=band, relative_band=relative, cost=0.002)
    closes, model = table.loc[result.wealth.index].to_numpy(), np.array(list(MIX.values()))
    widths = np.minimum(band or 0, np.maximum(relative * model, 0.01) if relative else 1)
    shares, wealth, traded = 100 * model / closes[0], [], 0
    for day, close in enumerate(closes):
        wealth.append(shares @ close)
        gaps = shares * close / wealth[-1] - model
        is_outside = (abs(gaps) > widths).any() or abs(gaps[:2].sum()) > (band or 0)
        if day % 22 == 0 and day and is_outside:
            shares = model * wealth[-1] * (1 - 0.002 * abs(gaps).sum()) / close
            traded += 1
    assert result.wealth.tolist() == approx(wealth, rel=1e-12)
    assert (traded == 0) == (band == 1)

    benchmark = FixedWeights("Mine", model, band, relative)
    same = simulate(result.market, benchmark, result.scenario.account, model[None])
    assert same.returns[0] == approx(result.simulation.returns, abs=1e-15)


@pytest.mark.parametrize(
    ("weights", "bands", "outside"),
    [
        ([0.5, 0.05, 0.35, 0.1], Bands(0.05), None),  # on the edge
        ([0.501, 0.04, 0.36, 0.099], Bands(0.05), "VTI"),
        ([0.48, 0.08, 0.37, 0.07], Bands(0.05), "The growth share"),
        ([0.437, 0.063, 0.4, 0.1], Bands(0.05, 0.25), "VNQ"),  # its band is 1.25 points
        ([0.441, 0.059, 0.4, 0.1], Bands(0.05, 0.1), None),  # and never under 1
        ([0.441, 0.059, 0.4, 0.1], Bands(0.005, 0.1), "VTI VNQ"),  # unless the band is
    ],
)
def test_what_is_outside_its_band(prices, weights, bands, outside):
    universe = market_of(prices, FIXED).universe
    breach = bands.around(universe, np.array(list(MIX.values()))).breach(
        universe, np.array(weights)
    )
    assert breach is None if outside is None else breach.what in outside


@pytest.mark.parametrize("strategy", ["mv-bl", "mrb-bl", "mv-est-myopic"])
def test_a_planning_strategy_trades_as_usual_or_not_at_all(table, strategy):
    scenario = Scenario(strategy=strategy, gamma=4, eta=0)
    models = run_backtest(table, scenario).weights  # with free trading, the plan is the model
    banded = run_backtest(table, scenario, band=0.04)
    gaps = banded.weights - banded.trades - models
    outside = (gaps.abs().max(axis=1) > 0.04) | ((gaps["VTI"] + gaps["VNQ"]).abs() > 0.04)
    assert 0 < outside.sum() < len(outside)
    assert not banded.trades[~outside].any(axis=None)
    assert banded.weights[outside].to_numpy() == approx(models[outside].to_numpy(), abs=3e-4)


@pytest.mark.parametrize("strategy", ["fixed", "mv-bl"])
def test_a_glide_and_a_weight_limit_outrank_the_bands(table, strategy):
    scenario = Scenario(strategy=strategy, weights=MIX, band=1, first_gamma=1)
    glide = run_backtest(table, scenario, target_share=0.9, target_steps=4)
    first = (glide.weights - glide.trades).iloc[-4][["BND", "EMB"]].sum()
    defensive = glide.weights[["BND", "EMB"]].sum(axis=1)
    assert defensive[-4:].tolist() == approx(np.linspace(first, 0.9, 5)[1:], abs=1e-5)
    assert not glide.trades[:-4].any(axis=None)

    capped = run_backtest(table, scenario, assets=with_limits(BND={"max_weight": 0.2}))
    assert capped.trades[1:].any(axis=None)
    assert capped.weights["BND"].max() < 0.2 + 1e-6


def test_a_glide_keeps_each_sides_proportions(table):
    result = run_backtest(table, FIXED, weights=MIX, target_share=0.8, paper_glide=True)
    assert result.weights.iloc[-1].tolist() == approx([0.18, 0.02, 0.64, 0.16])


@pytest.mark.parametrize(
    ("weights", "limits", "held", "said"),
    [
        (MIX, {"VTI": {"max_weight": 0.3}}, [0.3, 0.2, 0.4, 0.1], "kept VTI off"),
        (MIX, {"EMB": {"min_weight": 0.25}}, [0.45, 0.05, 0.25, 0.25], "kept EMB off"),
        (MIX, {"BND": {"max_weight": 0}}, [0.45, 0.05, 0, 0.5], "BND may not be held"),
        ("VTI 60, BND 30, EMB 10", {"VTI": {"max_weight": 0.4}}, [0.4, 0, 0.45, 0.15], "growth"),
        ("VTI 75, VNQ 25", {"BND": {"min_weight": 0.2}}, [0.6, 0.2, 0.2, 0], "20.00 points"),
        ("VTI 60, BND 20", {}, [0.75, 0, 0.25, 0], "add up to 80%, and were scaled"),
    ],
)
def test_weights_that_cannot_be_held_as_given_are_pointed_out(table, weights, limits, held, said):
    result = run_backtest(table, FIXED, weights=weights, assets=with_limits(**limits))
    assert result.weights.to_numpy() == approx(np.tile(held, (len(result.weights), 1)))
    assert said in " ".join(result.notices)


@pytest.mark.parametrize(
    ("settings", "setting", "said"),
    [
        ({"weights": "VTI 60, AGG 40"}, "weights", "“AGG”, which is not among the funds; add it"),
        ({"weights": "VTI 1", "target_share": 0.5}, "target_share", "holds none; add one"),
        ({"weights": "VTI 1", "assets": with_limits(VTI={"max_weight": 0.7})}, "weights", "70%"),
    ],
)
def test_weights_that_cannot_be_held_at_all_are_refused(table, settings, setting, said):
    with pytest.raises(InputError, match=said) as refusal:
        run_backtest(table, FIXED, **settings)
    assert refusal.value.setting == setting


def test_what_is_idle():
    idle = idle_settings(FIXED).keys()
    assert idle >= {"gamma", "gamma_r", "phi", "eta", "delta", "horizon", "profile", "forecaster"}
    assert not idle & {"weights", "band", "target_share", "cost"}
    assert {"weights", "relative_band"} <= idle_settings(Scenario()).keys()
    recent = idle_settings(Scenario(forecaster="recent", band=0.05)).keys()
    assert {"iota", "alpha"} <= recent
    assert not recent & {"lambda0", "trend", "views", "relative_band"}


def test_the_library_takes_a_forecast_by_name_and_says_that_weights_are_idle(table):
    result = run_backtest(table, forecaster="recent", weights=MIX)
    assert result.strategy.name == "Mean-variance, recent risk"
    assert "only the fixed strategy uses it" in result.notices[0]
    swept = run_sweep(table, vary={"band": [0, 1]}, forecaster="recent")
    assert swept["sharpe"][0] == approx(result.metrics["sharpe"])
    assert swept["turnover"][1] == 0
    myopic = Scenario(strategy="mv-est-myopic", forecaster="recent")
    assert policy_for(myopic).name == "Mean-variance, one step, recent risk"


@pytest.mark.parametrize("strategy", ["mv-bl", "mrb-bl", "fixed"])
def test_the_settings_at_a_level_hold_its_growth_share(prices, strategy):
    scenario = Scenario(strategy=strategy)
    for level in (3, 10, 6):  # and back from a level that holds one side only
        scenario = scenario.replace(
            **settings_at_level(market_of(prices, scenario), scenario, level)
        )
        assert growth_share(market_of(prices, scenario), scenario) == approx(level / 10, abs=0.005)


def test_a_level_scales_the_weights_or_says_why_it_cannot(prices):
    market, given = market_of(prices, FIXED), FIXED.replace(weights="VTI 45, VNQ 5, BND 50")
    assert growth_share(market, given) == approx(0.5)
    assert settings_at_level(market, given, 8) == {
        "weights": {"VTI": 0.72, "VNQ": 0.08, "BND": 0.2}
    }
    with pytest.raises(InputError, match="needs 20% in defensive funds"):
        settings_at_level(market, FIXED.replace(weights="VTI 1"), 8)
    with pytest.raises(InputError, match="noisy profile draws it anew"):
        settings_at_level(market, Scenario(profile="noisy"), 8)
