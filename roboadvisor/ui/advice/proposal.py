"""Step 5: the PDF."""

import streamlit as st

from roboadvisor.planning.analysis import ClientAnalysis
from roboadvisor.report import goals
from roboadvisor.report.client import file_stem, trade_warnings
from roboadvisor.report.pdf.proposal import proposal_pdf, unprintable_names
from roboadvisor.report.wording import period
from roboadvisor.ui import actions, limits, navigation, widgets
from roboadvisor.ui.advice import profile
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.text import plain


def step(analysis: ClientAnalysis) -> None:
    state = client_state()
    state.require_no_waiting_edits()
    warnings = trade_warnings(analysis) if analysis.advice else []
    with st.card("The goal in the proposal", height="content"):
        st.markdown(plain(f"{goals.plan_sentence(analysis)} {goals.verdict(analysis)}"))
        if example := goals.example_sentence(analysis):
            st.warning(example, icon=":material/edit:")
        navigation.link("Goals", "Change it on the Goals page")

    caption = "The profile, the comparison, the trades, the goal and disclosures."
    with st.card("A PDF to hand over", caption=caption, height="content"):
        with st.container(horizontal=True):
            profile.names()
            widgets.Fields.of_scenario().number("fee", step=0.05)
        binding = widgets.bound(
            "with_backtest",
            state.client.with_backtest,
            lambda on: state.change("with_backtest", with_backtest=on),
        )
        with_backtest = st.toggle("Include a hypothetical backtest, net of fees", **binding)
        if with_backtest:
            limits.require_backtests(analysis.prices, [analysis.scenario])
            with st.spinner("Running the backtest"):
                st.caption(f"It runs from {period(analysis.backtest)}.")
        if lacking := unprintable_names(analysis.client):
            warnings.append(
                f"The PDF's font lacks {lacking[:20]}, which will print as question marks."
            )
        for warning in warnings:
            st.warning(plain(warning), icon=":material/info:")
        actions.file_button(
            "Download the proposal (PDF)",
            lambda: proposal_pdf(analysis, with_backtest),
            f"{file_stem(analysis.client)}-proposal.pdf",
            type="primary",
            icon=":material/picture_as_pdf:",
        )
