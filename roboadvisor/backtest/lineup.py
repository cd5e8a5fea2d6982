"""The strategies, the pins and the risk-matched benchmark, on one period."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from roboadvisor._support.errors import InputError
from roboadvisor.backtest.differences import Difference, bootstrap
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.result import Backtest, fixed_mix
from roboadvisor.market.prices import Prices
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import STRATEGY_NAMES


@dataclass(frozen=True, eq=False)
class RiskMatchedBenchmark:
    performance: Performance
    growth_share: float
    is_matched: bool  # else no mix has the strategy's volatility, and this is the nearest


def risk_matched_benchmark(result: Backtest) -> RiskMatchedBenchmark | None:
    """The fixed mix with the strategy's volatility.

    Within growth and within defensive, it holds the neutral weights of the first day.
    """
    from scipy.optimize import brentq  # slow to import

    market, wanted = result.market, result.strategy.metrics["volatility"]
    if market.universe.missing_side or np.isnan(wanted):
        return None
    neutral = market.neutral_weights[market.calendar.first]
    growth, defensive = (market.universe.within(neutral, side) for side in (False, True))

    def mix(share: float) -> Performance:
        weights = share * growth + (1 - share) * defensive
        return fixed_mix("Same-risk mix", weights, market, result.scenario.account)

    def excess(share: float) -> float:
        return mix(share).metrics["volatility"] - wanted

    # Volatility dips before it rises with the growth share; of two matches, take the bolder.
    shares = np.linspace(0, 1, 11)
    excesses = np.array([excess(share) for share in shares])
    crossings = np.flatnonzero(excesses[:-1] * excesses[1:] <= 0)
    if crossings.size:
        low, high = shares[crossings[-1] :][:2].tolist()
        share = float(brentq(excess, low, high, xtol=1e-7))
    else:
        share = float(shares[np.abs(excesses).argmin()])
    return RiskMatchedBenchmark(mix(share), share, abs(excess(share)) < 1e-5)


@dataclass(frozen=True, eq=False)
class Lineup:
    chosen: Backtest
    backtests: dict[str, Backtest]  # by strategy, or "pin 1" and so on; the chosen one included
    risk_matched: RiskMatchedBenchmark | None
    notices: tuple[str, ...]

    @cached_property
    def performances(self) -> dict[str, Performance]:
        """Every portfolio by key: those of `backtests`, then "rival", then the benchmarks."""
        names = {str(key): name for key, name in STRATEGY_NAMES.items()}
        own = {
            key: replace(each.strategy, name=names.get(key) or key.capitalize())
            for key, each in self.backtests.items()
        }
        risk_matched = {"rival": self.risk_matched.performance} if self.risk_matched else {}
        return own | risk_matched | self.chosen.benchmarks

    @property
    def opponents(self) -> dict[str, Performance]:
        """All but the chosen strategy, the plain ones first."""
        keys = sorted(self.performances, key=lambda key: key in self.backtests)
        return {
            key: self.performances[key] for key in keys if key != self.chosen.scenario.plan.strategy
        }

    @cached_property
    def leads(self) -> dict[str, dict[str, Difference] | None]:
        """The chosen strategy less each opponent."""
        return {key: bootstrap(self.chosen.strategy, each) for key, each in self.opponents.items()}


def line_up(
    chosen: Backtest, pinned: Sequence[Backtest], run: Callable[[Scenario, Prices], Backtest]
) -> Lineup:
    """Runs every strategy and every pin on the chosen backtest's dates. Pins keep their prices."""
    scenario, days = chosen.scenario, chosen.strategy.days
    shared = {"start": days[0], "end": days[-1], "risk_free": scenario.account.risk_free}
    entries = [
        (str(key), name, scenario.replace(strategy=key), chosen.prices)
        for key, name in STRATEGY_NAMES.items()
    ]
    for number, pin in enumerate(pinned, start=1):
        entries.append(
            (f"pin {number}", f"Pin {number}", pin.scenario.replace(**shared), pin.prices)
        )

    backtests, notices = {}, list(chosen.notices)
    for key, name, entry, prices in entries:
        try:
            result = run(entry, prices)
        except InputError as error:
            notices.append(f"{name} is left out. {error}")
            continue
        if result.strategy.days.equals(days):
            backtests[key] = result
            notices += [
                f"{name}: {notice}" for notice in result.notices if notice not in chosen.notices
            ]
        else:
            notices.append(f"{name} is left out: its funds were not traded on the same days.")
    return Lineup(chosen, backtests, risk_matched_benchmark(chosen), tuple(notices))
