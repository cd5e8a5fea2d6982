"""Small pieces that several pages show."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from roboadvisor.charts.style import figure as blank
from roboadvisor.formatting import count
from roboadvisor.market.prices import Source
from roboadvisor.ui.text import plain
from roboadvisor.ui.visit import current


def chart(figure: go.Figure, key: str, alt: str) -> None:
    config = {"displayModeBar": False, "doubleClick": False, "showAxisDragHandles": False}
    st.plotly_chart(figure, key=key, config=config, alt=alt)


@contextmanager
def placeholder(shown: bool) -> Iterator[None]:
    """A blank figure and chart, so that the browser loads their code while the engine works."""
    slot = st.empty()
    if shown:
        with slot.container():
            st.metric("Loading", " ", label_visibility="collapsed")
            hidden = {"visible": False}
            chart(blank([], 40, xaxis=hidden, yaxis=hidden), "placeholder", "Loading")
    try:
        yield
    finally:
        slot.empty()


def table(frame: pd.DataFrame, alt: str) -> None:
    """A small table of text, with its figures set to the right."""
    safe = frame.map(plain).rename(index=plain, columns=plain)
    right = [{"selector": "td, th.col_heading", "props": "text-align: right !important"}]
    st.table(safe.style.set_table_styles(right), border="horizontal", alt=alt)  # type: ignore[arg-type]


def source_line(source: Source, text: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        _source_badge(source)
        st.caption(plain(text), width="content")


def _source_badge(source: Source) -> None:
    if not source.is_simulated:
        st.badge(plain(source.label[:60]), icon=":material/database:", color="gray")
        return
    st.badge("Simulated market: not real prices", icon=":material/science:", color="orange")
    if current().simulate:
        st.button(
            "Use real prices",
            type="tertiary",
            size="small",
            on_click=current().leave_simulation,
        )


def notices_button(notices: Sequence[str]) -> None:
    """Keeps the notices one click from the first screen; `notices_card` shows them in full."""
    if notices:
        with st.popover(count(len(notices), "notice"), icon=":material/info:", size="small"):
            _bullets(notices)


def notices_card(notices: Sequence[str]) -> None:
    if notices:
        with st.card("Notices", icon=":material/info:", height="content"):
            _bullets(notices)


def _bullets(lines: Sequence[str]) -> None:
    st.markdown("\n".join(f"- {plain(line)}" for line in lines))
