"""The regimes and one decision, in words and tables."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from roboadvisor._support.formatting import change, figure
from roboadvisor.backtest.explanation import Explanation
from roboadvisor.report.tables import percents

REGIME_NAMES = ("Normal", "Contraction")


def regime_table(why: Explanation, regime: int) -> pd.DataFrame:
    regimes, symbols = why.regimes, list(why.result.market.universe.symbols)
    columns = {
        "Yearly return": regimes.yearly_means[regime],
        "Volatility": regimes.yearly_volatilities[regime],
    }
    return percents(pd.DataFrame(columns, index=symbols))


def regime_correlations(why: Explanation, regime: int) -> pd.DataFrame:
    symbols = list(why.result.market.universe.symbols)
    return pd.DataFrame(why.regimes.correlations[regime], index=symbols, columns=symbols)


def spell_length(why: Explanation, regime: int) -> str:
    if why.regimes.is_single:
        return "No second regime was found in this window, so both are the same."
    days = why.regimes.expected_days[regime]
    return (
        f"A spell lasts {days:,.0f} trading days on average."
        if np.isfinite(days)
        else "No spell has ended yet."
    )


def chance_of_contraction(why: Explanation) -> str:
    chances = 1 - why.regimes.normal_ahead(why.result.market.calendar.step)
    return (
        f"The chance of contraction was {chances[0]:.0%} for the next day, and {chances[-1]:.0%} "
        "by the next rebalance."
    )


def views_table(why: Explanation) -> pd.DataFrame:
    returns, weights = why.returns, why.effect_of_views
    moved = {
        "Expected return": (returns["Blended"], returns["With your views"]),
        "Weight": (weights["Without"], weights["With"]),
    }
    return pd.DataFrame(
        {
            name: [
                f"{figure(old, 'percent')} → {figure(new, 'percent')} "
                f"({change(new - old, 'percent')})"
                for old, new in zip(before, after, strict=True)
            ]
            for name, (before, after) in moved.items()
        },
        index=returns.index,
    )


def quality_sentence(scores: Mapping[str, float]) -> str:
    gap = scores["sample"] - scores["regimes"]
    if math.isnan(gap):
        return "There is nothing to score: the portfolio did not move."
    if abs(gap) < 0.005:
        return "The two forecasts scored the same."
    better = "regime" if gap > 0 else "sample"
    return f"The {better} forecast came closer over this period. That is one history, not a proof."
