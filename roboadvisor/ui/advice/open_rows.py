"""The rows of a file that are not accounted for, each with the question what it is."""

from collections.abc import Callable, Sequence

import streamlit as st

from roboadvisor._support.formatting import count, listing
from roboadvisor.readers.holdings.findings import ANSWERS, Answer, OpenRow, Place
from roboadvisor.ui import panels, widgets
from roboadvisor.ui.text import plain

_MOST_SHOWN = 20


def card(
    key: str,
    file: str,
    rows: Sequence[OpenRow],
    answer: Callable[[dict[Place, Answer]], None],
    choose_columns: Callable[[], None],
    dismiss: Callable[[], None],
) -> None:
    keys = {row.place: f"{key}_row_{row.place!r}_{len(row.options)}" for row in rows[:_MOST_SHOWN]}
    stopped = listing(dict.fromkeys(name for row in rows for name in row.accounts), most=4)

    def said() -> dict[Place, Answer]:
        # Not the drafts, since a box's own callback may run after the button's.
        return {
            place: st.session_state[box] for place, box in keys.items() if st.session_state.get(box)
        }

    def leave_out_the_rest() -> None:
        answers = said()
        answer({row.place: answers.get(row.place, "left out") for row in rows})

    caption = f"Until every amount in {file} is accounted for, there are no orders for {stopped}."
    with panels.card("What are these rows?", caption=plain(caption), height="content"):
        for row in rows[:_MOST_SHOWN]:
            left, right = st.columns([3, 2], vertical_alignment="center")
            left.markdown(f"**{plain(row.text)}**  \n{plain(f'{row.place} {row.reason}.')}")
            right.selectbox(
                plain(f"What {str(row.place).lower()} is"),
                row.options,
                index=None,
                format_func=lambda option: ANSWERS[option][0],
                placeholder="Say what it is",
                label_visibility="collapsed",
                **widgets.draft(keys[row.place], None),
            )
        if len(rows) > _MOST_SHOWN:
            st.caption(f"{count(len(rows) - _MOST_SHOWN, 'more row')} will follow.")
        with st.container(horizontal=True):
            st.button(
                "Use these answers",
                f"{key}_use",
                type="primary",
                disabled=not said(),
                on_click=lambda: answer(said()),
            )
            if len(rows) > 1:
                st.button("Leave out the rest", f"{key}_rest", on_click=leave_out_the_rest)
            st.button(
                "Choose the columns", f"{key}_choose", type="tertiary", on_click=choose_columns
            )
            st.button("Not now", f"{key}_dismiss", type="tertiary", on_click=dismiss)
