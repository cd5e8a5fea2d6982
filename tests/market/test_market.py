import numpy as np
import pandas as pd
import pytest
from pytest import approx

from roboadvisor import InputError, Prices, Scenario, load_prices
from roboadvisor.funds.catalog import PAPER_SYMBOLS
from roboadvisor.market.market import build_market
from roboadvisor.market.neutral import neutral_notices
from roboadvisor.market.simulated import simulated_prices


def market(table, **settings):
    scenario = Scenario(**settings)
    return build_market(Prices.from_frame(table), scenario.universe, scenario.period)


def test_rebalances_come_every_s_rows_while_a_later_close_exists(table):
    days = table.loc["2020-03-02":].index
    built = market(table, start="2020-02-29", end=days[44])
    assert list(built.days[built.calendar.rebalances]) == [days[0], days[22]]
    assert len(market(table, start="2020-02-29", end=days[45]).calendar.rebalances) == 3
    assert len(market(table, rebalance_every=252).calendar.rebalances) == 2


def test_the_window_is_the_returns_that_end_at_the_close(table):
    window = market(table).window(1400)
    assert window.to_numpy() == approx(table.to_numpy()[141:1401] / table.to_numpy()[140:1400] - 1)


def test_the_default_start_gives_way_to_the_data(table):
    assert market(table).backtest_days[0] == pd.Timestamp("2020-01-02")
    assert market(table.set_axis(table.index - pd.Timedelta(weeks=520))).calendar.first == 1260
    short = market(table["2019-06-01":])
    assert short.calendar.first == 252
    assert "252 daily returns" in short.notices[0]


@pytest.mark.parametrize(
    ("rows", "settings", "message"),
    [
        (200, {}, "only 200 days"),
        (None, {"start": "2015-06-01"}, "choose one on or after 2015-12-21"),
        (None, {"start": "2021-03-31"}, "choose one on or before 2021-03-30"),
        (None, {"end": "2015-06-01"}, "choose an end on or after 2015-12-22"),
        (None, {"assets": ["VTI", "XYZ"]}, "no prices for “XYZ”"),
        (None, {"benchmark": "XYZ"}, "no prices for “XYZ”"),
    ],
)
def test_what_the_prices_cannot_serve(table, rows, settings, message):
    with pytest.raises(InputError, match=message):
        market(table[:rows], **settings)


def test_budgets(table):
    universe = market(table[["VTI", "BND", "EMB"]]).universe
    assert universe.budgets(0.5) == approx([2 / 3, 1 / 6, 1 / 6])
    assert universe.budgets(2) == approx([1 / 3] * 3)  # parity is N_defensive / N_growth
    assert universe.budgets(0.5, np.array([True, False, True])) == approx([2 / 3, 0, 1 / 3])
    assert universe.budgets(0, np.array([False, True, True])) == approx([0, 0.5, 0.5])


def test_one_class_shares_equally(table):
    built = market(table[["VTI", "VNQ"]])
    assert built.universe.budgets(5) == approx([0.5, 0.5])
    assert built.neutral_weights[-1] == approx([0.5, 0.5])


def test_classes_with_budgets_of_their_own(table):
    classes = [
        {"name": "stocks", "defensive": False, "budget": 5},
        {"name": "property", "defensive": False, "budget": 2},
        {"name": "bonds", "defensive": True, "budget": 3},
    ]
    assets = [
        {"symbol": "VTI", "asset_class": "stocks"},
        {"symbol": "VNQ", "asset_class": "property"},
    ]
    universe = market(table, classes=classes, assets=[*assets, "BND", "EMB"]).universe
    assert universe.budgets(1) == approx([0.5, 0.2, 0.15, 0.15])
    assert universe.defensive.tolist() == [False, False, True, True]
    with pytest.raises(InputError, match="VTI has no class; put it in stocks or property"):
        market(table, classes=classes)


def test_a_class_is_guessed_from_the_first_window_alone(table):
    unknown = table.set_axis(["Wild", "VNQ", "Calm", "EMB"], axis=1)
    unknown.loc["2020-02-01":, "Calm"] *= np.resize([1, 1.1], len(unknown["2020-02-01":]))
    built = market(unknown)
    assert built.universe.defensive.tolist() == [False, False, True, True]
    assert "Wild is growth" in built.notices[0]
    assert "Calm is defensive" in built.notices[0]


def test_the_benchmark_prefers_dividends_and_never_cuts_the_range(table):
    both = table.assign(SPX=table["VTI"], SPY=table["VTI"])
    assert market(both, assets=["VTI", "BND"]).index.label == "S&P 500"
    assert "SPY" in market(both).universe.symbols
    young = market(table.assign(SPX=table["VTI"]["2020-06-01":]))
    assert young.index is None
    assert len(young.days) == len(table)
    assert "SPX is left out" in young.notices[0]


def test_neutral_weights_grow_the_latest_fund_sizes():
    days = pd.bdate_range("2018-01-01", "2021-12-31")
    closes = pd.DataFrame(1.0, index=days, columns=PAPER_SYMBOLS)
    closes.loc["2019-01-01":, "VTI"] = 1.1
    closes.loc["2020-01-01":, "VTI"] = 1.32
    built = market(closes)
    vti = pd.Series(built.neutral_weights[:, 0], days)
    assert vti["2018-06-01"] == vti["2019-06-03"] == approx(104 / 361)
    assert vti["2021-07-29"] == approx(124.8 / (257 + 124.8))
    assert vti["2021-07-30"] == approx(260 / 652)
    assert "later knowledge" in neutral_notices(built.universe, days[0], days[300])[0]


def test_a_callers_table_is_checked(table):
    with pytest.raises(InputError, match="not a price"):
        Prices.from_frame(table.pct_change())
    with pytest.raises(InputError, match="not indexed by date"):
        Prices.from_frame(table.reset_index())
    with pytest.raises(InputError, match="several rows for 2015-01-01"):
        Prices.from_frame(pd.concat([table, table]))
    zoned = Prices.from_frame(table[::-1].tz_localize("Asia/Tokyo"))
    assert zoned.digest == Prices.from_frame(table).digest


def test_the_simulated_market_is_like_the_papers_and_names_no_ticker():
    closes = simulated_prices().table
    returns = closes.pct_change().dropna()
    assert not set(closes.columns) & {*PAPER_SYMBOLS, "SPY", "SPX"}
    assert 252 * returns["US stocks"].mean() == approx(0.151, abs=1e-3)
    assert 252**0.5 * returns["US bonds"].std() == approx(0.049, abs=1e-3)
    assert returns["US stocks"].kurt() > 3
    assert returns["US stocks"].abs().autocorr() > 0.1
    assert (1 - closes / closes.cummax())["US stocks"].max() > 0.3


def test_only_the_default_funds_fall_back_to_the_simulated_market():
    assert load_prices().source.is_simulated
    assert load_prices(scenario=Scenario(assets=PAPER_SYMBOLS[::-1])).source.is_simulated
    with pytest.raises(InputError, match="VTI has no saved prices"):
        load_prices(scenario=Scenario(assets=["VTI", "BND"]))


def test_the_environment_names_the_default_prices(prices_file, monkeypatch):
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(prices_file))
    assert list(load_prices().table.columns) == ["VTI", "VNQ", "BND", "EMB"]
    monkeypatch.setenv("ROBOADVISOR_PRICES", "nowhere.csv")
    with pytest.raises(InputError, match=r"Cannot read nowhere\.csv"):
        load_prices()
