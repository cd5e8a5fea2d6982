"""Real funds that break naive optimisers. Every strategy gives a sound result, and says why."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from roboadvisor import InputError, load_prices, run_backtest
from roboadvisor.market.editing import PRESETS
from roboadvisor.market.statistics import key_statistics
from roboadvisor.report.exports import weights_csv

STRATEGIES = ["mv-bl", "mrb-bl", "mv-est-mpc", "mv-est-myopic"]


@pytest.fixture(scope="module")
def funds(real_data):
    closes = load_prices(*sorted((real_data / "data").glob("*.csv"))).table.drop(columns="SPX")
    split, gappy = closes["VTI"].copy(), closes["BND"].copy()
    split["2024-09-03":] /= 4
    gappy["2024-10-07":"2024-10-09"] = np.nan
    return closes, closes.assign(CASH=1.0, COPY=closes["SPY"] * 2, SPLIT=split, GAPPY=gappy)


CASES = {
    "twins": ("VOO SPY BND", "VOO and SPY move almost as one"),
    "exact twins": ("SPY COPY BND", "SPY and COPY move almost as one"),
    "a price that never moves": ("VTI BND CASH", "CASH's price never moves"),
    "a near-riskless fund": ("VTI BND BIL", "BIL is cash-like"),
    "only cash beside stocks": ("VTI BIL", "BIL is cash-like"),
    "an unadjusted split": ("SPLIT BND", "SPLIT moves -76% on 2024-09-03"),
    "gaps": ("VTI VEA GAPPY", "GAPPY has no price on 2024-10-07"),
    "two funds": ("VTI BND", None),
    "no defensive fund": ("VTI VEA GLD", "no defensive asset"),
    "no growth fund": ("BND TLT", "no growth asset"),
}


def assert_sound(result):
    weights = result.weights.to_numpy()
    assert weights.min() >= 0
    assert weights.sum(axis=1) == approx(1)
    assert np.isfinite(result.metrics[["cagr", "volatility", "max_drawdown", "turnover"]]).all()
    assert result.turbulence().between(0, 1).all()
    assert not [notice for notice in result.notices if "cvxpy" in notice or "settled" in notice]


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(("symbols", "words"), CASES.values(), ids=CASES)
def test_a_sound_result_with_a_notice(funds, strategy, symbols, words):
    result = run_backtest(funds[1][symbols.split()], strategy=strategy, start="2024-06-03")
    assert_sound(result)
    assert words is None or words in " ".join(result.notices)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_all_forty(funds, strategy):
    result = run_backtest(funds[0], strategy=strategy, start="2025-10-01")
    assert_sound(result)
    assert result.weights.shape[1] == 40
    assert "the first price of VTEB" in result.notices[0]


def test_risk_budgeting_with_nothing_but_cash_names_it(funds):
    with pytest.raises(InputError, match="cash-like BIL and CASH"):
        run_backtest(funds[1][["BIL", "CASH"]], strategy="mrb-bl")


@pytest.mark.parametrize("name", PRESETS)
def test_ready_universes(funds, name):
    result = run_backtest(funds[0], universe=PRESETS[name], start="2025-01-02")
    assert_sound(result)
    assert result.benchmarks["index"].name == "S&P 500"
    assert not [notice for notice in result.notices if "guessed" in notice]


def test_a_young_fund_borrows_its_proxys_returns(funds):
    closes, assets = funds[0], [{"symbol": "VXUS", "proxy": "VEA"}, "BND"]
    result = run_backtest(closes, assets=assets, start="2010-06-01", end="2011-06-01")
    used, real = result.market.returns["VXUS"], closes.pct_change()
    assert used[:"2011-01-28"].tolist()[1:] == approx(real["VEA"][:"2011-01-28"].tolist()[1:])
    assert used["2011-01-29":].tolist() == approx(real["VXUS"]["2011-01-29":].tolist())
    mark = "VXUS before 2011-01-28 borrows the returns of VEA."
    assert mark in result.notices
    assert mark in weights_csv(result)


def test_the_papers_key_statistics(etfs):
    published = pd.DataFrame(
        {"VTI": [0.151, 0.182, 0.207, 1.531, -1.009], "BND": [0.025, 0.049, 0.059, 0.424, -0.344]}
    )
    ours = key_statistics(etfs.table.loc["2009-01-02":"2024-12-27", ["VTI", "BND"]]).T.to_numpy()
    assert ours[:2] == approx(published.to_numpy()[:2], abs=0.0006)
    assert ours[2:] == approx(published.to_numpy()[2:], abs=0.01)
