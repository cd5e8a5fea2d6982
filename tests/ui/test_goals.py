from datetime import date
from pathlib import Path

import pytest

from roboadvisor import load_client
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
