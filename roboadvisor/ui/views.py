"""The advisor's own views: stating one, and seeing what they changed."""

from typing import Any

import streamlit as st

from roboadvisor._support.formatting import long_date
from roboadvisor.backtest.explanation import Explanation
from roboadvisor.backtest.view_effects import ViewEffects
from roboadvisor.forecast.views import HINDSIGHT
from roboadvisor.policies.idle import idle_settings
from roboadvisor.report import regimes as report
from roboadvisor.scenario.views import View
from roboadvisor.ui import loading, panels, widgets
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_CASH = ""
_EXTRA = "extra_return"
_KINDS = {_EXTRA: "More than the forecast", "annual_return": "In all"}  # by the view's field


def own_views(why: Explanation) -> None:
    scenario = current().scenario
    if idle := idle_settings(scenario).get("views"):
        remedy = " Choose a forecast in the sidebar to use them." if why.problem else ""
        caption = f"Views have no effect now: {idle.reason}.{remedy}"
    else:
        caption = "At a confidence of 50%, the forecast moves half of the way to your view."
    with panels.card("Your own views", caption=caption, height="content"):
        if idle is None:
            _new_view(why)
        effects = None
        if scenario.forecast.views and idle is None:
            without = loading.backtest(why.result.scenario.replace(views=()))
            effects = ViewEffects(why.result, without)
        _listed(effects)
        if effects:
            _effect(why, effects)


def _new_view(why: Explanation) -> None:
    symbols = why.result.market.universe.symbols
    with st.container(horizontal=True, vertical_alignment="bottom"):
        asset = st.selectbox("Fund", symbols, width=140, **_among("view_asset", symbols))
        others = (_CASH, *(symbol for symbol in symbols if symbol != asset))
        versus = st.selectbox(
            "Will beat",
            others,
            format_func=lambda name: name or "Cash",
            width=140,
            **_among("view_versus", others),
        )
        _size(why, asset, versus)
        st.selectbox(
            "Counted as",
            list(_KINDS),
            format_func=_KINDS.__getitem__,
            width=210,
            help="The forecast moves from date to date. A view “in all” stays put, so it is "
            "bullish on some dates and bearish on others.",
            **widgets.draft("view_kind", _EXTRA),
        )
        confidence = widgets.draft("view_confidence", 50)
        st.number_input("Confidence (%)", 1, 100, step=5, width=130, **confidence)
        st.button("Add view", on_click=_add, help="It replaces any view on the same funds.")
    st.toggle(
        "Also move correlated funds",
        help="As Black–Litterman does. A fund that you did not name can then move the most.",
        **widgets.draft("view_spread", View.model_fields["spread"].default),
    )
    st.caption(plain(report.present_forecast(why, asset, versus)))
    widgets.refusal("views")


def _size(why: Explanation, asset: str, versus: str) -> None:
    """A number stays for its own kind of view and, once it has become a view, for its own funds.

    Otherwise the box offers one point more than the forecast, or else the forecast itself.
    """
    drafts = current().drafts
    kind = drafts.get("view_kind", _EXTRA)
    typed, used_for = drafts.get(f"view_{kind}", (None, None))
    if typed is None or used_for not in (None, (asset, versus)):
        lead = round(100 * why.expected_lead(asset, versus), 1)
        typed = 1.0 if kind == _EXTRA else min(max(lead, -100.0), 100.0) + 0.0
    binding = widgets.bound(
        "view_return", typed, lambda n: drafts.update({f"view_{kind}": (n, None)})
    )
    st.number_input("By (% a year)", -100.0, 100.0, step=0.5, format="%g", width=130, **binding)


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
        typed.view_kind: float(f"{typed.view_return / 100:.12g}"),
        "confidence": typed.view_confidence / 100,
        "spread": typed.view_spread,
    }
    funds = {view["asset"], view["versus"]}
    others = [old for old in session.scenario.forecast.views if {old.asset, old.versus} != funds]
    used_for = typed.view_asset, typed.view_versus
    session.drafts[f"view_{typed.view_kind}"] = typed.view_return, used_for
    session.change("views", views=[*others, view])


def _listed(effects: ViewEffects | None) -> None:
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
        if effects and view.annual_return is not None:
            st.caption(f":material/swap_vert: {plain(report.how_often_bearish(view, effects))}")


def _effect(why: Explanation, effects: ViewEffects) -> None:
    left, right = st.columns([2, 3], gap="medium")
    with left:
        st.markdown("**Over the whole backtest**")
        panels.table(report.period_table(effects), "The backtest without and with your views")
    with right:
        st.markdown(f"**On {long_date(why.day)}, without → with your views**")
        table = report.views_table(why, effects.without)
        panels.table(table, "Expected returns and weights without and with your views")
    st.warning(HINDSIGHT, icon=":material/history:")
