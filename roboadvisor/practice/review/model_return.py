"""What a client's model would have returned over the days of a review."""

from collections.abc import Callable
from datetime import date
from itertools import groupby
from typing import NamedTuple, TypeAlias

import pandas as pd

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import long_date
from roboadvisor.backtest.run import run
from roboadvisor.households.household import Mandate
from roboadvisor.market.market import build_market
from roboadvisor.market.prices import Prices
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.valuations import model_type
from roboadvisor.policies.levels import fit_level
from roboadvisor.policies.schedule import RiskSchedule
from roboadvisor.policies.strategies import policy_for
from roboadvisor.practice.review.period import Review
from roboadvisor.practice.review.snapshots import Snapshot
from roboadvisor.scenario import Scenario
from roboadvisor.trading.mandate import latest_market, within_limits

PricesFor: TypeAlias = Callable[[Scenario], Prices]


class Stretch(NamedTuple):
    """Days under one model and one risk level, as the entry at their start has them."""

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

    def terms(start: Snapshot) -> object:
        return start.client.model, start.client.scenario.account.fee, start.standing.level

    runs = (list(steps) for _, steps in groupby(review.steps, lambda each: terms(each.start)))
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


def _growth(stretch: Stretch, prices_for: PricesFor) -> "pd.Series[float]":
    """It starts in the model portfolio of its first day, as that could be solved then."""
    start, level = stretch.start, stretch.start.standing.level
    days = start.price_day, stretch.until
    plain = {"contribution": 0, "portfolios": (), "measured_against": None, "tax": "none"}
    scenario = start.client.scenario.replace(
        profile="static", target_share=None, start=None, end=None, **plain
    )
    prices = prices_for(scenario)
    known = latest_market(prices, scenario).days
    is_alike = prices.source.is_simulated == start.simulated
    if not (is_alike and all(pd.Timestamp(day) in known for day in days)):
        raise InputError(
            f"The prices that are loaded do not cover {long_date(days[0])} to {long_date(days[1])}."
        )
    largest = max(start.client.accounts, key=lambda a: (not a.left_out, start.worth(a) + a.deposit))
    kind = model_type(ClientInputs(start.client, prices, start.day), largest)
    scenario = within_limits(prices, Mandate(scenario, level), kind)
    scenario = scenario.replace(start=days[0], end=days[1])
    market, policy = build_market(prices, scenario.universe, scenario.period), policy_for(scenario)
    if level and policy.risk_setting:
        fit = fit_level(market, policy, level, market.calendar.first)
        policy = policy_for(
            scenario := scenario.replace(**{policy.risk_setting: fit.risk_aversion})
        )
    target = RiskSchedule.for_backtest(policy, 1, level).target(0)
    weights = policy.model(market, market.calendar.first, target).first_step.clip(0)
    first = dict(zip(market.universe.symbols, weights, strict=True))
    wealth = run(prices, scenario, first_weights=first, level=level).wealth
    return wealth / wealth.iloc[0]
