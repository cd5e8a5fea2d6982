"""Series from several sheets or files, as one table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import iso, listing
from roboadvisor.readers.prices.limits import refuse_too_many


def merge_series(series: Sequence["pd.Series[float]"]) -> tuple[pd.DataFrame, list[str]]:
    """Pieces of one asset's history are joined, if they agree wherever they overlap."""
    merged: dict[str, pd.Series[float]] = {}
    notices = []
    refuse_too_many({str(closes.name).casefold() for closes in series})
    for closes in series:
        key = str(closes.name).casefold()
        if (earlier := merged.get(key)) is None:
            merged[key] = closes
            continue
        shared = earlier.index.intersection(closes.index)
        differ = shared[~np.isclose(earlier[shared], closes[shared], rtol=1e-6, atol=0)]
        if len(differ):
            day = differ[0]
            raise InputError(
                f"{earlier.name} is given twice, with different prices for {iso(day)} "
                f"({earlier[day]:.10g} and {closes[day]:.10g}); remove one, or rename it."
            )
        if shared.empty:
            notices.append(
                f"{earlier.name} was joined from pieces with no day in common. If they were "
                "adjusted for dividends at different times, the return at the seam is wrong."
            )
        merged[key] = earlier.combine_first(closes).rename(str(earlier.name))
    table = pd.concat(merged.values(), axis=1, sort=True).sort_index().rename_axis("date")
    return table, list(dict.fromkeys(notices))


def one_currency(currencies: set[str]) -> str | None:
    if len(currencies) > 1:
        raise InputError(
            f"The prices are in {listing(sorted(currencies))}, so their returns cannot be added "
            "up; convert them to one currency."
        )
    return next(iter(currencies), None)
