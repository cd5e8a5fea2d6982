"""Neutral weights: the portfolio that stands for the market on each day."""

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.formatting import iso
from roboadvisor.funds.catalog import PAPER_SYMBOLS, SIMULATED_TICKERS, is_paper_universe
from roboadvisor.market.universe import Universe

# The paper's eight, in $bn and in their order, from dated public listings of the funds.
SIZES = {
    "2019-09-13": (104, 71, 61, 32, 36, 13, 10, 34),
    "2021-07-30": (260, 104, 79, 44, 80, 21, 23, 41),
    "2023-01-03": (261, 100, 68, 33, 85, 15, 32, 35),
    "2025-02-05": (477, 141, 80, 35, 123, 14, 41, 30),
}
FUND_SIZES = pd.DataFrame(SIZES.values(), pd.to_datetime(list(SIZES)), PAPER_SYMBOLS, dtype=float)
DEFAULT_DEFENSIVE_SHARE = 0.4


def neutral_weights(universe: Universe, closes: pd.DataFrame) -> Matrix:
    """A row of weights for each row of `closes`."""
    if follows_fund_sizes(universe):
        sizes = _grown_sizes(closes)
    else:
        sizes = np.broadcast_to(_fixed_sizes(universe), closes.shape)
    return np.asarray(sizes / sizes.sum(axis=1, keepdims=True))


def neutral_notices(
    universe: Universe, first_price: pd.Timestamp, start: pd.Timestamp
) -> list[str]:
    if not follows_fund_sizes(universe):
        return []
    known = FUND_SIZES.index[FUND_SIZES.index <= start]
    if known.empty:
        return [
            f"Neutral weights before {iso(FUND_SIZES.index[0])} use the funds' sizes on that "
            "day, which is later knowledge."
        ]
    if known[-1] < first_price:
        return [
            f"The first neutral weights use the funds' sizes of {iso(known[-1])}, grown only "
            f"from {iso(first_price)}, where the prices begin."
        ]
    return []


def follows_fund_sizes(universe: Universe) -> bool:
    return is_paper_universe(universe.symbols) and universe.assets[0].neutral_weight is None


def _fixed_sizes(universe: Universe) -> Vector:
    if universe.assets[0].neutral_weight is not None:
        return universe.each("neutral_weight")
    if set(universe.symbols) == set(SIMULATED_TICKERS):
        return np.asarray(
            FUND_SIZES[[SIMULATED_TICKERS[name] for name in universe.symbols]].iloc[0]
        )
    defensive = universe.defensive
    side_share = np.where(defensive, DEFAULT_DEFENSIVE_SHARE, 1 - DEFAULT_DEFENSIVE_SHARE)
    return np.asarray(side_share / np.where(defensive, defensive.sum(), (~defensive).sum()))


def _grown_sizes(closes: pd.DataFrame) -> Matrix:
    listings = FUND_SIZES[[symbol.upper() for symbol in closes.columns]]
    prices = closes.to_numpy()
    sizes = np.tile(listings.to_numpy()[0], (len(closes), 1))
    for day, listed in zip(listings.index, listings.to_numpy(), strict=True):
        since = closes.index >= day
        price_then = prices[max(int((closes.index <= day).sum()) - 1, 0)]
        sizes[since] = listed * prices[since] / price_then
    return sizes
