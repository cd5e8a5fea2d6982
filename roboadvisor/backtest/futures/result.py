"""The result of a strategy on many markets."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property, partial
from numbers import Integral

import numpy as np
import pandas as pd

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.notices import Events
from roboadvisor._support.workers import Workers, in_batches
from roboadvisor.backtest.benchmarks import OnProgress
from roboadvisor.backtest.futures.outcomes import Outcomes
from roboadvisor.backtest.futures.run import Experiment
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import added_risk
from roboadvisor.forecast.history import filtered
from roboadvisor.forecast.overlay import smoothed
from roboadvisor.forecast.premiums import UNSCALED
from roboadvisor.market.calendar import DAYS_PER_YEAR, FULL_WINDOW
from roboadvisor.market.selection import find
from roboadvisor.policies.base import RiskTarget
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.portfolios import total_notice

_ONLY_SHOWN = ["late_drawdown", "balance"]


@dataclass(frozen=True, eq=False)
class Futures:
    """What a strategy would do in many made-up markets. It is hypothetical, and no forecast."""

    experiment: Experiment = field(repr=False)
    strategy: Outcomes = field(repr=False)
    run_benchmarks: Callable[[], dict[str, Outcomes]] = field(repr=False)  # when first needed

    @property
    def scenario(self) -> Scenario:
        return self.experiment.scenario

    @property
    def metrics(self) -> pd.DataFrame:
        """A row for each market, with a backtest's metrics and `end`, the wealth from 100."""
        return self.strategy.table.drop(columns=_ONLY_SHOWN)

    @property
    def benchmarks(self) -> dict[str, pd.DataFrame]:
        """The same by "60/40", "1/N" and "index" where there are such, and by portfolio."""
        return {key: each.table.drop(columns=_ONLY_SHOWN) for key, each in self.compared.items()}

    @property
    def chance_of_lasting(self) -> float:
        """The share of the markets in which withdrawals do not use up the money."""
        return self.strategy.chance_of_lasting

    def prices(self, market: int) -> pd.DataFrame:
        """That market's daily closes, from the last real one on."""
        return self.experiment.bootstrap.markets([self._checked(market)]).closes(0)

    def weights(self, market: int) -> pd.DataFrame:
        """The weights in that market, by date, just after each rebalance."""
        assert self.strategy.weights is not None
        weights, symbols = self.strategy.weights, list(self.experiment.real.universe.symbols)
        return pd.DataFrame(weights[self._checked(market)].copy(), self.rebalance_days, symbols)

    def backtest(self, market: int) -> "OneMarket":
        """That market alone, with all that a backtest has."""
        return one_market(self.experiment, self._checked(market))

    @cached_property
    def compared(self) -> dict[str, Outcomes]:
        return self.run_benchmarks()

    @property
    def yardstick(self) -> Outcomes:
        """The benchmark that `measured_against` names, or else the first."""
        keys = list(self.compared)
        return self.compared[find(self.scenario.universe.measured_against or "", keys) or keys[0]]

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        """The last real close, and every day of the markets."""
        return self.experiment.bootstrap.later_days.insert(0, self.experiment.real.days[-1])

    @property
    def rebalance_days(self) -> pd.DatetimeIndex:
        return self.days[: -1 : self.experiment.real.calendar.step]

    @cached_property
    def notices(self) -> tuple[str, ...]:
        experiment, scenario, count = self.experiment, self.scenario, len(self.strategy)
        real, schedule = experiment.real, experiment.schedule()
        notices = [*real.lasting_notices, *experiment.compared[1]]
        if (known := len(real.days) - 1) < FULL_WINDOW:
            notices.append(
                f"The markets are drawn from only {known / DAYS_PER_YEAR:.1f} years of prices, "
                "which may hold no bad spell; load a longer history."
            )
        if experiment.outlook.returns == "assumed" and not experiment.bootstrap.premiums[1]:
            notices.append(UNSCALED)
        if scenario.taxes.is_taxed:
            notices.append("The futures are before tax, whatever the tax settings.")
        if "weights" in schedule.policy.uses:
            notices += filter(None, [total_notice(scenario.plan.weights)])
        notices += added_risk(real, scenario, schedule, self.weights_mean)
        events = self.strategy.events.items()
        return *notices, *(f"{text} (in {n:,} of {count:,} markets)." for text, n in events)

    @cached_property
    def weights_mean(self) -> np.ndarray:
        assert self.strategy.weights is not None
        return np.asarray(self.strategy.weights.mean(axis=0))

    def _checked(self, market: int) -> int:
        if not (isinstance(market, Integral) and 0 <= market < len(self.strategy)):
            raise InputError(
                f"There is no market {quoted(market)}; they go from 0 to {len(self.strategy) - 1}."
            )
        return int(market)


def futures_of(
    experiment: Experiment, workers: Workers | None = None, on_progress: OnProgress | None = None
) -> Futures:
    """Runs the strategy on all of the outlook's markets."""
    numbers, size = range(experiment.outlook.markets), experiment.batch_size
    experiment.first_holding  # noqa: B018  # a problem shows here, before any worker starts
    parts: list[Outcomes] = []
    with closing(in_batches(partial(_one_batch, experiment), numbers, size, workers)) as results:
        for part in results:
            parts.append(part)
            if on_progress:
                on_progress(sum(map(len, parts)), len(numbers))

    def benchmarks() -> dict[str, Outcomes]:
        batches = (numbers[first : first + size] for first in numbers[::size])
        return joined_by_key([*map(experiment.benchmarks, batches)])

    return Futures(experiment, Outcomes.joined(parts), benchmarks)


def joined_by_key(parts: Sequence[dict[str, Outcomes]]) -> dict[str, Outcomes]:
    return {key: Outcomes.joined([each[key] for each in parts]) for key in parts[0]}


def _one_batch(experiment: Experiment, numbers: Sequence[int]) -> list[Outcomes]:
    return [experiment.strategy(numbers)]


@dataclass(frozen=True, eq=False)
class OneMarket(Backtest):
    """One of the markets, opened like a backtest."""

    of_strategy: Performance = field(repr=False)
    of_benchmarks: dict[str, Performance] = field(repr=False)
    contraction: "pd.Series[float]" = field(repr=False)  # its chance, under the last real fit

    @cached_property
    def strategy(self) -> Performance:
        return self.of_strategy

    @cached_property
    def benchmarks(self) -> dict[str, Performance]:
        return self.of_benchmarks

    def turbulence(self, hindsight: bool = False) -> "pd.Series[float]":
        return smoothed(self.contraction)


def one_market(experiment: Experiment, number: int) -> OneMarket:
    markets, account = experiment.bootstrap.markets([number]), experiment.scenario.account
    days, alone = markets.backtest_days, markets.alone(0)
    glide = np.full(len(markets.calendar.rebalances), np.nan)

    def record(rebalance: int, target: RiskTarget, _: Events) -> None:
        if target.defensive_shares is not None:
            glide[rebalance] = target.defensive_shares.flat[0]

    def performance(name: str, returns: np.ndarray, trades: np.ndarray | None) -> Performance:
        rate = account.risk_free
        risk_free = markets.risk_free[markets.drawn[:, 0]] if isinstance(rate, str) else rate
        return Performance(
            name, days, returns, trades, risk_free, account.amount, account.contribution
        )

    simulation = experiment.follow(markets, record).simulation(0, alone, account)
    name = experiment.schedule().policy.name
    return OneMarket(
        experiment.scenario.replace(tax="none"),
        experiment.prices,
        alone,
        name,
        simulation,
        glide,
        (),
        performance(name, simulation.returns, simulation.trades),
        {
            key: performance(
                each.policy.name, courses.returns[0], None if each.is_index else courses.trades[0]
            )
            for key, each, courses in experiment.follow_benchmarks(markets)
        },
        pd.Series(1 - filtered(markets)[1][:, 0], index=days),
    )
