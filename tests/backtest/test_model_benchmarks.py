"""A whole model beside a strategy does what its own backtest does."""

import pickle
from dataclasses import replace

import pytest
from pytest import approx

from roboadvisor import InputError, Prices, Scenario, run_backtest, run_futures
from roboadvisor.backtest import models
from roboadvisor.backtest.models import as_benchmark
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.market.selection import extra_symbols
from roboadvisor.scenario.files import from_toml, to_toml
from roboadvisor.scenario.links import from_query, to_query
from roboadvisor.scenario.portfolios import Portfolio

PAIR = Scenario(assets=["VTI", "BND"], strategy="fixed", cost=0.002, risk_free=0.01)
CAPPED = [{"symbol": "VNQ", "max_weight": 0.5}, "BND", "EMB"]
VIEW = {"asset": "VNQ", "annual_return": 0.08}
MODELS = {
    "dynamic": Scenario(assets=CAPPED, gamma=0.7, delta=0.2, first_gamma=3, views=[VIEW]),
    "budgets": Scenario(assets=CAPPED, strategy="mrb-bl", rebalance_every=63, cost=0.001),
    "averages": Scenario(assets=["VTI", "EMB"], strategy="mv-est-mpc", risk_free=0.03, band=0.04),
    "fixed": Scenario(assets=CAPPED, strategy="fixed", weights="VNQ 70, BND 20, EMB 10"),
}


def beside(model, scenario=PAIR, **settings):
    mine = as_benchmark(replace(ModelPortfolio.of(model), name="Mine"))
    return scenario.replace(portfolios=[mine], **settings)


@pytest.mark.parametrize("tax", ["none", "blind", "aware"])
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_model_does_what_its_own_backtest_does(table, model, tax):
    terms = {"start": "2020-06-03", "end": "2021-02-01", "fee": 0.01, "tax": tax}
    terms |= {"amount": 250_000, "contribution": 500}
    others = {name: table[name] for name in ("VNQ", "EMB")}
    prices = replace(Prices.from_frame(table[["VTI", "BND"]]), extras=others)
    scenario = beside(model, measured_against="Mine", profile="lifecycle", target_share=0.9)
    mine = run_backtest(prices, scenario, **terms).yardstick[1]
    own = run_backtest(table, model, **terms).strategy
    assert mine.name == "Mine"
    assert mine.balance.equals(own.balance)
    assert mine.metrics["turnover"] == own.metrics["turnover"]


def test_a_slider_does_not_run_the_model_again(table, monkeypatch):
    scenario = beside(MODELS["dynamic"], strategy="mv-bl")
    before = run_backtest(table, scenario).benchmarks["Mine"]
    monkeypatch.setattr(models, "policy_for", None)
    after = run_backtest(table, scenario, gamma=4, eta=0.01).benchmarks["Mine"]
    assert after.wealth.equals(before.wealth)


@pytest.mark.parametrize(
    ("days", "why"),
    [
        (slice("2019-06-01", None), "a forecast needs 252; choose one on or after 2020-0"),
        (slice(None, "2020-11-30"), "VNQ has prices only until 2020-11-30"),
    ],
)
def test_a_model_never_cuts_the_period(table, days, why):
    short = table.assign(VNQ=table["VNQ"].loc[days])
    result = run_backtest(short, beside(MODELS["dynamic"]))
    assert result.wealth.equals(run_backtest(table, PAIR).wealth)
    assert "Mine" not in result.benchmarks
    assert any(n.startswith("“Mine” is left out") and why in n for n in result.notices)


def test_a_day_that_a_models_funds_lack_takes_their_last_price(table):
    model = Scenario(assets=["VNQ", "EMB"], strategy="fixed", weights="VNQ 1", cost=0)
    gap = table.copy()
    gap.loc["2020-05-05", ["VNQ", "EMB"]] = None
    result = run_backtest(gap, beside(model))
    closes = gap["VNQ"].ffill().loc["2020-01-02":].to_numpy()
    assert result.benchmarks["Mine"].wealth.to_numpy() == approx(100 * closes / closes[0])
    assert "carried over 1 day" in " ".join(result.notices)


def test_a_model_that_cannot_decide_is_left_out_with_the_reason(table):
    scenario = beside(MODELS["fixed"].replace(weights="VTI 50, BND 50"))
    for result in (run_backtest(table, scenario), run_futures(table, scenario, years=1, markets=2)):
        assert "Mine" not in result.benchmarks
        assert "“Mine” is left out: The weights name “VTI”" in " ".join(result.notices)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_in_the_futures_a_model_decides_as_it_would_alone(table, model):
    asked = {"years": 1, "markets": 4, "returns": "historical", "fee": 0.01}
    futures = run_futures(table, beside(model), **asked)
    own = run_futures(table, model, **asked).metrics["end"].to_numpy()
    assert futures.benchmarks["Mine"]["end"].to_numpy() == approx(own, rel=1e-9)
    assert futures.backtest(2).benchmarks["Mine"].wealth.iloc[-1] == approx(own[2], rel=1e-6)
    assert pickle.loads(pickle.dumps(futures.experiment)).scenario == futures.scenario


def test_the_futures_leave_out_a_model_with_a_younger_fund(table):
    young = table.assign(VNQ=table["VNQ"].loc["2016":])
    futures = run_futures(young, beside(MODELS["dynamic"]), years=1, markets=2)
    assert "Mine" not in futures.benchmarks
    assert "“Mine” is left out: the markets are drawn from every day" in " ".join(futures.notices)


def test_a_models_series_are_loaded_beside_the_funds(table):
    funds = ["VTI", {"symbol": "GLD", "proxy": "IAU"}, "VWO"]
    scenario = beside(Scenario(assets=funds, long_history=True, risk_free="DTB3"))
    wanted = extra_symbols(Prices.from_frame(table), scenario.universe, 0.0)
    assert {"GLD", "IAU", "VWO", "VEIEX", "DTB3"} <= set(wanted)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_model_comes_back_whole_from_a_link_and_a_file(model):
    scenario = beside(model.replace(alpha="inf"))
    assert from_query(to_query(scenario)) == (scenario, [])
    assert from_toml(to_toml(scenario).encode()) == scenario


def test_a_link_has_only_what_differs_from_the_defaults():
    query = to_query(beside(Scenario(assets=["VTI", "BND"], gamma=2, fee=0.01)))
    assert query["portfolios"] == '[{"name":"Mine","model":{"assets":["VTI","BND"],"gamma":2.0}}]'


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"model": "gamma"}, "a table of settings"),
        ({"model": {"gamma": 2}}, "list its assets"),
        ({"model": {"assets": ["VTI", "BND"]}, "band": 0.1}, "among its settings"),
        ({"model": {"assets": ["VTI", "BND"], "portfolios": []}}, "no setting called “portfolios”"),
        ({"model": {"assets": ["VTI", "BND"], "gamma": -1}}, "must be at least 0"),
    ],
)
def test_a_damaged_model_is_refused_as_a_portfolio(entry, said):
    with pytest.raises(InputError, match=said) as refusal:
        Scenario(portfolios=[{"name": "Mine"} | entry])
    assert refusal.value.setting == "portfolios"


def test_a_plain_fixed_model_stays_a_plain_portfolio_under_a_free_name():
    plain = replace(ModelPortfolio.fixed("VTI 60, BND 40", band=0.05, gamma=3), name="60/40")
    first = as_benchmark(plain)
    assert first == Portfolio(name="60/40 (model)", weights="VTI 60, BND 40", band=0.05)
    assert as_benchmark(plain, [first]).name == "60/40 (model) 2"
    for more in ({"rebalance_every": 252}, {"relative_band": 0.25}, {"cost": 0}):
        model = ModelPortfolio.fixed("VTI 60, BND 40", **more)
        assert as_benchmark(model).model == model.scenario
