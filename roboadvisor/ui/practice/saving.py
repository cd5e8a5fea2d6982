"""Saves each change as it is made, and takes up those of other tabs.

It compares the visit's work with what was last saved, so that no edit can bypass it.
"""

from dataclasses import replace
from datetime import date
from functools import partial

import streamlit as st

from roboadvisor._support.environment import practice_file
from roboadvisor._support.errors import InputError
from roboadvisor.households.client import Client
from roboadvisor.practice import shared
from roboadvisor.practice.client_file import ClientFile
from roboadvisor.practice.merging import Change
from roboadvisor.practice.model_changes import follow_suit
from roboadvisor.practice.soundness import DamageError
from roboadvisor.practice.store import UNNAMED, ConflictError, Practice, SavedClient
from roboadvisor.practice.transfer import SHARED_FILE, Import, import_client
from roboadvisor.report.changes import fields_changed
from roboadvisor.report.models import versioned
from roboadvisor.ui import undo
from roboadvisor.ui.advice.state import OpenClient, client_state
from roboadvisor.ui.models import choosing
from roboadvisor.ui.practice import backups, firm_wide
from roboadvisor.ui.practice.state import is_on, practice_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_MOST_NOTICES = 5


def synchronise() -> None:
    """For the start of each run, on any page."""
    state = practice_state()
    try:
        if not state.has_begun:
            _begin()
            state.has_begun = True
        if is_on():
            firm_wide.share()
        _share_the_models()
        save_client()
        state.problem = ""
    except InputError as error:
        state.problem = str(error)
        can_be_restored = isinstance(error, DamageError) and error.can_be_restored
        if can_be_restored or not state.has_begun:
            st.error(plain(error), icon=":material/lock:")
            _say_messages()
            if can_be_restored and (path := practice_file()):
                backups.chooser(path)
            st.stop()
    _address_the_client()


def save_client() -> None:
    """Saves the open client if they have changed here, or else takes up a change made elsewhere."""
    state = client_state()
    opened, client = state.opened, state.client
    if opened.saved is None and client.is_blank:
        return
    home = practice_state().home_of(client)
    if opened.practice is practice_state().visit and not client.sample:
        home = opened.practice
    if opened.saved is None or opened.practice is not home:
        # A made-up client is there to try everything on.
        state.opened = OpenClient(home, home.add(client, prospect=not client.sample))
        _take_the_saved_model(client)
    elif client != opened.saved.client:
        try:
            opened.saved = home.save(opened.saved, client)
            _take_the_saved_model(client)
        except ConflictError:
            _settle(home, opened.saved, client)
    elif home.revision(opened.saved.id) != opened.saved.revision:
        _take_latest(home, opened.saved)


def make_client(practice: Practice, key: str) -> None:
    """One that was there for this visit only is saved, since its orders need a record."""
    state, opened = practice_state(), client_state().opened
    if practice is not state.visit:
        practice.make_client(key)
    elif practice.revision(key):  # or else this is a second click
        moving = practice.load(key)
        saved = state.own.add(moving.client, filing=moving.filing)
        practice.delete(key)
        if opened.saved and opened.saved.id == key:
            _open(state.own, saved)
        undo.forget()  # whose steps lead back to the visit's copy


def _take_the_saved_model(client: Client) -> None:
    """A practice names a copy that has no name, and brings one of an old version up to date."""
    state = client_state()
    state.client = state.opened.saved.client if state.opened.saved else client
    if client.follows and state.client.follows != client.follows:
        said = f"{client.name or UNNAMED} follows {versioned(state.client.model)}."
        practice_state().messages.append(said)


def _share_the_models() -> None:
    """Brings the copies that the visit holds to the firm's latest versions."""
    state, client = practice_state(), client_state().client
    models = state.own.models.all()
    for practice in (state.visit, state.samples) if models else ():
        follow_suit(practice, models.values(), date.today())
    if client_state().opened.saved is None and client.is_blank:
        own = state.models().get(client.model.name)
        if (model := own.latest if own else choosing.usual()) != client.model:
            client_state().client = client.following(model)
            undo.leave_out_the_client()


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
    if imported.notice and (home.path or imported.saved.client != file.client):
        state.messages.append(imported.notice)
    before = client_state().firm
    client_state().firm = before.completed_by(file.firm)
    if (notice := client_state().firm.mixes_notice(before)) and len(home.listed()) > 1:
        state.messages += notice
    return home, imported.saved


def add_files(given: Import) -> list[str]:
    """Imports many at once, and names what they held."""
    state, made_up = practice_state(), [file for file in given.clients if file.client.sample]
    own = replace(given, clients=[file for file in given.clients if not file.client.sample])
    imported, notices = own.into(state.own)
    if is_on():  # the next run takes up the firm, with all else that the practice keeps
        state.messages += notices[:_MOST_NOTICES]
        if more := notices[_MOST_NOTICES:]:
            state.messages.append(f"{len(more):,} more like these.")
    else:
        client_state().firm = client_state().firm.completed_by(shared.saved_firm(state.own))
    names = [each.saved.name for each in imported] + [add_file(file)[1].name for file in made_up]
    if given.clients:
        state.shows_samples = not own.clients
    return names + ([SHARED_FILE] if given.documents else [])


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
    _offer_again()
    _say_messages()


def _say_messages() -> None:
    state = practice_state()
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
        firm_wide.begin()
    if session.client_id:
        try:
            _open(state.own, state.own.load(session.client_id))
        except InputError as error:
            state.messages.append(str(error))


def _open(practice: Practice, saved: SavedClient) -> None:
    client_state().take_up(saved.client)
    client_state().opened = OpenClient(practice, saved)


def _settle(home: Practice, read: SavedClient, client: Client) -> None:
    """After a refused save: saves each change but those to a field that another tab changed."""
    state, change = client_state(), Change(read.client, client)
    opened = state.opened
    if home.revision(read.id) is None:
        _take_latest(home, read)
        record = tuple(opened.record_as_read)  # or orders that have left would be offered again
        state.opened.deleted = ClientFile(
            client, record=record, filing=read.filing, prospect=read.prospect
        )
        return
    with home.database.transaction():
        latest = home.load(read.id)
        merged = change.onto(latest.client, overwrite=False)
        saved = latest if merged == latest.client else home.save(latest, merged)
    opened.saved, state.client = saved, saved.client
    if (mine := change.onto(latest.client, overwrite=True)) != merged:
        if earlier := opened.disputed:  # which stays on offer, under this later change
            mine = Change(merged, mine).onto(earlier.onto(merged, overwrite=True), overwrite=True)
        opened.disputed = Change(merged, mine)
    if merged != client:
        undo.forget()  # or an Undo would take back what was done elsewhere


def _take_latest(home: Practice, read: SavedClient) -> None:
    state = client_state()
    if home.revision(read.id) is None:
        state.take_up(state.blank())
    else:
        state.opened.saved = home.load(read.id)
        state.client = state.opened.saved.client
    if state.client != read.client:
        undo.forget()  # or an Undo would take back what was done elsewhere


def _offer_again() -> None:
    state = client_state()
    opened, shown = state.opened, state.client
    if deleted := opened.deleted:
        name = deleted.name or "this client"
        said = f"**Your change was not saved.** Another tab had deleted {plain(name)}."
        overwrite = partial(_bring_back, deleted)
    # The words and the button share one client, so that nothing is overwritten unnamed.
    elif opened.disputed and (mine := opened.disputed.onto(shown, overwrite=True)) != shown:
        said = (
            f"**Your change was not saved: {plain('; '.join(fields_changed(shown, mine)))}.** "
            "Another tab had changed the same first, and you now see what is saved."
        )
        overwrite = partial(_overwrite, opened, Change(shown, mine))
    else:
        opened.disputed = None
        return
    st.warning(said, icon=":material/tab_duplicate:")
    with st.container(horizontal=True, gap="xsmall"):
        st.button("Keep what is saved", size="small", on_click=_give_way, args=(opened,))
        st.button("Save mine in its place", size="small", on_click=overwrite)


def _give_way(opened: OpenClient) -> None:
    opened.disputed = opened.deleted = None


def _overwrite(opened: OpenClient, named: Change) -> None:
    """An edit that came with the click, by leaving its box, is kept."""
    state = client_state()
    if state.opened is opened and opened.disputed:
        opened.disputed, state.client = None, named.onto(state.client, overwrite=False)


def _bring_back(deleted: ClientFile) -> None:
    if client_state().opened.deleted is not deleted:  # a second click
        return
    home = practice_state().home_of(deleted.client)
    try:
        _open(home, import_client(home, deleted).saved)
    except InputError as error:
        practice_state().messages.append(str(error))
