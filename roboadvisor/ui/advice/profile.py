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
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

NO_LEVEL, _AS_ANSWERED = 0, LEVELS[-1] + 1  # among the choices of a level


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
            level_override(width=280)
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
    if level == _AS_ANSWERED:
        return "As the answers give"
    return f"Level {level}: {10 * level}% growth" if level else "None: the model as it stands"


def set_level(level: int) -> None:
    """No level needs to be on the record only where it overrides answers."""
    state = client_state()
    is_unset = level == _AS_ANSWERED or (level == NO_LEVEL and not state.client.answers)
    override = None if is_unset else {"level": level or None, "day": date.today()}
    state.client = state.client.replace(override=override)


def level_override(width: int | None = None) -> None:
    client = client_state().client
    unset = _AS_ANSWERED if client.answers else NO_LEVEL
    shown = (client.override.level or NO_LEVEL) if client.override else unset

    def chosen(level: int) -> None:
        with current().attempt("override"):
            set_level(level)

    st.selectbox(
        "Risk level",
        list(dict.fromkeys([unset, NO_LEVEL, *LEVELS])),
        format_func=level_name,
        help="Choosing one, or none, overrides the questionnaire. The proposal records that.",
        width=width or "stretch",
        **widgets.bound("override_level", shown, chosen),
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
    if unfinished := about.unfinished_answers(inputs):
        st.markdown(unfinished)
        return
    risk, bad_year = risk_profile(inputs), profile_bad_year(inputs)
    fit = main_rebalancer(inputs).fits[0] if risk.level else None
    figures = {
        "Level": f"{risk.level} of 10" if risk.level else "None",
        "Growth funds": f"{(fit or risk).growth_share:.0%}",
    }
    if risk.level and main_rebalancer(inputs).policy.risk_setting:
        gamma, gamma_r = (level_fit(inputs, risk.level, name) for name in ("gamma", "gamma_r"))
        figures["Risk aversion γ"] = figure(gamma.risk_aversion, "ratio")
        figures["Defensive budget γ_R"] = f"{gamma_r.risk_aversion:.3g}"
    figures[bad_year.label] = bad_year.value
    panels.figures(figures)
    messages = [*about.level_sentences(inputs), bad_year.sentence]
    st.markdown(plain(" ".join(messages)))
    warnings = [
        *about.level_warnings(inputs),
        bad_year.warning,
        *(fit.notices if fit else ()),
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
