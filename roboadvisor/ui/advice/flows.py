"""The table of a goal's other income and spending."""

from datetime import date

import pandas as pd
import streamlit as st

from roboadvisor.households.flows import read_when
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.starters import STARTERS, starter
from roboadvisor.readers.flow_table import INCOME_KINDS, MONTHLY, ONCE, SPENDING, from_flows_table
from roboadvisor.report.flows import flow_sentences, flows_table
from roboadvisor.ui import editor, widgets
from roboadvisor.ui.advice.state import FLOWS, client_state
from roboadvisor.ui.session import kept
from roboadvisor.ui.text import plain

_HOW = (
    "Wages, pensions and Social Security are before tax. For a date, type 2035-06, 2035, "
    "retirement or, once the sidebar has the birth dates, an age: 67, or partner 67. Social "
    "Security from an age is the benefit at full age; from a date, it is the amount that is paid."
)


def panel(inputs: ClientInputs) -> None:
    goal = inputs.client.goal_on(inputs.today)
    with editor.fold(FLOWS, "Other income and spending", icon=":material/payments:"):
        with st.container(horizontal=True, gap="xsmall"):
            for kind in STARTERS:
                st.button(
                    kind, icon=":material/add:", size="small", on_click=add_flow, args=(kind,)
                )
        widgets.refusal(FLOWS)
        _table()
        st.caption(_HOW)
        if sentences := flow_sentences(goal, inputs.currency):
            st.caption("\n".join(f"- {plain(sentence)}" for sentence in sentences))


def add_flow(kind: str) -> None:
    editor.unfold(FLOWS)
    goal = client_state().client.goal_on(date.today())
    client_state().change(FLOWS, goal={"flows": (*goal.flows, starter(kind, goal, date.today()))})


def _table() -> None:
    state, columns = client_state(), st.column_config
    # Dates stay as they were typed: a table that is drawn anew loses its cursor.
    spellings: dict[date | str, str] = kept("flow_spellings", dict)

    def apply(edited: pd.DataFrame) -> None:
        state.client = state.client.replace(goal={"flows": from_flows_table(edited)})
        typed = [*edited["From"].dropna(), *edited["Until"].dropna()]
        spellings.clear()
        spellings.update({read_when(text): text for text in typed if text.strip()})

    editor.editable_table(
        FLOWS,
        flows_table(state.client.goal.flows, spellings),
        apply,
        named_by=["Name"],
        num_rows="dynamic",
        alt="Other income and spending",
        column_config={
            "Kind": columns.SelectboxColumn(options=[*INCOME_KINDS.values(), SPENDING]),
            "Amount": columns.NumberColumn(format="localized", step=0.01),
            "Paid": columns.SelectboxColumn(options=[MONTHLY, ONCE], default=MONTHLY),
            "From": columns.TextColumn(help="A year or an age stands for its January."),
            "Until": columns.TextColumn(
                help="The first month in which it is not paid. Left empty, it goes on to the end."
            ),
            "Rises with inflation": columns.CheckboxColumn(
                default=True,
                help="Ticked, the amount is in today's money. Otherwise it is the very amount "
                "that will be paid, and it never rises.",
            ),
        },
    )
