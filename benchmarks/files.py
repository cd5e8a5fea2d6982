"""The price reader's time and memory, as files grow."""

import io
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.timing import Row, fastest, spelled
from roboadvisor import Prices
from roboadvisor.readers.prices.reader import read_price_file


def rows(_: Prices) -> Iterator[Row]:
    for form, (write, sizes) in _FORMS.items():
        per_day = len(write(_table(200))) / 200
        for megabytes in sizes:
            content = write(_table(int(megabytes * 1e6 / per_day)))
            tracemalloc.start()
            _read(content)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            seconds = fastest(partial(_read, content), 2)
            work = f"Read {len(content) / 1e6:.0f} MB of prices, {form}"
            yield Row(work, f"{spelled(seconds)}, {peak / 1e6:.0f} MB more")


def _read(content: bytes) -> object:
    return read_price_file("prices", content)


def _table(days: int) -> pd.DataFrame:
    steps = np.random.default_rng(0).normal(0, 0.002, (days, 100))
    index = pd.bdate_range("1930-01-01", periods=days, name="Date")
    return pd.DataFrame(900 * np.exp(steps.cumsum(axis=0)), index).add_prefix("FUND").round(2)


def _wide(table: pd.DataFrame) -> bytes:
    return table.to_csv().encode()


def _long(table: pd.DataFrame) -> bytes:
    rows = table.reset_index().melt("Date", var_name="Ticker", value_name="Close")
    return rows.to_csv(index=False, date_format="%m/%d/%Y").encode()


def _workbook(table: pd.DataFrame) -> bytes:
    table.to_excel(saved := io.BytesIO())
    return saved.getvalue()


_FORMS: dict[str, tuple[Callable[[pd.DataFrame], bytes], tuple[float, ...]]] = {
    "wide": (_wide, (10, 24)),
    "long": (_long, (10, 24)),
    "a workbook near the limit when unpacked": (_workbook, (3.2,)),
}
