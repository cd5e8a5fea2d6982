"""Figures as tables of text, for the dashboard and the terminal."""

from collections.abc import Sequence

import pandas as pd

from roboadvisor._support.formatting import change, figure
from roboadvisor.backtest.metrics import METRICS
from roboadvisor.backtest.performance import Performance


def metrics_table(
    performances: Sequence[Performance], pinned: Performance | None = None
) -> pd.DataFrame:
    """A column per portfolio. A pinned one follows the first, with the change between them."""
    columns = [(each.name, _figures(each)) for each in performances]
    if pinned is not None:
        now, then = performances[0].metrics, pinned.metrics
        changes = [change(now[name] - then[name], metric.unit) for name, metric in METRICS.items()]
        columns[1:1] = [("Pinned", _figures(pinned)), ("Change", changes)]
    return pd.DataFrame(dict(columns), index=[metric.label for metric in METRICS.values()])


def percents(table: pd.DataFrame) -> pd.DataFrame:
    return table.map(lambda value: figure(value, "percent"))


def _figures(performance: Performance) -> list[str]:
    return [figure(performance.metrics[name], metric.unit) for name, metric in METRICS.items()]
