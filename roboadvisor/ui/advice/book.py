"""The Book page's sections."""

from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import count
from roboadvisor.accounts.positions import Holdings
from roboadvisor.accounts.settings import TradeRules
from roboadvisor.market.market import Market
from roboadvisor.planning.samples import sample_book
from roboadvisor.readers.account_table import NO_TABLE, read_account_table
from roboadvisor.report import trades
from roboadvisor.trading.book import Book, advise_book, planned_steps
from roboadvisor.trading.mandate import latest_market, undated_mandate
from roboadvisor.trading.valuation import PriceList
from roboadvisor.ui import actions, frame, limits, loading, panels, sidebar, widgets
from roboadvisor.ui.advice import outside
from roboadvisor.ui.advice import trades as trade_step
from roboadvisor.ui.advice.columns import HoldingsUpload
from roboadvisor.ui.advice.state import BookInputs, book_state
from roboadvisor.ui.progress import progress
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain


def controls() -> None:
    held = book_state()

    def apply(changes: dict[str, Any]) -> None:
        held.change(rules=TradeRules.checked(dict(held.inputs.rules) | changes))

    with st.sidebar, st.container(gap="xsmall"):
        st.caption("For every account whose own row does not say otherwise:")
        sidebar.trading_controls(with_risk_aversion=True)
        trade_step.rules(widgets.Fields.of("book", held.inputs.rules, apply))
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
            if book_state().inputs.is_sample:
                st.badge("Made-up sample", color="orange")
        panels.source_line(
            market.source, "Each account is planned on its own, also those of one person."
        )
        frame.explain(market, None)
    return PriceList(prices, market)


def files(prices: PriceList) -> None:
    given = book_state().inputs
    with st.expander("Files", expanded=not given.table_is_sample, icon=":material/folder_open:"):
        left, right = st.columns(2)
        with left:
            about = "A broker's export, or a table with account, symbol, quantity and value."
            _upload().drop_zone("Holdings", about)
            st.caption(plain(given.holdings_name or about))
        with right:
            about = (
                "A column “account”, and any of type, risk level, strategy, turnover cap and cash."
            )
            widgets.file_drop(
                "book_table", "Settings per account (optional)", _take_table, help=about
            )
            st.caption(plain(given.table_name or about))
        widgets.refusal("book_holdings", "book_table")
        with st.container(horizontal=True):
            st.button("Sample book", on_click=_sample, args=(prices,))
            if given.holdings_name or given.table_name:
                st.button("Clear", type="tertiary", on_click=_clear)
    _upload().column_chooser()
    if given.is_sample and not given.table_is_sample:
        st.info("Your settings now apply to the made-up accounts. Upload your holdings next.")


def advise(price_list: PriceList) -> Book | None:
    held, given = book_state(), book_state().inputs
    if (holdings := given.holdings) is None:
        return None
    prices = loading.prices_for_orders(holdings.accounts, given.choices)
    base, today = undated_mandate(current().scenario, given.rules), date.today()
    key = (given, prices.digest, tuple(prices.other_closes.items()), base, today)
    if held.advised is None or held.advised[0] != key:
        plans = planned_steps(prices, base, holdings, given.table)
        limits.require_plans(price_list.market, plans, "fewer accounts")
        with st.container(gap=None), progress("Planning each account") as advance:
            book = advise_book(
                prices, base, holdings, today, given.table, given.choices, True, advance
            )
        held.advised = key, book
        price_list = PriceList(prices, book.market)
        held.unmodelled = price_list.unmodelled(holdings.accounts, given.choices)
    return held.advised[1]


def summary(book: Book) -> None:
    panels.figures(trades.book_figures(book))
    panels.warnings([*book.warnings, *book.coverage_warnings, *trades.marked_orders(book)])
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
            trades.trades_csv, orders, trades.mark(source, book_state().inputs.is_sample), cautions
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
            outside.choose(
                "book_choices",
                held.unmodelled,
                market.universe,
                held.inputs.choices,
                lambda choices: held.change(choices=choices),
            )


def _upload() -> HoldingsUpload:
    return HoldingsUpload("book_holdings", _take_holdings, limits.MAX_ACCOUNTS)


def _take_holdings(name: str, holdings: Holdings) -> None:
    held = book_state()
    if held.inputs.table_is_sample:
        held.change(table=NO_TABLE, table_name="", table_is_sample=False)
    # The choices were made for other accounts.
    held.change(holdings=holdings, holdings_name=name, is_sample=False, choices={})


def _take_table(name: str, content: bytes, is_sample: bool = False) -> None:
    table = read_account_table(name, content)
    book_state().change(table=table, table_name=name, table_is_sample=is_sample)


def _sample(prices: PriceList) -> None:
    _clear()
    holdings, table = sample_book(prices)
    book_state().change(holdings=holdings, holdings_name="Made-up accounts", is_sample=True)
    _take_table("Made-up settings", table, is_sample=True)


def _clear() -> None:
    _upload().forget()
    book_state().inputs = BookInputs(rules=book_state().inputs.rules)
