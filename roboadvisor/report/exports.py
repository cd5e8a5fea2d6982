"""A backtest as CSV and as JSON."""

import json
import math
from collections.abc import Mapping

import pandas as pd

from roboadvisor._support.formatting import iso
from roboadvisor.backtest.result import Backtest
from roboadvisor.report.csv import to_csv
from roboadvisor.report.wording import basis


def weights_csv(result: Backtest) -> str:
    return _with_basis(result.weights.round(8), result)


def wealth_csv(result: Backtest) -> str:
    wealth = pd.concat([each.wealth for each in result.performances], axis=1)
    return _with_basis((wealth * result.scenario.account.amount / 100).round(4), result)


def metrics_csv(result: Backtest) -> str:
    table = result.comparison.T.round(8).assign(risk_free=result.scenario.account.risk_free)
    return _with_basis(table.rename_axis("portfolio"), result)


def to_json(result: Backtest) -> str:
    document = {
        "metrics": _defined(result.strategy.metrics),
        "weights": {
            iso(day): row
            for day, row in zip(
                result.weights.index, result.weights.to_dict("records"), strict=True
            )
        },
        "wealth": dict(zip(map(iso, result.wealth.index), result.wealth, strict=True)),
        "notices": result.notices,
        "benchmarks": {key: _defined(each.metrics) for key, each in result.benchmarks.items()},
        "source": result.market.source.kind,
        "basis": basis(result),
    }
    return json.dumps(document, indent=1, allow_nan=False)


def _with_basis(table: pd.DataFrame, result: Backtest) -> str:
    """Adds what the figures are net of as a column, which survives sorting as no title would."""
    labelled = table.copy()
    labelled.insert(len(table.columns), "basis", basis(result), allow_duplicates=True)
    return to_csv(labelled)


def _defined(metrics: Mapping[str, float]) -> dict[str, float | None]:
    return {name: value if math.isfinite(value) else None for name, value in metrics.items()}
