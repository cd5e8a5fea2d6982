"""The paper's tables, each published figure beside ours."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

from roboadvisor._support.errors import InputError
from roboadvisor._support.memo import memoize
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import run
from roboadvisor.backtest.sweep import Axis
from roboadvisor.market.prices import Prices
from roboadvisor.market.selection import find
from roboadvisor.market.statistics import key_statistics
from roboadvisor.policies.strategies import planner_for
from roboadvisor.replication import published
from roboadvisor.replication.published import PAPER, STATISTICS_PERIOD
from roboadvisor.scenario import Scenario

PAPER_NAMES = {
    "mv-bl": "MV-BL",
    "mrb-bl": "MRB-BL",
    "mv-est-mpc": "MV-Est-MPC",
    "mv-est-myopic": "MV-Est-myopic",
}
NEEDS_REAL_PRICES = (
    "Our figures need real prices of the paper's eight ETFs; connect to the internet, or load "
    "them from a file."
)


@memoize(
    megabytes=24,
    size=lambda result: result.simulation.nbytes,
    key=lambda prices, scenario: (prices.key, scenario),
)
def _shared_run(prices: Prices, scenario: Scenario) -> Backtest:
    """A backtest that is cached for all visitors, who ask for the same hundred or so."""
    return run(prices, scenario)


class Replicator:
    """Runs the paper's scenario, with any changes, on real prices."""

    def __init__(self, prices: Prices) -> None:
        if prices.source.is_simulated:
            raise InputError(NEEDS_REAL_PRICES)
        self.prices = prices
        self.index = find(str(PAPER["benchmark"]), list(prices.table.columns))
        self.base = PAPER.replace(benchmark=self.index)
        if self().strategy.days[-1].date() != PAPER["end"]:
            raise InputError(
                f"The prices stop before the paper's last day, {PAPER['end']}; load more."
            )

    def __call__(self, **settings: Any) -> Backtest:
        return _shared_run(self.prices, self.base.replace(**settings))

    def differing_in(self, other: Prices) -> list[str]:
        """The paper's series for which other prices are not these."""
        differing = []
        for symbol in (*self().market.universe.symbols, *filter(None, [self.index])):
            ours = self.prices.table[symbol].dropna()
            column = find(symbol, list(other.table.columns))
            if column is None or not other.table[column].dropna().equals(ours):
                differing.append(symbol)
        return differing

    @property
    def history(self) -> pd.DataFrame:
        """The eight funds' closes over the years that the paper describes."""
        return self().market.closes.loc[STATISTICS_PERIOD]


Reading: TypeAlias = Callable[[Replicator, pd.DataFrame], pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    row_label: str
    published: pd.DataFrame
    readings: dict[str, Reading]  # ways to make it again, each giving a table of the same shape
    remark: str
    strategy: str | None = None

    @property
    def axis(self) -> Axis:
        """What a strategy's rows vary."""
        policy = planner_for(PAPER.replace(strategy=self.strategy))
        return Axis(policy.risk_setting, tuple(self.published.index))


def _statistics(replicate: Replicator, like: pd.DataFrame) -> pd.DataFrame:
    table = replicate.prices.table
    columns = {found: name for name in like.index if (found := find(name, list(table.columns)))}
    closes = table.loc[STATISTICS_PERIOD, list(columns)].rename(columns=columns).dropna()
    return key_statistics(closes).reindex_like(like)


def _benchmarks(replicate: Replicator, like: pd.DataFrame) -> pd.DataFrame:
    found = {
        key: each.metrics
        for key, each in replicate().benchmarks.items()
        if key != "index" or replicate.index
    }
    return pd.DataFrame(found).T.reindex_like(like).assign(turnover=float("nan"))


@dataclass(frozen=True, eq=False)
class EachRow:
    """A backtest for each row, with `factor` times the row's value for the setting `name`."""

    name: str
    shared: dict[str, Any]
    factor: float = 1

    def settings(self, value: float) -> dict[str, Any]:
        return self.shared | {self.name: self.factor * value}

    def __call__(self, replicate: Replicator, like: pd.DataFrame) -> pd.DataFrame:
        rows = {value: replicate(**self.settings(value)).metrics for value in like.index}
        return pd.DataFrame(rows).T.reindex_like(like)


def _mean_variance(strategy: str) -> Table:
    readings: dict[str, Reading] = {"Ours": EachRow("gamma", {"strategy": strategy})}
    remark = (
        "Made with the same γ. The paper's turnover is higher by roughly the opening trade, which "
        "ours leaves out."
    )
    if strategy != "mv-est-myopic":
        readings["Ours at 2γ"] = EachRow("gamma", {"strategy": strategy}, 2)
        remark = (
            "The paper's rows are much nearer ours at twice its γ, as if its multi-period code had "
            "used 2γ. We keep γ as its equations have it, and show both."
        )
    name = f"Mean-variance performance: {PAPER_NAMES[strategy]}"
    return Table(name, "γ", published.MEAN_VARIANCE[strategy], readings, remark, strategy)


TABLES = (
    Table(
        "Key statistics",
        "Asset",
        published.KEY_STATISTICS,
        {"Ours": _statistics},
        f"Annualised daily returns, from {STATISTICS_PERIOD.start} to {STATISTICS_PERIOD.stop}.",
    ),
    *map(_mean_variance, ("mv-bl", "mv-est-mpc", "mv-est-myopic")),
    Table(
        "Mean-variance performance: benchmarks",
        "Benchmark",
        published.BENCHMARKS,
        {"Ours": _benchmarks},
        "The index is the S&P 500 without dividends, as in the paper.",
    ),
    Table(
        "Risk-budgeting performance: MRB-BL",
        "γ_R",
        published.RISK_BUDGETING,
        {
            "Ours": EachRow("gamma_r", {"strategy": "mrb-bl"}),
            "Ours, stopped early": EachRow("gamma_r", {"strategy": "mrb-bl", "paper_stop": True}),
        },
        "The paper's step sizes and tolerance stop long before the optimum. That explains part of "
        "the gap; hmmlearn's default prior, which inflates the bonds' risk, may explain more. "
        "Neither is proven to be the cause.",
        "mrb-bl",
    ),
)
