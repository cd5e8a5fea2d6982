"""Holds portfolios through time, with drift, cost and fee. Benchmarks go through it too."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from roboadvisor._support.arrays import Matrices, Matrix, Vector, totals
from roboadvisor._support.notices import Events
from roboadvisor.backtest.after_tax.record import TaxRecord
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.market.continuations import AnyMarket
from roboadvisor.market.market import Market
from roboadvisor.policies.base import Policy, RiskTarget
from roboadvisor.policies.schedule import RiskSchedule
from roboadvisor.scenario.groups import AccountSettings

TargetAt: TypeAlias = Callable[[Sequence[Matrix]], RiskTarget]
OnPlan: TypeAlias = Callable[[int, RiskTarget, Events], None]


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


class Courses(NamedTuple):
    """What became of many portfolios, with a row for each."""

    returns: Matrix  # of each day after the first close, net of cost and fee
    weights: Matrices  # just after each rebalance
    held: Matrices  # just before each, and on the last day

    @property
    def trades(self) -> Matrices:
        return self.weights - self.held[:, :-1]

    def simulation(self, number: int, market: Market, account: AccountSettings) -> Simulation:
        """One of them, with its weights at every close of the market that it met."""
        calendar, weights, held = market.calendar, self.weights[number], self.held[number]
        periods = np.arange(calendar.last - calendar.first) // calendar.step
        holdings = weights[periods]
        if account.drift:
            holdings *= market.since_rebalance
            holdings /= totals(holdings)[:, None]
            holdings[:: calendar.step] = weights
        closes = np.vstack([holdings, held[-1]])
        return Simulation(
            self.returns[number].copy(), closes, weights - held[:-1], held[:-1].copy()
        )


def first_holding(market: Market, schedule: RiskSchedule) -> Vector:
    """The weights from which a backtest starts."""
    start, own = schedule.target(0), schedule.policy.settings.first_gamma
    start = start if own is None else start._replace(risk_aversion=own)
    return schedule.policy.first_holding(market, market.calendar.first, start)


def simulate(
    market: AnyMarket,
    policy: Policy,
    account: AccountSettings,
    first: Matrix,
    target_at: TargetAt = lambda _: RiskTarget(),
    on_plan: OnPlan | None = None,
) -> Courses:
    """Follows a policy through the market's calendar, from each row of weights in `first`.

    `target_at` is given the weights that were held before each rebalance so far, this one last.
    """
    calendar, held, weights = market.calendar, [first], list[Matrix]()
    returns = np.empty((len(first), calendar.last - calendar.first))
    for number, (row, until) in enumerate(calendar.periods()):
        decided = policy.decisions(market, row, held[-1], target := target_at(held))
        if on_plan:
            on_plan(number, target, decided.events)
        weights.append(now := decided.first_step.copy())
        cost, prices = account.cost * totals(np.abs(now - held[-1])), market.relatives(row, until)
        if account.drift:
            growth = np.einsum("dpa,pa->dp", prices, now)
            held.append(now * prices[-1] / growth[-1, :, None])
            growth[1:] = growth[1:] / growth[:-1]
        else:
            prices[1:] = prices[1:] / prices[:-1]
            growth = np.einsum("dpa,pa->dp", prices, now)
            held.append(now)
        growth[0] *= 1 - cost
        returns[:, row - calendar.first : until - calendar.first] = growth.T
    returns *= 1 - account.fee / DAYS_PER_YEAR
    returns -= 1
    return Courses(returns, np.stack(weights, axis=1), np.stack(held, axis=1))
