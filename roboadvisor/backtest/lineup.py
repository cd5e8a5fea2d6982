"""The strategies, the pins and the risk-matched benchmark, on one period."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from roboadvisor._support.errors import InputError
from roboadvisor.backtest.benchmarks import fixed_mix
from roboadvisor.backtest.differences import Difference, bootstrap
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.pins import pin_keys, run_beside
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.same_risk import RiskMatchedBenchmark, risk_matched_benchmark
from roboadvisor.forecast.base import ForecastModel
from roboadvisor.forecast.table import FORECASTERS
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import STRATEGY_NAMES
from roboadvisor.scenario.portfolios import BUILT_IN

TRIED_TREND = 0.05  # the one whose record the method page reports
PAST_AVERAGES = ("mv-est-mpc", "mv-est-myopic")  # the paper's baselines, for researchers


@dataclass(frozen=True, eq=False)
class Lineup:
    chosen: Backtest
    key: str  # the chosen one's
    backtests: dict[str, Backtest]  # by strategy, forecast or "pin 1"; the chosen one included
    risk_matched: RiskMatchedBenchmark | None
    notices: tuple[str, ...]

    @cached_property
    def performances(self) -> dict[str, Performance]:
        """Every portfolio by key: those of `backtests`, then "rival", then the benchmarks."""
        own = {
            key: replace(
                each.strategy, name=key.capitalize() if key.startswith("pin") else each.name
            )
            for key, each in self.backtests.items()
        }
        risk_matched = {"rival": self.risk_matched.performance} if self.risk_matched else {}
        benchmarks = {benchmark_key(key): each for key, each in self.chosen.benchmarks.items()}
        return own | risk_matched | benchmarks

    @property
    def opponents(self) -> dict[str, Performance]:
        """All but the chosen strategy, the plain ones first."""
        keys = sorted(self.performances, key=lambda key: key in self.backtests)
        return {key: self.performances[key] for key in keys if key != self.key}

    @property
    def first_opponent(self) -> str:
        """The portfolio that the advisor measures against, or else the fairest one."""
        key, benchmarks = self.chosen.yardstick[0], list(self.chosen.benchmarks)
        return next(iter(self.opponents)) if key == benchmarks[0] else benchmark_key(key)

    @cached_property
    def market_reference(self) -> Performance:
        """What marks out the deep falls: the index, or else the largest growth fund."""
        market, account = self.chosen.market, self.chosen.scenario.account
        if "index" in self.chosen.benchmarks:
            return self.chosen.benchmarks["index"]
        neutral = market.neutral_weights[market.calendar.last]
        fund = int(np.argmax(neutral + ~market.universe.defensive))
        return fixed_mix(market.universe.symbols[fund], np.eye(len(neutral))[fund], market, account)

    @cached_property
    def leads(self) -> dict[str, dict[str, Difference] | None]:
        """The chosen strategy less each opponent."""
        return {key: bootstrap(self.chosen.strategy, each) for key, each in self.opponents.items()}


def benchmark_key(key: str) -> str:
    """Keeps the name of an advisor's portfolio apart from the line-up's other keys."""
    return key if key in BUILT_IN else f"own {key}"


def strategies(scenario: Scenario) -> dict[str, Scenario]:
    return {key: scenario.replace(strategy=key) for key in STRATEGY_NAMES}


def main_strategies(scenario: Scenario) -> dict[str, Scenario]:
    left_out = set(PAST_AVERAGES) - {scenario.plan.strategy}
    return {key: each for key, each in strategies(scenario).items() if key not in left_out}


def forecasts(scenario: Scenario) -> dict[str, Scenario]:
    """The scenario under each forecast, and with its trend view switched the other way."""
    own = policy_for(scenario).forecaster
    entries = {key: scenario.replace(forecaster=key) for key in FORECASTERS}
    entries = {
        key: scenario if _named(policy_for(each).forecaster) == _named(own) else each
        for key, each in entries.items()
    }
    return entries | {"trend": scenario.replace(trend=0 if scenario["trend"] else TRIED_TREND)}


def _named(forecaster: ForecastModel | None) -> str:
    return forecaster.name if forecaster else ""


def line_up(
    chosen: Backtest,
    pins: Sequence[Scenario],
    run: Callable[[Scenario], Backtest],
    variants: Callable[[Scenario], dict[str, Scenario]] = strategies,
) -> Lineup:
    """Runs the variants of the chosen scenario, itself among them, and the pins on its dates."""
    entries = variants(chosen.scenario)
    own = next(key for key, entry in entries.items() if entry == chosen.scenario)
    entries |= pin_keys(pins)
    backtests, notices = {}, list(chosen.notices)
    for key, entry in entries.items():
        is_pin = key.startswith("pin")
        name = key.capitalize() if is_pin else policy_for(entry).name
        if key == own:
            backtests[key] = chosen
        elif is_pin or name not in (chosen.name, *(each.name for each in backtests.values())):
            try:
                found = backtests[key] = run_beside(entry, chosen, run)
            except InputError as error:
                notices.append(f"{name} is left out. {error}")
            else:
                notices += [
                    f"{name}: {each}" for each in found.notices if each not in chosen.notices
                ]
    return Lineup(chosen, own, backtests, risk_matched_benchmark(chosen), tuple(notices))
