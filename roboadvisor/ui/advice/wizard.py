"""What the advice pages share: the heading, the client's file, and the walk through the steps."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import long_date
from roboadvisor.forecast.store import regimes_at
from roboadvisor.households.client_format import MAX_BYTES
from roboadvisor.market.prices import Prices
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_to_save
from roboadvisor.policies.strategies import policy_for
from roboadvisor.practice.approval import inputs_with_record
from roboadvisor.practice.client_file import ClientFile, read_client_file
from roboadvisor.report.client import level_change
from roboadvisor.ui import actions, editor, frame, limits, loading, navigation, panels, widgets
from roboadvisor.ui.advice import mixes, model, sample
from roboadvisor.ui.advice.state import FLOWS, FUNDS, TABLES, client_state
from roboadvisor.ui.practice import saving
from roboadvisor.ui.practice.state import is_on, practice_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_STEP_THAT_MENDS = {"level": 0, "accounts": 1, "taxes": 3, "approval": 3, "skipped": 3}
_WITH_TABLES = (1, 3, 4)
_NEW = "Starts another household, as a prospect. Your name, your firm and the model stay."


def begin(title: str) -> ClientInputs:
    """Draws the heading. Without usable prices the page ends there, but the client can be saved."""
    inputs = problem = None
    try:
        with st.container(gap=None):
            inputs = _inputs(loading.prices_for_client(client_state().client))
    except InputError as error:
        problem = error
    with st.container(gap="xxsmall"):
        _title_row(title, inputs)
        if inputs is not None:
            priced = f"Prices of {long_date(inputs.price_list.day)}."
            panels.source_line(inputs.market.source, f"{priced} {_whether_saved()}")
        model.line(inputs.market if inputs else None)
        widgets.refusal("client_file")
        frame.explain(inputs.market if inputs else None, problem, True, client_state().terms())
        with suppress(InputError):  # the step says why there is no level
            panels.warnings([level_change(inputs)] if inputs else [], ":material/balance:")
    if inputs is None:
        st.stop()
    return inputs


def walk(inputs: ClientInputs, steps: Mapping[str, Callable[[ClientInputs], None]]) -> None:
    state, names = client_state(), list(steps)
    state.step = min(state.step, len(names) - 1)  # only some clients have a record
    labels = [f"{number} · {name}" for number, name in enumerate(names, start=1)]
    binding = widgets.bound(
        "client_step", labels[state.step], lambda new: _go_to(labels.index(new))
    )
    tabs = st.tabs(labels, **binding)
    with tabs[state.step]:
        _step(inputs, steps)
    # A table sends an edit with a delay, so a step with tables stays a little, out of sight.
    if (left := state.step_left) is not None and left in _WITH_TABLES and left != state.step:
        with tabs[left], st.container(), suppress(InputError):
            steps[names[left]](inputs)
    state.step_left = None


def _step(inputs: ClientInputs, steps: Mapping[str, Callable[[ClientInputs], None]]) -> None:
    step, names = client_state().step, list(steps)
    with st.container():
        try:
            steps[names[step]](inputs)
        except InputError as error:
            mending = _STEP_THAT_MENDS.get(error.setting or "")
            is_asked = error.setting == "mixes"
            (st.info if is_asked or mending is not None else st.error)(plain(error.on_screen))
            if is_asked:
                mixes.ask_for(inputs, "step")
                return
            if mending not in (None, step):
                st.button(f"Go to {names[mending or 0]}", on_click=_go_to, args=(mending,))
                return
            if error.setting == "prices":
                navigation.link("Data", "Open the Data page")
    if step + 1 < len(names):
        st.button(f"Next: {names[step + 1]}", on_click=_go_to, args=(step + 1,))


@contextmanager
def explained() -> Iterator[None]:
    with st.container():
        try:
            yield
        except InputError as error:
            st.error(plain(error.on_screen), icon=":material/error:")


def _inputs(prices: Prices) -> ClientInputs:
    state = client_state()
    kept = inputs_with_record(
        state.client, state.opened.record, prices, date.today(), state.firm.funds
    )
    if state.inputs is not None and state.inputs.is_the_same_as(kept):
        kept = state.inputs
    state.inputs = kept
    limits.require_client(kept)
    if (forecaster := policy_for(kept.scenario).forecaster) and forecaster.uses_regimes:
        with st.spinner("Fitting the regimes"):
            regimes_at(kept.market, kept.market.calendar.last)
    return kept


def _whether_saved() -> str:
    if not is_on():
        return "The client stays in this visit only, so save them before you leave."
    if client_state().opened.practice is practice_state().visit:
        return "This household is there for this visit only, until you make it a client."
    if client_state().client.sample:
        return "A made-up client is not saved in your practice."
    return "Every change is saved as you make it."


def _title_row(title: str, inputs: ClientInputs | None) -> None:
    client, firm, opened = client_state().client, client_state().firm, client_state().opened

    def saved() -> str:
        whole = client_to_save(inputs) if inputs else client
        file = ClientFile(
            whole, firm, tuple(opened.record), prospect=not opened.saved or opened.saved.prospect
        )
        return file.to_toml(inputs.market.universe.symbols if inputs else ())

    with panels.title_row(f"{title}: {client.name[:40]}" if client.name else title, client.sample):
        if opened.saved and opened.saved.archived:
            st.badge("Archived", color="gray")
        elif opened.saved and opened.saved.prospect:
            about = "No order is approved until you make them a client, under their trades."
            st.badge("Prospect", color="gray", help=about)
        # For a table on another page, the sidebar says so.
        if title in map(editor.waiting().get, (*TABLES, FLOWS, FUNDS)):
            about = "An edit of a table is not in effect yet, and would not be saved."
            st.badge("An edit waits", icon=":material/edit_note:", color="yellow", help=about)
        st.space("stretch")
        with st.container(horizontal=True, width="content", gap="xxsmall"):
            if inputs is not None:
                sample.button()
            st.button("New", icon=":material/person_add:", size="small", help=_NEW, on_click=_new)
            with st.popover("Open", icon=":material/folder_open:", size="small"):
                most = MAX_BYTES // 10**6
                navigation.link("Book", "One of your households")
                widgets.file_drop("client_file", "A client's file", _open, max_upload_size=most)
            name = f"{client.file_stem}.toml"
            actions.file_button("Save", saved, name, icon=":material/download:", size="small")


def _go_to(step: int) -> None:
    state = client_state()
    state.step_left, state.step = state.step, step


def start_anew() -> None:
    saving.turn_to(client_state().blank())
    _go_to(0)


def _new() -> None:
    with current().attempt("client_file"):
        start_anew()


def _open(name: str, content: bytes) -> None:
    file = read_client_file(name, content)
    saving.save_client()  # so that the file is set against the last edit
    practice, saved = saving.add_file(file)
    saving.open_saved(practice, saved.id)
    client_state().saved_firm = file.firm
