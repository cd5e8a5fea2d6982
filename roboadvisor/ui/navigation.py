"""The menu, and ways from one page to another."""

import streamlit as st

from roboadvisor.backtest.sweep import Axis
from roboadvisor.scenario import Scenario
from roboadvisor.ui.session import address_query, current

MENU = {
    "Explore": ("Explorer", "Futures", "Compare", "Sensitivity"),
    "Advise": ("Client", "Goals", "Book", "Models"),
    "Set up, learn": ("Data", "Regimes", "Paper", "Method"),
}
PAGES = {name: f"pages/{name.lower()}.py" for names in MENU.values() for name in names}
PAGES["Explorer"] = "app.py"
_COLUMN_WIDTH = 84  # three fit the sidebar


def menu() -> None:
    query = address_query()
    with st.container(horizontal=True, gap=None):
        for job, names in MENU.items():
            with st.container(width=_COLUMN_WIDTH, gap="xsmall"):
                st.caption(f"**{job}**", wrap=False)
                for name in names:
                    st.page_link(PAGES[name], label=name, query_params=query)


def link(page: str, label: str) -> None:
    """A link to a page. It carries the scenario, so that it also opens rightly in a new tab."""
    icon = ":material/arrow_forward:"
    st.page_link(PAGES[page], label=label, icon=icon, query_params=address_query())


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
    switch_to("Explorer" if axis is None else "Sensitivity")


def switch_to(page: str) -> None:
    st.switch_page(PAGES[page], query_params=address_query())
