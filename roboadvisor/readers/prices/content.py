"""What a column holds, judged from a sample of its cells and not from its heading."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Literal

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor.readers.prices.layout import Layout
from roboadvisor.readers.tables.numbers import NumberColumn

_SAMPLE = 400
_ENOUGH = 10  # rows from which to judge how numbers move


@dataclass(frozen=True, eq=False)
class Content:
    kind: Literal["nothing", "text", "numbers"]
    has_numbers: bool
    numbers: Vector  # of neighbouring rows
    in_percent: bool

    @property
    def is_whole(self) -> bool:
        return bool((self.numbers % 1 == 0).all())

    @property
    def is_a_count(self) -> bool:
        """Large whole numbers that never move or that jump, as an identifier's or a volume's do."""
        if len(self.numbers) < _ENOUGH or not self.is_whole or np.median(self.numbers) < 10_000:
            return False
        typical_move = np.median(np.abs(np.diff(np.log(np.maximum(self.numbers, 1)))))
        return bool(np.ptp(self.numbers) == 0 or typical_move > 0.1)

    @property
    def could_be_prices(self) -> bool:
        return not (self.in_percent or self.is_whole) and bool((self.numbers > 0).all())


def examine(layout: Layout, index: int) -> Content:
    cells = NumberColumn(list(filter(None, layout.column(index, most=_SAMPLE))))
    if cells.missing.all():  # a young fund begins later
        whole = NumberColumn(list(filter(None, layout.column(index))))
        cells = NumberColumn(list(compress(whole.cells, ~whole.missing))[:_SAMPLE])
    values = cells.values("," if cells.votes(",") > cells.votes(".") else ".")
    numbers, filled = values[np.isfinite(values)], int((~cells.missing).sum())

    counts_rows = (
        len(numbers) == filled > 1
        and numbers[0] in (0, 1)
        and (np.diff(numbers) == 1).all()
        and index < layout.date_columns[0]
    )
    kind: Literal["nothing", "text", "numbers"] = "text"
    if not filled or counts_rows:
        kind = "nothing"
    elif 2 * cells.readable().sum() >= filled:  # and any text among them is a mistake
        kind = "numbers"
    return Content(kind, bool(cells.readable().any()), numbers, "%" in cells.units)


def are_one_assets_bars(columns: Sequence[Content]) -> bool:
    """Whether some are an open, high, low and close: always close, and one always the highest."""
    priced = [each.numbers for each in columns if each.could_be_prices]
    if (
        len(priced) < 3
        or {len(each) for each in priced} != {len(priced[0])}
        or len(priced[0]) < _ENOUGH
    ):
        return False
    table = np.array(priced)
    highest, lowest = table.max(axis=0), table.min(axis=0)
    has_envelope = (table == highest).all(axis=1).any() and (table == lowest).all(axis=1).any()
    return bool(has_envelope and np.quantile(highest / lowest, 0.9) < 1.1)
