"""What the advice pages share: the heading, the client's file, and the walk through the steps."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import long_date
from roboadvisor.accounts.client import TERMS, Client
from roboadvisor.accounts.client_format import (
    MAX_BYTES,
    client_from_toml,
    client_to_toml,
    firm_from_toml,
)
from roboadvisor.market.prices import Prices
from roboadvisor.planning.analysis import ClientAnalysis
from roboadvisor.planning.samples import sample_client
from roboadvisor.policies.strategies import policy_for
from roboadvisor.report.client import file_stem, level_change
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.ui import (
    actions,
    editor,
    frame,
    limits,
    loading,
    navigation,
    panels,
    sidebar,
    widgets,
)
from roboadvisor.ui.advice import course
from roboadvisor.ui.advice.state import FLOWS, FUNDS, TABLES, client_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_STEP_THAT_MENDS = {"level": 0, "accounts": 1, "taxes": 3}
_WITH_TABLES = (1, 3, 4)
_NEW = (
    "Starts another client, without this one's fee and limits on trading. Your name, firm, "
    "funds, strategy and forecast stay."
)


def controls() -> None:
    with st.sidebar, st.container(gap="xsmall"):
        sidebar.trading_controls(taxes=client_state().client.taxes)
        has_one = policy_for(current().scenario).risk_setting is not None
        effect = "sets the risk aversion" if has_one else "scales the weights to its growth share"
        st.caption(f"The client's risk level {effect}.")
        sidebar.unused_profile(course.WHERE)


def begin(title: str) -> ClientAnalysis:
    """Draws the heading. Without usable prices the page ends there, but the client can be saved."""
    analysis = problem = None
    try:
        with st.container(gap=None):
            analysis = _analysis(loading.prices_for_client(client_state().client))
    except InputError as error:
        problem = error
    with st.container(gap="xxsmall"):
        _title_row(title, analysis)
        if analysis is not None:
            priced = f"Prices of {long_date(analysis.price_list.day)}."
            private = "The client stays in this visit only, so save them before you leave."
            panels.source_line(analysis.market.source, f"{priced} {private}")
        widgets.refusal("client_file")
        frame.explain(analysis.market if analysis else None, problem, offer_data=True)
        with suppress(InputError):  # the step says why there is no level
            if analysis is not None and (changed := level_change(analysis)):
                st.warning(plain(changed), icon=":material/balance:")
    if analysis is None:
        st.stop()
    return analysis


def walk(analysis: ClientAnalysis, steps: Mapping[str, Callable[[ClientAnalysis], None]]) -> None:
    state, names = client_state(), list(steps)
    labels = [f"{number} · {name}" for number, name in enumerate(names, start=1)]
    binding = widgets.bound(
        "client_step", labels[state.step], lambda new: _go_to(labels.index(new))
    )
    tabs = st.tabs(labels, **binding)
    with tabs[state.step]:
        _step(analysis, steps)
    # A table sends an edit with a delay, so a step with tables stays a little, out of sight.
    if (left := state.step_left) is not None and left in _WITH_TABLES and left != state.step:
        with tabs[left], st.container(), suppress(InputError):
            steps[names[left]](analysis)
    state.step_left = None


def _step(analysis: ClientAnalysis, steps: Mapping[str, Callable[[ClientAnalysis], None]]) -> None:
    step, names = client_state().step, list(steps)
    with st.container():
        try:
            steps[names[step]](analysis)
        except InputError as error:
            mending = _STEP_THAT_MENDS.get(error.setting or "")
            (st.error if mending is None else st.info)(plain(error.on_screen))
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


def _analysis(prices: Prices) -> ClientAnalysis:
    state = client_state()
    kept = ClientAnalysis(state.client, current().scenario, prices, date.today())
    if state.analysis is not None and state.analysis.is_the_same_as(kept):
        kept = state.analysis
    state.analysis = kept
    limits.require_plans(
        kept.market, [(policy_for(kept.scenario), kept.planned_steps)], "fewer accounts"
    )
    with st.spinner("Fitting the regimes"):
        kept.prepare()
    return kept


def _title_row(title: str, analysis: ClientAnalysis | None) -> None:
    client, scenario = client_state().client, current().scenario
    firm = client_state().firm

    def saved() -> str:
        funds = analysis.market.universe.symbols if analysis else scenario.universe.symbols
        own = firm.for_a_file([*funds, *client.symbols])
        return client_to_toml(analysis.to_save if analysis else client, scenario, own)

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        named = f"{title}: {client.name[:40]}" if client.name else title
        st.title(plain(named), anchor=False, width="content")
        if client.sample:
            st.badge("Made-up sample", color="orange")
        # For a table on another page, the sidebar says so.
        if title in map(editor.waiting().get, (*TABLES, FLOWS, FUNDS)):
            about = "An edit of a table is not in effect yet, and would not be saved."
            st.badge("An edit waits", icon=":material/edit_note:", color="yellow", help=about)
        st.space("stretch")
        with st.container(horizontal=True, width="content", gap="xxsmall"):
            if analysis is not None:
                st.button("Sample client", size="small", on_click=_sample, args=(analysis,))
            st.button("New", icon=":material/person_add:", size="small", help=_NEW, on_click=_new)
            with st.popover("Open", icon=":material/folder_open:", size="small"):
                most = MAX_BYTES // 10**6
                widgets.file_drop("client_file", "A saved client", _open, max_upload_size=most)
            name = f"{file_stem(client)}.toml"
            actions.file_button("Save", saved, name, icon=":material/download:", size="small")


def _go_to(step: int) -> None:
    state = client_state()
    state.step_left, state.step = state.step, step


def _new() -> None:
    state = client_state()
    state.take_up(Client(advisor=state.client.without_sample().advisor), _without_terms())
    _go_to(0)


def _sample(analysis: ClientAnalysis) -> None:
    state = client_state()
    is_nobody = state.client == Client(advisor=state.client.advisor)
    sample = sample_client(analysis.price_list, analysis.today)
    if advisor := state.client.without_sample().advisor:
        sample = sample.replace(advisor=advisor)
    state.take_up(sample, current().scenario if is_nobody else _without_terms())


def _without_terms() -> Scenario:
    return current().scenario.replace(**{name: SETTINGS[name].default for name in TERMS})


def _open(name: str, content: bytes) -> None:
    state, opened = client_state(), client_from_toml(content, name)
    firm = firm_from_toml(content, name)
    state.take_up(*opened)
    state.firm, state.saved_firm = state.firm.completed_by(firm), firm
