"""The Goals page's sections."""

from collections.abc import Iterable
from itertools import count
from typing import Any, NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from roboadvisor.charts.advice import fan_chart, schedule_chart
from roboadvisor.charts.income import income_chart
from roboadvisor.charts.spending import spending_chart
from roboadvisor.planning.goal_answers import OnTry
from roboadvisor.planning.goals import Projection
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.projection import (
    goal_amounts,
    goal_conversions,
    goal_projection,
    why_no_conversions,
)
from roboadvisor.report import flows, goal_figures, goal_taxes, goals, taxes
from roboadvisor.report.client import unfinished_answers
from roboadvisor.report.people import people_warnings
from roboadvisor.ui import multiples, panels
from roboadvisor.ui.advice import goal_controls, goal_pin
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.progress import progress
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_USUAL_TRIES = 40  # of the paths, for the answers; it only paces the progress bar


class GoalShown(NamedTuple):
    projection: Projection
    pinned: ClientInputs | None
    solved: DeltaGenerator  # the place for the amounts that come later

    @property
    def pinned_projection(self) -> Projection | None:
        return goal_projection(self.pinned) if self.pinned else None


def headline(inputs: ClientInputs, brief: DeltaGenerator) -> GoalShown:
    """The figures, the wealth and the words. `brief` stays in view beside the sliders."""
    row = st.container(horizontal=True, gap="xsmall")
    (chart, beside), words = st.columns([3, 1], gap="small"), st.container(gap="xsmall")
    solved = beside.container(gap="xsmall")
    with beside, st.spinner("Simulating"):
        projection = goal_projection(inputs)
    outcomes = goal_figures.in_brief(inputs, projection).items()
    brief.markdown("  \n".join(f"**{name}** {plain(said)}" for name, said in outcomes))
    with words:
        shown = GoalShown(projection, goal_pin.line(inputs), solved)
        on_risk = unfinished_answers(inputs), taxes.off_risk_warning(inputs)
        panels.warnings(on_risk, ":material/balance:")
        panels.warnings(people_warnings(inputs), ":material/event:")
        panels.warnings(goal_taxes.tax_warnings(inputs), ":material/request_quote:")
        _example(inputs)
        st.markdown("\n\n".join(map(plain, goals.summary(inputs, projection))))
        st.caption(plain(goals.goal_basis(inputs, projection)))
    with row:
        _metrics(goal_figures.headlines(inputs, projection, shown.pinned_projection))
    with chart:
        _fan(inputs, projection, shown.pinned_projection)
    return shown


def answers(inputs: ClientInputs, shown: GoalShown, conversions: DeltaGenerator) -> None:
    """The last thing that the page does. It is drawn by now, and any click interrupts this."""
    current().runs.drawn()
    pinned, tries = shown.pinned, count(1)
    amounts = shown.solved.container(gap="xsmall")
    with shown.solved, progress("Solving") as advance:

        def on_try() -> None:
            advance(done := next(tries), max(done + 5, _USUAL_TRIES))

        is_asked_alike = pinned and pinned.client.goal.chance == inputs.client.goal.chance
        before = goal_amounts(pinned, on_try=on_try) if pinned and is_asked_alike else None
        solved = goal_amounts(inputs, on_try=on_try)
        with amounts:
            _metrics(goal_figures.solved_headlines(inputs, solved, before), "content")
        if not why_no_conversions(inputs):
            with conversions:
                _conversions(inputs, on_try)


def _metrics(figures: Iterable[goal_figures.Headline], height: Any = "stretch") -> None:
    for each in figures:
        st.metric(
            plain(each.label),
            plain(each.value),
            each.change and each.change.replace("$", r"\$"),  # its sign must stay bare
            "normal" if each.higher_is_better else "inverse",
            help=each.help,
            delta_description=each.note and plain(each.note),
            border=True,
            height=height,
        )


def _conversions(inputs: ClientInputs, on_try: OnTry) -> None:
    tried = goal_conversions(inputs, on_try=on_try)
    caption = "Every bracket, on the same futures."
    with panels.card("Should they convert?", caption=caption, height="content"):
        answer, table = st.columns(2, gap="large")
        with answer:
            st.markdown(plain(goal_taxes.conversions_sentence(inputs, tried)))
            if tried.best != inputs.client.goal.conversions:
                label = goal_taxes.bracket_name(tried.best) if tried.best else "Convert nothing"
                st.button(
                    label, "best_bracket", on_click=goal_controls.convert_to, args=(tried.best,)
                )
            if tried.best:
                st.caption("Only this year's step is taken. Enter it on the client's Trades step.")
        with table:
            panels.table(goal_taxes.conversions_table(inputs, tried), "Each bracket's outcome")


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


def _fan(inputs: ClientInputs, projection: Projection, pinned: Projection | None) -> None:
    caption = "The median, half of the futures, and eight in ten."
    caption += " The pinned median is dotted." if pinned else ""
    with panels.card("Wealth, in today's money", caption=caption, height="content"):
        figure = fan_chart(projection, inputs.currency, pinned)
        panels.chart(figure, "fan", "The range of future wealth")


def income(inputs: ClientInputs, projection: Projection) -> None:
    if (years := projection.taxes).empty:
        return
    caption = (
        "Each year's median, in today's money. Gains and dividends have their own rates, on top of "
        "the income below them."
    )
    if (death := projection.goal.first_death) and death.year < years.index[-1]:
        caption += f" After {death.year} the brackets are those of one person."
    with panels.card(
        "Each year's income, the brackets and the tax", caption=caption, height="content"
    ):
        aged = [flows.ages(projection.goal, year) for year in years.index]
        figure = income_chart(years, goal_taxes.SOURCES, aged, inputs.currency)
        panels.chart(figure, "income", "Each year's income by its source, and its tax")
        with st.expander("Year by year"):
            table = goal_taxes.years_table(projection)
            money = st.column_config.NumberColumn(format="localized")
            columns = dict.fromkeys(map(str, table.select_dtypes("number")), money)
            st.dataframe(table, column_config=columns, alt="Each year's income and tax")


def spending(inputs: ClientInputs, projection: Projection, pinned: Projection | None) -> None:
    goal, yearly = projection.goal, projection.spending
    if not yearly.totals["planned"].any():
        return
    caption = "Each year's median, in today's money. The first and last years may be part years."
    with panels.card(
        "Each year's spending, and what pays for it", caption=caption, height="content"
    ):
        aged = [flows.ages(goal, year) for year in yearly.totals.index]
        before = pinned.spending if pinned else None
        figure = spending_chart(yearly, aged, inputs.currency, before)
        panels.chart(figure, "spending", "Each year's spending by its source")


def allocation(inputs: ClientInputs, projection: Projection) -> None:
    universe = inputs.market.universe
    is_whole = projection.schedule.sum(axis=1).min() > 0.995
    caption = None if is_whole else "The rest is in cash, or is like none of these funds."
    with panels.card("The allocation through the years", caption=caption, height="content"):
        multiples.asset_key(universe)
        figure = schedule_chart(projection, universe)
        panels.chart(figure, "schedule", "The planned weights in each year")
