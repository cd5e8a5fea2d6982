"""The household on the Trades step: its tax against its risk, and which account holds what."""

import math
from functools import partial

import streamlit as st

from roboadvisor.charts.advice import allocation_bars
from roboadvisor.charts.palette import asset_colours
from roboadvisor.charts.taxes import frontier_chart, location_bars, location_colours
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.report import taxes
from roboadvisor.trading.household_advice import HouseholdAdvice
from roboadvisor.ui import multiples, panels, widgets
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.text import plain

_BUDGET = "budget_on_chart"


def tax_against_risk(inputs: ClientInputs, household: HouseholdAdvice) -> None:
    """Shown only where the budget decides something."""
    with st.spinner("Trying other budgets"):
        points = household.frontier
    if len({round(point.tax) for point in points}) < 2:
        return
    budgets = [point.budget for point in points]
    label = partial(taxes.budget_label, inputs)
    present = household.settings.gains_budget
    present = math.inf if present is None else present
    caption = "Reaching the shaded range realises gains. Choose how far to go this year."
    with st.card("Tax against risk", caption=caption, height="content"):
        left, right = st.columns([3, 2], gap="medium")
        with left:
            currency = inputs.market.source.currency
            figure = frontier_chart(household, list(map(label, budgets)), currency)
            panels.chart(figure, "frontier", "The tax at each distance from the target")
        with right:
            # Streamlit tells stops apart by their text, so the present one replaces its look-alike.
            stops = {label(stop): stop for stop in (*budgets, math.inf, present)}
            st.select_slider(
                "Gains budget for the year",
                sorted(stops.values()),
                format_func=label,
                help="Its stops are the chart's points. Type any other amount in the tax settings.",
                **widgets.bound(_BUDGET, present, _set_budget, is_slider=True),
            )
            widgets.refusal(_BUDGET)
            _transition(inputs, household)


def holdings(inputs: ClientInputs, household: HouseholdAdvice) -> None:
    universe, locations = household.rebalancer.market.universe, household.locations
    with st.card("After the trades", caption=taxes.risk_sentence(household), height="content"):
        mix = taxes.mix(household)
        shown = {name: c for name, c in asset_colours(universe).items() if mix.loc[name].any()}
        multiples.colour_key(shown | location_colours(locations, universe))
        left, right = st.columns(2, gap="medium")
        with left:
            st.markdown("**The mix against the target**")
            figure = allocation_bars(mix, universe)
            panels.chart(figure, "mix", "The weights now, after the trades, and in the target")
        with right:
            st.markdown("**Which account holds what**")
            figure = location_bars(locations, universe, inputs.market.source.currency)
            panels.chart(figure, "locations", "The money in each fund, by account")
        st.caption(taxes.PICTURE_NOTE)
        with st.expander("The mix in figures"):
            panels.table(taxes.mix_table(household), "The weights now, after, and in the target")


def _transition(inputs: ClientInputs, household: HouseholdAdvice) -> None:
    with st.spinner("Planning the next years"):
        years = household.transition
    if not years:
        if household.is_at_risk:
            st.markdown("These trades reach the range. Lower the budget to spread them over years.")
        return
    st.markdown(plain(taxes.transition_sentence(inputs, household)))
    with st.container(height=200 if len(years) > 5 else "content", border=False):
        panels.table(taxes.transition_table(inputs, household), "The transition, year by year")


def _set_budget(amount: float) -> None:
    client_state().change(_BUDGET, taxes={"gains_budget": None if math.isinf(amount) else amount})
