"""A solver's answer, made exact where it has to be."""

import numpy as np

from roboadvisor.arrays import Vector

SOLVER_NOISE = 1e-7


def cash_share(held: Vector) -> float:
    """What is still to be invested or, below zero, to be raised."""
    cash = 1 - float(held.sum())
    return cash if abs(cash) > SOLVER_NOISE else 0.0


def most_sold(held: Vector, turnover_cap: float) -> float:
    """Buys and sells both count against the cap, and raising cash does not."""
    return turnover_cap / 2 + max(-cash_share(held), 0.0)


def clean_trade(
    held: Vector, wanted: Vector, turnover_cap: float, noise: float = SOLVER_NOISE
) -> Vector:
    """`wanted` without specks: never short, fully invested, and inside the cap."""
    trade = np.where(wanted < noise, 0.0, wanted) - held
    trade[np.abs(trade) < noise] = 0.0
    buys, sales, cash = np.maximum(trade, 0), np.maximum(-trade, 0), cash_share(held)
    bought, sold = float(buys.sum()), float(sales.sum())
    if not bought:
        return (
            np.asarray(np.maximum(held + sales * (cash / sold), 0)) if sold and cash < 0 else held
        )
    moved = min(sold, most_sold(held, turnover_cap))
    kept = held - sales * (moved / sold) if sold else held
    return np.asarray(kept + buys * (max(moved + cash, 0) / bought))
