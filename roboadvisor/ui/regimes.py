"""The Regimes page's sections."""

import pandas as pd
import streamlit as st

from roboadvisor._support.formatting import figure, long_date
from roboadvisor.backtest.explanation import Explanation
from roboadvisor.backtest.forecast_quality import scores, volatility_record
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.market import correlation_map
from roboadvisor.charts.regimes import by_step, plan_bars, regime_history, volatility_record_chart
from roboadvisor.report import regimes as report
from roboadvisor.report.tables import percents
from roboadvisor.ui import multiples, panels, widgets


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
