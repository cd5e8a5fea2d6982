"""A result's figures: the few that lead it, and the tables of all of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from roboadvisor._support.formatting import DASH, brief, difference, figure, long_date
from roboadvisor.backtest.gap import leading_return
from roboadvisor.backtest.metrics import TAX_METRICS, Metric, Performance, metrics_of
from roboadvisor.backtest.result import Backtest
from roboadvisor.report.risk_free import risk_free_phrase

WORTH_SHOWING = 5e-5  # of the money, for a trade or a holding
_BALANCE = Metric("Last balance", "money", True, "The money on the last day.")


def trading_dates(trades: pd.DataFrame) -> pd.DataFrame:
    """The rows of the rebalances at which anything is traded."""
    return trades[trades.abs().sum(axis=1) > WORTH_SHOWING]


def metrics_table(
    performances: Sequence[Performance], pinned: Performance | None = None, currency: str = "USD"
) -> pd.DataFrame:
    """A column per portfolio. A pinned one follows the first, with the change between them."""
    columns = [(each.name, _figures(each, currency)) for each in performances]
    if pinned is not None:
        now, then = _values(performances[0]), _values(pinned)
        changes = {
            metric.label: difference(now[name], then[name], metric.unit, currency)
            for name, metric in _rows(pinned).items()
        }
        columns[1:1] = [("Pinned", _figures(pinned, currency)), ("Change", changes)]
    return pd.DataFrame(dict(columns)).fillna(DASH)


def tax_figures(performance: Performance, currency: str) -> dict[str, str]:
    values = performance.metrics
    return {m.label: figure(values[name], m.unit, currency) for name, m in TAX_METRICS.items()}


def percents(table: pd.DataFrame) -> pd.DataFrame:
    return table.map(lambda value: figure(value, "percent"))


def _rows(performance: Performance) -> dict[str, Metric]:
    has_balance = performance.contribution and not performance.tax  # which has its own rows
    return metrics_of(performance) | ({"balance": _BALANCE} if has_balance else {})


def _values(performance: Performance) -> dict[str, float]:
    return performance.metrics | {"balance": performance.balance.iloc[-1]}


def _figures(performance: Performance, currency: str) -> dict[str, str]:
    values, day = _values(performance), performance.runs_out_on
    figures = {
        metric.label: figure(values[name], metric.unit, currency)
        for name, metric in _rows(performance).items()
    }
    if performance.contribution < 0:
        figures["The money ran out"] = long_date(day) if day else "No"
    return figures


@dataclass(frozen=True)
class Headline:
    metric: Metric
    value: str
    change: str | None
    against: str


def measured_against(result: Backtest, pinned: Backtest | None) -> tuple[str, Performance]:
    return ("pinned", pinned.strategy) if pinned else result.yardstick


def headlines(result: Backtest, against: tuple[str, Performance]) -> list[Headline]:
    """The headline figures, each with its difference from a pin's or a benchmark's."""
    own, currency, (key, other) = result.strategy, result.market.source.currency, against
    now, then = _values(own), _values(other)
    became = f"{figure(own.amount, 'money', currency)} became"
    shown = {"balance": _BALANCE if own.contribution else replace(_BALANCE, label=became)}
    if own.tax:
        shown = {"after_sale": metrics_of(own)["after_sale"]}
    leading = (leading_return(own), "volatility", "max_drawdown", "sharpe")
    shown |= {name: metrics_of(own)[name] for name in leading}
    about = f"Mean return per unit of volatility, {risk_free_phrase(result)}."
    shown["sharpe"] = replace(shown["sharpe"], help=about)
    found = []
    for name, metric in shown.items():
        moved = difference(now[name], then[name], metric.unit, currency)
        value = figure(now[name], metric.unit, currency)
        found.append(Headline(metric, value, None if moved == DASH else moved, f"vs {brief(key)}"))
    return found
