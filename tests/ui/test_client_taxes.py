"""A client's taxes on the Trades step."""

from datetime import date

import pytest

from roboadvisor import Scenario
from roboadvisor.households.client import Client
from roboadvisor.households.positions import Account, Position, TaxLot
from tests.ui.steps import press, scenario, text


@pytest.fixture
def trades(open_app, table):
    """The step for $1,000,000 in stocks, of which half is gain, at risk level 6."""

    def opened(**fields):
        lot = TaxLot(shares := 1e6 / table["VTI"].iloc[-1], 5e5, date(2015, 3, 2))
        held = Account("Joint", (Position("VTI", shares, lots=(lot,)),), type_stated=True)
        app = open_app("client")
        fixed = Scenario(strategy="fixed", weights="VTI 60, BND 40", cost=0)
        level = {"level": 6, "day": date.today()}
        app.session_state.client.client = Client(
            accounts=[held], override=level, scenario=fixed
        ).replace(**fields)
        app.session_state.client.step = 3
        assert not app.run().exception
        return app

    return opened


def amount(app, label):
    [value] = [metric.value for metric in app.metric if metric.label == label]
    return int("".join(filter(str.isdigit, value)))


def test_managing_for_tax_takes_effect_and_undo_takes_it_back(trades):
    app = trades(taxes={"tax": "none"})
    before, query = scenario(app), dict(app.query_params)
    assert "realise an estimated gain of" in text(app.markdown)
    app.selectbox("taxes_tax").set_value("aware").run()
    assert amount(app, "Estimated tax") == pytest.approx(0.15 * 187_500, abs=100)
    assert not app.toggle("rules_straight").disabled

    app.select_slider("budget_on_chart").set_value(40_000).run()
    assert amount(app, "Estimated tax") == pytest.approx(0.15 * 40_000, abs=100)
    assert app.number_input("taxes_gains_budget").value == 40_000
    assert "over 5 calendar years" in text(app.markdown)
    assert (scenario(app), dict(app.query_params)) == (before, query)
    press(press(app, "Undo"), "Undo")
    assert list(app.metric) == []


def test_gains_of_another_year_leave_the_budget_whole(trades):
    last_year = {"gains_so_far": 30_000, "gains_year": date.today().year - 1}
    app = trades(taxes={"gains_budget": 40_000}, tax_year=last_year)
    assert app.number_input("tax_year_gains_so_far").value == 0
    assert amount(app, "Gain realised") == pytest.approx(40_000, abs=500)
    app.number_input("tax_year_gains_so_far").set_value(30_000).run()
    assert amount(app, "Gain realised") == pytest.approx(10_000, abs=500)


def test_lots_in_doubt_stop_the_trades_until_they_are_confirmed(trades):
    doubted = Position("VTI", 100, lots=(TaxLot(100, 900),), lot_doubt="A date is unreadable.")
    app = trades(accounts=[Account("Joint", (doubted,))])
    assert "A date is unreadable" in text(app.info)
    press(press(app, "Go to Holdings"), "Use the lots as they are shown")
    app.session_state.client.step = 3
    assert amount(app.run(), "Gain realised") > 0


def test_the_clients_taxes_idle_their_controls_and_the_explorers_do_not(open_app):
    for explored, own, has_bands in (("none", "aware", True), ("aware", "none", False)):
        app = open_app("client", tax=explored)
        app.session_state.client.client = Client(taxes={"tax": own})
        keys = [each.key for each in app.run().toggle]
        assert ("model_relative_band_switch" in keys) == has_bands
