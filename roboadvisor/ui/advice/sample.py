"""The two ways to the made-up household: from the advice pages, and from the Explorer."""

from datetime import date

import streamlit as st

from roboadvisor.households.client import Client
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.samples import sample_client
from roboadvisor.ui import loading, navigation, widgets
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.models import choosing
from roboadvisor.ui.practice import saving
from roboadvisor.ui.session import current

_ABOUT = "A made-up household with a brokerage account, an IRA and tax lots, ready for a proposal."
_COMPARISON = 2  # the step that first shows what the strategy would change


def button() -> None:
    """It stands out while there is no client, when the page is only an empty form."""
    state = client_state()

    def clicked() -> None:
        with current().attempt("client_file"):
            _open(state.client if state.client.is_blank else state.blank())

    st.button(
        "Sample client",
        type="primary" if state.client.is_blank else "secondary",
        size="small",
        help=_ABOUT,
        on_click=clicked,
    )


def from_the_explorer() -> None:
    """Puts the Explorer's strategy to work on the sample. A client who is open is left alone."""
    state = client_state()
    if not (state.client.is_blank or state.client.sample):
        navigation.link("Client", "Go on with your client")
        return

    def clicked() -> None:
        with current().attempt("sample"):
            _open(state.blank().following(choosing.explored()))
            state.step = _COMPARISON
            navigation.switch_to("Client")

    label, icon = "Try it on a sample household", ":material/arrow_forward:"
    st.button(label, key="sample", type="tertiary", size="small", icon=icon, on_click=clicked)
    widgets.refusal("sample")


def _open(blank: Client) -> None:
    inputs = ClientInputs(blank, loading.prices_of(blank.scenario), date.today())
    sample = sample_client(inputs.price_list, inputs.today).replace(
        scenario=blank.scenario, follows=blank.follows
    )
    saving.turn_to(sample.replace(advisor=blank.advisor) if blank.advisor else sample)
