"""A table in which an edit takes effect at once, or else waits in view with the reason why not."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor.ui.session import current, kept
from roboadvisor.ui.text import plain


@dataclass
class _Grid:
    page: str | None
    in_effect: pd.DataFrame  # when it was last drawn
    start: pd.DataFrame  # what the widget counts its edits from
    typed: pd.DataFrame
    problem: str | None = None  # why `typed` is not in effect
    round: int = 0

    def restart(self, table: pd.DataFrame) -> None:
        self.start = self.typed = table.reset_index(drop=True)
        self.round += 1


def editable_table(
    key: str, table: pd.DataFrame, apply: Callable[[pd.DataFrame], None], **options: Any
) -> None:
    """Draws `table`, and calls `apply` with each edit. One that it refuses is kept, and waits.

    `apply` never sees an empty row, and `options` go to `st.data_editor`.
    """
    grid = _grids().setdefault(key, _Grid(current().page_drawn, table, table, table))
    if grid.problem is None:
        if _rows(grid.typed) != _rows(table):
            grid.restart(table)
    elif _rows(grid.in_effect) != _rows(table):
        grid.restart(_merged(grid.typed, grid.in_effect, table))
    grid.in_effect = table
    if f"{key}_{grid.round}" not in st.session_state:  # another page was shown meanwhile
        grid.start = grid.typed = grid.typed.reset_index(drop=True)
    widget = f"{key}_{grid.round}"

    def submit() -> None:
        try:
            apply(grid.typed.dropna(how="all"))
            grid.problem = None
        except InputError as error:
            grid.problem = str(error)

    def edited() -> None:
        grid.typed = _with_edits(grid.start, st.session_state[widget])
        if grid.problem or _rows(grid.typed) != _rows(grid.in_effect):
            submit()

    st.data_editor(
        grid.start, key=widget, on_change=edited, hide_index=True, placeholder="", **options
    )
    if grid.problem is not None:
        st.warning(f"**Not in effect yet.** {plain(grid.problem)}", icon=":material/edit_note:")
        with st.container(horizontal=True, gap="xsmall"):
            st.button("Try again", key=f"{key}_again", size="small", on_click=submit)
            forget = partial(discard, key)
            st.button("Discard these edits", key=f"{key}_discard", size="small", on_click=forget)


def waiting() -> dict[str, str | None]:
    """The page of each table whose edits are not in effect, by the table's key."""
    return {key: grid.page for key, grid in _grids().items() if grid.problem is not None}


def discard(key: str) -> None:
    if grid := _grids().get(key):
        grid.problem = None
        grid.restart(grid.in_effect)


def _grids() -> dict[str, _Grid]:
    return kept("grids", dict)


def _with_edits(start: pd.DataFrame, edits: Mapping[str, Any]) -> pd.DataFrame:
    rows = [
        row | edits["edited_rows"].get(number, {})
        for number, row in enumerate(start.to_dict("records"))
        if number not in edits["deleted_rows"]
    ]
    return pd.DataFrame([*rows, *edits["added_rows"]], columns=start.columns).astype(start.dtypes)


def _merged(typed: pd.DataFrame, before: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    """The waiting edits, with the rows that have come and gone since by other means."""
    typed, old, new = typed.dropna(how="all"), set(_rows(before)), set(_rows(now))
    stays = [row in new or row not in old for row in _rows(typed)]
    came = [row not in old for row in _rows(now)]
    return pd.concat([typed.loc[stays], now.loc[came]])


def _rows(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    cells = table.dropna(how="all").itertuples(index=False)
    return [tuple(None if pd.isna(cell) or cell == "" else cell for cell in row) for row in cells]
