"""Step 2: what the client holds."""

from functools import partial

import streamlit as st

from roboadvisor._support.errors import InputError, naming
from roboadvisor._support.formatting import count
from roboadvisor._support.memo import digest
from roboadvisor.accounts.client import MAX_ACCOUNTS
from roboadvisor.accounts.positions import ACCOUNT_TYPES, CASH, LONGEST_TEXT, Account, Holdings
from roboadvisor.planning.analysis import ClientAnalysis
from roboadvisor.readers.edited_tables import from_positions_table
from roboadvisor.readers.holdings.reader import read_rows, read_typed, require_all
from roboadvisor.report.client import coverage_sentence
from roboadvisor.report.editors import positions_table
from roboadvisor.report.exports import plain_number
from roboadvisor.trading.valuation import require_choices
from roboadvisor.ui import panels, widgets
from roboadvisor.ui.advice import outside
from roboadvisor.ui.advice.columns import HoldingsUpload
from roboadvisor.ui.advice.state import CLIENT_UPLOAD, client_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain


def step(analysis: ClientAnalysis) -> None:
    client = analysis.client
    _sources()
    if not client.accounts:
        return
    with st.card("Accounts", caption="Each is planned on its own.", height="content"):
        for account in client.accounts:
            _account(account)
        panels.warnings(client.holdings_notices, ":material/info:")
        with st.expander("See and edit the positions"):
            _positions_editor()
    st.markdown(plain(coverage_sentence(analysis)))
    if analysis.unmodelled:
        _outside(analysis)
    panels.notices_card([notice for each in analysis.valuations for notice in each.notices])


def _sources() -> None:
    file = HoldingsUpload(CLIENT_UPLOAD, _take, MAX_ACCOUNTS)
    caption = "An account of the same name is replaced."
    with st.card("Add holdings", caption=caption, height="content"):
        upload, paste, cash = st.tabs(
            ["Upload a broker's export", "Type or paste", "Start from cash"]
        )
        with upload:
            about = "Any broker's positions as CSV or Excel, or a plain table"
            file.drop_zone(about)
        with paste, st.form("typed_holdings", border=False):
            st.text_area(
                "One holding a line, or a table with its heading",
                key="typed_text",
                placeholder="VTI 120\nBND $20,000\nAAPL 50 $11,000\nCash $5,000",
                max_chars=200_000,
                height=130,
            )
            st.form_submit_button("Add these", on_click=_type_in)
        with (
            cash,
            st.form("from_cash", border=False),
            st.container(horizontal=True, vertical_alignment="bottom"),
        ):
            st.text_input("Account", "New account", LONGEST_TEXT, key="cash_account", width=220)
            st.number_input(
                "Amount", 1.0, None, 100_000.0, 10_000.0, "%g", key="cash_amount", width=220
            )
            st.form_submit_button("Add this account", on_click=_from_cash)
        widgets.refusal(CLIENT_UPLOAD)
    file.column_chooser()


def _account(account: Account) -> None:
    state, key = client_state(), digest(account.name)[:12]

    def retyped(kind: str) -> None:
        state.client = state.client.with_account(account.name, type=kind, type_stated=True)

    def confirmed() -> None:
        state.swap(state.client.with_account(account.name, doubt=""))

    with st.container(horizontal=True, vertical_alignment="center"):
        positions = count(len(account.positions), "position")
        st.markdown(f"**{plain(account.name)}** · {positions}", width="stretch")
        st.selectbox(
            f"Type of {plain(account.name)}",
            list(ACCOUNT_TYPES),
            format_func=ACCOUNT_TYPES.__getitem__,
            label_visibility="collapsed",
            width=240,
            **widgets.bound(f"type_{key}", account.type, retyped),
        )
        if not account.type_stated:
            st.button(
                "Confirm type",
                key=f"confirm_type_{key}",
                type="tertiary",
                help="Nothing stated this type: it was guessed from the name, or assumed.",
                on_click=partial(retyped, account.type),
            )
        remove = partial(state.swap, state.client.without_account(account.name))
        st.button("Remove", key=f"remove_{key}", type="tertiary", on_click=remove)
    if account.doubt:
        st.warning(
            plain(f"This account gets no orders. {account.doubt}"), icon=":material/pan_tool:"
        )
        st.button(
            "These positions are right",
            key=f"confirm_{key}",
            help="Compare them with the broker's first, under “See and edit the positions”.",
            on_click=confirmed,
        )


def _positions_editor() -> None:
    state, columns = client_state(), st.column_config
    # Edits belong to the list they were made on.
    version = digest(repr(state.client.accounts))[:12]
    with st.form(f"positions_{version}", border=False, enter_to_submit=False):
        edited = st.data_editor(
            positions_table(state.client.accounts),
            key=f"positions_table_{version}",
            num_rows="dynamic",
            hide_index=True,
            placeholder="",
            alt="Each account's positions",
            column_config={
                "Account": columns.TextColumn(default=state.client.accounts[0].name),
                "Quantity": columns.NumberColumn(format="%g", step=1e-6),
                "Value": columns.NumberColumn(format="accounting"),
            },
        )
        if st.form_submit_button("Apply changes"):
            try:
                state.swap(state.client.with_positions(from_positions_table(edited)))
            except InputError as error:
                st.error(plain(error))
            else:
                st.rerun()


def _outside(analysis: ClientAnalysis) -> None:
    state = client_state()
    with st.card(outside.TITLE, height="content"):
        try:
            require_choices(analysis.valuations)
        except InputError as error:
            st.warning(plain(error), icon=":material/pan_tool:")
        if chosen := outside.choose(analysis.unmodelled, analysis.market.universe):
            state.change("choices", choices=chosen)
            st.rerun()


def _take(name: str, holdings: Holdings) -> None:
    with naming(name):
        require_all(holdings)
    client_state().swap(client_state().client.with_holdings(holdings))


def _type_in() -> None:
    with current().attempt(CLIENT_UPLOAD):
        client_state().swap(
            client_state().client.with_holdings(
                require_all(read_typed(st.session_state.typed_text))
            )
        )


def _from_cash() -> None:
    row = [st.session_state.cash_account, CASH, "", plain_number(st.session_state.cash_amount)]
    with current().attempt(CLIENT_UPLOAD):
        client_state().swap(client_state().client.with_holdings(require_all(read_rows([row]))))
