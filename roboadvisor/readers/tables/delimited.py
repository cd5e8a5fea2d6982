"""Text with a separator between its cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from roboadvisor._support.errors import InputError
from roboadvisor.readers.tables.limits import MAX_COLUMNS, MAX_ROWS
from roboadvisor.readers.tables.sheet import Sheet

# A comma comes late because it may be a decimal mark, and a space last because names have them.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE_ROWS = 400


def read_delimited(text: str, unwrap: bool = True) -> Sheet:
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
        raise InputError(f"The file has over {MAX_ROWS:,} rows, which is the limit; split it.")
    declared = re.match(r'"?sep=([\t;|,])', text, re.IGNORECASE)
    separator = declared[1] if declared else _separator(text[:2_000_000])
    rows = _rows(text, separator)
    if declared:
        rows[0] = []
    if max(map(len, rows), default=0) > MAX_COLUMNS:
        raise InputError(f"The file has over {MAX_COLUMNS:,} columns, which is the limit; trim it.")
    if unwrap and all(len(row) < 2 for row in rows):
        # A spreadsheet that opened it with the wrong separator saves each row as one quoted cell.
        return read_delimited("\n".join("".join(row) for row in rows), unwrap=False)
    return Sheet(rows, f"text with {_SEPARATORS[separator]}", separator)


def _rows(text: str, separator: str, most: int | None = None) -> list[list[str]]:
    # StringIO would hold four bytes for every character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        rows.extend(islice(reader, most))
    except csv.Error:
        if most is None:
            raise _open_quote(len(rows) + 1) from None
    # An unclosed quote swallows the rest of the file, or all up to the next quote, into one cell.
    if most is None and reader.line_num > len(rows):
        for number, row in enumerate(rows, start=1):
            if any(len(text.splitlines()) > 1 and _holds_rows(text, separator) for text in row):
                raise _open_quote(number)
    return rows


def _holds_rows(text: str, separator: str) -> bool:
    return any(
        re.match(rf"\d.*{re.escape(separator)}\s*\d", line) for line in text.splitlines()[1:]
    )


def _open_quote(row: int) -> InputError:
    return InputError(f"Row {row} opens a quotation mark that is not closed; remove or close it.")


def _separator(text: str) -> str:
    fits = {separator: _fit(text, separator) for separator in _SEPARATORS}
    best = max(fit for separator, fit in fits.items() if separator != " ")
    if best < fits[" "] / 4:
        return " "
    return next(separator for separator, fit in fits.items() if fit > best / 2 or not best)


def _fit(text: str, separator: str) -> int:
    """How many rows it cuts cleanly into the same number of cells."""
    widths = Counter(
        len(row)
        for row in _rows(text, separator, _SAMPLE_ROWS)
        if sum(map(bool, row)) > 1 and not any(cell.count('"') % 2 for cell in row)
    )
    return sum(rows for _, rows in widths.most_common(3))
