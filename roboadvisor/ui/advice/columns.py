"""The drop zone for holdings, and its questions: which column is which, and what a row is."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, cast

import pandas as pd
import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.households.joining import join_files
from roboadvisor.households.positions import Holdings
from roboadvisor.readers.holdings.findings import Answer, Place, Reading
from roboadvisor.readers.holdings.headings import (
    NO_HEADING,
    ColumnChoice,
    Layouts,
    UnknownColumnsError,
)
from roboadvisor.readers.holdings.preview import CHOOSABLE, Preview, previews, suggestion
from roboadvisor.readers.holdings.reader import read_holdings, require_all
from roboadvisor.readers.holdings.vocabulary import Field
from roboadvisor.ui import widgets
from roboadvisor.ui.advice import open_rows
from roboadvisor.ui.advice.state import client_state, unrecognised_files
from roboadvisor.ui.limits import room_for_a_file
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_NONE = -1
_ROWS_SHOWN = 6


@dataclass
class _Chooser:
    reason: str
    sheets: list[Preview]
    choice: ColumnChoice


@dataclass(eq=False)
class _File:
    """A file of the last drop, with what the user has said about it."""

    name: str
    content: bytes
    reading: Reading | None = None
    chooser: _Chooser | None = None  # while its columns are being chosen
    layouts: Layouts = field(default_factory=dict)  # chosen for it, beside the firm's
    answers: dict[Place, Answer] = field(default_factory=dict)

    def read(self, most_accounts: int) -> Reading:
        layouts: Any = {**client_state().firm.layouts, **self.layouts}
        return read_holdings(self.name, self.content, most_accounts, layouts, answers=self.answers)

    def choose_columns(self, reason: str = "") -> None:
        """Opens the chooser, at the columns that were chosen before if there are any."""
        sheets, known = previews(self.content), client_state().firm.layouts
        self.chooser = _Chooser(reason, sheets, suggestion(sheets, 0))
        for place, sheet in enumerate(sheets):
            for row in (row for row, key in enumerate(sheet.layouts) if key in known):
                columns: Any = known[sheet.layouts[row]]
                self.chooser.choice = ColumnChoice(place, row, columns)


@dataclass(frozen=True)
class HoldingsUpload:
    """A drop zone for holdings. Each answer about its files hands them all over again."""

    key: str
    take: Callable[[str, Holdings], None]  # is given the files' names too
    most_accounts: int

    def drop_zone(self, label: str, help: str | None = None) -> None:
        widgets.files_drop(self.key, label, self._dropped, help=help, accept_multiple_files=True)

    def forget(self) -> None:
        _drops().pop(self.key, None)

    def column_chooser(self, settled: Collection[str] = ()) -> None:
        """Asks all that is open about the last drop, but for the accounts that are `settled`."""
        files = _drops().get(self.key, [])
        if choosing := next((file for file in files if file.chooser), None):
            self._chooser_card(choosing)
            return
        for number, file in enumerate(files):
            key = f"{self.key}_{widgets.drops(self.key)}_{number}"
            reading = file.reading or Reading(())
            done = set(settled) - reading.problems.keys()  # the rows of those were never taken
            if rows := [row for row in reading.open_rows if not done.issuperset(row.accounts)]:
                answer = partial(self._answered, file)
                open_rows.card(key, file.name, rows, answer, file.choose_columns, self.forget)
            elif reading.layouts and not file.layouts:
                with st.container(horizontal=True, vertical_alignment="center"):
                    st.caption(
                        plain(f"{file.name} was read by the columns chosen for its layout."),
                        width="content",
                    )
                    st.button(
                        "Choose them again",
                        f"{key}_again",
                        on_click=file.choose_columns,
                        type="tertiary",
                    )

    def _dropped(self, dropped: list[tuple[str, bytes]]) -> None:
        """Takes the files that can be read, and names each of the others."""
        files, refusals = [], []
        for name, content in dropped:
            try:
                file = _File(name, content)
                file.reading = file.read(self.most_accounts)
            except UnknownColumnsError as error:
                file.choose_columns(f"{error} Or choose its columns here.")
            except InputError as error:
                refusals.append(str(error))
                continue
            files.append(file)
        _drops()[self.key] = files
        try:
            self._hand_over()
        except InputError as error:
            refusals.append(str(error))
        if refusals:
            raise InputError(" ".join(refusals))

    def _hand_over(self) -> None:
        files = _drops()[self.key]
        read: list[tuple[str, Holdings]] = [(f.name, f.reading) for f in files if f.reading]
        if not any(
            f.chooser or (f.reading and (f.reading.open_rows or f.reading.layouts)) for f in files
        ):
            self.forget()  # nothing is left to ask, so the files need not be kept
        if read:
            self.take(listing(file.name for file in files), join_files(read))

    def _answered(self, file: _File, answers: dict[Place, Answer]) -> None:
        if file in _drops().get(self.key, []):  # or else this is a second click
            with current().attempt(self.key), room_for_a_file():
                file.reading = replace(file, answers=file.answers | answers).read(
                    self.most_accounts
                )
                file.answers |= answers
                self._hand_over()

    def _chosen(self, file: _File) -> None:
        if not (chooser := file.chooser):  # a second click
            return
        key = chooser.sheets[chooser.choice.sheet].layouts[chooser.choice.heading_row]
        layouts, firm = {key: chooser.choice.columns}, client_state().firm
        with current().attempt(f"{self.key}_columns"), room_for_a_file():
            reading = replace(file, layouts=layouts, answers={}).read(self.most_accounts)
            if not reading.accounts:  # the columns are likely wrong, so the chooser stays
                require_all(reading)
            if key != NO_HEADING:  # or nothing would tell the layout from another
                client_state().firm = firm.replace(layouts=firm.layouts | layouts)
            file.reading, file.layouts, file.answers, file.chooser = reading, layouts, {}, None
        if not file.chooser:
            with current().attempt(self.key):
                self._hand_over()

    def _chooser_card(self, file: _File) -> None:
        def cancel() -> None:
            file.chooser = None

        if not (chooser := file.chooser):
            return
        with st.card("Which column is which?", height="content"):
            if chooser.reason:
                st.info(plain(chooser.reason))
            self._choose_heading(chooser)
            _preview(chooser)
            st.caption(
                "A symbol or a description is needed, and a quantity or a market value. The choice "
                "is kept for every file with this heading."
            )
            with st.container(horizontal=True):
                for name in CHOOSABLE:
                    self._choose_column(chooser, name)
            widgets.refusal(f"{self.key}_columns")
            with st.container(horizontal=True):
                st.button("Read the file", type="primary", on_click=self._chosen, args=(file,))
                st.button("Cancel", f"{self.key}_cancel", type="tertiary", on_click=cancel)

    def _choose_heading(self, chooser: _Chooser) -> None:
        sheets, choice = chooser.sheets, chooser.choice
        rows = sheets[choice.sheet].rows

        def row_name(number: int) -> str:
            text = ", ".join(filter(None, rows[number - 1]))[:50]
            return f"Row {number}: {text}" if number else "There is none"

        with st.container(horizontal=True):
            if len(sheets) > 1:
                st.selectbox(
                    "Sheet",
                    range(len(sheets)),
                    format_func=lambda place: str(sheets[place].name),
                    width=220,
                    **self._bound(chooser, "sheet", choice.sheet, partial(suggestion, sheets)),
                )
            suggest = partial(suggestion, sheets, choice.sheet)
            st.selectbox(
                "Heading",
                [0, *(number for number, row in enumerate(rows, start=1) if any(row))],
                format_func=row_name,
                width=420,
                **self._bound(chooser, "heading", choice.heading_row, suggest),
            )

    def _choose_column(self, chooser: _Chooser, name: Field) -> None:
        choice = chooser.choice
        names = chooser.sheets[choice.sheet].column_names(choice.heading_row)

        def with_column(column: int) -> ColumnChoice:
            columns = {**chooser.choice.columns, name: column}
            return replace(chooser.choice, columns={k: n for k, n in columns.items() if n != _NONE})

        st.selectbox(
            CHOOSABLE[name],
            range(_NONE, len(names)),
            format_func=lambda column: "None" if column == _NONE else names[column],
            width=220,
            **self._bound(chooser, name, choice.columns.get(name, _NONE), with_column),
        )

    def _bound(
        self, chooser: _Chooser, name: str, shown: int, chosen: Callable[[int], ColumnChoice]
    ) -> dict[str, Any]:
        def choose(value: int) -> None:
            with current().attempt(f"{self.key}_columns"):
                chooser.choice = chosen(value)

        return widgets.bound(f"{self.key}_column_{name}", shown, choose)


def _preview(chooser: _Chooser) -> None:
    sheet, heading_row = chooser.sheets[chooser.choice.sheet], chooser.choice.heading_row
    below = enumerate(sheet.rows[heading_row:], start=heading_row + 1)
    shown = dict([(number, row) for number, row in below if any(row)][:_ROWS_SHOWN])
    table = pd.DataFrame(list(shown.values()), list(shown), sheet.column_names(heading_row))
    st.dataframe(table, alt="The first rows under the heading")


def _drops() -> dict[str, list[_File]]:
    return cast(dict[str, list[_File]], unrecognised_files())
