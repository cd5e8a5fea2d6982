"""A client's tax settings, and what each of their accounts may trade."""

from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from roboadvisor._support.formatting import listing
from roboadvisor._support.memo import digest
from roboadvisor.households.positions import CASH, Account
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.valuations import bare_household
from roboadvisor.practice.fills import approved
from roboadvisor.readers.edited_tables import from_loss_sales_table, tickers
from roboadvisor.report import taxes
from roboadvisor.report.editors import loss_sales_table
from roboadvisor.report.record import approved_sentence
from roboadvisor.scenario.fields import FIRST_DAY
from roboadvisor.ui import editor, widgets
from roboadvisor.ui.advice.state import LOSS_SALES, client_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_BOX = 190
_UNSET = "unset"


def panel(inputs: ClientInputs) -> None:
    """Folded away, under a label that says what is in effect."""
    settings, chosen = bare_household(inputs).taxes, client_state().fields("taxes")
    label = plain(taxes.settings_summary(settings, inputs.currency))
    with editor.fold(LOSS_SALES, label):
        with st.container(horizontal=True):
            with st.container(width=300):
                mode(chosen)
            chosen.number("ordinary_rate", 1.0, width=_BOX)
            chosen.number("capital_rate", 1.0, width=_BOX)
        st.caption(taxes.MODE_NOTES[inputs.client.taxes.tax])
        if settings.is_managed:
            _managing(inputs, chosen)
        _loss_sales(inputs)


def mode(chosen: widgets.Fields) -> None:
    explained = (f"**{name}.** {taxes.MODE_NOTES[key]}" for key, name in taxes.MODE_NAMES.items())
    control = replace(chosen.controls["tax"], help="\n\n".join(explained))
    options = {key or _UNSET: name for key, name in taxes.MODE_NAMES.items()}
    replace(chosen, controls={"tax": control}).unset_as("tax", _UNSET).dropdown("tax", options)


def limits(account: Account, funds: tuple[str, ...]) -> None:
    state, key = client_state(), f"limits_{digest(account.name)[:12]}"

    def change(name: str, value: Any) -> None:
        with current().attempt(key):
            typed = tickers(value) if name == "menu" else value
            state.client = state.client.with_account(account.name, **{name: typed})

    def bound(name: str, value: Any) -> dict[str, Any]:
        return widgets.bound(f"{key}_{name}", value, partial(change, name))

    held = [position for position in account.positions if position.symbol != CASH]
    with st.popover("Limits", type="tertiary", key=key), st.container(width=340):
        st.multiselect(
            "Can buy only",
            list(dict.fromkeys([*(p.symbol for p in held if p.symbol), *funds, *account.menu])),
            help="The account's menu, as in a 401(k). A fund outside the model must count as one "
            "of its funds.",
            placeholder="Any fund",
            accept_new_options=True,
            **bound("menu", list(account.menu)),
        )
        st.multiselect(
            "Never sell",
            list(dict.fromkeys([*(p.name for p in held), *account.never_sell])),
            help="A holding that counts as one of the model's funds still counts towards the mix.",
            placeholder="Anything may be sold",
            **bound("never_sell", list(account.never_sell)),
        )
        st.toggle(
            "Leave this account out",
            help="It gets no orders and is not in the mix. Its dated purchases still count for "
            "wash sales.",
            **bound("left_out", account.left_out),
        )
        widgets.refusal(key)


def limits_summary(account: Account) -> list[str]:
    if account.left_out:
        return ["left out"]
    stated = {"buys only": account.menu, "never sells": account.never_sell}
    return [f"{verb} {listing(names, most=4)}" for verb, names in stated.items() if names]


def _managing(inputs: ClientInputs, chosen: widgets.Fields) -> None:
    year, stated = client_state().fields("tax_year"), inputs.client.tax_year
    is_current = stated.gains_year in (None, inputs.today.year)

    def stamped(changes: dict[str, Any]) -> None:
        year.apply(changes | {"gains_year": date.today().year})

    with st.container(horizontal=True):
        chosen.number("gains_budget", 5_000.0, width=_BOX, placeholder=taxes.NO_BUDGET)
        so_far = {"gains_so_far": stated.gains_so_far if is_current else 0.0}
        replace(year, values=so_far, apply=stamped).number("gains_so_far", 1_000.0, width=_BOX)
    if stated.gains_so_far and not is_current:
        gains = inputs.money(stated.gains_so_far)
        st.caption(plain(f"The gains of {gains} were entered for another year, and do not count."))
    from_record = approved(client_state().opened.record, inputs.client, inputs.today)
    if said := approved_sentence(from_record, inputs.currency):
        st.caption(plain(said))
    with st.container(horizontal=True):
        chosen.toggle("harvest")
        chosen.toggle("fund_bands")
        year.toggle("pay_tax")


def _loss_sales(inputs: ClientInputs) -> None:
    state, columns = client_state(), st.column_config

    def apply(edited: pd.DataFrame) -> None:
        sales = from_loss_sales_table(edited, date.today())
        state.client = state.client.replace(tax_year={"loss_sales": sales})

    st.caption("Recent sales at a loss, in any account. None of these is bought for 30 days.")
    editor.editable_table(
        LOSS_SALES,
        loss_sales_table(inputs.client.tax_year.loss_sales),
        apply,
        named_by=["Symbol"],
        num_rows="dynamic",
        width=400,
        alt="Recent sales at a loss",
        column_config={"Sold on": columns.DateColumn(format="YYYY-MM-DD", min_value=FIRST_DAY)},
    )
