"""On a client's page: approving today's orders, and the record of what was advised."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import long_date
from roboadvisor.households.client_format import client_to_toml
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders
from roboadvisor.practice import fills
from roboadvisor.practice.approval import approve, cancel, reopen
from roboadvisor.practice.attention import reason_for, reasons_to_trade
from roboadvisor.practice.exporting import open_orders, why_withheld
from roboadvisor.practice.record import Recorded, standing
from roboadvisor.practice.store import Practice, SavedClient
from roboadvisor.practice.twins import Twin, held_twice, say_different, twins_of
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
    if _is_held_twice():
        return
    with st.container(border=True, horizontal=True, vertical_alignment="bottom"):
        about = "Left empty, the entry has the proposal's reason, if you have written a new one."
        note_box(NOTE, about)
        st.button(
            "Approve these orders" if has_orders else "Record this review",
            help="Keeps a dated entry of the holdings, prices, settings, orders and tax. Approved "
            "orders can then be exported for the broker.",
            type="primary",
            on_click=_approve,
            args=(inputs,),
        )


def note_box(key: str, about: str) -> str:
    label, binding = "For the record (optional)", widgets.draft(key, "")
    return str(st.text_input(label, help=about, max_chars=1_000, autocomplete="off", **binding))


def open_card(waiting: Recorded) -> None:
    """The approved orders, in the place of new ones."""
    opened, client = client_state().opened, client_state().client
    own = fills.fills(waiting, client.accounts)
    title = f"Approved on {long_date(waiting.entry.day)}"
    caption = "So that nothing is traded twice, new orders wait until none of these is open."
    with st.card(title, caption=caption, height="content"):
        _orders(waiting, own)
        if problem := why_withheld(waiting, client):
            st.warning(plain(problem), icon=":material/schedule:")
        elif opened.practice and opened.saved and not _is_held_twice():
            mine = open_orders(opened.saved.id, opened.saved.name, opened.record, client)
            exports.downloads(opened.practice, [mine], exports.choose_format())
        _cancelling(waiting, own, "trades")


def ask_if_different(practice: Practice, found: Sequence[Twin]) -> None:
    """Offers to remember that two accounts only end alike."""

    def remember(twin: Twin) -> None:
        with current().attempt(_KEY):
            say_different(practice, twin)

    if found and not (twin := found[0]).is_certain:
        key = f"different_{twin.own.client.id}"
        st.button("They are different accounts", key=key, on_click=remember, args=(twin,))


def refusals() -> None:
    """Why the last click did nothing, although its button may have gone."""
    widgets.refusal(_KEY, exports.REFUSED)


def _is_held_twice() -> bool:
    """Says so, where an account of the open client may be another's."""
    practice, saved = client_state().opened.practice, client_state().opened.saved
    if not (practice and saved and (found := twins_of(practice, saved))):
        return False
    st.error(plain(held_twice(found)), icon=":material/pan_tool:")
    ask_if_different(practice, found)
    return True


def step(inputs: ClientInputs) -> None:
    refusals()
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
    _cancelling(recorded, own, "record")


def _orders(recorded: Recorded, own: list[fills.Fill]) -> None:
    table = report.fills_table(own, recorded.entry.currency)
    panels.table(table, "The approved orders")


def _cancelling(recorded: Recorded, own: list[fills.Fill], where: str) -> None:
    key = f"{where}_{recorded.id}_{len(recorded.events)}"
    if any(each.status == "open" for each in own):
        which = "the rest" if any(each.share for each in own) else "these orders"
        with st.popover(f"Cancel {which}", size="small", key=f"cancelling_{key}"):
            st.markdown(
                "This reaches no broker. Make sure that nothing here is still working there, and "
                "that the holdings show all that was filled. The entry stays in the record.",
                width=420,
            )
            st.button("Cancel them", f"cancel_{key}", on_click=_note, args=(cancel, recorded))
    elif recorded.cancelled_on and recorded is client_state().opened.record[-1]:
        label = "They were placed after all"
        st.button(label, f"reopen_{key}", size="small", on_click=_note, args=(reopen, recorded))


def _note(act: Callable[[Practice, SavedClient, Recorded], None], recorded: Recorded) -> None:
    opened = client_state().opened
    if opened.practice and opened.saved:
        with current().attempt(_KEY):
            act(opened.practice, opened.saved, recorded)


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
