"""Step 3: the current portfolio against the proposed one."""

import streamlit as st

from roboadvisor.advice.consultation import Consultation
from roboadvisor.charts.advice import allocation_bars
from roboadvisor.palette import holding_colours
from roboadvisor.report import client as about
from roboadvisor.ui import multiples, panels
from roboadvisor.ui.advice import fields
from roboadvisor.ui.text import plain


def step(consultation: Consultation) -> None:
    allocation, universe = about.allocation(consultation), consultation.market.universe
    if overall := about.overall_risk_sentence(consultation):
        st.warning(plain(overall), icon=":material/balance:")
    with st.card("The managed money", height="content"):
        st.caption(about.MODEL_NOTE)
        colours = holding_colours(universe)
        multiples.colour_key({name: colours[name] for name in allocation.index})
        panels.chart(
            allocation_bars(allocation, universe), "allocation", "Each portfolio's weights"
        )
    with st.card("Return and risk", height="content"):
        panels.table(
            about.comparison_table(consultation), "Expected return, volatility and past falls"
        )
        st.caption(plain(about.comparison_notes(consultation)))
        with st.container(horizontal=True):
            assumed = fields.of_client("assumptions")
            assumed.number("premium", 0.25, width=200)
            assumed.number("cash_rate", 0.25, width=200)
    left, right = st.columns([5, 3], gap="xsmall")
    with left, st.card("Weights and shares of risk"):
        panels.table(about.allocation_table(consultation), "Each fund's weight and share of risk")
    with right, st.card("All of the money"):
        panels.table(
            about.split_table(consultation), "Growth, defensive and cash, with kept holdings"
        )
        st.caption(plain(about.coverage_sentence(consultation)))
    panels.notices_card(consultation.notices)
