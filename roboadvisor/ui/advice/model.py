"""The model that a client follows: which it is, its controls, and the ways to the Explorer."""

import streamlit as st

from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.market.market import Market
from roboadvisor.policies.strategies import policy_for
from roboadvisor.report.client import model_summary
from roboadvisor.report.wording import differences
from roboadvisor.ui import navigation, sidebar
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain


def controls() -> None:
    has_one = policy_for(client_state().client.scenario).risk_setting is not None
    effect = "sets the risk aversion" if has_one else "scales the weights to its growth share"
    with st.container(gap="xsmall"):
        st.caption(f"These are this client's own. Their risk level {effect}.")
        sidebar.trading_controls(fields=client_state().terms)


def line(market: Market | None) -> None:
    client, explored = client_state().client, ModelPortfolio.of(current().scenario)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption(f"**Model:** {plain(model_summary(client.model, market))}", width="content")
        navigation.explorer_button("Look at it in the Explorer", client.scenario, "explore_model")
        if changes := differences(client.model.scenario, explored.scenario):
            st.button(
                "Use the Explorer's funds and strategy",
                help=f"{plain('; '.join(changes))}.\n\nThe client keeps their own risk level, "
                "lifecycle, glide, fee, taxes, bands, η, δ and tilt limit.",
                icon=":material/input:",
                type="secondary" if client.is_blank else "tertiary",
                size="small",
                on_click=_follow_the_explorer,
            )


def _follow_the_explorer() -> None:
    state = client_state()
    with current().attempt("client_file"):
        state.client = state.client.following(ModelPortfolio.of(current().scenario))
