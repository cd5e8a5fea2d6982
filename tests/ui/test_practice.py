"""Saving as it goes: across visits, between two tabs, and away from the client's pages."""

import sqlite3
from datetime import date

import pytest

from roboadvisor import Scenario
from roboadvisor.households.client import Client
from roboadvisor.ui.practice import state
from tests.practice.households import on_the_model, unfiled
from tests.ui.steps import press, scenario, text


def as_saved():
    return on_the_model(as_of=date.today()).replace(scenario=Scenario(fee=0.01))


@pytest.fixture
def ada(practice):
    return practice.add(as_saved()).id


def enter(app, label, typed):
    return next(box for box in app.text_input if box.label.startswith(label)).set_value(typed).run()


def shown(app):
    return app.session_state.client.client


def test_without_a_practice_nothing_is_stored_and_visitors_stay_apart(open_app, tmp_path):
    app = enter(open_app("client"), "Client", "Ada")
    assert "client" not in app.query_params
    assert len(app.switch_page("pages/book.py").run().dataframe[0].value) == 1
    assert "No households yet" in text(open_app("book").info)
    assert list(tmp_path.rglob("*.sqlite*")) == []


def test_a_server_that_others_can_reach_opens_no_practice(open_app, tmp_path, monkeypatch):
    monkeypatch.setenv("ROBOADVISOR_PRACTICE", str(tmp_path / "practice.sqlite"))
    app = open_app("book")
    assert "no passwords" in text(app.error)
    assert (len(app.title), list(tmp_path.glob("*.sqlite"))) == (0, [])


def test_each_change_is_saved_and_a_sample_never_is(open_app, practice):
    app = press(open_app("client"), "Sample client")
    assert practice.listed() == []
    enter(press(app, "New"), "Client", "Ada")
    app.selectbox("override_level").set_value(3).run()
    [listed] = practice.listed()
    again = open_app("client", client=listed.id)
    assert (shown(again).name, shown(again).risk_level, listed.prospect) == ("Ada", 3, True)
    assert "Ada" not in str(app.query_params)


def test_undo_past_a_new_client_overwrites_nobody(open_app, practice, ada):
    app = enter(press(open_app("client", client=ada), "New"), "Client", "Bob")
    press(press(app, "Undo"), "Undo")
    enter(app, "Advisor", "Me")
    saved = {each.name: unfiled(practice.load(each.id).client) for each in practice.listed()}
    assert saved == {
        "Ada Example": as_saved().replace(advisor="Me"),
        "Bob": Client(name="Bob", goal=saved["Bob"].goal),
    }


def test_the_firm_its_models_and_price_files_outlast_the_visit(open_app, practice, table):
    app = open_app()
    app.session_state.client.firm = app.session_state.client.firm.replace(name="Example & Co")
    app.session_state.session.uploads.add("mine.csv", table.to_csv().encode())
    press(enter(app, "Add one", "VTI 70, BND 30"), "Keep it as a model")
    later = open_app()
    assert later.session_state.client.firm.name == "Example & Co"
    assert list(later.session_state.session.uploads.files) == ["mine.csv"]
    assert scenario(later) == Scenario()
    later.menu_button("model_beside").click("My portfolio").run()
    assert scenario(later).universe.portfolios == scenario(app).universe.portfolios != ()


def test_a_change_that_cannot_be_saved_says_so_and_is_tried_again(open_app, practice, ada):
    app = open_app("client", client=ada)
    state._opened(practice.path).database.rows("PRAGMA busy_timeout = 0")
    other = sqlite3.connect(practice.path)
    other.execute("BEGIN IMMEDIATE")
    assert "is not saved" in text(enter(app, "Advisor", "Me").error)
    assert shown(press(app, "New")).name == "Ada Example"  # or the change would be lost
    other.close()
    assert "is not saved" not in text(app.run().error)
    assert practice.load(ada).client.advisor == "Me"


def test_archive_and_delete(open_app, practice, ada):
    app = press(open_app("book", client=ada), "Archive")
    assert not app.dataframe
    press(app.button_group("book_view").set_value("archived").run(), "Delete for good")
    assert (practice.listed(), shown(app).name) == ([], "")
    assert app.button(key="undo").disabled
