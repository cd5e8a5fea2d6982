"""The table in which the advisor decides about holdings outside the model."""

from collections.abc import Sequence

import streamlit as st

from roboadvisor._support.memo import digest
from roboadvisor.accounts.settings import Treatment
from roboadvisor.market.universe import Universe
from roboadvisor.readers.edited_tables import (
    KEEP,
    SELL,
    SIDES,
    from_choices_table,
    treatment_options,
)
from roboadvisor.report.editors import choices_table
from roboadvisor.trading.valuation import UnmodelledHolding

TITLE = "Holdings outside the model"
_HOW = (
    "Keep each, sell it, or count it as one of the model's funds. Until you apply a choice it is "
    "kept. One that counts as a fund is sold only when the plan wants less of that fund."
)


def choose(
    unmodelled: Sequence[UnmodelledHolding], universe: Universe
) -> dict[str, Treatment] | None:
    """Draws the table, and returns its choices in the run in which they were applied."""
    table, columns = choices_table(unmodelled, universe), st.column_config
    version = digest(table.to_csv())[:12]  # edits belong to the list they were made on
    st.caption(_HOW)
    with st.form(f"choices_{version}", border=False, enter_to_submit=False):
        with st.container(horizontal=True, gap="xsmall"):
            pressed = {
                None: st.form_submit_button("Apply these choices", type="primary"),
                KEEP: st.form_submit_button("Keep all"),
                SELL: st.form_submit_button("Sell all"),
            }
        edited = st.data_editor(
            table,
            key=f"choices_table_{version}",
            hide_index=True,
            placeholder="",
            height="content" if len(table) <= 25 else 600,
            disabled=["Holding", "Description", "Value", "Status"],
            column_order=["Holding", "Value", "Choice", "Status", "Side", "Description"],
            alt="What to do with each holding outside the model",
            column_config={
                "Value": columns.NumberColumn(format="%,d"),
                "Choice": columns.SelectboxColumn(
                    options=list(treatment_options(universe.symbols)), required=True
                ),
                "Side": columns.SelectboxColumn(
                    options=SIDES, required=True, help="Where it counts in the overall split."
                ),
            },
        )
    for for_all, was_pressed in pressed.items():
        if was_pressed:
            return from_choices_table(edited, universe.symbols, for_all)
    return None
