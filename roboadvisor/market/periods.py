"""The periods that people most often ask for."""

from datetime import date

import pandas as pd

from roboadvisor.market.calendar import SHORTEST_WINDOW


def shortcuts(
    days: pd.DatetimeIndex, papers: tuple[date, date] | None
) -> dict[str, tuple[date, date | None]]:
    """The start and the end of each, by name, where these closes can serve it."""
    earliest, latest = days[SHORTEST_WINDOW], days[-1]
    found: dict[str, tuple[date, date | None]] = {"All": (earliest.date(), None)}
    if papers and earliest.date() <= papers[0] and papers[1] <= latest.date():
        found["Paper's"] = papers
    for years in (10, 5):
        if (start := latest - pd.DateOffset(years=years)) >= earliest:
            found[f"{years} years"] = start.date(), None
    return found
