from datetime import date, timedelta
from pathlib import Path

import pytest

from roboadvisor import load_client
from roboadvisor.households.positions import CASH, Account, Position
from roboadvisor.households.questionnaire import QUESTIONS
from roboadvisor.planning import goal_returns
from tests.ui.steps import press, text

FORMER = Path(__file__).parents[1] / "fixtures" / "format-2" / "client.toml"
NOW = date.today()


@pytest.fixture(autouse=True)
def _fewer_paths(monkeypatch):
    monkeypatch.setattr(goal_returns, "PATHS", 300)


def client(app):
    return app.session_state.client.client


def holding(app, symbol, **fields):
    account = Account("IRA", (Position(symbol, 100, 7e5), Position(CASH, None, 3e5)), "tax-free")
    app.session_state.client.client = client(app).replace(
        accounts=[account], choices={symbol: {}}, **fields
    )
    return app.run()


def test_a_retiree_is_offered_no_retirement_date_and_a_lifecycle_has_its_own_end(open_app):
    app = open_app("client")
    app.date_input("person_0_birth_date").set_value(NOW + timedelta(1)).run()
    assert "is in the future" in text(app.error)
    app.date_input("person_0_birth_date").set_value(date(NOW.year - 66, 1, 1)).run()
    app.checkbox("person_0_retired").check().run()
    assert "goal_retirement" not in [box.key for box in app.date_input]
    assert f"The plan runs until {NOW.year + 29} (age 95)" in text(app.caption)
    app.toggle("lifecycle").set_value(True).run()
    assert client(app).course.lifecycle_end.year == NOW.year + 10
    assert not app.query_params
    assert not client(press(press(app, "Undo"), "Undo")).people[0].retired


def test_a_retirement_date_in_the_past_leaves_the_lifecycle_on_its_way(open_app):
    app, planned = open_app("goals"), date(NOW.year + 4, 1, 1)
    app.date_input("goal_retirement").set_value(planned).run()
    app.toggle("lifecycle").set_value(True).run()
    app.date_input("goal_retirement").set_value(NOW - timedelta(30)).run()
    assert client(app).course.lifecycle_end == planned


def test_former_answers_are_shown_until_they_are_reviewed(open_app):
    app = open_app("client")
    app.session_state.client.client = client(app).replace(
        answers=load_client(FORMER).client.answers
    )
    assert "start to spend this money? In 6 to 10 years" in text(app.run().info)
    for key in ("spent", "soon", "security"):
        assert app.selectbox(f"answer_{key}").value is None
        app.selectbox(f"answer_{key}").set_value(2).run()
    assert "have changed" not in text(app.info)


def test_the_bearable_loss_is_checked_against_all_of_the_money(open_app):
    app = holding(open_app("client"), "AAPL", answers=dict.fromkeys(QUESTIONS, 2))
    assert "in a bad year, more than the 20% that the client said" in text(app.warning)


def test_the_goal_shows_both_chances_or_asks_what_is_unknown(open_app):
    app = holding(open_app("goals"), "AAPL")
    assert [each.label for each in app.metric[:2]] == ["Chance of success", "Chance as held now"]
    assert not holding(app, "ZZZZX").metric
    assert "Nothing shows what 70.0% of the money" in text(app.error)
