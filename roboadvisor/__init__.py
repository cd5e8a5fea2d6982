"""Dynamic portfolio strategies: regime forecasts and model predictive control.

The library is the names in `__all__`. Everything else is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from roboadvisor._support.errors import InputError
    from roboadvisor.backtest.futures.result import Futures
    from roboadvisor.backtest.result import Backtest
    from roboadvisor.forecast.base import Forecast, Forecaster
    from roboadvisor.forecast.black_litterman import BlackLitterman, RegimeViews
    from roboadvisor.forecast.history import History
    from roboadvisor.library import (
        Trades,
        load_prices,
        plan_trades,
        project_goal,
        run_backtest,
        run_futures,
        run_sweep,
    )
    from roboadvisor.market.prices import Prices
    from roboadvisor.practice.client_file import ClientFile, load_client
    from roboadvisor.report.goal_result import GoalProjection
    from roboadvisor.scenario import Scenario
    from roboadvisor.scenario.files import load_scenario, save_scenario
    from roboadvisor.tax.estimate import estimate_tax

__all__ = [
    "Backtest",
    "BlackLitterman",
    "ClientFile",
    "Forecast",
    "Forecaster",
    "Futures",
    "GoalProjection",
    "History",
    "InputError",
    "Prices",
    "RegimeViews",
    "Scenario",
    "Trades",
    "estimate_tax",
    "load_client",
    "load_prices",
    "load_scenario",
    "plan_trades",
    "project_goal",
    "run_backtest",
    "run_futures",
    "run_sweep",
    "save_scenario",
]

# Names are imported on first use, so that the command line starts without pandas.
_HOMES = (
    "_support.errors",
    "scenario",
    "scenario.files",
    "tax.estimate",
    "forecast.base",
    "forecast.black_litterman",
    "library",
    "practice.client_file",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in _HOMES:
            if hasattr(module := import_module(f"{__name__}.{home}"), name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
