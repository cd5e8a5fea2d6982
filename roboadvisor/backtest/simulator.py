"""Holds a portfolio through time, with drift, cost and fee. Benchmarks go through it too."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from roboadvisor.arrays import Matrix, Vector
from roboadvisor.market.calendar import DAYS_PER_YEAR, Calendar
from roboadvisor.scenario.groups import AccountSettings

# From the rebalance's number and the weights held to the weights to hold.
Policy: TypeAlias = Callable[[int, Vector], Vector]


@dataclass(frozen=True, eq=False)
class Simulation:
    returns: Vector  # of each day after the first close, net of cost and fee
    holdings: Matrix  # at each close from the first, after any trade
    trades: Matrix  # at each rebalance


def simulate(
    asset_returns: Matrix,
    calendar: Calendar,
    first: Vector,
    policy: Policy,
    account: AccountSettings,
) -> Simulation:
    held = first
    returns, holdings, trades = [], [], []
    for number, (row, until) in enumerate(calendar.periods()):
        weights = policy(number, held)
        trades.append(weights - held)

        period = asset_returns[row + 1 : until + 1]
        path = (
            _drifted(weights, period) if account.drift else np.tile(weights, (len(period) + 1, 1))
        )
        growth = 1 + (path[:-1] * period).sum(axis=1)
        growth[0] *= 1 - account.cost * np.abs(trades[-1]).sum()
        returns.append(growth * (1 - account.fee / DAYS_PER_YEAR) - 1)
        holdings.append(path[:-1])
        held = path[-1]
    return Simulation(np.concatenate(returns), np.vstack([*holdings, held]), np.array(trades))


def _drifted(weights: Vector, returns: Matrix) -> Matrix:
    """The weights at the start, and after each day."""
    values = weights * np.cumprod(1 + returns, axis=0)
    return np.vstack([weights, values / values.sum(axis=1, keepdims=True)])
