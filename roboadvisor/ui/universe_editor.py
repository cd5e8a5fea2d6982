"""The Data page's list of funds."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.backtest.after_tax.editing import taxes_table, with_taxes
from roboadvisor.funds.catalog import PAPER_SYMBOLS, is_paper_universe
from roboadvisor.market import editing
from roboadvisor.market.market import Market
from roboadvisor.market.selection import find, select
from roboadvisor.scenario import SETTINGS
from roboadvisor.scenario.universe import DEFENSIVE, GROWTH, Asset, AssetClass
from roboadvisor.ui import editor, fragments, fund_list, loading, widgets
from roboadvisor.ui.practice import kept_funds
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_Apply = Callable[[pd.DataFrame], None]


def funds(market: Market | None, problem: InputError | None) -> None:
    universe, assets = current().scenario.universe, _shown_assets(market)
    tables = {
        "assets": editing.assets_table(assets),
        "classes": editing.classes_table(universe.classes),
    }

    def apply(which: str, edited: pd.DataFrame) -> None:
        fund_list.choose(**editing.from_tables(**tables | {which: edited}, assets_before=assets))

    def apply_taxes(edited: pd.DataFrame) -> None:
        taxed = with_taxes(assets, universe.classes, edited)
        fund_list.choose(**editing.from_tables(**tables, assets_before=taxed))

    with st.card("Your funds", height="content"):
        with st.container(gap="xsmall"):
            kept_funds.standing()
            _presets(market)
        # Each part has a container, so that a message which comes or goes disturbs no table.
        with st.container():
            _assets_editor(tables["assets"], universe.classes, partial(apply, "assets"))
        with st.container():
            _dangling([asset.symbol for asset in assets])
            fund_list.consequences(market, problem, of_files=False)
            st.caption(
                "Add a fund in the last row; tick a row's left edge to delete it. Without neutral "
                "weights, the paper's eight use their fund sizes, and other lists 60% growth and "
                "40% defensive."
            )
        left, right = st.columns([3, 2])
        with left:
            _classes_editor(tables["classes"], partial(apply, "classes"))
        with right:
            _benchmark(universe.benchmark)
        fragments.folded(
            "Dividends and partners, for taxes",
            lambda: _taxes_editor(taxes_table(assets, universe.classes), apply_taxes),
        )
        if fund_list.TAXES in editor.waiting():  # which the fold may hide
            st.badge("An edit of the dividends is not in effect", color="orange")


def _shown_assets(market: Market | None) -> tuple[Asset, ...]:
    """The assets with their names and classes filled in, as far as these are known."""
    if market is not None:
        return market.universe.assets
    universe = current().scenario.universe
    try:
        assets = universe.assets or select(loading.prices(), universe)[0]
    except InputError:
        assets = tuple(Asset(symbol=symbol) for symbol in PAPER_SYMBOLS)
    return editing.described(assets, universe.classes)


def _presets(market: Market | None) -> None:
    session, waits = current(), fund_list.has_waiting_edits()
    has_no_source = market is not None and market.source.is_simulated and not session.simulate
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption("Start from", width="content")
        for name, preset in editing.PRESETS.items():
            is_uploaded = all(find(symbol, session.uploads.symbols) for symbol in preset.symbols)
            why_not = "Finish or discard your edits first." if waits else None
            if has_no_source and not (is_uploaded or is_paper_universe(preset.symbols)):
                why_not = f"It needs real prices of {listing(preset.symbols, most=12)}."
            st.button(
                name,
                size="small",
                help=why_not or ", ".join(preset.symbols),
                disabled=why_not is not None,
                on_click=fund_list.start_again,
                args=(preset.assets,),
            )


def _dangling(symbols: list[str]) -> None:
    session = current()
    for sentence, (label, changes) in editing.left_dangling(session.scenario, symbols).items():
        st.warning(plain(sentence), icon=":material/warning:")
        mend = partial(session.change, "dangling", **changes)
        st.button(plain(label), key=f"mend_{sentence}", size="small", on_click=mend)


def _benchmark(benchmark: str | None) -> None:
    widgets.text_box(
        "benchmark",
        benchmark or "",
        lambda text: fund_list.choose(benchmark=text or None),
        "Benchmark",
        max_chars=80,
        placeholder="The S&P 500",
        help=SETTINGS["benchmark"].control.help,
    )


def _assets_editor(table: pd.DataFrame, classes: tuple[AssetClass, ...], apply: _Apply) -> None:
    columns = {
        "symbol": _text("Ticker", "A Yahoo ticker, or a name in your files."),
        "name": _text("Name"),
        "asset_class": st.column_config.SelectboxColumn(
            "Class",
            help="Looked up or guessed if empty. Add a new class in the table below.",
            options=[group.name for group in classes],
        ),
        "neutral_weight": _percent("Neutral", "The market's own weights, for all funds or none."),
        "min_weight": _percent("Minimum", "The least weight that the fund may have."),
        "max_weight": _percent("Maximum", "The most weight that the fund may have."),
        "proxy": _text("Proxy", "An older fund whose returns stand in before this one began."),
    }
    _editor(fund_list.FUNDS, table, apply, columns, "The funds, their classes and their limits")


def _classes_editor(table: pd.DataFrame, apply: _Apply) -> None:
    columns = {
        "name": _text("Class"),
        "side": st.column_config.SelectboxColumn("Counts as", options=[GROWTH, DEFENSIVE]),
        "budget": _percent(
            "Risk budget", "Needed with more than two classes. It takes the place of γ_R."
        ),
    }
    _editor(fund_list.CLASSES, table, apply, columns, "The classes and their risk budgets")


def _taxes_editor(table: pd.DataFrame, apply: _Apply) -> None:
    st.caption(
        "These start as round figures for each kind of fund, not market data. Empty a cell to go "
        "back to that."
    )
    columns = {
        "symbol": st.column_config.TextColumn("Ticker", disabled=True),
        "dividend_yield": _percent("Yield", "A year's dividends, as a share of the value."),
        "qualified": _percent("Qualified", "The share of them that pays the capital rate."),
        "exempt": st.column_config.CheckboxColumn(
            "Exempt", help="Its dividends are free of tax, as a municipal bond's are."
        ),
        "partner": _text(
            "Partner", "A fund of the same kind on another index, which is bought after a harvest."
        ),
    }
    _editor(fund_list.TAXES, table, apply, columns, "Each fund's dividends and partner")


def _editor(
    key: str, table: pd.DataFrame, apply: _Apply, columns: dict[str, Any], alt: str
) -> None:
    """Rows can be added and deleted where the table keeps what each was made from."""
    is_open = editing.WAS in table
    editor.editable_table(
        key,
        table,
        apply,
        named_by=[editing.WAS if is_open else "symbol"],
        num_rows="dynamic" if is_open else "fixed",
        height="content" if len(table) <= 14 else 520,
        alt=alt,
        column_order=list(columns),
        column_config=columns,
    )


def _text(label: str, explanation: str | None = None) -> Any:
    return st.column_config.TextColumn(label, help=explanation, max_chars=80)


def _percent(label: str, explanation: str) -> Any:
    return st.column_config.NumberColumn(label, help=explanation, format="%g%%")
