"""A solver's answer, made exact where it has to be."""

import numpy as np

from roboadvisor.arrays import Vector

SOLVER_NOISE = 1e-7


def clean_trade(
    held: Vector, wanted: Vector, turnover_cap: float, noise: float = SOLVER_NOISE
) -> Vector:
    """`wanted` without specks: never short, summing to what `held` does, and inside the cap."""
    trade = np.where(wanted < noise, 0.0, wanted) - held
    trade[np.abs(trade) < noise] = 0.0
    buys, sales = np.maximum(trade, 0), np.maximum(-trade, 0)
    if not (buys.any() and sales.any()):
        return held
    moved = min(sales.sum(), turnover_cap / 2)
    return np.asarray(held - sales * (moved / sales.sum()) + buys * (moved / buys.sum()))
