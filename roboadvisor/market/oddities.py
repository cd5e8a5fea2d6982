"""Universes that work, but not as their user may expect."""

import numpy as np
import pandas as pd

from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.market.universe import CASH_LIKE_BELOW, Universe

TWINS_ABOVE = 0.995  # correlation of daily returns


def oddities(universe: Universe, first_window: pd.DataFrame) -> list[str]:
    symbols, returns = universe.symbols, first_window.to_numpy()
    volatility = returns.std(axis=0) * np.sqrt(DAYS_PER_YEAR)
    moves = volatility > 1e-10
    notices = [
        f"{symbols[asset]}'s price never moves, so it earns nothing here; a money fund's interest "
        "is not in its price."
        for asset in np.flatnonzero(~moves).tolist()
    ]
    if (cash_like := moves & (volatility < CASH_LIKE_BELOW)).any():
        verb = "is" if cash_like.sum() == 1 else "are"
        notices.append(
            f"{universe.named(cash_like)} {verb} cash-like. With a risk-free rate of 0, holding "
            "cash flatters a Sharpe ratio; set the rate to judge it fairly."
        )

    standard = (returns - returns.mean(axis=0)) / np.where(moves, returns.std(axis=0), np.inf)
    pairs = np.argwhere(np.triu(standard.T @ standard / len(returns) > TWINS_ABOVE, k=1)).tolist()
    if pairs:
        first, *rest = (f"{symbols[a]} and {symbols[b]}" for a, b in pairs)
        others = f", as do {'; '.join(rest[:5])}{' and others' * (len(rest) > 5)}" if rest else ""
        notices.append(
            f"{first} move almost as one{others}. The split within such a pair means little, "
            "and under risk budgeting the pair gets two budgets."
        )
    if lacking := universe.missing_side:
        notices.append(
            f"There is no {lacking} asset, so there is no 60/40 and no glide to a target."
        )
    return notices
