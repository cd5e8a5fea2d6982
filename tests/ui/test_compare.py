"""Compare's views, and its pins."""

import json

import pytest

from tests.ui.steps import press, scenario, text

PINS = {f"pin{n}": f"strategy=mv-bl&gamma={gamma}" for n, gamma in ((1, 3), (2, 5), (3, 10))}


def opponents_gamma(app):
    session = app.session_state.session
    return session.pins[int(session.choices["against"][-1]) - 1]["gamma"]


def test_the_opponent_stays_the_same_pin_when_another_goes_and_comes_back(open_app):
    app = open_app("compare", against="pin 2", **PINS)
    before = app.table[0].value.to_numpy().tolist()
    app.button("unpin_1").click().run()
    assert (opponents_gamma(app), app.table[0].value.to_numpy().tolist()) == (5, before)
    assert opponents_gamma(press(app, "Undo")) == 5
    app.button("unpin_2").click().run()
    assert app.button_group("choice_against").value == "rival"
    assert not app.info


def test_opening_a_pin_keeps_the_advisors_portfolios(open_app):
    own = json.dumps([{"name": "Mine", "weights": "VTI 50, BND 50"}])
    app = open_app("compare", show="weights", portfolios=own, measured_against="Mine", **PINS)
    opened = scenario(press(app, "Pin 2"))
    assert (opened["gamma"], opened["measured_against"]) == (5, "Mine")
    assert [each.name for each in opened["portfolios"]] == ["Mine"]


def test_the_past_averages_are_a_click_away_unless_a_link_names_one(open_app):
    app = open_app("compare")
    assert "one step" not in str(app.button_group("choice_against").options)
    app.button_group("choice_beside").set_value("strategies").run()
    assert "one step" in str(app.button_group("choice_against").options)
    linked = open_app("compare", against="mv-est-myopic")
    assert "Mean-variance, one step" in text(linked.subheader)
    linked.button_group("choice_against").set_value("60/40").run()
    assert linked.button_group("choice_beside").value == "strategies"


@pytest.mark.parametrize("query", [{"contribution": "-9000"}, {"start": "2021-01-04"}])
def test_every_view_is_drawn(open_app, query):
    app = open_app("compare", **query)
    for view in ("leads", "windows", "falls", "years", "weights", "risk", "metrics"):
        assert not app.button_group("choice_show").set_value(view).run().exception
        assert app.query_params["show"] in (view, [view])


def test_with_flows_the_many_metrics_run_down_the_page(open_app):
    assert "Max drawdown" in open_app("compare").table[-1].value.columns
    assert "The money ran out" in open_app("compare", contribution="-500").table[-1].value.index


def test_a_noisy_profile_is_offered_to_researchers_and_shown_while_in_effect(open_app):
    app = open_app()
    assert app.button_group("profile").options == ["Static", "Lifecycle"]
    app.toggle("noisy").set_value(True).run()
    assert app.button_group("profile").value == scenario(app)["profile"] == "noisy"
    app.button_group("profile").set_value("static").run()
    assert not app.toggle("noisy").value


def test_a_lifecycle_that_is_held_back_says_so_on_the_first_screen(open_app):
    assert not open_app(profile="lifecycle").warning
    assert "defensive" in text(open_app(profile="lifecycle", delta="0.001").warning)
