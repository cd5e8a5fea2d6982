"""A client's model and the Explorer's scenario meet only by a click."""

from datetime import date

import pytest

from roboadvisor import Scenario
from roboadvisor._support.formatting import long_date
from roboadvisor.households.positions import Position
from roboadvisor.practice.store import Practice
from tests.practice.households import account, client, on_the_model
from tests.ui.steps import press, scenario, text

TERMS = {"fee": 0.01, "delta": 0.1, "band": 0.03}
OWN = Scenario(strategy="fixed", weights="VTI 30, BND 70", **TERMS)
EXPLORED = {"strategy": "mv-est-mpc", "horizon": "3", "fee": "0.02", "eta": "0.001"}


@pytest.fixture
def ada(practice):
    return practice.add(on_the_model(as_of=date.today()).replace(scenario=OWN))


@pytest.fixture
def stored(practice, ada):
    return lambda: Practice(practice.path).load(ada.id)


def on(app, page):
    return app.switch_page(f"pages/{page}.py" if page else "app.py").run()


def orders_of_the_book(app):
    return list(app.session_state.book.advised[1].orders)


def test_opening_a_client_changes_neither_the_explorer_nor_a_book_from_files(open_app, ada):
    app = press(open_app("book", book="files", **EXPLORED), "Sample book")
    before = scenario(app), orders_of_the_book(app)
    assert any(orders for _, orders in before[1])
    on(press(on(app, "practice"), "Open Ada"), "client")
    assert "Model:** Fixed portfolio, in VTI 30% and BND 70%" in text(app.caption)
    app.number_input("model_cost").set_value(20).run()
    assert (scenario(on(app, "book")), orders_of_the_book(app)) == before
    assert app.query_params.keys() == {*EXPLORED, "client", "book"}


def test_exploring_changes_no_client(open_app, ada, stored):
    app = open_app(client=ada.id)
    app.select_slider(key="horizon").set_value(3).run()
    for page in ("client", "goals", ""):
        assert not on(app, page).exception
    assert (stored(), scenario(app)) == (ada, Scenario(horizon=3))


def test_exploring_changes_nothing_in_the_book_of_saved_clients(open_app, ada):
    def shown(app):
        return [text(each) for each in (app.metric, app.caption, app.warning, app.error)]

    app = open_app("book")
    before, planned = shown(app), app.session_state.practice.work.findings[ada.id]
    assert "1 of 1" in before[0]
    assert "Prices of" in before[1]
    app.session_state.session.scenario = Scenario(assets=["VTI", "NOSUCH"])
    assert "NOSUCH" in text(on(app, "").error)
    assert shown(on(app, "book")) == before
    assert app.session_state.practice.work.findings[ada.id] is planned


def test_the_book_plans_again_when_a_clients_own_prices_change(
    open_app, ada, table, tmp_path, monkeypatch
):
    app, newer = open_app("book"), tmp_path / "newer.csv"
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(newer))  # which is not there yet
    assert app.run().dataframe[0].value["Why"][0].startswith("Cannot be planned")
    table.iloc[:-1].to_csv(newer)
    assert f"Prices of {long_date(table.index[-2])}." in text(app.run().caption)


def test_the_book_offers_real_prices_where_simulated_ones_stop_its_clients(open_app, practice):
    held = account(Position("VTI", 600), as_of=date.today())
    practice.add(client(held, scenario=Scenario()))
    app = open_app("book")
    app.session_state.session.simulate = True
    assert app.run().dataframe[0].value["Why"][0].startswith("Cannot be planned")
    assert "Cannot" not in press(app, "Use real prices").dataframe[0].value["Why"][0]


def test_a_click_gives_the_explorers_strategy_and_leaves_the_clients_terms(open_app, ada, stored):
    app = press(open_app("goals", client=ada.id, **EXPLORED), "Use the Explorer's")
    assert stored().client.scenario == Scenario(strategy="mv-est-mpc", horizon=3, **TERMS)
    assert "Model:** Mean-variance, past averages" in text(app.caption)
    assert not [each for each in app.button if each.label.startswith("Use the Explorer's")]
    press(on(app, ""), "Undo")  # which is saved on any page
    assert (stored().client, scenario(app)) == (ada.client, Scenario(**EXPLORED))


def test_a_click_shows_the_model_in_the_explorer_with_a_way_back(open_app, ada, stored):
    app = press(open_app("client", client=ada.id, **EXPLORED), "Look at it")
    assert scenario(on(app, "")) == OWN
    assert scenario(press(app, "Back to my earlier")) == Scenario(**EXPLORED)
    assert stored() == ada


def test_a_new_client_keeps_the_model_and_none_of_the_terms(open_app, ada):
    app = press(open_app("client", client=ada.id, **EXPLORED), "New")
    assert app.session_state.client.client.scenario == Scenario(
        strategy="fixed", weights="VTI 30, BND 70"
    )


def test_a_switch_does_not_bring_back_another_clients_band(open_app, ada):
    app = press(open_app("client", client=ada.id), "New")
    app.toggle("model_band_switch").set_value(True).run()
    assert app.session_state.client.client.scenario.plan.band == 0.05


def test_the_way_out_of_a_problem_mends_the_client_and_not_the_explorer(open_app):
    funds = ["VTI", "BND", "GONE"]
    app = open_app("client", horizon="3")
    state = app.session_state.client
    state.client = state.client.replace(name="Ada", scenario=Scenario(assets=funds))
    press(app.run(), "Remove GONE")
    assert state.client.scenario.universe.symbols == ("VTI", "BND")
    assert scenario(app) == Scenario(horizon=3)
