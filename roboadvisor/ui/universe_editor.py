"""The Data page's list of funds."""

from typing import Any

import pandas as pd
import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.memo import digest
from roboadvisor.market.editing import PRESETS, assets_table, classes_table, from_tables
from roboadvisor.market.market import Market
from roboadvisor.market.selection import select
from roboadvisor.scenario import SETTINGS
from roboadvisor.scenario.catalog import PAPER_SYMBOLS
from roboadvisor.scenario.universe import DEFENSIVE, GROWTH, Asset, AssetClass
from roboadvisor.ui import loading
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain


def funds(market: Market | None) -> None:
    universe = current().scenario.universe
    assets = _shown_assets(market)
    # Edits belong to the list they were made on, so another list gets fresh tables.
    version = digest(repr((assets, universe)))[:12]
    with st.card("Your funds", height="content"):
        _presets()
        with st.form(f"universe_{version}", border=False, enter_to_submit=False):
            edited_assets = _assets_editor(assets, universe.classes, version)
            left, right = st.columns([3, 2])
            with left:
                edited_classes = _classes_editor(universe.classes, version)
            with right:
                benchmark = st.text_input(
                    "Benchmark",
                    universe.benchmark or "",
                    key=f"benchmark_{version}",
                    max_chars=80,
                    placeholder="The S&P 500",
                    help=SETTINGS["benchmark"].control.help,
                )
                applied = st.form_submit_button("Apply changes", type="primary", width="stretch")
        if applied:
            try:
                changes = from_tables(edited_assets, edited_classes, assets, universe.classes)
                current().choose_funds(**changes, benchmark=benchmark.strip() or None)
            except InputError as error:
                st.error(plain(error))
            else:
                st.rerun()


def _shown_assets(market: Market | None) -> tuple[Asset, ...]:
    """The assets with their names and classes filled in, where the prices could be used."""
    if market is not None:
        return market.universe.assets
    universe = current().scenario.universe
    try:
        return universe.assets or select(loading.prices(), universe)[0]
    except InputError:
        return tuple(Asset(symbol=symbol) for symbol in current().uploads.symbols or PAPER_SYMBOLS)


def _presets() -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption("Start from", width="content")
        for name, preset in PRESETS.items():
            st.button(
                name,
                size="small",
                help=", ".join(preset.symbols),
                on_click=current().choose_funds,
                kwargs=dict(preset),
            )


def _assets_editor(
    assets: tuple[Asset, ...], classes: tuple[AssetClass, ...], version: str
) -> pd.DataFrame:
    columns = st.column_config
    edited = st.data_editor(
        assets_table(assets),
        key=f"assets_{version}",
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
        height="content" if len(assets) <= 14 else 520,
        alt="The funds, their classes and their limits",
        column_order=[
            "symbol",
            "name",
            "asset_class",
            "neutral_weight",
            "min_weight",
            "max_weight",
            "proxy",
        ],
        column_config={
            "symbol": columns.TextColumn(
                "Ticker", help="A Yahoo ticker, or a name in your files.", max_chars=80
            ),
            "name": columns.TextColumn("Name", max_chars=80),
            "asset_class": columns.SelectboxColumn(
                "Class",
                help="Looked up or guessed if empty. A new class appears here once applied.",
                options=[group.name for group in classes],
            ),
            "neutral_weight": _percent(
                "Neutral", "The market's own weights, for all funds or none."
            ),
            "min_weight": _percent("Minimum", "The least weight that the fund may have."),
            "max_weight": _percent("Maximum", "The most weight that the fund may have."),
            "proxy": columns.TextColumn(
                "Proxy",
                help="An older fund whose returns stand in before this one began.",
                max_chars=80,
            ),
        },
    )
    st.caption(
        "Add a fund in the last row; tick a row's left edge to delete it. Without neutral weights, "
        "the paper's eight use their fund sizes, and other lists 60% growth and 40% defensive."
    )
    return edited


def _classes_editor(classes: tuple[AssetClass, ...], version: str) -> pd.DataFrame:
    columns = st.column_config
    return st.data_editor(
        classes_table(classes),
        key=f"classes_{version}",
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
        alt="The classes and their risk budgets",
        column_config={
            "name": columns.TextColumn("Class", max_chars=80),
            "side": columns.SelectboxColumn("Counts as", options=[GROWTH, DEFENSIVE]),
            "budget": _percent(
                "Risk budget", "Needed with more than two classes. It takes the place of γ_R."
            ),
        },
    )


def _percent(label: str, explanation: str) -> Any:
    return st.column_config.NumberColumn(label, help=explanation, min_value=0, format="%g%%")
