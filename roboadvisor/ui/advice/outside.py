"""The table in which the advisor decides about holdings outside the model."""

from collections.abc import Callable, Mapping, Sequence

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.funds.kinds import is_unknown_fund
from roboadvisor.households.settings import Treatment
from roboadvisor.market.universe import Universe
from roboadvisor.readers.edited_tables import (
    KEEP,
    SELL,
    SIDES,
    changed_choices,
    from_choices_table,
    treatment_options,
)
from roboadvisor.report.editors import choices_table
from roboadvisor.trading.valuation import UnmodelledHolding
from roboadvisor.ui import widgets
from roboadvisor.ui.editor import editable_table
from roboadvisor.ui.session import current

TITLE = "Holdings outside the model"
_HOW = (
    "Keep each, sell it, or count it as one of the model's funds. A row without a tick is only a "
    "suggestion, and is kept meanwhile. One that counts as a fund is sold only when the plan wants "
    "less of that fund."
)


def choose(
    key: str,
    unmodelled: Sequence[UnmodelledHolding],
    universe: Universe,
    choices: Mapping[str, Treatment],
    adopt: Callable[[dict[str, Treatment]], None],
) -> None:
    """Draws the table, and hands all the choices to `adopt` as soon as one is made."""
    table, columns = choices_table(unmodelled, universe), st.column_config

    def decide(changes: Mapping[str, Treatment | None]) -> None:
        tradable = {each.position.name for each in unmodelled if each.can_be_traded}
        stuck = [n for n, c in changes.items() if c and c.action != "keep" and n not in tradable]
        made = {**choices, **changes, **dict.fromkeys(stuck, Treatment())}
        for name, old in choices.items():  # the table has no column for this
            if old.distinct and (new := made[name]) and new.asset == old.asset:
                made[name] = new.model_copy(update={"distinct": True})
        with current().attempt(key):
            adopt({name: choice for name, choice in made.items() if choice})
            if stuck:
                raise InputError(
                    f"{listing(stuck)} can only be kept: to be sold or counted, a holding needs a "
                    "quantity and a value above zero."
                )

    def accept(for_all: str | None) -> None:
        decide(from_choices_table(table, universe.symbols, for_all))

    st.caption(_HOW)
    with st.container(horizontal=True, gap="xsmall"):
        st.button(
            "Accept the suggestions",
            type="primary",
            disabled=bool(table["Chosen"].all()),
            on_click=accept,
            args=(None,),
        )
        for label in (KEEP, SELL):
            st.button(f"{label} all", on_click=accept, args=(label,))
    editable_table(
        key,
        table,
        lambda edited: decide(changed_choices(table, edited, universe.symbols)),
        named_by=["Holding"],
        height="content" if len(table) <= 25 else 600,
        disabled=["Holding", "Description", "Value"],
        column_order=["Holding", "Value", "Choice", "Chosen", "Side", "Description"],
        alt="What to do with each holding outside the model",
        column_config={
            "Value": columns.NumberColumn(format="%,d"),
            "Choice": columns.SelectboxColumn(
                options=list(treatment_options(universe.symbols)), required=True
            ),
            "Chosen": columns.CheckboxColumn(help="Tick it to accept a suggestion."),
            "Side": columns.SelectboxColumn(
                options=SIDES, required=True, help="Where it counts in the overall split."
            ),
        },
    )
    widgets.refusal(key)
    _distinct(f"{key}_distinct", unmodelled, choices, adopt)


def _distinct(
    key: str,
    unmodelled: Sequence[UnmodelledHolding],
    choices: Mapping[str, Treatment],
    adopt: Callable[[dict[str, Treatment]], None],
) -> None:
    """Those that were sold are listed too, since a loss on one bars its fund for 30 days."""
    described = {each.position.name: each.position.description for each in unmodelled}
    counted = (name for name, choice in choices.items() if choice.asset)
    if not (
        unknown := [name for name in counted if is_unknown_fund(name, described.get(name, ""))]
    ):
        return

    def mark(names: list[str]) -> None:
        marked = {n: choices[n].model_copy(update={"distinct": n in names}) for n in unknown}
        with current().attempt(key):
            adopt({**choices, **marked})

    st.multiselect(
        "Distinct from the fund that it counts as",
        unknown,
        help="For wash sales, an unknown holding is taken for the fund that it counts as. Choose "
        "those that are single stocks, or follow another index.",
        placeholder=f"None: {listing(unknown, most=3)} may be the same",
        **widgets.bound(key, [name for name in unknown if choices[name].distinct], mark),
    )
    widgets.refusal(key)
