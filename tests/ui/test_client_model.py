"""The firm's models, a client's and the Explorer's scenario meet only by a click."""

from datetime import date

import pytest

from roboadvisor import Scenario
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.households.positions import Position
from roboadvisor.practice.model_changes import create, revise
from roboadvisor.practice.store import Practice
from tests.practice.households import account, client, on_the_model
from tests.ui.steps import grid, menu, press, scenario, text

CAUTIOUS = Scenario(strategy="fixed", weights="VTI 30, BND 70", band=0.03)
EXPLORED = {"strategy": "mv-est-mpc", "horizon": "3", "fee": "0.02", "eta": "0.001"}


@pytest.fixture
def cautious(practice):
    return create(practice, "Cautious", ModelPortfolio(CAUTIOUS), date.today())


@pytest.fixture
def ada(practice, cautious):
    held = account(Position("VTI", 100), Position("BND", 800), as_of=date.today())
    someone = client(held, scenario=Scenario(fee=0.01), override=None)
    return practice.add(someone.following(cautious))


@pytest.fixture
def stored(practice, ada):
    return lambda: Practice(practice.path).load(ada.id)


def on(app, page):
    return app.switch_page(f"pages/{page}.py" if page else "app.py").run()


def test_exploring_changes_no_client_and_opening_one_no_exploration(open_app, ada, stored):
    app = on(press(open_app("book", **EXPLORED), "Open Ada"), "client")
    assert "Model:** Cautious, version 1. Fixed portfolio, in VTI 30%" in text(app.caption)
    on(app, "").select_slider(key="horizon").set_value(4).run()
    for page in ("client", "goals", "models", ""):
        assert not on(app, page).exception
    assert (stored(), scenario(app)) == (ada, Scenario(**EXPLORED | {"horizon": 4}))


def test_the_explorer_is_saved_with_its_funds_and_chosen_by_name(open_app, ada, stored, table):
    app = open_app(client=ada.id, **EXPLORED)
    press(app.text_input("model_name").set_value("*Past*").run(), "Save as a new model")
    on(app, "client").selectbox("client_model").set_value("*Past*").run()
    funds = [each for each in table.columns if each != "SPX"]
    expected = Scenario(**EXPLORED | {"fee": 0.01}, assets=funds)
    assert (stored().client.scenario, stored().client.model.name) == (expected, "*Past*")
    press(on(app, ""), r"Undo\: the model Cautious → ")  # which is saved on any page
    assert (stored().client, scenario(app)) == (ada.client, Scenario(**EXPLORED))


def test_a_click_shows_the_model_in_the_explorer_with_a_way_back(open_app, ada, stored):
    app = press(open_app("client", client=ada.id, **EXPLORED), "Look at it")
    assert scenario(on(app, "")) == CAUTIOUS
    assert scenario(press(app, "Back to my earlier")) == Scenario(**EXPLORED)
    assert stored() == ada


def test_a_new_household_starts_with_the_usual_model_and_no_fee(open_app, practice, ada, cautious):
    create(practice, "A bold one", ModelPortfolio(Scenario(gamma=0.1)), date.today())
    for app in (open_app("client"), press(open_app("client", client=ada.id), "New")):
        new = app.session_state.client.client
        assert (new.model, new.scenario) == (cautious, CAUTIOUS)
    assert len(practice.listed()) == 1


def test_an_open_tab_takes_up_a_new_version(open_app, practice, ada, cautious, stored):
    app = open_app("client", client=ada.id)
    second = revise(practice, cautious, CAUTIOUS.replace(band=0.1), date.today())
    app.text_input("client_advisor").set_value("Me").run()
    assert (stored().client.model, stored().client.advisor) == (second, "Me")
    assert not app.warning


def test_a_change_is_shown_for_its_clients_alone_before_it_is_saved(
    open_app, practice, ada, stored
):
    practice.add(on_the_model("Bob", "U0000043"))
    app = open_app(strategy="fixed", weights="VTI=1")
    on(menu(app, "Change a model", "Cautious"), "models")
    [row] = grid(app, "Net gain").value.to_dict("records")
    assert (row["Household"], row["Orders"]) == ("Ada Example", 2)
    assert stored() == ada
    press(app, "Save as version 2")
    assert stored().client.scenario.plan.weights == (("VTI", 1),)
    assert (stored().client.model.version, stored().client.scenario.account.fee) == (2, 0.01)
    press(menu(app, "Go back to", "Version 1"), "Save as version 3")
    assert stored().client.scenario == ada.client.scenario


@pytest.mark.parametrize(
    ("weights", "said"),
    [("VTI 60, NOSUCH 40", "NOSUCH"), ("VTI 60, BND 4", "mistyped"), ("", "Give its funds")],
)
def test_a_typed_model_that_cannot_trade_is_refused_and_stays_in_its_box(open_app, weights, said):
    app = press(open_app("models").text_input("typed_weights").set_value(weights).run(), "Add the")
    assert said in text(app.error)
    assert (app.text_input("typed_weights").value, len(app.dataframe)) == (weights, 0)


def test_without_a_practice_a_typed_model_lasts_for_the_visit(open_app):
    app = open_app("models").text_input("typed_weights").set_value("VTI 42, VNQ 18, BND 40").run()
    assert list(grid(press(app, "Add the"), "Model").value["Model"]) == ["VTI 42, VNQ 18, BND 40"]
    assert on(app, "client").selectbox("client_model").value == "VTI 42, VNQ 18, BND 40"
    assert not open_app("models").dataframe


def test_todays_call_is_for_any_model(open_app, cautious):
    app = open_app("regimes", **EXPLORED).selectbox("whose_call").set_value("Cautious").run()
    assert ("Cautious, version 1" in text(app.subheader), scenario(app)) == (True, CAUTIOUS)
    assert scenario(app.selectbox("whose_call").set_value("").run()) == Scenario(**EXPLORED)


def test_the_way_out_of_a_problem_mends_the_client_and_not_the_explorer(open_app):
    funds = ["VTI", "BND", "GONE"]
    app = open_app("client", horizon="3")
    state = app.session_state.client
    state.client = state.client.replace(name="Ada", scenario=Scenario(assets=funds))
    press(app.run(), "Remove GONE")
    assert state.client.scenario.universe.symbols == ("VTI", "BND")
    assert scenario(app) == Scenario(horizon=3)
