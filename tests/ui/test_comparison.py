"""The step that shows all of a client's money."""

from roboadvisor.households.client import Client
from roboadvisor.readers.holdings.reader import read_typed
from tests.ui.steps import text


def on_the_step(open_app, held):
    app = open_app("client")
    state = app.session_state.client
    state.client, state.step = Client(accounts=read_typed(held).accounts, answers={"aim": 1}), 2
    assert not app.run().exception
    return app


def test_the_money_as_it_is_shows_before_there_is_a_risk_level(open_app):
    app = on_the_step(open_app, "AAPL 100 $20,000\nCash $80,000")
    risks, *others = (text_of(table) for table in app.table)
    stocks = " ".join(others)
    assert "$100,000" in risks
    assert "Proposed" not in risks
    assert "AAPL $20,000 20.0% 100.0%" in stocks
    assert "no risk level yet" in text(app.info)


def test_no_risk_is_shown_while_too_much_is_unknown(open_app):
    app = on_the_step(open_app, "QZQZX 100 $20,000\nCash $80,000")
    assert not app.table
    assert "20.0% of the money" in text([*app.info, *app.error])


def test_a_client_who_withdraws_everything_has_no_proposed_figures(open_app, today):
    app = on_the_step(open_app, "Cash $80,000")
    state = app.session_state.client
    drawn = state.client.with_account(state.client.accounts[0].name, deposit=-80_000)
    state.client = drawn.replace(override={"level": 6, "day": today})
    assert not app.run().exception
    assert "All of the money $80,000 – –" in text_of(app.table[0])


def text_of(table):
    return " ".join(table.value.to_string().replace("\\", "").replace("\u2060", "").split())
