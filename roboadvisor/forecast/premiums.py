"""What each fund is assumed to earn over cash in the long run. It is never a historical mean."""

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor.forecast.black_litterman import LongRun
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.market.market import Market
from roboadvisor.scenario.groups import ForecastSettings

UNSCALED = "There is no growth fund with a premium over cash, so the growth premium was not used."


def long_run_premiums(
    market: Market, settings: ForecastSettings, premium: float
) -> tuple[Vector, bool]:
    """The long-run means a year, and whether they were scaled so that growth earns `premium`.

    They cannot be if the neutral growth mix earns nothing.
    """
    row = market.calendar.last
    growth_mix = market.universe.within(market.neutral_weights[row], defensive=False)
    means = LongRun(settings).at(market, row, 1).means[0] * DAYS_PER_YEAR / market.calendar.step
    earned = float(growth_mix @ means)
    return np.asarray(means * premium / earned if earned > 0 else means), earned > 0
