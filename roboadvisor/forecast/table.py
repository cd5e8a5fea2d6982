"""The forecasters, by name. Adding one takes a file and a row here."""

from collections.abc import Callable

from roboadvisor.forecast.base import ForecastModel
from roboadvisor.forecast.black_litterman import BlackLitterman
from roboadvisor.forecast.sample import SampleMoments
from roboadvisor.scenario.groups import ForecastSettings

FORECASTERS: dict[str, Callable[[ForecastSettings], ForecastModel]] = {
    "regimes": BlackLitterman,
    "sample": lambda _: SampleMoments(),
}
