"""The Holdings step: typing, renaming, and a file that names no account."""

from roboadvisor.readers.holdings.reader import read_typed
from tests.ui.steps import press, text, with_popover


def test_typed_holdings_wait_for_their_account_which_can_be_renamed(open_app):
    app = open_app("client")
    state = app.session_state.client
    state.step = 1
    app.run().text_area("typed_text").set_value("VTI 10")
    assert "Say which account" in text(press(app, "Add these").error)
    assert (state.client.accounts, app.text_area("typed_text").value) == ((), "VTI 10")

    app.session_state.session.drafts["typed_account"] = "Pat IRA"
    press(app.run(), "Add these")
    state.client = state.client.with_account("Pat IRA", deposit=-500.0)
    boxes = with_popover(app, "rename").text_input
    next(box for box in boxes if box.label == "Name").set_value("Her IRA").run()
    found = [(a.name, a.type, a.deposit, len(a.positions)) for a in state.client.accounts]
    assert found == [("Her IRA", "tax-deferred", -500, 1)]

    state.client = state.client.with_holdings(read_typed("VTI 12"))
    press(app.run(), "It replaces Her IRA")
    found = [(a.name, a.deposit, a.positions[0].quantity) for a in state.client.accounts]
    assert found == [("Her IRA", -500, 12)]

    state.client = state.client.with_holdings(read_typed("VTI 15", "8877-1234"))
    press(app.run(), "It replaces Her IRA")
    next_month = state.client.with_holdings(read_typed("VTI 16", "8877-1234"))
    for client, shares in (state.client, 15), (next_month, 16):
        assert [(a.name, a.positions[0].quantity) for a in client.accounts] == [("Her IRA", shares)]
