"""The advisor's own views, and what they change."""

from dataclasses import replace

import streamlit as st

from roboadvisor._support.formatting import long_date
from roboadvisor.backtest.explanation import Explanation
from roboadvisor.forecast.views import HINDSIGHT
from roboadvisor.policies.idle import idle_settings
from roboadvisor.report import wording
from roboadvisor.report.regimes import views_table
from roboadvisor.report.tables import metrics_table
from roboadvisor.ui import loading, panels, widgets
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain


def own_views(why: Explanation) -> None:
    scenario = current().scenario
    idle = idle_settings(scenario).get("views")
    caption = (
        f"Views have no effect now: {idle.reason}."
        if idle
        else "At a confidence of 50%, the forecast moves half of the way to your view."
    )
    with st.card("Your own views", caption=caption, height="content"):
        _new_view(why.result.market.universe.symbols, disabled=idle is not None)
        _listed()
        if scenario.forecast.views and idle is None:
            _effect(why)


def _new_view(symbols: tuple[str, ...], disabled: bool) -> None:
    def add() -> None:
        typed = st.session_state
        view = {
            "asset": typed.view_asset,
            "versus": typed.view_versus or None,
            "annual_return": float(f"{typed.view_return / 100:.12g}"),
            "confidence": typed.view_confidence / 100,
        }
        current().change("views", views=[*current().scenario.forecast.views, view])

    with (
        st.form("new_view", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.selectbox("Fund", symbols, key="view_asset", width=190)
        st.selectbox(
            "Will beat",
            ["", *symbols],
            format_func=lambda name: name or "Cash",
            key="view_versus",
            width=190,
        )
        st.number_input(
            "By (% a year)", -100.0, 100.0, 4.0, 0.5, "%g", key="view_return", width=150
        )
        st.number_input("Confidence (%)", 1, 100, 50, 5, key="view_confidence", width=150)
        st.form_submit_button("Add view", on_click=add, disabled=disabled)
    widgets.refusal("views")


def _listed() -> None:
    session = current()
    views = session.scenario.forecast.views
    for number, view in enumerate(views):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.markdown(plain(wording.view_sentence(view)), width="content")
            st.button(
                "Remove",
                key=f"remove_view_{number}",
                type="tertiary",
                size="small",
                on_click=session.change,
                args=("views",),
                kwargs={"views": views[:number] + views[number + 1 :]},
            )


def _effect(why: Explanation) -> None:
    without = loading.backtest(why.result.scenario.replace(views=()))
    left, right = st.columns([3, 2], gap="medium")
    with left:
        st.markdown(f"**On {long_date(why.day)}, from the same holding**")
        panels.table(views_table(why), "Expected returns and weights without and with your views")
    with right:
        st.markdown("**Over the whole backtest**")
        both = [
            replace(without.strategy, name="Without"),
            replace(why.result.strategy, name="With"),
        ]
        panels.table(metrics_table(both), "The metrics without and with your views")
    st.warning(HINDSIGHT, icon=":material/history:")
