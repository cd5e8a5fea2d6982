"""The Regimes page's sections, with the advisor's own views."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from roboadvisor._support.formatting import figure, long_date
from roboadvisor.backtest.explanation import Explanation
from roboadvisor.backtest.forecast_quality import scores, volatility_record
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.market import correlation_map
from roboadvisor.charts.regimes import by_step, plan_bars, regime_history, volatility_record_chart
from roboadvisor.forecast.views import HINDSIGHT
from roboadvisor.policies.idle import idle_settings
from roboadvisor.report import regimes as report
from roboadvisor.report import wording
from roboadvisor.report.regimes import views_table
from roboadvisor.report.tables import metrics_table, percents
from roboadvisor.ui import loading, multiples, panels, widgets
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain


def history(result: Backtest) -> None:
    with st.container(border=True, gap="xsmall"):
        panels.chart_with_overlay(
            lambda hindsight: regime_history(result.market, hindsight),
            "regime_history",
            "Prices with turbulent days shaded, and the chance of contraction",
        )


def choose_date(result: Backtest) -> Explanation:
    """Draws the date slider, at the rebalance nearest the date chosen or else at the last."""
    days = result.weights.index
    wanted = st.session_state.get("explained_day", days[-1])
    number = int(days.get_indexer(pd.Index([wanted]), method="nearest")[0])
    st.header("Why this portfolio", anchor=False)
    if len(days) > 1:
        labels = [long_date(day) for day in days]

        def chosen(label: str) -> None:
            st.session_state.explained_day = days[labels.index(label)]

        binding = widgets.bound("explained", labels[number], chosen, is_slider=True)
        st.select_slider("Rebalancing date", labels, **binding)
    return Explanation(result, number)


def decision(why: Explanation) -> None:
    universe, (means, volatilities) = why.result.market.universe, why.horizon
    left, right = st.columns(2, gap="xsmall")
    with (
        left,
        st.card(
            "Expected returns",
            caption="Yearly, for the next step. Black–Litterman blends the first two.",
        ),
    ):
        panels.table(percents(why.returns), "Each fund's expected return from each source")
        st.caption(report.chance_of_contraction(why))
    with (
        right,
        st.card(
            "Who carries the risk", caption="After the trade, by the forecast for the next step."
        ),
    ):
        panels.table(percents(why.risk), "Each fund's weight and share of risk")
        if "Budget" not in why.risk:
            st.caption("Mean-variance sets no budgets; risk budgeting shows them here.")

    with st.card(
        "The plan",
        caption="Only the first step was traded. The rest was planned anew next time.",
        height="content",
    ):
        multiples.asset_key(universe)
        bars, limits = st.columns([2, 1], gap="medium")
        with bars:
            panels.chart(
                plan_bars(why.plan, universe), "plan", "The weights held, traded to and planned"
            )
        with limits:
            st.markdown("**What held it back**")
            panels.bullets(why.binding or ["Nothing: no constraint was binding."])
        for column, (title, values) in zip(
            st.columns(2, gap="medium"),
            {"Forecast yearly return": means, "Forecast volatility": volatilities}.items(),
            strict=True,
        ):
            with column:
                st.markdown(f"**{title}**")
                panels.chart(by_step(values, universe), title, f"{title} of each fund at each step")


def each_regime(why: Explanation) -> None:
    st.header(f"The two regimes, as fitted on {long_date(why.day)}", anchor=False)
    for regime, column in enumerate(st.columns(2, gap="xsmall")):
        name = report.REGIME_NAMES[regime]
        with column, st.card(name, caption=report.spell_length(why, regime)):
            panels.table(
                report.regime_table(why, regime), f"Returns and volatilities in the {name} regime"
            )
            st.caption("Correlations")
            panels.chart(
                correlation_map(report.regime_correlations(why, regime)),
                name,
                f"Correlations in the {name} regime",
            )


def forecast_quality(result: Backtest) -> None:
    record = volatility_record(result)
    caption = "The portfolio's volatility, as forecast at each rebalance and as it turned out."
    with st.card("Is the forecast any good?", caption=caption, height="content"):
        if record.empty:
            st.caption("This period is too short to judge a forecast by.")
            return
        found = scores(record)
        explanation = (
            "The QLIKE loss on days that the forecast had not seen. 0 is perfect; lower is better."
        )
        with st.container(horizontal=True, vertical_alignment="center", gap="large"):
            st.metric(
                "Regime forecast's error",
                figure(found["regimes"], "ratio"),
                help=explanation,
                width="content",
            )
            st.metric(
                "Sample forecast's error",
                figure(found["sample"], "ratio"),
                help=explanation,
                width="content",
            )
            st.markdown(report.quality_sentence(found))
        panels.chart(volatility_record_chart(record), "quality", "Forecast and realised volatility")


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
