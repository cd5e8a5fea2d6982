"""Step 5: the PDF."""

from functools import partial

import streamlit as st

from roboadvisor.households.settings import ProposalSettings
from roboadvisor.market.prices import Prices
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.level_backtest import level_backtest
from roboadvisor.planning.orders import model_notices
from roboadvisor.planning.present_backtest import with_holdings
from roboadvisor.planning.projection import goal_projection
from roboadvisor.practice.approval import require_no_other_orders
from roboadvisor.report import goals
from roboadvisor.report import proposal_checks as checks
from roboadvisor.report.pdf.proposal import proposal_pdf
from roboadvisor.report.wording import period
from roboadvisor.ui import actions, editor, limits, loading, navigation, panels, widgets
from roboadvisor.ui.advice import firm, profile
from roboadvisor.ui.advice.state import FLOWS, FUNDS, REASON, client_state
from roboadvisor.ui.text import plain

_WAITING = {FUNDS: "expense ratios", FLOWS: "goal's income and spending"}


def step(inputs: ClientInputs) -> None:
    state = client_state()
    state.require_no_waiting_edits()
    require_no_other_orders(state.opened.record, inputs)
    warnings = checks.warnings(inputs, state.firm)
    caption = "The holdings, the profile, the cost, the trades, the goal, and lines to sign."
    with panels.card("A PDF to hand over", caption=caption, height="content"):
        with st.container(horizontal=True):
            profile.names("proposal")
            state.terms().number("fee", step=0.05)
        with st.container(gap="xsmall"):
            with st.expander("Your reason for the change", key="fold_reason"):
                _reason()
            with st.expander("Your firm: name, logo, contact and disclosures", key="fold_firm"):
                firm.letterhead()
            with st.expander("The yearly cost, and funds' names and expenses", key="fold_costs"):
                firm.costs(inputs)
        histories = _backtest(inputs)
        warnings += [
            f"An edit of the {name} is not in effect yet, so the PDF lacks it."
            for table, name in _WAITING.items()
            if table in editor.waiting()
        ]
        with st.container(gap="xsmall"):
            panels.warnings(warnings, ":material/info:")
            for omission in checks.omissions(inputs, state.firm):
                st.caption(plain(omission))
        left_out = checks.goal_left_out(inputs)
        # A goal that cannot be projected says why, before a download.
        projection = None if left_out else goal_projection(inputs)
        actions.file_button(
            "Download the proposal (PDF)",
            partial(proposal_pdf, inputs, state.firm, histories),
            f"{inputs.client.file_stem}-proposal.pdf",
            type="primary",
            icon=":material/picture_as_pdf:",
        )
    with st.card("The goal in the proposal", height="content"):
        if projection is None:
            st.warning(left_out, icon=":material/edit:")
        else:
            said = goals.plan_sentence(inputs, projection), goals.verdict(inputs, projection)
            st.markdown(plain(" ".join(said)))
        navigation.link("Goals", "Set it on the Goals page")


def _reason() -> None:
    state, control = client_state(), ProposalSettings.controls()["reason"]

    def apply(typed: str) -> None:
        state.client = state.client.replace(proposal={"reason": typed})

    shown = state.client.proposal.reason
    widgets.text_box(REASON, shown, apply, control.label, help=control.help, height=140)


def _backtest(inputs: ClientInputs) -> Prices | None:
    """Draws the switch. If it is on, gives the prices with the holdings' own histories."""
    state = client_state()
    binding = widgets.bound(
        "with_backtest",
        state.client.with_backtest,
        lambda on: state.change("with_backtest", with_backtest=on),
    )
    if not st.toggle("Include a hypothetical backtest, net of fees", **binding):
        return None
    limits.require_backtests(inputs.prices, [inputs.scenario])
    with st.spinner("Running the backtest"):
        st.caption(f"It runs from {period(level_backtest(inputs))}, beside the present portfolio.")
    panels.notices_card(
        [n for n in level_backtest(inputs).notices if n not in model_notices(inputs)]
    )
    return loading.prices(with_holdings(inputs), inputs.scenario.account.risk_free)
