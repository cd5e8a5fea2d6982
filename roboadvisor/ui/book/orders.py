"""The orders of the households that are ticked: read, skipped and approved."""

from collections.abc import Sequence
from datetime import date
from functools import partial

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import count
from roboadvisor._support.memo import digest
from roboadvisor.practice.attention import Finding, approve_finding
from roboadvisor.practice.record import ApprovedOrder
from roboadvisor.practice.skipping import bring_back, skip
from roboadvisor.practice.store import ConflictError
from roboadvisor.report import book_orders as report
from roboadvisor.report.book import why
from roboadvisor.ui import loading, panels
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.book.heading import REFUSED
from roboadvisor.ui.book.planning import Planner
from roboadvisor.ui.book.state import book_state
from roboadvisor.ui.book.ticked import open_client
from roboadvisor.ui.practice import exports, order_tables, record, saving
from roboadvisor.ui.practice.state import Filed, practice_state
from roboadvisor.ui.progress import progress
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_NOTE = "book_note"
_MOST_WITH_BUTTONS = 5

Planned = Sequence[tuple[Filed, Finding]]


def proposed(ticked: Sequence[Filed], planner: Planner) -> None:
    active = [each for each in ticked if not each.listed.archived]
    found = [(each, finding) for each in active if (finding := planner.finding(each))]
    with st.container():  # always there, so that what follows keeps its place
        if not found or len(found) < len(active):
            return
        with st.card("Proposed orders", height="content"):
            if ready := [pair for pair in found if pair[1].is_planned]:
                _orders(ready, planner)
            _skipped(found)
            _stopped([pair for pair in found if not pair[1].is_planned])


def approved(everyone: Sequence[Filed], planner: Planner) -> None:
    """Only once all are planned, or an export would lack some of them."""
    findings = filter(None, map(planner.finding, () if planner.due else everyone))
    waiting = [each.waiting for each in findings if each.waiting and not each.waiting.withheld]
    exports.approved_orders(practice_state().in_the_book[0], waiting)


def _orders(ready: Planned, planner: Planner) -> None:
    rows = [(filed, order) for filed, finding in ready for order in finding.orders]
    # A tick or a click must not pass to another household, or to other orders.
    key = digest(str([(f.id, f.revision, f.value, len(f.orders)) for _, f in ready]))
    st.markdown(plain(report.proposed_sentence([(e.listed, finding) for e, finding in ready])))
    if rows:
        named = [(report.household_label(filed.listed), order) for filed, order in rows]
        picked = order_tables.draw(named, ticks=f"orders_{key}")
        st.button(
            f"Skip {count(len(picked), 'order')}" if picked else "Tick an order to skip it",
            f"skip_{key}",
            "Its household is planned and checked again without it, for today.",
            partial(_skip, [rows[each] for each in picked]),
            disabled=not picked,
            size="small",
        )
    if said := report.warnings([finding for _, finding in ready]):
        with st.expander(f"Before you approve: {count(len(said), 'notice')}", len(said) <= 5):
            panels.bullets(said)
    if not (clients := [pair for pair in ready if not pair[0].listed.prospect]):
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        note = record.note_box(_NOTE, "Each entry has the reasons from the list, then your words.")
        label = f"Approve {count(len(clients), 'household')}"
        is_asked = st.button(label, key=f"approve_{key}_{len(clients)}", type="primary")
    if is_asked:
        _approve(clients, note, planner)
        st.rerun()


def _skip(rows: Sequence[tuple[Filed, ApprovedOrder]]) -> None:
    with current().attempt(REFUSED):
        saving.save_client()
        for household in dict.fromkeys(filed for filed, _ in rows):
            own = [order for filed, order in rows if filed == household]
            skip(household.practice, household.listed.id, own, date.today())


def _skipped(found: Planned) -> None:
    if not (skipping := [pair for pair in found if pair[1].skipped and not pair[1].waiting]):
        return

    def undo() -> None:
        with current().attempt(REFUSED):
            for (practice, listed), _ in skipping:
                bring_back(practice, listed.id)

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption(plain(report.skipped_sentence([f for _, f in skipping])), width="content")
        st.button("Bring them back", type="tertiary", size="small", on_click=undo)


def _approve(clients: Planned, note: str, planner: Planner) -> None:
    refusals, entered = [], client_state().firm.funds
    with progress("Recording") as advance:
        for done, (household, finding) in enumerate(clients):
            advance(done, len(clients))
            try:
                approve_finding(
                    household.practice,
                    finding,
                    loading.prices_for_saved,
                    date.today(),
                    note,
                    entered,
                )
            except InputError as error:
                refusals.append(f"{finding.name} was not approved. {error}")
                if isinstance(error, ConflictError):
                    planner.forget(household)
    if recorded := len(clients) - len(refusals):
        current().drafts[_NOTE] = ""
        practice_state().done.append(f"Approved and recorded {count(recorded, 'household')}.")
    if not refusals:
        book_state().tick(set())
    current().refusals = {REFUSED: " ".join(refusals)}


def _stopped(stopped: Planned) -> None:
    """Those that get no new orders, and why."""
    if len(stopped) > _MOST_WITH_BUTTONS:
        st.markdown(f"**{count(len(stopped), 'household')} get no new orders.**")
        panels.bullets([report.why_none(finding) for _, finding in stopped])
        return
    for (practice, listed), finding in stopped:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.markdown(f"**{plain(listed.name)}** :gray[· {why(finding)}]", width="content")
            st.button(
                "Open",
                key=f"open_{listed.id}",
                icon=":material/arrow_forward:",
                type="tertiary",
                size="small",
                on_click=partial(open_client, practice, listed.id),
            )
        if waiting := finding.waiting:
            record.fills_table(waiting.recorded, waiting.fills)
            panels.warnings([finding.problem], ":material/schedule:")
            record.cancelling(practice, waiting, "book")
        else:
            st.error(plain(finding.problem))
            record.ask_if_different(practice, finding.twins)
