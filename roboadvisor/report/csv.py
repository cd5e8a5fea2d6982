"""Any table as CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(cell: Any) -> Any:
    """Keeps a spreadsheet from running a user's text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def plain_number(number: float | None) -> str:
    """A number with no exponent, and without the noise of binary fractions."""
    return "" if number is None else f"{number:.8f}".rstrip("0").removesuffix(".")


def rows_to_csv(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A long list as CSV. Users' text in it must already have been through `as_text`."""
    writer = csv.writer(written := io.StringIO(), lineterminator="\n")
    writer.writerow(heading)
    writer.writerows(rows)
    return written.getvalue()


def to_csv(table: pd.DataFrame) -> str:
    safe = table.map(as_text).rename(index=as_text, columns=as_text)
    return safe.to_csv(lineterminator="\n", date_format="%Y-%m-%d")
