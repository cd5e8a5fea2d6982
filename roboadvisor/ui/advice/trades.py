"""Step 4: today's orders."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from roboadvisor._support.memo import digest
from roboadvisor.accounts.positions import ACCOUNT_TYPES, Account
from roboadvisor.planning.analysis import ClientAnalysis
from roboadvisor.report import trades
from roboadvisor.report.client import trade_warnings
from roboadvisor.trading.orders import Order
from roboadvisor.trading.rebalancer import Advice
from roboadvisor.trading.valuation import Caution
from roboadvisor.ui import actions, panels, widgets
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain


def step(analysis: ClientAnalysis) -> None:
    client_state().require_no_waiting_edits()
    with st.container(border=True, horizontal=True, vertical_alignment="bottom"):
        for account in analysis.client.accounts:
            _deposit(account, named=len(analysis.client.accounts) > 1)
        rules(client_state().fields("rules"), width=190)

    advice, source = analysis.advice, analysis.market.source
    for warning in trade_warnings(analysis):
        st.warning(plain(warning), icon=":material/schedule:")
    with st.container(horizontal=True, vertical_alignment="center"):
        priced = trades.priced_sentence(analysis.price_list.day, advice)
        st.markdown(f"{priced} {trades.NO_TAXES}")
        orders = [(each.valued.account.name, each.trades.orders) for each in advice]
        cautions = {each.valued.account.name: each.cautions for each in advice}
        mark = trades.mark(source, analysis.client.sample)
        write = partial(trades.trades_csv, orders, mark, cautions)
        actions.csv_button("Download (CSV)", "trades", write, source, type="primary")
    for each in advice:
        _orders(each)
    panels.notices_card(analysis.notices)


def rules(chosen: widgets.Fields, width: int | str = "stretch") -> None:
    chosen.number("cash_buffer", 0.5, width=width)
    chosen.number("smallest_trade", 50.0, width=width)
    chosen.toggle("straight")


def orders_table(orders: Sequence[Order], currency: str, cautions: Sequence[Caution]) -> None:
    panels.warnings(trades.caution_sentences(cautions))
    panels.table(trades.orders_table(orders, currency, cautions), "The orders, sales first")


def _deposit(account: Account, named: bool) -> None:
    key = f"deposit_{digest(account.name)[:12]}"

    def change(amount: float | None) -> None:
        with current().attempt(key):
            client_state().client = client_state().client.with_account(
                account.name, deposit=amount or 0.0
            )

    widgets.number_box(
        key,
        account.deposit,
        "money",
        1_000.0,
        change,
        label=plain(f"Deposit in {account.name[:20]}") if named else "Deposit or withdrawal",
        help="Below zero for a withdrawal. It is used to rebalance before anything is sold.",
        width=190,
    )


def _orders(advice: Advice) -> None:
    account, orders = advice.valued.account, advice.trades.orders
    with st.card(plain(account.name), caption=ACCOUNT_TYPES[account.type], height="content"):
        if orders:
            orders_table(orders, advice.rebalancer.market.source.currency, advice.cautions)
        else:
            st.success(trades.NO_TRADE, icon=":material/check:")
        st.caption(plain(trades.aftermath(advice)))
        for notice in advice.notices:
            st.warning(plain(notice), icon=":material/info:")
        with st.expander("The next planned steps, and the model portfolio"):
            panels.table(
                trades.steps_table(advice), "The weights now, at each step, and in the model"
            )
            st.caption(
                "Later steps are planned anew when their day comes."
                if len(advice.plan.weights) > 1
                else "This plan has one step only."
            )
