"""What every page starts with."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import streamlit as st

from roboadvisor.backtest.result import Backtest
from roboadvisor.errors import InputError
from roboadvisor.market.market import Market
from roboadvisor.report.sharing import mismatch
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.scenario.links import reset_notice
from roboadvisor.ui import loading, panels, sidebar
from roboadvisor.ui.text import plain
from roboadvisor.ui.visit import current, write_address

_LOGO = str(Path(__file__).with_name("logo.svg"))


def page(title: str) -> None:
    st.set_page_config(f"{title} · roboadvisor", _LOGO, layout="wide", initial_sidebar_state=320)
    st.logo(_LOGO)
    write_address()


def backtest_with_controls() -> Backtest:
    """Draws the controls and runs their scenario. If it cannot run, the page ends there."""
    with st.container(gap=None):
        market = _market_with_controls()
        with _explained(), panels.placeholder(current().last_backtest is None):
            result = loading.backtest()
        _link_notices(market)
    return result


def _market_with_controls() -> Market:
    start = end = None
    with _explained():
        try:
            market = loading.market()
            start, end = market.backtest_days[0].date(), market.backtest_days[-1].date()
        finally:
            sidebar.controls(start, end)
    return market


@contextmanager
def _explained() -> Iterator[None]:
    """Ends the page with the problem as a sentence, and a way out."""
    try:
        yield
    except InputError as error:
        visit, name = current(), error.setting or ""
        can_reset = name in visit.scenario.differences(Scenario())
        # A link's assets stay: their prices may be in a file that the visitor has yet to load.
        if can_reset and visit.link_unchecked and name != "assets":
            visit.scenario = visit.scenario.replace(**{name: SETTINGS[name].default})
            visit.link_notices.append(reset_notice(name, error))
            st.rerun()
        _link_notices(None)
        st.error(plain(error), icon=":material/error:")
        if can_reset:
            st.space()
            st.button(
                f"Reset “{SETTINGS[name].control.label}”",
                on_click=lambda: visit.change(name, **{name: SETTINGS[name].default}),
            )
        st.stop()


def _link_notices(market: Market | None) -> None:
    visit = current()
    if market is not None and visit.link_unchecked:
        visit.link_unchecked = False
        if visit.link_prices and (notice := mismatch(visit.link_prices, market)):
            visit.link_notices.append(notice)
    if visit.link_notices:
        st.warning("\n\n".join(map(plain, visit.link_notices)), icon=":material/link_off:")
