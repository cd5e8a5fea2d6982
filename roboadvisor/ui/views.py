"""The advisor's own views: stating one, and seeing what they changed."""

from dataclasses import replace
from typing import Any

import streamlit as st

from roboadvisor._support.formatting import long_date
from roboadvisor.backtest.explanation import Explanation
from roboadvisor.forecast.views import HINDSIGHT
from roboadvisor.policies.idle import idle_settings
from roboadvisor.report import regimes as report
from roboadvisor.report.tables import metrics_table
from roboadvisor.scenario.views import View
from roboadvisor.ui import loading, panels, widgets
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_CASH = ""


def own_views(why: Explanation) -> None:
    scenario = current().scenario
    if idle := idle_settings(scenario).get("views"):
        remedy = " Choose a forecast in the sidebar to use them." if why.problem else ""
        caption = f"Views have no effect now: {idle.reason}.{remedy}"
    else:
        caption = "At a confidence of 50%, the forecast moves half of the way to your view."
    with st.card("Your own views", caption=caption, height="content"):
        if idle is None:
            _new_view(why)
        _listed()
        if scenario.forecast.views and idle is None:
            _effect(why)


def _new_view(why: Explanation) -> None:
    symbols, drafts = why.result.market.universe.symbols, current().drafts
    with st.container(horizontal=True, vertical_alignment="bottom"):
        asset = st.selectbox("Fund", symbols, width=170, **_among("view_asset", symbols))
        others = (_CASH, *(symbol for symbol in symbols if symbol != asset))
        versus = st.selectbox(
            "Will beat",
            others,
            format_func=lambda name: name or "Cash",
            width=170,
            **_among("view_versus", others),
        )
        # The box follows the forecast until it is typed in. Once that number has become a view,
        # it stays only for the view's own funds.
        typed, used_for = drafts.get("view_return", (None, None))
        if typed is None or used_for not in (None, (asset, versus)):
            typed = min(max(round(100 * why.expected_lead(asset, versus), 1), -100.0), 100.0) + 0.0
        st.number_input(
            "By (% a year)",
            -100.0,
            100.0,
            step=0.5,
            format="%g",
            width=150,
            **widgets.bound("view_return", typed, lambda n: drafts.update(view_return=(n, None))),
        )
        confidence = widgets.draft("view_confidence", 50)
        st.number_input("Confidence (%)", 1, 100, step=5, width=150, **confidence)
        st.button("Add view", on_click=_add, help="It replaces any view on the same funds.")
    st.toggle(
        "Also move correlated funds",
        help="As Black–Litterman does. A fund that you did not name can then move the most.",
        **widgets.draft("view_spread", View.model_fields["spread"].default),
    )
    st.caption(plain(report.present_forecast(why, asset, versus)))
    widgets.refusal("views")


def _among(key: str, options: tuple[str, ...]) -> dict[str, Any]:
    """A draft that goes back to the first option once its own is no longer offered."""
    if current().drafts.get(key) not in options:
        current().drafts.pop(key, None)
    return widgets.draft(key, options[0])


def _add() -> None:
    session, typed = current(), st.session_state
    view = {
        "asset": typed.view_asset,
        "versus": typed.view_versus or None,
        "annual_return": float(f"{typed.view_return / 100:.12g}"),
        "confidence": typed.view_confidence / 100,
        "spread": typed.view_spread,
    }
    funds = {view["asset"], view["versus"]}
    others = [old for old in session.scenario.forecast.views if {old.asset, old.versus} != funds]
    session.drafts["view_return"] = typed.view_return, (typed.view_asset, typed.view_versus)
    session.change("views", views=[*others, view])


def _listed() -> None:
    session = current()
    views = session.scenario.forecast.views
    for number, view in enumerate(views):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.markdown(plain(report.listed_view(view)), width="content")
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
        st.markdown(f"**On {long_date(why.day)}, without → with your views**")
        table = report.views_table(why, without)
        panels.table(table, "Expected returns and weights without and with your views")
    with right:
        st.markdown("**Over the whole backtest**")
        both = [
            replace(without.strategy, name="Without"),
            replace(why.result.strategy, name="With"),
        ]
        panels.table(metrics_table(both), "The metrics without and with your views")
    st.warning(HINDSIGHT, icon=":material/history:")
