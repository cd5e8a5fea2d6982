"""The Goals page's sections."""

import streamlit as st

from roboadvisor.charts.advice import fan_chart, schedule_chart
from roboadvisor.planning.analysis import MIDDLE_LEVEL, ClientAnalysis
from roboadvisor.report import goals, taxes
from roboadvisor.ui import multiples, panels, sidebar, widgets
from roboadvisor.ui.advice import course, profile
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.text import plain


def controls() -> None:
    goal, assumed = client_state().fields("goal"), client_state().fields("assumptions")
    with st.sidebar, st.container(gap="xsmall"):
        profile.level_override(unset=f"None yet: {MIDDLE_LEVEL} is assumed")
        goal.number("wealth", 10_000.0, placeholder="The managed money")
        goal.number("contribution", 100.0)
        goal.day("retirement")
        goal.number("withdrawal", 100.0)
        goal.number("years", 1)
        goal.number("target", 10_000.0)
        goal.number("chance", 5.0)
        goal.number("inflation", 0.25)
        widgets.Fields.of_scenario().number("fee", step=0.05)
        assumed.number("premium", 0.25)
        assumed.number("cash_rate", 0.25)
        with st.expander("Strategy"):
            sidebar.trading_controls(taxes=client_state().client.taxes)
        sidebar.unused_profile(course.WHERE)


def headline(analysis: ClientAnalysis) -> None:
    with st.spinner("Simulating"):
        figures = goals.goal_figures(analysis)
    panels.figures(figures)
    level = f"It is invested at risk level {analysis.level}."
    st.markdown(plain(f"{goals.plan_sentence(analysis)} {level} {goals.verdict(analysis)}"))
    if off_risk := taxes.off_risk_warning(analysis):
        st.warning(plain(off_risk), icon=":material/balance:")


def fan(analysis: ClientAnalysis) -> None:
    caption = "The line is the median. The bands hold half of the futures, and eight in ten."
    with st.card("Wealth, in today's money", caption=caption, height="content"):
        figure = fan_chart(analysis.projection, analysis.market.source.currency)
        panels.chart(figure, "fan", "The range of future wealth")
        st.caption(plain(goals.goal_assumptions(analysis)))


def allocation(analysis: ClientAnalysis) -> None:
    universe = analysis.market.universe
    with st.card("The allocation through the years", height="content"):
        multiples.asset_key(universe)
        figure = schedule_chart(analysis.projection, universe)
        panels.chart(figure, "schedule", "The planned weights in each year")
