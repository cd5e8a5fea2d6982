"""The Regimes page below the call: what the forecast saw, and its record."""

from functools import partial

import streamlit as st

from roboadvisor._support.formatting import figure, long_date
from roboadvisor.backtest.explanation import Explanation
from roboadvisor.backtest.forecast_quality import scores, volatility_record
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.market import correlation_map
from roboadvisor.charts.regimes import by_step, regime_history, volatility_record_chart
from roboadvisor.forecast.table import FORECAST_NAMES, FORECASTERS, NO_FREE_LUNCH
from roboadvisor.report import regimes as report
from roboadvisor.report.tables import percents
from roboadvisor.ui import fragments, multiples, panels


def forecast(why: Explanation) -> None:
    st.header(f"The forecast on {_dated(why)}", anchor=False)
    left, right = st.columns([3, 2], gap="xsmall")
    title, note = "Expected returns", None
    if why.problem:
        title = f"Expected {report.return_name(why)}"
        note = "Yearly, for the next step. The last column is the one that is used."
    with left, panels.card(title, caption=note):
        if why.problem:
            panels.table(percents(why.returns), "Each fund's expected return from each source")
        st.caption(report.how_forecast(why))
    by = "the forecast for the next step" if why.problem else "the past years' returns"
    with right, panels.card("Who carries the risk", caption=f"After the trade, by {by}."):
        panels.table(percents(why.risk), "Each fund's weight and share of risk")
        if "Budget" not in why.risk:
            st.caption("This strategy sets no budgets; risk budgeting shows them here.")
    if why.problem:
        _by_step(why)


def _by_step(why: Explanation) -> None:
    universe = why.result.market.universe
    titles = (f"Yearly {report.return_name(why)}", "Volatility")
    with st.card("The forecast at each step", height="content"):
        multiples.asset_key(universe)
        for column, title, values in zip(
            st.columns(2, gap="medium"), titles, why.horizon, strict=True
        ):
            with column:
                st.markdown(f"**{title}**")
                panels.chart(by_step(values, universe), title, f"{title} of each fund at each step")


def each_regime(why: Explanation) -> None:
    st.header(f"The two regimes, as fitted on {_dated(why)}", anchor=False)
    for regime, column in enumerate(st.columns(2, gap="xsmall")):
        name = report.REGIME_NAMES[regime]
        with column, panels.card(name, caption=report.spell_length(why, regime)):
            panels.table(
                report.regime_table(why, regime), f"Returns and volatilities in the {name} regime"
            )
            st.caption("Correlations")
            panels.chart(
                correlation_map(report.regime_correlations(why, regime)),
                name,
                f"Correlations in the {name} regime",
            )


def history(result: Backtest) -> None:
    st.header("The whole period", anchor=False)
    with st.container(border=True, gap="xsmall"):
        panels.chart_with_overlay(
            lambda hindsight: regime_history(result.market, hindsight),
            "regime_history",
            "Prices with turbulent days shaded, and the chance of contraction",
        )


def forecast_quality(result: Backtest) -> None:
    title = "For researchers: are the forecasts of risk any good?"
    fragments.folded(title, partial(_quality, result))


def _quality(result: Backtest) -> None:
    st.caption("The portfolio's volatility, as forecast at each rebalance and as it turned out.")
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


def _dated(why: Explanation) -> str:
    return why.result.market.source.dated(long_date(why.day))
