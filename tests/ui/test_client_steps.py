"""Moving between the steps of the Client page."""

from itertools import permutations

from tests.ui.steps import press

STEPS = 6


def test_every_step_can_follow_every_other(open_app):
    app = press(open_app("client"), "Sample client")
    state = app.session_state.client
    state.step = 3
    press(app.run(), "Approve these orders")  # which adds the Record
    assert len([tab for tab in app.tabs if " · " in tab.label]) == STEPS
    for state.step_left, state.step in permutations(range(STEPS), 2):
        assert not app.run().exception
