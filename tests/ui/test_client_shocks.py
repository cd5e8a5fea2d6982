"""The Shocks card of the Client page."""

import re

from roboadvisor.readers.holdings.reader import read_typed
from tests.ui.steps import press, text


def tables(app):
    """By the label of their last row."""
    frames = (each.value for each in app.table)
    return {
        frame.index[-1]: frame.map(lambda cell: re.sub("[\\\\\u2060]", "", cell))
        for frame in frames
    }


def compared(app, **fields):
    state = app.session_state.client
    state.client, state.step = state.client.replace(**fields), 2
    assert not app.run().exception
    return app


def go_through(app, shock):
    assert not app.button_group("futures_shock").set_value(shock).run().exception


def test_the_sample_has_every_figure_on_the_simulated_market(open_app, monkeypatch):
    monkeypatch.delenv("ROBOADVISOR_PRICES")
    app = compared(press(open_app("client"), "Sample client"))
    losses, chances = tables(app)["Your own"], tables(app)["No shock"]
    assert losses.shape == (4, 2)
    assert all(cell.startswith("−") and "$" in cell for cell in losses.to_numpy().flat)
    percents = chances.map(lambda cell: int(cell.rstrip("%")))
    assert (percents.iloc[:-1] < percents.iloc[-1]).all(axis=None)
    assert "We cannot tell how EXAMPLE and OLDFUND" in text(app.warning)

    go_through(app, "2008")
    assert "no way down to show" in text(app.caption)
    go_through(app, "own")
    assert "that the strategy manages" in text(app.caption)
    assert "would become" in text(app.markdown)


def test_a_slider_moves_the_loss_of_money_that_has_no_proposal_and_no_goal(open_app):
    accounts = read_typed("VOO 100 $80,000\nCash $20,000").accounts
    app = compared(open_app("client"), accounts=accounts)
    app.select_slider("futures_stock_fall").set_value(0.5).run()
    assert tables(app)["Your own"].loc["Your own"].to_dict() == {"Now": "−40.0% (−$40,000)"}
    assert "No shock" not in tables(app)
    assert "It needs the client's own goal" in text(app.caption)
    go_through(app, "own")
    assert "The way down needs a proposal" in text(app.caption)


def test_a_goal_that_cannot_be_projected_leaves_the_losses(open_app):
    app = compared(
        press(open_app("client"), "Sample client"), goal={"retirement": "2150-01-01", "years": 30}
    )
    assert "Your own" in tables(app)
    assert "The goal runs for" in text(app.caption)
