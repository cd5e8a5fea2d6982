"""Forecasts for the dates of a backtest. They depend on the market, so every client shares them."""

from roboadvisor._support.memo import memoize
from roboadvisor.forecast.base import Forecast, Forecaster, History, checked
from roboadvisor.forecast.black_litterman import BlackLitterman, LongRun
from roboadvisor.forecast.sample import SampleMoments
from roboadvisor.forecast.store import regimes_at
from roboadvisor.market.market import Market
from roboadvisor.scenario import Scenario


def strategy_forecaster(scenario: Scenario, long_run: bool = False) -> Forecaster:
    if not scenario.plan.uses_regimes:
        return SampleMoments()
    return (LongRun if long_run else BlackLitterman)(scenario.forecast)


def forecast_at(market: Market, row: int, forecaster: Forecaster, steps: int) -> Forecast:
    if type(forecaster) in (BlackLitterman, LongRun, SampleMoments):
        return remembered_forecast(market, row, forecaster, steps)
    # Someone's own forecaster may keep state, so it is asked every time.
    history = History.at(market, row)
    return checked(forecaster(history, steps, market.calendar.step), history, steps)


@memoize(
    megabytes=32,
    size=lambda forecast: forecast.covariances.nbytes + forecast.means.nbytes,
    key=lambda market, *rest: (market.digest, market.calendar.step, *rest),
)
def remembered_forecast(market: Market, row: int, forecaster: Forecaster, steps: int) -> Forecast:
    if isinstance(forecaster, BlackLitterman):
        regimes_at(market, row)  # from the disk, if they are there; the forecaster then finds them
    return forecaster(History.at(market, row), steps, market.calendar.step)
