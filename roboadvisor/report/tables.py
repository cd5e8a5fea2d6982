"""A result's figures: the few that lead it, and the tables of all of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from roboadvisor._support.formatting import DASH, difference, figure
from roboadvisor.backtest.metrics import METRICS, Metric, Performance
from roboadvisor.backtest.result import Backtest


def metrics_table(
    performances: Sequence[Performance], pinned: Performance | None = None
) -> pd.DataFrame:
    """A column per portfolio. A pinned one follows the first, with the change between them."""
    columns = [(each.name, _figures(each)) for each in performances]
    if pinned is not None:
        now, then = performances[0].metrics, pinned.metrics
        changes = [
            difference(now[name], then[name], metric.unit) for name, metric in METRICS.items()
        ]
        columns[1:1] = [("Pinned", _figures(pinned)), ("Change", changes)]
    return pd.DataFrame(dict(columns), index=[metric.label for metric in METRICS.values()])


def percents(table: pd.DataFrame) -> pd.DataFrame:
    return table.map(lambda value: figure(value, "percent"))


def _figures(performance: Performance) -> list[str]:
    return [figure(performance.metrics[name], metric.unit) for name, metric in METRICS.items()]


@dataclass(frozen=True)
class Headline:
    metric: Metric
    value: str
    change: str | None
    against: str


def headlines(result: Backtest, pinned: Backtest | None = None) -> list[Headline]:
    """The headline figures, each against the pinned result or else the plainest benchmark."""
    currency, amount = result.market.source.currency, result.scenario.account.amount
    now = _with_wealth(result.strategy, amount)
    if pinned is None:
        key, benchmark = next(iter(result.benchmarks.items()))
        then, against = _with_wealth(benchmark, amount), f"vs {key}"
    else:
        then, against = _with_wealth(pinned.strategy, amount), "vs pinned"

    start = figure(amount, "money", currency)
    shown = {"wealth": Metric(f"{start} became", "money", True, "The wealth on the last day.")}
    shown |= {name: METRICS[name] for name in ("cagr", "volatility", "max_drawdown", "sharpe")}
    found = []
    for name, metric in shown.items():
        moved = difference(now[name], then[name], metric.unit, currency)
        value = figure(now[name], metric.unit, currency)
        found.append(Headline(metric, value, None if moved == DASH else moved, against))
    return found


def _with_wealth(performance: Performance, amount: float) -> dict[str, float]:
    return performance.metrics | {"wealth": performance.wealth.iloc[-1] * amount / 100}
