"""A table in which an edit takes effect at once, or else waits in view with the reason why not."""

import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from roboadvisor._support.errors import InputError
from roboadvisor.ui.session import current, kept
from roboadvisor.ui.text import plain
from roboadvisor.ui.widgets import draft


@dataclass
class _Grid:
    page: str | None
    named_by: Sequence[str]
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
                self.restart(_merged(self.typed, self.in_effect, table, self.named_by))
        elif Counter(rows) != Counter(_rows(self.typed)) or (has_changed and not self.was_applied):
            if edits and len(table) == len(self.start) and _rows(_edited(table, edits)) == rows:
                self.start = self.typed = table.reset_index(drop=True)
            else:
                self.restart(table)
        self.in_effect, self.was_applied = table, False


def editable_table(
    key: str,
    table: pd.DataFrame,
    apply: Callable[[pd.DataFrame], None],
    named_by: Sequence[str],
    **options: Any,
) -> None:
    """Draws `table`, and calls `apply` with each edit. One that it refuses is kept, and waits.

    `apply` never sees an empty row. The columns `named_by` tell one row from another, and
    `options` go to `st.data_editor`.
    """
    grid = _grids().setdefault(key, _Grid(current().page_drawn, named_by, table, table, table))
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
            grid.restart(_merged(typed, shown, before, named_by))
        if _rows(grid.typed) != _rows(before):
            submit()

    st.data_editor(start, key=widget, on_change=edited, hide_index=True, placeholder="", **options)
    if grid.problem is not None:
        st.warning(f"**Not in effect yet.** {plain(grid.problem)}", icon=":material/edit_note:")
        with st.container(horizontal=True, gap="xsmall"):
            st.button("Try again", key=f"{key}_again", size="small", on_click=submit)
            forget = partial(discard, key)
            st.button("Discard these edits", key=f"{key}_discard", size="small", on_click=forget)


def fold(key: str, label: str, is_open: bool = False, **options: Any) -> DeltaGenerator:
    """The expander of a table. It stays as it was left, and open while an edit waits in it.

    Its content is drawn even while it is folded, since a table sends its last edit with a delay.
    """
    if key in waiting():
        unfold(key)
    return st.expander(label, **draft(f"{key}_open", is_open), **options)


def unfold(key: str) -> None:
    current().drafts[f"{key}_open"] = True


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


def _merged(
    typed: pd.DataFrame, before: pd.DataFrame, now: pd.DataFrame, named_by: Sequence[str]
) -> pd.DataFrame:
    """The waiting edits, with the rows that have come, gone and changed since by other means."""

    def name(row: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(row[list(now.columns).index(column)] for column in named_by)

    old, new = _rows(before), _rows(now)
    gone, came = [row for row in old if row not in new], [row for row in new if row not in old]
    earlier, later = {name(row): row for row in gone}, {name(row): row for row in came}
    namesakes = Counter(map(name, gone + came))
    changed = {key for key in earlier.keys() & later.keys() if namesakes[key] == 2}
    changed &= set(map(name, _rows(typed)))
    rows = []
    for row in _rows(typed):
        if (key := name(row)) in changed:  # a cell that was typed in stays, and the others follow
            cells = zip(row, earlier[key], later[key], strict=True)
            rows.append(tuple(latest if cell == was else cell for cell, was, latest in cells))
        elif row not in gone:
            rows.append(row)
    rows += [row for row in came if name(row) not in changed]
    return pd.DataFrame(rows, columns=now.columns).astype(now.dtypes)


def _rows(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    cells = table.dropna(how="all").itertuples(index=False)
    return [tuple(None if pd.isna(cell) or cell == "" else cell for cell in row) for row in cells]
