"""The result of a strategy on many markets."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property, partial
from numbers import Integral

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrices, Matrix
from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.workers import Workers, in_batches
from roboadvisor.backtest.benchmarks import OnProgress
from roboadvisor.backtest.futures.one_market import one_market
from roboadvisor.backtest.futures.outcomes import PERCENTILES, Outcomes, shown_rows
from roboadvisor.backtest.futures.run import Experiment
from roboadvisor.backtest.off_course import OffCourse, has_a_course, off_course_on_average
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import added_risk
from roboadvisor.forecast.premiums import UNSCALED
from roboadvisor.market.calendar import DAYS_PER_YEAR, FULL_WINDOW
from roboadvisor.market.selection import find
from roboadvisor.market.universe import Universe
from roboadvisor.policies.schedule import RiskSchedule
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.portfolios import total_notice

_ONLY_SHOWN = ["late_drawdown", "balance"]
_MARKETS_FOR_A_COURSE = 25  # enough to see a miss of ten points, and quick to draw again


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
        weights = self._weights[self._checked(market)].copy()
        return pd.DataFrame(weights, self.rebalance_days, list(self.universe.symbols))

    def backtest(self, market: int) -> Backtest:
        """That market alone, with all that a backtest has."""
        return one_market(self.experiment, self._checked(market))

    @cached_property
    def compared(self) -> dict[str, Outcomes]:
        return self.run_benchmarks()

    @property
    def yardstick(self) -> tuple[str, Outcomes]:
        """The benchmark that `measured_against` names, or else the first, with its key."""
        keys = list(self.compared)
        key = find(self.scenario.universe.measured_against or "", keys) or keys[0]
        return key, self.compared[key]

    def beside(self, pinned: Outcomes | None) -> dict[str, Outcomes]:
        """By name: the strategy, any pin, and the benchmarks."""
        others = {each.name: each for each in self.compared.values()}
        return {self.strategy.name: self.strategy} | ({"Pinned": pinned} if pinned else {}) | others

    def fan(self, outcomes: Outcomes) -> pd.DataFrame:
        """The percentiles of the money, a row for each month."""
        percentiles = np.percentile(outcomes.balances, PERCENTILES, axis=0).T
        return pd.DataFrame(percentiles, self.days[shown_rows(self.days)], PERCENTILES)

    @cached_property
    def spread(self) -> tuple[Matrix, Matrix, Matrix]:
        """The 10th percentile, mean and 90th of each weight and, last, of the defensive share."""
        weights = self._weights.transpose(1, 2, 0)
        shares = np.concatenate([weights, (self.universe.defensive @ weights)[:, None]], axis=1)
        low, high = np.percentile(np.ascontiguousarray(shares), (10, 90), axis=-1)
        return low, shares.mean(axis=-1, dtype=float), high

    @property
    def universe(self) -> Universe:
        return self.experiment.real.universe

    @property
    def currency(self) -> str:
        return self.experiment.real.source.currency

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
        notices = [
            *filter(None, [self._off_course(schedule)]),
            *real.lasting_notices,
            *experiment.compared[1],
        ]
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
        notices += added_risk(real, scenario, schedule, self._weights.mean(axis=0))
        events = self.strategy.events.items()
        return *notices, *(f"{text} (in {n:,} of {count:,} markets)." for text, n in events)

    def _off_course(self, schedule: RiskSchedule) -> OffCourse | None:
        if not has_a_course(schedule.policy):
            return None
        last_weights = self._weights[:_MARKETS_FOR_A_COURSE, -1]
        markets = self.experiment.bootstrap.markets(range(len(last_weights)))
        return off_course_on_average(markets, schedule, last_weights)

    @property
    def _weights(self) -> Matrices:
        assert self.strategy.weights is not None
        return self.strategy.weights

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
