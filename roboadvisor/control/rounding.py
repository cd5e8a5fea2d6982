"""Removes a solver's rounding errors, so that the weights traded meet the hard limits exactly."""

import numpy as np

from roboadvisor._support.arrays import Vector

SOLVER_NOISE = 1e-7


def cash_share(held: Vector) -> float:
    """The share of wealth to invest or, below zero, to raise. A rounding error counts as none."""
    cash: float = 1 - sum(held.tolist())
    return cash if abs(cash) > SOLVER_NOISE else 0.0


def max_sales(cash: float, turnover_cap: float) -> float:
    """The most that a step may sell: half of the cap, which counts buys too, and cash to raise."""
    return turnover_cap / 2 + max(-cash, 0.0)


def clean_weights(
    wanted: Vector, held: Vector, turnover_cap: float, noise: float = SOLVER_NOISE
) -> Vector:
    """`wanted` with no trade below `noise`, and exactly long, fully invested and within the cap."""
    before, cash = held.tolist(), cash_share(held)  # for a few numbers, lists beat arrays
    trades = [
        (new if new >= noise else 0.0) - old
        for old, new in zip(before, wanted.tolist(), strict=True)
    ]
    bought = sum([trade for trade in trades if trade >= noise])
    sold = -sum([trade for trade in trades if trade <= -noise])
    if not (bought or sold):
        return np.maximum(held, 0)
    to_sell = min(sold, max_sales(cash, turnover_cap)) if bought else max(-cash, 0.0)
    buying = max(to_sell + cash, 0) / bought if bought else 0.0
    selling = to_sell / sold if sold else 0.0
    factors = [buying if trade >= noise else selling if trade <= -noise else 0 for trade in trades]
    return np.maximum(held + np.multiply(trades, factors), 0)
