"""Holds a portfolio through time, with drift, cost and fee. Benchmarks go through it too."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.backtest.after_tax.record import TaxRecord
from roboadvisor.control.plan import Plan
from roboadvisor.market.calendar import DAYS_PER_YEAR, Calendar
from roboadvisor.market.market import Market
from roboadvisor.policies.base import Policy, RiskTarget
from roboadvisor.scenario.groups import AccountSettings

# From the rebalance's number and the weights held to the weights to hold.
Rebalance: TypeAlias = Callable[[int, Vector], Vector]
TargetAt: TypeAlias = Callable[[Sequence[Vector]], RiskTarget]
OnPlan: TypeAlias = Callable[[int, RiskTarget, Plan], None]


@dataclass(frozen=True, eq=False)
class Simulation:
    returns: Vector  # of each day after the first close, net of cost and fee
    holdings: Matrix  # at each close from the first, after any trade
    trades: Matrix  # at each rebalance
    held: Matrix  # just before each rebalance
    tax: TaxRecord | None = None  # `returns` are before it
    with_partners: Matrix | None = (
        None  # `trades`, with a harvest's partners apart from their funds
    )
    notices: tuple[str, ...] = ()

    @property
    def nbytes(self) -> int:
        series = 1 if self.tax is None else 5
        return series * self.returns.nbytes + self.holdings.nbytes + 2 * self.trades.nbytes


def run_policy(
    market: Market,
    policy: Policy,
    account: AccountSettings,
    target_at: TargetAt = lambda _: RiskTarget(),
    first: Vector | None = None,
    on_plan: OnPlan | None = None,
) -> Simulation:
    """Follows a policy through the market's calendar.

    `target_at` is given the weights that were held before each rebalance so far, this one last.
    """
    rows, history = market.calendar.rebalances, list[Vector]()

    def rebalance(number: int, held: Vector) -> Vector:
        history.append(held)
        plan = policy.decide(market, rows[number], held, target := target_at(history))
        if on_plan:
            on_plan(number, target, plan)
        return plan.first_step

    if first is None:
        first = policy.first_holding(market, rows[0], RiskTarget())
    return simulate(market.returns.to_numpy(), market.calendar, first, rebalance, account)


def simulate(
    asset_returns: Matrix,
    calendar: Calendar,
    first: Vector,
    rebalance: Rebalance,
    account: AccountSettings,
) -> Simulation:
    periods, days = len(calendar.rebalances), calendar.last - calendar.first
    returns = np.zeros((periods, calendar.step, len(first)))  # a short last period stays padded
    returns.reshape(-1, len(first))[:days] = asset_returns[calendar.first + 1 : calendar.last + 1]
    drift = np.ones((periods, calendar.step + 1, len(first)))  # of each asset, since the rebalance
    if account.drift:
        np.cumprod(1 + returns, axis=1, out=drift[:, 1:])

    held, weights = np.empty((periods + 1, len(first))), np.empty((periods, len(first)))
    held[0] = first
    for number in range(periods):
        weights[number] = rebalance(number, held[number])
        grown = weights[number] * drift[number, -1]
        held[number + 1] = grown / grown.sum() if account.drift else grown

    holdings = weights[:, None] * drift[:, :-1]
    holdings[:, 1:] /= holdings[:, 1:].sum(axis=2, keepdims=True)
    trades = weights - held[:-1]
    growth = 1 + np.einsum("pda,pda->pd", holdings, returns)
    growth[:, 0] *= 1 - account.cost * np.abs(trades).sum(axis=1)
    net = growth.ravel()[:days] * (1 - account.fee / DAYS_PER_YEAR) - 1
    closes = np.vstack([holdings.reshape(-1, len(first))[:days], held[-1]])
    return Simulation(net, closes, trades, held[:-1])
