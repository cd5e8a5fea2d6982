"""The few figures that lead a result, each with its change against a reference."""

from dataclasses import dataclass

from roboadvisor._support.formatting import DASH, change, figure
from roboadvisor.backtest.metrics import METRICS, Metric
from roboadvisor.backtest.performance import Performance
from roboadvisor.backtest.result import Backtest


@dataclass(frozen=True)
class Headline:
    metric: Metric
    value: str
    change: str | None
    against: str


def headlines(result: Backtest, pinned: Backtest | None = None) -> list[Headline]:
    """Changes are against the pinned result, or else against the plainest benchmark."""
    currency, amount = result.market.source.currency, result.scenario.account.amount
    now = _figures(result.strategy, amount)
    if pinned is None:
        key, benchmark = next(iter(result.benchmarks.items()))
        then, against = _figures(benchmark, amount), f"vs {key}"
    else:
        then, against = _figures(pinned.strategy, pinned.scenario.account.amount), "vs pinned"

    start = figure(amount, "money", currency)
    shown = {"wealth": Metric(f"{start} became", "money", True, "The wealth on the last day.")}
    shown |= {name: METRICS[name] for name in ("cagr", "volatility", "max_drawdown", "sharpe")}
    found = []
    for name, metric in shown.items():
        moved = change(now[name] - then[name], metric.unit, currency)
        value = figure(now[name], metric.unit, currency)
        found.append(Headline(metric, value, None if moved == DASH else moved, against))
    return found


def _figures(performance: Performance, amount: float) -> dict[str, float]:
    return performance.metrics | {"wealth": performance.wealth.iloc[-1] * amount / 100}
