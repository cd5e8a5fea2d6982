"""Lets the user say which column is which, in a file of holdings that was not recognised."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.households.joining import join_files
from roboadvisor.households.positions import Holdings
from roboadvisor.readers.holdings.headings import ColumnChoice, UnknownColumnsError
from roboadvisor.readers.holdings.preview import CHOOSABLE, previews, suggestion
from roboadvisor.readers.holdings.reader import read_holdings, require_all
from roboadvisor.readers.holdings.vocabulary import Field
from roboadvisor.ui import widgets
from roboadvisor.ui.advice.state import UnrecognisedFile, unrecognised_files
from roboadvisor.ui.limits import room_for_a_file
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_NONE = -1
_ROWS_SHOWN = 6


@dataclass(frozen=True)
class HoldingsUpload:
    """A drop zone for holdings, and the column chooser for what it could not read."""

    key: str
    take: Callable[[str, Holdings], None]  # is given the file's name too
    most_accounts: int

    def drop_zone(self, label: str, help: str | None = None) -> None:
        widgets.files_drop(self.key, label, self._dropped, help=help, accept_multiple_files=True)

    def forget(self) -> None:
        unrecognised_files().pop(self.key, None)

    def column_chooser(self) -> None:
        if (file := unrecognised_files().get(self.key)) is None:
            return
        with st.card("Which column is which?", height="content"):
            st.info(plain(f"{file.reason} Or choose its columns here; nothing is read until then."))
            self._choose_heading(file)
            _preview(file)
            st.caption("A symbol or a description is needed, and a quantity or a market value.")
            with st.container(horizontal=True):
                for name in CHOOSABLE:
                    self._choose_column(file, name)
            widgets.refusal(f"{self.key}_columns")
            with st.container(horizontal=True):
                st.button("Read the file", type="primary", on_click=self._read)
                st.button("Cancel", type="tertiary", on_click=self.forget)

    def _dropped(self, files: list[tuple[str, bytes]]) -> None:
        """Takes the files that can be read, and names each of the others."""
        self.forget()
        read, refusals = [], []
        for name, content in files:
            try:
                read.append((name, read_holdings(name, content, self.most_accounts)))
            except InputError as error:
                if isinstance(error, UnknownColumnsError) and self.key not in unrecognised_files():
                    sheets = previews(content)
                    unrecognised_files()[self.key] = UnrecognisedFile(
                        name, content, str(error), sheets, suggestion(sheets, 0)
                    )
                else:
                    refusals.append(str(error))
        if read:
            try:
                self.take(listing(name for name, _ in read), join_files(read))
            except InputError as error:
                refusals.append(str(error))
        if refusals:
            raise InputError(" ".join(refusals))

    def _read(self) -> None:
        if (file := unrecognised_files().get(self.key)) is None:  # a second click
            return
        with current().attempt(f"{self.key}_columns"), room_for_a_file():
            holdings = read_holdings(file.name, file.content, self.most_accounts, file.choice)
            # With no account read, the columns are likely wrong, so the chooser stays.
            self.take(file.name, holdings if holdings.accounts else require_all(holdings))
            self.forget()

    def _choose_heading(self, file: UnrecognisedFile) -> None:
        sheets, choice = file.sheets, file.choice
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
                    **self._bound(file, "sheet", choice.sheet, partial(suggestion, sheets)),
                )
            suggest = partial(suggestion, sheets, choice.sheet)
            st.selectbox(
                "Heading",
                [0, *(number for number, row in enumerate(rows, start=1) if any(row))],
                format_func=row_name,
                width=420,
                **self._bound(file, "heading", choice.heading_row, suggest),
            )

    def _choose_column(self, file: UnrecognisedFile, name: Field) -> None:
        choice = file.choice
        names = file.sheets[choice.sheet].column_names(choice.heading_row)

        def with_column(column: int) -> ColumnChoice:
            columns = {**file.choice.columns, name: column}
            return replace(file.choice, columns={k: n for k, n in columns.items() if n != _NONE})

        st.selectbox(
            CHOOSABLE[name],
            range(_NONE, len(names)),
            format_func=lambda column: "None" if column == _NONE else names[column],
            width=220,
            **self._bound(file, name, choice.columns.get(name, _NONE), with_column),
        )

    def _bound(
        self, file: UnrecognisedFile, name: str, shown: int, chosen: Callable[[int], ColumnChoice]
    ) -> dict[str, Any]:
        def choose(value: int) -> None:
            with current().attempt(f"{self.key}_columns"):
                file.choice = chosen(value)

        return widgets.bound(f"{self.key}_column_{name}", shown, choose)


def _preview(file: UnrecognisedFile) -> None:
    sheet, heading_row = file.sheets[file.choice.sheet], file.choice.heading_row
    below = enumerate(sheet.rows[heading_row:], start=heading_row + 1)
    shown = dict([(number, row) for number, row in below if any(row)][:_ROWS_SHOWN])
    table = pd.DataFrame(list(shown.values()), list(shown), sheet.column_names(heading_row))
    st.dataframe(table, alt="The first rows under the heading")
