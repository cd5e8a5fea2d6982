"""The markets, and a strategy in them, against plain calculations from one market's prices."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import multivariate_normal

import roboadvisor as ra
from roboadvisor import Forecast, History, InputError, Prices, Scenario, run_futures
from roboadvisor.backtest.futures import run as running
from roboadvisor.backtest.futures.markets import BLOCK_DAYS, drawn_days
from roboadvisor.backtest.futures.outcomes import lead
from roboadvisor.backtest.futures.outlook import Outlook
from roboadvisor.backtest.futures.run import Experiment
from roboadvisor.backtest.futures.shocks import OwnShock
from roboadvisor.control.constraints import Constraints
from roboadvisor.control.objectives import MeanVariance, RiskBudget, TradingCost
from roboadvisor.control.plan import plan
from roboadvisor.control.solvers import Solver
from roboadvisor.forecast.black_litterman import mixture
from roboadvisor.forecast.store import fit_regimes
from roboadvisor.households.settings import Assumptions
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.planning.assumptions import capital_market_assumptions
from roboadvisor.report.futures.answers import gain_and_price
from roboadvisor.trading.mandate import latest_market

FEW = {"years": 1, "markets": 6}
MIX = {"VTI": 0.6, "BND": 0.4}


def whole_prices(futures, table, number):
    return pd.concat([table, futures.prices(number).iloc[1:]])


def held_before(futures, number):
    """Each rebalance's weights, grown by the prices until the next."""
    weights, closes = futures.weights(number), futures.prices(number)
    at_rebalances = closes.loc[weights.index]
    grown = weights.shift() * at_rebalances / at_rebalances.shift()
    return grown.div(grown.sum(axis=1), axis=0).iloc[1:]


def regime_forecast(regimes, later, neutral, steps):
    """METHOD.md's forecast, day by day, after filtering the later days one at a time."""
    q, stay, leave = regimes.normal_today, regimes.stay_normal, 1 - regimes.stay_contraction
    states = [
        multivariate_normal(*each) for each in zip(regimes.means, regimes.covariances, strict=True)
    ]
    for day in later:
        prior = q * stay + (1 - q) * leave
        q = prior * states[0].pdf(day)
        q /= q + (1 - prior) * states[1].pdf(day)
    days = []
    for _ in range(22 * steps):
        q = np.asarray(q * stay + (1 - q) * leave)
        mu, sigma = mixture(q, *regimes.means, *regimes.covariances)
        legs = [(2.4 * sigma @ neutral, 0.03), (1.6 * sigma @ neutral, 0.027)]
        means = [prior + iota / (iota + 1) * (mu - prior) for prior, iota in legs]
        days.append(mixture(q, *means, *[(1 + i - i**2 / (i + 1)) * sigma for _, i in legs]))
    return Forecast(
        *(np.reshape(e, (steps, 22, *e[0].shape)).sum(axis=1) for e in zip(*days, strict=True))
    )


@pytest.mark.parametrize("strategy", ["mv-bl", "mrb-bl"])
def test_each_decision_is_the_plan_in_cvxpy_from_that_markets_past(etfs, strategy):
    settings = {"eta": 0.0002, "delta": 0.04, "horizon": 4, "profile": "lifecycle"}
    futures = run_futures(etfs, strategy=strategy, years=1, markets=30, **settings)
    real = latest_market(etfs, Scenario())
    regimes = fit_regimes(real.closes.pct_change().to_numpy()[-1260:])
    cost, traded = TradingCost(np.full(8, 0.0002), np.zeros(8)), 0
    for number in (3, 29):
        closes, weights = futures.prices(number), futures.weights(number)
        for rebalance, (day, held) in enumerate(held_before(futures, number).iterrows(), start=1):
            sizes = real.neutral_weights[-1] * (closes.loc[day] / closes.iloc[0]).to_numpy()
            later = closes.loc[:day].pct_change().to_numpy()[1:]
            forecast = regime_forecast(regimes, later, sizes / sizes.sum(), 4)
            grown = 1 + 1.5 * rebalance / (len(weights) - 1)
            objective = MeanVariance(1.5 * grown)
            if strategy == "mrb-bl":
                budgets = np.repeat([1, 0.5 * grown], 4)
                objective = RiskBudget(budgets / budgets.sum(), 0.1)
            stated = plan(
                forecast, objective, held.to_numpy(), Constraints(0.04), cost, Solver("cvxpy")
            )
            assert weights.loc[day].to_numpy() == approx(stated.first_step, abs=1e-4)
            traded += np.abs(stated.first_step - held).sum() > 1e-3
    assert traded > 10


@pytest.mark.parametrize(
    "settings",
    [
        {"strategy": "mv-est-mpc", "delta": 0.1},
        {"strategy": "mv-est-myopic", "tilt_limit": 0.1},
        {"forecaster": "recent", "band": 0.03},
        {"forecaster": "recent", "strategy": "mrb-bl", "target_share": 0.7, "target_steps": 5},
        {"forecaster": "sample", "trend": 0.3, "risk_free": 0.02, "fee": 0.01, "drift": False},
        {
            "forecaster": "sample",
            "views": [{"asset": "VNQ", "annual_return": 0.2, "confidence": 0.5}],
        },
        {"strategy": "fixed", "target_share": 0.9, "band": 0.02, "contribution": 500},
    ],
    ids=str,
)
def test_without_regimes_a_market_is_a_backtest_of_its_own_prices(table, settings):
    futures, number = run_futures(table, **FEW, **settings), 4
    first = futures.backtest(number).simulation.held[0]
    stated = ra.run_backtest(
        whole_prices(futures, table, number),
        start=table.index[-1],
        first_weights=dict(zip(table.columns, first, strict=True)),
        solver="cvxpy",
        **settings,
    )
    assert futures.weights(number).to_numpy() == approx(stated.weights.to_numpy(), abs=1e-4)
    assert futures.weights(number).index.equals(stated.weights.index)
    row = futures.metrics.iloc[number]
    assert row.drop("end").to_dict() == approx(stated.metrics.to_dict(), rel=2e-3, abs=1e-4)
    assert row["end"] == approx(stated.wealth.iloc[-1], rel=1e-4)
    for key, each in stated.benchmarks.items():
        assert futures.benchmarks[key].iloc[number].drop("end").to_dict() == approx(each.metrics)


@pytest.mark.parametrize(
    "settings", [{}, {"forecaster": "steady", "trend": 0.2}, {"forecaster": "recent"}]
)
def test_later_days_change_nothing_before_them(etfs, settings):
    experiment = Experiment(etfs, Scenario(eta=0.0001, **settings), Outlook(**FEW))
    markets, changed_from = experiment.bootstrap.markets(range(4)), 5 * 22
    drawn = markets.drawn.copy()
    drawn[changed_from:] = drawn[changed_from:][::-1, ::-1]
    before, after = (experiment.follow(each) for each in (markets, replace(markets, drawn=drawn)))
    assert (before.weights[:, :6] == after.weights[:, :6]).all()
    assert (before.returns[:, :changed_from] == after.returns[:, :changed_from]).all()
    assert (before.weights[:, 6] != after.weights[:, 6]).any(axis=1).all()


def test_a_fixed_portfolios_mean_growth_is_its_expected_return(etfs):
    futures = run_futures(etfs, strategy="fixed", weights=MIX, cost=0, markets=2_000)
    market = latest_market(etfs, Scenario())
    weights = np.array([MIX.get(symbol, 0) for symbol in market.universe.symbols])
    expected = capital_market_assumptions(market, Scenario(), Assumptions()).expected_return(
        weights
    )
    # Three standard errors are 0.25 points. The days' mean is exact only if nothing drifts.
    assert futures.metrics["mean"].mean() == approx(expected, abs=0.0025)
    assert (futures.metrics["end"].mean() / 100) ** 0.1 - 1 == approx(expected, abs=0.004)


@pytest.mark.parametrize("returns", ["assumed", "historical"])
def test_a_market_is_whole_real_days_with_each_fund_shifted_alike(table, returns):
    closes = run_futures(table, strategy="fixed", returns=returns, premium=0.06, **FEW).prices(2)
    assert closes.iloc[0].equals(table.iloc[-1])
    assert (len(closes), closes.index[-1].year) == (253, table.index[-1].year + 1)
    real, made = (each.pct_change().dropna().to_numpy() for each in (table, closes))
    means = real.mean(axis=0)
    if returns == "assumed":
        market = latest_market(Prices.from_frame(table), Scenario())
        assumed = capital_market_assumptions(market, Scenario(), Assumptions(premium=0.06))
        means = (0.03 + assumed.premiums) / 252
    gaps = np.abs((made - means)[:, None] - (real - real.mean(axis=0))).max(axis=2)
    assert gaps.min(axis=1).max() < 1e-12


def test_every_day_is_as_likely_and_a_run_lasts_a_quarter():
    drawn = drawn_days(500, 2_520, range(400))
    assert (np.diff(drawn, axis=0) % 500 != 1).mean() == approx(1 / BLOCK_DAYS, rel=0.03)
    assert np.bincount(drawn.ravel() // 50) / drawn.size == approx(np.full(10, 0.1), abs=0.005)


def test_a_market_is_the_same_whatever_the_settings_and_however_many(table):
    few = run_futures(table, years=2, markets=3, delta=0.02)
    many = run_futures(table, years=2, markets=40, delta=0.02)
    assert many.metrics[:3].to_numpy() == approx(few.metrics.to_numpy(), rel=1e-9)
    others = {"strategy": "mrb-bl", "iota": 0.5, "rebalance_every": 63, "end": "2021-06-30"}
    assert run_futures(table, years=2, markets=3, **others).prices(2).to_numpy() == approx(
        many.prices(2).to_numpy(), rel=1e-12
    )
    assert not many.prices(1).equals(many.prices(2))


def test_equal_settings_differ_by_exactly_zero(table):
    first, second = (run_futures(table, delta=0.05, **FEW) for _ in range(2))
    assert first.metrics.equals(second.metrics)
    assert lead(first.strategy, second.strategy, "cagr") == (0,) * 6
    mix = run_futures(table, strategy="fixed", weights=MIX, **FEW)
    assert mix.metrics.equals(mix.benchmarks["60/40"])


def test_batches_on_an_executor_give_the_same(table, monkeypatch):
    monkeypatch.setattr(running, "_MOST_MARKETS", 4)
    with ThreadPoolExecutor(2) as executor:
        shared = run_futures(table, years=1, markets=10, executor=executor)
    alone = run_futures(table, years=1, markets=10)
    assert shared.metrics.equals(alone.metrics)
    assert shared.weights(9).equals(alone.weights(9))
    assert list(shared.benchmarks["1/N"].index) == list(range(10))


def test_a_paired_lead_has_the_interval_of_its_mean(table):
    futures = run_futures(table, strategy="fixed", weights={"VTI": 1}, years=1, markets=50)
    gaps = futures.metrics["cagr"] - futures.benchmarks["60/40"]["cagr"]
    assert lead(futures.strategy, futures.compared["60/40"], "cagr") == approx(
        (
            gaps.mean(),
            1.644854 * gaps.sem(),
            *gaps.quantile([0.1, 0.9]),
            (gaps > 0).mean(),
            (gaps < 0).mean(),
        ),
        rel=1e-5,
    )


def test_the_money_lasts_where_a_plain_account_does(table):
    settings = {"strategy": "fixed", "weights": {"VTI": 1}, "amount": 1_000, "contribution": -29}
    futures, lasts, late = run_futures(table, years=3, markets=25, **settings), [], []
    for number in range(25):
        closes = futures.prices(number)["VTI"]
        months = closes.index.to_period("M")
        shares = 1_000 / closes.iloc[0] - (29 / closes[1:][months[1:] != months[:-1]]).sum()
        lasts.append(shares > 0)
        assert futures.strategy.table["balance"][number] == approx(max(shares, 0) * closes.iloc[-1])
        late.append((1 - closes[-505:] / closes[-505:].cummax()).max())
    assert 0 < futures.chance_of_lasting == np.mean(lasts) < 1
    assert futures.strategy.table["late_drawdown"].tolist() == approx(late)


def test_an_own_forecaster_sees_each_markets_window_and_no_more(table):
    seen = []

    def forecaster(history: History, steps, days):
        seen.append(history.returns)
        means = np.tile(days * history.returns.mean().to_numpy(), (steps, 1))
        return Forecast(means, np.tile(days * history.returns.cov().to_numpy(), (steps, 1, 1)))

    own = run_futures(table, forecaster=forecaster, years=1, markets=2)
    named = run_futures(table, forecaster="sample", years=1, markets=2)
    assert own.weights(1).to_numpy() == approx(named.weights(1).to_numpy(), abs=1e-6)
    until = whole_prices(own, table, 1).loc[: own.weights(1).index[-1]].pct_change().dropna()
    assert seen[-1].index.equals(until.index[-1260:])
    assert seen[-1].to_numpy() == approx(until.to_numpy()[-1260:], abs=1e-12)


def test_the_regime_forecast_given_as_an_object_is_not_fitted_again(table, monkeypatch):
    named = run_futures(table, **FEW)
    monkeypatch.setattr("roboadvisor.forecast.store.estimate_regimes", None)
    assert run_futures(table, forecaster=ra.BlackLitterman(), **FEW).metrics.equals(named.metrics)


def test_one_market_opens_as_the_backtest_that_was_counted():
    futures = run_futures(simulated_prices(), target_share=0.8, target_steps=3, **FEW)
    opened = futures.backtest(5)
    assert opened.metrics.to_dict() == approx(futures.metrics.iloc[5].drop("end").to_dict())
    assert opened.glide.iloc[-1] == approx(0.8)
    closes = futures.prices(5).iloc[:, 0]
    assert opened.holdings.iloc[1, 0] / opened.holdings.iloc[0, 0] == approx(
        closes.iloc[1] / closes.iloc[0] / (opened.wealth.iloc[1] / 100)
    )
    assert opened.benchmarks["index"].wealth.iloc[-1] == approx(
        futures.benchmarks["index"]["end"][5]
    )
    assert opened.turbulence().between(0, 1).all()


def test_a_shock_replaces_the_first_days_and_no_others(prices):
    usual, shocked = (
        Experiment(prices, Scenario(), Outlook(shock=shock, **FEW)).bootstrap.markets([3]).closes(0)
        for shock in (None, OwnShock(0.4, 0.02, 2))
    )
    assert (shocked.iloc[42] / shocked.iloc[0])[["VTI", "BND"]].tolist() == approx([0.6, 0.88])
    assert shocked.pct_change()[43:].to_numpy() == approx(usual.pct_change()[43:].to_numpy())


def test_a_shock_longer_than_the_markets_is_cut_short_but_gone_through_whole(prices):
    shock = OwnShock(0.36, 0, 24)
    experiment = Experiment(prices, Scenario(profile="lifecycle"), Outlook(shock=shock, **FEW))
    closes = experiment.bootstrap.markets([0]).closes(0)["VTI"]
    assert (len(closes), closes.iloc[-1] / closes.iloc[0]) == (253, approx(0.8))
    assert len(experiment.way_down(shock).days) == 505


def test_one_markets_glide_does_not_let_cash_into_another(table):
    cash = pd.Series(100 * 1.0001 ** np.arange(len(table)), table.index) * table["BND"] ** 0.01
    assets = ["VTI", "VNQ", {"symbol": "BND", "max_weight": 0.6}, "BIL"]
    settings = {"assets": assets, "strategy": "mrb-bl", "target_share": 0.9, "gamma_r": 0.05}
    futures = run_futures(table.assign(BIL=cash), years=3, markets=20, **settings)
    first_cash = {futures.weights(k)["BIL"].gt(1e-4).idxmax() for k in range(20)}
    assert len(first_cash) > 1
    for number in range(4):
        alone = futures.backtest(number).weights
        assert futures.weights(number).to_numpy() == approx(alone.to_numpy(), abs=1e-4)


def test_the_same_mix_by_another_name_is_never_ahead(table):
    mix = {"VTI": 0.6, "BND": 0.3, "VNQ": 0.1}
    settings = {"strategy": "fixed", "weights": mix, "portfolios": [{"name": "A", "weights": mix}]}
    futures = run_futures(table, years=2, markets=30, **settings)
    for metric in ("cagr", "balance"):
        assert not any(lead(futures.strategy, futures.compared["A"], metric))


def test_a_deeper_early_fall_is_part_of_the_price_of_a_safer_end(etfs):
    usual = run_futures(etfs, markets=60)
    daring = run_futures(etfs, markets=60, profile="lifecycle", gamma=0.5, gamma_end=3)
    now, then = (each.metrics["max_drawdown"].quantile(0.9) for each in (daring, usual))
    answer = gain_and_price(daring, usual.strategy)
    assert f"a max drawdown of {now:.1%}, not {then:.1%}" in answer["Price"]
    assert "in the last two years" in answer["Gain"]


def test_a_portfolio_of_other_funds_meets_the_same_days(table):
    twin = table.assign(TWIN=table["VTI"] * 3, YOUNG=table["VTI"].iloc[300:])
    portfolios = [{"name": name, "weights": {name: 1}} for name in ("TWIN", "YOUNG")]
    futures = run_futures(
        twin, assets=list(table), portfolios=portfolios, strategy="fixed", weights={"VTI": 1}, **FEW
    )
    assert futures.benchmarks["TWIN"]["end"].tolist() == approx(futures.metrics["end"].tolist())
    assert "YOUNG" not in futures.benchmarks
    assert any("“YOUNG” is left out" in notice for notice in futures.notices)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"years": 0}, "years must be a whole number from 1 to 60"),
        ({"years": 2.5}, "years must be a whole number"),
        ({"markets": 10**7}, "from 1 to 100,000"),
        ({"markets": 100_000, "years": 11}, "choose fewer markets or fewer years"),
        ({"returns": "real"}, "assumed or historical"),
        ({"premium": 4.5}, "at most"),
    ],
)
def test_what_cannot_be_run_is_refused_before_any_prices_are_read(asked, message):
    with pytest.raises(InputError, match=message):
        run_futures(object(), **asked)


def test_there_is_no_market_beyond_the_last(table):
    with pytest.raises(InputError, match="from 0 to 5"):
        run_futures(table, strategy="fixed", **FEW).prices(6)
