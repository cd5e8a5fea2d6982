"""The menu, and ways from one page to another."""

import streamlit as st

from roboadvisor.backtest.sweep import Axis
from roboadvisor.scenario import Scenario
from roboadvisor.ui.session import address_query, current

PAGES = {
    "Explorer": "app.py",
    "Compare": "pages/compare.py",
    "Sensitivity": "pages/sensitivity.py",
    "Client": "pages/client.py",
    "Goals": "pages/goals.py",
    "Book": "pages/book.py",
    "Regimes": "pages/regimes.py",
    "Data": "pages/data.py",
    "Paper": "pages/paper.py",
    "Method": "pages/method.py",
}
_LINK_WIDTH = 80  # three to a row


def menu() -> None:
    session = current()
    with st.sidebar, st.container(gap=None):
        with st.container(horizontal=True, gap="xsmall"):
            for name in PAGES:
                with st.container(width=_LINK_WIDTH):
                    link(name)
        if session.left_behind is not None:
            st.space("xsmall")
            st.button(
                "Back to my earlier settings",
                icon=":material/undo:",
                size="small",
                on_click=session.come_back,
            )


def link(page: str, label: str | None = None) -> None:
    """A link to a page. It carries the scenario, so that it also opens rightly in a new tab."""
    icon = ":material/arrow_forward:" if label else None
    st.page_link(PAGES[page], label=label or page, icon=icon, query_params=address_query())


def explorer_button(label: str, scenario: Scenario, key: str) -> None:
    icon = ":material/arrow_outward:"
    if st.button(label, key=key, type="tertiary", size="small", icon=icon, icon_position="right"):
        go(scenario)


def go(scenario: Scenario, axis: Axis | None = None) -> None:
    """Opens a scenario in the Explorer, or in Sensitivity if there is something to vary."""
    session = current()
    session.look_at(scenario)
    if axis is not None:
        session.vary([axis])
    st.switch_page(
        PAGES["Explorer" if axis is None else "Sensitivity"], query_params=address_query()
    )
