"""One scenario, run for every combination of some settings' values."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import pandas as pd

from roboadvisor.backtest.metrics import METRICS
from roboadvisor.backtest.result import Backtest, Runner
from roboadvisor.errors import InputError, closest, quoted
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.scenario.idle import idle_settings

MAX_COMBINATIONS = 10_000
_PARTS_PER = {"%": 100, "bp": 10_000}
_VARIABLE = (
    *(name for name, s in SETTINGS.items() if not isinstance(s.default, tuple)),
    "target_gamma",
)


@dataclass(frozen=True)
class Axis:
    name: str
    values: tuple[Any, ...]

    @property
    def setting(self) -> str:
        return "target_share" if self.name == "target_gamma" else self.name

    @classmethod
    def parse(cls, text: str) -> "Axis":
        """From "gamma=0.5,1,2". A rate may be written 0.05, 5% or 500 bp."""
        name, _, listed = (part.strip() for part in text.partition("="))
        name = name.replace("-", "_")
        if name not in _VARIABLE:
            guess = closest(name, _VARIABLE)
            remedy = f"did you mean {guess}?" if guess else "write it as gamma=0.5,1,2."
            raise InputError(f"{quoted(name)} is not a setting that can be varied; {remedy}")
        listed = re.sub(r"\s+(?=%|bp)", "", listed)
        if re.search(r"\d,\d", listed) and re.search(r"[^,][\s;]", listed):
            raise InputError(
                f"{quoted(listed)} seems to have decimal commas; write them as points."
            )
        words = [word for word in re.split(r"[,;\s]+", listed) if word]
        if not words:
            raise InputError(f"There are no values for {name}; list them as in {name}=0.5,1,2.")
        return cls(name, tuple(dict.fromkeys(_value(name, word) for word in words)))

    def __str__(self) -> str:
        return f"{self.name}={','.join(str(value).removesuffix('.0') for value in self.values)}"


@dataclass
class Sweep:
    """Runs one combination at a time, so that it can be stopped and taken up again."""

    base: Scenario
    axes: Sequence[Axis]
    keep_backtests: bool = False
    metrics: list[dict[str, float]] = field(default_factory=list)
    backtests: list[Backtest] = field(default_factory=list)
    _notices: dict[str, list[int]] = field(default_factory=dict)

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
        self.points = [dict(zip(names, values, strict=True)) for values in combinations]
        self.scenarios = [self.base.replace(**point) for point in self.points]

    @property
    def remaining(self) -> int:
        return len(self.points) - len(self.metrics)

    def step(self, run: Runner) -> None:
        number = len(self.metrics)
        result = run(self.scenarios[number])
        for notice in result.notices:
            self._notices.setdefault(notice, []).append(number)
        self.metrics.append(result.strategy.metrics)
        if self.keep_backtests:
            self.backtests.append(result)

    @property
    def table(self) -> pd.DataFrame:
        """A row per combination so far: the varied settings, then the metrics."""
        rows = [point | metrics for point, metrics in zip(self.points, self.metrics, strict=False)]
        return pd.DataFrame(rows, columns=[*self.points[0], *METRICS])

    @property
    def idle_axes(self) -> list[str]:
        """A sentence on each axis that can change nothing."""
        idle = [idle_settings(scenario) for scenario in self.scenarios]
        return [
            f"{SETTINGS[axis.setting].control.label} has no effect here: "
            f"{idle[0][axis.setting].reason}."
            for axis in self.axes
            if all(axis.setting in each for each in idle)
        ]

    @property
    def notices(self) -> list[str]:
        """Each once, with where it arose unless it did so everywhere."""
        told = []
        for notice, numbers in self._notices.items():
            point = ", ".join(
                f"{name} = {value}" for name, value in self.points[numbers[0]].items()
            )
            more = f" and {len(numbers) - 1} more" if len(numbers) > 1 else ""
            told.append(
                notice if len(numbers) == len(self.metrics) else f"At {point}{more}: {notice}"
            )
        return told


def _value(name: str, word: str) -> Any:
    value: Any = word.replace("∞", "inf")
    if in_parts := re.fullmatch(r"(\d*\.?\d+)(%|bp)", word):
        value = float(f"{float(in_parts[1]) / _PARTS_PER[in_parts[2]]:.12g}")
    checked = Scenario(**{name: value})
    return float(value) if name == "target_gamma" else checked[name]
