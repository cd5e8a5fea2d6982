"""A grid of text cells, whatever kind of file it came from, and how large it may be."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from itertools import filterfalse
from operator import itemgetter

from roboadvisor._support.errors import InputError

MAX_BYTES = 25 * 2**20
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_SHEET_AREA = 5_000_000  # a workbook's reader fills in every cell up to the furthest one
_CAMEL_HUMP, _WORD = re.compile(r"(?<=[a-z])(?=[A-Z])"), re.compile(r"[^\W_]+")


@dataclass(frozen=True, eq=False)
class Sheet:
    rows: list[list[str]]  # blank ones included, so that row n of the file is rows[n - 1]
    form: str  # for telling the user how it was read
    separator: str | None = None  # None for a workbook
    name: str | None = None
    notices: tuple[str, ...] = ()


def cell(row: list[str], column: int) -> str:
    return row[column].strip() if column < len(row) else ""


def column_cells(rows: Collection[list[str]], column: int) -> list[str]:
    try:
        return list(map(str.strip, map(itemgetter(column), rows)))
    except IndexError:  # some rows are short
        return [cell(row, column) for row in rows]


def is_blank(row: list[str]) -> bool:
    return not "".join(row).strip()


def used_width(row: list[str]) -> int:
    return max((index + 1 for index, text in enumerate(row) if text.strip()), default=0)


def clean_name(text: str) -> str:
    """One spelling for what looks the same, and no control characters to reach a terminal."""
    visible = re.sub(r"\x1b\[[\d;]*m", "", unicodedata.normalize("NFKC", text[:400]))
    return " ".join("".join(c if c.isprintable() else " " for c in visible).split())


def words(label: str) -> list[str]:
    """A label's words, without case, accents or punctuation: "adjClose*" gives adj, close."""
    letters = unicodedata.normalize("NFKD", _CAMEL_HUMP.sub(" ", label[:200]).casefold())
    return _WORD.findall("".join(filterfalse(unicodedata.combining, letters)))


def phrase(label: str) -> str:
    """A label's words as one string, to compare or search: "adjClose*" gives "adj close"."""
    return " ".join(words(label))


def too_large(subject: str, most_bytes: int = MAX_BYTES) -> InputError:
    return InputError(f"{subject} over the limit of {most_bytes >> 20} MB; split it or trim it.")
