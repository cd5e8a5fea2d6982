"""Step 1: the questions, and the risk level that they give."""

from collections.abc import Mapping
from datetime import date
from functools import partial

import streamlit as st

from roboadvisor.advice.consultation import Consultation
from roboadvisor.advice.questionnaire import CAPACITY, LEVELS, QUESTIONS, WILLINGNESS, Question
from roboadvisor.formatting import figure
from roboadvisor.report import client as about
from roboadvisor.ui import panels
from roboadvisor.ui.advice import course, fields, path
from roboadvisor.ui.advice.state import desk
from roboadvisor.ui.text import plain


def step(consultation: Consultation) -> None:
    with st.container(horizontal=True):
        fields.text("name", "Client's name")
        fields.text("advisor", "Advisor's name")
    left, right = st.columns(2, gap="xsmall")
    with left:
        _questions("Willingness to take risk", WILLINGNESS)
    with right:
        _questions("Capacity to bear it", CAPACITY)
    with st.card("Risk level", height="content"):
        with path.explained():
            _result(consultation)
        with st.container(horizontal=True):
            level_override(width=260)
            _reason()
    course.card(consultation, with_retirement=True)


def level_override(unset: str = "As the answers give", width: int | None = None) -> None:
    client = desk().client

    def chosen(level: int) -> None:
        override = {"level": level, "day": date.today()} if level else None
        desk().change("override", override=override)

    def spelled(level: int) -> str:
        if level:
            return f"Level {level}: {10 * level}% growth"
        return "As the answers give" if client.assessment else unset

    st.selectbox(
        "Risk level",
        (0, *LEVELS),
        format_func=spelled,
        help="Choosing one overrides the questionnaire. The proposal records that.",
        width=width or "stretch",
        **fields.bound("override_level", client.override.level if client.override else 0, chosen),
    )


def _questions(title: str, questions: Mapping[str, Question]) -> None:
    def answer(key: str, position: int | None) -> None:
        answers = desk().client.answers | {key: position}
        desk().change(key, answers={k: v for k, v in answers.items() if v is not None})

    with st.card(title):
        for key, question in questions.items():
            st.selectbox(
                question.text,
                range(len(question.answers)),
                index=None,
                format_func=question.answers.__getitem__,
                placeholder="Choose an answer",
                **fields.bound(
                    f"answer_{key}", desk().client.answers.get(key), partial(answer, key)
                ),
            )


def _result(consultation: Consultation) -> None:
    client = consultation.client
    if client.risk_level is None:
        st.markdown(f"{len(client.answers)} of {len(QUESTIONS)} questions are answered.")
        return
    fits = [consultation.level_fit(budgets_risk) for budgets_risk in (False, True)]
    panels.figures(
        {
            "Level": f"{consultation.level} of 10",
            "Growth funds": f"{consultation.main_adviser.fits[0].growth_share:.0%}",
            "Risk aversion γ": figure(fits[0].attitude, "ratio"),
            "Defensive budget γ_R": f"{fits[1].attitude:.3g}",
            "A bad year": about.money(consultation, consultation.bad_year * consultation.wealth),
        }
    )
    told = [*about.level_sentences(consultation), about.bad_year_sentence(consultation)]
    st.markdown(plain(" ".join(told)))
    warnings = [*about.level_warnings(consultation), *consultation.main_adviser.fits[0].notices]
    panels.warnings(warnings, ":material/balance:")


def _reason() -> None:
    if (override := desk().client.override) is not None:
        wired = fields.bound(
            "override_reason",
            override.reason,
            lambda new: desk().change("override", override={"reason": new}),
        )
        st.text_input("Why it is overridden", max_chars=500, autocomplete="off", **wired)
