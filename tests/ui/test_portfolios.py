"""The controls for levels, fixed portfolios, flows, periods and forecasts."""

import json
from datetime import date

import numpy as np
import pytest

from roboadvisor import Scenario, run_backtest
from roboadvisor.households.client import Client
from roboadvisor.readers.holdings.reader import read_typed
from tests.ui.steps import press, scenario, text


def rebalanced_monthly(closes, weights):
    """The last wealth from 1, by hand: back to the weights every 22 days, at no cost."""
    marks = closes[list(weights)].iloc[[*range(0, len(closes) - 1, 22), -1]].to_numpy()
    return np.prod(marks[1:] / marks[:-1] @ list(weights.values()))


def shown(app):
    return app.table[0].value.rename(columns=lambda name: name.replace("\\", ""))


@pytest.mark.parametrize(
    ("strategy", "setting"), [("mv-bl", "gamma"), ("mrb-bl", "gamma_r"), ("fixed", "weights")]
)
def test_a_risk_level_sets_the_strategys_own_setting(open_app, strategy, setting):
    app = open_app(strategy=strategy)
    app.select_slider("level").set_value(3.0).run()
    assert scenario(app).differences(Scenario(strategy=strategy)).keys() == {setting}
    assert app.select_slider("level").value == 3


def test_refused_weights_stay_in_their_box_and_the_result_on_screen(open_app, table):
    app = open_app(strategy="fixed", cost="0")
    app.text_input("weights").set_value("VTI 70, BND 30").run()
    expected = 1e5 * rebalanced_monthly(table["2020-01-02":], {"VTI": 0.7, "BND": 0.3})
    for typed, why in (("VTI 120, BND -20", "negative"), ("VTI 70, BNDD 30", "“BNDD”")):
        app.text_input("weights").set_value(typed).run()
        assert why in text(app.sidebar.error)
        assert app.metric[0].value.replace("\\", "") == f"${expected:,.0f}"
    app.switch_page("pages/method.py").run().switch_page("pages/compare.py").run()
    assert app.text_input("weights").value == "VTI 70, BNDD 30"


def test_a_portfolio_is_added_renamed_measured_against_and_removed(open_app, table):
    app = open_app(cost="0")
    app.text_input("new_portfolio").set_value("VNQ 20, EMB 60").run()
    assert "add up to 80%" in text(app.sidebar.warning)
    app.selectbox("measured_against").set_value("My portfolio").run()
    next(box for box in app.text_input if box.label.startswith("Name of")).set_value("*Ours*").run()
    theirs = 1e5 * rebalanced_monthly(table["2020-01-02":], {"VNQ": 0.25, "EMB": 0.75})
    assert f"against ${theirs:,.0f} in *Ours*." in text(app.markdown)
    assert app.switch_page("pages/compare.py").run().pills("choice_against").value == "own *Ours*"
    assert scenario(press(app, "Remove")) == Scenario(cost=0)


def test_the_clients_holdings_are_a_benchmark_that_enters_no_link(open_app, table):
    app = open_app(cost="0")
    typed = read_typed("VTI $30,000\nBND $50,000\nSECRETX 10 $15,000\nCash $5,000")
    app.session_state.client.client = Client().with_holdings(typed)
    app.run().toggle("shows_holdings").set_value(True).run()
    app.selectbox("measured_against").set_value("Client's holdings").run()
    assert "80% of their money, without SECRETX and cash" in text(app.sidebar.info)
    theirs = 1e5 * rebalanced_monthly(table["2020-01-02":], {"VTI": 3 / 8, "BND": 5 / 8})
    assert f"against ${theirs:,.0f} in Client's holdings" in text(app.markdown)
    press(app, "Pin")
    for page in ("app.py", "pages/compare.py"):
        app.switch_page(page).run()
        assert "Client" not in text(app.code) + str(app.query_params)
        assert "VTI" not in text(app.code) + str(app.query_params)
    assert scenario(app) == Scenario(cost=0)


def test_the_day_on_which_the_money_ran_out(open_app):
    app = open_app(amount="1000", contribution="-450")  # on 3 February, 2 March and 1 April
    assert "would have run out on 1 Apr 2020" in text(app.markdown)
    assert shown(app).loc["The money ran out", "60/40"] == "1 Apr 2020"
    assert app.metric[0].value == r"\$0"


def test_period_shortcuts(open_app, table):
    app = open_app()
    assert app.pills("period").options == ["All", "5 years"]
    assert scenario(app.pills("period").set_value("5 years").run())["start"] == date(2016, 3, 31)
    assert scenario(app.pills("period").set_value("All").run())["start"] == table.index[252].date()
    assert scenario(app.pills("period").set_value(None).run()) == Scenario()


def test_prices_named_as_the_risk_free_series_are_refused_beside_the_box(open_app):
    app = open_app().text_input("risk_free_series").set_value("VTI").run()
    assert "not risk-free" in text(app.sidebar.error)
    assert (app.text_input("risk_free_series").value, scenario(app)) == ("VTI", Scenario())


def test_compare_sets_the_forecasts_against_each_other(open_app, table):
    app = open_app("compare", beside="forecasts", forecaster="steady", log="on")
    metrics = next(each.value for each in app.table if "Calmar ratio" in each.value)
    tried = [{"forecaster": name} for name in ("regimes", "sample", "steady", "recent")]
    results = [run_backtest(table, **each) for each in (*tried, tried[2] | {"trend": 0.05})]
    assert list(metrics["Volatility"][:5].str.replace("\\", "")) == [
        f"{each.metrics['volatility']:.1%}" for each in results
    ]
    wealth = next(each for each in app.get("plotly_chart") if "chart_wealth" in each.proto.id)
    assert json.loads(wealth.proto.spec)["layout"]["yaxis"]["type"] == "log"


def test_the_switches_for_bands_give_the_5_25_rule(open_app):
    app = open_app().toggle("band_switch").set_value(True).run()
    app.toggle("relative_band_switch").set_value(True).run()
    assert scenario(app) == Scenario(band=0.05, relative_band=0.25)
    assert scenario(app.toggle("band_switch").set_value(False).run())["band"] is None
