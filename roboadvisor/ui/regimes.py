"""The Regimes page's sections."""

from contextlib import suppress
from datetime import date

import pandas as pd
import streamlit as st

from roboadvisor._support.errors import quoted
from roboadvisor._support.formatting import figure, iso, long_date
from roboadvisor.backtest.explanation import Explanation
from roboadvisor.backtest.forecast_quality import scores, volatility_record
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.market import correlation_map
from roboadvisor.charts.regimes import by_step, plan_bars, regime_history, volatility_record_chart
from roboadvisor.forecast.table import FORECAST_NAMES, FORECASTERS, NO_FREE_LUNCH
from roboadvisor.report import regimes as report
from roboadvisor.report.tables import percents
from roboadvisor.ui import multiples, panels, widgets
from roboadvisor.ui.session import current, write_address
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
    st.header("Why this portfolio", anchor=False)
    number = int(days.get_indexer(pd.Index([_wanted_day(result)]), method="nearest")[0])
    if len(days) > 1:
        labels = [long_date(day) for day in days]

        def chosen(label: str) -> None:
            current().choices["date"] = iso(days[labels.index(label)])

        binding = widgets.bound("explained", labels[number], chosen, is_slider=True)
        st.select_slider("Rebalancing date", labels, **binding)
    return Explanation(result, number)


def _wanted_day(result: Backtest) -> pd.Timestamp:
    choices, days = current().choices, result.strategy.days
    if "date" in choices:
        with suppress(ValueError):
            if days[0].date() <= (day := date.fromisoformat(choices["date"])) <= days[-1].date():
                return pd.Timestamp(day)
        st.info(
            plain(
                f"{quoted(choices.pop('date'))} is not a date from {iso(days[0])} to "
                f"{iso(days[-1])}, so the last rebalance is shown."
            )
        )
        write_address()
    return days[-1]


def decision(why: Explanation) -> None:
    left, right = st.columns([3, 2], gap="xsmall")
    used = "Yearly, for the next step. The last column is the one that was used."
    with left, st.card("Expected returns", caption=used if why.problem else None):
        if why.problem:
            panels.table(percents(why.returns), "Each fund's expected return from each source")
        st.caption(report.how_forecast(why))
    by = "the forecast for the next step" if why.problem else "the past years' returns"
    with right, st.card("Who carries the risk", caption=f"After the trade, by {by}."):
        panels.table(percents(why.risk), "Each fund's weight and share of risk")
        if "Budget" not in why.risk:
            st.caption("This strategy sets no budgets; risk budgeting shows them here.")
    _plan(why)


def _plan(why: Explanation) -> None:
    universe, plan = why.result.market.universe, why.plan
    caption = "Only the first step was traded. The rest was planned anew next time."
    with st.card("The plan", caption=caption if len(plan) > 2 else None, height="content"):
        multiples.asset_key(universe)
        bars, limits = st.columns([2, 1], gap="medium")
        with bars:
            panels.chart(
                plan_bars(plan, universe), "plan", "The weights held, traded to and planned"
            )
        with limits:
            st.markdown("**What shaped the trade**")
            panels.bullets(why.binding or ["No band or constraint was binding."])
        if why.problem is None:
            return
        titles = ("Forecast yearly return", "Forecast volatility")
        for column, title, values in zip(
            st.columns(2, gap="medium"), titles, why.horizon, strict=True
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
    caption = "The portfolio's volatility, as forecast at each rebalance and as it turned out."
    with st.card("Are the forecasts of risk any good?", caption=caption, height="content"):
        with st.spinner("Scoring the forecasts"):
            record = volatility_record(result)
        if record.empty:
            st.caption("This period is too short to judge a forecast by.")
            return
        found = scores(record)
        with st.container(horizontal=True, gap="xsmall"):
            for key, loss in found.items():
                assumes = FORECASTERS[key](result.scenario.forecast).assumes
                st.metric(FORECAST_NAMES[key], figure(loss, "ratio"), help=assumes, border=True)
        st.caption("Each one's error (QLIKE) on days that it had not seen: 0 is perfect.")
        st.markdown(f"{report.quality_sentence(found)} {NO_FREE_LUNCH}")
        chart = volatility_record_chart(record, result.market)
        panels.chart(chart, "quality", "Forecast and realised volatility")
