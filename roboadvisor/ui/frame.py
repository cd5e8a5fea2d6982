"""What every page starts with: the menu, the controls, and the prices or the reason why not."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from roboadvisor._support.environment import OFFLINE, go_offline
from roboadvisor._support.errors import InputError
from roboadvisor.backtest.result import Backtest
from roboadvisor.forecast.views import views_on
from roboadvisor.market.editing import remedy
from roboadvisor.market.market import Market
from roboadvisor.report.sharing import mismatch
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.scenario.links import reset_notice
from roboadvisor.ui import loading, navigation, panels, portfolios, sidebar, undo
from roboadvisor.ui.session import current, write_address
from roboadvisor.ui.text import plain

_HEAD_START = 0.1  # seconds
_LOGO = str(Path(__file__).with_name("logo.svg"))


def page(title: str) -> None:
    apply_secrets()
    st.set_page_config(f"{title} · roboadvisor", _LOGO, layout="wide", initial_sidebar_state=320)
    st.logo(_LOGO)
    current().page_drawn = title
    write_address()
    with st.sidebar, st.container(gap="xsmall"):
        navigation.menu()
        undo.buttons()
        _run_on_reconnecting()


@st.fragment(run_every=86_400)
def _run_on_reconnecting() -> None:
    """A page with a timer is run as soon as its connection is back.

    Otherwise a new session would first run on the visitor's next action, and miss it.
    """


@contextmanager
def answer_first(title: str, heading: Callable[[Backtest], None]) -> Iterator[Backtest]:
    """Draws a page whose result is sent before its controls and heading.

    Once they are on the screen, they are sent again only after what is drawn inside. The browser
    otherwise works through every one of them before it redraws the chart.
    """
    result, top = None, st.container(gap=None)
    undo.record()  # now, since the next action may cut this run short
    if current().page_drawn == title and not current().link_unchecked:
        with top, suppress(InputError):  # explained below
            result = portfolios.with_holdings(loading.backtest())
            explain(result.market, None)
    if result is None:
        page(title)
        result = backtest_with_controls(top)
        with st.container():
            heading(result)
        yield result
        return
    above = st.container()
    yield result
    time.sleep(_HEAD_START)
    page(title)
    sidebar.controls(result.market)
    with above:
        heading(result)


def market_or_problem() -> tuple[Market | None, InputError | None]:
    try:
        market = loading.market()
    except InputError as error:
        _reset_if_from_link(error, None)
        return None, error
    return market, None


def backtest_with_controls(top: DeltaGenerator | None = None) -> Backtest:
    """Draws the controls and runs their scenario. If it cannot run, the page ends there."""
    with top or st.container(gap=None):
        market, problem = market_or_problem()
        sidebar.controls(market)
        if problem is None:
            try:
                with panels.placeholder(not current().backtests):
                    result = portfolios.with_holdings(loading.backtest())
            except InputError as error:
                _reset_if_from_link(error, market)
                problem = error
        current().link_unchecked = False
        explain(market, problem, offer_data=True)
    if problem is not None:
        st.stop()
    return result


def explain(market: Market | None, problem: InputError | None, offer_data: bool = False) -> None:
    """Shows what was wrong with the opening link, and any problem with a way out."""
    session = current()
    notices = list(session.link_notices)
    if session.link_prices and (
        notice := mismatch(session.link_prices, market, session.opened_from)
    ):
        notices.append(notice)
    if problem is None and not notices:
        return
    with st.container():
        if notices:
            st.warning("\n\n".join(map(plain, notices)), icon=":material/link_off:")
        if problem is None:
            return
        st.error(plain(problem), icon=":material/error:")
        with st.container(horizontal=True, vertical_alignment="center"):
            if smallest := remedy(session.scenario, problem):
                label, changes = smallest
                st.button(plain(label), on_click=lambda: session.change("remedy", **changes))
            elif (name := _changed_setting(problem)) and name not in ("assets", "classes"):
                st.button(
                    "Remove that view"
                    if name == "views"
                    else f"Reset “{SETTINGS[name].control.label}”",
                    on_click=lambda: session.change(name, **_remedy(name, market)),
                )
            if offer_data and problem.setting in (None, "assets", "benchmark"):
                navigation.link("Data", "Open the Data page")


def _reset_if_from_link(error: InputError, market: Market | None) -> None:
    """Resets a link's setting that the prices cannot serve, as a malformed one is reset.

    Its funds stay, and so does all of a link made from uploads: the visitor may have the files.
    """
    session, name = current(), _changed_setting(error)
    awaits_files = name == "assets" or (session.link_prices or "").startswith("upload")
    if session.link_unchecked and name and not awaits_files:
        session.scenario = session.scenario.replace(**_remedy(name, market))
        session.link_notices.append(reset_notice(name, error))
        undo.forget()
        st.rerun()


def _remedy(name: str, market: Market | None) -> dict[str, Any]:
    if name == "views" and market is not None:
        return {name: views_on(current().scenario.forecast.views, market.universe.symbols)}
    return {name: SETTINGS[name].default}


def _changed_setting(error: InputError) -> str | None:
    return error.setting if error.setting in current().scenario.differences(Scenario()) else None


def apply_secrets() -> None:
    """Heeds a secret that is `true`: Streamlit puts only text and numbers in the environment."""
    with suppress(FileNotFoundError):  # there are no secrets
        if st.secrets.get(OFFLINE) is True:
            go_offline()
