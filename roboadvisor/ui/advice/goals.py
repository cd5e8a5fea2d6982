"""The Goals page's sections."""

from datetime import date

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from roboadvisor.charts.advice import fan_chart, schedule_chart
from roboadvisor.charts.spending import spending_chart
from roboadvisor.planning.goals import Projection
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.projection import goal_projection, tax_on_withdrawals
from roboadvisor.planning.risk import MIDDLE_LEVEL
from roboadvisor.report import flows, goals, taxes
from roboadvisor.report.people import people_warnings
from roboadvisor.ui import multiples, panels
from roboadvisor.ui.advice import ages, goal_pin, model, people, profile
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.text import plain


def controls() -> DeltaGenerator:
    """Returns the place for the tax rate, whose suggestion needs the prices."""
    goal, assumed = client_state().fields("goal"), client_state().fields("assumptions")
    with st.sidebar, st.container(gap="xsmall"):
        profile.level_override(unset=f"None yet: {MIDDLE_LEVEL} is assumed")
        goal.number("wealth", 10_000.0, placeholder="All of their money")
        in_effect = client_state().client.goal_on(today := date.today())
        if in_effect.retirement > today:
            goal.number("contribution", 100.0)
        people.retirement_box()
        goal.number("withdrawal", 100.0)
        goal.number("years", 1, placeholder=f"{in_effect.years}, until {in_effect.last_year}")
        with st.expander("People and ages"):
            ages.controls()
        with st.expander("Tax and flexible spending"):
            for_tax = st.container(gap="xsmall")
            goal.number("flexibility", 5.0)
        goal.number("target", 10_000.0)
        goal.number("chance", 5.0)
        goal.number("inflation", 0.25)
        client_state().terms().number("fee", step=0.05)
        assumed.number("premium", 0.25)
        assumed.number("cash_rate", 0.25)
        with st.expander("Model"):
            model.controls()
    return for_tax


def tax_rate(inputs: ClientInputs, place: DeltaGenerator) -> None:
    with place:
        tax = tax_on_withdrawals(inputs)
        suggested = f"Suggested: {100 * tax.rate if tax else 0:g}"
        client_state().fields("goal").number("withdrawal_tax", 1.0, placeholder=suggested)
        st.caption(plain(goals.suggestion_sentence(inputs)))


def headline(inputs: ClientInputs) -> tuple[Projection, Projection | None]:
    """Returns the projection, and the pinned plan's if there is one to show."""
    figures, sentences, pin = st.container(), st.container(gap="xsmall"), st.container()
    with figures, st.spinner("Simulating"):
        projection = goal_projection(inputs)
    with pin:
        pinned = goal_pin.line(inputs)
    with figures, st.container(horizontal=True, gap="xsmall"):
        for each in goals.headlines(inputs, projection, pinned):
            st.metric(
                plain(each.label),
                plain(each.value),
                each.change and each.change.replace("$", r"\$"),  # its sign must stay bare
                "normal" if each.higher_is_better else "inverse",
                help=each.help,
                delta_description=each.note and plain(each.note),
                border=True,
                height="stretch",
            )
    with sentences:
        st.markdown("\n\n".join(map(plain, goals.summary(inputs, projection))))
        panels.warnings([taxes.off_risk_warning(inputs)], ":material/balance:")
        panels.warnings(people_warnings(inputs), ":material/event:")
        _example(inputs)
    return projection, pinned


def _example(inputs: ClientInputs) -> None:
    def confirm() -> None:
        client = client_state().client
        shown = client.goal_on(inputs.today).still_example(inputs.today)
        rest = [name for name in client.goal.example if name not in shown]
        client_state().change("example", goal={"example": rest})

    if sentence := goals.example_sentence(inputs):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.caption(plain(sentence), width="content")
            label, icon = "Use as the client's own", ":material/check:"
            st.button(label, icon=icon, type="tertiary", size="small", on_click=confirm)


def idle_flows(projection: Projection) -> None:
    """Below the table, which would otherwise move under the hand that is filling it in."""
    with st.container():
        panels.warnings(projection.notices, ":material/edit:")


def fan(inputs: ClientInputs, projection: Projection, pinned: Projection | None) -> None:
    caption = "The line is the median. The bands hold half of the futures, and eight in ten."
    with st.card("Wealth, in today's money", caption=caption, height="content"):
        figure = fan_chart(projection, inputs.currency, pinned)
        panels.chart(figure, "fan", "The range of future wealth")
        st.caption(plain(goals.goal_basis(inputs, projection)))


def spending(inputs: ClientInputs, projection: Projection, pinned: Projection | None) -> None:
    goal, yearly = projection.goal, projection.spending
    if not yearly.totals["planned"].any():
        return
    caption = "Each year's median, in today's money. The first and last years may be part years."
    with st.card("Each year's spending, and what pays for it", caption=caption, height="content"):
        aged = [flows.ages(goal, year) for year in yearly.totals.index]
        before = pinned.spending if pinned else None
        figure = spending_chart(yearly, aged, inputs.currency, before)
        panels.chart(figure, "spending", "Each year's spending by its source")


def allocation(inputs: ClientInputs, projection: Projection) -> None:
    universe = inputs.market.universe
    is_whole = projection.schedule.sum(axis=1).min() > 0.995
    caption = None if is_whole else "The rest is in cash, or is like none of these funds."
    with st.card("The allocation through the years", caption=caption, height="content"):
        multiples.asset_key(universe)
        figure = schedule_chart(projection, universe)
        panels.chart(figure, "schedule", "The planned weights in each year")
