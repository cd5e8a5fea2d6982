"""What to vary, and running it with a way to stop."""

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.sweep import Axis, Sweep
from roboadvisor.market.prices import Prices
from roboadvisor.policies.strategies import policy_for
from roboadvisor.report.sweeps import axis_label, typed_values
from roboadvisor.ui import limits, widgets
from roboadvisor.ui.progress import progress
from roboadvisor.ui.session import OFFERED_GRIDS, RunningSweep, current
from roboadvisor.ui.text import plain

_NOTHING = ""


def choose_axes() -> None:
    session = current()
    if not session.axes:
        name = policy_for(session.scenario).risk_setting
        session.axes = [Axis(name, OFFERED_GRIDS[name])]
    with st.container(border=True, gap="xsmall"):
        _axis_row(0, "Vary", list(OFFERED_GRIDS))
        others = [
            name for name in OFFERED_GRIDS if Axis(name, ()).setting != session.axes[0].setting
        ]
        _axis_row(1, "And, for a heat map", [_NOTHING, *others])
        widgets.refusal("axes")


def run_sweep(result: Backtest) -> Sweep:
    """What is done so far is kept, so a stopped sweep shows its part and can go on."""
    session = current()
    running, asked = session.sweep, (session.scenario, session.axes, result.market)
    if running is None or (running.sweep.base, running.sweep.axes, running.market) != asked:
        sweep = Sweep(session.scenario, list(session.axes), keep_backtests=len(session.axes) == 1)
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
    sweep = running.sweep
    try:
        limits.require_backtests(prices, sweep.scenarios)
        with progress("Backtesting", on_stop=lambda: setattr(running, "stopped", True)) as advance:
            while sweep.remaining:
                advance(len(sweep.metrics), len(sweep.points))
                sweep.step(prices)
    except InputError as error:
        st.error(plain(error))


def _axis_row(position: int, label: str, names: list[str]) -> None:
    session = current()
    axis = session.axes[position] if position < len(session.axes) else None
    name_key, values_key = f"axis_{position}", f"axis_values_{position}"

    def pick() -> None:
        name = st.session_state[name_key]
        picked = [Axis(name, OFFERED_GRIDS[name])] if name else []
        axes = [*session.axes[:position], *picked, *session.axes[position + 1 :]]
        session.vary(axes[:1] if axes[0].setting == axes[-1].setting else axes)

    def retype() -> None:
        name, typed = session.axes[position].name, st.session_state[values_key].strip()
        with session.attempt("axes"):
            own = Axis.parse(f"{name}={typed}") if typed else Axis(name, OFFERED_GRIDS[name])
            session.vary([*session.axes[:position], own, *session.axes[position + 1 :]])

    widgets.show(name_key, axis.name if axis else _NOTHING)
    if "axes" not in session.refusals:  # what was refused stays, to be mended
        widgets.show(values_key, typed_values(axis) if axis else "")
    left, right = st.columns([1, 2], gap="xsmall")
    left.selectbox(
        label,
        names,
        format_func=lambda name: axis_label(name) if name else "Nothing else",
        key=name_key,
        on_change=pick,
    )
    right.text_input(
        "Values" if position == 0 else "Its values",
        key=values_key,
        on_change=retype,
        disabled=axis is None,
        help="Type your own, with commas between them. Empty the box for the paper's grid.",
    )
