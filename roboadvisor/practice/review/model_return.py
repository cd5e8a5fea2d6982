"""What a client's model would have returned over the days of a review."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby
from typing import NamedTuple, TypeAlias

import pandas as pd

from roboadvisor._support.arrays import Matrix
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import long_date
from roboadvisor.backtest.metrics import wealth_path
from roboadvisor.backtest.simulator import simulate
from roboadvisor.market.market import build_market
from roboadvisor.market.prices import Prices
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_mandate
from roboadvisor.planning.valuations import model_type
from roboadvisor.policies.base import RiskTarget
from roboadvisor.policies.schedule import GlideOrigin
from roboadvisor.policies.strategies import policy_for
from roboadvisor.practice.review.period import Review
from roboadvisor.practice.review.snapshots import Snapshot
from roboadvisor.scenario import Scenario
from roboadvisor.trading.mandate import latest_market
from roboadvisor.trading.rebalancer import Rebalancer, origin_of

PricesFor: TypeAlias = Callable[[Scenario], Prices]


class Stretch(NamedTuple):
    """Days under one model, risk level and glide path, as the entry at their start has them."""

    start: Snapshot
    until: date


class ModelReturn(NamedTuple):
    """It is hypothetical, and net of trading costs and the client's fee."""

    stretches: list[Stretch]
    growth: "pd.Series[float] | None" = None  # of 1, at each close
    problem: str = ""  # why there is none

    @property
    def rate(self) -> float | None:
        return None if self.growth is None else float(self.growth.iloc[-1] - 1)


def model_return(review: Review, prices_for: PricesFor) -> ModelReturn:
    """Each stretch's backtest goes on from the last one's."""
    runs = (list(steps) for _, steps in groupby(review.steps, lambda each: _terms(each.start)))
    every = [Stretch(steps[0].start, steps[-1].end.price_day) for steps in runs]
    stretches = [each for each in every if each.until != each.start.price_day]
    if not stretches or any(each.until < each.start.price_day for each in stretches):
        return ModelReturn(every, problem="The prices do not move on from one entry to the next.")
    try:
        first, *rest = [_growth(each, prices_for) for each in stretches]
    except InputError as error:
        return ModelReturn(stretches, problem=error.on_screen)
    for each in rest:
        first = pd.concat([first, each.iloc[1:] * first.iloc[-1]])
    return ModelReturn(stretches, first)


def _terms(start: Snapshot) -> object:
    client, course = start.client, start.client.course
    path = (
        (course.model_copy(update={"glide_starts": ()}), client.goal.retirement)
        if course.is_on
        else None
    )
    return client.model, client.scenario.account.fee, start.standing.level, path


def _growth(stretch: Stretch, prices_for: PricesFor) -> "pd.Series[float]":
    """It starts in the model portfolio of its first day, and follows the lifecycle and glide."""
    start, days = stretch.start, (stretch.start.price_day, stretch.until)
    plain = {"contribution": 0, "portfolios": (), "measured_against": None, "tax": "none"}
    scenario = start.client.scenario.replace(start=None, end=None, **plain)
    prices = prices_for(scenario)
    known = latest_market(prices, scenario).days
    is_alike = prices.source.is_simulated == start.simulated
    if not (is_alike and all(pd.Timestamp(day) in known for day in days)):
        raise InputError(
            f"The prices that are loaded do not cover {long_date(days[0])} to {long_date(days[1])}."
        )
    rebalancer, origin = _as_advised(start, prices)
    scenario = rebalancer.scenario.replace(start=days[0], end=days[1], **plain)
    market, policy = build_market(prices, scenario.universe, scenario.period), policy_for(scenario)
    schedule, rows = rebalancer.schedule, market.calendar.rebalances

    def target_at(held: Sequence[Matrix]) -> RiskTarget:
        nonlocal origin
        now = max(market.days[rows[len(held) - 1]].date(), start.day).toordinal()
        if origin is None and schedule.glide_begins(now) == now:
            origin = GlideOrigin(now, held[-1] @ market.universe.defensive)
        return schedule.target(now, origin, policy.steps)

    target = schedule.target(start.day.toordinal(), origin)
    first = policy.model(market, market.calendar.first, target).first_step.clip(0)
    courses = simulate(market, policy, scenario.account, first[None] / first.sum(), target_at)
    return pd.Series(wealth_path(courses.returns[0]) / 100, index=market.backtest_days)


def _as_advised(start: Snapshot, prices: Prices) -> tuple[Rebalancer, GlideOrigin | None]:
    """The largest account's mandate, solved with no later price, and where its glide set out."""
    then = replace(prices, table=prices.table.loc[: pd.Timestamp(start.price_day)])
    inputs = ClientInputs(start.client, then, start.day)
    largest = max(start.client.accounts, key=lambda a: (not a.left_out, start.worth(a) + a.deposit))
    mandate = replace(client_mandate(inputs), risk_level=start.standing.level)
    begun = (each for each in start.client.course.glide_starts if each.account == largest.name)
    rebalancer = inputs.context.rebalancer(mandate, model_type(inputs, largest))
    return rebalancer, origin_of(next(begun, None))
