"""Sharpe ratios are net of Treasury bills by default, wherever the prices have them."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import requests
from pytest import approx

from roboadvisor import Scenario, load_prices, load_scenario, run_backtest, run_futures
from roboadvisor.market import sources
from roboadvisor.market.uploads import Uploads
from roboadvisor.replication.published import PAPER
from roboadvisor.report.exports import metrics_csv
from roboadvisor.report.risk_free import risk_free_note, risk_free_phrase
from roboadvisor.scenario.files import from_toml, to_toml
from roboadvisor.scenario.links import from_query, to_query
from tests.market.test_long_history import reply
from tests.market.test_yahoo import Replay

PAIR = Scenario(strategy="fixed", assets=["VTI", "BND"])
FIXTURES = Path(__file__).parents[1] / "fixtures"


def assert_net_of(result, rate):
    """`rate` is a steady yearly one."""
    for each in result.performances:
        excess = each.returns - rate / 252
        assert each.metrics["sharpe"] == approx(np.sqrt(252) * excess.mean() / excess.std(), 1e-4)


def bill_fund(table, rate):
    return pd.Series(90 * (1 + rate / 252) ** np.arange(len(table)), table.index)


@pytest.fixture
def bills_file(table, tmp_path):
    pd.Series(4.0, table.index, name="DTB3").to_csv(tmp_path / "bills.csv")
    return tmp_path / "bills.csv"


@pytest.fixture
def yahoo(table, monkeypatch):
    monkeypatch.delenv("ROBOADVISOR_OFFLINE")
    session = Replay(**{name: reply(table[name]) for name in table}, SPY=reply(table["VTI"]))
    session.replies["^IRX"] = reply(pd.Series(3.0, table.index))
    for name in ("load_yahoo", "load_extras"):
        monkeypatch.setattr(sources, name, partial(getattr(sources, name), session=session))
    return session


def test_a_bill_rate_comes_before_a_bill_fund_and_a_chosen_rate_before_both(table):
    with_fund = table.assign(BIL=bill_fund(table, 0.02))
    with_both = with_fund.assign(DTB3=4.0)
    assert_net_of(run_backtest(with_fund, PAIR), 0.02)
    assert_net_of(result := run_backtest(with_both, PAIR), 0.04)
    assert risk_free_phrase(result) == "net of Treasury bills (DTB3, 4.0% on average)"
    assert ",DTB3," in metrics_csv(result)
    for chosen, rate in ((0, 0), (0.01, 0.01), ("BIL", 0.02)):
        assert_net_of(run_backtest(with_both, PAIR, risk_free=chosen), rate)


@pytest.mark.parametrize(
    ("more", "why"),
    [
        (lambda _: {}, "load FRED's DTB3"),
        (lambda _: {"DTB3": 0.045}, "seems to hold fractions"),
        (lambda t: {"DTB3": pd.Series(4.0, t.loc[:"2019"].index)}, "lacks over a year"),
        (lambda t: {"DTB3": pd.Series(4.0, t.index[[0, 1, -2, -1]])}, "lacks over a year"),
        (lambda t: {"BIL": t["VNQ"]}, "is not risk-free"),
    ],
)
def test_without_usable_bills_it_is_against_zero_and_says_why(table, more, why):
    assert_net_of(result := run_backtest(table.assign(**more(table)), PAIR), 0)
    assert risk_free_phrase(result) == "against a risk-free rate of 0%"
    assert why in risk_free_note(result)


def test_a_short_period_is_not_given_the_rate_of_years_before(table):
    old = pd.Series(4.0, table.loc[:"2016"].index)
    assert_net_of(run_backtest(table.assign(DTB3=old), PAIR, start="2021-01-04"), 0)


def test_the_simulated_market_has_no_bills_and_says_so():
    assert_net_of(result := run_backtest(strategy="fixed"), 0)
    assert "has no Treasury bills; they come with real prices" in risk_free_note(result)


def test_bills_that_merely_load_change_no_weight_though_a_chosen_series_does(table):
    trend, bills = Scenario(forecaster="recent", trend=0.5), table.assign(DTB3=20.0)
    without, default = (run_backtest(each, trend).weights for each in (table, bills))
    chosen = run_backtest(bills, trend, risk_free="DTB3").weights
    assert default.to_numpy() == approx(without.to_numpy())
    assert (chosen - without).abs().max().max() > 0.05

    few = {"years": 1, "markets": 2}
    without, default = (run_futures(each, trend, **few) for each in (table, bills))
    assert default.weights(1).to_numpy() == approx(without.weights(1).to_numpy())


def test_the_futures_are_net_of_bills_only_where_there_are_some(table):
    few = {"years": 1, "markets": 3, "returns": "historical"}
    for prices, rate in ((table, 0), (table.assign(DTB3=4.0), 0.04)):
        found = run_futures(prices, PAIR, **few).metrics
        expected = (found["mean"] - rate) / found["volatility"]
        assert found["sharpe"].to_numpy() == approx(expected.to_numpy())


def test_an_upload_of_bills_is_used_at_once(prices_file, bills_file, monkeypatch):
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(prices_file))
    (uploads := Uploads()).add("bills.csv", bills_file.read_bytes())
    rate = PAIR.account.risk_free
    prices = sources.PublicPrices().for_visitor(PAIR.universe, uploads.prices(), risk_free=rate)
    assert_net_of(run_backtest(prices, PAIR), 0.04)


def test_the_command_takes_a_file_of_bills_with_any_rate(command, prices_file, bills_file):
    files = ("--strategy", "fixed", "--prices", prices_file, "--prices", bills_file)
    for flags, rate, named in (((), 0.04, "DTB3"), (("--risk-free", 0), 0, 0)):
        found = json.loads(command("backtest", "--json", *files, *flags).out)
        metrics = found["metrics"]
        assert metrics["sharpe"] == approx((metrics["mean"] - rate) / metrics["volatility"])
        assert found["risk_free"] == named
    assert "net of Treasury bills (DTB3)" in command("sweep", *files, "--vary", "fee=0,0.01").err


def test_yahoo_brings_its_bill_rate(yahoo):
    assert_net_of(result := run_backtest(None, PAIR), 0.03)
    assert risk_free_phrase(result) == "net of Treasury bills (^IRX, 3.0% on average)"


@pytest.mark.parametrize("failure", [404, 429, 500, b"<html>", requests.Timeout()])
def test_a_failure_of_yahoos_bill_rate_stops_nothing(yahoo, failure):
    yahoo.replies["^IRX"] = failure
    beside = PAIR.replace(portfolios=[{"name": "Mine", "weights": "VNQ 1"}])
    prices = sources.PublicPrices().for_visitor(beside.universe, risk_free="auto")
    assert_net_of(result := run_backtest(prices, beside), 0)
    assert "Mine" in result.benchmarks
    assert "so there are no Treasury bills; try later" in risk_free_note(result)


def test_prices_in_euros_are_not_set_against_dollar_bills(table, yahoo):
    yahoo.replies |= {name: reply(table[name], currency="EUR") for name in ("VTI", "BND")}
    assert_net_of(result := run_backtest(None, PAIR), 0)
    assert "prices in EUR" in risk_free_note(result)
    assert "^IRX" not in yahoo.asked


def test_a_released_file_keeps_its_zero_and_a_link_without_a_rate_takes_the_default(table):
    bills = table.assign(DTB3=4.0)
    for file, rate in (
        (b"format = 2\n[account]\nrisk_free = 0.0", 0),
        (b"format = 2\n[account]\nfee = 0.01", 0),
        (b"format = 1", 0),
        (b"format = 3", 0.04),
    ):
        assert_net_of(run_backtest(bills, from_toml(file), strategy="fixed"), rate)
    assert load_scenario(FIXTURES / "format-1" / "scenario.toml")["risk_free"] == 0.02
    assert_net_of(run_backtest(bills, from_query({"strategy": "fixed"})[0]), 0.04)
    for scenario in (Scenario(), Scenario(risk_free=0)):
        assert from_query(to_query(scenario))[0] == scenario
        assert from_toml(to_toml(scenario).encode()) == scenario


def test_the_paper_keeps_its_zero_beside_freds_bills(real_data):
    prices = load_prices(
        real_data / "data/paper_etfs.csv", real_data / "history/treasury_bills.csv"
    )
    assert_net_of(run_backtest(prices, PAPER, strategy="fixed"), 0)

    result = run_backtest(prices, strategy="fixed")
    fred = pd.read_csv(real_data / "history/treasury_bills.csv", index_col=0, parse_dates=True)
    rates = pd.to_numeric(fred.iloc[:, 0], errors="coerce").dropna()
    returns = result.strategy.returns
    excess = returns - rates.reindex(returns.index, method="ffill") / 100 / 252
    assert result.metrics["sharpe"] == approx(np.sqrt(252) * excess.mean() / excess.std())
    assert "DTB3 ends on 2026-01-29" in " ".join(result.notices)
