"""The Explorer's sections."""

import time

import plotly.graph_objects as go
import streamlit as st

from roboadvisor.backtest.questions import of_a_backtest
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.after_tax import tax_by_year
from roboadvisor.charts.history import history_chart
from roboadvisor.charts.weights import allocation_chart
from roboadvisor.report import wording
from roboadvisor.report.summary import PURPOSE, how_the_gap_is_split, summary
from roboadvisor.report.tables import headlines, measured_against, metrics_table, tax_figures
from roboadvisor.ui import actions, live_sliders, panels, questions, widgets
from roboadvisor.ui.advice import sample
from roboadvisor.ui.models import making
from roboadvisor.ui.text import plain

_HEAD_START = 0.04  # seconds


def first_screen(result: Backtest) -> Backtest | None:
    """The heading, the figures and the chart, and the backtest of any pin that they show.

    The chart takes longest to draw, so it is sent first, with a head start. Otherwise the server
    is too busy to send it, and the browser lays out the rest of the page before drawing it.
    """
    heading, figures = st.container(gap=None), st.container()
    with heading:
        pinned = questions.pinned_beside(result)
    _history(result, pinned)
    time.sleep(_HEAD_START)
    with figures:
        panels.headline_figures(headlines(result, measured_against(result, pinned)), bool(pinned))
    with heading:
        _heading(result)
    return pinned


def _heading(result: Backtest) -> None:
    with st.container(gap="xxsmall"):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.title("Explorer", anchor=False, width="content")
            st.space("stretch")
            with st.container(horizontal=True, width="content", gap="xxsmall"):
                panels.notices_button(result.notices)
                actions.pin()
                actions.share(result)
                actions.download(result)
                actions.scenario_file(result.market)
                making.from_the_explorer()
        with st.container(horizontal=True, vertical_alignment="center", gap="xxsmall"):
            st.markdown(f"**{PURPOSE}**", width="content")
            sample.from_the_explorer()
        with st.container(key="summary"):
            said = summary(result, result.yardstick[1])
            st.markdown(plain(said), help=how_the_gap_is_split(result))
        basis = f"{wording.period(result)}. {wording.basis(result)}"
        panels.source_line(result.market.source, basis)
        questions.pinned_line(result, questions.offer(of_a_backtest(result.scenario)))
        panels.held_back(result.notices)


def _history(result: Backtest, pinned: Backtest | None) -> None:
    def draw(hindsight: bool) -> go.Figure:
        chart = history_chart(result, pinned, hindsight, widgets.is_on("log"))
        chart.layout.meta, chart.layout.width = live_sliders.revision(), live_sliders.chart_width()
        return chart

    with st.container(border=True, gap="xsmall"):
        panels.chart_with_overlay(
            draw,
            "history",
            "Wealth beside the benchmarks, the weights and the drawdown",
            with_log_switch=True,
        )


def taxes(result: Backtest) -> None:
    with st.container():  # which keeps the place, so that nothing below is drawn anew
        if (tax := result.strategy.tax) is None:
            return
        currency = result.market.source.currency
        with st.card("Estimated tax", height="content"):
            panels.figures(tax_figures(result.strategy, currency))
            bars = tax_by_year(tax, result.market.source)
            panels.chart(bars, "tax", "The strategy's tax for each year")
            st.caption(plain(wording.tax_note(result)))


def metrics_and_allocation(result: Backtest, pinned: Backtest | None) -> None:
    left, right = st.columns([5, 3], gap="xsmall")
    with left, st.card("Beside the benchmarks"):
        currency = result.market.source.currency
        table = metrics_table(result.performances, pinned.strategy if pinned else None, currency)
        panels.table(table, "Each metric for the strategy and the benchmarks")
        st.caption(plain(wording.metrics_note(result)))
    with right, panels.card(wording.allocation_title(result), caption=wording.latest_split(result)):
        bars = allocation_chart(result.market.universe, result.holdings.iloc[-1].to_numpy())
        panels.chart(bars, "allocation", "Each asset's weight on the last day")
