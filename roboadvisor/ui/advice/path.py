"""What the advice pages share: the heading, the client's file, and the walk through the steps."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date

import streamlit as st

from roboadvisor.advice.client import MAX_BYTES, Client, client_from_toml, client_to_toml
from roboadvisor.advice.consultation import Consultation
from roboadvisor.advice.samples import sample_client
from roboadvisor.errors import InputError
from roboadvisor.forecast.store import regimes_at
from roboadvisor.formatting import long_date
from roboadvisor.market.prices import Prices
from roboadvisor.report.client import file_stem, level_change
from roboadvisor.ui import frame, limits, loading, navigation, panels, sidebar, widgets
from roboadvisor.ui.advice import course, fields
from roboadvisor.ui.advice.state import desk
from roboadvisor.ui.text import plain
from roboadvisor.ui.visit import current

_STEP_THAT_MENDS = {"level": 0, "accounts": 1}


def controls() -> None:
    with st.sidebar, st.container(gap="xsmall"):
        sidebar.trading_controls()
        st.caption("The client's risk level sets the risk aversion.")
        sidebar.unused_course(course.WHERE)


def begin(title: str) -> Consultation:
    """Draws the heading. Without usable prices the page ends there, but the client can be saved."""
    consultation = problem = None
    try:
        with st.container(gap=None):
            consultation = _consultation(
                loading.prices_for_orders(desk().client.accounts, desk().client.choices)
            )
    except InputError as error:
        problem = error
    with st.container(gap="xxsmall"):
        _title_row(title, consultation)
        if consultation is not None:
            priced = f"Prices of {long_date(consultation.price_list.day)}."
            private = "The client stays in this visit only, so save them before you leave."
            panels.source_line(consultation.market.source, f"{priced} {private}")
        widgets.refusal("client_file")
        frame.explain(consultation.market if consultation else None, problem, offer_data=True)
        with suppress(InputError):  # the step says why there is no level
            if consultation is not None and (changed := level_change(consultation)):
                st.warning(plain(changed), icon=":material/balance:")
    if consultation is None:
        st.stop()
    return consultation


def walk(consultation: Consultation, steps: Mapping[str, Callable[[Consultation], None]]) -> None:
    at_desk, names = desk(), list(steps)
    st.segmented_control(
        "Step",
        range(len(names)),
        format_func=lambda step: f"{step + 1} · {names[step]}",
        required=True,
        width="stretch",
        wrap=True,
        label_visibility="collapsed",
        **fields.bound("client_step", at_desk.step, _go_to),
    )
    with st.container(key=f"step_{at_desk.step}"):
        try:
            steps[names[at_desk.step]](consultation)
        except InputError as error:
            mending = _STEP_THAT_MENDS.get(error.setting or "")
            (st.error if mending is None else st.info)(plain(error))
            if mending not in (None, at_desk.step):
                st.button(f"Go to {names[mending or 0]}", on_click=_go_to, args=(mending,))
                return
            if error.setting == "prices":
                navigation.link("Data", "Open the Data page")
    if at_desk.step + 1 < len(names):
        following = at_desk.step + 1
        st.button(f"Next: {names[following]}", on_click=_go_to, args=(following,))


@contextmanager
def explained() -> Iterator[None]:
    with st.container():
        try:
            yield
        except InputError as error:
            st.error(plain(error), icon=":material/error:")


def _consultation(prices: Prices) -> Consultation:
    at_desk, asked = desk(), (desk().client, current().scenario, date.today())
    kept = at_desk.consultation
    if (
        kept is None
        or kept.prices.table is not prices.table
        or kept.prices.other_closes != prices.other_closes
        or (kept.client, kept.scenario, kept.today) != asked
    ):
        kept = at_desk.consultation = Consultation(asked[0], asked[1], prices, asked[2])
    limits.require_plans(kept.market, [(kept.scenario.plan, kept.planned_steps)], "fewer accounts")
    with st.spinner("Fitting the regimes"):
        regimes_at(kept.market, kept.market.calendar.last)
    return kept


def _title_row(title: str, consultation: Consultation | None) -> None:
    at_desk, client, visit = desk(), desk().client, current()

    def saved() -> str:
        latest = (
            at_desk.for_download(consultation, visit).to_save if consultation else at_desk.client
        )
        return client_to_toml(latest, visit.scenario)

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        named = f"{title}: {client.name[:40]}" if client.name else title
        st.title(plain(named), anchor=False, width="content")
        if client.sample:
            st.badge("Made-up sample", color="orange")
        st.space("stretch")
        with st.container(horizontal=True, width="content", gap="xxsmall"):
            if at_desk.put_aside is not None:
                about = "Swaps back to the client as they were before the last replacement."
                st.button(
                    "Undo", icon=":material/undo:", size="small", help=about, on_click=at_desk.undo
                )
            if consultation is not None:
                st.button("Sample client", size="small", on_click=_sample, args=(consultation,))
            st.button("New", icon=":material/person_add:", size="small", on_click=_new)
            with st.popover("Open", icon=":material/folder_open:", size="small"):
                most = MAX_BYTES // 10**6
                widgets.file_drop("client_file", "A saved client", _open, max_upload_size=most)
            st.download_button(
                "Save",
                saved,
                f"{file_stem(client)}.toml",
                "application/toml",
                icon=":material/download:",
                size="small",
                on_click="ignore",
            )


def _go_to(step: int) -> None:
    desk().step = step


def _new() -> None:
    desk().swap(Client(advisor="" if desk().client.sample else desk().client.advisor))
    _go_to(0)


def _sample(consultation: Consultation) -> None:
    desk().swap(sample_client(consultation.price_list, consultation.today))


def _open(name: str, content: bytes) -> None:
    desk().swap(*client_from_toml(content, name))
