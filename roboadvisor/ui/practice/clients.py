"""The Practice page: find a client, and bring clients in and out."""

from collections.abc import Sequence
from datetime import date
from functools import partial

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import count, listing
from roboadvisor._support.memo import digest
from roboadvisor.households.client import Client
from roboadvisor.households.client_format import MAX_BYTES
from roboadvisor.households.firm import Firm
from roboadvisor.practice.backups import DAYS_KEPT
from roboadvisor.practice.database import MAX_MEGABYTES_IN_MEMORY
from roboadvisor.practice.samples import sample_practice
from roboadvisor.practice.store import Listed, Practice
from roboadvisor.practice.transfer import Import, client_file, exported, zipped
from roboadvisor.report.practice import clients_table
from roboadvisor.tax.wash_sales import WASH_DAYS
from roboadvisor.ui import actions, loading, navigation, panels, widgets
from roboadvisor.ui.advice import wizard
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.limits import MAX_UPLOADED_MEGABYTES
from roboadvisor.ui.practice import backups, saving
from roboadvisor.ui.practice.state import is_on, practice_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_FOR_THE_VISIT = (
    "Nothing is stored: these clients last for this visit. To keep them, start with "
    "“roboadvisor dashboard --practice”."
)


def heading() -> None:
    with st.container(gap="xxsmall"):
        with panels.title_row("Practice", practice_state().shows_samples):
            st.space("stretch")
            with st.container(horizontal=True, width="content", gap="xxsmall"):
                _tools()
        st.caption(plain(_where(practice_state().shown)))
        widgets.refusal("practice", "import")


def sample_button() -> None:
    state = practice_state()
    if state.shows_samples:
        leave = (state, "shows_samples", False)
        st.button("Leave the sample", size="small", on_click=setattr, args=leave)
    else:
        about = "Ten made-up households to try things on. They never enter your own practice."
        st.button("Sample practice", size="small", help=about, on_click=_show_samples)


def client_list() -> None:
    practice = practice_state().shown
    if not (everyone := practice.listed()):
        st.info("No clients yet. Start a new one, import their files, or try the sample practice.")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        search = st.text_input(
            "Search",
            placeholder="Search by name or account",
            icon=":material/search:",
            label_visibility="collapsed",
            autocomplete="off",
            **widgets.draft("client_search", ""),
        )
        archived = any(each.archived for each in everyone) and st.toggle(
            "Archived", **widgets.draft("shows_archived", False)
        )
    found = [each for each in everyone if each.archived == archived and each.matches(search)]
    if not found:
        st.info("No client matches that." if search else "Every client is archived.")
        return
    above = st.container()
    row = panels.ticked_row(
        clients_table(found),
        "The clients, by name",
        key=f"clients_{digest(*(each.id for each in found))}",  # a tick must not pass to another
        column_config={"Last advised": st.column_config.DateColumn(format="D MMM YYYY")},
    )
    with above:
        _actions(practice, found[row])
    st.caption(f"{count(len(found), 'client')}. Tick a row to choose another.")


def _tools() -> None:
    practice = practice_state().shown
    sample_button()
    if st.button("New client", icon=":material/person_add:", size="small"):
        with current().attempt("practice"):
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
    firm, icon = client_state().firm, ":material/download:"
    write = partial(_archive_of, practice, firm)
    actions.file_button("Export all", write, "clients.zip", icon=icon, size="small")
    if practice.path:
        actions.popover("Backups", "history", partial(backups.chooser, practice.path))


def _where(practice: Practice) -> str:
    if practice.path is None:
        return "These clients are made up, and last for this visit." if is_on() else _FOR_THE_VISIT
    return f"Every change is saved in {practice.path}, which is backed up on each day of use."


def _actions(practice: Practice, chosen: Listed) -> None:
    firm, key = client_state().firm, chosen.id
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        opening = partial(open_client, practice, key)
        st.button(
            plain(f"Open {chosen.name[:40]}"), f"open_{key}", on_click=opening, type="primary"
        )
        name = f"{Client(name=chosen.name).file_stem}.toml"
        actions.file_button("Export", lambda: client_file(practice, key, firm).to_toml(), name)
        st.button(
            "Bring back" if chosen.archived else "Archive",
            key=f"archive_{key}",
            help="An archived client keeps their record, and is left out of the book.",
            on_click=_archive,
            args=(practice, chosen),
        )
        with st.popover("Delete", key=f"delete_{key}"), st.container(width=340):
            what = f"{chosen.name} and their whole record" if chosen.entries else chosen.name
            st.markdown(plain(f"Delete {what}? This cannot be undone."))
            if chosen.last_entry and (date.today() - chosen.last_entry).days <= 2 * WASH_DAYS:
                st.warning(
                    "Their recent orders may be open, or bar a fund for wash sales. Without the "
                    "record nothing guards against that, so rather archive them."
                )
            if practice.path:
                st.caption(f"Daily backups hold them for {DAYS_KEPT} more days of use.")
            delete = partial(_delete, practice, chosen)
            st.button("Delete for good", key=f"for_good_{key}", type="primary", on_click=delete)


def open_client(practice: Practice, key: str) -> None:
    """Goes to the client's page. As a callback, it spares drawing the list once more."""
    with current().attempt("practice"):
        saving.open_saved(practice, key)
        navigation.switch_to("Client")


def _show_samples() -> None:
    with current().attempt("practice"):
        blank = client_state().blank()
        prices = loading.prices_for_client(blank)
        practice_state().show_samples(sample_practice(prices, blank.model, date.today()))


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


def _archive(practice: Practice, chosen: Listed) -> None:
    with current().attempt("practice"):
        practice.archive(chosen.id, not chosen.archived)
        done = "is back among your clients" if chosen.archived else "is archived"
        practice_state().done.append(f"{chosen.name} {done}.")


def _delete(practice: Practice, chosen: Listed) -> None:
    with current().attempt("practice"):
        practice.delete(chosen.id)
        practice_state().done.append(f"{chosen.name} is deleted.")


def _archive_of(practice: Practice, firm: Firm) -> bytes:
    return zipped(exported(practice, firm))
