"""Pins, questions and Undo."""

import re

import pytest

from roboadvisor import Scenario, run_backtest
from roboadvisor.backtest.questions import QUESTIONS, of_a_backtest
from roboadvisor.market.uploads import Uploads
from roboadvisor.readers.holdings.reader import read_typed
from tests.ui.steps import press, scenario, text


def deltas(app):
    return [metric.proto.delta.replace("\\", "") for metric in app.metric]


def text_of_undo(app):
    return app.button("undo").label.replace("\\", "").replace("\u2060", "").removeprefix("Undo: ")


def test_a_pin_follows_the_amount_the_rate_and_the_dates(open_app, table):
    app = press(open_app(gamma="10"), "Pin")
    app.number_input("amount").set_value(300_000).run()
    app.number_input("risk_free").set_value(4).run()
    app.date_input("start").set_value(table.index[-200].date()).run()
    assert deltas(app) == ["$0", "0.0 pts", "0.0 pts", "0.0 pts", "0.00"]

    app.select_slider("gamma").set_value(1).run()
    now, then = (run_backtest(table, scenario(app), gamma=gamma) for gamma in (1, 10))
    gained = round(3000 * now.wealth.iloc[-1]) - round(3000 * then.wealth.iloc[-1])
    assert deltas(app)[0].replace("$", "") == f"{gained:+,}"


def test_a_pin_that_cannot_run_says_why(open_app):
    app = open_app(pin1="strategy=mv-bl&assets=VTI,GONE", pin2="gamma=lots")
    assert "cannot be set beside this result" in text(app.caption)
    assert "pin 2 is damaged" in text(app.warning)
    assert app.metric[0].proto.delta_description.replace("\\", "") == "vs 60/40"


@pytest.mark.parametrize(
    "query", [{}, {"strategy": "mv-est-myopic", "eta": "0"}, {"strategy": "fixed"}]
)
def test_each_question_changes_one_thing_and_leaves_nothing_behind(open_app, query):
    app = open_app(fee="0.01", **query)
    own = scenario(app)
    for key in of_a_backtest(scenario(app)):
        question = QUESTIONS[key]
        app.pills("question").set_value(key).run()
        [pin] = app.session_state.session.pins
        assert scenario(app).differences(pin).keys() == question.baseline.keys()
        assert scenario(app)["fee"] == 0.01
        assert re.search(r"return a year \(.* against .*\).*luck", text(app.markdown))
    app.pills("question").set_value(None).run()
    assert (scenario(app), app.session_state.session.pins) == (own, ())


def test_undo_brings_back_a_file(open_app, table):
    app = open_app("book")
    session = app.session_state.session
    session.uploads.add("mine.csv", table["VTI"].rename("MINE").to_csv().encode())
    app.run()
    session.uploads = Uploads()
    app.run()
    assert "removing mine.csv" in app.button("undo").label.replace("\\", "")
    app.button("undo").click().run()
    assert session.uploads.symbols == ["MINE"]


def test_a_new_edit_ends_what_could_be_redone(open_app):
    app = open_app()
    app.select_slider("gamma").set_value(3).run()
    app.button("undo").click().run()
    app.select_slider("horizon").set_value(3).run()
    assert "Redo" not in [button.label for button in app.button]
    assert scenario(app.button("undo").click().run()) == Scenario()


def test_a_links_reset_is_not_a_step_to_undo(open_app):
    assert open_app(start="1990-01-01").button("undo").disabled


def test_the_way_back_to_ones_own_funds_outlasts_a_change(open_app):
    session = open_app(assets="VTI,BND").session_state.session
    session.look_at(Scenario(gamma=1))
    session.change("gamma", gamma=2)
    session.look_at(Scenario(gamma=4))
    session.come_back()
    assert session.scenario == Scenario(assets=["VTI", "BND"])


def test_the_pinned_line_has_its_text_where_the_sliders_script_looks_for_it(open_app):
    app = press(open_app(), "Pin")
    blocks = (each for each in app.main if hasattr(each, "children"))
    [line] = (each for each in blocks if getattr(each.proto, "id", "").endswith("-pinned"))
    assert "Now move a control" in text([line.children[1]])


def test_undo_names_a_corrected_file_as_its_owner_does(open_app, table):
    app = open_app("data")
    uploads = app.session_state.session.uploads
    for fund in ("VTI", "BND"):
        uploads.add("mine.csv", table[fund].rename("MINE").to_csv().encode())
        app.run()
    assert text_of_undo(app) == "adding the new mine.csv"
    press(app, "Replace the old one")
    assert text_of_undo(app) == "replacing mine.csv"


def test_a_question_that_undo_brought_back_leaves_nothing_behind(open_app):
    app = open_app()
    for key in ("cap", "glide"):
        app.pills("question").set_value(key).run()
    app.button("undo").click().run()
    app.pills("question").set_value(None).run()
    assert (scenario(app), app.session_state.session.pins) == (Scenario(), ())


def test_undo_tells_a_renamed_sample_from_a_replaced_one(open_app):
    app = press(open_app("client"), "Sample client")
    next(box for box in app.text_input if box.label == "Client's name").set_value("Ann").run()
    assert text_of_undo(app) == "the client's name"
    state = app.session_state.client
    state.client = state.client.without_sample().with_positions(read_typed("BND $20,000"))
    assert text_of_undo(app.run()) == "replacing the sample with Account"


def test_undo_says_that_a_view_was_added(open_app):
    app = press(open_app("regimes"), "Add view")
    assert text_of_undo(app) == "Views: 1 added"
    assert app.button("undo").label.endswith(app.button("undo").help)


def test_a_slider_can_return_to_a_value_that_another_replaced(open_app):
    app = open_app().select_slider("level").set_value(3.0).run()
    at_level_3 = scenario(app)
    app.select_slider("gamma").set_value(1).run()
    assert scenario(app.select_slider("level").set_value(3.0).run()) == at_level_3
