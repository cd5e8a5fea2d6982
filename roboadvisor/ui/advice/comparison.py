"""Step 3: the current portfolio against the proposed one."""

import streamlit as st

from roboadvisor.charts.advice import allocation_bars
from roboadvisor.charts.palette import holding_colours
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import model_notices
from roboadvisor.planning.portfolios import allocations
from roboadvisor.report import client as about
from roboadvisor.report import taxes
from roboadvisor.ui import multiples, panels
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.text import plain


def step(inputs: ClientInputs) -> None:
    allocation, universe = allocations(inputs), inputs.market.universe
    doubts = about.overall_risk_sentence(inputs), taxes.off_risk_warning(inputs)
    panels.warnings(doubts, ":material/balance:")
    with st.card("The managed money", height="content"):
        st.caption(about.MODEL_NOTE)
        colours = holding_colours(universe)
        multiples.colour_key({name: colours[name] for name in allocation.index})
        panels.chart(
            allocation_bars(allocation, universe), "allocation", "Each portfolio's weights"
        )
    with st.card("Return and risk", height="content"):
        panels.table(about.comparison_table(inputs), "Expected return, volatility and past falls")
        st.caption(plain(about.comparison_notes(inputs)))
        with st.container(horizontal=True):
            assumed = client_state().fields("assumptions")
            assumed.number("premium", 0.25, width=200)
            assumed.number("cash_rate", 0.25, width=200)
    left, right = st.columns([5, 3], gap="xsmall")
    with left, st.card("Weights and shares of risk"):
        panels.table(about.allocation_table(inputs), "Each fund's weight and share of risk")
    with right, st.card("All of the money"):
        panels.table(about.split_table(inputs), "Growth, defensive and cash, with kept holdings")
        st.caption(plain(about.coverage_sentence(inputs)))
    panels.notices_card(model_notices(inputs))
