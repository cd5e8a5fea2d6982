"""What a portfolio would have lost in past falls, bought at the start and left alone."""

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Vector
from roboadvisor.market.market import Market

EPISODES = {
    "2008": ("2007-12-31", "2008-12-31"),
    "Early 2020 (19 Feb to 23 Mar)": ("2020-02-19", "2020-03-23"),
    "2022": ("2021-12-31", "2022-12-30"),
}


def episode_returns(market: Market) -> dict[str, Vector]:
    """Each asset's return, in the episodes that real prices reach."""
    if market.source.is_simulated:
        return {}
    found = {}
    for name, (first, last) in EPISODES.items():
        if market.days[0] <= pd.Timestamp(first) and market.days[-1] >= pd.Timestamp(last):
            before, after = (market.closes.loc[:day].to_numpy()[-1] for day in (first, last))
            found[name] = np.asarray(after / before - 1)
    return found
