"""The four strategies and any pinned scenarios, on one period."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from roboadvisor._support.errors import InputError
from roboadvisor.backtest.comparison.bootstrap import Difference, bootstrap
from roboadvisor.backtest.comparison.risk_matched import (
    RiskMatchedBenchmark,
    risk_matched_benchmark,
)
from roboadvisor.backtest.performance import Performance
from roboadvisor.backtest.result import Backtest
from roboadvisor.market.prices import Prices
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import STRATEGY_NAMES


@dataclass(frozen=True, eq=False)
class Lineup:
    chosen: Backtest
    backtests: dict[str, Backtest]  # by strategy, or "pin 1" and so on; the chosen one included
    rival: RiskMatchedBenchmark | None
    notices: tuple[str, ...]

    @cached_property
    def performances(self) -> dict[str, Performance]:
        """By key: those of `backtests`, then "rival", then the benchmarks'."""
        names = {str(key): name for key, name in STRATEGY_NAMES.items()}
        own = {
            key: replace(each.strategy, name=names.get(key) or key.capitalize())
            for key, each in self.backtests.items()
        }
        rival = {"rival": self.rival.performance} if self.rival else {}
        return own | rival | self.chosen.benchmarks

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
    """Each pin is run again, on its own prices and the chosen one's dates."""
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
