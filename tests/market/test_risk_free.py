"""A risk-free rate from a yield or a fund."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from roboadvisor import InputError, Scenario, load_prices, run_backtest, run_sweep
from roboadvisor.backtest.differences import bootstrap, rolling_differences
from roboadvisor.backtest.metrics import Performance
from roboadvisor.market.roles import holdings_among
from roboadvisor.market.sources import PublicPrices
from roboadvisor.market.uploads import Uploads

FIXED = Scenario(strategy="fixed")
PAIR = FIXED.replace(assets=["VTI", "BND"])


def sharpe(excess):
    return np.sqrt(252) * excess.mean() / excess.std(ddof=1)


@pytest.fixture(scope="module")
def bills(table):
    """As FRED has them: two decimals, holidays left empty, zeros, and a little below zero."""
    rates = pd.Series(np.linspace(6, -0.2, len(table)).round(2), table.index, name="DTB3")
    return rates.mask(np.arange(len(table)) % 30 == 7)


@pytest.fixture
def bills_file(bills, tmp_path):
    bills.rename_axis("observation_date").to_csv(tmp_path / "bills.csv")
    return tmp_path / "bills.csv"


@pytest.mark.parametrize("way", ["file", "frame", "upload", "other name"])
def test_a_yield_is_never_held_and_each_day_earns_its_last_value(
    table, bills, prices_file, bills_file, way, monkeypatch
):
    scenario = FIXED.replace(risk_free="Cash" if way == "other name" else "dtb3")
    if way == "file":
        prices = load_prices(prices_file, bills_file)
    elif way == "upload":
        monkeypatch.setenv("ROBOADVISOR_PRICES", str(prices_file))
        (uploads := Uploads()).add("bills.csv", bills_file.read_bytes())
        assert uploads.symbols == holdings_among(uploads.read, FIXED) == []
        prices = PublicPrices().for_visitor(FIXED.universe, uploads.prices(), risk_free="dtb3")
    else:
        prices = table.join(bills.rename("Cash" if way == "other name" else "DTB3"))
    result, plain = run_backtest(prices, scenario), run_backtest(table, FIXED)
    assert result.holdings.to_numpy() == approx(plain.holdings.to_numpy())
    for each in result.performances:
        excess = (each.returns - bills.ffill() / 100 / 252).dropna()
        assert each.metrics["sharpe"] == approx(sharpe(excess))
    assert result.metrics.drop("sharpe").to_dict() == approx(plain.metrics.drop("sharpe").to_dict())
    assert ("read as a yield" in " ".join(result.notices)) == (way == "other name")


def test_a_steady_yield_is_the_number(table):
    swept = run_sweep(table.assign(DTB3=4.0), FIXED, vary={"risk_free": [0.04, "DTB3", 0]})
    number, series, none = swept["sharpe"]
    assert number == approx(series)
    assert series < none


def test_a_fund_lends_its_returns_and_its_average_beyond_its_end(table):
    returns = pd.Series(np.random.RandomState(0).normal(1e-4, 1e-4, len(table)), table.index)
    fund = (10 * (1 + returns).cumprod())[:"2020-12-31"]
    result = run_backtest(table.assign(XYZ=fund), PAIR, risk_free="XYZ")
    carried = returns[:"2020-12-31"].tail(63).mean()
    expected = returns.where(table.index <= "2020-12-31", carried)
    assert result.market.risk_free_returns("XYZ")[1:] == approx(expected.to_numpy()[1:])
    assert result.metrics["sharpe"] == approx(sharpe((result.strategy.returns - expected).dropna()))
    assert f"ends on 2020-12-31; its rate then, {252 * carried:.2%}" in " ".join(result.notices)


def test_a_yield_that_falls_short_of_the_period_is_carried_and_cuts_nothing(table):
    rates = pd.Series([1.0, 2.0], pd.to_datetime(["2020-03-02", "2020-09-01"]))
    result = run_backtest(table.assign(DTB3=rates), FIXED, risk_free="DTB3")
    expected = np.where(table.index < "2020-09-01", 0.01, 0.02) / 252
    assert result.market.risk_free_returns("DTB3") == approx(expected)
    for words in ("begins on 2020-03-02", "ends on 2020-09-01", "has nothing between"):
        assert words in " ".join(result.notices)


@pytest.mark.parametrize(
    ("name", "values", "why"),
    [
        ("DTB3", lambda table: table["BND"], "holds prices or basis points"),
        ("DTB3", lambda table: 1.0001 ** np.arange(len(table)), "creeps up from 1 to"),
        ("BONDS", lambda table: (table["BND"] / 20).round(2), "is not risk-free"),
        ("DTB3", lambda _: 0.045, "seems to hold fractions"),
        ("VNQ", lambda table: table["VNQ"], "is not risk-free"),
        ("CHEAP", lambda table: (table["VNQ"] / 20).round(2), "is not risk-free"),
        ("MONEY", lambda _: 1.0, "never moves"),
        ("BIL", lambda table: table["BND"].tail(9), "too few prices"),
        ("BIL", None, "no series “BIL”"),
    ],
)
def test_a_series_that_is_no_risk_free_rate_is_refused(table, name, values, why):
    prices = table.assign(**{name: values(table)}) if values else table
    with pytest.raises(InputError, match=why) as refusal:
        run_backtest(prices, PAIR, risk_free=name)
    assert refusal.value.setting == "risk_free"


def test_the_low_rates_of_2020_are_not_taken_for_fractions(table):
    rates = pd.Series(0.09, table.loc["2020-04-01":].index)
    result = run_backtest(table.assign(DTB3=rates), FIXED, risk_free="DTB3")
    assert result.strategy.mean_risk_free == approx(0.0009)


def test_the_simulated_market_says_what_it_needs():
    with pytest.raises(InputError, match="as a number, or load real prices"):
        run_backtest(None, FIXED, risk_free="DTB3")


def test_a_yield_offered_as_a_fund_is_refused(prices_file, bills_file):
    for offer in (
        lambda: load_prices(bills_file),
        lambda: run_backtest(load_prices(prices_file, bills_file), assets=["VTI", "DTB3"]),
        lambda: run_backtest(load_prices(prices_file, bills_file), benchmark="DTB3"),
    ):
        with pytest.raises(InputError, match="DTB3 holds yields"):
            offer()


def test_intervals_and_rolling_windows_are_those_of_the_excess_returns():
    random, days = np.random.RandomState(1), pd.bdate_range("2015-01-01", periods=801)
    returns, cash = random.normal(4e-4, [[0.01], [0.003]], (2, 800)), np.linspace(0, 1e-3, 800)
    gross = [Performance("", days, each, None, cash) for each in returns]
    net = [Performance("", days, each - cash, None, 0.0) for each in returns]
    assert vars(bootstrap(*gross)["sharpe"]) == approx(vars(bootstrap(*net)["sharpe"]))
    first, second = (sharpe((each - cash)[-756:]) for each in returns)
    assert rolling_differences(*gross)["sharpe"].iloc[-1] == approx(first - second)


def test_freds_bill_rate_earned_what_a_bill_fund_did(real_data):
    files = ("data/more_etfs.csv", "history/treasury_bills.csv")
    prices = load_prices(*(real_data / name for name in files))
    scenario = FIXED.replace(assets=["SPY", "AGG"], start="2009-01-02", end="2025-12-31")
    bills, fund = (run_backtest(prices, scenario, risk_free=name) for name in ("DTB3", "BIL"))
    fund_fee = 0.00135
    assert bills.strategy.mean_risk_free == approx(
        fund.strategy.mean_risk_free + fund_fee, abs=5e-4
    )
