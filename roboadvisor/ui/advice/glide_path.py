"""A client's lifecycle and glide."""

from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor.households.questionnaire import LEVELS
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.risk import risk_profile
from roboadvisor.report.client import course_sentences
from roboadvisor.scenario.groups import SUGGESTED_TARGET
from roboadvisor.ui import panels, widgets
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_LEVELS_SHED = 3  # by a lifecycle that has just been switched on


def card(inputs: ClientInputs) -> None:
    caption = "Both follow the retirement date, unless you give them another."
    if inputs.client.goal.retirement <= inputs.today:
        caption = "The retirement date has come, so each needs an end of its own."
    with panels.card("Growing more cautious", caption=caption, height="content"):
        left, right = st.columns(2, gap="medium")
        with left:
            _lifecycle(inputs)
        with right:
            _glide(inputs)
        with suppress(InputError):  # the page says why the model cannot be held
            if messages := course_sentences(inputs):
                st.caption(plain(" ".join(messages)))


def _with_end(name: str, changes: dict[str, Any], today: date) -> dict[str, Any]:
    """What is switched on after retirement is given an end of its own."""
    client = client_state().client
    ends = client.course.model_copy(update=changes).ends_after_retirement(today)
    has_retired = client.goal.retirement <= today
    return changes | {name: ends[name]} if has_retired and name in ends else changes


def _usual_end(inputs: ClientInputs) -> int:
    return max(round(10 * risk_profile(inputs).growth_share) - _LEVELS_SHED, LEVELS[0])


def _lifecycle(inputs: ClientInputs) -> None:
    client = inputs.client

    def switched(on: bool) -> None:
        with current().attempt("lifecycle"):
            start = client.course.lifecycle_start or inputs.today
            changes = {"end_level": _usual_end(inputs) if on else None, "lifecycle_start": start}
            course = _with_end("lifecycle_end", changes, inputs.today)
            client_state().client = client_state().client.replace(course=course)

    is_on = client.course.end_level is not None
    about = "Moves steadily to another risk level, from the client's or else the model's own mix."
    st.toggle("Lifecycle", help=about, **widgets.bound("lifecycle", is_on, switched))
    widgets.refusal("lifecycle")
    if is_on:
        course = client_state().fields("course")
        with st.container(horizontal=True, gap="xsmall"):
            course.dropdown("end_level", {level: str(level) for level in LEVELS})
            course.day("lifecycle_start", inputs.today)
            course.day("lifecycle_end", client.goal.retirement)


def _glide(inputs: ClientInputs) -> None:
    client, course = inputs.client, client_state().fields("course")

    def anew(changes: dict[str, Any]) -> None:
        course.apply(changes | {"glide_starts": ()})  # a changed glide sets out from today

    def switched(on: bool) -> None:
        changes = {"target_share": SUGGESTED_TARGET if on else None}
        anew(_with_end("glide_end", changes, inputs.today))

    is_on = client.course.target_share is not None
    wired = widgets.bound("glide", is_on, switched)
    about = "Moves in equal steps to a fixed defensive share, whatever the forecast says."
    st.toggle("Glide to a target", help=about, **wired)
    if is_on:
        glide = replace(course, apply=anew)
        with st.container(horizontal=True, gap="xsmall"):
            glide.number("target_share", 5.0)
            glide.number("target_steps", 1)
            glide.day("glide_end", client.goal.retirement)
