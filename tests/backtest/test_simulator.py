import math

import numpy as np
import pytest
from pytest import approx

from roboadvisor import run_backtest
from roboadvisor.backtest.metrics import measure


def by_shares(closes, weights, cost, fee):
    """An account that counts shares and money, not weights and returns."""
    shares, wealth = None, []
    for day, prices in closes.iterrows():
        value = 100.0 if shares is None else shares @ prices
        wealth.append(value)
        if day in weights.index:
            wanted = weights.loc[day].to_numpy()
            held = np.full(4, 0.25) if shares is None else shares * prices / value
            shares = wanted * value * (1 - cost * np.abs(wanted - held).sum()) / prices.to_numpy()
        shares = shares * (1 - fee / 252)
    return wealth


def test_wealth_is_that_of_an_account_holding_shares(table):
    result = run_backtest(table, cost=0.004, fee=0.015, first_gamma=1, profile="noisy", eta=0)
    expected = by_shares(table.loc["2020-01-02":], result.weights, 0.004, 0.015)
    assert result.wealth.tolist() == approx(expected, rel=1e-12)


def test_benchmarks_share_the_dates_the_cost_and_the_fee(table):
    result = run_backtest(table, cost=0.004, fee=0.015)
    expected = by_shares(table.loc["2020-01-02":], result.weights * 0 + 0.25, 0.004, 0.015)
    assert result.benchmarks["1/N"].wealth.tolist() == approx(expected, rel=1e-12)


def test_without_drift_weights_are_constant(table):
    result = run_backtest(table, drift=False, cost=0)
    returns = table.pct_change().loc["2020-01-03":]
    mix = 0.6 * returns["VTI"] + 0.4 * returns["BND"]
    assert result.benchmarks["60/40"].returns.tolist() == approx(mix.tolist())
    assert result.benchmarks["60/40"].metrics["turnover"] == 0


def test_the_index_is_shown_as_it_is(table):
    result = run_backtest(table.assign(SPX=table["VTI"] * 7), fee=0.02)
    closes = table.loc["2020-01-02":, "VTI"]
    assert result.benchmarks["index"].wealth.tolist() == approx(list(100 * closes / closes.iloc[0]))
    assert "SPX" not in result.weights
    assert any("lacks dividends" in notice for notice in result.notices)


def test_metrics_by_hand():
    returns = np.array([-0.1, 0.2, -0.05, 0.03])  # wealth 100, 90, 108, 102.6, 105.678
    trades = np.array([[0.5, -0.5], [0.1, -0.1]])
    volatility = math.sqrt(252 * (0.12**2 + 0.18**2 + 0.07**2 + 0.01**2) / 3)
    assert measure(returns, 731, trades, risk_free=0.04) == approx(
        {
            "cagr": 1.05678 ** (365.25 / 731) - 1,
            "mean": 5.04,
            "volatility": volatility,
            "max_drawdown": 0.1,
            "sharpe": 5 / volatility,
            "calmar": 50.4,
            "gain_loss": 0.02 / 0.0375,
            "turnover": 126 * 0.2 / 4,
        }
    )


@pytest.mark.parametrize("days", [1, 30])
def test_ratios_without_a_divisor_are_undefined(days):
    metrics = measure(np.full(days, 0.001), days, None, 0.0)
    assert all(math.isnan(metrics[name]) for name in ("sharpe", "calmar", "gain_loss", "turnover"))
