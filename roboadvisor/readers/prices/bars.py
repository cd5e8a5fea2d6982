"""A close, and how far apart a series' closes are."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Close(NamedTuple):
    day: pd.Timestamp
    price: float


def coarse_bars(days: pd.DatetimeIndex) -> str | None:
    """ "weekly", "monthly" and so on, for dates further apart than daily ones; else None."""
    spacing = (
        np.median(np.diff(days.to_numpy("datetime64[D]")).astype(float)) if len(days) > 1 else 1
    )
    if spacing <= 4:
        return None
    return "weekly" if spacing < 10 else "monthly" if spacing < 40 else "quarterly or yearly"
