"""Older funds that stand in for young ones, and other series that come from Yahoo unheld."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from roboadvisor import InputError, Scenario, load_prices, run_backtest, run_sweep
from roboadvisor.backtest.falls import deep_falls
from roboadvisor.forecast import hmm
from roboadvisor.market import sources
from roboadvisor.market.market import build_market
from roboadvisor.market.prices import combine
from roboadvisor.readers.prices.reader import read_price_file
from tests.market.test_yahoo import Replay, chart

LONG = Scenario(strategy="fixed", long_history=True)
BORN = pd.Timestamp("2019-01-02")


@pytest.fixture(scope="module")
def funds(table):
    """Two ETFs that begin in 2019, and older funds that moved as they would have."""
    older = {"VTSMX": table["VTI"] / 3, "VBMFX": table["BND"] / 7}
    return table.loc[BORN:, ["VTI", "BND"]].join(pd.DataFrame(older), how="outer")


def test_older_funds_are_not_held_and_the_start_is_the_earliest(table, funds):
    result = run_backtest(funds.assign(VIPSX=table["EMB"][:"2016"]), LONG)
    whole = run_backtest(table[["VTI", "BND"]], strategy="fixed", start=table.index[252])
    assert result.wealth.index.equals(whole.wealth.index)
    assert result.wealth.to_numpy() == approx(whole.wealth.to_numpy())
    assert result.market.borrowed_until == {"VTI": BORN, "BND": BORN}
    assert result.market.borrowed_summary.count("borrows the returns") == 2
    assert "Not held, as older funds for long history: VIPSX." in result.notices
    assert run_backtest(funds, strategy="fixed").market.universe.symbols == tuple(funds)


def test_a_funds_own_proxy_comes_first_and_a_missing_older_fund_is_named(table, funds):
    assets = [{"symbol": "VTI", "proxy": "VNQ"}, "BND"]
    market = run_backtest(funds.join(table["VNQ"]), LONG, assets=assets).market
    assert market.returns["VTI"][1:9].to_numpy() == approx(table["VNQ"].pct_change()[1:9].values)

    cut = run_backtest(funds.drop(columns="VBMFX"), LONG)
    assert (cut.market.days[0], cut.market.borrowed) == (BORN, ())
    assert "no prices for VBMFX (for BND)" in cut.notices[0]


def test_portfolios_and_the_index_borrow_too(table, funds):
    more = funds.assign(
        VNQ=table["VNQ"][BORN:], VGSIX=table["VNQ"], SPY=table["EMB"][BORN:], VFINX=table["EMB"]
    )
    portfolios = [{"name": "Mine", "weights": "VNQ 1"}]
    result = run_backtest(more, LONG, assets=["VTI", "BND"], portfolios=portfolios)
    for key, fund in (("Mine", "VNQ"), ("index", "EMB")):
        assert result.benchmarks[key].daily_returns == approx(table[fund].pct_change()[253:].values)
    assert "“Mine”: VNQ before 2019-01-02 borrows the returns of VGSIX." in result.notices
    assert "The benchmark SPY before 2019-01-02 borrows the returns of VFINX." in result.notices


def test_the_simulated_market_starts_early_and_says_what_it_needs():
    result = run_backtest(None, LONG)
    assert result.wealth.index[0] == result.market.days[252]
    assert any("needs real prices" in notice for notice in result.notices)


def test_a_young_proxy_and_uploads_without_an_index_get_a_notice(funds):
    own = combine([read_price_file("funds.csv", funds.to_csv().encode())], "upload")
    scenario = Scenario(assets=[{"symbol": "VTSMX", "proxy": "VTI"}, "VBMFX"])
    notices = " ".join(build_market(own, scenario.universe, scenario.period).notices)
    assert "VTSMX's proxy, VTI, is no older than VTSMX" in notices
    assert "Your files hold no index" in notices


def test_a_missing_proxy_is_named_with_its_fund(table):
    with pytest.raises(InputError, match=r"“VTSMZ” \(VTI's proxy\)") as refusal:
        run_backtest(table, assets=[{"symbol": "VTI", "proxy": "VTSMZ"}, "BND"])
    assert refusal.value.symbol == "VTSMZ"


def reply(closes, **about):
    closes = closes.dropna()
    body = chart(closes.index, **about)
    indicators = body["chart"]["result"][0]["indicators"]
    indicators["quote"][0] |= dict.fromkeys(("open", "high", "low", "close"), closes.tolist())
    indicators["adjclose"][0]["adjclose"] = closes.tolist()
    return body


@pytest.fixture
def yahoo(funds, monkeypatch):
    monkeypatch.delenv("ROBOADVISOR_OFFLINE")
    session = Replay(**{symbol: reply(funds[symbol]) for symbol in funds}, SPY=reply(funds["VTI"]))
    for name in ("load_yahoo", "load_extras"):
        monkeypatch.setattr(sources, name, partial(getattr(sources, name), session=session))
    return session


def test_yahoo_gives_older_funds_a_portfolios_funds_and_the_bill_rate(table, funds, yahoo):
    rates = pd.Series(np.linspace(3, -0.1, len(table)).round(3), table.index)
    yahoo.replies |= {"^IRX": reply(rates), "GLD": reply(table["VNQ"])}
    portfolios = [{"name": "Mine", "weights": "GLD 50, VTI 50"}]
    scenario = LONG.replace(assets=["VTI", "BND"], risk_free="^IRX", portfolios=portfolios)
    expected = run_backtest(funds.assign(GLD=table["VNQ"], **{"^IRX": rates}), scenario)
    for _ in ("downloaded", "saved"):
        yahoo.asked.clear()
        result = run_backtest(None, scenario)
        assert result.comparison.to_numpy() == approx(expected.comparison.to_numpy(), rel=1e-4)
        assert result.prices.rates["^IRX"].min() == approx(-0.1)
    assert "^IRX" not in yahoo.asked
    assert any("VFINX (for SPY)" in notice for notice in result.notices)
    with pytest.raises(InputError, match="holds yields"):
        run_backtest(assets=["VTI", "^IRX"])

    swept = run_sweep(assets=["VTI", "BND"], strategy="fixed", vary={"long_history": [False, True]})
    assert swept["cagr"][1] == approx(expected.metrics["cagr"])


def test_what_yahoo_lacks_for_a_portfolio_or_a_rate(table, yahoo):
    yahoo.replies |= {"DOWN": 500, "EURO": reply(table["VNQ"], currency="EUR")}
    scenario = Scenario(strategy="fixed", assets=["VTI", "BND"])

    def beside(fund):
        return run_backtest(None, scenario, portfolios=[{"name": "Mine", "weights": {fund: 1}}])

    assert "left out: Yahoo's server answered with an error" in " ".join(beside("DOWN").notices)
    assert "left out: EURO is in EUR, not USD" in " ".join(beside("EURO").notices)
    for unknown in ("NONE", "922908769", "Gold"):
        with pytest.raises(InputError, match="no prices for") as refusal:
            beside(unknown)
        assert (refusal.value.setting, refusal.value.symbol) == ("portfolios", unknown)
    with pytest.raises(InputError, match=r"one more price file, or give \^IRX"):
        run_backtest(None, scenario, risk_free="DTB3")
    assert not {"922908769", "GOLD", "DTB3"} & set(yahoo.asked)


def test_2008_and_a_slider_that_refits_nothing(real_data, monkeypatch, tmp_path):
    prices = load_prices(real_data / "data/paper_etfs.csv", real_data / "history/older_funds.csv")
    six = ["VTI", "VEA", "VWO", "VNQ", "BND", "EMB"]
    result = run_backtest(prices, assets=six, long_history=True, start="2001-01-02")
    [crisis] = (f for f in deep_falls(result.performances) if f.reference.peak.year == 2007)
    for each, worst in ((result.strategy, 0.380), (result.benchmarks["60/40"], 0.357)):
        assert each.metrics["max_drawdown"] == approx(worst, abs=5e-4)
        assert crisis.losses[each.name].depth == approx(each.metrics["max_drawdown"])

    monkeypatch.setattr(hmm, "estimate_regimes", None)
    monkeypatch.setenv("ROBOADVISOR_CACHE", str(tmp_path / "empty"))
    assert len(run_backtest(prices, result.scenario, gamma=2, lambda0=2).weights) > 290
