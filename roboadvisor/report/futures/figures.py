"""The numbers that stand for all the markets."""

from typing import NamedTuple

from roboadvisor._support.formatting import Unit
from roboadvisor.backtest.futures.outcomes import OF_A_MARKET, Outcomes
from roboadvisor.backtest.metrics import METRICS

ALL_METRICS = METRICS | OF_A_MARKET


class Figure(NamedTuple):
    """One number about all the markets: a percentile of a metric."""

    label: str
    metric: str
    percentile: float
    help: str = ""

    def of(self, outcomes: Outcomes) -> float:
        return outcomes.percentile(self.metric, self.percentile)

    @property
    def unit(self) -> Unit:
        return ALL_METRICS[self.metric].unit


MIDDLE = Figure("Median end", "balance", 50, "The money at the end, in the middle market.")
BAD = Figure("Bad end", "balance", 10, "One market in ten ends with this much or less.")
GOOD = Figure("Good end", "balance", 90)
GROWTH = Figure("Annualized return", "cagr", 50)
VOLATILITY = Figure("Volatility", "volatility", 50)
FALL = Figure(
    "Max drawdown", "max_drawdown", 90, "One market in ten has a deeper fall from a peak."
)
LATE = Figure(
    "Late fall",
    "late_drawdown",
    90,
    "Within the last two years, one market in ten has a deeper fall from a peak.",
)


def share_of_markets(share: float) -> str:
    """Whole percents, but never all or none unless it is so."""
    return (
        "over 99%" if 0.995 <= share < 1 else "under 1%" if 0 < share <= 0.005 else f"{share:.0%}"
    )
