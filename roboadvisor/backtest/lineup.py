"""The strategies, the pins and the risk-matched benchmark, on one period."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from roboadvisor._support.errors import InputError
from roboadvisor.backtest.benchmarks import fixed_mix
from roboadvisor.backtest.differences import Difference, bootstrap
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.pins import run_beside
from roboadvisor.backtest.result import Backtest
from roboadvisor.forecast.base import ForecastModel
from roboadvisor.forecast.table import FORECASTERS
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import STRATEGY_NAMES
from roboadvisor.scenario.portfolios import BUILT_IN
from roboadvisor.scenario.taxes import UNTAXED, TaxSettings

TRIED_TREND = 0.05  # the one whose record the method page reports
_TRIES, _UNSEEN = 3, 5e-4  # to match a volatility after tax, and a miss that no table shows


@dataclass(frozen=True, eq=False)
class RiskMatchedBenchmark:
    performance: Performance
    growth_share: float
    is_matched: bool  # else no mix has the strategy's volatility, and this is the nearest


def risk_matched_benchmark(result: Backtest) -> RiskMatchedBenchmark | None:
    """The fixed mix with the strategy's volatility.

    Within growth and within defensive, it holds the neutral weights of the first day.
    """
    market, wanted = result.market, result.strategy.metrics["volatility"]
    if market.universe.missing_side or np.isnan(wanted):
        return None
    neutral = market.neutral_weights[market.calendar.first]
    growth, defensive = (market.universe.within(neutral, side) for side in (False, True))

    def mix(share: float, taxes: TaxSettings = UNTAXED) -> Performance:
        weights = share * growth + (1 - share) * defensive
        return fixed_mix("Same-risk mix", weights, market, result.scenario.account, taxes)

    # A managed mix drifts from its share and is slow to run, so each try corrects an untaxed one.
    taxes, aim = result.scenario.taxes, wanted
    tolerance = _UNSEEN if taxes.is_taxed else 1e-5
    for _ in range(_TRIES if taxes.is_taxed else 1):
        share = _share_with(lambda share: mix(share).metrics["volatility"], aim)
        found = mix(share, taxes)
        if abs(miss := found.metrics["volatility"] - wanted) < tolerance:
            break
        aim -= miss
    return RiskMatchedBenchmark(found, share, abs(miss) < tolerance)


def _share_with(volatility: Callable[[float], float], wanted: float) -> float:
    """The growth share with that volatility, or else the nearest."""
    from scipy.optimize import brentq  # slow to import

    # Volatility dips before it rises with the growth share; of two matches, take the bolder.
    shares = np.linspace(0, 1, 11)
    excesses = np.array([volatility(share) - wanted for share in shares])
    crossings = np.flatnonzero(excesses[:-1] * excesses[1:] <= 0)
    if not crossings.size:
        return float(shares[np.abs(excesses).argmin()])
    low, high = shares[crossings[-1] :][:2].tolist()
    return float(brentq(lambda share: volatility(share) - wanted, low, high, xtol=1e-7))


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
    entries |= {f"pin {number}": pin for number, pin in enumerate(pins, start=1)}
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
