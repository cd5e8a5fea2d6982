"""What became of one portfolio in each of the markets, and its lead over another."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Indices, Matrices, Matrix, Vector
from roboadvisor.backtest.flows import CashFlows, monthly_flows
from roboadvisor.backtest.metrics import METRICS, Metric, drawdown_path, measure, wealth_path
from roboadvisor.backtest.simulator import Courses
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.market.continuations import Continuations
from roboadvisor.scenario.groups import AccountSettings

PERCENTILES = (10, 25, 50, 75, 90)
LATE_DAYS = 2 * DAYS_PER_YEAR
_Z = 1.6448536269514722  # leaves 5% of a normal distribution on each side
_NUMBERS_AT_ONCE = 40_000  # so few stay in the processor's cache

# Beside a backtest's metrics.
OF_A_MARKET = {
    "end": Metric("Wealth at the end", "number", True, "What 100 has become."),
    "late_drawdown": Metric(
        "Fall in the last two years", "percent", False, "The largest drawdown within them."
    ),
    "balance": Metric("Money at the end", "money", True, "With the monthly flows."),
}


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Each array has a row for each market."""

    name: str
    table: pd.DataFrame  # a backtest's metrics, and those `OF_A_MARKET`
    balances: Matrix  # the money at each of `shown_rows`
    lasts_until: Vector  # the years until the money ran out; infinity if it did not
    weights: Matrices | None = None  # just after each rebalance; a benchmark's are not kept
    events: Mapping[str, int] = field(default_factory=dict)  # in how many markets each happened

    @classmethod
    def of(
        cls,
        name: str,
        courses: Courses,
        markets: Continuations,
        account: AccountSettings,
        is_index: bool = False,
    ) -> Self:
        days, rows = markets.backtest_days, markets.calendar.rows
        rate = markets.real.risk_free_in_effect(account.risk_free)
        shown, later = shown_rows(days), slice(rows.start + 1, rows.stop)
        risk_free = markets.risk_free_in(rate, later) if isinstance(rate, str) else rate
        size, span = max(_NUMBERS_AT_ONCE // len(days), 1), (days[-1] - days[0]).days
        parts, growth, trades = [], [], courses.trades
        for first in range(0, markets.count, size):
            some = slice(first, first + size)
            returns = courses.returns[some]
            own_rate = risk_free[some] if isinstance(risk_free, np.ndarray) else risk_free
            wealth = wealth_path(returns)
            found = measure(returns, span, None if is_index else trades[some], own_rate, wealth)
            late = drawdown_path(wealth[:, -LATE_DAYS - 1 :]).max(axis=1)
            parts.append(found | {"end": wealth[:, -1].copy(), "late_drawdown": late})
            growth.append(wealth[:, shown] / 100)
        table = {name: np.concatenate([each[name] for each in parts]) for name in parts[0]}
        balances, lasts_until = account.amount * np.vstack(growth), np.full(markets.count, np.inf)
        if account.contribution:
            asked = account.amount, account.contribution
            flows = [CashFlows.monthly(days[shown], each, *asked) for each in np.vstack(growth)]
            table["irr"] = np.array([each.irr() for each in flows])
            balances = np.array([each.balance for each in flows])
            years = (days[shown] - days[0]).days.to_numpy() / 365.25
            lasts_until = np.where(balances[:, -1] > 0, np.inf, years[balances.argmin(axis=1)])
        table["balance"] = balances[:, -1]
        order = [each for each in (*METRICS, "irr", *OF_A_MARKET) if each in table]
        return cls(name, pd.DataFrame(table, columns=order), balances, lasts_until)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        weights = [each.weights for each in parts if each.weights is not None]
        return cls(
            parts[0].name,
            pd.concat([each.table for each in parts], ignore_index=True).rename_axis("market"),
            np.concatenate([each.balances for each in parts]),
            np.concatenate([each.lasts_until for each in parts]),
            np.concatenate(weights) if weights else None,
            sum((Counter(each.events) for each in parts), Counter()),
        )

    def __len__(self) -> int:
        return len(self.table)

    def first(self, markets: int) -> Self:
        if markets >= len(self):
            return self
        weights = None if self.weights is None else self.weights[:markets]
        parts = self.table[:markets], self.balances[:markets], self.lasts_until[:markets], weights
        return type(self)(self.name, *parts)

    @property
    def nbytes(self) -> int:
        weights = 0 if self.weights is None else self.weights.nbytes
        return 8 * self.table.size + self.balances.nbytes + weights

    @cached_property
    def chance_of_lasting(self) -> float:
        return float(np.isinf(self.lasts_until).mean())

    @property
    def median_ruin(self) -> float | None:
        """Among the markets in which the money runs out, the median years until it does."""
        years = self.lasts_until[np.isfinite(self.lasts_until)]
        return float(np.median(years)) if years.size else None

    def percentile(self, metric: str, percent: float) -> float:
        """NaN for a metric that no market defines."""
        values = self.table[metric].dropna()
        return float(np.percentile(values, percent)) if len(values) else np.nan

    def market_at(self, percent: float) -> int:
        """The market that so many percent of the others are worse than."""
        return int(self._worst_first[round(percent / 100 * (len(self) - 1))])

    def share_worse_than(self, market: int) -> float:
        return int((self._worst_first == market).argmax()) / len(self)

    @cached_property
    def _worst_first(self) -> Indices:
        """By the money at the end and, where there is none, by when it ran out."""
        return np.lexsort((self.table["end"], self.lasts_until, self.table["balance"]))


class Lead(NamedTuple):
    """One portfolio's figure less another's, market by market."""

    mean: float
    margin: float  # of its 90% interval, which is only the simulation's own error
    low: float  # the 10th percentile across the markets
    high: float  # the 90th
    above: float  # the share of the markets in which it is higher
    below: float

    @property
    def is_clear(self) -> bool:
        return abs(self.mean) > self.margin


def lead(first: Outcomes, second: Outcomes, metric: str) -> Lead | None:
    """On the markets that both have; None if the metric is undefined in all of them."""
    own, other = first.table[metric], second.table[metric]
    is_rounding = (own - other).abs() < 1e-10 * own.abs().clip(lower=1)
    gaps = (own - other).mask(is_rounding, 0).dropna().to_numpy()
    return _lead(gaps) if gaps.size else None


def lead_in_lasting(first: Outcomes, second: Outcomes) -> Lead:
    return _lead(1.0 * np.isinf(first.lasts_until) - np.isinf(second.lasts_until))


def _lead(gaps: Vector) -> Lead:
    margin = _Z * gaps.std(ddof=1) / np.sqrt(gaps.size) if gaps.size > 1 else np.inf
    figures = gaps.mean(), margin, *np.percentile(gaps, (10, 90)), (gaps > 0).mean()
    return Lead(*map(float, (*figures, (gaps < 0).mean())))


def shown_rows(days: pd.DatetimeIndex) -> Indices:
    """The first close, each month's first, at which money moves, and the last."""
    is_shown = monthly_flows(days, 1.0) > 0
    is_shown[[0, -1]] = True
    return is_shown.nonzero()[0]
