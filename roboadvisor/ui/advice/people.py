"""Who the client is: a birth date for each of one or two people, and whether they are retired."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from roboadvisor.households.people import PLANNING_AGE, Person, are_retired
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.report.people import people_warnings, span_sentence
from roboadvisor.scenario.fields import FIRST_DAY, LAST_DAY
from roboadvisor.ui import panels, widgets
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.text import plain

_PARTNER = "has_partner"
_LIVES_TO = "Client lives to", "Partner lives to"
_LABELS = (("Birth date", "Retired"), ("Partner's birth date", "Partner is retired"))


def card(inputs: ClientInputs) -> None:
    with st.card("Who they are", height="content"):
        for column, draw in zip(st.columns(2, gap="medium"), (_client, _partner), strict=True):
            with column:
                draw()
        retirement_box(width=200)
        st.caption(plain(span_sentence(inputs)))
        panels.warnings(people_warnings(inputs), ":material/event:")


def controls() -> None:
    """The same boxes, one below the other, and how long each of a couple lives."""
    _client()
    _partner()
    about = Person.controls()["planning_age"].help
    for place, label in enumerate(_LIVES_TO if len(_people()) > 1 else ()):
        key, age = f"person_{place}_planning_age", _people()[place].planning_age
        changed = partial(_change, key, place, "planning_age")
        usual = str(PLANNING_AGE)
        widgets.number_box(
            key, age, "number", 1, changed, label=label, help=about, placeholder=usual
        )


def retirement_box(**options: Any) -> None:
    if has_retirement_box():
        replace(client_state().fields("goal"), apply=set_retirement).day("retirement", **options)


def set_retirement(changes: Mapping[str, Any]) -> None:
    """A lifecycle or a glide that was to end with a retirement goes on when that is past."""
    client, today = client_state().client, date.today()
    changed = client.replace(goal=dict(changes))
    if changed.goal.retirement <= today < client.goal.retirement:
        ends = client.course.ends_after_retirement(today, client.goal.retirement)
        changed = changed.replace(course=ends)
    client_state().client = changed


def has_retirement_box() -> bool:
    """People who are retired are asked for no date, unless the goal already has one."""
    client = client_state().client
    return not (are_retired(client.people) and "retirement" in client.goal.example)


def _client() -> None:
    _person(0)
    switched = widgets.bound(_PARTNER, len(_people()) > 1, _with_partner)
    st.toggle("Has a partner", help="Plans for two people.", **switched)
    widgets.refusal(_PARTNER)


def _partner() -> None:
    if len(_people()) > 1:
        _person(1)


def _person(place: int) -> None:
    person, (born, retired) = _people()[place], _LABELS[place]

    def bound(field: str) -> dict[str, Any]:
        changed = partial(_change, key := f"person_{place}_{field}", place, field)
        return widgets.bound(key, getattr(person, field), changed)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        # Any date can be typed, so that one in the future is refused with its reason.
        limits: dict[str, Any] = {"min_value": FIRST_DAY, "max_value": LAST_DAY}
        st.date_input(born, None, format="YYYY-MM-DD", width=200, **limits, **bound("birth_date"))
        st.checkbox(retired, **bound("retired"))
    widgets.refusal(f"person_{place}_birth_date", f"person_{place}_retired")


def _people() -> Sequence[Person]:
    return client_state().client.people or (Person(),)


def _change(key: str, place: int, field: str, value: object) -> None:
    people = [dict(each) for each in _people()]
    if place < len(people):  # the partner may have been removed by the same request
        people[place][field] = value
        client_state().change(key, people=people)


def _with_partner(on: bool) -> None:
    people = _people()
    client_state().change(_PARTNER, people=[*people, Person()][: 2 if on else 1])
