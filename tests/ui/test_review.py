"""The Record step's review, with the page's own prices."""

from datetime import date

import pytest

from roboadvisor import Scenario
from roboadvisor.households.positions import CASH, Position
from roboadvisor.market.sources import find_prices
from roboadvisor.practice.approval import approve, inputs_with_record
from tests.practice.households import account, at_ten, client
from tests.ui.steps import press, text


@pytest.fixture
def record_step(open_app, practice, shared_prices_file):
    """A client who held $100,000 in cash 60 closes ago, and now holds $120,000."""
    prices = find_prices(Scenario().universe, [shared_prices_file])
    earlier = prices.from_frame(prices.table.iloc[:-60])
    then = earlier.table.index[-1].date()
    someone = client(account(cash=100_000, as_of=then), scenario=Scenario(strategy="fixed"))
    saved = practice.add(someone, today=then)
    approve(
        practice, saved, inputs_with_record(saved.client, [], earlier, then), "New.", at_ten(then)
    )
    saved, last = practice.load(saved.id), prices.table.index[-1].date()
    newer = account(Position(CASH, None, 120_000), as_of=last)
    practice.save(saved, saved.client.with_changed(newer), date.today())
    app = open_app("client", client=saved.id)
    app.session_state.client.step = 5
    return app.run(), saved.id, then


def figures(app):
    assert not app.exception
    return {each.label: text([each]) for each in app.metric}


def test_the_return_appears_with_the_flow_which_is_saved_and_can_be_removed(record_step, practice):
    app, key, then = record_step
    assert figures(app)["Return, estimated"] == "Not known"
    assert figures(app)["Model, hypothetical"].endswith("%")
    assert "$20,000 more than" in text(app.warning)
    app.date_input[-1].set_value(then)
    assert figures(press(app, "Enter it"))["Return, estimated"] == "0.0%"
    assert [(e.day, e.amount) for e in practice.load(key).client.past_flows] == [(then, 20_000)]
    assert figures(press(app, "Remove"))["Return, estimated"] == "Not known"


def test_a_flow_can_be_entered_in_parts_of_one_day(record_step):
    app, *_ = record_step
    for _ in range(2):
        assert figures(app)["Return, estimated"] == "Not known"
        next(e for e in app.number_input if e.label.startswith("Amount")).set_value(10_000.0)
        press(app, "Enter it")
    assert figures(app)["Return, estimated"] == "0.0%"


def test_a_movement_can_be_put_down_to_income(record_step):
    app, *_ = record_step
    next(each for each in app.selectbox if each.label == "It was").set_value("return")
    assert figures(press(app, "Enter it"))["Return, estimated"] == "20.0%"


def test_an_answer_without_an_amount_is_refused(record_step, practice):
    app, key, _ = record_step
    press(app, "Enter it").date_input[-1].set_value(record_step[2])
    assert "Give the amount" in text(press(app, "Enter it").error)
    assert len(practice.load(key).client.past_flows) == 1


def test_the_deposit_box_notes_its_day_and_a_trial_leaves_nothing(record_step, practice):
    app, key, _ = record_step
    app.session_state.client.step = 3
    for amount, day in ((5_000.0, date.today()), (0.0, None)):
        box = next(e for e in app.run().number_input if e.label.startswith("Deposit"))
        box.set_value(amount).run()
        [saved] = practice.load(key).client.accounts
        assert (saved.deposit, saved.deposit_day, saved.former_flows) == (amount, day, ())
