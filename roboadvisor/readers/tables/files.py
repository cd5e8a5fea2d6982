"""From a file's bytes to its sheets: the kind of file, its encoding and its separator."""

import csv
import io
import math
import re
from collections import Counter
from functools import lru_cache
from itertools import islice

from charset_normalizer import from_bytes

from roboadvisor._support.errors import InputError
from roboadvisor.readers.tables.sheet import MAX_BYTES, MAX_COLUMNS, MAX_ROWS, Sheet, too_large
from roboadvisor.readers.tables.workbook import is_workbook, read_workbook

_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]
_NOT_TEXT = "This is neither text nor a workbook that can be read; save it as UTF-8 CSV or .xlsx."
# A comma comes late because it may be a decimal mark, and a space last because names have them.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE_ROWS = 400


class OfxError(InputError):
    """The file is an OFX or QFX statement."""


def read_sheets(content: bytes, most_bytes: int = MAX_BYTES) -> list[Sheet]:
    """The sheets of a workbook or a text file. The content tells which, as names often mislead."""
    if len(content) > most_bytes:
        raise too_large("The file is", most_bytes)
    if is_workbook(content):
        return read_workbook(content)
    if content.startswith(b"%PDF"):  # mostly not text
        raise InputError("This is a PDF, which is not read; export the table as CSV or .xlsx.")
    return [read_text(_decode(content))]


def read_text(text: str) -> Sheet:
    """The table in a file's text, or in text that was pasted."""
    if "\0" in text:
        raise InputError(_NOT_TEXT)
    text = text.rstrip("\x1a").replace("\ufeff", "").replace("\u200b", "")
    start = text[:500].lstrip().lower()
    if not start:
        raise InputError("The file is empty; export it again.")
    if re.search(r"ofxheader|<\??ofx", start):
        raise OfxError("This is an OFX or QFX file, which is not read; export CSV instead.")
    if start.startswith(("!type:", "!account", "!option:")):
        raise InputError("This is a QIF file, which is not read; export CSV instead.")
    if start.startswith(("<!doctype", "<html", "<?xml", "<table", "%pdf", "{", "[{")):
        raise InputError("This is a web page, XML, JSON or PDF; save the table as CSV or .xlsx.")
    return _read_delimited(text)


def _decode(content: bytes) -> str:
    # Nothing is sampled or scored, so a byte-order mark wins, then valid UTF-8, then cp1252.
    # The library's scores are made for prose: they take "370 €" in UTF-8 for garbled text.
    match = from_bytes(
        content,
        cp_isolation=_ENCODINGS,
        steps=1,
        chunk_size=1,
        threshold=math.inf,
        preemptive_behaviour=False,
    ).best()
    if match is None:
        raise InputError(_NOT_TEXT)
    return str(match)


def _read_delimited(text: str, unwrap: bool = True) -> Sheet:
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
        raise InputError(f"The file has over {MAX_ROWS:,} rows, which is the limit; split it.")
    declared = re.match(r'"?sep=([\t;|,])', text, re.IGNORECASE)
    separator = declared[1] if declared else _best_separator(text[:2_000_000])
    rows = _rows(text, separator)
    if declared:
        rows[0] = []
    if '="' in text:  # written so that a spreadsheet keeps it as text
        rows = [[re.sub(r'^="(.*)"$', r"\1", cell) for cell in row] for row in rows]
    if max(map(len, rows), default=0) > MAX_COLUMNS:
        raise InputError(f"The file has over {MAX_COLUMNS:,} columns, which is the limit; trim it.")
    if unwrap and all(len(row) < 2 for row in rows):
        # A spreadsheet that opened it with the wrong separator saves each row as one quoted cell.
        return _read_delimited("\n".join("".join(row) for row in rows), unwrap=False)
    return Sheet(rows, f"text with {_SEPARATORS[separator]}", separator)


def _rows(text: str, separator: str, limit: int | None = None) -> list[list[str]]:
    # StringIO would hold four bytes for every character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    shared = lru_cache(1024)(str)  # so that a book holds a name once, and not for each row
    try:
        for row in islice(reader, limit):
            row[:] = map(shared, row)
            rows.append(row)
    except csv.Error:
        if limit is None:
            raise _open_quote(len(rows) + 1) from None
    # An unclosed quote swallows the rest of the file, or all up to the next quote, into one cell.
    if limit is None and reader.line_num > len(rows):
        for number, row in enumerate(rows, start=1):
            if any(len(text.splitlines()) > 1 and _holds_rows(text, separator) for text in row):
                raise _open_quote(number)
    return rows


def _holds_rows(text: str, separator: str) -> bool:
    """Whether a cell of several lines reads like rows of the table."""
    return any(
        re.match(rf"\d.*{re.escape(separator)}\s*\d", line) for line in text.splitlines()[1:]
    )


def _open_quote(row: int) -> InputError:
    return InputError(f"Row {row} opens a quotation mark that is not closed; remove or close it.")


def _best_separator(text: str) -> str:
    """The first separator that splits at least half as many rows evenly as the best one does."""
    fits = {separator: _even_rows(text, separator) for separator in _SEPARATORS}
    best = max(fit for separator, fit in fits.items() if separator != " ")
    if best < fits[" "] / 4:
        return " "
    return next(separator for separator, fit in fits.items() if fit > best / 2 or not best)


def _even_rows(text: str, separator: str) -> int:
    """How many rows the separator splits into one of the three commonest numbers of cells."""
    widths = Counter(
        len(row)
        for row in _rows(text, separator, _SAMPLE_ROWS)
        if sum(map(bool, row)) > 1 and not any(cell.count('"') % 2 for cell in row)
    )
    return sum(rows for _, rows in widths.most_common(3))
