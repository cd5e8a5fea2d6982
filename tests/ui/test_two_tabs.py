"""Two tabs on one client."""

from datetime import date

import pytest

from roboadvisor import Scenario
from tests.practice.households import approved, heavy_in_stocks, on_the_model
from tests.ui.steps import press, text


@pytest.fixture
def ada(practice):
    return practice.add(on_the_model(as_of=date.today()).replace(scenario=Scenario())).id


def enter(app, label, typed):
    return next(box for box in app.text_input if box.label.startswith(label)).set_value(typed).run()


def change_elsewhere(practice, key, **changes):
    saved = practice.load(key)
    practice.save(saved, saved.client.replace(**changes))


def test_changes_to_different_fields_are_both_saved(open_app, practice, ada):
    one, two = (open_app("client", client=ada) for _ in range(2))
    enter(one, "Advisor", "One")
    assert "not saved" not in text(enter(two, "Client", "Ada Two").warning)
    saved = practice.load(ada).client
    assert (saved.name, saved.advisor) == ("Ada Two", "One")
    assert two.session_state.client.client == one.run().session_state.client.client == saved


def test_save_mine_overwrites_only_what_the_banner_names(open_app, practice, ada):
    app = open_app("client", client=ada)
    change_elsewhere(practice, ada, advisor="One", with_backtest=True)
    assert "not saved: the advisor's name." in text(enter(app, "Advisor", "Two").warning)
    assert practice.load(ada).client.advisor == "One"
    app.selectbox(key="override_level").set_value(9).run()
    change_elsewhere(practice, ada, name="Ada One")
    assert "not saved: the advisor's name." in text(app.warning)
    assert "not saved" not in text(press(app, "Save mine").warning)
    saved = practice.load(ada).client
    assert (saved.advisor, saved.risk_level) == ("Two", 9)
    assert (saved.name, saved.with_backtest) == ("Ada One", True)


def test_disputes_add_up_and_a_value_that_was_never_shown_is_not_overwritten(
    open_app, practice, ada
):
    app = open_app("client", client=ada)
    for label, field in (("Advisor", "advisor"), ("Client", "name")):
        change_elsewhere(practice, ada, **{field: "Theirs"})
        enter(app, label, "Mine")
    assert "not saved: the client's name; the advisor's name." in text(app.warning)
    change_elsewhere(practice, ada, advisor="Theirs again")
    assert "not saved: the advisor's name." in text(press(app, "Save mine").warning)
    assert "not saved" not in text(press(app, "Keep what is saved").warning)
    saved = practice.load(ada).client
    assert (saved.name, saved.advisor) == ("Mine", "Theirs again")


def test_a_deleted_client_comes_back_only_if_asked_and_then_with_their_record(open_app, practice):
    key = approved(practice, heavy_in_stocks())
    record, added = practice.record(key), practice.load(key).added
    app = open_app("client", client=key)
    practice.delete(key)
    assert "had deleted Ada Example" in text(enter(app, "Advisor", "Me").warning)
    assert practice.listed() == []
    assert "not in this practice" in text(open_app("client", client=key).info)
    press(app, "Save mine")
    back = practice.load(key)
    assert (back.client.advisor, back.added, practice.record(key)) == ("Me", added, record)
