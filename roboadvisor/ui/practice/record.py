"""On a client's page: approving today's orders, and the record of what was advised."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import long_date
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders
from roboadvisor.practice import fills
from roboadvisor.practice.approval import approve
from roboadvisor.practice.attention import reason_for, reasons_to_trade
from roboadvisor.practice.open_orders import LastOrders, cancel, last_orders, reopen
from roboadvisor.practice.record import Recorded
from roboadvisor.practice.store import Practice
from roboadvisor.practice.twins import Twin, held_twice, say_different, twins_of
from roboadvisor.report import record as report
from roboadvisor.ui import panels, widgets
from roboadvisor.ui.advice.state import NOTE, client_state
from roboadvisor.ui.practice import exports, firm_wide, saving
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

REFUSED = "approval"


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
    if opened.practice and opened.saved and opened.saved.prospect:
        _offer_to_take_on(opened.practice, opened.saved.id)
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


def _offer_to_take_on(practice: Practice, key: str) -> None:
    def take_on() -> None:
        with current().attempt(REFUSED):
            saving.save_client()
            saving.make_client(practice, key)

    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown("This household is a prospect, so its orders cannot be approved or exported.")
        st.button("Make a client", on_click=take_on)


def note_box(key: str, about: str) -> str:
    label, binding = "For the record (optional)", widgets.draft(key, "")
    return str(st.text_input(label, help=about, max_chars=1_000, autocomplete="off", **binding))


def open_card() -> None:
    """The approved orders, in the place of new ones."""
    opened = client_state().opened
    if not (opened.practice and opened.saved):
        return
    saved = replace(opened.saved, client=client_state().client)
    waiting = last_orders(saved, opened.record, client_state().firm.funds)
    title = f"Approved on {long_date(waiting.recorded.entry.day)}"
    caption = "So that nothing is traded twice, new orders wait until none of these is open."
    with panels.card(title, caption=caption, height="content"):
        fills_table(waiting.recorded, waiting.fills)
        if waiting.withheld:
            st.warning(plain(waiting.withheld), icon=":material/schedule:")
        elif not _is_held_twice():
            exports.downloads(opened.practice, [waiting], exports.choose_format())
        cancelling(opened.practice, waiting, "trades")


def ask_if_different(practice: Practice, found: Sequence[Twin]) -> None:
    """Offers to remember that two accounts only end alike."""

    def remember(twin: Twin) -> None:
        with current().attempt(REFUSED):
            say_different(practice, twin)

    if found and not (twin := found[0]).is_certain:
        key = f"different_{twin.own.client.id}"
        st.button("They are different accounts", key=key, on_click=remember, args=(twin,))


def refusals() -> None:
    """Why the last click did nothing. Its button may have gone, or be far down the page."""
    widgets.refusal(REFUSED, exports.REFUSED)
    for key in (REFUSED, exports.REFUSED):
        if message := current().refusals.get(key):
            st.toast(plain(message), icon=":material/block:")


def _is_held_twice() -> bool:
    """Says so, where an account of the open client may be another's."""
    practice, saved = client_state().opened.practice, client_state().opened.saved
    if not (practice and saved and (found := twins_of(practice, saved, date.today()))):
        return False
    st.error(plain(held_twice(found)), icon=":material/pan_tool:")
    ask_if_different(practice, found)
    return True


def fills_table(recorded: Recorded, own: Sequence[fills.Fill]) -> None:
    panels.table(report.fills_table(own, recorded.entry.currency), "The approved orders")


def cancelling(practice: Practice, last: LastOrders, where: str) -> None:
    """The button that cancels the open orders, or takes that back."""
    key = f"{where}_{last.recorded.id}_{len(last.recorded.events)}"

    def note(act: Callable[[Practice, LastOrders], None]) -> None:
        with current().attempt(REFUSED):
            act(practice, last)

    if any(each.status == "open" for each in last.fills):
        which = "the rest" if any(each.share for each in last.fills) else "these orders"
        with st.popover(f"Cancel {which}", size="small", key=f"cancelling_{key}"):
            st.markdown(
                "This reaches no broker. Make sure that nothing here is still working there, and "
                "that the holdings show all that was filled. The entry stays in the record.",
                width=420,
            )
            st.button("Cancel them", f"cancel_{key}", on_click=note, args=(cancel,))
    elif last.recorded.cancelled_on and any(each.share < 1 for each in last.fills):
        label = "They were placed after all"
        st.button(label, f"reopen_{key}", size="small", on_click=note, args=(reopen,))


def _approve(inputs: ClientInputs) -> None:
    with current().attempt(REFUSED):
        saving.save_client()
        if firm_wide.latest_firm().funds != inputs.entered:
            raise InputError("What your firm says of its funds has just changed; look again.")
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
