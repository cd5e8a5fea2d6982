"""The forecasters, by name. Adding one takes a file and a row here."""

from collections.abc import Callable
from functools import lru_cache

from roboadvisor.forecast.base import Forecaster, ForecastModel, OwnForecaster
from roboadvisor.forecast.black_litterman import BlackLitterman
from roboadvisor.forecast.recent import Recent
from roboadvisor.forecast.sample import SampleMoments
from roboadvisor.forecast.steady import Steady
from roboadvisor.forecast.trend import Trend
from roboadvisor.forecast.views import WithViews
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import ForecastSettings

FORECASTERS: dict[str, Callable[[ForecastSettings], ForecastModel]] = {
    "regimes": BlackLitterman,
    "sample": lambda _: SampleMoments(),
    "steady": lambda settings: Steady(settings.lambda0),
    "recent": lambda settings: Recent(settings.lambda0),
}
FORECAST_NAMES = {
    key: make(ForecastSettings()).name.capitalize() for key, make in FORECASTERS.items()
}
NO_FREE_LUNCH = (
    "No forecast is a free lunch: the one that cut the fall of 2008 most has trailed a plain mix "
    "since 2013, as the Method page shows."
)


def forecaster_for(
    scenario: Scenario, default: str, own: Forecaster | None = None
) -> ForecastModel:
    """A user's own forecast, the chosen one or the default; then the trend; then the views.

    Without a trend, a user's own takes no views, and past averages only if chosen by name.
    """
    chosen, trend, views = (scenario[name] for name in ("forecaster", "trend", "views"))
    # Without the settings that it does not read, so that changing them finds it in the cache.
    unread = {"forecaster": None, "trend": 0.0} | ({"views": ()} if trend else {})
    model = _shared(FORECASTERS[chosen or default](scenario.forecast.model_copy(update=unread)))
    if own is not None:
        model, chosen = OwnForecaster(own), None
    if trend:
        return WithViews(Trend(model, trend, scenario.account.risk_free), views)
    return WithViews(model, views) if chosen and "views" not in model.uses else model


@lru_cache(64)
def _shared(model: ForecastModel) -> ForecastModel:
    """One object for equal models, which the cache of forecasts then need not compare."""
    return model
