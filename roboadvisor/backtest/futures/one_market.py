"""One of the markets, opened like a backtest."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.notices import Events
from roboadvisor.backtest.futures.run import Experiment
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.result import Backtest
from roboadvisor.forecast.history import filtered
from roboadvisor.forecast.overlay import smoothed
from roboadvisor.policies.base import RiskTarget


@dataclass(frozen=True, eq=False)
class OneMarket(Backtest):
    """Its regimes keep the last real fit, and its benchmarks meet the same days."""

    of_strategy: Performance = field(repr=False)
    of_benchmarks: dict[str, Performance] = field(repr=False)
    contraction: "pd.Series[float]" = field(repr=False)  # its chance, under the last real fit

    @cached_property
    def strategy(self) -> Performance:
        return self.of_strategy

    @cached_property
    def benchmarks(self) -> dict[str, Performance]:
        return self.of_benchmarks

    def turbulence(self, hindsight: bool = False) -> "pd.Series[float]":
        return smoothed(self.contraction)


def one_market(experiment: Experiment, number: int) -> OneMarket:
    markets, account = experiment.bootstrap.markets([number]), experiment.scenario.account
    days, alone = markets.backtest_days, markets.alone(0)
    glide = np.full(len(markets.calendar.rebalances), np.nan)

    def record(rebalance: int, target: RiskTarget, _: Events) -> None:
        if target.defensive_shares is not None:
            glide[rebalance] = target.defensive_shares.flat[0]

    def performance(name: str, returns: Vector, trades: Matrix | None) -> Performance:
        rate = account.risk_free
        risk_free = markets.risk_free[markets.drawn[:, 0]] if isinstance(rate, str) else rate
        return Performance(
            name, days, returns, trades, risk_free, account.amount, account.contribution
        )

    simulation = experiment.follow(markets, record).simulation(0, alone, account)
    name = experiment.schedule().policy.name
    return OneMarket(
        experiment.scenario.replace(tax="none"),
        experiment.prices,
        alone,
        name,
        simulation,
        glide,
        (),
        performance(name, simulation.returns, simulation.trades),
        {
            key: performance(
                each.name, courses.returns[0], None if each.is_index else courses.trades[0]
            )
            for key, each, courses in experiment.follow_benchmarks(markets)
        },
        pd.Series(1 - np.concatenate([*filtered(markets)]), index=days),
    )
