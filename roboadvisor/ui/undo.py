"""The one Undo. It compares the visitor's work with the last run's, so no edit can bypass it."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import streamlit as st

from roboadvisor.backtest.futures.choices import FuturesChoices
from roboadvisor.households.client import Client
from roboadvisor.households.firm import Firm
from roboadvisor.market.uploads import Uploads
from roboadvisor.report.changes import (
    client_changes,
    file_changes,
    firm_changes,
    futures_changes,
    pin_changes,
)
from roboadvisor.report.wording import differences
from roboadvisor.scenario import Scenario
from roboadvisor.ui import editor, stale_inputs
from roboadvisor.ui.advice.state import OpenClient, client_state
from roboadvisor.ui.practice.state import practice_state
from roboadvisor.ui.session import Asked, current, kept
from roboadvisor.ui.text import plain

MAX_STEPS = 100


class Work(NamedTuple):
    """All that a visitor has entered. Its parts are immutable, so steps share most of them."""

    scenario: Scenario
    pins: tuple[Scenario, ...]
    files: dict[str, Any]
    client: Client
    opened: OpenClient  # where that client is saved
    firm: Firm
    question: Asked | None  # with the settings that the next question starts from
    futures: FuturesChoices
    fund_list: Scenario  # the one that the practice keeps


class Step(NamedTuple):
    leads_to: Work
    changes: list[str]


@dataclass
class History:
    present: Work
    past: deque[Step] = field(default_factory=lambda: deque(maxlen=MAX_STEPS))
    undone: deque[Step] = field(default_factory=deque)


def record() -> History:
    """Notes whatever has changed since the last look."""
    now = _work()
    history = kept("history", lambda: History(now))
    if changes := _changes(history.present, now):
        history.past.append(Step(history.present, changes))
        history.undone.clear()
        history.present = now
    elif history.present.opened is not now.opened:
        history.present = history.present._replace(opened=now.opened)
    return history


def forget() -> None:
    """Starts anew from the present, which was not the visitor's doing."""
    st.session_state.pop("history", None)


def leave_out_the_client() -> None:
    """Takes the client as they are now, which was not the visitor's doing, and keeps the steps."""
    if history := st.session_state.get("history"):
        history.present = history.present._replace(client=client_state().client)


def buttons() -> None:
    session, history = current(), record()
    small: dict[str, Any] = {"type": "tertiary", "size": "small"}
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        changes = history.past[-1].changes if history.past else []
        st.button(
            plain(f"Undo: {'; '.join(changes)}") if changes else "Nothing to undo",
            key=stale_inputs.UNDO,
            help=plain("; ".join(changes)) or None,  # the label is cut off at the sidebar's edge
            icon=":material/undo:",
            disabled=not changes,
            on_click=_move,
            args=(history.past, history.undone),
            **small,
        )
        if history.undone:
            st.button(
                "Redo",
                key=stale_inputs.REDO,
                help=plain("; ".join(history.undone[-1].changes)),
                on_click=_move,
                args=(history.undone, history.past),
                **small,
            )
    if session.left_behind not in (None, session.scenario):
        st.button("Back to my earlier settings", size="small", on_click=session.come_back)
    for page in set(editor.waiting().values()) - {session.page_drawn}:
        st.badge(f"An edit on {page} is not in effect", icon=":material/edit_note:", color="orange")


def _move(source: deque[Step], destination: deque[Step]) -> None:
    history = record()  # the click may have come with an edit, by leaving its box
    if not source:  # a second click
        return
    work, changes = source.pop()
    destination.append(Step(history.present, changes))
    session = current()
    if work.scenario != session.scenario:
        session.adopt(work.scenario)
    if file_changes(session.uploads.files, work.files):
        session.uploads = Uploads(dict(work.files))
    session.repin(work.pins)
    session.last_question, session.refusals = work.question, {}
    session.futures, practice_state().fund_list = work.futures, work.fund_list
    client_state().client = work.client
    client_state().firm, client_state().opened = work.firm, work.opened
    history.present = _work()


def _work() -> Work:
    session = current()
    state, files = client_state(), dict(session.uploads.files)
    advice = state.client, state.opened, state.firm
    rest = session.last_question, session.futures, practice_state().fund_list
    return Work(session.scenario, session.pins, files, *advice, *rest)


def _changes(before: Work, after: Work) -> list[str]:
    found = [
        *client_changes(before.client, after.client),
        *firm_changes(before.firm, after.firm),
        *file_changes(before.files, after.files),
        *differences(before.scenario, after.scenario),
        *pin_changes(before.pins, after.pins),
        *futures_changes(before.futures, after.futures),
    ]
    return found or (["saving the fund list"] if before.fund_list != after.fund_list else [])
