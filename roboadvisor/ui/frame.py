"""What every page starts with."""

from pathlib import Path

import streamlit as st

from roboadvisor.backtest.result import Backtest
from roboadvisor.errors import InputError
from roboadvisor.scenario import SETTINGS
from roboadvisor.ui import loading, sidebar
from roboadvisor.ui.text import plain
from roboadvisor.ui.visit import current, write_address

_LOGO = str(Path(__file__).with_name("logo.svg"))


def page(title: str) -> None:
    st.set_page_config(f"{title} · roboadvisor", _LOGO, layout="wide", initial_sidebar_state=320)
    st.logo(_LOGO)
    write_address()


def backtest_with_controls() -> Backtest:
    """Draws the controls and runs their scenario. Where it cannot run, the page ends by saying why."""
    with st.container(gap=None):
        try:
            result = loading.backtest()
        except InputError as error:
            sidebar.controls(None, None)
            _link_notices()
            _problem(error)
            st.stop()
        write_address()
        days = result.strategy.days
        sidebar.controls(days[0].date(), days[-1].date())
        _link_notices()
    return result


def _link_notices() -> None:
    if notices := current().link_notices:
        st.warning("\n\n".join(map(plain, notices)), icon=":material/link_off:")


def _problem(error: InputError) -> None:
    st.error(plain(error), icon=":material/error:")
    if (name := error.setting) and loading.is_changed(name):
        st.space()
        st.button(
            f"Reset “{SETTINGS[name].control.label}”",
            on_click=lambda: current().change(name, **{name: SETTINGS[name].default}),
        )
