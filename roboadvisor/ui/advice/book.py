"""The Book page's sections."""

from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import count
from roboadvisor.accounts.positions import Holdings
from roboadvisor.market.market import Market
from roboadvisor.planning.samples import sample_book
from roboadvisor.readers.account_table import read_account_table
from roboadvisor.report import trades
from roboadvisor.trading.book import Book, advise_book, planned_steps, unmodelled_of
from roboadvisor.trading.mandate import latest_market, undated_mandate
from roboadvisor.trading.valuation import PriceList
from roboadvisor.ui import actions, frame, limits, loading, panels, sidebar, widgets
from roboadvisor.ui.advice import outside
from roboadvisor.ui.advice import trades as trade_step
from roboadvisor.ui.advice.columns import HoldingsUpload
from roboadvisor.ui.advice.state import BookState, book_state
from roboadvisor.ui.progress import progress
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain


def controls() -> None:
    def apply(changes: dict[str, Any]) -> None:
        book_state().rules = book_state().rules.checked(dict(book_state().rules) | changes)

    with st.sidebar, st.container(gap="xsmall"):
        st.caption("For every account whose own row does not say otherwise:")
        sidebar.trading_controls(with_risk_aversion=True)
        trade_step.rules(widgets.Fields.of("book", book_state().rules, apply))
        sidebar.unused_profile("An account's own row can give both, with their dates.")


def begin() -> PriceList:
    """Draws the heading. Without usable prices the page ends there."""
    try:
        prices = loading.prices()
        market = latest_market(prices, current().scenario)
    except InputError as error:
        st.title("Book", anchor=False)
        frame.explain(None, error, offer_data=True)
        st.stop()
    with st.container(gap="xxsmall"):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.title("Book", anchor=False, width="content")
            if book_state().is_sample:
                st.badge("Made-up sample", color="orange")
        panels.source_line(
            market.source, "Each account is planned on its own, also those of one person."
        )
        frame.explain(market, None)
    return PriceList(prices, market)


def files(prices: PriceList) -> None:
    held = book_state()
    with st.expander("Files", expanded=not held.is_sample, icon=":material/folder_open:"):
        left, right = st.columns(2)
        with left:
            about = "A broker's export, or a table with account, symbol, quantity and value."
            _upload().drop_zone("Holdings", about)
            st.caption(plain(held.file_names.get("holdings", about)))
        with right:
            about = (
                "A column “account”, and any of type, risk_level, gamma, strategy, delta and cash."
            )
            widgets.file_drop(
                "book_table", "Settings per account (optional)", _take_table, help=about
            )
            st.caption(plain(held.file_names.get("table", about)))
        widgets.refusal("book_holdings", "book_table")
        with st.container(horizontal=True):
            st.button("Sample book", on_click=_sample, args=(prices,))
            if held.file_names:
                st.button("Clear", type="tertiary", on_click=_clear)
    _upload().column_chooser()


def advise(price_list: PriceList) -> Book | None:
    held = book_state()
    if held.holdings is None:
        return None
    prices = loading.prices_for_orders(held.holdings.accounts, held.choices)
    base, today = undated_mandate(current().scenario, held.rules), date.today()
    key = (
        prices.digest,
        tuple(prices.other_closes.items()),
        base,
        today,
        tuple(held.choices.items()),
    )
    if held.advised is None or held.advised[0] != key:
        plans = planned_steps(prices, base, held.holdings, held.table)
        limits.require_plans(price_list.market, plans, "fewer accounts")
        with st.container(gap=None), progress("Planning each account") as advance:
            book = advise_book(
                prices, base, held.holdings, today, held.table, held.choices, True, advance
            )
        held.advised = key, book
        held.unmodelled = unmodelled_of(held.holdings, PriceList(prices, book.market), held.choices)
    return held.advised[1]


def summary(book: Book) -> None:
    panels.figures(trades.book_figures(book))
    panels.warnings([*book.warnings, *trades.marked_orders(book)])
    if book.problems:
        title = f"{count(len(book.problems), 'account')} left out"
        with st.card(title, icon=":material/error:", height="content"):
            panels.bullets([f"{name}: {problem}" for name, problem in book.problems.items()])


def ranking(book: Book) -> None:
    if not book.outcomes:
        return
    caption = "Drift is the share of the money that is not where the model portfolio has it."
    card, source = st.card("By drift", caption=caption, height="content"), book.market.source
    orders = [(outcome.account, outcome.orders) for outcome in book.outcomes]
    with card.header_extras:
        cautions = {outcome.account: outcome.cautions for outcome in book.outcomes}
        write = partial(
            trades.trades_csv, orders, trades.mark(source, book_state().is_sample), cautions
        )
        actions.csv_button("All trades (CSV)", "trades", write, source, type="primary")
    with card:
        columns = st.column_config
        picked = st.dataframe(
            trades.book_table(book),
            hide_index=True,
            on_select="rerun",
            selection_mode="single-row",
            alt="The accounts, the largest drift first",
            column_config={
                "Drift": columns.ProgressColumn(
                    format="%.1f%%", min_value=0, max_value=100, color="primary"
                ),
                **dict.fromkeys(
                    ("Managed", "Kept outside", "Traded"), columns.NumberColumn(format="%,d")
                ),
            },
        )
        shown = book.outcomes[min([*picked["selection"]["rows"], 0][0], len(orders) - 1)]
        st.markdown(
            f"**{plain(shown.account)}** :gray[· tick a row to see another account's orders]"
        )
        if shown.orders:
            trade_step.orders_table(shown.orders, source.currency, shown.cautions)
        else:
            st.markdown(trades.NO_TRADE)
        st.caption(plain(f"{trades.book_summary(book)} {trades.NO_TAXES}"))


def outside_holdings(market: Market) -> None:
    held = book_state()
    if held.unmodelled:
        with st.card(outside.TITLE, height="content"):
            if chosen := outside.choose(held.unmodelled, market.universe):
                held.choices = chosen
                st.rerun()


def _upload() -> HoldingsUpload:
    return HoldingsUpload("book_holdings", _take_holdings, limits.MAX_ACCOUNTS)


def _take_holdings(name: str, holdings: Holdings) -> None:
    if book_state().is_sample:
        _clear()
    held = book_state()
    held.choices = {}  # they were made for other accounts
    held.holdings, held.file_names["holdings"], held.advised = holdings, name, None


def _take_table(name: str, content: bytes) -> None:
    held = book_state()
    held.table = read_account_table(name, content)
    held.file_names["table"], held.advised = name, None


def _sample(prices: PriceList) -> None:
    _clear()
    held = book_state()
    held.holdings, table = sample_book(prices)
    held.file_names["holdings"], held.is_sample = "Made-up accounts", True
    _take_table("Made-up settings", table)


def _clear() -> None:
    _upload().forget()
    st.session_state.book = BookState(rules=book_state().rules)
