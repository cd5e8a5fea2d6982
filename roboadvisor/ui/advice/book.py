"""The Book page's heading, and its sections for accounts that come from files."""

from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import count, joined, listing
from roboadvisor.households.choosing import ChoiceChanges, with_choices, word_on
from roboadvisor.households.joining import File, join_files, with_file
from roboadvisor.households.positions import Holdings
from roboadvisor.households.settings import TradeRules
from roboadvisor.planning.samples import sample_book
from roboadvisor.policies.idle import idle_settings
from roboadvisor.readers.account_table import NO_TABLE, read_account_table
from roboadvisor.readers.holdings.reader import require_at_most
from roboadvisor.report import households, trades
from roboadvisor.report.practice import DRIFT
from roboadvisor.report.taxes import MODE_NAMES, MODE_NOTES, taxable_sales
from roboadvisor.scenario.taxes import MANAGED
from roboadvisor.trading.account_settings import match_rows, settled
from roboadvisor.trading.book import Book, advise_book
from roboadvisor.trading.grouping import group_accounts
from roboadvisor.trading.mandate import latest_market, undated_mandate
from roboadvisor.trading.price_list import PriceList
from roboadvisor.trading.runner import Outcome
from roboadvisor.trading.unknown import unknown_holdings
from roboadvisor.trading.unmodelled import weighed
from roboadvisor.ui import actions, fragments, frame, limits, loading, panels, sidebar, widgets
from roboadvisor.ui.advice import mixes, outside, tax_settings
from roboadvisor.ui.advice import trades as trade_step
from roboadvisor.ui.advice.columns import HoldingsUpload
from roboadvisor.ui.advice.state import BookInputs, BookOutside, book_state, client_state
from roboadvisor.ui.practice import clients
from roboadvisor.ui.practice.state import is_on, practice_state
from roboadvisor.ui.progress import progress
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_SOURCES = {"clients": "Your clients", "files": "From files"}
_AMOUNTS = (
    *("Managed", "Kept outside", "Traded", "Gain"),
    *("Estimated tax", "If long-term", "On withdrawals", "Tax if alone"),
)
_SHARES = ("Growth now", "Growth after", "Target")


def controls() -> None:
    held = book_state()

    def apply(changes: dict[str, Any]) -> None:
        held.change(rules=TradeRules.checked(dict(held.inputs.rules) | changes))

    with st.sidebar, st.container(gap="xsmall"):
        st.caption("For every account whose own row does not say otherwise:")
        sidebar.trading_controls(with_risk_aversion=True, fields=_settings)
        fragments.folded("Taxes", _taxes, key="book_taxes")
        trade_step.rules(widgets.Fields.of("book", held.inputs.rules, apply))
        sidebar.unused_profile("An account's own row can give both, with their dates.")


def is_of_clients() -> bool:
    return current().choices.get("book", _usual_source()) == "clients"


def title() -> None:
    is_saved = is_of_clients()
    is_sample = practice_state().shows_samples if is_saved else book_state().inputs.is_sample
    with panels.title_row("Book", is_sample):
        st.space("stretch")
        if is_saved:
            clients.sample_button()
        widgets.segments(
            "Whose book", _SOURCES, widgets.page_choice("book", _SOURCES, _usual_source())[1]
        )


def begin() -> PriceList:
    """Draws the heading of a book from files. Without usable prices the page ends there."""
    with st.container(gap="xxsmall"):
        title()
        try:
            prices = loading.prices()
            price_list = PriceList(prices, market := latest_market(prices, current().scenario))
        except InputError as error:
            frame.explain(None, error, offer_data=True)
            st.stop()
        panels.source_line(market.source, _approach())
        frame.explain(market, None)
    return price_list


def files(prices: PriceList) -> None:
    given = book_state().inputs
    with st.expander("Files", expanded=not given.table_is_sample, icon=":material/folder_open:"):
        left, right = st.columns(2)
        with left:
            about = (
                "A broker's export, or a table with account, symbol, quantity and value. Files "
                "that are dropped together are joined, and a file of lots adds to them."
            )
            _upload().drop_zone("Holdings", about)
            st.caption(plain(given.holdings_name or about))
        with right:
            about = (
                "A column “account”, and any of household, type, risk level, strategy, cash, "
                "menu, never sell and sell."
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
    if given.holdings is None:
        return None
    holdings = replace(given.holdings, accounts=tuple(given.accounts))
    base, today = undated_mandate(current().scenario, given.rules), date.today()
    prices = loading.prices_for_book(base, holdings, given.table, given.choices)
    entered = client_state().firm.funds
    key = (given, entered, prices.digest, prices.on_holdings, base, today)
    if held.advised is None or held.advised[0] != key:
        grouping = group_accounts(holdings, given.table, base, prices, given.choices)
        limits.require_orders(price_list.market, grouping.households)
        with st.container(gap=None), progress("Planning each household") as advance:
            book = advise_book(
                prices,
                base,
                holdings,
                today,
                given.table,
                given.choices,
                True,
                advance,
                None,
                entered,
            )
        held.advised = key, book
        listed, own = PriceList(prices, book.market, entered), grouping.households
        held.outside = BookOutside(
            listed,
            [account for each in own for account in each.accounts],
            [row for each in own for row in weighed(listed, each, today)],
            [row for each in own for row in unknown_holdings(listed, each.accounts, each.choices)],
        )
    return held.advised[1]


def summary(book: Book) -> None:
    panels.figures(trades.book_figures(book))
    panels.warnings([*trades.book_warnings(book), *trades.marked_orders(book)])
    if book.problems:
        title = f"{count(len(book.problems), 'account')} left out"
        with st.card(title, icon=":material/error:", height="content"):
            panels.bullets(trades.problem_lines(book))
    if found := book_state().outside:
        mixes.ask("book", found.unknown)


def by_household(book: Book) -> None:
    if not book.households:
        return
    currency = book.market.source.currency
    card = st.card("Households", caption=DRIFT, height="content")
    with card.header_extras:
        _downloads(book)
    with card:
        st.caption(trades.NO_RECORD)
        table = households.households_table(book)
        shown = book.households[_picked(table, "The households, the largest drift first")]
        st.markdown(f"**{plain(shown.name)}** :gray[· tick a row to see another household]")
        st.markdown(plain(households.household_sentence(shown, currency)))
        panels.warnings(shown.notices, ":material/info:")
        for outcome in (each for each in book.outcomes if each.account in shown.accounts):
            if shown.accounts != (shown.name,):
                st.markdown(f"*{plain(outcome.account)}*")
            _orders(outcome, currency)
        st.caption(plain(f"{trades.book_summary(book)} {households.basis(book.households)}"))


def ranking(book: Book) -> None:
    """The accounts whose taxes are ignored."""
    if not (outcomes := book.untaxed):
        return
    title = "Other accounts, by drift" if book.households else "By drift"
    card, currency = st.card(title, caption=DRIFT, height="content"), book.market.source.currency
    if not book.households:
        with card.header_extras:
            _downloads(book)
    with card:
        if not book.households:
            st.caption(trades.NO_RECORD)
        shown = outcomes[_picked(trades.book_table(book), "The accounts, the largest drift first")]
        st.markdown(
            f"**{plain(shown.account)}** :gray[· tick a row to see another account's orders]"
        )
        _orders(shown, currency)
        summary = "" if book.households else trades.book_summary(book)
        st.caption(plain(joined(summary, trades.NO_TAXES, trades.ignored_gain(book))))


def outside_holdings() -> None:
    held = book_state()
    if (found := held.outside) is None:
        return
    if found.rows:
        with st.card(outside.TITLE, height="content"):
            outside.choose(
                "book_choices",
                found.rows,
                found.prices.symbols,
                held.inputs.choices,
                _choose,
                lambda choices: held.change(choices=choices),
            )
    mixes.overrides("book", found.prices, found.accounts)


def _choose(changes: ChoiceChanges) -> None:
    """What the table of settings says of a holding stands."""
    given = book_state().inputs
    read = {each.name: each for each in given.holdings.accounts} if given.holdings else {}
    rows = match_rows(given.table, read).rows
    stated = {name: settled(read[name], rows.get(name, ()))[0] for name in {a for a, _ in changes}}
    free = {(a, name): each for (a, name), each in changes.items() if not word_on(stated[a], name)}
    accounts, choices = with_choices(given.accounts, given.choices, free)
    words = {
        each.name: dict.fromkeys(each.sell, "sell") | dict.fromkeys(each.never_sell, "keep")
        for each in accounts
        if each.sell or each.never_sell
    }
    book_state().change(choices=choices, words=words)
    if fixed := [
        f"{name} in {account}" for account, name in changes if (account, name) not in free
    ]:
        raise InputError(f"The table of settings decides on {listing(fixed)}; change it there.")


def _usual_source() -> str:
    return "clients" if is_on() or practice_state().shows_samples else "files"


def _settings() -> widgets.Fields:
    """Where any household may be managed for tax, the settings for that are not idle."""
    settings, scenario = widgets.Fields.of_scenario(), current().scenario
    if _table_states_tax() or scenario.taxes.tax is None:
        return replace(settings, idle=idle_settings(scenario.replace(tax=MANAGED)))
    return settings


def _taxes() -> None:
    tax_settings.mode(settings := _settings())
    for name in ("ordinary_rate", "capital_rate"):
        settings.number(name, step=1.0)
    settings.number("carried_losses", step=1_000.0)
    settings.number("gains_budget", step=1_000.0, placeholder="No limit")
    settings.toggle("harvest")
    settings.toggle("fund_bands")
    st.caption("The losses and the budget are each household's own. The Explorer shares these.")


def _table_states_tax() -> bool:
    return any("tax" in dict(row) for row in book_state().inputs.table.rows.values())


def _approach() -> str:
    tax = current().scenario.taxes.tax
    unless = " The table of settings may say otherwise." if _table_states_tax() else ""
    return f"{MODE_NAMES[tax]}. {MODE_NOTES[tax]}{unless}"


def _downloads(book: Book) -> None:
    source = book.market.source
    mark = trades.mark(source.is_simulated, book_state().inputs.is_sample)
    cautions = {outcome.account: outcome.cautions for outcome in book.outcomes}
    if book.households:
        write = partial(trades.lots_csv, book.orders, book.sales, mark, cautions)
        about = "A row for each purchase and each lot sold. The broker needs these lots."
        actions.csv_button("By lot (CSV)", "lots", write, source, help=about)
    write = partial(trades.trades_csv, book.orders, mark, cautions)
    actions.csv_button("All trades (CSV)", "trades", write, source, type="primary")


def _picked(table: pd.DataFrame, alt: str) -> int:
    columns = st.column_config
    formats = {
        "Drift": columns.ProgressColumn(
            format="%.1f%%", min_value=0, max_value=100, color="primary"
        ),
        **dict.fromkeys(_AMOUNTS, columns.NumberColumn(format="%,d")),
        **dict.fromkeys(_SHARES, columns.NumberColumn(format="%.1f%%")),
    }
    return panels.ticked_row(table, alt, is_required=False, column_config=formats)


def _orders(outcome: Outcome, currency: str) -> None:
    sales = taxable_sales(outcome.sales, outcome.account)
    trade_step.orders_and_lots(outcome.orders, outcome.cautions, sales, currency)


def _upload() -> HoldingsUpload:
    return HoldingsUpload("book_holdings", _take_holdings, limits.MAX_ACCOUNTS)


def _take_holdings(name: str, holdings: Holdings) -> None:
    held, drop = book_state(), widgets.drops("book_holdings")
    files = with_file(_files_beside(holdings, drop), name, holdings)
    joined = require_at_most(join_files(files), limits.MAX_ACCOUNTS)
    if held.inputs.table_is_sample:
        held.change(table=NO_TABLE, table_name="", table_is_sample=False)
    if len(files) == 1:  # the choices were made for other accounts
        held.change(choices={}, words={})
    names = listing((each for each, _ in files), most=4)
    held.change(holdings=joined, holdings_name=names, files=files, drop=drop, is_sample=False)


def _files_beside(new: Holdings, drop: int) -> tuple[File, ...]:
    """The files that stay. A later drop of positions begins a new book, but for its own lots."""
    given = book_state().inputs
    if drop == given.drop or _has_only_lots(new):
        return given.files
    if not all(_has_only_lots(file) for _, file in given.files):
        return ()
    together = join_files([*given.files, ("", new)])
    is_same_book = len(together.accounts) + len(together.problems) == len(new.accounts)
    return given.files if is_same_book else ()


def _has_only_lots(holdings: Holdings) -> bool:
    return bool(holdings.accounts) and all(account.only_lots for account in holdings.accounts)


def _take_table(name: str, content: bytes, is_sample: bool = False) -> None:
    table = read_account_table(name, content)
    book_state().change(table=table, table_name=name, table_is_sample=is_sample)


def _sample(prices: PriceList) -> None:
    _clear()
    holdings, table = sample_book(prices, date.today())
    book_state().change(holdings=holdings, holdings_name="Made-up accounts", is_sample=True)
    _take_table("Made-up settings", table, is_sample=True)


def _clear() -> None:
    _upload().forget()
    book_state().inputs = BookInputs(rules=book_state().inputs.rules)
