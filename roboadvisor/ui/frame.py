"""What every page starts with: the menu, the controls, and the prices or the reason why not."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import streamlit as st

from roboadvisor._support.environment import OFFLINE, go_offline
from roboadvisor._support.errors import InputError
from roboadvisor.backtest.result import Backtest
from roboadvisor.forecast.views import views_on
from roboadvisor.market.editing import remedy
from roboadvisor.market.market import Market
from roboadvisor.report.sharing import mismatch
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.scenario.links import reset_notice
from roboadvisor.ui import fragments, loading, navigation, panels, portfolios, sidebar, undo
from roboadvisor.ui.practice import saving
from roboadvisor.ui.session import current, write_address
from roboadvisor.ui.text import plain
from roboadvisor.ui.widgets import Fields

_LOGO = str(Path(__file__).with_name("logo.svg"))


def page(title: str) -> None:
    apply_secrets()
    st.set_page_config(f"{title} · roboadvisor", _LOGO, layout="wide", initial_sidebar_state=320)
    st.logo(_LOGO)
    saving.synchronise()
    current().page_drawn = title
    current().downloads.clear()
    current().runs.begin()
    fragments.begin_page()
    with st.sidebar:
        fragments.follow_sliders("menu", _menu)
    _run_on_reconnecting()
    with st.container(gap="xsmall"):
        saving.news()


def _menu() -> None:
    write_address()
    with st.container(gap="xsmall"):
        navigation.menu()
        undo.buttons()


@st.fragment(run_every=86_400)
def _run_on_reconnecting() -> None:
    """A page with a timer is run as soon as its connection is back.

    Otherwise a new session would first run on the visitor's next action, and miss it.
    """


def result_page(title: str, draw: Callable[[Backtest], None]) -> None:
    """A page of the controls and their backtest, of which a slider redraws only the latter."""
    page(title)
    first = [backtest_with_controls()]

    def result() -> None:
        try:
            with st.container(gap=None):
                found = (
                    first.pop() if first else portfolios.with_holdings(loading.with_benchmarks())
                )
        except InputError:
            st.rerun()  # the whole page explains it
        draw(found)

    fragments.follow_sliders("result", result)
    session = current()
    if not (session.link_notices or session.link_prices or session.refusals):  # a move clears them
        fragments.end_page()


def market_or_problem() -> tuple[Market | None, InputError | None]:
    try:
        market = loading.market()
    except InputError as error:
        reset_if_from_link(error, None)
        return None, error
    return market, None


def backtest_with_controls() -> Backtest:
    """Draws the controls and runs their scenario. If it cannot run, the page ends there."""
    with st.container(gap=None):
        market, problem = market_or_problem()
        sidebar.controls(market)
        if problem is None:
            try:
                with panels.placeholder(not current().backtests):
                    result = portfolios.with_holdings(loading.with_benchmarks())
            except InputError as error:
                reset_if_from_link(error, market)
                problem = error
        current().link_unchecked = False
        explain(market, problem, offer_data=True)
    if problem is not None:
        st.stop()
    return result


def explain(
    market: Market | None,
    problem: InputError | None,
    offer_data: bool = False,
    settings: Fields | None = None,
) -> None:
    """Shows what was wrong with the opening link, and any problem with a way out.

    The way out changes `settings`, which by default are the Explorer's.
    """
    session = current()
    notices = list(session.link_notices)
    if session.link_prices and (
        notice := mismatch(session.link_prices, market, session.opened_from)
    ):
        notices.append(notice)
    if problem is None and not notices:
        return
    with st.container():
        panels.warnings(notices, ":material/link_off:")
        if problem is None:
            return
        st.error(plain(problem.on_screen), icon=":material/error:")
        with st.container(horizontal=True, vertical_alignment="center"):
            _way_out(problem, market, settings or Fields.of_scenario())
            if offer_data and problem.setting in (None, "assets", "benchmark"):
                navigation.link("Data", "Open the Data page")


def _way_out(problem: InputError, market: Market | None, settings: Fields) -> None:
    def change(changes: dict[str, Any]) -> None:
        with current().attempt("remedy"):
            settings.apply(changes)

    scenario = settings.scenario
    if smallest := remedy(scenario, problem):
        st.button(plain(smallest.label), on_click=change, args=(smallest.changes,))
    elif (name := _changed_setting(problem, scenario)) and name not in ("assets", "classes"):
        label = "Remove that view" if name == "views" else f"Reset “{SETTINGS[name].control.label}”"
        st.button(label, on_click=change, args=(_remedy(name, market, scenario),))


def reset_if_from_link(error: InputError, market: Market | None) -> None:
    """Resets a link's setting that the prices cannot serve, as a malformed one is reset.

    Its funds stay, and so does all of a link made from uploads: the visitor may have the files.
    """
    session, name = current(), _changed_setting(error, current().scenario)
    awaits_files = name == "assets" or (session.link_prices or "").startswith("upload")
    if session.link_unchecked and name and not awaits_files:
        session.scenario = session.scenario.replace(**_remedy(name, market, session.scenario))
        session.link_notices.append(reset_notice(name, error))
        undo.forget()
        st.rerun()


def _remedy(name: str, market: Market | None, scenario: Scenario) -> dict[str, Any]:
    if name == "views" and market is not None:
        return {name: views_on(scenario.forecast.views, market.universe.symbols)}
    return {name: SETTINGS[name].default}


def _changed_setting(error: InputError, scenario: Scenario) -> str | None:
    return error.setting if error.setting in scenario.differences(Scenario()) else None


def apply_secrets() -> None:
    """Heeds a secret that is `true`: Streamlit puts only text and numbers in the environment."""
    with suppress(FileNotFoundError):  # there are no secrets
        if st.secrets.get(OFFLINE) is True:
            go_offline()
