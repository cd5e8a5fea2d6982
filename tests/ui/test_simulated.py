"""With no real prices, whatever a page offers works, and no year passes for a real one."""

import json

import pytest
from pytest import approx

from roboadvisor import run_backtest
from roboadvisor.backtest.lineup import line_up
from roboadvisor.funds.mixes import CLASSIC_MIXES
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.report.comparison import falls_table, yearly_table
from roboadvisor.report.wording import period
from tests.ui.steps import menu, press, scenario, text

SHORT = {"strategy": "fixed", "start": "2020-01-02", "end": "2022-12-30"}


@pytest.fixture
def offline(open_app, monkeypatch):
    monkeypatch.delenv("ROBOADVISOR_PRICES")
    return open_app


def assert_fine(app):
    assert not app.exception
    assert (text(app.error), text(app.warning)) == ("", "")


def test_a_ticker_stands_for_the_nearest_class_only_on_the_simulated_market(table):
    def beside(prices, weights):
        portfolios = [{"name": "Mine", "weights": weights}]
        return run_backtest(prices, strategy="fixed", portfolios=portfolios)

    result = beside(None, "VXUS 100")
    developed = simulated_prices().table["Developed stocks"].pct_change().loc["2020-01-03":]
    assert result.benchmarks["Mine"].daily_returns == approx(developed.to_numpy())
    assert "“Mine”: On the simulated market, VXUS is “Developed stocks”." in result.notices
    assert "nothing like GLD is simulated" in " ".join(beside(None, "GLD 100").notices)
    with pytest.raises(ValueError, match="no prices for “VXUS”"):
        beside(table.rename(columns={"VNQ": "Developed stocks"}), "VXUS 100")


def test_the_example_portfolio_and_every_classic_mix_on_offer_run(offline):
    app = offline(**SHORT)
    box = app.text_input("new_portfolio")
    assert_fine(box.set_value(box.placeholder).run())
    assert "VXUS is “Developed stocks”" in text(app.caption)
    offered = [name for name, mix in CLASSIC_MIXES.items() if "GLD" not in mix]
    classic = next(each for each in app.menu_button if each.label == "Add a classic mix")
    assert len(classic.options) == len(offered)
    for name in offered:
        assert_fine(menu(app, "Add a classic mix", name))
    assert len(scenario(app).universe.portfolios) == 1 + len(offered)


def test_what_needs_real_prices_is_not_offered(offline):
    app = offline(**SHORT)
    keys = {each.key for each in (*app.text_input, *app.toggle)}
    assert "new_portfolio" in keys
    assert not keys & {"risk_free_series", "long_history"}
    assert "Paper's" not in app.button_group("period").options
    futures = offline("futures", strategy="fixed", years="1")
    assert futures.button_group("futures_shock").options == ["Your own"]


def test_the_examples_of_a_model_and_of_holdings_work(offline):
    app = offline("models")
    box = app.text_input("typed_weights")
    box.set_value(box.placeholder).run()
    assert_fine(press(app, "Add the model"))
    assert len(app.session_state.practice.models()) == 1

    app = press(offline("client"), "Next: Holdings")
    app.text_area("typed_text").set_value(app.text_area("typed_text").placeholder).run()
    app.session_state.session.drafts["typed_account"] = "Joint"
    press(app.run(), "Add these")
    [account] = app.session_state.client.client.accounts
    assert {each.symbol.casefold() for each in account.positions} == {
        "us stocks",
        "us bonds",
        "cash",
    }
    press(press(app, "Next: Current"), "Next: Trades")
    assert not app.exception
    assert not app.error
    assert "Sell US stocks" in app.table[0].value.index[0]


@pytest.mark.parametrize("page", [None, "compare", "regimes", "data", "sensitivity"])
def test_every_time_axis_says_that_its_years_are_made_up(offline, page):
    app = offline(page, start="2024-06-03")
    layouts = [json.loads(chart.proto.spec)["layout"] for chart in app.get("plotly_chart")]
    axes = [
        axis
        for layout in layouts
        for name, axis in layout.items()
        if name.startswith("xaxis") and axis.get("type") == "date"
    ]
    assert axes
    for axis in axes:
        formats = [axis["hoverformat"], *(stop["value"] for stop in axis["tickformatstops"])]
        assert all("made up" in each for each in formats)


def test_deep_falls_and_yearly_returns_are_dated_as_made_up_only_when_they_are(table):
    for prices, is_marked in ((None, True), (table, False)):
        result = run_backtest(prices, strategy="fixed")
        lineup = line_up(result, (), lambda _, own=result: own, lambda own: {"own": own})
        labels = [*falls_table(lineup), *yearly_table(lineup), period(result)]
        assert {"made up" in " ".join(label.split()) for label in labels} == {is_marked}


def test_one_click_puts_the_explorers_strategy_to_work_on_a_sample_household(offline):
    app = press(offline(**SHORT), "Try it on a sample household")
    client = app.session_state.client.client
    assert not app.exception
    assert client.sample
    assert app.session_state.session.page_drawn == "Client"
    assert client.scenario["strategy"] == "fixed"
    assert {each.type for each in client.accounts} == {"taxable", "tax-deferred"}
    assert any(len(each.lots) > 1 for each in client.accounts[0].positions)
