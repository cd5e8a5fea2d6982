"""Twenty-five years: a fixed portfolio, and a slider's move after the first fit."""

from collections.abc import Iterator
from functools import partial
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.timing import Row, fastest, once, spelled
from roboadvisor import Prices, Scenario, run_backtest
from roboadvisor.forecast import hmm
from roboadvisor.market.calendar import DAYS_PER_YEAR, SHORTEST_WINDOW
from roboadvisor.market.selection import select

YEARS = 25
AIM = 0.010  # seconds, for a fixed portfolio
LONG = Scenario(long_history=True)


def rows(prices: Prices) -> Iterator[Row]:
    long = lengthened(prices)
    for work, band in ((f"A fixed portfolio over {YEARS} years", None), ("With a 5% band", 0.05)):
        fixed = LONG.replace(strategy="fixed", band=band)
        seconds = fastest(partial(metrics, long, fixed), 20)
        aim = f"under {spelled(AIM)}{'' if seconds < AIM else ': **missed**'}"
        yield Row(work, spelled(seconds), aim=aim)

    with patch.object(hmm, "estimate_regimes", wraps=hmm.estimate_regimes) as fits:
        first, first_fits = once(partial(metrics, long, LONG)), fits.call_count
        moves = [LONG.replace(gamma=gamma) for gamma in (1, 2, 3, 4, 5)]
        seconds = min(once(partial(metrics, long, each)) for each in moves)
        refits = fits.call_count - first_fits
    yield Row(
        f"Moving γ on {YEARS} years",
        f"{spelled(seconds)}, {refits} fits",
        f"the first backtest: {spelled(first)}, {first_fits} fits",
        aim=f"no fit{': **missed**' if refits else ''}",
    )


def metrics(prices: Prices, scenario: Scenario) -> dict[str, float]:
    return run_backtest(prices, scenario).strategy.metrics


def lengthened(prices: Prices) -> Prices:
    """The funds' daily returns, forwards and then backwards in turn, for as long as is needed."""
    funds = [asset.symbol for asset in select(prices, Scenario().universe)[0]]
    growth = 1 + prices.table[funds].dropna().pct_change().fillna(0).to_numpy()
    days = SHORTEST_WINDOW + YEARS * DAYS_PER_YEAR + 1
    growth = np.pad(growth, ((0, max(days - len(growth), 0)), (0, 0)), mode="symmetric")[:days]
    dates = pd.bdate_range(end=prices.table.index[-1], periods=days)
    return Prices.from_frame(pd.DataFrame(100 * growth.cumprod(axis=0), dates, funds))
