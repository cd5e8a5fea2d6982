"""The Sensitivity page: what to vary, running it with a way to stop, and the results."""

import time
from functools import partial

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import DASH
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.sweep import Axis, Sweep
from roboadvisor.charts.sweeps import heat_map, wealth_curves
from roboadvisor.market.prices import Prices
from roboadvisor.policies.strategies import policy_for
from roboadvisor.report import wording
from roboadvisor.report.risk_free import risk_free_note
from roboadvisor.report.sweeps import (
    axis_label,
    axis_unit,
    point_label,
    read_values,
    sortable_table,
    sweep_csv,
    sweep_metrics,
    sweep_table,
    typed_values,
    value_labels,
)
from roboadvisor.ui import actions, limits, multiples, navigation, panels, widgets
from roboadvisor.ui.progress import progress
from roboadvisor.ui.session import OFFERED_GRIDS, RunningSweep, current
from roboadvisor.ui.text import plain

_NOTHING = ""


def _axes() -> list[Axis]:
    """Those chosen, or else the setting that does most to shape the strategy."""
    session = current()
    name = policy_for(session.scenario).risk_setting or "band"
    return session.axes or [Axis(name, OFFERED_GRIDS[name])]


def choose_axes() -> None:
    axes = _axes()
    with st.container(border=True, gap="xsmall"):
        _axis_row(axes, 0, "Vary", list(OFFERED_GRIDS))
        others = [name for name in OFFERED_GRIDS if Axis(name, ()).setting != axes[0].setting]
        _axis_row(axes, 1, "And, for a heat map", [_NOTHING, *others])


def run_sweep(result: Backtest) -> Sweep:
    """Runs the sweep. What is done is kept, so a stopped one shows its part and can go on."""
    session, axes = current(), _axes()
    running, asked = session.sweep, (session.scenario, axes, result.market)
    if running is None or (running.sweep.base, running.sweep.axes, running.market) != asked:
        sweep = Sweep(session.scenario, list(axes), keep_backtests=len(axes) == 1)
        running = session.sweep = RunningSweep(sweep, result.market)
    sweep = running.sweep

    with st.container(gap=None):
        if sweep.remaining and not running.stopped:
            _work_through(running, result.prices)
        if sweep.remaining and running.stopped:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"Stopped after {len(sweep.metrics)} of {len(sweep.points)} backtests.")
                st.button("Continue", on_click=lambda: setattr(running, "stopped", False))
        for sentence in sweep.idle_axes:
            st.info(plain(sentence), icon=":material/info:")
    return sweep


def _work_through(running: RunningSweep, prices: Prices) -> None:
    sweep, remaining = running.sweep, running.sweep.remaining
    deadline = time.thread_time() + limits.MAX_SECONDS
    try:
        limits.require_backtests(prices, sweep.scenarios)
        with progress("Backtesting", on_stop=lambda: setattr(running, "stopped", True)) as advance:

            def go_on(done: float, total: int) -> None:
                if time.thread_time() > deadline and 0 < sweep.remaining < remaining:
                    raise TimeoutError
                advance(done, total)

            sweep.finish(prices, on_progress=go_on)
    except TimeoutError:
        running.stopped = True
    except InputError as error:
        st.error(plain(error))


def _axis_row(axes: list[Axis], position: int, label: str, names: list[str]) -> None:
    axis = axes[position] if position < len(axes) else None

    def put(*own: Axis) -> None:
        changed = [*_axes()[:position], *own, *_axes()[position + 1 :]]
        current().vary(changed[:1] if changed[0].setting == changed[-1].setting else changed)

    def pick(name: str) -> None:
        put(Axis(name, OFFERED_GRIDS[name])) if name else put()

    def retype(text: str) -> None:
        name = _axes()[position].name
        put(read_values(name, text)) if text else pick(name)

    unit = axis_unit(axis.name) if axis else ""
    left, right = st.columns([1, 2], gap="xsmall")
    left.selectbox(
        label,
        names,
        format_func=lambda name: axis_label(name) if name else "Nothing else",
        **widgets.bound(f"axis_{position}", axis.name if axis else _NOTHING, pick),
    )
    with right:
        widgets.text_box(
            f"axis_values_{position}",
            typed_values(axis) if axis else "",
            retype,
            ("Values" if position == 0 else "Its values") + (f" ({unit})" if unit else ""),
            disabled=axis is None,
            help="Type your own, with commas between them. Empty the box for the usual ones.",
        )


def one_setting(sweep: Sweep) -> None:
    [axis] = sweep.axes
    results = dict(zip(map(point_label, sweep.points), sweep.backtests, strict=False))
    with panels.card(
        "Weights", caption="Click a title to open it in the Explorer.", height="content"
    ):
        multiples.asset_key(sweep.backtests[0].market.universe)
        multiples.weights(results, "sweep")
    with st.card("Wealth", height="content"):
        figure = wealth_curves(results, sweep.backtests[0].benchmarks["1/N"], widgets.is_on("log"))
        panels.chart(figure, "sweep_wealth", "Wealth for each value")
        widgets.page_switch("log", "Logarithmic axis")
    with panels.card("Each metric", caption=wording.SWEEPS_ARE_HINDSIGHT, height="content"):
        labels = value_labels(axis)[: len(results)]
        multiples.metric_curves(labels, sweep.metrics, axis_label(axis.name), "sweep")


def two_settings(sweep: Sweep) -> None:
    caption = f"Darker is better. {wording.SWEEPS_ARE_HINDSIGHT}"
    with panels.card("Heat map", caption=caption, height="content"):
        metrics = sweep_metrics(sweep)
        titles = {name: metric.label for name, metric in metrics.items()}
        name = widgets.page_pills("metric", "Metric", titles, "sharpe")
        across, down = ((axis_label(axis.name), value_labels(axis)) for axis in sweep.axes)
        figure = heat_map(across, down, [found[name] for found in sweep.metrics], metrics[name])
        clicked = panels.clickable_chart(
            figure, "heat_map", f"{metrics[name].label} for each pair of values"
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
            alt = "Every metric for each pair of values"
            st.dataframe(sortable_table(sweep), hide_index=True, placeholder=DASH, alt=alt)
        st.caption(plain(risk_free_note(result)))


def notices(sweep: Sweep) -> None:
    panels.notices_card(sweep.notices_by(point_label))
