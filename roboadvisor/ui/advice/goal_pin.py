"""Pinning a plan, to see how each of the goal's figures changes."""

from dataclasses import replace

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.pins import as_pin, with_pin
from roboadvisor.planning.projection import goal_projection
from roboadvisor.report.goal_changes import since_pinned
from roboadvisor.ui import limits, loading, widgets
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_KEY = "goal_pin"
_ABOUT = "Keep this plan with its model, to see how each figure changes."


def line(inputs: ClientInputs) -> ClientInputs | None:
    """Draws the button and what has changed, and returns the pinned plan if it can be shown."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        is_pinned = inputs.client.pinned is not None
        label = "Pin this one instead" if is_pinned else "Pin this plan"
        st.button(label, key=_KEY, icon=":material/keep:", size="small", help=_ABOUT, on_click=_pin)
        widgets.refusal(_KEY)
        if not is_pinned:
            return None
        st.button("Unpin", type="tertiary", size="small", on_click=_unpin)
        try:
            pinned = _pinned(inputs)
        except InputError as error:
            st.caption(plain(f"The pinned plan cannot be set beside this one. {error.on_screen}"))
            return None
        st.caption(f"**Since the pin:** {plain(since_pinned(pinned, inputs))}")
        return pinned


def _pinned(inputs: ClientInputs) -> ClientInputs:
    state, pin = client_state(), inputs.client.pinned
    assert pin is not None
    pinned = with_pin(inputs, pin, loading.prices_for_client)
    if state.pinned is None or not state.pinned.is_the_same_as(pinned):
        limits.require_client(pinned)
        goal_projection(pinned)
        state.pinned = pinned
    return state.pinned


def _pin() -> None:
    state = client_state()
    if state.inputs is not None:
        # The click may have come with an edit, by leaving its box.
        latest = replace(state.inputs, client=state.client)
        with current().attempt(_KEY):
            state.client = state.client.replace(pinned=as_pin(latest))


def _unpin() -> None:
    client_state().change(_KEY, pinned=None)
