"""Numbers in any common spelling. The decimal mark is settled from whole columns, not per cell."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress
from operator import getitem
from typing import Literal, TypeAlias

import numpy as np

from roboadvisor._support.arrays import Mask, Vector

Mark: TypeAlias = Literal[".", ","]
MARKS: tuple[Mark, Mark] = (".", ",")

_MISSING = {"", "-", "--", "---", "–", "—", ".", "na", "n/a", "n.a.", "nan", "null", "none", "nd"}
_MISSING |= {"#n/a", "#n/a n/a", "#nv", "#n/d", "<na>", "n/d", "k.a."}
_CODES = "USD|EUR|GBP|GBX|CHF|JPY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|HKD|SGD|INR|BRL|ZAR|CNY|MXN"
CURRENCY_CODES = frozenset(_CODES.split("|"))
_SIGNS = {"$": "USD", "US$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "￥": "JPY", "₹": "INR"}
_SIGNS |= {"C$": "CAD", "CA$": "CAD", "A$": "AUD", "R$": "BRL", "FR.": "CHF", "ZŁ": "PLN"}
_SIGNS |= {"KČ": "CZK", "KR": "kr", "KR.": "kr", "₽": "RUB"}
_UNIT = "|".join([_CODES, "%", *map(re.escape, sorted(_SIGNS, key=len, reverse=True))])
_FORMATTED = re.compile(
    rf"'?(?P<open>\()?(?P<sign>[-+−])?\s*(?P<before>{_UNIT})?\s*(?P<inner_sign>[-−])?"
    rf"(?P<digits>[.,]?\d(?:[\d.,'’\s]*\d)?\.?)(?P<power>e[-+]?\d{{1,3}})?"
    rf"\s*(?P<after>{_UNIT})?(?P<last_sign>-)?(?(open)\))",
    re.IGNORECASE,
)
_GROUPED = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([,'’\s]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.'’\s]\d{3})+)(,\d+)?"),
}
_SHAPE = bytes.maketrans(b"23456789", b"11111111")
_GROUPING = "'’ \xa0\u202f\u2009"
_LONGEST = 60


@dataclass(frozen=True)
class _Shape:
    """What all cells that differ only in their digits have in common."""

    marks: frozenset[str]  # the decimal marks under which it is a number
    negative: bool = False
    unit: str | None = None  # a currency, or "%"
    digits: slice = field(default_factory=lambda: slice(0))


class NumberColumn:
    """A column of cells, read as numbers.

    Cells that differ only in their digits share a shape, and each shape is parsed once: even a
    long column has only a few dozen.
    """

    def __init__(self, cells: Sequence[str]) -> None:
        self.cells = cells
        # Every digit becomes 1, but for a leading zero: 0,123 is never a hundred and twenty-three.
        text = "\0".join(cells).encode().translate(_SHAPE).decode()
        shapes = text.replace("10", "11").replace(".0", ".1").replace("10", "11").split("\0")
        kinds = {shape: kind for kind, shape in enumerate(dict.fromkeys(shapes))}
        self._kind = np.fromiter(map(kinds.__getitem__, shapes), dtype=int, count=len(cells))
        self._shapes = [_shape(shape) for shape in kinds]
        missing = [shape.casefold() in _MISSING for shape in kinds]
        self.missing: Mask = np.array(missing, dtype=bool)[self._kind]
        self.units = {shape.unit for shape in self._shapes if shape.unit}

    def readable(self, mark: Mark | None = None) -> Mask:
        """The cells that are numbers under the decimal mark, or under either."""
        fits = [mark in shape.marks if mark else bool(shape.marks) for shape in self._shapes]
        return np.array(fits, dtype=bool).take(self._kind)

    def unit_of_each(self) -> list[str | None]:
        return [self._shapes[kind].unit for kind in self._kind.tolist()]

    def votes(self, mark: Mark) -> int:
        """How many cells can be read only with this decimal mark."""
        return int((self.readable(mark) & ~self.readable(other_mark(mark))).sum())

    def first_ambiguous(self) -> int | None:
        """The index of the first cell that, like 1,234, is another number under each mark."""
        differs = self.readable() & (self.values(".") != self.values(","))
        return int(differs.argmax()) if differs.any() else None

    def values(self, mark: Mark) -> Vector:
        """The numbers under that decimal mark, with NaN for each cell that is not one."""
        readable = self.readable(mark)
        kinds = self._kind[readable]
        spans = map([shape.digits for shape in self._shapes].__getitem__, kinds.tolist())
        digits = "\0".join(map(getitem, compress(self.cells, readable.tolist()), spans))
        for grouping in other_mark(mark) + _GROUPING:
            digits = digits.replace(grouping, "")
        numbers = np.fromiter(map(float, digits.replace(mark, ".").split("\0")), float, len(kinds))
        signs = np.array([-1.0 if shape.negative else 1.0 for shape in self._shapes])
        values = np.full(len(self.cells), np.nan)
        values[readable] = numbers * signs[kinds]
        return values


def voted_mark(columns: Sequence[NumberColumn]) -> Mark | None:
    """The decimal mark that most cells need, or None if every cell reads both ways."""
    votes = {mark: sum(column.votes(mark) for column in columns) for mark in MARKS}
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def read_numbers(cells: Sequence[str], mark: Mark = ".") -> list[float]:
    """The numbers, or NaN, under the decimal mark that the cells need; `mark` if they need none."""
    column = NumberColumn(cells)
    return list(column.values(voted_mark([column]) or mark).tolist()) if cells else []


def other_mark(mark: Mark) -> Mark:
    return "," if mark == "." else "."


def is_number(text: str) -> bool:
    return bool(_shape(text).marks)


def _shape(text: str) -> _Shape:
    parts = _FORMATTED.fullmatch(text) if len(text) <= _LONGEST else None
    if parts is None or re.search(r"[^\S \xa0\u202f\u2009]", parts["digits"]):
        return _Shape(frozenset())
    signs = (
        parts["open"],
        parts["inner_sign"],
        parts["last_sign"],
        (parts["sign"] or "").strip("+"),
    )
    unit = (parts["before"] or parts["after"] or "").upper()
    return _Shape(
        frozenset(mark for mark, form in _GROUPED.items() if form.fullmatch(parts["digits"])),
        any(signs),
        _SIGNS.get(unit, unit) or None,
        slice(parts.start("digits"), parts.end("power" if parts["power"] else "digits")),
    )
