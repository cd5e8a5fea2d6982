"""The tables in which the advisor says what holdings are made of, once for the whole firm."""

from collections.abc import Iterable, Sequence
from datetime import date

import pandas as pd
import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor._support.memo import digest
from roboadvisor.households.positions import CASH, Account, Position
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.readers.fund_table import MIX_COLUMNS, PRICE, SYMBOL, Cells, mix_rows, with_mixes
from roboadvisor.report.choices import mixes_table
from roboadvisor.trading.look_through import LookThrough
from roboadvisor.trading.price_list import PriceList
from roboadvisor.trading.unknown import MOST_UNKNOWN, Unknown, unknown_holdings
from roboadvisor.ui import editor, widgets
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.session import current, kept
from roboadvisor.ui.text import plain

_ASKING = (
    "Give each one's shares in percent. It is asked once, for all your clients. A guess comes from "
    "the name alone, and counts only once you confirm it. There are no orders while over "
    f"{MOST_UNKNOWN:.0%} of a household's money is unknown, or a fund on its menu lacks a mix or a "
    "price."
)
_OVERRIDING = (
    "Shares that you enter, in percent, come before every other source, for all your clients, "
    "unless the holding counts as a fund. To take them back, empty the row and confirm."
)


def ask_for(inputs: ClientInputs, where: str) -> None:
    client = inputs.client
    ask(where, unknown_holdings(inputs.price_list, client.accounts, client.choices))


def ask(where: str, unknown: Iterable[Unknown]) -> None:
    """The short list of what is unknown. Several households may name one holding."""
    rows: dict[str, Unknown] = {}
    for each in sorted(unknown, key=lambda each: (not each.lacks_price, -abs(each.value))):
        rows.setdefault(each.position.name.upper(), each)
    with st.container(gap=None):  # always there, so that what follows keeps its place
        if rows:
            with st.card("What are these made of?", height="content"):
                st.caption(_ASKING)
                _table(f"unknown_{where}", list(rows.values()), None, is_asked=True)


def overrides(where: str, prices: PriceList, accounts: Sequence[Account]) -> None:
    """All that the accounts hold or may buy outside the model."""
    named = {name.upper(): Position(name) for each in accounts for name in each.menu}
    on_menus = set(named)
    named |= {p.name.upper(): p for each in accounts for p in each.positions if p.symbol != CASH}
    rows = [
        Unknown(position, 0.0, lacks_mix=False, is_on_a_menu=name in on_menus)
        for name, position in sorted(named.items())
        if prices.asset(name) is None
    ]
    _fold(
        f"mixes_{where}", "See and change what each holding is made of", rows, prices.look_through
    )


def of_the_firm() -> None:
    rows = [
        Unknown(Position(name, description=facts.name), 0.0, False, False, bool(facts.price))
        for name, facts in sorted(client_state().firm.funds.items())
        if facts.mix or facts.price
    ]
    _fold("mixes_firm", "The mixes and prices that your firm has entered", rows, None)


def _fold(key: str, label: str, rows: Sequence[Unknown], look_through: LookThrough | None) -> None:
    if rows:
        with editor.fold(key, label):
            st.caption(_OVERRIDING)
            _table(key, rows, look_through, is_asked=False)


def _table(
    key: str, rows: Sequence[Unknown], look_through: LookThrough | None, is_asked: bool
) -> None:
    """What is typed waits, by symbol and on any page, until it is confirmed."""
    state, typed, columns = client_state(), kept("typed_mixes", dict[str, Cells]), st.column_config
    table = mixes_table(rows, look_through, state.firm.funds, typed)
    shown = mix_rows(table)

    def note(edited: pd.DataFrame) -> None:
        typed.update(
            {name: row for name, row in mix_rows(edited).items() if row != shown.get(name)}
        )

    def confirm() -> None:
        given = {n: row for n, row in shown.items() if is_asked or n in typed}
        with current().attempt(key):
            funds, faults = with_mixes(state.firm.funds, given, date.today())
            state.firm = state.firm.replace(funds=funds)
            discard(given.keys() - faults.keys())
            if faults:
                raise InputError(" ".join(faults.values()))

    def discard(names: Iterable[str]) -> None:
        for name in names:
            typed.pop(name, None)

    share = columns.NumberColumn(format="%g%%", step=0.01)
    prices = [PRICE] if any(each.is_on_a_menu for each in rows) else []
    described = ["Description"] if is_asked and table["Description"].any() else []
    editor.editable_table(
        key,
        table,
        note,
        named_by=[SYMBOL],
        height="content" if len(table) <= 15 else 560,
        disabled=[SYMBOL, "Description", "Now"],
        column_order=[SYMBOL, *described, "Now", *MIX_COLUMNS, *prices],
        alt="What each holding is made of",
        column_config={
            SYMBOL: columns.TextColumn(width=200 if table[SYMBOL].str.len().max() > 24 else None),
            "Description": columns.TextColumn(width=140 if prices else 200),
            "Now": columns.TextColumn(width=None if is_asked else 210 if prices else 280),
            **dict.fromkeys(MIX_COLUMNS, share),
            "Foreign stocks": {**share, "label": "Foreign", "help": "Foreign stocks"},
            PRICE: columns.NumberColumn(
                format="%.10g", step=1e-4, help="Of a fund on a menu that has no close, today."
            ),
        },
    )
    widgets.refusal(key)
    waiting = [name for name in shown if name in typed]
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        label = "Confirm these mixes" if is_asked else "Confirm the changes"
        # Not a callback, which might run before the table's own. A click is for the rows it saw.
        button = f"{key}_confirm_{digest(str(list(shown)))}"
        if st.button(label, button, type="primary" if is_asked else "secondary"):
            confirm()
            st.rerun()
        if waiting:
            st.button("Discard", f"{key}_drop", type="tertiary", on_click=discard, args=(waiting,))
            st.caption(plain(f"Not in effect until you confirm: {listing(waiting, most=6)}."))
