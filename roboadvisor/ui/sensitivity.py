"""The Sensitivity page's results."""

from functools import partial

import streamlit as st

from roboadvisor.backtest.metrics import METRICS
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.sweep import Sweep
from roboadvisor.charts.sweeps import heat_map, wealth_curves
from roboadvisor.report import wording
from roboadvisor.report.sweeps import axis_label, point_label, sweep_csv, sweep_table, value_labels
from roboadvisor.ui import actions, multiples, navigation, panels


def one_setting(sweep: Sweep) -> None:
    [axis] = sweep.axes
    results = dict(zip(map(point_label, sweep.points), sweep.backtests, strict=False))
    with st.card("Weights", caption="Click a title to open it in the Explorer.", height="content"):
        multiples.asset_key(sweep.backtests[0].market.universe)
        multiples.weights(results, "sweep")
    with st.card("Wealth", height="content"):
        figure = wealth_curves(results, sweep.backtests[0].benchmarks["1/N"])
        panels.chart(figure, "sweep_wealth", "Wealth for each value")
    with st.card("Each metric", caption=wording.SWEEPS_ARE_HINDSIGHT, height="content"):
        labels = value_labels(axis)[: len(results)]
        multiples.metric_curves(labels, sweep.metrics, axis_label(axis.name), "sweep")


def two_settings(sweep: Sweep) -> None:
    caption = f"Darker is better. {wording.SWEEPS_ARE_HINDSIGHT}"
    with st.card("Heat map", caption=caption, height="content"):
        name = st.pills(
            "Metric",
            list(METRICS),
            default="sharpe",
            required=True,
            format_func=lambda name: METRICS[name].label,
            key="heat_metric",
            persist_state="session",
            label_visibility="collapsed",
        )
        across, down = ((axis_label(axis.name), value_labels(axis)) for axis in sweep.axes)
        figure = heat_map(across, down, [found[name] for found in sweep.metrics], METRICS[name])
        clicked = panels.clickable_chart(
            figure, "heat_map", f"{METRICS[name].label} for each pair of values"
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            labels = [point_label(point) for point in sweep.points]
            picked = st.selectbox(
                "Click a cell, or choose one",
                range(len(labels)),
                format_func=labels.__getitem__,
                width=280,
            )
            if st.button("Open in the Explorer") or clicked is not None:
                navigation.go(sweep.scenarios[picked if clicked is None else clicked])


def table(sweep: Sweep, result: Backtest) -> None:
    card = st.card("All figures", height="content")
    with card.header_extras:
        actions.csv_button(
            "Download (CSV)",
            "sweep",
            partial(sweep_csv, sweep, wording.basis(result)),
            result.market.source,
        )
    with card:
        if len(sweep.metrics) <= 30:
            panels.table(sweep_table(sweep), "Every metric for each value")
        else:
            st.dataframe(sweep_table(sweep), alt="Every metric for each pair of values")
