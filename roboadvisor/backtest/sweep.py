"""One scenario, run for every combination of some settings' values."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from itertools import chain, islice, product
from typing import Any, NamedTuple

import pandas as pd

from roboadvisor._support.errors import InputError, closest, quoted
from roboadvisor._support.formatting import iso
from roboadvisor._support.workers import Workers, in_batches
from roboadvisor.backtest.metrics import METRICS
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import batches_of, run_batch
from roboadvisor.forecast.base import Forecaster
from roboadvisor.forecast.cache import ForecastCache
from roboadvisor.market.market import build_market
from roboadvisor.market.prices import Prices
from roboadvisor.policies.idle import idle_settings
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.scenario.portfolios import spelled

MAX_COMBINATIONS = 10_000
_PARTS_PER = {"%": 100, "bp": 10_000, "bps": 10_000}
_VARIABLE = (
    *(name for name, s in SETTINGS.items() if not isinstance(s.default, tuple)),
    "target_gamma",
    "weights",
)


class _Outcome(NamedTuple):
    metrics: dict[str, float]
    notices: tuple[str, ...]
    start: date
    backtest: Backtest | None


@dataclass(frozen=True)
class Axis:
    name: str
    values: tuple[Any, ...]

    @property
    def setting(self) -> str:
        return "target_share" if self.name == "target_gamma" else self.name

    @classmethod
    def parse(cls, text: str) -> "Axis":
        """Reads an axis such as "gamma=0.5,1,2". A rate may be written 0.05, 5% or 500 bp."""
        name, _, listed = (part.strip() for part in text.partition("="))
        name = _variable(name.replace("-", "_"))
        if name == "weights":
            raise InputError("Weights cannot be listed here; the library's run_sweep varies them.")
        return cls.of(name, split_values(listed))

    @classmethod
    def of(cls, name: str, values: Iterable[Any]) -> "Axis":
        given = list(islice(values, MAX_COMBINATIONS + 1))
        if not given:
            raise InputError(f"There are no values for {name}; list them as in {name}=0.5,1,2.")
        if len(given) > MAX_COMBINATIONS:
            raise InputError(f"There are over {MAX_COMBINATIONS:,} values for {name}; list fewer.")
        return cls(_variable(name), tuple(dict.fromkeys(_value(name, each) for each in given)))

    def __str__(self) -> str:
        return f"{self.name}={','.join(map(_spelled, self.values))}"


def split_values(listed: str) -> list[str]:
    """The values in a list, unless a comma seems to stand inside one."""
    listed = re.sub(r"\s+(?=%|bp)", "", listed)
    if re.search(r"\d,\d", listed) and re.search(r"[^,][\s;]", listed):
        raise InputError(f"{quoted(listed)} seems to have decimal commas; write them as points.")
    if re.search(r"\d,0\d", listed):
        raise InputError(f"{quoted(listed)} has a comma inside a number; write 0.05 or 1000.")
    return [word for word in re.split(r"[,;\s]+", listed) if word]


@dataclass
class Sweep:
    """A backtest for each combination, run in batches so that it can stop and go on."""

    base: Scenario
    axes: Sequence[Axis]
    keep_backtests: bool = False
    forecaster: Forecaster | None = None
    metrics: list[dict[str, float]] = field(default_factory=list)
    backtests: list[Backtest] = field(default_factory=list)
    _notices: dict[str, list[int]] = field(default_factory=dict)
    _starts: set[date] = field(default_factory=set)
    _early: dict[int, _Outcome] = field(default_factory=dict)  # done before an earlier one

    def __post_init__(self) -> None:
        settings = [axis.setting for axis in self.axes]
        if len(set(settings)) < len(settings):
            raise InputError("A setting is varied twice; list all its values in one place.")
        if (size := math.prod(len(axis.values) for axis in self.axes)) > MAX_COMBINATIONS:
            raise InputError(
                f"That makes {size:,} combinations, and the limit is {MAX_COMBINATIONS:,}; "
                "list fewer values."
            )
        names = [axis.name for axis in self.axes]
        combinations = product(*(axis.values for axis in self.axes))
        changes = [dict(zip(names, values, strict=True)) for values in combinations]
        self.scenarios = [self.base.replace(**each) for each in changes]
        self.points = [{name: _as_typed(each[name]) for name in names} for each in changes]

    @property
    def remaining(self) -> int:
        return len(self.points) - len(self.metrics)

    def finish(
        self,
        prices: Prices,
        workers: Workers | None = None,
        on_progress: Callable[[float, int], None] | None = None,
    ) -> None:
        """Runs the remaining combinations. What is done is kept, even if this is interrupted."""
        todo = [n for n in range(len(self.metrics), len(self.points)) if n not in self._early]
        batches = [
            [(todo[place], self.scenarios[todo[place]]) for place in places]
            for places in batches_of(prices, [self.scenarios[n] for n in todo], self.forecaster)
        ]

        def advance(part: float = 0.0) -> None:
            if on_progress:
                on_progress(len(self.metrics) + len(self._early) + part, len(self.points))

        if workers is None:
            job = partial(_measure, prices, self.forecaster, self.keep_backtests, advance, None)
        else:
            shared = None if self.forecaster else _shared_forecasts(prices, self.scenarios)
            job = partial(_measure, prices, self.forecaster, False, None, shared)
        with closing(in_batches(job, batches, 1, workers)) as results:
            for outcomes in results:
                self._early |= outcomes
                while (outcome := self._early.pop(len(self.metrics), None)) is not None:
                    self._record(outcome)
                advance()

    def _record(self, outcome: _Outcome) -> None:
        self._starts.add(outcome.start)
        for notice in outcome.notices:
            self._notices.setdefault(notice, []).append(len(self.metrics))
        self.metrics.append(outcome.metrics)
        self.backtests += filter(None, [outcome.backtest])

    @property
    def table(self) -> pd.DataFrame:
        """A row per combination so far: the varied settings, then the metrics."""
        rows = [point | metrics for point, metrics in zip(self.points, self.metrics, strict=False)]
        return pd.DataFrame(rows, columns=[*self.points[0], *self.measured])

    @property
    def measured(self) -> list[str]:
        """The metrics' names: those of every backtest, then any that only some have."""
        return list(dict.fromkeys(chain(METRICS, *self.metrics)))

    @property
    def idle_axes(self) -> list[str]:
        """A sentence on each axis that can change nothing."""
        idle = [idle_settings(scenario, self.forecaster) for scenario in self.scenarios]
        return [
            f"{SETTINGS[axis.setting].control.label} has no effect here: "
            f"{idle[0][axis.setting].reason}."
            for axis in self.axes
            if all(axis.setting in each for each in idle)
        ]

    @property
    def notices(self) -> list[str]:
        return self.notices_by(lambda at: ", ".join(f"{name} = {at[name]}" for name in at))

    def notices_by(self, label: Callable[[dict[str, Any]], str]) -> list[str]:
        """Every notice once, with the combination where it arose unless it arose in all."""
        messages = []
        if len(self._starts) > 1 and "start" not in self.points[0]:
            messages.append(
                f"The rows cover different periods, which begin from {iso(min(self._starts))} to "
                f"{iso(max(self._starts))}; set a start to compare like with like."
            )
        if "tax_paid" in self.measured:
            messages.append(
                "A row with a tax is net of it, with everything sold on the last day. Taxes are "
                "estimates, and not tax advice."
            )
        for notice, numbers in self._notices.items():
            point = label(self.points[numbers[0]])
            more = f" and {len(numbers) - 1} more" if len(numbers) > 1 else ""
            messages.append(
                notice if len(numbers) == len(self.metrics) else f"At {point}{more}: {notice}"
            )
        return messages


def _measure(
    prices: Prices,
    forecaster: Forecaster | None,
    keeps_backtests: bool,
    advance: Callable[[float], None] | None,
    forecasts: ForecastCache | None,
    batches: Sequence[Sequence[tuple[int, Scenario]]],
) -> list[dict[int, _Outcome]]:
    """The outcomes of one batch, by their numbers in the sweep."""
    if forecasts:
        forecasts.load()
    [batch] = batches
    numbers, scenarios = zip(*batch, strict=True)

    def on_date(done: int, dates: int) -> None:
        if advance:
            advance(len(batch) * done / dates)

    outcomes = (
        _Outcome(
            each.strategy.metrics,
            each.notices,
            each.strategy.days[0],
            each if keeps_backtests else None,
        )
        for each in run_batch(prices, scenarios, forecaster, on_progress=on_date)
    )
    return [dict(zip(numbers, outcomes, strict=True))]


def _shared_forecasts(prices: Prices, scenarios: Sequence[Scenario]) -> ForecastCache:
    """The forecasts that several combinations need. A worker makes any other itself."""
    policies = zip(scenarios, map(policy_for, scenarios), strict=True)
    needs = Counter(
        (s.universe, s.period, policy.forecaster.unadjusted, policy.steps)
        for s, policy in policies
        if policy.forecaster
    )
    cache = ForecastCache()
    for (universe, period, forecaster, steps), users in needs.most_common():
        market = build_market(prices, universe, period)
        cache.add(market, market.calendar.rebalances, forecaster, steps if users > 1 else None)
    return cache


def _variable(name: str) -> str:
    if name not in _VARIABLE:
        guess = closest(name, _VARIABLE)
        remedy = f"did you mean {guess}?" if guess else "write it as gamma=0.5,1,2."
        raise InputError(f"{quoted(name)} is not a setting that can be varied; {remedy}")
    return name


def _value(name: str, given: Any) -> Any:
    value = given.replace("∞", "inf").replace("−", "-") if isinstance(given, str) else given
    if str(value).lower() == "none" and name in SETTINGS and SETTINGS[name].default is None:
        return None
    if in_parts := re.fullmatch(r"(-?\d*\.?\d+(?:e[-+]?\d+)?)(%|bps?)", str(value)):
        value = float(f"{float(in_parts[1]) / _PARTS_PER[in_parts[2]]:.12g}")
    checked = Scenario(**{name: value})
    return float(value) if name == "target_gamma" else checked[name]


def _spelled(value: Any) -> str:
    return "none" if value is None else str(value).removesuffix(".0")


def _as_typed(value: Any) -> Any:
    """Weights as text, which a table or a notice can show."""
    return spelled(value) if isinstance(value, tuple) else value
