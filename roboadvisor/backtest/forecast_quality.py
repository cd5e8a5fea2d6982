"""Each forecast of volatility, scored against the volatility that followed."""

import numpy as np
import pandas as pd

from roboadvisor.backtest.result import Backtest
from roboadvisor.forecast.table import FORECASTERS, forecaster_for
from roboadvisor.market.calendar import DAYS_PER_YEAR

FEWEST_DAYS = 5  # a last period shorter than this shows no volatility worth the name


def volatility_record(result: Backtest) -> pd.DataFrame:
    """For the weights of each rebalance: each forecast's yearly volatility, and what followed.

    What followed is the root mean square of those weights' daily returns, until the next one.
    """
    market, step = result.market, result.market.calendar.step
    plain = result.scenario.replace(forecaster=None, trend=0, views=())  # those move only means
    forecasters = {name: forecaster_for(plain, name) for name in FORECASTERS}
    returns, rows = market.returns.to_numpy(), {}
    for (row, until), weights in zip(
        market.calendar.periods(), result.weights.to_numpy(), strict=True
    ):
        if until - row >= FEWEST_DAYS:
            variances = {"realised": np.mean((returns[row + 1 : until + 1] @ weights) ** 2)}
            for name, forecaster in forecasters.items():
                covariance = forecaster.at(market, row, 1).covariances[0]
                variances[name] = weights @ covariance @ weights / step
            rows[market.days[row]] = variances
    daily = pd.DataFrame.from_dict(
        rows, orient="index", columns=[*forecasters, "realised"], dtype=float
    )
    return (DAYS_PER_YEAR * daily.clip(lower=0)) ** 0.5


def scores(record: pd.DataFrame) -> dict[str, float]:
    """Each forecast's mean QLIKE loss, v − ln v − 1 for v = realised over forecast variance.

    It is 0 for a perfect forecast, and ranks forecasts rightly though realised variance is noisy.
    """
    moving = record[(record > 1e-6).all(axis=1)]
    realised = moving.pop("realised")
    ratios = {str(name): (realised / forecast) ** 2 for name, forecast in moving.items()}
    return {name: float((v - np.log(v) - 1).mean()) for name, v in ratios.items()}
