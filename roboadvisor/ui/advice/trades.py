"""Step 4: today's orders, and their tax."""

from collections.abc import Sequence
from datetime import date
from functools import partial

import streamlit as st

from roboadvisor._support.formatting import joined
from roboadvisor._support.memo import digest
from roboadvisor.households.positions import ACCOUNT_TYPES, Account
from roboadvisor.households.transfers import with_deposit
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders, model_notices, trade_warnings
from roboadvisor.practice.fills import open_entry
from roboadvisor.report import taxes, trades
from roboadvisor.report.account_numbers import masker
from roboadvisor.tax.bill import LotSale
from roboadvisor.trading.lot_sales import Order
from roboadvisor.trading.notices import account_notices
from roboadvisor.trading.rebalance import AccountOrders
from roboadvisor.trading.valuation import Caution
from roboadvisor.ui import panels, widgets
from roboadvisor.ui.advice import distributions, household, tax_settings, wizard
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.practice import record
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_LOTS_IN_VIEW = 30


def step(inputs: ClientInputs) -> None:
    record.refusals()
    _controls(inputs)
    state = client_state()
    if open_entry(state.opened.record, state.client):
        record.open_card()
        return
    state.require_no_waiting_edits()
    if state.client.skipped_on(inputs.today):
        unskip = partial(state.change, "skipped", skipped=())
        st.button("Bring back the orders that were skipped in the Book", on_click=unskip)
    orders = client_orders(inputs)
    panels.warnings(trade_warnings(inputs), ":material/schedule:")
    if figures := taxes.tax_figures(inputs):
        panels.figures(figures)
        tax_settings.questions(inputs)
    priced = trades.priced_sentence(inputs.price_list.day, orders.accounts)
    st.markdown(plain(f"{priced} {taxes.basis_sentence(inputs)}"))
    distributions.room(inputs)
    if orders.managed and orders.bill:
        with wizard.explained():  # today's orders stand, whatever another budget meets with
            household.tax_against_risk(inputs, orders.managed, orders.bill.tax)
        household.holdings(inputs, orders.managed)
    if remarks := taxes.remarks(inputs):
        with st.card("Before you trade", icon=":material/checklist:", height="content"):
            panels.bullets(remarks)
    cautions = dict.fromkeys(caution for each in orders.accounts for caution in each.cautions)
    panels.warnings(trades.caution_sentences(list(cautions)))
    for each in orders.accounts:
        _orders(inputs, each)
    record.approval(inputs)
    panels.notices_card(model_notices(inputs))


def rules(chosen: widgets.Fields, width: int | str = "stretch") -> None:
    chosen.number("cash_buffer", 0.5, width=width)
    chosen.number("smallest_trade", 50.0, width=width)
    chosen.toggle("straight")


def orders_and_lots(
    orders: Sequence[Order],
    cautions: Sequence[Caution],
    sales: list[LotSale],
    currency: str,
    warns: bool = True,
) -> None:
    """One account's, on a client's page and in the book. The client's page warns once, for all."""
    if not orders:
        st.success(trades.NO_TRADE, icon=":material/check:")
        return
    panels.warnings(trades.caution_sentences(cautions) if warns else [])
    panels.table(trades.orders_table(orders, currency, cautions), "The orders, sales first")
    if sales:
        st.markdown("**The lots that are sold**")
        draw = st.dataframe if len(sales) > _LOTS_IN_VIEW else panels.table
        draw(taxes.sold_lots_table(sales, currency), alt="Each lot's gain and tax")


def _controls(inputs: ClientInputs) -> None:
    client, masked = inputs.client, masker(inputs.client.accounts)
    with st.container(border=True, horizontal=True, vertical_alignment="bottom"):
        for account in client.accounts:
            if account.deposit or not account.left_out:
                _deposit(account, masked(account.title) if client.accounts[1:] else "")
        rules(client_state().fields("rules"), width=190)
    tax_settings.panel(inputs)
    distributions.panel(inputs)


def _deposit(account: Account, title: str) -> None:
    state, key = client_state(), f"deposit_{digest(account.name)[:12]}"

    def change(amount: float | None) -> None:
        with current().attempt(key):
            for now in (each for each in state.client.accounts if each.name == account.name):
                changed = with_deposit(now, amount or 0.0, date.today())
                state.client = state.client.with_changed(changed)

    widgets.number_box(
        key,
        account.deposit,
        "money",
        1_000.0,
        change,
        label=plain(f"Deposit in {title[:24]}") if title else "Deposit or withdrawal",
        help="Below zero for a withdrawal. It is used to rebalance before anything is sold.",
        width=190,
    )


def _orders(inputs: ClientInputs, advice: AccountOrders) -> None:
    orders, account = client_orders(inputs), advice.account
    is_alone = advice.rebalance is not orders.managed
    with panels.card(plain(account.title), caption=ACCOUNT_TYPES[account.type], height="content"):
        sales = taxes.taxable_sales(orders.sales, account.name)
        orders_and_lots(advice.orders, advice.cautions, sales, inputs.currency, warns=False)
        bands = trades.bands_sentence(advice.rebalance) if is_alone else None
        st.caption(plain(joined(bands, trades.aftermath(advice))))
        panels.warnings(account_notices(advice), ":material/info:")
        if is_alone:
            household.steps(advice.rebalance)
