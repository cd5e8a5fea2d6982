"""This year's step on the Trades step: distributions, conversions, and the room that is left."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import Unit, joined
from roboadvisor._support.memo import digest
from roboadvisor.households.positions import Account, Transfer
from roboadvisor.households.transfers import GOES_TO, with_monthly, without_transfer
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.valuations import require_transfers_paid_for, valued_accounts
from roboadvisor.report import this_year
from roboadvisor.ui import panels, widgets
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_BOX = 180
_OWNERS = {"": "Not said", "client": "The client", "partner": "The partner"}
_TRANSFERS = {
    "distribution": ("Distribute today", "With what is withheld. It counts as a required one."),
    "conversion": ("Convert today", "With what is withheld. It goes to the owner's own Roth IRA."),
}

Edit = Callable[[Account, Any], Account]


def panel(inputs: ClientInputs) -> None:
    """Folded away, under a label that says what is entered. What is required stays in view."""
    label = plain(this_year.instructions_summary(inputs))
    with st.expander(label, **widgets.draft("distributions_open", False)):
        for account in inputs.client.accounts:
            if account.type == "tax-deferred" or account.transfers or not account.left_out:
                _account(inputs, account)
    for each in this_year.required(inputs):
        is_met = each.amount is not None and not each.unplanned
        said = plain(this_year.required_sentence(inputs, each))
        (st.success if is_met else st.warning)(said, icon=":material/event_repeat:")
    if monthly := this_year.monthly_sentences(inputs):
        st.caption(plain(" ".join(monthly)))


def room(inputs: ClientInputs) -> None:
    planned = this_year.planned_conversion(inputs)
    if not (rooms := this_year.rooms(inputs)):
        panels.warnings([planned], ":material/info:")
        return
    is_managed, budget = client_orders(inputs).managed, inputs.client.taxes.gains_budget
    with panels.card(
        f"Room left in {inputs.today.year}", caption="Before the sales.", height="content"
    ):
        for number, (column, each) in enumerate(zip(st.columns(3), rooms, strict=False)):
            note = f"of {each.for_what}"
            if each.after is None:
                note += "; unknown after them"
            elif each.after != each.before:
                note += f"; {inputs.money(each.after)} after them"
            label = each.where[0].upper() + each.where[1:]
            column.metric(label, plain(inputs.money(each.before)), delta_description=plain(note))
            if is_managed:
                column.button(
                    "This is the gains budget"
                    if budget == each.budget
                    else "Make it the gains budget",
                    key=f"room_{number}",
                    size="small",
                    disabled=budget == each.budget,
                    help=plain(f"Sets the year's gains budget to {inputs.money(each.budget)}."),
                    on_click=partial(_set_budget, each.budget),
                )
        st.caption(plain(joined(this_year.return_sentence(inputs), planned)))


def owner_box(account: Account, label: str, **options: Any) -> None:
    """Only a couple's sheltered accounts need one, and only if some are tax-deferred."""
    client = client_state().client
    has_deferred = any(each.type == "tax-deferred" for each in client.accounts)
    if client.people[1:] and has_deferred and account.type != "taxable":
        chosen = _editing(account, "owner", lambda now, owner: replace(now, owner=owner or None))
        binding = widgets.bound(_key(account, "owner"), account.owner or "", chosen)
        st.selectbox(label, list(_OWNERS), format_func=_OWNERS.__getitem__, **binding, **options)


def _set_budget(amount: float) -> None:
    client_state().change("room", taxes={"gains_budget": amount})


def _account(inputs: ClientInputs, account: Account) -> None:
    is_deferred = account.type == "tax-deferred"
    with st.container(border=True, gap="xsmall"):
        st.markdown(f"**{plain(account.title)}**")
        with st.container(horizontal=True, gap="xsmall"):
            owner_box(account, "Belongs to", width=_BOX)
            if is_deferred:
                _year(inputs, account)
        with st.container(horizontal=True, gap="xsmall"):
            _monthly(inputs, account)
        for kind in _TRANSFERS if is_deferred or account.transfers else ():
            with st.container(horizontal=True, gap="xsmall"):
                _transfer(inputs, account, kind)


def _monthly(inputs: ClientInputs, account: Account) -> None:
    def amount(now: Account, typed: float | None) -> Account:
        if typed:
            held = sum(e.managed for e in valued_accounts(inputs) if e.account.name == now.name)
            if typed > held:
                raise InputError(f"That is more than the {inputs.money(held)} in the account.")
        return with_monthly(now, typed or 0.0, date.today())

    def months(now: Account, typed: float | None) -> Account:
        monthly = now.monthly and replace(now.monthly, reserve_months=int(typed or 1))
        return replace(now, monthly=monthly)

    about = "The custodian pays it from the cash. It counts from next month."
    monthly = account.monthly
    _box(
        account,
        "Monthly withdrawal",
        about,
        monthly.amount if monthly else None,
        amount,
        step=100.0,
    )
    if monthly:
        about = "So many months stay in cash. It is refilled once fewer than two are left."
        _box(account, "Months in reserve", about, monthly.reserve_months, months, "number", 1)


def _year(inputs: ClientInputs, account: Account) -> None:
    year = inputs.today.year

    def entered(name: str, now: Account, typed: float | None) -> Account:
        value: Any = typed if name == "closing_balance" else typed or 0.0
        known = now.year_of_distributions(date.today().year)
        return replace(now, distributions=replace(known, **{name: value}))

    boxes = {
        "closing_balance": (f"Balance on 31 Dec {year - 1}", "It sets the required distribution."),
        "taken": (f"Taken in {year}", "So far, apart from the monthly withdrawal beside this."),
        "converted": (f"Converted in {year}", "So far. It is in the year's income."),
    }
    owing = (a.name for each in this_year.required(inputs) for a in each.accounts)
    if account.name not in owing:
        del boxes["closing_balance"]
    for name, (label, about) in boxes.items():
        value = getattr(account.year_of_distributions(year), name)
        _box(account, label, about, value, partial(entered, name))


def _transfer(inputs: ClientInputs, account: Account, kind: Any) -> None:
    fitting = (a for a in inputs.client.accounts if a.type == GOES_TO[kind] and not a.left_out)
    # A conversion goes to its owner's Roth account, and hardly to an HSA.
    ranked = sorted(
        fitting, key=lambda a: ("roth" not in a.title.lower(), a.owner != account.owner)
    )
    by_name = {each.name: each.title for each in ranked}
    receivers = ({"": "The client"} if kind == "distribution" else {}) | by_name

    def entered(name: str, now: Account, typed: Any) -> Account:
        new = Transfer(kind, 0.0, next(iter(receivers), ""), day=date.today())
        own = next((each for each in now.transfers if each.kind == kind), new)
        value: Any = 0.0 if typed is None else typed
        if name == "amount" and not value:
            return without_transfer(now, own, date.today())
        own = replace(own, **{name: value})
        others = tuple(each for each in now.transfers if each.kind != kind)
        now = replace(now, transfers=(*others, own) if own.amount else others)
        if name == "amount" and own.amount > 0:
            client = client_state().client.with_changed(now)
            require_transfers_paid_for(replace(inputs, client=client))
        return now

    own = next((each for each in account.transfers if each.kind == kind), None)
    _box(account, *_TRANSFERS[kind], own.amount if own else None, partial(entered, "amount"))
    if own is None:
        return
    key, chosen = _key(account, f"{kind}_to"), partial(entered, "to")
    options = receivers if own.to in receivers else {own.to: "Choose an account"} | receivers
    binding = widgets.bound(key, own.to, _editing(account, f"{kind}_to", chosen))
    st.selectbox("Paid to", list(options), format_func=options.__getitem__, width=_BOX, **binding)
    label, about = f"Withheld on {kind} (%)", "The share that the custodian sends as tax."
    _box(
        account, label, about, own.withholding, partial(entered, "withholding"), "percent", 1.0, 220
    )


def _box(
    account: Account,
    label: str,
    about: str,
    value: float | None,
    edit: Edit,
    unit: Unit = "money",
    step: float = 1_000.0,
    width: int = _BOX,
) -> None:
    with st.container(width=width, gap="xsmall"):
        entered = _editing(account, label, edit)
        widgets.number_box(
            _key(account, label), value, unit, step, entered, label=label, help=about
        )


def _editing(account: Account, control: str, edit: Edit) -> Callable[[Any], None]:
    def entered(value: Any) -> None:
        state = client_state()
        with current().attempt(_key(account, control)):
            for now in (each for each in state.client.accounts if each.name == account.name):
                state.client = state.client.with_changed(edit(now, value))

    return entered


def _key(account: Account, control: str) -> str:
    return f"{'_'.join(control.lower().split()[:4])}_{digest(account.name)[:12]}"
