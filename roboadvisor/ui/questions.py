"""One-click questions, and the line on what is pinned."""

from collections.abc import Sequence
from contextlib import suppress

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor.backtest.pins import run_beside
from roboadvisor.backtest.questions import QUESTIONS, question_asked
from roboadvisor.backtest.result import Backtest
from roboadvisor.report import wording
from roboadvisor.report.answers import answer
from roboadvisor.ui import loading, widgets
from roboadvisor.ui.session import Asked, current
from roboadvisor.ui.text import plain


def pinned_beside(result: Backtest) -> Backtest | None:
    """The latest pin's backtest, if there is one that can run on the result's dates."""
    with st.container(gap=None), suppress(InputError):  # `pinned_line` says why
        return run_beside(current().pins[-1], result, loading.backtest) if current().pins else None
    return None


def offer(keys: Sequence[str]) -> str | None:
    """Shows these questions, and gives the one that the latest pin answers, if any."""
    session = current()
    asked = question_asked(session.pins[-1], session.scenario, keys) if session.pins else None
    st.pills(
        "Ask",
        keys,
        format_func=lambda key: QUESTIONS[key].text,
        size="small",
        wrap=False,
        label_visibility="collapsed",
        **widgets.bound("question", asked, _ask),
    )
    return asked


def pinned_line(result: Backtest, asked: str | None) -> None:
    session = current()
    if not session.pins:
        return
    pin = session.pins[-1]
    try:
        with st.container(gap=None):  # apart from the line, whose text follows the thumb by place
            pinned = run_beside(pin, result, loading.backtest)
    except InputError as error:
        pin_row(f"It cannot be set beside this result. {error}")
    else:
        since = wording.since_pinned(pin, session.scenario)
        pin_row(answer(asked, result, pinned) if asked else since, is_answer=bool(asked))


def pin_row(sentence: str, is_answer: bool = False) -> None:
    session = current()
    with st.container(
        horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall", key="pinned"
    ):
        st.badge("Pinned", icon=":material/keep:", color="violet")
        st.markdown(f"**{plain(sentence)}**") if is_answer else st.caption(plain(sentence))
        st.button(
            "Unpin", type="tertiary", size="small", on_click=session.unpin, args=(session.pins[-1],)
        )


def _ask(key: str | None) -> None:
    """Each question starts from the visitor's own settings, and not from the last question's."""
    session = current()
    if (last := session.last_question) is not None and last.posed == session.scenario:
        session.repin(last.pins)
        session.adopt(last.own)
    elif key is None and session.pins:
        session.unpin(session.pins[-1])
    session.last_question = None
    if key is not None:
        baseline, posed = QUESTIONS[key].pair(session.scenario)
        session.last_question = Asked(session.scenario, session.pins, posed)
        session.pin(baseline)
        session.adopt(posed)
