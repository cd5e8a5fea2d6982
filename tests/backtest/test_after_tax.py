import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from roboadvisor import Scenario, load_scenario, run_backtest, run_sweep, save_scenario
from roboadvisor.backtest.explanation import Explanation
from roboadvisor.backtest.lineup import line_up
from roboadvisor.backtest.pins import as_pin, run_beside
from roboadvisor.backtest.run import run
from roboadvisor.policies.idle import idle_settings
from roboadvisor.report.exports import tax_csv, to_json
from roboadvisor.report.wording import basis, since_pinned
from roboadvisor.scenario.links import from_query, to_query

RATES = {"ordinary_rate": 0.32, "capital_rate": 0.188}
SIXTY_FORTY = {"strategy": "fixed", "weights": "VTI=0.6,BND=0.4"}
DAYS = pd.bdate_range("2018-01-01", "2023-12-29")


def stepping(stock, weight=1.0, stock_yield=0.0, **settings):
    """A stock whose price steps from 100 on the given days, and a bond that never moves."""
    prices = pd.DataFrame({"STOCK": 100.0, "BOND": 100.0}, index=DAYS)
    for day, price in stock.items():
        prices.loc[day:, "STOCK"] = price
    assets = [
        {"symbol": "STOCK", "asset_class": "growth", "yield": stock_yield, "partner": "OTHER"},
        {"symbol": "BOND", "asset_class": "defensive", "yield": 0},
    ]
    weights = {"STOCK": weight, "BOND": 1 - weight}
    fixed = {"strategy": "fixed", "weights": weights, "start": "2020-01-02", "cost": 0}
    return run_backtest(prices, assets=assets, **fixed | RATES | settings)


def by_hand(closes, weights, yields, dividend_rates, amount, monthly, fee):
    """`blind` for fixed weights, day by day, with each lot as money. No year may end in a loss."""
    lots, cash, paid, last_trade, last_rebalance = [], amount, 0.0, 0, 0
    short, long, on_dividends = (dict.fromkeys(set(closes.index.year), 0.0) for _ in range(3))

    def tax(year):
        s, g = short.pop(year), long.pop(year)
        assert s + g >= 0
        return 0.32 * max(min(s, s + g), 0) + 0.188 * max(min(g, s + g), 0) + on_dividends[year]

    def held(fund):
        return sum(lot["value"] for lot in lots if lot["fund"] == fund)

    def trade_to(amounts):
        for fund, wanted in amounts.items():
            if (change := wanted - held(fund)) > 0:
                lots.append({"fund": fund, "value": change, "cost": change, "day": day})
            for lot in (lot for lot in lots if lot["fund"] == fund and lot["value"]):
                part = min(max(-change, 0) / lot["value"], 1)
                term = long if day > lot["day"] + pd.DateOffset(years=1) else short
                term[day.year] += part * (lot["value"] - lot["cost"])
                change += part * lot["value"]
                lot["value"], lot["cost"] = lot["value"] * (1 - part), lot["cost"] * (1 - part)

    growth = (closes / closes.shift()).to_dict("records")
    for row, day in enumerate(closes.index):
        is_last = row == len(closes) - 1
        for lot in lots:
            lot["value"] *= growth[row][lot["fund"]]
        values = {fund: held(fund) for fund in weights}
        invested = sum(values.values())
        flow = monthly * (row > 0 and day.month != closes.index[row - 1].month)
        if not (row % 22 == 0 or is_last or flow):
            continue
        worth = cash + invested * (1 - fee / 252) ** (row - last_trade) + flow
        cash, last_trade, mix = 0.0, row, weights
        if row % 22 and not is_last:
            mix = {fund: value / invested for fund, value in values.items()}
        else:
            if day.year - 1 in short:
                paid, worth = paid + (due := tax(day.year - 1)), worth - due
            for lot in lots:
                dividend = lot["value"] * yields[lot["fund"]] * (row - last_rebalance) / 252
                lot["value"] -= dividend
                on_dividends[day.year] += dividend * dividend_rates[lot["fund"]]
            last_rebalance = row
        trade_to({fund: 0 if is_last else worth * share for fund, share in mix.items()})
    due = tax(day.year)
    return worth, worth - due, paid + due


def test_the_reference_figures(etfs):
    settings = SIXTY_FORTY | RATES | {"start": "2013-01-02", "cost": 0, "amount": 1_000_000}
    assert run_backtest(etfs, **settings).balance.iloc[-1] == approx(3_397_261, abs=0.5)
    taxed = json.loads(to_json(run_backtest(etfs, tax="blind", **settings)))
    assert taxed["tax"] == approx({"paid": 459_151, "after_sale": 2_773_130}, abs=0.5)
    assert sum(sum(year.values()) for year in taxed["tax_by_year"].values()) == approx(459_151)


@pytest.mark.parametrize(("monthly", "fee"), [(0, 0), (700, 0.01), (-900, 0.005)])
def test_blind_agrees_with_a_calculation_by_hand(etfs, monthly, fee):
    period = {"start": "2012-03-15", "end": "2015-05-20"}
    account = {"cost": 0, "contribution": monthly, "fee": fee}
    weights = {"VTI": 0.5, "VNQ": 0.2, "MUB": 0.3}
    result = run_backtest(
        etfs, strategy="fixed", weights=weights, tax="blind", **RATES | period | account
    )
    closes = etfs.table.loc[period["start"] : period["end"], list(weights)]
    yields, rates = {"VTI": 0.015, "VNQ": 0.04, "MUB": 0.025}, {"VTI": 0.188, "VNQ": 0.32, "MUB": 0}
    expected = by_hand(closes, weights, yields, rates, 100_000, monthly, fee)
    assert result.metrics[["before_sale", "after_sale", "tax_paid"]].tolist() == approx(expected)


@pytest.mark.parametrize(
    "settings",
    [
        {"profile": "lifecycle", "target_share": 0.8, "target_steps": 4, "fee": 0.01},
        {"strategy": "fixed", "band": 0.02, "contribution": 500, "rebalance_every": 63},
        {"strategy": "fixed", "drift": False, "cost": 0},
        {"strategy": "fixed", "contribution": -9_000},
    ],
)
def test_with_no_rates_blind_is_the_untaxed_backtest(table, settings):
    untaxed = run_backtest(table, **settings)
    free = run_backtest(table, tax="blind", ordinary_rate=0, capital_rate=0, **settings)
    for taxed, plain in zip(free.performances, untaxed.performances, strict=True):
        assert taxed.balance.to_numpy() == approx(plain.balance.to_numpy(), rel=1e-11)
        assert taxed.wealth.to_numpy() == approx(plain.wealth.to_numpy(), rel=1e-9)
        assert taxed.runs_out_on == plain.runs_out_on
        assert {name: taxed.metrics[name] for name in plain.metrics} == approx(plain.metrics)
        assert (taxed.metrics["tax_paid"], taxed.metrics["tax_drag"]) == approx((0, 0), abs=1e-9)


@pytest.mark.parametrize("tax", ["blind", "aware"])
@pytest.mark.parametrize(
    ("start", "end", "rate"),
    [("2020-01-06", "2021-01-06", 0.32), ("2020-01-06", "2021-01-07", 0.188)],
)
def test_the_last_sale_is_long_term_only_after_the_anniversary(tax, start, end, rate):
    result = stepping({"2020-06-01": 150}, tax=tax, start=start, end=end)
    assert result.metrics["before_sale"] == approx(150_000)
    assert result.metrics["after_sale"] == approx(150_000 - rate * 50_000)
    years = (pd.Timestamp(end) - pd.Timestamp(start)).days / 365.25
    net, gross = (1.5 - rate / 2) ** (1 / years) - 1, 1.5 ** (1 / years) - 1
    assert result.metrics[["cagr", "tax_drag"]].tolist() == approx([net, gross - net])


def test_a_harvested_loss_is_carried_on_and_then_netted():
    """The loss of 10,000 is short-term. Three years deduct 3,000 each, and the sale nets the rest.

    Each refund of 960 is invested at 90; the third is still short-term when it is sold at 120.
    """
    result = stepping({"2020-03-02": 90, "2023-06-01": 120}, tax="aware", harvest=True)
    assert result.tax_by_year["gains"].tolist() == approx([-960, -960, -960, -320])
    short, long = 960 / 3 - 1_000, (90_000 + 2 * 960) / 3
    assert result.tax_by_year.loc[2023].sum() == approx(0.188 * (long + short))
    assert result.metrics["before_sale"] == approx((90_000 + 3 * 960) * 4 / 3)
    assert any("earn its fund's returns" in notice for notice in result.notices)
    moved = 1 + 2_880 / 92_880  # all to the partner, and the refunds back to the fund
    assert result.metrics["turnover"] == approx(moved * 252 / (len(result.wealth) - 1))


def test_a_loss_that_is_left_at_the_end_saves_no_more_than_the_deduction():
    result = stepping({"2020-03-02": 50}, tax="blind")
    assert result.metrics["tax_paid"] == approx(-0.32 * 3_000)


def test_managing_pays_tax_only_to_come_within_half_the_band():
    """The stock doubles, so 120,000 of 160,000 is growth. Half of each sale is a long-term gain."""
    doubling, until = {"2021-03-01": 200}, {"end": "2021-12-01"}
    blind, aware = (stepping(doubling, 0.6, tax=tax, **until) for tax in ("blind", "aware"))
    assert blind.tax_by_year.loc[2021, "gains"] == approx(0.188 * (120_000 - 96_000) / 2)
    assert aware.tax_by_year.loc[2021, "gains"] == approx(0.188 * (120_000 - 100_000) / 2)
    assert aware.weights.iloc[-1].tolist() == approx([0.625, 0.375])
    assert aware.metrics["after_sale"] == approx(160_000 - 0.188 * 60_000)
    assert "went to 62.5%" in Explanation(aware, len(aware.weights) - 1).binding[0]


def test_the_budget_holds_in_each_year_and_a_notice_says_what_it_kept():
    result = stepping({"2021-03-01": 200}, 0.6, tax="aware", gains_budget=2_000)
    assert result.tax_by_year["gains"].tolist() == approx([0, *[0.188 * 2_000] * 3], abs=0.01)
    assert any("outside its band" in notice for notice in result.notices)


@pytest.mark.parametrize("tax", ["blind", "aware"])
def test_money_that_runs_out_was_all_withdrawn_or_paid_in_tax(tax):
    result = stepping({"2020-01-10": 200}, tax=tax, stock_yield=0.02, contribution=-6_000)
    assert result.runs_out_on is not None
    assert result.balance[str(result.runs_out_on) :].eq(0).all()
    assert result.metrics["tax_paid"] - result.strategy.paid_in == approx(200_000)
    assert 0.188 * 100_000 < result.metrics["tax_paid"] < 0.32 * 100_000


@pytest.mark.parametrize("monthly", [0, 2_000, -2_000])
def test_a_managed_account_earns_what_its_weights_do(table, monthly):
    settings = {"ordinary_rate": 0, "capital_rate": 0, "cost": 0, "harvest": True}
    result = run_backtest(table, tax="aware", contribution=monthly, fee=0.01, **settings)
    returns = table.pct_change().loc[result.holdings.index[1:]].to_numpy()
    growth = (1 + (result.holdings.to_numpy()[:-1] * returns).sum(axis=1)) * (1 - 0.01 / 252)
    balance, months = 100_000.0, result.holdings.index.month
    for factor, is_new_month in zip(growth, np.diff(months) != 0, strict=True):
        balance = balance * factor + monthly * is_new_month
    assert result.metrics["after_sale"] == approx(balance)
    assert result.holdings.sum(axis=1).to_numpy() == approx(1, abs=1e-5)


def test_a_withdrawal_at_a_loss_leaves_no_cash_and_loses_no_cost():
    """Selling part of a lot of the last 30 days at a loss would be a wash sale."""
    result = stepping({"2020-01-10": 97}, tax="aware", start="2020-01-06", contribution=-1_000)
    assert result.holdings["STOCK"].to_numpy() == approx(1)
    assert result.metrics["tax_paid"] == approx(-0.32 * 3_000)


def test_a_barred_fund_is_not_swapped_for_one_that_the_strategy_lacks():
    """Stocks fall, and the bonds to sell are at a loss and 30 days old, with no partner."""
    prices = pd.DataFrame({"VTI": 100.0, "BND": 100.0, "EMB": 100.0}, index=DAYS)
    prices.loc["2020-01-10":] = 75, 98, 100
    result = run_backtest(prices, tax="aware", start="2020-01-06", end="2020-06-01", **SIXTY_FORTY)
    assert not result.weights["EMB"].any()
    assert result.weights["VTI"].iloc[-1] == approx(0.6, abs=0.025)


@pytest.mark.parametrize(
    "plan",
    [
        {"eta": 0},
        {"eta": 0.002, "horizon": 3},
        {"delta": 0.06},
        {"target_share": 0.9, "target_steps": 2},
    ],
    ids=str,
)
def test_where_tax_is_free_managing_follows_the_strategys_own_plan(table, plan):
    """Quarterly, since for a month after a sale at a loss a fund with no partner is barred."""
    assets = [{"symbol": symbol, "dividend_yield": 0} for symbol in table]
    same = {
        "profile": "lifecycle",
        "rebalance_every": 63,
        "band": 0.02,
        "cost": 0,
        "assets": assets,
    }
    managed = run_backtest(table, tax="aware", ordinary_rate=0, capital_rate=0, **same | plan)
    untaxed = run_backtest(table, **same | plan)
    assert managed.weights.to_numpy() == approx(untaxed.weights.to_numpy(), abs=1e-4)
    idle = idle_settings(managed.scenario)
    assert not {"eta", "delta"} & idle.keys()
    assert not {"relative_band", "harvest", "gains_budget", "capital_rate"} & idle.keys()
    assert "harvest" in idle_settings(Scenario(tax="blind"))


@pytest.mark.parametrize("tax", ["blind", "aware"])
def test_benchmarks_are_taxed_as_the_strategy_is(table, tax):
    assets = [{"symbol": "VTI", "yield": 0.09, "qualified": 0.2}, "VNQ", "BND", "EMB"]
    mine = [{"name": "Mine", "weights": SIXTY_FORTY["weights"]}]
    result = run_backtest(table, tax=tax, assets=assets, portfolios=mine, **SIXTY_FORTY)
    assert result.benchmarks["60/40"].metrics == approx(result.strategy.metrics)
    assert result.benchmarks["Mine"].metrics == approx(result.strategy.metrics, rel=1e-4)
    assert "net of 5 bp trading cost and estimated tax at 24%/15%" in basis(result)
    assert tax_csv(result).startswith("portfolio,year,dividends,gains,last_sale,basis\n")


def test_pins_and_the_same_risk_mix_are_taxed_alike(table):
    result = run_backtest(table, tax="aware", **SIXTY_FORTY | RATES)
    pin = as_pin(Scenario(ordinary_rate=0.1, **SIXTY_FORTY))
    pinned = run_beside(pin, result, lambda scenario: run(result.prices, scenario))
    assert pinned.scenario == Scenario(tax="blind", **SIXTY_FORTY | RATES)
    assert since_pinned(pin, result.scenario) == "Taxes: taxed → managed for tax."
    lineup = line_up(result, [pin], lambda _: pinned, lambda scenario: {"fixed": scenario})
    assert all(each.tax for each in lineup.performances.values())
    mix = lineup.risk_matched.performance
    assert mix.metrics["volatility"] == approx(result.metrics["volatility"], abs=5e-4)


def test_a_sweep_has_the_tax_of_each_backtest_on_workers_too(table):
    with ThreadPoolExecutor(2) as executor:
        swept = run_sweep(table, vary={"tax": ["none", "blind", "aware"]}, executor=executor)
    alone = [run_backtest(table, tax=tax).metrics["tax_paid"] for tax in ("blind", "aware")]
    assert swept["tax_paid"].tolist() == approx([np.nan, *alone], nan_ok=True)


def test_the_settings_travel_in_links_and_files(tmp_path):
    assets = [{"symbol": "VTI", "yield": 0, "partner": "SCHB"}, {"symbol": "X", "exempt": True}]
    scenario = Scenario(tax="aware", gains_budget=0, harvest=True, assets=assets, **RATES)
    assert from_query(to_query(scenario)) == (scenario, [])
    save_scenario(scenario, tmp_path / "taxed.toml")
    assert load_scenario(tmp_path / "taxed.toml") == scenario


@pytest.mark.parametrize("tax", ["blind", "aware"])
@pytest.mark.parametrize(
    ("symbol", "ordinary", "carried", "owed"),
    [
        ("GLD", 0.24, 0, 0.24 * 140_000),
        ("GLD", 0.37, 0, 0.28 * 140_000),
        ("STOCK", 0.37, 0, 0.15 * 140_000),
        # Each of the three years before deducts 3,000, which saves nothing at this rate.
        ("STOCK", 0.0, 50_000, 0.15 * (140_000 - 41_000)),
    ],
)
def test_gold_and_carried_losses_on_the_last_day(symbol, ordinary, carried, owed, tax):
    prices = pd.DataFrame({symbol: 100.0, "BOND": 100.0}, index=DAYS)
    prices.loc["2022-06-01":, symbol] = 240.0
    assets = [
        {"symbol": symbol, "asset_class": "growth", "yield": 0},
        {"symbol": "BOND", "asset_class": "defensive", "yield": 0},
    ]
    held = {"strategy": "fixed", "weights": {symbol: 1}, "start": "2020-01-02", "cost": 0}
    taxes = {"tax": tax, "ordinary_rate": ordinary, "carried_losses": carried}
    result = run_backtest(prices, assets=assets, **held | taxes)
    assert result.metrics["tax_paid"] == approx(owed)
