"""A solver's answer, made exact where it has to be."""

import numpy as np

from roboadvisor._support.arrays import Vector

SOLVER_NOISE = 1e-7


def cash_share(held: Vector) -> float:
    """What is still to be invested or, below zero, to be raised."""
    cash: float = 1 - sum(held.tolist())
    return cash if abs(cash) > SOLVER_NOISE else 0.0


def most_sold(cash: float, turnover_cap: float) -> float:
    """Buys and sells both count against the cap, and raising cash does not."""
    return turnover_cap / 2 + max(-cash, 0.0)


def clean_trade(
    held: Vector, wanted: Vector, turnover_cap: float, noise: float = SOLVER_NOISE
) -> Vector:
    """`wanted` without specks: never short, fully invested, and inside the cap.

    On plain lists, since arrays of a few numbers are slower.
    """
    before, cash = held.tolist(), cash_share(held)
    trades = [
        (new if new >= noise else 0.0) - old
        for old, new in zip(before, wanted.tolist(), strict=True)
    ]
    bought = sum([trade for trade in trades if trade >= noise])
    sold = -sum([trade for trade in trades if trade <= -noise])
    moved = min(sold, most_sold(cash, turnover_cap)) if bought else max(-cash, 0.0)
    buying, selling = bought and max(moved + cash, 0) / bought, sold and moved / sold
    factors = [buying if trade >= noise else selling if trade <= -noise else 0 for trade in trades]
    return np.maximum(held + np.multiply(trades, factors), 0)
