"""The Book's heading, with the ways to bring clients in and out."""

from collections.abc import Sequence
from datetime import date
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.households.client_format import MAX_BYTES
from roboadvisor.households.firm import Firm
from roboadvisor.practice.database import MAX_MEGABYTES_IN_MEMORY
from roboadvisor.practice.samples import sample_practice
from roboadvisor.practice.store import Practice
from roboadvisor.practice.transfer import Import, exported, zipped
from roboadvisor.ui import actions, loading, navigation, panels, widgets
from roboadvisor.ui.advice import wizard
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.limits import MAX_UPLOADED_MEGABYTES
from roboadvisor.ui.practice import backups, record, saving
from roboadvisor.ui.practice.state import is_on, practice_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

REFUSED = "book"
_FOR_THE_VISIT = (
    "Nothing is stored: households, models and the record of their orders last for this visit. To "
    "keep them, start with “roboadvisor dashboard --practice”."
)


def draw() -> DeltaGenerator:
    """Returns the place under it, for the prices that the households turn out to be planned on."""
    practice = practice_state().in_the_book[0]
    with (heading := st.container(gap="xxsmall")):
        with panels.title_row("Book", practice_state().shows_samples):
            st.space("stretch")
            with st.container(horizontal=True, width="content", gap="xxsmall"):
                _tools(practice)
        st.caption(plain(where(practice)))
        widgets.refusal(REFUSED, "import", record.REFUSED)
    return heading


def where(practice: Practice) -> str:
    if practice.path is None:
        return "These clients are made up, and last for this visit." if is_on() else _FOR_THE_VISIT
    return f"Every change is saved in {practice.path}, which is backed up on each day of use."


def _tools(practice: Practice) -> None:
    if (state := practice_state()).shows_samples:
        leave = (state, "shows_samples", False)
        st.button("Leave the sample", size="small", on_click=setattr, args=leave)
    else:
        about = "Made-up households to try things on. They never enter your own practice."
        st.button("Sample practice", size="small", help=about, on_click=_show_samples)
    if st.button("New household", icon=":material/person_add:", size="small"):
        with current().attempt(REFUSED):
            wizard.start_anew()
            navigation.switch_to("Client")
    with st.popover("Import", icon=":material/upload:", size="small"):
        widgets.files_drop(
            "import",
            "Client files or an export, of any release",
            _import,
            accept_multiple_files=True,
            max_upload_size=_empty_import().largest // 10**6,
        )
    write, icon = partial(_archive_of, practice, client_state().firm), ":material/download:"
    actions.file_button("Export all", write, "clients.zip", icon=icon, size="small")
    if practice.path:
        actions.popover("Backups", "history", partial(backups.chooser, practice.path))


def _show_samples() -> None:
    state = practice_state()
    with current().attempt(REFUSED):
        blank = client_state().blank()
        state.samples = sample_practice(loading.prices_for_client(blank), blank.model, date.today())
        state.shows_samples = True


def _empty_import() -> Import:
    """A server without a practice may be shared, so a visitor gets less of it."""
    if is_on():
        return Import(MAX_UPLOADED_MEGABYTES * 10**6)
    return Import(MAX_BYTES, MAX_MEGABYTES_IN_MEMORY * 10**6)


def _import(files: Sequence[tuple[str, bytes]]) -> None:
    """Takes the files that can be read, and names each of the others."""
    state, given, refusals = practice_state(), _empty_import(), []
    for name, content in files:
        try:
            given.read(name, content)
        except InputError as error:
            refusals.append(str(error))
    if names := saving.add_files(given):
        state.done.append(f"Read {listing(names, most=3)}.")
    if refusals:
        raise InputError(" ".join(refusals))


def _archive_of(practice: Practice, firm: Firm) -> bytes:
    return zipped(exported(practice, firm))
