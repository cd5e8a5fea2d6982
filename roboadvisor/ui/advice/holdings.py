"""Step 2: what the client holds."""

import time
from contextlib import suppress

import pandas as pd
import streamlit as st

from roboadvisor._support.errors import InputError, naming
from roboadvisor.households.choosing import ChoiceChanges, with_choices
from roboadvisor.households.client import MAX_ACCOUNTS, Client
from roboadvisor.households.known_accounts import under_known_names
from roboadvisor.households.positions import (
    CASH,
    DEFAULT_ACCOUNT,
    LONGEST_TEXT,
    Holdings,
    assumed_types,
)
from roboadvisor.households.settings import Treatment
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.valuations import bare_household, valued_accounts
from roboadvisor.practice.uploads import with_newer_holdings
from roboadvisor.readers.edited_tables import TERMS, changed_lots, from_positions_table
from roboadvisor.readers.holdings.reader import read_rows, read_typed, require_all
from roboadvisor.report.client import coverage_sentence
from roboadvisor.report.editors import lots_table, positions_table
from roboadvisor.report.exports import plain_number
from roboadvisor.scenario.fields import FIRST_DAY
from roboadvisor.trading.unmodelled import weighed
from roboadvisor.trading.valuation import Valuation, require_choices
from roboadvisor.ui import editor, loading, panels, widgets
from roboadvisor.ui.advice import mixes, outside, splits, wizard
from roboadvisor.ui.advice.account import account_row
from roboadvisor.ui.advice.columns import HoldingsUpload
from roboadvisor.ui.advice.state import (
    CASH_ACCOUNT,
    CASH_AMOUNT,
    CLIENT_UPLOAD,
    LOTS,
    POSITIONS,
    TYPED,
    TYPED_ACCOUNT,
    client_state,
)
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_LINES = "VTI 120\nBND $20,000\nAAPL 50 $11,000\nCash $5,000"
_SIMULATED_LINES = "US stocks 120\nUS bonds $20,000\nCash $5,000"

_SOURCES = ("Upload a broker's export", "Type or paste", "Start from cash")
_DOUBLE_CLICK = 2.0  # seconds, on a busy server


def step(inputs: ClientInputs) -> None:
    client = inputs.client
    _sources(client)
    if not client.accounts and not editor.waiting().keys() & {POSITIONS, LOTS}:
        return
    is_one = bare_household(inputs).taxes.is_managed
    caption = "They are traded as one portfolio." if is_one else "Each is planned on its own."
    with panels.card("Accounts", caption=caption, height="content"):
        with st.container():
            for account in client.accounts:
                account_row(account, inputs.market.universe.symbols)
                splits.questions(inputs, account)
            notices = [*assumed_types(client.accounts), *client.holdings_notices]
            panels.warnings(notices, ":material/info:")
        _positions_editor()
        _lots_editor()
    with wizard.explained():
        st.markdown(plain(coverage_sentence(inputs)))
    _outside(inputs)
    with suppress(InputError):  # explained above
        panels.notices_card([notice for each in valued_accounts(inputs) for notice in each.notices])


def _sources(client: Client) -> None:
    file = HoldingsUpload(CLIENT_UPLOAD, _take, MAX_ACCOUNTS)
    caption = (
        "Your own holdings end the sample: what is made up goes, and what you typed stays."
        if client.sample
        else "A file replaces the accounts that it names, or adds their lots. Typing adds to them."
    )
    with panels.card("Add holdings", caption=caption, height="content"):
        upload, paste, cash = st.tabs(_SOURCES, **widgets.draft("holdings_source", _SOURCES[0]))
        with upload:
            about = "Any broker's positions or tax lots as CSV or Excel, or a plain table"
            file.drop_zone(about)
        with paste:
            st.text_area(
                "One holding a line, or a table with its heading",
                placeholder=_SIMULATED_LINES if loading.is_simulated() else _LINES,
                max_chars=200_000,
                height=130,
                **widgets.draft(TYPED, ""),
            )
            with st.container(horizontal=True, vertical_alignment="bottom"):
                _which_account(client.without_sample())
                st.button("Add these", on_click=_type_in)
        with cash, st.container(horizontal=True, vertical_alignment="bottom"):
            name = widgets.draft(CASH_ACCOUNT, "New account")
            st.text_input("Account", max_chars=LONGEST_TEXT, width=220, **name)
            amount = widgets.draft(CASH_AMOUNT, 100_000.0)
            st.number_input("Amount", 1.0, step=10_000.0, format="%.2f", width=220, **amount)
            st.button("Add this account", on_click=_from_cash)
        widgets.refusal(CLIENT_UPLOAD)
    file.column_chooser(settled=[each.name for each in client.accounts if not each.doubt])


def _which_account(client: Client) -> None:
    titles = {account.name: account.title for account in client.accounts}
    binding = widgets.draft(TYPED_ACCOUNT, None)
    typed = st.session_state[binding["key"]]
    st.selectbox(
        "Which account holds them",
        list(dict.fromkeys([*titles, *filter(None, [typed])])),
        index=None,
        format_func=lambda name: titles.get(name, name),
        placeholder="Choose one, or type a new one's name",
        accept_new_options=True,
        width=340,
        **binding,
    )


def _positions_editor() -> None:
    state, columns = client_state(), st.column_config

    def apply(edited: pd.DataFrame) -> None:
        state.client = state.client.with_positions(from_positions_table(edited))

    first = next((account.name for account in state.client.accounts), None)
    with editor.fold(POSITIONS, "See and edit the positions"):
        editor.editable_table(
            POSITIONS,
            positions_table(state.client.accounts),
            apply,
            named_by=["Account", "Symbol"],
            num_rows="dynamic",
            alt="Each account's positions",
            column_config={
                "Account": columns.TextColumn(default=first),
                "Quantity": columns.NumberColumn(
                    format="%.10g", step=1e-6, help="When you change it, the value follows."
                ),
                "Value": columns.NumberColumn(format="accounting"),
            },
        )


def _lots_editor() -> None:
    state, columns = client_state(), st.column_config

    def apply(edited: pd.DataFrame) -> None:
        client = state.client
        for (account, holding), lots in changed_lots(edited, client.accounts).items():
            client = client.with_lots(account, holding, lots)
        state.client = client

    names = [account.name for account in state.client.accounts]
    first = next((a.name for a in state.client.accounts if a.type == "taxable"), None)
    with editor.fold(LOTS, "See and edit the tax lots"):
        st.caption(
            "Shares with no cost are taxed as all gain, and those with no date as short-term. In "
            "a sheltered account only purchases of the last 30 days matter, for wash sales."
        )
        editor.editable_table(
            LOTS,
            lots_table(state.client.accounts),
            apply,
            named_by=["Account", "Symbol", "Acquired"],
            num_rows="dynamic",
            alt="Each holding's tax lots",
            column_config={
                "Account": columns.SelectboxColumn(options=names, default=first),
                "Shares": columns.NumberColumn(format="%.10g", step=1e-6),
                "Total cost": columns.NumberColumn(
                    format="accounting", help="Of the whole lot, not of one share."
                ),
                "Acquired": columns.DateColumn(format="YYYY-MM-DD", min_value=FIRST_DAY),
                "Term if undated": columns.SelectboxColumn(options=TERMS),
            },
        )


def _outside(inputs: ClientInputs) -> None:
    state, client = client_state(), inputs.client

    def adopt(choices: dict[str, Treatment]) -> None:
        state.client = state.client.replace(choices=choices)

    def change(changes: ChoiceChanges) -> None:
        accounts, choices = with_choices(state.client.accounts, state.client.choices, changes)
        state.client = state.client.replace(accounts=accounts, choices=choices)

    mixes.ask_for(inputs, "holdings")
    if rows := weighed(inputs.price_list, bare_household(inputs), inputs.today):
        with st.card(outside.TITLE, height="content"):
            outside.choose(
                "choices", rows, inputs.price_list.symbols, client.choices, change, adopt
            )
            with suppress(InputError):  # explained above
                _warn_if_undecided([v for v in valued_accounts(inputs) if not v.account.left_out])
    mixes.overrides("holdings", inputs.price_list, client.accounts)


def _warn_if_undecided(valuations: list[Valuation]) -> None:
    try:
        require_choices(valuations)
    except InputError as error:
        st.warning(plain(error), icon=":material/pan_tool:")


def _take(name: str, holdings: Holdings) -> None:
    with naming(name):
        require_all(holdings)
    state = client_state()
    holdings = under_known_names(holdings, state.client.without_sample().accounts)
    _adopt(with_newer_holdings(state.client, holdings, state.opened.record))


def _type_in() -> None:
    # Not the draft, since the box's own callback may run after the button's.
    if text := st.session_state[TYPED].strip():
        with current().attempt(CLIENT_UPLOAD):
            holdings = read_typed(text, account := st.session_state[TYPED_ACCOUNT] or "")
            if not account and DEFAULT_ACCOUNT in (each.name for each in holdings.accounts):
                raise InputError("Say which account holds them: choose one, or type its name.")
            _add(holdings)
            current().drafts[TYPED] = st.session_state[TYPED] = ""


def _from_cash() -> None:
    row = [st.session_state[CASH_ACCOUNT], CASH, "", plain_number(st.session_state[CASH_AMOUNT])]
    with current().attempt(CLIENT_UPLOAD):
        _add(read_rows([row]))


def _add(holdings: Holdings) -> None:
    state = client_state()
    last, moment = state.last_added
    if last != (holdings, state.client) or time.monotonic() - moment > _DOUBLE_CLICK:
        _adopt(state.client.with_more(require_all(holdings)))
        state.last_added = (holdings, state.client), time.monotonic()


def _adopt(client: Client) -> None:
    if client_state().client.sample:
        for table in (POSITIONS, LOTS):  # of made-up accounts
            editor.discard(table)
    client_state().client = client
