"""The firm's letterhead, and its funds' names and expense ratios. Both outlast the client."""

from typing import Any

import pandas as pd
import streamlit as st

from roboadvisor.funds.catalog import TABLE_YEAR
from roboadvisor.households import logo
from roboadvisor.households.firm import Firm
from roboadvisor.planning.costs import yearly_costs
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.readers.fund_table import NAME, RATIO, SYMBOL, edited_funds
from roboadvisor.report import holdings
from roboadvisor.ui import panels, widgets
from roboadvisor.ui.advice.state import FUNDS, client_state
from roboadvisor.ui.editor import editable_table
from roboadvisor.ui.text import plain

_STAYS = "stay for your other clients, and are saved in each client's file."


def letterhead() -> None:
    state = client_state()
    st.caption(f"Enter these once. They {_STAYS}")
    saved = state.saved_firm.letterhead if state.saved_firm else {}
    if any(saved.values()) and saved != state.firm.letterhead:
        st.button("Use those in this client's file", size="small", on_click=_change, kwargs=saved)
    left, right = st.columns(2)
    with left:
        _box("name")
        _box("contact", height=110)
    with right:
        _logo()
    _box("disclosures", height=140)


def _change(**changes: Any) -> None:
    client_state().firm = client_state().firm.replace(**changes)


def _box(name: str, **options: Any) -> None:
    def apply(typed: str) -> None:
        _change(**{name: typed})

    control, shown = Firm.controls()[name], getattr(client_state().firm, name)
    widgets.text_box(f"firm_{name}", shown, apply, control.label, help=control.help, **options)


def _logo() -> None:
    state = client_state()

    def take(_: str, content: bytes) -> None:
        state.firm = state.firm.with_logo(content)

    label = f"Logo: a PNG or JPEG of up to {logo.MAX_BYTES // 1000} kB"
    widgets.file_drop("firm_logo", label, take, help=f"At most {logo.MAX_SIDE:,} pixels a side.")
    widgets.refusal("firm_logo")
    if state.firm.logo:
        picture = logo.read_logo(state.firm.logo_file)
        picture.thumbnail((200, 64))
        with st.container(horizontal=True, vertical_alignment="center"):
            st.image(picture, output_format="PNG", alt="The firm's logo")
            st.button("Remove the logo", size="small", on_click=_change, kwargs={"logo": ""})


def costs(inputs: ClientInputs) -> None:
    state = client_state()
    now, proposed = yearly_costs(inputs, state.firm)
    table = holdings.facts_table(inputs, [*now.values, *proposed.values], state.firm)

    def apply(edited: pd.DataFrame) -> None:
        _change(funds=edited_funds(state.firm, table, edited))

    state.fields("proposal").number("present_fee", 0.05, placeholder="Not entered", width=200)
    panels.table(holdings.costs_table(inputs, now, proposed), "The yearly cost")
    if unknown := holdings.unknown_sentence(inputs, now, proposed):
        st.caption(plain(unknown))
    editable_table(
        FUNDS,
        table,
        apply,
        named_by=[SYMBOL],
        height="content" if len(table) <= 25 else 600,
        disabled=[SYMBOL],
        alt="Each fund's name and expense ratio",
        column_config={
            NAME: st.column_config.TextColumn(help="As the proposal prints it."),
            RATIO: st.column_config.NumberColumn(format="%g", step=0.0001),
        },
    )
    st.caption(
        f"Well-known funds start with their ratios of {TABLE_YEAR}; check them. An empty ratio "
        f"is unknown, and a stock's or a bond's is 0. Your names and ratios {_STAYS}"
    )
