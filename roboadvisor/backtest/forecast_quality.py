"""Each forecast of volatility, scored against the volatility that followed."""

import numpy as np
import pandas as pd

from roboadvisor.backtest.result import Backtest
from roboadvisor.forecast.table import FORECASTERS
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.policies.strategies import policy_for

FEWEST_DAYS = 5  # a last period shorter than this shows no volatility worth the name


def volatility_record(result: Backtest) -> pd.DataFrame:
    """For the weights of each rebalance: each forecast's yearly volatility, and what followed.

    What followed is the root mean square of those weights' daily returns, until the next one.
    """
    market, step = result.market, result.market.calendar.step
    scenario = result.scenario
    in_force = scenario if "views" in policy_for(scenario).uses else scenario.replace(views=())
    forecasters = {name: make(in_force.forecast) for name, make in FORECASTERS.items()}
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
    ratios = {name: (moving["realised"] / moving[name]) ** 2 for name in FORECASTERS}
    return {name: float((v - np.log(v) - 1).mean()) for name, v in ratios.items()}
