"""The household on the Trades step: its tax against its risk, and which account holds what."""

import math
from functools import partial

import streamlit as st

from roboadvisor.charts.advice import allocation_bars
from roboadvisor.charts.palette import holding_colours
from roboadvisor.charts.taxes import frontier_chart, location_bars, location_colours
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.off_target import is_in_range
from roboadvisor.report import households, taxes, trades
from roboadvisor.trading.rebalance import Rebalance
from roboadvisor.ui import multiples, panels, widgets
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.text import plain

_BUDGET = "budget_on_chart"


def tax_against_risk(inputs: ClientInputs, household: Rebalance, tax: float) -> None:
    """Shown only where the budget decides something."""
    with st.spinner("Trying other budgets"):
        points = household.frontier
    if len({round(point.tax) for point in points}) < 2:
        return
    budgets = [point.budget for point in points]
    label = partial(taxes.budget_label, inputs)
    present = household.given.taxes.gains_budget
    present = math.inf if present is None else present
    caption = "Each point is a gains budget, and the shade is the client's range of risk."
    with panels.card("Tax against risk", caption=caption, height="content"):
        left, right = st.columns([3, 2], gap="medium")
        with left:
            currency = inputs.currency
            figure = frontier_chart(household, tax, list(map(label, budgets)), currency)
            panels.chart(figure, "frontier", "The tax at each distance from the target")
        with right:
            st.select_slider(
                "Gains budget for the year",
                widgets.stops((*budgets, math.inf), present, label),
                format_func=label,
                help="Its stops are the chart's points. Type any other amount in the tax settings.",
                **widgets.bound(_BUDGET, present, _set_budget, is_slider=True),
            )
            widgets.refusal(_BUDGET)
            _transition(inputs, household)


def holdings(inputs: ClientInputs, household: Rebalance) -> None:
    universe, locations = household.rebalancer.market.universe, taxes.locations(inputs, household)
    with panels.card("After the trades", caption=taxes.risk_sentence(household), height="content"):
        if household.wealth < 1:
            return
        mix = taxes.mix(household)
        colours = holding_colours(universe)
        shown = {name: colours[name] for name in mix.index[mix.any(axis=1)]}
        multiples.colour_key(shown | location_colours(locations, universe))
        left, right = st.columns(2, gap="medium")
        with left:
            st.markdown("**The mix against the target**")
            figure = allocation_bars(mix, universe)
            panels.chart(figure, "mix", "The weights now, after the trades, and in the target")
        with right:
            st.markdown("**Which account holds what**")
            figure = location_bars(locations, universe, inputs.currency)
            panels.chart(figure, "locations", "The money in each fund, by account")
        if household.given.kept_money:
            st.caption(taxes.PICTURE_NOTE)
        steps(household)


def steps(rebalance: Rebalance) -> None:
    with st.expander("The weights, the next planned steps, and the model portfolio"):
        panels.table(
            trades.steps_table(rebalance), "The weights now, at each step, and in the model"
        )
        st.caption(
            "Later steps are planned anew when their day comes."
            if len(rebalance.decision.weights) > 1
            else "This plan has one step only."
        )


def _transition(inputs: ClientInputs, household: Rebalance) -> None:
    with st.spinner("Planning the next years"):
        years = household.transition.years
    if not years:
        if is_in_range(household):
            st.markdown("These trades reach the range. Lower the budget to spread them over years.")
        return
    st.markdown(plain(households.transition_sentence(household.transition, inputs.currency)))
    with st.container(height=200 if len(years) > 5 else "content", border=False):
        panels.table(taxes.transition_table(inputs, household), "The transition, year by year")


def _set_budget(amount: float) -> None:
    client_state().change(_BUDGET, taxes={"gains_budget": None if math.isinf(amount) else amount})
