"""Excel workbooks."""

import io
import re
import zipfile
from datetime import date
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.readers.tables.sheet import (
    MAX_BYTES,
    MAX_COLUMNS,
    MAX_SHEET_AREA,
    Sheet,
    too_large,
)

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d{1,10})["']""")
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+\d+)"[^<>]{0,80} t="e"')
_UNREADABLE = "The workbook is damaged or has a password; save it again as .xlsx or CSV."


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(content: bytes) -> list[Sheet]:
    """The visible sheets that have any cells."""
    notices = _inspect(content) if content.startswith(_ZIP) else ()
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = {
            sheet.name: _cells(book.get_sheet_by_name(sheet.name, load_merged_cells=True))
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        }
    except BaseException as error:
        if isinstance(error, Exception) or type(error).__name__ == "PanicException":  # Rust's
            raise InputError(_UNREADABLE) from None
        raise
    sheets = [
        Sheet([list(map(_text, row)) for row in rows], "a workbook", name=name, notices=notices)
        for name, rows in grids.items()
        if rows
    ]
    if not sheets:
        raise InputError("The workbook is empty; export it again.")
    return sheets


def _cells(sheet: CalamineSheet) -> list[list[Any]]:
    """A sheet's values. A cell merged downwards, as pandas writes a repeat, fills each row."""
    rows = sheet.to_python(skip_empty_area=False)
    budget = len(rows) * 4  # ranges may overlap in a damaged file
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        covered = rows[top + 1 : bottom + 1]
        if (budget := budget - len(covered)) < 0:
            break
        for row in covered:
            row[column : column + 1] = rows[top][column : column + 1]
    return rows


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return value.isoformat() if isinstance(value, date) else str(value)


def _inspect(content: bytes) -> tuple[str, ...]:
    """Checks the size, and tells of error cells, which the reader gives as empty ones."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError("This is not an .xlsx workbook; unpack it, or save it as one.")
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise too_large("Unpacked, the workbook is")
            # Reading each part also checks that it is no larger than it claims.
            parts = [archive.read(entry) for entry in archive.infolist()]
    except InputError:
        raise
    except Exception:  # each way of compressing fails in its own way
        raise InputError(_UNREADABLE) from None
    if sum(map(_area, parts)) > MAX_SHEET_AREA:
        raise InputError(
            f"The workbook's used range is over the limit of {MAX_SHEET_AREA:,} cells or "
            f"{MAX_COLUMNS:,} columns; delete stray cells far from the table."
        )
    broken = [address.decode() for part in parts for address in _ERROR_CELL.findall(part)]
    if not broken:
        return ()
    return (f"Cells with an error such as #N/A were read as empty: {listing(broken)}.",)


def _area(part: bytes) -> int:
    """The cells in the used range of a part of the archive; over the limit if it is too wide."""
    last_row, letters = 0, {b""}
    for address in _CELL_ADDRESS.finditer(part):
        letters.add(address[1][:8].upper())
        if address[1]:
            last_row = max(last_row, int(address[2]))
    last_column = 0
    for letter in max(letters, key=lambda name: (len(name), name)):
        last_column = 26 * last_column + letter - ord("A") + 1
    return last_row * last_column if last_column <= MAX_COLUMNS else MAX_SHEET_AREA + 1
