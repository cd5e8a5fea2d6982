"""Step 1: who the client is, the questions, and the risk level that they give."""

from collections.abc import Mapping
from datetime import date
from functools import partial

import streamlit as st

from roboadvisor._support.formatting import figure
from roboadvisor.households.positions import LONGEST_TEXT
from roboadvisor.households.questionnaire import (
    CAPACITY,
    LEVELS,
    QUESTIONS,
    REVIEW,
    WILLINGNESS,
    Question,
    asked,
)
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import level_fit, main_rebalancer
from roboadvisor.planning.risk import risk_profile
from roboadvisor.report import client as about
from roboadvisor.report.bad_year import profile_bad_year
from roboadvisor.ui import panels, widgets
from roboadvisor.ui.advice import glide_path, people, wizard
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.text import plain


def step(inputs: ClientInputs) -> None:
    with st.container(horizontal=True):
        names()
    people.card(inputs)
    _former_answers(inputs)
    left, right = st.columns(2, gap="xsmall")
    with left:
        _questions("Willingness to take risk", WILLINGNESS)
    with right:
        _questions("Capacity to bear it", CAPACITY)
    with st.card("Risk level", height="content"):
        with wizard.explained():
            _result(inputs)
        with st.container(horizontal=True):
            level_override(width=260)
            _reason()
    glide_path.card(inputs)


def names(step: str = "client") -> None:
    """Each step has boxes of its own, since the one that was left is drawn once more."""
    state = client_state()

    def rename(field: str, name: str) -> None:
        state.change(f"{step}_{field}", **{field: name})

    for field, label in (("name", "Client's name"), ("advisor", "Advisor's name")):
        binding = widgets.bound(
            f"{step}_{field}", getattr(state.client, field), partial(rename, field)
        )
        st.text_input(label, max_chars=LONGEST_TEXT, autocomplete="off", **binding)


def level_name(level: int) -> str:
    return f"Level {level}: {10 * level}% growth"


def level_override(unset: str = "As the answers give", width: int | None = None) -> None:
    client = client_state().client

    def chosen(level: int) -> None:
        override = {"level": level, "day": date.today()} if level else None
        client_state().change("override", override=override)

    def spelled(level: int) -> str:
        if level:
            return level_name(level)
        return "As the answers give" if client.assessment else unset

    st.selectbox(
        "Risk level",
        (0, *LEVELS),
        format_func=spelled,
        help="Choosing one overrides the questionnaire. The proposal records that.",
        width=width or "stretch",
        **widgets.bound("override_level", client.override.level if client.override else 0, chosen),
    )


def _former_answers(inputs: ClientInputs) -> None:
    answers = inputs.client.answers
    former = {key: each for key, each in asked(answers).items() if key not in QUESTIONS}
    if said := [f"- {each.text} {each.answers[answers[key]]}." for key, each in former.items()]:
        st.info(plain(REVIEW) + "\n" + "\n".join(said), icon=":material/rate_review:")


def _questions(title: str, questions: Mapping[str, Question]) -> None:
    def answer(key: str, position: int | None) -> None:
        answers = client_state().client.answers | {key: position}
        client_state().change(key, answers={k: v for k, v in answers.items() if v is not None})

    with st.card(title):
        for key, question in questions.items():
            st.selectbox(
                question.text,
                range(len(question.answers)),
                index=None,
                format_func=question.answers.__getitem__,
                placeholder="Choose an answer",
                **widgets.bound(
                    f"answer_{key}", client_state().client.answers.get(key), partial(answer, key)
                ),
            )


def _result(inputs: ClientInputs) -> None:
    client = inputs.client
    if client.risk_level is None:
        st.markdown(
            f"{len(client.answers.keys() & QUESTIONS)} of {len(QUESTIONS)} questions are answered."
        )
        return
    risk, bad_year = risk_profile(inputs), profile_bad_year(inputs)
    figures = {
        "Level": f"{risk.level} of 10",
        "Growth funds": f"{main_rebalancer(inputs).fits[0].growth_share:.0%}",
    }
    if main_rebalancer(inputs).policy.risk_setting:
        gamma, gamma_r = (level_fit(inputs, name).risk_aversion for name in ("gamma", "gamma_r"))
        figures["Risk aversion γ"] = figure(gamma, "ratio")
        figures["Defensive budget γ_R"] = f"{gamma_r:.3g}"
    figures[bad_year.label] = bad_year.value
    panels.figures(figures)
    messages = [*about.level_sentences(inputs), bad_year.sentence]
    st.markdown(plain(" ".join(messages)))
    warnings = [
        *about.level_warnings(inputs),
        bad_year.warning,
        *main_rebalancer(inputs).fits[0].notices,
    ]
    panels.warnings(warnings, ":material/balance:")


def _reason() -> None:
    if (override := client_state().client.override) is not None:
        wired = widgets.bound(
            "override_reason",
            override.reason,
            lambda new: client_state().change("override", override={"reason": new}),
        )
        st.text_input("Why it is overridden", max_chars=500, autocomplete="off", **wired)
