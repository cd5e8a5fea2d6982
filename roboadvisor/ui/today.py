"""The top of the Regimes page: the strategy's call at the last close, or at a past rebalance."""

from contextlib import suppress
from datetime import date

import pandas as pd
import streamlit as st

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import iso, long_date
from roboadvisor.backtest.attribution import reasons
from roboadvisor.backtest.explanation import Explanation, call_days
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.regimes import change_bars
from roboadvisor.report import reasons as because
from roboadvisor.report import today as report
from roboadvisor.ui import multiples, panels, widgets
from roboadvisor.ui.session import current, write_address
from roboadvisor.ui.text import plain


def choose_date(result: Backtest, title: str = "") -> Explanation:
    """Draws the heading and the date slider. `title` is by default the strategy's name."""
    days, choices = call_days(result), current().choices
    number = int(days.get_indexer(pd.Index([_wanted_day(days)]), method="nearest")[0])
    why, labels = Explanation(result, number), [long_date(day) for day in days]

    def chosen(label: str) -> None:
        choices["date"] = iso(days[labels.index(label)])
        if label == labels[-1]:  # so that it follows the prices
            del choices["date"]

    heading, slider = st.columns([3, 2], gap="medium", vertical_alignment="center")
    heading.subheader(plain(f"{report.heading(why)}: {title or result.name}"), anchor=False)
    binding = widgets.bound("explained", labels[number], chosen, is_slider=True)
    slider.select_slider("Date of the call", labels, label_visibility="collapsed", **binding)
    return why


def _wanted_day(days: pd.DatetimeIndex) -> pd.Timestamp:
    choices = current().choices
    if "date" in choices:
        with suppress(ValueError):
            if days[0].date() <= (day := date.fromisoformat(choices["date"])) <= days[-1].date():
                return pd.Timestamp(day)
        st.info(
            plain(
                f"{quoted(choices.pop('date'))} is not a date from {iso(days[0])} to "
                f"{iso(days[-1])}, so the last close is shown."
            )
        )
        write_address()
    return days[-1]


def call(why: Explanation) -> None:
    """If the close has no plan, the page ends here: no backtest has tried the last one."""
    try:
        with st.spinner("Finding the reasons"):
            found = reasons(why)
    except InputError as error:
        st.error(plain(error.on_screen), icon=":material/error:")
        st.stop()
    with st.container(gap="xsmall"):
        st.caption(report.timing(why, date.today()))
        _figures(why)
        words, weights = st.columns(2, gap="xsmall")
        with words, st.container(border=True, height="stretch", gap="xsmall"):
            st.markdown(plain(report.trade_sentence(why)))
            st.caption(f"{because.heading(why)}.")
            largest = because.largest(why, found).items()
            lines = [f"1. **{name}.** {plain(said)}" for name, said in largest]
            st.markdown("\n".join(lines) or because.NONE)
        with weights, st.container(border=True, height="stretch", gap="xsmall"):
            panels.table(report.weights_table(why), "The weights wanted and held, and the trade")
            st.caption(report.weights_note(why))
        with st.expander("How the reasons add up to the trade"):
            panels.table(because.parts_table(why, found), "Each reason's part in each fund's trade")
            st.caption(f"In points of weight, rounded. {because.METHOD}")


def _figures(why: Explanation) -> None:
    helps = iter([report.turbulence_sentence(why)])  # the market's comes first
    with st.container(horizontal=True, gap="xsmall"):
        for label, (value, beneath) in report.figures(why).items():
            st.metric(label, value, help=next(helps, None), delta_description=beneath, border=True)


def plan(why: Explanation) -> None:
    universe, steps = why.result.market.universe, report.later_steps(why)
    with st.card("The plan", height="content"):
        st.markdown(plain(report.later_sentence(why)))
        if not steps.empty:
            multiples.asset_key(universe)
            panels.chart(change_bars(steps, universe), "plan", "The change in weights at each step")
        st.markdown("**What shapes the trade**")
        panels.bullets(why.binding or ["No band or constraint is binding."])
