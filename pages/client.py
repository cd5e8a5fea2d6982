"""Client: from one person's answers and holdings to their trades and a proposal."""

import streamlit as st

from roboadvisor.ui import frame
from roboadvisor.ui.advice import comparison, holdings, model, profile, proposal, trades, wizard
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.practice import review

frame.page("Client")
with st.sidebar:
    model.controls()
inputs = wizard.begin("Client")

wizard.walk(
    inputs,
    {
        "Profile": profile.step,
        "Holdings": holdings.step,
        "Current against proposed": comparison.step,
        "Trades": trades.step,
        "Proposal": proposal.step,
        **({"Record": review.step} if client_state().opened.record else {}),
    },
)
