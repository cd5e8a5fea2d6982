"""The futures as CSV and as JSON."""

import json
import math

import pandas as pd

from roboadvisor._support.formatting import iso
from roboadvisor.backtest.futures.outcomes import Outcomes
from roboadvisor.backtest.futures.result import Futures
from roboadvisor.report.exports import with_basis
from roboadvisor.report.futures.overview import assumptions, basis


def markets_csv(futures: Futures, pinned: Outcomes | None = None) -> str:
    """A row for each portfolio and market."""
    tables = {name: each.table for name, each in futures.beside(pinned).items()}
    table = pd.concat(tables, names=["portfolio"]).round(8).reset_index("market")
    return with_basis(table, basis(futures))


def wealth_csv(futures: Futures, pinned: Outcomes | None = None) -> str:
    """A row for each portfolio and month, with the percentiles of the money."""
    fans = {name: futures.fan(each) for name, each in futures.beside(pinned).items()}
    table = pd.concat(fans, names=["portfolio", "date"]).add_prefix("percentile_").round(2)
    return with_basis(table.reset_index("date"), basis(futures))


def weights_csv(futures: Futures, _: Outcomes | None = None) -> str:
    """A row for each fund and rebalance, with its mean weight and the spread."""
    symbols = list(futures.universe.symbols)
    rows = pd.MultiIndex.from_product([futures.rebalance_days, symbols], names=["date", "fund"])
    columns = dict(zip(("percentile_10", "mean", "percentile_90"), futures.spread, strict=True))
    table = pd.DataFrame({name: each[:, :-1].ravel() for name, each in columns.items()}, rows)
    return with_basis(table.round(8).reset_index("fund"), basis(futures))


def to_json(futures: Futures) -> str:
    def by_market(metrics: pd.DataFrame) -> dict[str, list[float | None]]:
        return {
            str(name): [value if math.isfinite(value) else None for value in column]
            for name, column in metrics.items()
        }

    outlook, fan = futures.experiment.outlook, futures.fan(futures.strategy)
    document = {
        "years": outlook.years,
        "markets": outlook.markets,
        "returns": outlook.returns,
        "metrics": by_market(futures.metrics),
        "benchmarks": {key: by_market(each) for key, each in futures.benchmarks.items()},
        "balance": dict(zip(map(iso, fan.index), fan.to_dict("records"), strict=True)),
        "chance_of_lasting": futures.chance_of_lasting,
        "assumptions": assumptions(futures),
        "notices": futures.notices,
        "source": futures.experiment.real.source.kind,
        "basis": basis(futures),
    }
    return json.dumps(document, indent=1, allow_nan=False)
