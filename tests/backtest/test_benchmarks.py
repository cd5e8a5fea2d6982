"""Named portfolios beside a strategy."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from roboadvisor import InputError, Prices, Scenario, run_backtest
from roboadvisor.backtest.benchmarks import portfolio_performance
from roboadvisor.market.prices import combine
from roboadvisor.market.sources import PublicPrices
from roboadvisor.readers.prices.reader import read_price_file
from roboadvisor.scenario.portfolios import Portfolio

PAIR = Scenario(assets=["VTI", "BND"], strategy="fixed", cost=0.002, fee=0.01, contribution=100)


def beside(prices, weights, scenario=PAIR, **portfolio):
    portfolios = [{"name": "Mine", "weights": weights} | portfolio]
    return run_backtest(prices, scenario, portfolios=portfolios)


def ledger(closes, weights, band=None):
    """The wealth from 100, kept in shares, for a growth fund and a defensive one."""
    prices, wealth = closes.to_numpy(), [100.0]
    shares = 100 * weights / prices[0]
    for day, close in enumerate(prices[:-1]):
        worth = shares @ close
        gaps = np.abs(shares * close / worth - weights)
        if day % 22 == 0 and gaps.max() > (band or 0):
            shares = worth * (1 - 0.002 * gaps.sum()) * weights / close
        shares = shares * (1 - 0.01 / 252)
        wealth.append(shares @ prices[day + 1])
    return wealth


@pytest.mark.parametrize("band", [None, 0.03])
def test_a_portfolio_of_other_funds_has_the_same_dates_cost_and_fee(table, band):
    result, alone = beside(table, "VNQ 70, EMB 30", band=band), run_backtest(table, PAIR)
    mine = result.benchmarks["Mine"]
    expected = ledger(table.loc["2020-01-02":, ["VNQ", "EMB"]], np.array([0.7, 0.3]), band)
    assert mine.wealth.to_numpy() == approx(expected, rel=1e-12)
    assert 0 < np.count_nonzero(mine.trades.round(12).any(axis=1)) < (8 if band else 99)
    assert list(result.benchmarks) == ["60/40", "1/N", "Mine"]
    assert mine.paid_in == result.strategy.paid_in == 1400
    assert result.holdings.equals(alone.holdings)
    assert result.notices == alone.notices


def test_a_portfolio_need_not_be_in_the_scenario(table):
    result = run_backtest(table, PAIR)
    held = Portfolio(name="Today", weights="vti $6,000, BND $4,000, GONE $0")
    found = portfolio_performance(held, result.prices, result.market, PAIR.account)
    assert found.metrics == approx(result.benchmarks["60/40"].metrics)


@pytest.mark.parametrize(
    ("hole", "why"),
    [
        (slice(None, "2020-05-31"), "only from 2020-06-01; choose a start on or after"),
        (slice("2021-01-01", None), "only until 2020-12-31; choose an end"),
        (slice("2020-06-01", "2020-07-31"), "no price near 2020-06-08"),
    ],
)
def test_one_that_cannot_cover_the_period_is_left_out_and_cuts_nothing(table, hole, why):
    holed = table.copy()
    holed.loc[hole, "VNQ"] = np.nan
    result = beside(holed, "VNQ 50, BND 50", PAIR.replace(measured_against="Mine"))
    assert result.wealth.equals(run_backtest(table, PAIR).wealth)
    assert list(result.benchmarks) == ["60/40", "1/N"]
    left_out, replaced = result.notices[-2:]
    assert left_out.startswith(f"“Mine” is left out: VNQ has {'prices ' * ('only' in why)}{why}")
    assert "60/40 takes its place" in replaced
    assert result.yardstick[0] == "60/40"


def test_what_was_repaired_is_said(table):
    holed = table.drop(columns="VNQ").join(table["VNQ"].drop(pd.Timestamp("2020-06-02")))
    notices = " ".join(beside(holed, "VNQ 50, BND 40").notices)
    assert "“Mine”: The last price of VNQ was carried over 1 day." in notices
    assert "The weights of “Mine” add up to 90%" in notices


@pytest.mark.parametrize(("fund", "why"), [("VTX", "no prices for “VTX”"), ("DTB3", "yields")])
def test_a_fund_that_is_unknown_or_a_yield_is_refused(table, fund, why):
    with pytest.raises(InputError, match=why) as refusal:
        beside(table.assign(DTB3=4.0), {fund: 1})
    assert refusal.value.setting == "portfolios"


def test_the_yardstick_is_the_one_named_and_a_label_is_never_lost(table):
    result = beside(
        table, "EMB 100", PAIR.replace(benchmark="VNQ", measured_against="vnq"), name="VNQ"
    )
    assert result.yardstick == ("VNQ", result.benchmarks["VNQ"])
    assert list(result.comparison)[-2:] == ["VNQ", "VNQ (yours)"]


def test_an_uploaded_fund_beside_the_default_ones_is_never_held(table, prices_file, monkeypatch):
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(prices_file))
    content = table["VNQ"].rename("BRK-B").to_csv().encode()
    own = combine([read_price_file("mine.csv", content)], "upload")
    scenario = Scenario(strategy="fixed", portfolios=[{"name": "Mine", "weights": "BRK.B 1"}])
    result = run_backtest(PublicPrices().for_visitor(scenario.universe, own), scenario)
    assert result.wealth.to_numpy() == approx(run_backtest(table, strategy="fixed").wealth.values)
    growth = table["VNQ"].iloc[-1] / table.loc["2020-01-02", "VNQ"]
    assert result.benchmarks["Mine"].wealth.iloc[-1] == approx(100 * growth)
    assert result.market.source.is_private


def test_the_simulated_market_knows_the_default_funds_and_says_what_it_lacks():
    scenario = Scenario(strategy="fixed")
    known = beside(None, "VTI 60, BND 40", scenario).benchmarks
    assert known["Mine"].metrics == approx(known["60/40"].metrics)
    notices = " ".join(beside(None, "VTI 60, GLD 40", scenario).notices)
    assert "needs real prices, as nothing like GLD" in notices


def test_other_prices_for_the_same_portfolio_are_not_taken_from_a_cache(table):
    market, held = run_backtest(table, PAIR).market, Portfolio(name="Today", weights="X 1")
    for fund in ("VNQ", "EMB"):
        prices = Prices.from_frame(table.rename(columns={fund: "X"}))
        found = portfolio_performance(held, prices, market, Scenario().account)
        assert found.daily_returns == approx(table[fund].pct_change()["2020-01-03":].to_numpy())
