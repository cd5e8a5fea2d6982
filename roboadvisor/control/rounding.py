"""Removes a solver's rounding errors, so that the weights traded meet the hard limits exactly."""

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector, totals

SOLVER_NOISE = 1e-7
_NOTHING = 1e-300


def cash_share(held: Matrix) -> Vector:
    """The share of wealth to invest or, below zero, to raise. A rounding error counts as none."""
    cash = 1 - totals(held)
    return cash * (np.abs(cash) > SOLVER_NOISE)


def max_sales(cash: Vector | float, turnover_cap: Vector | float) -> Vector:
    """The most that a step may sell: half of the cap, which counts buys too, and cash to raise."""
    return np.asarray(turnover_cap / 2 - np.minimum(cash, 0.0))


def clean_weights(
    wanted: Matrix, held: Matrix, turnover_cap: Vector | float, noise: float = SOLVER_NOISE
) -> Matrix:
    """`wanted` with no trade below `noise`, and exactly long, fully invested and within the cap."""
    trades = wanted * (wanted >= noise) - held
    buys, sales = trades * (trades >= noise), trades * (trades <= -noise)
    bought, sold, cash = totals(buys), -totals(sales), cash_share(held)
    to_sell = np.where(bought > 0, np.minimum(sold, max_sales(cash, turnover_cap)), -cash)
    buying = np.maximum(to_sell + cash, 0) / np.maximum(bought, _NOTHING)
    selling = np.maximum(to_sell, 0) / np.maximum(sold, _NOTHING)
    return np.asarray(np.maximum(held + buys * buying[..., None] + sales * selling[..., None], 0))
