"""The book's first step: one export from the custodian, shown before it is saved."""

from dataclasses import replace
from datetime import date

import streamlit as st

from roboadvisor._support.formatting import count, listing
from roboadvisor.households.positions import Holdings
from roboadvisor.practice.store import Listed
from roboadvisor.practice.update import Update, update_from
from roboadvisor.report import practice as report
from roboadvisor.ui import limits, panels, widgets
from roboadvisor.ui.advice.columns import HoldingsUpload
from roboadvisor.ui.practice.state import practice_state
from roboadvisor.ui.progress import progress
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_KEY = "custodian"
_ABOUT = (
    "One export for all accounts. Each is found by its number, and you see what would change "
    "before it is saved."
)


def update_holdings(everyone: list[Listed]) -> bool:
    """Draws the drop zone, and says whether an export waits to be saved."""
    work, upload = practice_state().work, HoldingsUpload(_KEY, _take, 4 * limits.MAX_ACCOUNTS)
    with st.expander("Update the holdings", icon=":material/sync:", key="fold_custodian"):
        upload.drop_zone("The custodian's export")
        st.caption(_ABOUT)
    widgets.refusal(_KEY)
    upload.column_chooser()
    if work.export is None:
        return False
    name, export = work.export
    if work.update is None or work.update[0] != everyone:
        with st.container(gap=None), progress("Comparing the accounts") as advance:
            given = work.update[1].given if work.update else {}
            found = update_from(practice_state().shown, export, date.today(), advance, given)
        work.update = everyone, found
    _preview(name, work.update[1], everyone)
    return True


def _preview(name: str, update: Update, everyone: list[Listed]) -> None:
    caption = "Nothing is saved yet. Choices, menus, and lots that still fit are kept."
    with st.card(plain(f"What {name} would change"), caption=caption, height="content"):
        changes = report.changes_table(update)
        panels.figures(report.update_figures(update, len(changes)))
        with st.container(horizontal=True):
            label = f"Update {count(len(update.clients), 'client')}"
            st.button(
                label, type="primary", disabled=not update.clients, on_click=_apply, args=(update,)
            )
            st.button("Cancel", type="tertiary", on_click=_forget)
        if len(changes):
            st.dataframe(changes, hide_index=True, alt="The accounts that change")
        if update.new:
            _new_accounts(update, [each for each in everyone if not each.archived])
        for heading, lines in report.update_remarks(update).items():
            st.markdown(f"**{heading}**")
            panels.bullets(lines)


def _new_accounts(update: Update, clients: list[Listed]) -> None:
    titles, names = {a.name: a.title for a in update.new}, {e.id: e.name for e in clients}

    def add() -> None:
        account, owner = st.session_state.new_account, st.session_state.new_accounts_owner
        if account in titles and owner:
            given = {**update.given, account: owner}
            practice_state().work.update = None, replace(update, given=given)  # to be made anew

    new = plain(listing(titles.values()))
    st.markdown(f"**New, and left out unless you give each to a client:** {new}")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox("New account", list(titles), 0, titles.__getitem__, "new_account", width=240)
        owner = st.selectbox(
            "Whose it is", list(names), None, names.__getitem__, "new_accounts_owner", width=240
        )
        st.button("Add it", disabled=owner is None, on_click=add)


def _take(name: str, holdings: Holdings) -> None:
    work = practice_state().work
    work.export, work.update = (name, holdings), None


def _apply(update: Update) -> None:
    state = practice_state()
    if state.work.export:  # or else this is a second click
        with current().attempt(_KEY):
            update.apply(state.shown, date.today())
            state.done.append(f"Updated {count(len(update.clients), 'client')}.")
            _forget()


def _forget() -> None:
    work = practice_state().work
    work.export = work.update = None
    work.stopped = False
