"""The table in which the advisor decides about holdings outside the model."""

from collections.abc import Callable, Mapping, Sequence

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.funds.catalog import TABLE_YEAR
from roboadvisor.funds.kinds import is_unknown_fund
from roboadvisor.households.choosing import ChoiceChanges
from roboadvisor.households.settings import Treatment
from roboadvisor.readers.edited_tables import KEEP, SELL, changed_choices, treatment_options
from roboadvisor.report.choices import OTHERWISE, choices_table
from roboadvisor.trading.unmodelled import Weighed
from roboadvisor.ui import widgets
from roboadvisor.ui.editor import editable_table
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

TITLE = "Holdings outside the model"
_HOW = (
    "Suggested: an index fund counts as the model's like fund, what can be sold for little or no "
    "tax is replaced, and the rest is kept and planned around. A row without a tick is kept "
    "meanwhile. One that counts as a fund does so in every account that does not keep or sell it, "
    "and is sold only when the plan wants less of that fund."
)
_TAX = f"The table of funds is of {TABLE_YEAR}. Each tax is for selling that holding alone."
_RANGE = "A range runs from long-term to short-term, since some shares have no date."


def choose(
    key: str,
    rows: Sequence[Weighed],
    funds: Sequence[str],
    choices: Mapping[str, Treatment],
    change: Callable[[ChoiceChanges], None],
    adopt: Callable[[dict[str, Treatment]], None],
) -> None:
    """Draws the table. `change` gets each edit at once, and `adopt` all that counts as a fund."""
    table, columns, options = choices_table(rows), st.column_config, treatment_options(funds)
    by_key = {(each.account.name, each.holding.position.name): each for each in rows}
    still_open = {own: each for own, each in by_key.items() if each.holding.choice is None}

    def decide(changes: ChoiceChanges) -> None:
        traded = (own for own, choice in changes.items() if choice and choice.action != "keep")
        stuck = [own for own in traded if not by_key[own].holding.can_be_traded]
        with current().attempt(key):
            change({**changes, **dict.fromkeys(stuck, Treatment())})
            if stuck:
                raise InputError(
                    f"{listing(dict.fromkeys(name for _, name in stuck))} can only be kept: to be "
                    "sold or counted, a holding needs a quantity and a value above zero."
                )

    def accept(label: str | None) -> None:
        decide({own: options[label] if label else e.suggested for own, e in still_open.items()})

    st.caption(_HOW)
    with st.container(horizontal=True, gap="xsmall"):
        is_done = not still_open
        st.button(
            "Accept the suggestions",
            type="primary",
            disabled=is_done,
            on_click=accept,
            args=(None,),
        )
        for label in (KEEP, SELL):
            about = "Only the rows without a tick."
            st.button(
                f"{label} the rest", help=about, disabled=is_done, on_click=accept, args=(label,)
            )
    width = 24 + 8 * int(table["Name"].str.len().clip(5, 14).max())
    editable_table(
        key,
        table,
        lambda edited: decide(changed_choices(table, edited, funds)),
        named_by=["In", "Holding"],
        height="content" if len(table) <= 25 else 600,
        disabled=[name for name in table.columns if name not in ("Choice", "Chosen")],
        column_order=[name for name in table.columns if name not in ("In", "Holding")],
        alt="What to do with each holding outside the model",
        column_config={
            "Name": columns.TextColumn("Holding", width=width, pinned=True),
            "Account": columns.TextColumn(width=90),
            "Value": columns.NumberColumn(format="%,d", width=70),
            "Share": columns.NumberColumn(
                format="%.1f%%", width=50, help="Of the household's money."
            ),
            "Mix": columns.TextColumn(width=144),
            "Source": columns.TextColumn(width=58, help="Where the mix comes from."),
            "Gain": columns.NumberColumn(format="%,d", width=66),
            "Tax if sold": columns.TextColumn(width=100, alignment="right"),
            "Choice": columns.SelectboxColumn(options=list(options), required=True, width=98),
            "Chosen": columns.CheckboxColumn("", width=38, help="Tick it to accept a suggestion."),
        },
    )
    has_range = any(e.if_sold.gain is not None and e.if_sold.least < e.if_sold.most for e in rows)
    st.caption(f"{_TAX} {_RANGE if has_range else ''} Scroll right for each suggestion's reason.")
    if others := table["Holding"][table["Why"].str.startswith(OTHERWISE)].unique().tolist():
        st.caption(plain(f"Something else is suggested for {listing(others, most=6)}."))
    widgets.refusal(key)
    _distinct(f"{key}_distinct", rows, choices, adopt)


def _distinct(
    key: str,
    rows: Sequence[Weighed],
    choices: Mapping[str, Treatment],
    adopt: Callable[[dict[str, Treatment]], None],
) -> None:
    """Those that were sold are listed too, since a loss on one bars its fund for 30 days."""
    described = {e.holding.position.name: e.holding.position.description for e in rows}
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
