"""The Data page's price files."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import count, iso, joined, listing
from roboadvisor.market.editing import with_renamed
from roboadvisor.market.market import Market
from roboadvisor.market.uploads import Aside, Unread, Upload
from roboadvisor.readers.prices.reader import PriceFile
from roboadvisor.readers.tables.dates import DateOrder
from roboadvisor.ui import fund_list, panels, upload_offers, widgets
from roboadvisor.ui.practice.state import is_on
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_ORDERS: dict[DateOrder, str] = {"day-first": "Day first", "month-first": "Month first"}


def price_files(market: Market | None, problem: InputError | None) -> None:
    where = "in your practice" if is_on() else "for this visit only"
    about = (
        "CSV, TSV or Excel, as your provider saved it. A newer export extends the one before it. "
        f"Files are kept {where}."
    )
    with panels.card("Your price files", caption=about, height="content"):
        widgets.file_drop(
            "uploads",
            "Price files",
            _take,
            accept_multiple_files=True,
            label_visibility="collapsed",
        )
        with st.container(gap="xsmall"):
            upload_offers.unused_series(market)
        for name, file in current().uploads.files.items():
            about_file, buttons = st.columns([5, 3], vertical_alignment="center")
            with about_file:
                _describe(name, file)
            with buttons.container(horizontal=True, horizontal_alignment="right", gap="xsmall"):
                _choices(name, file)
        upload_offers.rates(market)
        widgets.refusal("uploads")
        fund_list.consequences(market, problem, of_files=True)


def _describe(name: str, file: Upload) -> None:
    if isinstance(file, Unread):
        (st.error if file.content is None else st.warning)(plain(file.problem))
        return
    if isinstance(file, Aside):
        st.warning(plain(_question(file.file)))
        return
    table = file.table
    span = f"{count(len(table), 'day')} from {iso(table.index[0])} to {iso(table.index[-1])}"
    currency = f", in {file.currency}" if file.currency and file.funds else ""
    how = plain(f"{listing(table.columns)}{currency}. Read as {file.how}.")
    st.markdown(f"**{plain(name)}** · {span}  \n:small[:gray[{how}]]")


def _question(file: PriceFile) -> str:
    uploads, days = current().uploads, file.table.index
    earlier, doubts = uploads.replaceable_by(file), uploads.doubts(file)
    which = f"The new {file.name}, from {iso(days[0])} to {iso(days[-1])}, is not in use yet."
    if not earlier:
        return which
    first, others = next(iter(doubts.values()), ""), list(doubts)[1:]
    alike = f"{listing(others, most=4)} cannot be joined either." if others else ""
    asked = f"Does it correct {listing(earlier, 'or', most=3)}, or is it something else?"
    return joined(which, first, alike, asked)


def _choices(name: str, file: Upload) -> None:
    uploads, risk_free = current().uploads, current().scenario.account.risk_free

    def button(label: str, key: str, change: Callable[..., None], *more: Any, **look: Any) -> None:
        act = partial(change, name, *more)
        st.button(label, key=key, on_click=fund_list.change_files, args=(act,), **look)

    if isinstance(file, Unread) and file.content is not None:
        for order, label in _ORDERS.items():
            button(label, f"{order}_{name}", uploads.settle_dates, order, risk_free)
    if isinstance(file, Aside):
        earlier = uploads.replaceable_by(file.file)
        if uploads.can_join(file.file):
            about = "Keeps all the years. On shared days, the file that ends last counts."
            button("Join them anyway", f"join_{name}", uploads.join_anyway, help=about)
        for old in earlier:
            label = "Replace the old one" if len(earlier) == 1 else f"Replace {plain(old)}"
            button(label, f"replace_{name}_{old}", uploads.replace_with, old)
        button("Keep both" if earlier else "Use it", f"keep_{name}", uploads.keep_both)
    if isinstance(file, PriceFile) and len(file.table.columns) == 1:
        symbol = file.table.columns[0]
        st.text_input(
            f"Ticker for {plain(name)}",
            symbol,
            key=(key := f"symbol_{name}_{symbol}"),
            max_chars=80,
            label_visibility="collapsed",
            icon=":material/edit:",
            width=190,
            on_change=fund_list.change_files,
            args=(lambda: _rename(name, symbol, st.session_state[key].strip()),),
        )
    button("Remove", f"remove_{name}", uploads.remove, type="tertiary")


def _take(name: str, content: bytes) -> None:
    session = current()
    risk_free = session.scenario.account.risk_free
    fund_list.change_files(partial(session.uploads.add, name, content, risk_free=risk_free))


def _rename(name: str, old: str, new: str) -> None:
    session = current()
    session.uploads.rename(name, new)
    if new and old not in session.uploads.symbols and new not in session.scenario.universe.symbols:
        upload_offers.choose(**with_renamed(session.scenario, old, new))
