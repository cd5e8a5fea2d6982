"""A client's tax settings, and what each of their accounts may trade."""

from collections.abc import Sequence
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
from roboadvisor.readers.edited_tables import from_loss_sales_table, menu_entries
from roboadvisor.report import taxes
from roboadvisor.report.editors import loss_sales_table
from roboadvisor.report.record import approved_sentence
from roboadvisor.scenario.fields import FIRST_DAY
from roboadvisor.scenario.taxes import BEFORE_TAX
from roboadvisor.ui import editor, widgets
from roboadvisor.ui.advice.state import LOSS_SALES, client_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_BOX = 190
_UNSET = "unset"
# What only the advisor can say of a taxable account: the question's label, and its two answers.
_ASKED = {
    "undated_long_term": ("Shares with no date are", "Long-term", "Short-term"),
    "average_cost": ("Mutual funds are sold", "At average cost", "By lot"),
}
_NOT_KNOWN = "Not known"
_FILINGS = {"single": "Single", "joint": "Joint"}
_OF_THE_RETURN = ("social_security", "qualified_dividends", "exempt_interest", "state_rate")


def panel(inputs: ClientInputs) -> None:
    """Folded away, under a label that says what is in effect."""
    settings, chosen = bare_household(inputs).taxes, client_state().fields("taxes")
    label = plain(taxes.settings_summary(inputs))
    with editor.fold(LOSS_SALES, label):
        with st.container(horizontal=True):
            with st.container(width=300):
                mode(chosen)
            if settings.year_so_far is None:
                chosen.number("ordinary_rate", 1.0, width=_BOX)
                chosen.number("capital_rate", 1.0, width=_BOX)
        st.caption(taxes.MODE_NOTES[inputs.client.taxes.tax])
        if inputs.client.taxes.tax != BEFORE_TAX:
            with st.container(horizontal=True):
                more = () if inputs.client.taxes.income is None else _OF_THE_RETURN
                return_boxes(["income", *more], _BOX)
        if settings.is_taxed:
            _this_year(inputs)
        if settings.is_managed:
            _managing(chosen)
        _loss_sales(inputs)


def return_boxes(names: Sequence[str], width: int | None = None) -> None:
    """The filing status, and these amounts of the year's return."""
    state, client = client_state(), client_state().client

    def stamped(changes: dict[str, Any]) -> None:
        stamp = {"income_year": date.today().year} if "income" in changes else {}
        state.client = state.client.replace(taxes=changes, tax_year=stamp)

    fields = replace(state.fields("taxes"), apply=stamped)
    usual = client.taxes.model_copy(update={"filing": None}).filing_of(client.people)
    options = {_UNSET: f"As the people: {usual}" if usual else "Not said"} | _FILINGS
    with st.container(width=width or "stretch", gap="xsmall"):
        fields.unset_as("filing", _UNSET).dropdown("filing", options)
        if client.taxes.income is not None and client.taxes.filing_of(client.people) is None:
            st.error("Choose one, or the flat rates hold.")
    for name in names:
        step = 0.5 if name == "state_rate" else 1_000.0
        with st.container(width=width or "stretch", gap="xsmall"):
            empty = "As in the goal" if name == "social_security" else "Not known"
            fields.number(name, step, placeholder=empty)


def questions(inputs: ClientInputs) -> None:
    """What the tax still depends on, asked once of each account."""
    for setting, (accounts, said) in taxes.open_questions(inputs).items():
        label, *answers = _ASKED[setting]
        with st.container(border=True):
            st.markdown(f":material/help: {plain(said)}")
            for name in accounts:
                with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                    title = bare_household(inputs).title_of(name)
                    st.markdown(f"**{plain(title)}** · {label}", width="content")
                    for answer, value in zip(answers, (True, False), strict=True):
                        key = f"ask_{setting}_{digest(name)[:12]}_{value}"
                        st.button(answer, key, on_click=partial(_answer, name, setting, value))


def _answer(account: str, setting: str, value: bool | None) -> None:
    state = client_state()
    state.client = state.client.with_account(account, **{setting: value})


def mode(chosen: widgets.Fields) -> None:
    explained = (f"**{name}.** {taxes.MODE_NOTES[key]}" for key, name in taxes.MODE_NAMES.items())
    control = replace(chosen.controls["tax"], help="\n\n".join(explained))
    options = {key or _UNSET: name for key, name in taxes.MODE_NAMES.items()}
    replace(chosen, controls={"tax": control}).unset_as("tax", _UNSET).dropdown("tax", options)


def limits(account: Account, funds: tuple[str, ...]) -> None:
    state, key = client_state(), f"limits_{digest(account.name)[:12]}"

    def change(name: str, value: Any) -> None:
        with current().attempt(key):
            typed = menu_entries(value) if name == "menu" else value
            state.client = state.client.with_account(account.name, **{name: typed})

    def choose(name: str, answers: dict[str, bool | None], text: str) -> None:
        change(name, answers[text])

    def bound(name: str, value: Any) -> dict[str, Any]:
        return widgets.bound(f"{key}_{name}", value, partial(change, name))

    if (panel := widgets.open_popover("Limits", key)) is None:
        return
    held = [position for position in account.positions if position.symbol != CASH]
    with panel, st.container(width=340):
        st.multiselect(
            "Can buy only",
            list(dict.fromkeys([*(p.name.upper() for p in held), *funds, *account.menu])),
            help="The account's menu, as in a 401(k). A fund outside the model needs a mix and a "
            "price; you are asked for what is missing.",
            placeholder="Any fund",
            accept_new_options=True,
            **bound("menu", list(account.menu)),
        )
        st.multiselect(
            "Never sell",
            list(dict.fromkeys([*(p.name for p in held), *account.never_sell])),
            help="It still counts towards the mix. What you keep in the table below is here too.",
            placeholder="Anything may be sold",
            **bound("never_sell", list(account.never_sell)),
        )
        for setting, (label, yes, no) in _ASKED.items() if account.type == "taxable" else ():
            answers = {_NOT_KNOWN: None, yes: True, no: False}
            shown = next(
                text for text, each in answers.items() if each is getattr(account, setting)
            )
            st.selectbox(
                label,
                list(answers),
                **widgets.bound(f"{key}_{setting}", shown, partial(choose, setting, answers)),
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
    stated = {"buys only": account.menu, "keeps": account.never_sell}
    said = [f"{verb} {listing(names, most=4)}" for verb, names in stated.items() if names]
    if account.type == "taxable" and account.undated_long_term:
        said.append("undated shares long-term")
    if account.type == "taxable" and account.average_cost:
        said.append("average cost")
    return said


def _this_year(inputs: ClientInputs) -> None:
    """Each amount is stamped with its year, and counts in no other."""
    state, stated, year = client_state(), inputs.client.tax_year, inputs.today.year
    boxes = [
        ("tax_year", "gains_so_far", "gains_year", "gains"),
        ("tax_year", "short_gains_so_far", "gains_year", "short-term gains"),
        ("taxes", "carried_losses", "losses_year", "carried losses"),
    ]
    if inputs.client.taxes.income is None and not stated.short_gains_in(year):
        del boxes[1]  # only a return has brackets to fill

    def stamped(group: str, stamp: str, changes: dict[str, Any]) -> None:
        client, this_year = state.client, date.today().year
        if getattr(client.tax_year, stamp) not in (None, this_year) and group == "tax_year":
            changes = {"gains_so_far": 0.0, "short_gains_so_far": 0.0} | changes
        state.client = client.replace(**{group: changes}).replace(tax_year={stamp: this_year})

    outdated = []
    with st.container(horizontal=True):
        for group, name, stamp, noun in boxes:
            fields = state.fields(group)
            if (amount := fields.values[name]) and getattr(stated, stamp) not in (None, year):
                outdated.append(f"The {noun} of {inputs.money(amount)}")
                fields = replace(fields, values={name: 0.0})
            replace(fields, apply=partial(stamped, group, stamp)).number(name, 1_000.0, width=_BOX)
    for each in outdated:
        st.caption(plain(f"{each} were entered for another year, and do not count."))
    if said := approved_sentence(inputs.approved, inputs.currency):
        st.caption(plain(said))


def _managing(chosen: widgets.Fields) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen.number("gains_budget", 5_000.0, width=_BOX, placeholder=taxes.NO_BUDGET)
        chosen.toggle("harvest")
        chosen.toggle("fund_bands")
        client_state().fields("tax_year").toggle("pay_tax")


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
