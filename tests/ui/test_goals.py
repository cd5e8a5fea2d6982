from datetime import date
from pathlib import Path

import pytest

from roboadvisor import load_client
from roboadvisor.households.positions import CASH, Account, Position
from roboadvisor.households.questionnaire import QUESTIONS
from roboadvisor.planning import goal_returns
from tests.ui.steps import press, text
from tests.ui.test_ends import check

COUPLE = Path(__file__).parents[1] / "fixtures" / "format-2" / "couple.toml"


@pytest.fixture
def app(open_app, monkeypatch):
    monkeypatch.setattr(goal_returns, "PATHS", 300)
    return open_app("goals")


def client(app):
    return app.session_state.client.client


def test_a_pin_shows_what_cuts_buy_and_is_undone_like_the_rest(app):
    app.session_state.client.client = load_client(COUPLE).client.replace(goal={"withdrawal": 14e3})
    before = app.run().metric[0].value
    press(app, "Pin this plan").number_input("goal_flexibility").set_value(20).run()
    check(app)
    chance, _, spending = app.metric[:3]
    assert chance.delta == f"+{int(chance.value[:2]) - int(before[:2])} pts"
    assert (text([spending]), spending.delta) == ("$11,200–$14,000", r"-\$2,800")
    assert "Flexibility 0% → 20%" in text(app.caption)
    press(app, "Undo")
    assert client(app).pinned.goal == client(app).goal
    assert client(press(app, "Undo")).pinned is None


def test_the_example_can_be_made_the_clients_own(app):
    app.date_input("person_0_birth_date").set_value(date(1970, 1, 20)).run()
    app.select_slider("slide_retirement").set_value(2036).run()
    assert "The monthly saving and the monthly withdrawal are still the ex" in text(app.caption)
    assert "until January 2036 (age 66)" in text(app.markdown)
    press(press(app, "Use as the client's own"), "Social Security")
    assert (client(app).goal.example, client(app).goal.flows[0].start) == ((), "age 67")
    assert "“Social Security” counts for nothing: it has no amount yet" in text(app.warning)
    app.date_input("person_0_birth_date").set_value(None).run()
    assert "needs the client's birth date" in text(app.error)


def retired(app, kind="tax-deferred", **goal):
    born = date(date.today().year - 62, 1, 1)
    held = [("Joint", "taxable", 6e5), ("Plan", kind, 16e5)]
    benefit = {"name": "Benefit", "amount": 3_000, "start": "age 67", "kind": "social-security"}
    app.session_state.client.client = client(app).replace(
        people=[{"birth_date": born, "retired": True}] * 2,
        accounts=[Account(n, (Position(CASH, None, v),), k, type_stated=True) for n, k, v in held],
        goal={"withdrawal": 6_000, "flows": [benefit]} | goal,
    )
    return app.run()


def test_each_slider_changes_the_client_and_the_figures_in_view(app):
    seen = {retired(app).metric[2].value}
    moves = {"withdrawal": 7_000, "claim_0": 70, "level": 4, "conversions": 0.12}
    for name, stop in moves.items():
        check(app.select_slider(f"slide_{name}").set_value(stop).run())
        seen.add(app.metric[2].value)
    assert len(seen) == 5
    goal = client(app).goal
    assert (goal.withdrawal, goal.flows[0].start, goal.conversions) == (7_000, "age 70", 0.12)
    assert client(app).risk_level == 4
    assert "income of $3,720 before tax" in text(app.caption)


def test_the_best_bracket_is_one_click_away(app):
    assert "Yes. Filling the" in text(retired(app).markdown)
    label = app.button("best_bracket").label
    assert f"Fill {client(press(app, label)).goal.conversions:.0%}" == label
    assert "best_bracket" not in [each.key for each in app.button]


def test_a_conversion_with_nothing_to_convert_is_named_beside_its_slider(app):
    assert retired(app, "tax-free").select_slider("slide_conversions").disabled
    said = text(retired(app, "tax-free", conversions=0.12).sidebar.error)
    assert "no tax-deferred money to convert" in said


def test_with_no_birth_date_the_page_asks_for_one(app):
    assert "With no birth date there is no tax return" in text(app.warning)


def test_the_level_can_be_taken_away_again_and_a_pin_keeps_that(app):
    assert "in the model as it stands" in text(app.markdown)
    press(app, "Pin this plan").select_slider("slide_level").set_value(3).run()
    assert "Risk level none → 3." in text(app.caption)
    app.select_slider("slide_level").set_value(0).run()
    assert client(app).override is None
    app.session_state.client.client = client(app).replace(answers=dict.fromkeys(QUESTIONS, 2))
    app.run().selectbox("override_level").set_value(0).run()
    assert (client(app).risk_level, len(client(app).answers)) == (None, 8)
    check(app)


@pytest.mark.parametrize("name", ["withdrawal", "contribution"])
def test_an_emptied_amount_is_nothing_and_not_the_examples(app, name):
    app.number_input(f"goal_{name}").set_value(6_000).run()
    app.number_input(f"goal_{name}").set_value(None).run()
    check(app)
    assert getattr(client(app).goal, name) == app.number_input(f"goal_{name}").value == 0
