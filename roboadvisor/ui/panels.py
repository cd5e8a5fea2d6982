"""Small pieces that several pages show."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.elements.lib.card_container import CardContainer

from roboadvisor._support.formatting import DASH, count
from roboadvisor.backtest.off_course import OffCourse
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.style import figure as blank
from roboadvisor.market.prices import Source
from roboadvisor.report import wording
from roboadvisor.report.tables import Headline
from roboadvisor.ui import actions, widgets
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_MAX_BULLETS = 30
_TWO_LINES = 90  # characters, on a phone
_CHART = {"displayModeBar": False, "doubleClick": False, "showAxisDragHandles": False}


def heading(title: str, result: Backtest) -> None:
    with st.container(gap="xxsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.title(title, anchor=False)
            actions.share(result)
        source_line(result.market.source, f"{wording.period(result)}. {wording.basis(result)}")


@contextmanager
def title_row(title: str, is_sample: bool) -> Iterator[None]:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.title(plain(title), anchor=False, width="content")
        if is_sample:
            st.badge("Made-up sample", color="orange")
        yield


def card(title: str, caption: str | None, **options: Any) -> CardContainer:
    """A card whose caption is shown whole. Streamlit cuts its own off after two lines."""
    is_long = len(caption or "") > _TWO_LINES
    drawn = st.card(title, caption=None if is_long else caption, **options)
    if is_long:
        drawn.caption(caption)
    return drawn


def document(path: Path) -> None:
    with st.container(width=820):
        st.markdown(path.read_text(encoding="utf-8"))


def chart(figure: go.Figure, key: str, alt: str, static: bool = False) -> None:
    st.plotly_chart(figure, key=f"chart_{key}", config=_CHART | {"staticPlot": static}, alt=alt)


def clickable_chart(figure: go.Figure, key: str, alt: str) -> int | None:
    """The number of the tile that was clicked."""
    event = st.plotly_chart(
        figure,
        key=f"chart_{key}",
        config=_CHART,
        alt=alt,
        on_select="rerun",
        selection_mode="points",
    )
    return next((int(p["id"]) for p in event["selection"]["points"] if p["id"].isdigit()), None)


def log_switch() -> bool:
    return widgets.page_switch("log", "Logarithmic")


def chart_with_overlay(
    draw: Callable[[bool], go.Figure], key: str, alt: str, with_log_switch: bool = False
) -> None:
    """A chart with the hindsight switch, whose state is passed to `draw`."""
    hindsight = widgets.is_on("hindsight")
    with st.spinner("Fitting the regimes"):
        figure = draw(hindsight)
    chart(figure, key, alt)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(wording.turbulence_note(hindsight))
        if with_log_switch:
            log_switch()
        widgets.page_switch("hindsight", "Regimes in hindsight")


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


def table(frame: pd.DataFrame, alt: str, hide_index: bool = False) -> None:
    """A small table of text, with its figures set to the right."""
    safe = frame.map(plain).rename(index=plain, columns=plain)
    styles: Any = [{"selector": "td, th.col_heading", "props": "text-align: right !important"}]
    # On a phone, a date or a figure with its unit would break in the middle.
    styles += [
        {"selector": f"td.col{number} p", "props": "white-space: nowrap"}
        for number, (_, cells) in enumerate(frame.items())
        if all(len(str(cell)) <= 12 for cell in cells)
    ]
    if all(len(str(label)) <= 12 for label in frame.index):
        styles.append({"selector": "th.row_heading p", "props": "white-space: nowrap"})
    st.table(
        safe.style.set_table_styles(styles), border="horizontal", hide_index=hide_index, alt=alt
    )


def ticked_rows(frame: pd.DataFrame, alt: str, mode: Any, **options: Any) -> list[int]:
    """A table that sorts, and the rows that are ticked in it. `mode` is Streamlit's."""
    look: dict[str, Any] = {"hide_index": True, "placeholder": DASH} | options
    picked = st.dataframe(frame, alt=alt, on_select="rerun", selection_mode=mode, **look)
    return list(picked["selection"]["rows"])


def ticked_row(frame: pd.DataFrame, alt: str, is_required: bool = True, **options: Any) -> int:
    """The row that is ticked, or else the first."""
    rows = ticked_rows(
        frame, alt, "single-row-required" if is_required else "single-row", **options
    )
    return min(rows[0], len(frame) - 1) if rows else 0


def figures(labelled: Mapping[str, str]) -> None:
    with st.container(horizontal=True, gap="xsmall"):
        for label, value in labelled.items():
            st.metric(plain(label), plain(value), border=True)


def headline_figures(headlines: Iterable[Headline], are_against_a_pin: bool) -> None:
    with st.container(horizontal=True, gap="xsmall", key="headlines"):
        for number, headline in enumerate(headlines):
            metric = headline.metric
            colour: Any = "normal" if metric.higher_is_better else "inverse"
            # What they are measured against is said once, so that five figures share a row.
            against = None if number else plain(headline.against).replace("\\/", "/")
            st.metric(
                plain(metric.label),
                plain(headline.value),
                headline.change and headline.change.replace("$", r"\$"),  # its sign must stay bare
                # Colour is for what the visitor changed; a benchmark takes other risks.
                colour if are_against_a_pin else "off",
                help=metric.help,
                delta_description=against,
                border=True,
            )


def source_line(source: Source, text: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        _source_badge(source)
        st.caption(plain(text))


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


def warnings(sentences: Iterable[str | None], icon: str = ":material/warning:") -> None:
    """One box for those that say anything."""
    if said := [plain(sentence) for sentence in sentences if sentence]:
        st.warning("\n\n".join(said), icon=icon)


def held_back(notices: Sequence[str]) -> None:
    """A lifecycle or a glide that missed its end changes what every figure means."""
    warnings((each for each in notices if isinstance(each, OffCourse)), ":material/trending_flat:")


def notices_button(notices: Sequence[str]) -> None:
    """Keeps the notices one click from the first screen; `notices_card` shows them in full."""
    if notices:
        actions.popover(count(len(notices), "notice"), "info", lambda: bullets(notices))


def notices_card(notices: Sequence[str]) -> None:
    if notices:
        with st.card("Notices", icon=":material/info:", height="content"):
            bullets(notices)


def bullets(lines: Sequence[str]) -> None:
    if len(lines) > _MAX_BULLETS:
        st.dataframe(
            {count(len(lines), "line"): list(lines)}, hide_index=True, alt="The whole list"
        )
    else:
        st.markdown("\n".join(f"- {plain(line)}" for line in lines))
