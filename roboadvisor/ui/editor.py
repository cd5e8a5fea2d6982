"""A table in which an edit takes effect at once, or else waits in view with the reason why not."""

import time
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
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
    was_applied: bool = False  # since it was last drawn
    options: str = ""
    # Never that of an earlier session, whose edits a browser that reconnects would send again.
    round: int = field(default_factory=time.monotonic_ns)

    def restart(self, table: pd.DataFrame) -> None:
        self.start = self.typed = table.reset_index(drop=True)
        self.round += 1

    def follow(self, table: pd.DataFrame, edits: Mapping[str, Any] | None) -> None:
        """Catches up with what is in effect. A restart costs the cursor, so it comes last.

        `edits` are the widget's, if it can take new values under them.
        """
        rows = _rows(table)
        has_changed = rows != _rows(self.in_effect)
        if self.problem is not None:
            if has_changed:
                self.restart(_merged(self.typed, self.in_effect, table))
        elif Counter(rows) != Counter(_rows(self.typed)) or (has_changed and not self.was_applied):
            if edits and len(table) == len(self.start) and _rows(_edited(table, edits)) == rows:
                self.start = self.typed = table.reset_index(drop=True)
            else:
                self.restart(table)
        self.in_effect, self.was_applied = table, False


def editable_table(
    key: str, table: pd.DataFrame, apply: Callable[[pd.DataFrame], None], **options: Any
) -> None:
    """Draws `table`, and calls `apply` with each edit. One that it refuses is kept, and waits.

    `apply` never sees an empty row, and `options` go to `st.data_editor`.
    """
    grid = _grids().setdefault(key, _Grid(current().page_drawn, table, table, table))
    edits = st.session_state.get(f"{key}_{grid.round}")
    # The widget forgets its edits while another page is shown, and when its options change.
    if edits is None or grid.options != repr(options):
        grid.restart(grid.typed)
        grid.options, edits = repr(options), None
    grid.follow(table, edits if options.get("num_rows", "fixed") == "fixed" else None)
    start, shown, round_drawn = grid.start, grid.typed, grid.round
    widget = f"{key}_{round_drawn}"
    columns = options.get("column_config", {}).items()
    defaults = {name: c.get("default") for name, c in columns if isinstance(c, Mapping)}

    def submit() -> None:
        try:
            apply(grid.typed.dropna(how="all"))
            grid.problem, grid.was_applied = None, True
        except InputError as error:
            grid.problem = error.on_screen

    def edited() -> None:
        before, typed = grid.typed, _edited(start, st.session_state[widget], defaults)
        if grid.round == round_drawn:
            grid.typed = typed
        else:  # made while the table was being replaced
            grid.restart(_merged(typed, shown, before))
        if _rows(grid.typed) != _rows(before):
            submit()

    st.data_editor(start, key=widget, on_change=edited, hide_index=True, placeholder="", **options)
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


def _edited(
    start: pd.DataFrame, edits: Mapping[str, Any], defaults: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """The table with a widget's edits. A new row that has only its defaults is left out."""
    rows = [
        row | edits["edited_rows"].get(number, {})
        for number, row in enumerate(start.to_dict("records"))
        if number not in edits["deleted_rows"]
    ]
    for row in edits["added_rows"]:
        if any(cell not in (None, "", (defaults or {}).get(name)) for name, cell in row.items()):
            rows.append(row)
    unticked = dict.fromkeys(start.select_dtypes(bool), False)
    return pd.DataFrame(rows, columns=start.columns).fillna(unticked).astype(start.dtypes)


def _merged(typed: pd.DataFrame, before: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    """The waiting edits, with the rows that have come and gone since by other means."""
    typed, old, new = typed.dropna(how="all"), set(_rows(before)), set(_rows(now))
    stays = [row in new or row not in old for row in _rows(typed)]
    came = [row not in old for row in _rows(now)]
    return pd.concat([typed.loc[stays], now.loc[came]])


def _rows(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    cells = table.dropna(how="all").itertuples(index=False)
    return [tuple(None if pd.isna(cell) or cell == "" else cell for cell in row) for row in cells]
