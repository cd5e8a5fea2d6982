"""On a client's page: approving today's orders, and the record of what was advised."""

from functools import partial

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import long_date
from roboadvisor.households.client_format import client_to_toml
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders
from roboadvisor.practice import fills
from roboadvisor.practice.approval import (
    CHANGED,
    approve,
    awaiting_holdings,
    earlier_exports,
    has_changed,
)
from roboadvisor.practice.attention import reason_for, reasons_to_trade
from roboadvisor.practice.record import EventKind, Recorded, standing
from roboadvisor.report import record as report
from roboadvisor.report.wording import differences
from roboadvisor.scenario import Scenario
from roboadvisor.ui import actions, panels, widgets
from roboadvisor.ui.advice.state import NOTE, client_state
from roboadvisor.ui.practice import exports, saving
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_KEY = "approval"


def approval(inputs: ClientInputs) -> None:
    """The button that records today's orders."""
    opened = client_state().opened
    record, has_orders = opened.record, any(each.orders for each in client_orders(inputs).accounts)
    todays = [each.client for each in record if each.entry.day == inputs.today]
    if not has_orders and inputs.client in todays:
        st.success("Today's review is in the record.", icon=":material/task_alt:")
        return
    with st.container(border=True, horizontal=True, vertical_alignment="bottom"):
        about = "Left empty, the entry has the proposal's reason, if you have written a new one."
        note_box(NOTE, about)
        st.button(
            "Approve these orders" if has_orders else "Record this review",
            help="Keeps a dated entry of the holdings, prices, settings, orders and tax.",
            type="primary",
            on_click=_approve,
            args=(inputs,),
        )
    widgets.refusal(_KEY)


def note_box(key: str, about: str) -> str:
    label, binding = "For the record (optional)", widgets.draft(key, "")
    return str(st.text_input(label, help=about, max_chars=1_000, autocomplete="off", **binding))


def outstanding(waiting: Recorded) -> None:
    """The approved orders, in the place of new ones."""
    opened, client, entry = client_state().opened, client_state().client, waiting.entry
    own = fills.fills(waiting, client.accounts)
    caption = (
        "They are taken as placed. New orders wait for newer holdings, so that nothing is traded "
        "twice."
    )
    with st.card(f"Approved on {long_date(entry.day)}", caption=caption, height="content"):
        _orders(waiting, own)
        if fills.is_any_shown(own):
            st.warning(plain(awaiting_holdings(waiting, client)), icon=":material/schedule:")
        elif has_changed(waiting, client):
            st.warning(CHANGED, icon=":material/warning:")
        elif opened.practice and opened.saved:
            form, times = exports.choose_format(), earlier_exports(opened.record, waiting)
            exports.downloads(opened.practice, [(opened.saved.name, waiting, times)], form)
        _whether_placed(waiting, own, "trades")


def step(inputs: ClientInputs) -> None:
    record = client_state().opened.record
    judged, last = list(fills.fills_in(record, inputs.client))[::-1], record[-1].entry
    with st.card("Since the last entry", caption=report.NOT_A_RETURN, height="content"):
        try:
            panels.table(report.since_table(last, standing(inputs)), "Then and now")
        except InputError as error:
            st.info(plain(f"Today's figures are not known yet. {error.on_screen}"))
    caption = "An entry is never edited. Tick a row to see another."
    with st.card("History", caption=caption, height="content"):
        table, alt = report.history_table(judged), "The entries, the latest first"
        _entry(*judged[panels.ticked_row(table, alt, key=f"history_{record[-1].id}")])


def _entry(recorded: Recorded, own: list[fills.Fill]) -> None:
    entry = recorded.entry
    st.markdown(f"**{report.moment(entry.made)}.** {plain(entry.reason)}")
    if own:
        _orders(recorded, own)
    st.caption(plain(report.entry_sentence(recorded)))
    with st.expander("The holdings, prices and settings of that day"):
        st.dataframe(report.holdings_table(recorded), hide_index=True, alt="What was held")
        settings = differences(Scenario(), recorded.client.scenario)
        panels.bullets([*entry.warnings, *(f"From the default: {each}" for each in settings)])
        write = partial(client_to_toml, recorded.client)
        name = f"{recorded.client.file_stem}-{entry.day}.toml"
        actions.file_button("The client as they were, with every setting", write, name)
    _whether_placed(recorded, own, "record")


def _orders(recorded: Recorded, own: list[fills.Fill]) -> None:
    table = report.fills_table(own, recorded.entry.currency)
    panels.table(table, "The approved orders")


def _whether_placed(recorded: Recorded, own: list[fills.Fill], where: str) -> None:
    if not any(each.status in ("waiting", "not placed", "account gone") for each in own):
        return  # the holdings have settled it
    which = "The others" if fills.is_any_shown(own) else "They"
    said: EventKind = "placed" if recorded.is_not_placed else "not placed"
    st.button(
        f"{which} were {'placed after all' if recorded.is_not_placed else 'not placed'}",
        key=f"{where}_{said}_{recorded.id}",
        help="Orders that were not placed count for neither the gains budget nor wash sales. The "
        "entry stays in the record.",
        size="small",
        on_click=partial(_note, recorded, said),
    )
    widgets.refusal(_KEY)


def _note(recorded: Recorded, kind: EventKind) -> None:
    if practice := client_state().opened.practice:
        with current().attempt(_KEY):
            practice.note([recorded.id], kind)


def _approve(inputs: ClientInputs) -> None:
    with current().attempt(_KEY):
        saving.save_client()
        opened, written = client_state().opened, inputs.client.proposal.reason
        if opened.record and opened.record[-1].client.proposal.reason == written:
            written = ""  # it was written for the last entry
        # Not the draft, since the box's own callback may run after the button's.
        reason = reason_for(
            reasons_to_trade(client_orders(inputs)), st.session_state[NOTE].strip() or written
        )
        if opened.practice and opened.saved:
            approve(opened.practice, opened.saved, inputs, reason)
        current().drafts[NOTE] = st.session_state[NOTE] = ""
