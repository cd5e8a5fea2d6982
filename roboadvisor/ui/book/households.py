"""The list of every household, with its figures, its search and its ticks."""

from collections.abc import Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from roboadvisor._support.formatting import count
from roboadvisor._support.memo import digest
from roboadvisor.practice.search import found
from roboadvisor.report import book as report
from roboadvisor.report.book import Line
from roboadvisor.ui import panels, widgets
from roboadvisor.ui.advice import mixes
from roboadvisor.ui.book import ticked as acting
from roboadvisor.ui.book.planning import Planner
from roboadvisor.ui.book.state import book_state
from roboadvisor.ui.practice.state import Filed, practice_state

_VIEWS = {
    "all": "All",
    "attention": "Need attention",
    "prospects": "Prospects",
    "archived": "Archived",
}
EMPTY = (
    "No households yet. Drop a custodian's export above, start a new household, import client "
    "files, or try the sample practice."
)


def lines_of(households: Sequence[Filed], planner: Planner) -> list[Line]:
    visit = practice_state().visit
    return [Line(e.listed, planner.finding(e), e.practice is visit) for e in households]


def figures(lines: Sequence[Line], heading: DeltaGenerator) -> None:
    findings = [each.finding for each in lines if each.finding]
    priced = [each.priced for each in findings if each.priced]
    with heading:
        for source, line in report.price_lines(priced):
            panels.source_line(source, line)
    panels.figures(report.book_figures(lines))
    with st.container(gap=None):  # always there, so that what follows keeps its place
        stale = sorted({each.staleness for each in priced if each.staleness})
        panels.warnings(stale, ":material/schedule:")
    mixes.ask("clients", [row for each in findings for row in each.unknown])


def table(everyone: Sequence[Filed], lines: Sequence[Line]) -> list[Filed]:
    """Returns those that are ticked. One that is out of sight never is."""
    with st.container(horizontal=True, vertical_alignment="center"):
        search = st.text_input(
            "Search",
            placeholder="Search by name, account or model",
            icon=":material/search:",
            label_visibility="collapsed",
            autocomplete="off",
            **widgets.draft("client_search", ""),
        )
        view = widgets.segments("Show", _VIEWS, widgets.draft("book_view", "all"))
    fitting = {each.id for each in found((each.listed for each in everyone), search)}
    rows = [n for n, e in enumerate(lines) if e.listed.id in fitting and _is_in(view, e)]
    if not rows:
        st.info("No household matches that." if search else "There is none of that kind.")
        return []
    for_actions = st.container()
    picked = _ticked([lines[row] for row in rows])
    rows_ticked = [rows[each] for each in (picked if rows[1:] else [0])]
    ticked = [everyone[row] for row in rows_ticked]
    with for_actions:
        if ticked:
            acting.buttons(ticked, [lines[row] for row in rows_ticked])
        else:
            hint = "Tick some to see their orders, open one, or give them a model."
            with st.container(height=acting.HEIGHT, border=False, vertical_alignment="center"):
                st.caption(f"{count(len(rows), 'household')}. {hint}")
    return ticked


def _is_in(view: str, line: Line) -> bool:
    if line.listed.archived or view == "archived":
        return line.listed.archived and view == "archived"
    return {"attention": line.needs_attention, "prospects": line.listed.prospect}.get(view, True)


def _ticked(lines: Sequence[Line]) -> list[int]:
    state, keys, columns = book_state(), [each.listed.id for each in lines], st.column_config
    money = columns.NumberColumn(format="%,d")
    before = [row for row, key in enumerate(keys) if key in state.ticked or not keys[1:]]
    rows = panels.ticked_rows(
        report.households_table(lines),
        "The households, by name",
        "multi-row",
        key=f"book_{state.round}_{digest(' '.join(keys))}",  # a tick must not pass to another
        selection_default={"selection": {"rows": before}},
        height="content" if len(lines) <= 15 else 460,
        column_config={
            "Household": columns.TextColumn(pinned=True),
            "Level": columns.NumberColumn(help="With none, the model is held as it stands."),
            "Drift": columns.NumberColumn(format="%.1f%%", help=report.DRIFT),
            "Last advised": columns.DateColumn(format="D MMM YYYY"),
            **dict.fromkeys(("Value", "Traded", "Estimated tax"), money),
        },
    )
    if keys[1:]:  # a lone row is ticked by itself, and only for as long as it is alone
        state.ticked = {keys[row] for row in rows}
    return sorted(rows)
