"""The first rows of a table that was not recognised, and a first guess at its columns."""

from dataclasses import dataclass

from roboadvisor.readers.holdings.headings import NO_HEADING, ColumnChoice, layout_key
from roboadvisor.readers.holdings.reader import MAX_BYTES
from roboadvisor.readers.holdings.vocabulary import Field, meanings
from roboadvisor.readers.tables.files import read_sheets
from roboadvisor.readers.tables.numbers import is_number
from roboadvisor.readers.tables.sheet import cell, clean_name, used_width

CHOOSABLE: dict[Field, str] = {
    "symbol": "Symbol",
    "quantity": "Quantity",
    "value": "Market value",
    "description": "Description",
    "account": "Account",
    "registration": "Account type",
    "currency": "Currency",
    "cost": "Total cost",
    "unit_cost": "Cost per share",
    "acquired": "Date acquired",
}
_MAX_ROWS, _MAX_COLUMNS, _MAX_TEXT = 50, 100, 60


@dataclass(frozen=True)
class Preview:
    name: str | None  # of a workbook's sheet
    rows: list[list[str]]  # all of one width
    layouts: list[str]  # the key for each row as the heading, from row 0, which is none

    def column_names(self, heading_row: int) -> list[str]:
        """Each column's letter, as in a spreadsheet, with its heading."""
        heading = self.rows[heading_row - 1] if heading_row else [""] * len(self.rows[0])
        return [f"{_letters(n)}: {text}" if text else _letters(n) for n, text in enumerate(heading)]

    def likely_heading_row(self) -> int:
        """The last row of words before the first full row with numbers; 0 if there is none."""
        fullest, heading = max(sum(map(bool, row)) for row in self.rows), 0
        for number, row in enumerate(self.rows, start=1):
            if sum(map(bool, row)) > max(1, fullest / 2):
                if any(map(is_number, row)):
                    break
                heading = number
        return heading


def previews(content: bytes) -> list[Preview]:
    found = []
    for sheet in read_sheets(content, MAX_BYTES):
        rows = sheet.rows[:_MAX_ROWS]
        columns = range(min(max(1, *map(used_width, rows)), _MAX_COLUMNS))
        texts = [[clean_name(cell(row, n))[:_MAX_TEXT] for n in columns] for row in rows]
        found.append(Preview(sheet.name, texts, [NO_HEADING, *map(layout_key, rows)]))
    return found


def suggestion(sheets: list[Preview], sheet: int, heading_row: int | None = None) -> ColumnChoice:
    """The columns whose headings are known and stand only once."""
    preview = sheets[sheet]
    row = preview.likely_heading_row() if heading_row is None else heading_row
    known = meanings(preview.rows[row - 1]) if row else {}
    columns = {name: known[name][0] for name in CHOOSABLE if len(known.get(name, ())) == 1}
    return ColumnChoice(sheet, row, columns)


def _letters(column: int) -> str:
    first, last = divmod(column, 26)
    return (chr(ord("A") + first - 1) if first else "") + chr(ord("A") + last)
