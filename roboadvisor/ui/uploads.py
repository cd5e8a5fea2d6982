"""The Data page's price files."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from roboadvisor._support.formatting import count, iso, listing
from roboadvisor.market.editing import with_more, with_renamed
from roboadvisor.market.market import Market
from roboadvisor.market.selection import find
from roboadvisor.market.uploads import Unread
from roboadvisor.readers.prices.reader import PriceFile
from roboadvisor.readers.tables.dates import DateOrder
from roboadvisor.scenario.catalog import PRICE_INDICES
from roboadvisor.scenario.universe import TWO_CLASSES, Asset
from roboadvisor.ui import widgets
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_ORDERS: dict[DateOrder, str] = {"day-first": "Day first", "month-first": "Month first"}


def price_files(market: Market | None) -> None:
    about = "CSV, TSV or Excel, as your provider saved it. Files are kept for this visit only."
    with st.card("Your price files", caption=about, height="content"):
        widgets.file_drop(
            "uploads",
            "Price files",
            _take,
            accept_multiple_files=True,
            label_visibility="collapsed",
        )
        for name, file in current().uploads.files.items():
            about_file, buttons = st.columns([5, 3], vertical_alignment="center")
            with about_file:
                _describe(name, file)
            with (
                buttons,
                st.container(
                    horizontal=True,
                    horizontal_alignment="right",
                    vertical_alignment="center",
                    gap="xsmall",
                ),
            ):
                _choices(name, file)
        _offer_unused(market)
        widgets.refusal("uploads")


def _describe(name: str, file: PriceFile | Unread) -> None:
    if isinstance(file, Unread):
        (st.error if file.content is None else st.warning)(plain(file.problem))
        return
    table = file.table
    span = f"{count(len(table), 'day')} from {iso(table.index[0])} to {iso(table.index[-1])}"
    how = plain(f"{listing(table.columns)}. Read as {file.how}.")
    st.markdown(f"**{plain(name)}** · {span}  \n:small[:gray[{how}]]")


def _choices(name: str, file: PriceFile | Unread) -> None:
    uploads, key = current().uploads, f"symbol_{name}"
    if isinstance(file, Unread) and file.content is not None:
        for order, label in _ORDERS.items():
            settle = partial(uploads.settle_dates, name, order)
            st.button(label, key=f"{order}_{name}", on_click=_change, args=(settle,))
    if isinstance(file, PriceFile) and len(file.table.columns) == 1:
        symbol = file.table.columns[0]
        st.text_input(
            f"Ticker for {plain(name)}",
            symbol,
            key=f"{key}_{symbol}",
            max_chars=80,
            label_visibility="collapsed",
            icon=":material/edit:",
            width=190,
            on_change=_change,
            args=(lambda: _rename(name, symbol, st.session_state[f"{key}_{symbol}"].strip()),),
        )
    remove = partial(uploads.remove, name)
    st.button("Remove", key=f"remove_{name}", type="tertiary", on_click=_change, args=(remove,))


def _offer_unused(market: Market | None) -> None:
    session = current()
    universe, uploaded = session.scenario.universe, _uploaded_funds()
    held = universe.assets or (market.universe.assets if market else ())
    in_use = {symbol.casefold() for symbol in universe.wanted_symbols}
    unused = [symbol for symbol in uploaded if symbol.casefold() not in in_use]
    if not unused:
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption(plain(f"Not in use yet: {listing(unused)}."), width="content")
        if held and not (market and market.source.is_simulated):
            st.button(
                "Add to my funds",
                size="small",
                help="If your funds have neutral weights, each newcomer gets their average.",
                on_click=_choose,
                kwargs={"assets": with_more(held, unused)},
            )
        if len(uploaded) > 1:
            benchmark = universe.benchmark and find(universe.benchmark, session.uploads.symbols)
            only = {"assets": uploaded, "classes": TWO_CLASSES, "benchmark": benchmark}
            st.button("Hold only my files' funds", size="small", on_click=_choose, kwargs=only)


def _take(name: str, content: bytes) -> None:
    _change(partial(current().uploads.add, name, content))


def _rename(name: str, old: str, new: str) -> None:
    session = current()
    session.uploads.rename(name, new)
    if new and old not in session.uploads.symbols and new not in session.scenario.universe.symbols:
        _choose(**with_renamed(session.scenario, old, new))


def _change(act: Callable[[], None]) -> None:
    """Changes the uploads. A list of funds that nobody has edited follows the files."""
    session = current()
    universe, before = session.scenario.universe, _uploaded_funds()
    follows = universe.assets in ((), tuple(Asset(symbol=symbol) for symbol in before))
    act()
    session.simulate = session.simulate and not session.uploads.read
    if follows:
        after = _uploaded_funds()
        _choose(assets=after if len(after) > 1 else ())


def _choose(**universe: Any) -> None:
    with current().attempt("uploads"):
        current().choose_funds(**universe)


def _uploaded_funds() -> list[str]:
    benchmark = (current().scenario.universe.benchmark or "").upper()
    return [s for s in current().uploads.symbols if s.upper() not in (*PRICE_INDICES, benchmark)]
