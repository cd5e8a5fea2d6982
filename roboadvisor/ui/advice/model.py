"""The model that a client follows: which it is, and the choice of another."""

from typing import Any

import streamlit as st

from roboadvisor.market.market import Market
from roboadvisor.policies.strategies import policy_for
from roboadvisor.report.models import named_summary
from roboadvisor.ui import navigation, widgets
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.models import choosing
from roboadvisor.ui.practice.state import practice_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_CHOICE, _EXPLORED = "client_model", ""


def controls() -> None:
    client = client_state().client
    own = client.model
    models = choosing.saved() | {own.title: own}

    def choose(name: str) -> None:
        state = client_state()
        with current().attempt(_CHOICE):
            model = models.get(name) or practice_state().own.models.adopt(choosing.explored())
            state.client = state.client.following(model)

    has_one = policy_for(client.scenario).risk_setting is not None
    effect = "sets its risk aversion" if has_one else "scales its weights"
    with st.container(gap="xsmall"):
        st.selectbox(
            "Model",
            [*models, *([] if choosing.in_the_explorer(models) else [_EXPLORED])],
            format_func=lambda name: name or "The Explorer's settings, as a new model",
            help=f"A risk level {effect}. With no level, it is held as it stands.",
            **widgets.bound(_CHOICE, own.title, choose),
        )
        widgets.refusal(_CHOICE)
        navigation.link("Models", "Make or change a model")


def line(market: Market | None) -> None:
    model = client_state().client.model
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption(f"**Model:** {plain(named_summary(model, market))}", width="content")
        look: dict[str, Any] = {"icon": ":material/arrow_outward:", "icon_position": "right"}
        if st.button("Look at it in the Explorer", type="tertiary", size="small", **look):
            choosing.look_at(model)
            navigation.switch_to("Explorer")
