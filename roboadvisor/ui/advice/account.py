"""One account on the Holdings step: its type, name and limits, and what is in doubt about it."""

from dataclasses import replace
from datetime import date
from functools import partial

import streamlit as st

from roboadvisor._support.formatting import cents, count, listing
from roboadvisor._support.memo import digest
from roboadvisor.households.known_accounts import RENAMED, UNNAMED, other_doubt
from roboadvisor.households.matching import number_in
from roboadvisor.households.positions import (
    ACCOUNT_TYPES,
    DEFAULT_ACCOUNT,
    Account,
    Holdings,
)
from roboadvisor.households.transfers import once_made
from roboadvisor.practice.uploads import with_newer_holdings
from roboadvisor.readers.holdings.names import cleaned
from roboadvisor.ui import widgets
from roboadvisor.ui.advice import tax_settings
from roboadvisor.ui.advice.state import (
    CLIENT_UPLOAD,
    client_state,
)
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain


def account_row(account: Account, funds: tuple[str, ...]) -> None:
    state, key = client_state(), digest(account.name)[:12]

    def retyped(kind: str) -> None:
        state.client = state.client.with_account(account.name, type=kind, type_stated=True)

    def confirmed(is_made: bool) -> None:
        settled = once_made(account, date.today()) if is_made else account
        state.client = state.client.with_changed(replace(settled, doubt=""))

    def remove() -> None:
        state.client = state.client.without_account(account.name)

    with st.container(horizontal=True, vertical_alignment="center"):
        about = [count(len(account.positions), "position"), *tax_settings.limits_summary(account)]
        st.markdown(f"**{plain(account.title)}** · {plain(' · '.join(about))}", width="stretch")
        st.selectbox(
            f"Type of {plain(account.title)}",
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
        tax_settings.limits(account, funds)
        _name_box(account, key)
        st.button("Remove", key=f"remove_{key}", type="tertiary", on_click=remove)
    if account.lot_doubt:
        _lots_in_doubt(account, key)
    if account.doubt:
        st.warning(
            plain(f"This account gets no orders. {account.doubt}"), icon=":material/pan_tool:"
        )
        if account.doubt.startswith((UNNAMED, RENAMED)):
            _whose_file(account, key)
            return
        answers = {"These positions are right": False}
        moves = [f"the {each.kind} of {cents(each.amount, 'USD')}" for each in account.transfers]
        if account.deposit:
            flow = "deposit" if account.deposit > 0 else "withdrawal"
            moves.insert(0, f"the {flow} of {cents(abs(account.deposit), 'USD')}")
        if moves:
            asked = f"If these positions are right, what about {listing(moves)}?"
            if once_made(account, date.today()).distributions != account.distributions:
                asked += f" Once made, it counts in {date.today().year}."
            st.markdown(plain(asked))
            answers = {"It is still to come": False, "It has been made": True}
        with st.container(horizontal=True, gap="xsmall"):
            for number, (answer, is_made) in enumerate(answers.items()):
                st.button(
                    answer,
                    key=f"confirm_{key}_{number}",
                    help="Check them first, under “See and edit the positions”.",
                    on_click=partial(confirmed, is_made),
                )


def _whose_file(unnamed: Account, key: str) -> None:
    state, doubt = client_state(), other_doubt(unnamed)

    def replace_that(saved: Account) -> None:
        with current().attempt(CLIENT_UPLOAD):
            export = Holdings((replace(unnamed, name=saved.name, doubt=doubt),))
            others = state.client.without_account(unnamed.name)
            if unnamed.name != DEFAULT_ACCOUNT:  # so that the next export finds it
                names = (*saved.former_names, unnamed.name)
                others = others.with_account(saved.name, former_names=names)
            state.client = with_newer_holdings(others, export, state.opened.record)

    def keep_apart() -> None:
        state.client = state.client.with_account(unnamed.name, doubt=doubt)

    with st.container(horizontal=True, gap="xsmall"):
        for number, other in enumerate(each for each in state.client.accounts if each != unnamed):
            label, act = f"It replaces {plain(other.title)}", partial(replace_that, other)
            st.button(label, key=f"whose_{key}_{number}", on_click=act)
        st.button("It is another account", key=f"whose_{key}", on_click=keep_apart)


def _name_box(account: Account, key: str) -> None:
    """An account's number stays, since its exports and its orders go by that."""
    state, has_number = client_state(), bool(number_in(account.name))

    def apply(text: str) -> None:
        if has_number:
            state.client = state.client.with_account(account.name, label=cleaned(text))
        elif cleaned(text):
            state.client = state.client.renamed(account.name, cleaned(text))

    label = f"Name beside {plain(account.name)}" if has_number else "Name"
    if (panel := widgets.open_popover("Rename", f"rename_{key}")) is not None:
        with panel:
            shown = account.label if has_number else account.name
            widgets.text_box(f"name_{key}", shown, apply, label)


def _lots_in_doubt(account: Account, key: str) -> None:
    state, key = client_state(), f"confirm_lots_{key}"
    unread = [position for position in account.positions if position.lot_doubt]

    def confirmed() -> None:
        with current().attempt(key):
            client = state.client
            for position in unread:
                client = client.with_lots(account.name, position.name, position.lots)
            state.client = client

    st.warning(
        plain(f"No trades that rest on its lots can be given. {account.lot_doubt}"),
        icon=":material/pan_tool:",
    )
    if unread:
        about = "Check them first, under “See and edit the tax lots”."
        st.button("Use the lots as they are shown", key=key, help=about, on_click=confirmed)
        widgets.refusal(key)
