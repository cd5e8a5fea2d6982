"""The Explorer's one-click questions, and the line on what is pinned."""

from contextlib import suppress

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor.backtest.pins import run_beside
from roboadvisor.backtest.questions import QUESTIONS, on_offer, question_asked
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


def offer() -> None:
    session = current()
    asked = question_asked(session.pins[-1], session.scenario) if session.pins else None
    st.pills(
        "Ask",
        list(on_offer(session.scenario)),
        format_func=lambda key: QUESTIONS[key].text,
        size="small",
        wrap=False,
        label_visibility="collapsed",
        **widgets.bound("question", asked, _ask),
    )


def pinned_line(result: Backtest) -> None:
    session = current()
    if not session.pins:
        return
    pin = session.pins[-1]
    try:
        with st.container(gap=None):  # apart from the line, whose text follows the thumb by place
            pinned = run_beside(pin, result, loading.backtest)
    except InputError as error:
        asked, sentence = None, f"It cannot be set beside this result. {error}"
    else:
        asked = question_asked(pin, session.scenario)
        since = wording.since_pinned(pin, session.scenario)
        sentence = answer(asked, result, pinned) if asked else since
    with st.container(
        horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall", key="pinned"
    ):
        st.badge("Pinned", icon=":material/keep:", color="violet")
        st.markdown(f"**{plain(sentence)}**") if asked else st.caption(plain(sentence))
        st.button("Unpin", type="tertiary", size="small", on_click=session.unpin, args=(pin,))


def _ask(key: str | None) -> None:
    """Each question starts from the visitor's own settings, and not from the last question's."""
    session = current()
    if (last := session.last_question) is not None and last.posed == session.scenario:
        session.pins = last.pins
        session.adopt(last.own)
    elif key is None and session.pins:
        session.unpin(session.pins[-1])
    session.last_question = None
    if key is not None:
        baseline, posed = QUESTIONS[key].pair(session.scenario)
        session.last_question = Asked(session.scenario, session.pins, posed)
        session.pin(baseline)
        session.adopt(posed)
