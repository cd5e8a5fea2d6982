"""Runs scenarios through history."""

from collections.abc import Hashable, Mapping, Sequence
from datetime import date

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import exact
from roboadvisor._support.notices import Event, Events, summarise
from roboadvisor.backtest.after_tax.funds import tax_notices
from roboadvisor.backtest.after_tax.run import run_accounts
from roboadvisor.backtest.benchmarks import OnProgress, comparison_notices
from roboadvisor.backtest.off_course import off_course
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.simulator import first_holding
from roboadvisor.forecast.base import Forecaster
from roboadvisor.forecast.views import HINDSIGHT
from roboadvisor.market.continuations import AnyMarket
from roboadvisor.market.market import Market, build_market
from roboadvisor.market.neutral import neutral_notices
from roboadvisor.market.prices import Prices
from roboadvisor.market.selection import require
from roboadvisor.policies.base import PER_PLAN, RiskTarget
from roboadvisor.policies.idle import idle_settings
from roboadvisor.policies.schedule import GlideOrigin, RiskSchedule, lifecycle_ends
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import Scenario, Scope
from roboadvisor.scenario.portfolios import total_notice

# Backtests that differ only in these are run side by side. A glide's are the same for all of them.
_SIDE_BY_SIDE = {*PER_PLAN, *Scenario.names_in(Scope.RISK_TARGET)} - {
    "target_share",
    "target_steps",
    "paper_glide",
}
_MOST_BACKTESTS = 25  # more are hardly quicker, and a sweep that is stopped loses its batch
_MOST_NUMBERS = 2_000_000  # in one batch's covariances, or in its weights at every close


def run(
    prices: Prices,
    scenario: Scenario,
    forecaster: Forecaster | None = None,
    first_weights: Mapping[str, float] | None = None,
    on_progress: OnProgress | None = None,
    level: int | None = None,
) -> Backtest:
    """Backtests the scenario's strategy, held near a risk `level` if one is given."""
    return run_batch(prices, [scenario], forecaster, first_weights, on_progress, level)[0]


def batches_of(
    prices: Prices, scenarios: Sequence[Scenario], forecaster: Forecaster | None = None
) -> list[list[int]]:
    """The scenarios' numbers, in groups that `run_batch` can take."""
    alike: dict[Hashable, list[int]] = {}
    for number, each in enumerate(scenarios):
        # A user's forecaster may keep state, and the paper's glide starts from each one's own γ.
        is_alone = forecaster or each.taxes.is_managed or each.plan.paper_glide
        shared = tuple(v for name, v in each.settings().items() if name not in _SIDE_BY_SIDE)
        alike.setdefault(number if is_alone else shared, []).append(number)
    batches = []
    for numbers in alike.values():
        first = scenarios[numbers[0]]
        market = build_market(prices, first.universe, first.period)
        assets, horizon = len(market.universe), max(scenarios[n].plan.horizon for n in numbers)
        each_takes = assets * max(assets * horizon, len(market.backtest_days))
        size = min(max(_MOST_NUMBERS // each_takes, 1), _MOST_BACKTESTS)
        batches += [numbers[start : start + size] for start in range(0, len(numbers), size)]
    return batches


def run_batch(
    prices: Prices,
    scenarios: Sequence[Scenario],
    forecaster: Forecaster | None = None,
    first_weights: Mapping[str, float] | None = None,
    on_progress: OnProgress | None = None,
    level: int | None = None,
) -> list[Backtest]:
    """Backtests one of `batches_of`, with all of a date's plans made at once."""
    account, taxes = scenarios[0].account, scenarios[0].taxes
    market = build_market(prices, scenarios[0].universe, scenarios[0].period)
    compared, rows = comparison_notices(market, account), market.calendar.rebalances
    schedules = [
        RiskSchedule.for_backtest(policy_for(each, forecaster), len(rows), level)
        for each in scenarios
    ]
    policy = schedules[0].policy
    if len(scenarios) > 1:
        policy = policy.alongside([each.policy.settings for each in schedules])
    events: list[list[tuple[date, Event]]] = [[] for _ in scenarios]
    glides = np.full((len(scenarios), len(rows)), np.nan)

    def target_at(held: Sequence[Matrix]) -> RiskTarget:
        target = rebalance_target(market, schedules[0], held, policy.steps)
        if len(schedules) == 1:
            return target
        wanted = [each.risk_aversion(len(held) - 1) for each in schedules]
        return target._replace(risk_aversion=np.array(wanted))

    def record(number: int, target: RiskTarget, happened: Events) -> None:
        if any(happened):
            day = market.days[rows[number]]
            for own, new in zip(events, happened, strict=True):
                own += [(day, event) for event in new]
        if target.defensive_shares is not None:
            glides[:, number] = target.defensive_shares[..., 0]
        if on_progress:
            on_progress(number + 1, len(rows))

    given = None if first_weights is None else _given(first_weights, market)
    first = np.array([first_holding(market, e) if given is None else given for e in schedules])
    if on_progress:
        on_progress(0, len(rows))
    simulations = run_accounts(market, policy, account, taxes, first, target_at, record)

    needless = [] if policy.forecaster else market.calendar.forecast_notices
    shared = [notice for notice in market.notices if notice not in needless] + compared
    if scenarios[0].forecast.views and "views" in policy.uses:
        shared.append(HINDSIGHT)
    if "weights" in policy.uses:
        shared += filter(None, [total_notice(policy.settings.weights)])
    if policy.uses_neutral_weights:
        shared += neutral_notices(market.universe, market.days[0], market.days[rows[0]])
    results, misses = [], off_course(market, policy, schedules, simulations, taxes.is_managed)
    for scenario, schedule, simulation, glide, happened, miss in zip(
        scenarios, schedules, simulations, glides, events, misses, strict=True
    ):
        cautions = added_risk(market, scenario, schedule, simulation.held)
        own = *cautions, *tax_notices(market, taxes), *summarise(happened), *simulation.notices
        notices = *filter(None, [miss]), *shared, *own
        results.append(Backtest(scenario, prices, market, policy.name, simulation, glide, notices))
    return results


def rebalance_target(
    market: AnyMarket, schedule: RiskSchedule, held: Sequence[Matrix], steps: int
) -> RiskTarget:
    """The risk wanted at a rebalance, from the weights held before it and each earlier one."""
    return schedule.target(len(held) - 1, _glide_origin(market, schedule, held), steps)


def added_risk(
    market: AnyMarket, scenario: Scenario, schedule: RiskSchedule, held: Matrix
) -> list[str]:
    """Points out a lifecycle or a glide that adds risk, which its user may not expect."""
    policy, cautions = schedule.policy, []
    first, last = lifecycle_ends(policy)
    if last < first and f"{policy.risk_setting}_end" not in idle_settings(scenario):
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


def _glide_origin(
    market: AnyMarket, schedule: RiskSchedule, held: Sequence[Matrix] | Matrix
) -> GlideOrigin | None:
    """A plan that is made before the glide begins takes today's share for its start."""
    if (begins := schedule.glide_begins(0)) is None:
        return None
    time = min(begins, len(held) - 1)
    return GlideOrigin(time, held[time] @ market.universe.defensive)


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
