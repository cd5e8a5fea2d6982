"""The Goals page's sidebar: a slider for each what-if, and the other boxes folded away."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import dollars
from roboadvisor.households.flows import BENEFIT
from roboadvisor.households.goal import CONVERSION_BRACKETS, HouseholdGoal
from roboadvisor.households.positions import ACCOUNT_TYPES
from roboadvisor.households.questionnaire import LEVELS
from roboadvisor.planning import ages
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.projection import why_no_conversions
from roboadvisor.planning.risk import risk_profile
from roboadvisor.planning.starters import SOCIAL_SECURITY
from roboadvisor.report.goal_taxes import bracket_name, idle_conversions
from roboadvisor.ui import widgets
from roboadvisor.ui.advice import distributions, model, people, profile, tax_settings
from roboadvisor.ui.advice.flows import add_flow
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_END = "ending_at"


def sidebar() -> tuple[DeltaGenerator, DeltaGenerator]:
    """Returns the places for the result in brief, and for the `later_sliders`."""
    goal = client_state().client.goal_on(today := date.today())
    with st.sidebar, st.container(gap="xsmall"):
        brief = st.container(border=True, gap=None)
        _spending(goal)
        _retirement(goal, today)
        _claims(goal, today)
        later = st.container(gap="xsmall")
        with st.expander("Amounts and dates"):
            _amounts(goal, today)
        with st.expander("People and ages"):
            _people(goal)
        with st.expander("Tax"):
            _tax()
        with st.expander("Assumptions and model"):
            _assumptions()
    return brief, later


def later_sliders(inputs: ClientInputs, place: DeltaGenerator) -> None:
    """Those that need the prices. The page itself says why, if they cannot be drawn."""
    with place:
        level = inputs.client.risk_level
        with suppress(InputError):
            level = risk_profile(inputs).level
        about = "Moving it overrides the questionnaire, for the orders too. The proposal says so."
        stops, shown = (profile.NO_LEVEL, *LEVELS), level or profile.NO_LEVEL
        _slider("level", "Risk level", about, stops, shown, profile.set_level, profile.level_name)
        with suppress(InputError):
            _conversions(inputs)


def convert_to(bracket: float | None) -> None:
    client_state().change("slide_conversions", goal={"conversions": bracket})


def _slider(
    name: str,
    label: str,
    about: str,
    stops: Sequence[Any],
    value: Any,
    apply: Callable[[Any], None],
    text: Callable[[Any], str] = str,
    disabled: bool = False,
) -> None:
    def moved(stop: Any) -> None:
        with current().attempt(key):
            apply(stop)

    binding = widgets.bound(key := f"slide_{name}", value, moved, is_slider=True)
    st.select_slider(label, stops, format_func=text, help=about, disabled=disabled, **binding)
    widgets.refusal(key)


def _spending(goal: HouseholdGoal) -> None:
    def spend(amount: float) -> None:
        client_state().client = client_state().client.replace(goal={"withdrawal": amount})

    control = goal.controls()["withdrawal"]
    stops = widgets.stops(control.steps, goal.withdrawal, dollars)
    _slider("withdrawal", control.label, control.help, stops, goal.withdrawal, spend, dollars)


def _retirement(goal: HouseholdGoal, today: date) -> None:
    def retire_in(year: int) -> None:
        client = client_state().client
        changes = ages.retiring_in(client.goal_on(date.today()), year)
        if client.goal.years is None:
            del changes["years"]  # the end goes on following the people
        people.set_retirement(changes)

    def text(year: int) -> str:
        return f"{year - goal.birth_year}, in {year}" if goal.birth_year else str(year)

    if people.has_retirement_box():
        label = "Retirement age" if goal.birth_year else "Retirement year"
        years, about = ages.retirement_years(goal, today), "Saving stops and withdrawals begin."
        _slider("retirement", label, about, years, goal.retirement.year, retire_in, text)


def _claims(goal: HouseholdGoal, today: date) -> None:
    def claim(place: int, age: int) -> None:
        flows = list(client_state().client.goal.flows)
        if place < len(flows) and flows[place].claim:  # the same request may have removed it
            flows[place] = ages.claiming_at(flows[place], age)
            client_state().client = client_state().client.replace(goal={"flows": flows})

    about = "The age of claiming. Each year of waiting raises the benefit for life."
    for place, flow in enumerate(goal.flows):
        if flow.claim and len(stops := ages.claiming_ages(goal, flow, today)) > 1:
            label = plain(f"{flow.name[:40]}: claimed at")
            _slider(f"claim_{place}", label, about, stops, flow.claim[1], partial(claim, place))
    if goal.born and not any(flow.kind == BENEFIT for flow in goal.flows):
        about = "Adds it, before tax, to the other income. Its age of claiming is then a slider."
        look: dict[str, Any] = {"icon": ":material/add:", "type": "tertiary", "size": "small"}
        st.button(
            "Add Social Security", help=about, on_click=add_flow, args=(SOCIAL_SECURITY,), **look
        )


def _conversions(inputs: ClientInputs) -> None:
    goal, why_not = inputs.client.goal, why_no_conversions(inputs)
    control, stops = goal.controls()["conversions"], (0.0, *CONVERSION_BRACKETS)
    is_idle, bracket = bool(why_not) and not goal.conversions, goal.conversions or 0.0
    _slider(
        "conversions",
        control.label,
        control.help,
        stops,
        bracket,
        convert_to,
        bracket_name,
        is_idle,
    )
    if is_idle:
        st.caption(f"{why_not[0].upper()}{why_not[1:]}.")
    elif why_not:
        st.error(plain(idle_conversions(inputs)))


def _amounts(goal: HouseholdGoal, today: date) -> None:
    fields = client_state().fields("goal")
    # Their defaults are the example's, which an emptied box must not pass off as the client's.
    fields = replace(fields, defaults={**fields.defaults, "contribution": 0.0, "withdrawal": 0.0})
    fields.number("wealth", 10_000.0, placeholder="All of their money")
    if goal.retirement > today:
        fields.number("contribution", 100.0)
        fields.dropdown("saving_to", ACCOUNT_TYPES)
    people.retirement_box()
    fields.number("withdrawal", 100.0)
    fields.number("flexibility", 5.0)
    fields.number("years", 1, placeholder=f"{goal.years}, until {goal.last_year}")
    fields.number("target", 10_000.0)
    fields.number("chance", 5.0)


def _people(goal: HouseholdGoal) -> None:
    def end_at(age: float | None) -> None:
        state = client_state()
        with current().attempt(_END):
            now = state.client.goal_on(date.today())
            changes = {"years": None} if age is None else ages.ending_at(now, int(age))
            state.client = state.client.replace(goal=changes)

    people.controls()
    if goal.birth_year is not None:
        about = "The client's age at the end. Empty it, and the plan lasts as long as either lives."
        age = goal.last_year - goal.birth_year
        widgets.number_box(_END, age, "number", 1, end_at, label="Plan until age", help=about)
    for account in client_state().client.accounts:
        distributions.owner_box(account, f"{plain(account.title)} belongs to")


def _tax() -> None:
    fields = client_state().fields("goal")
    tax_settings.return_boxes(["income", "state_rate"])
    fields.number("heirs_rate", 1.0)
    fields.number("withdrawal_tax", 1.0, placeholder="None: each year's return")


def _assumptions() -> None:
    state = client_state()
    state.fields("goal").number("inflation", 0.25)
    state.terms().number("fee", step=0.05)
    state.fields("assumptions").number("premium", 0.25)
    state.fields("assumptions").number("cash_rate", 0.25)
    profile.level_override()
    model.controls()
