"""Saves each change as it is made, and takes up those of other tabs.

It compares the visit's work with what was last saved, so that no edit can bypass it.
"""

from typing import Any

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.households.client import Client
from roboadvisor.households.firm import Firm
from roboadvisor.market.uploads import Uploads
from roboadvisor.practice import shared
from roboadvisor.practice.client_file import ClientFile
from roboadvisor.practice.store import ConflictError, Practice, SavedClient
from roboadvisor.practice.transfer import import_client
from roboadvisor.readers.prices.reader import PriceFile
from roboadvisor.report.changes import client_changes
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.portfolios import MAX_PORTFOLIOS
from roboadvisor.ui import undo
from roboadvisor.ui.advice.state import OpenClient, Refused, client_state
from roboadvisor.ui.practice.state import is_on, practice_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain


def synchronise() -> None:
    """For the start of each run, on any page."""
    state = practice_state()
    if not state.has_begun:
        try:
            _begin()
        except InputError as error:
            st.error(plain(error), icon=":material/lock:")
            st.stop()
        state.has_begun = True
    try:
        if is_on():
            _share()
        save_client()
        state.problem = ""
    except InputError as error:
        state.problem = str(error)
    _address_the_client()


def save_client() -> None:
    """Saves the open client if they have changed here, or else takes up a change made elsewhere."""
    state = client_state()
    opened, client = state.opened, state.client
    if opened.saved is None and client.is_blank:
        return
    home = practice_state().home_of(client)
    if opened.saved is None or opened.practice is not home:
        state.opened = OpenClient(home, home.add(client))
    elif client != opened.saved.client:
        try:
            opened.saved = home.save(opened.saved, client)
        except ConflictError:
            _settle(home, opened.saved, client)
    elif home.revision(opened.saved.id) != opened.saved.revision:
        _take_latest(home, opened.saved)


def turn_to(client: Client) -> None:
    """Starts on a client who is not saved yet. The last one's last edit is saved first."""
    save_client()
    client_state().take_up(client)


def open_saved(practice: Practice, key: str) -> None:
    save_client()
    _open(practice, practice.load(key))
    _address_the_client()  # before the page changes, or Back would lead to this client again


def add_file(file: ClientFile) -> tuple[Practice, SavedClient]:
    """Imports a client's file, whose firm supplies only what was not entered."""
    state = practice_state()
    home = state.home_of(file.client)
    imported = import_client(home, file)
    if imported.notice and home.path:
        state.messages.append(imported.notice)
    client_state().firm = client_state().firm.completed_by(file.firm)
    return home, imported.saved


def news() -> None:
    """Says what is not saved, on whichever page is drawn."""
    state = practice_state()
    if state.problem:
        st.error(
            f"**Your last change is not saved.** {plain(state.problem)} It is tried again with "
            "each click, and “Save” on the Client page still gives a file.",
            icon=":material/sync_problem:",
        )
    if is_on() and (problem := state.own.database.backup_problem):
        st.warning(plain(problem), icon=":material/sync_problem:")
    if refused := client_state().opened.refused:
        _offer_again(refused)
    for message in state.messages:
        st.info(plain(message), icon=":material/info:")
    for message in state.done:
        st.toast(plain(message), icon=":material/check:")
    state.messages, state.done = [], []


def _address_the_client() -> None:
    opened = client_state().opened
    current().client_id = opened.saved.id if opened.saved and opened.is_in_a_file else None


def _begin() -> None:
    """Takes up what the practice keeps, and the client whom the address names."""
    state, session = practice_state(), current()
    if is_on():
        client_state().firm = Firm.checked(state.copy(shared.FIRM).refresh())
        session.uploads = Uploads({**state.copy(shared.PRICE_FILES).refresh()})
        session.portfolios = state.copy(shared.PORTFOLIOS).refresh()
        if session.link_prices == "upload" and session.uploads.read:
            session.link_prices = None
    if session.portfolios and session.scenario == Scenario():  # a link shows what its sender saw
        portfolios = list(session.portfolios.values())[-MAX_PORTFOLIOS:]
        session.scenario = session.scenario.replace(portfolios=portfolios)
    if session.client_id:
        try:
            _open(state.own, state.own.load(session.client_id))
        except InputError as error:
            state.messages.append(str(error))


def _share() -> None:
    state, session = client_state(), current()
    own = shared.firm_fields(state.firm)
    if (fields := _exchange(shared.FIRM, own)) != own:
        state.firm = Firm.checked(fields)
    files = session.uploads.files
    in_use = {name: file for name, file in files.items() if isinstance(file, PriceFile)}
    if (latest := _exchange(shared.PRICE_FILES, in_use)) != in_use:
        waiting = {name: file for name, file in files.items() if name not in in_use}
        session.uploads = Uploads(waiting | latest)
    session.portfolios = _exchange(shared.PORTFOLIOS, session.portfolios)


def _exchange(kind: shared.Kind[Any], values: dict[str, Any]) -> dict[str, Any]:
    copy = practice_state().copy(kind)
    if refused := copy.save(values):
        undo.record()
        practice_state().messages.append(
            f"Another tab had changed the same {kind.name} ({listing(refused)}), and its change "
            "was kept. Make yours again to replace it."
        )
    return copy.refresh()


def _open(practice: Practice, saved: SavedClient) -> None:
    client_state().take_up(saved.client)
    client_state().opened = OpenClient(practice, saved)


def _settle(home: Practice, read: SavedClient, client: Client) -> None:
    """After a refused save. If only the record has changed elsewhere, there is no dispute."""
    latest = home.load(read.id) if home.revision(read.id) else None
    if latest and latest.client == read.client:
        client_state().opened.saved = home.save(latest, client)
        return
    _take_latest(home, read)
    theirs = client_changes(read.client, latest.client) if latest else ["deleting the client"]
    client_state().opened.refused = Refused(client, client_changes(read.client, client), theirs)


def _take_latest(home: Practice, read: SavedClient) -> None:
    state = client_state()
    if home.revision(read.id) is None:
        state.take_up(state.blank())
    else:
        state.opened.saved = home.load(read.id)
        state.client = state.opened.saved.client
    if state.client != read.client:
        undo.forget()  # or an Undo would take back what was done elsewhere


def _offer_again(refused: Refused) -> None:
    opened = client_state().opened

    def overwrite() -> None:
        opened.refused, client_state().client = None, refused.client

    st.warning(
        f"**Your change was not saved: {plain('; '.join(refused.mine))}.** Another tab had changed "
        f"this client first: {plain('; '.join(refused.theirs))}. You now see what is saved.",
        icon=":material/tab_duplicate:",
    )
    with st.container(horizontal=True, gap="xsmall"):
        st.button(
            "Keep what is saved", size="small", on_click=setattr, args=(opened, "refused", None)
        )
        st.button("Save mine in its place", size="small", on_click=overwrite)
