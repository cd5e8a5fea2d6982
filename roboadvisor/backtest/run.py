"""Runs a scenario through history."""

from collections.abc import Callable, Container, Mapping, Sequence
from datetime import date
from functools import partial

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import exact
from roboadvisor._support.notices import Event, summarise
from roboadvisor.backtest.after_tax.funds import tax_notices
from roboadvisor.backtest.after_tax.run import run_account
from roboadvisor.backtest.benchmarks import comparison_notices
from roboadvisor.backtest.result import Backtest
from roboadvisor.control.plan import Plan
from roboadvisor.forecast.base import Forecaster
from roboadvisor.forecast.views import HINDSIGHT
from roboadvisor.market.market import Market, build_market
from roboadvisor.market.neutral import neutral_notices
from roboadvisor.market.prices import Prices
from roboadvisor.market.selection import require
from roboadvisor.policies.base import RiskTarget
from roboadvisor.policies.idle import idle_settings
from roboadvisor.policies.schedule import GlideOrigin, RiskSchedule, lifecycle_ends
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.portfolios import total_notice


def run(
    prices: Prices,
    scenario: Scenario,
    forecaster: Forecaster | None = None,
    first_weights: Mapping[str, float] | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    level: int | None = None,
) -> Backtest:
    """Backtests the scenario's strategy, held near a risk `level` if one is given."""
    market = build_market(prices, scenario.universe, scenario.period)
    compared = comparison_notices(market, scenario.account)
    rows, policy = market.calendar.rebalances, policy_for(scenario, forecaster)
    schedule = RiskSchedule.for_backtest(policy, len(rows), level)
    events: list[tuple[date, Event]] = []
    glide = np.full(len(rows), np.nan)

    def record(number: int, target: RiskTarget, plan: Plan) -> None:
        events.extend((market.days[rows[number]], event) for event in plan.events)
        if target.defensive_shares is not None:
            glide[number] = target.defensive_shares[0]
        if on_progress:
            on_progress(number + 1, len(rows))

    if first_weights is None:
        given = scenario.plan.first_gamma
        start = schedule.target(0)
        start = start if given is None else start._replace(risk_aversion=given)
        first = policy.first_holding(market, rows[0], start)
    else:
        first = _given(first_weights, market)
    if on_progress:
        on_progress(0, len(rows))
    target_at = partial(rebalance_target, market, schedule)
    account, taxes = scenario.account, scenario.taxes
    simulation = run_account(market, policy, account, taxes, target_at, first, record)

    cautions = _cautions(market, schedule, idle_settings(scenario, forecaster), [*simulation.held])
    if scenario.forecast.views and "views" in policy.uses:
        cautions.insert(0, HINDSIGHT)
    needless = [] if policy.forecaster else market.calendar.forecast_notices
    of_market = [notice for notice in market.notices if notice not in needless]
    cautions += tax_notices(market, taxes)
    notices = (*of_market, *compared, *cautions, *summarise(events), *simulation.notices)
    return Backtest(scenario, prices, market, policy.name, simulation, glide, notices)


def rebalance_target(market: Market, schedule: RiskSchedule, held: Sequence[Vector]) -> RiskTarget:
    """The risk wanted at a rebalance, from the weights held before it and each earlier one."""
    now = len(held) - 1
    return schedule.target(now, _glide_origin(market, schedule, held), schedule.policy.steps)


def _glide_origin(
    market: Market, schedule: RiskSchedule, held: Sequence[Vector]
) -> GlideOrigin | None:
    """A plan that is made before the glide begins takes today's share for its start."""
    if (begins := schedule.glide_begins(0)) is None:
        return None
    time = min(begins, len(held) - 1)
    return GlideOrigin(time, float(held[time][market.universe.defensive].sum()))


def _given(weights: Mapping[str, float], market: Market) -> Vector:
    symbols = market.universe.symbols
    first = np.zeros(len(symbols))
    for symbol, weight in weights.items():
        first[symbols.index(require(symbol, symbols, "first_weights"))] += weight
    if not (first.min() >= 0 and abs(first.sum() - 1) < 1e-6):
        raise InputError(
            f"The first weights add up to {first.sum():.6g} and the least is {first.min():.6g}; "
            "give weights of 0 or more that add up to 1."
        )
    return np.asarray(first / first.sum())


def _cautions(
    market: Market, schedule: RiskSchedule, idle: Container[str], held: Sequence[Vector]
) -> list[str]:
    """What the settings do that their user may not expect."""
    policy, cautions = schedule.policy, list[str]()
    if "weights" in policy.uses:
        cautions += filter(None, [total_notice(policy.settings.weights)])
    if policy.uses_neutral_weights:
        first_day = market.days[market.calendar.first]
        cautions += neutral_notices(market.universe, market.days[0], first_day)
    first, last = lifecycle_ends(policy)
    if last < first and f"{policy.risk_setting}_end" not in idle:
        cautions.append(
            f"This lifecycle adds risk over time: it ends at {exact(last)}, less cautious than "
            f"its start at {exact(first)}."
        )
    origin, target = _glide_origin(market, schedule, held), policy.settings.target_share
    if origin and target is not None and target < origin.share - 5e-4:
        cautions.append(
            f"This glide adds risk: it takes the defensive share from {origin.share:.1%} down to "
            f"{target:.1%}."
        )
    return cautions
