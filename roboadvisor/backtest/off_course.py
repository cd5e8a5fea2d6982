"""Points out a strategy that ends far from where its lifecycle or its glide wanted it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.formatting import count, exact, listing
from roboadvisor.backtest.simulator import Simulation
from roboadvisor.market.continuations import Continuations
from roboadvisor.market.market import Market
from roboadvisor.policies.base import Policy
from roboadvisor.policies.schedule import GlideOrigin, RiskSchedule

# In defensive share. A lifecycle's model portfolio also moves with each day's forecast.
FAR = {"glide": 0.05, "lifecycle": 0.1}
# Reluctance is meant to sit out a passing forecast, so it is blamed only for a gap that lasts.
LASTING = 3  # rebalances
_A_PART = 0.3  # of `FAR`: what accounts for less of the gap is not named
_TIGHT = 1e-5


class OffCourse(str):
    """A notice that the backtest is not the lifecycle or the glide that was asked for."""


class _Obstacle(NamedTuple):
    name: str
    remedy: str


_LIMITS = _Obstacle("the funds' weight limits", "loosen the limits")
_BANDS = _Obstacle("the bands", "narrow the bands")
_RELUCTANCE = _Obstacle("the trading reluctance η", "lower η")
_TAX = _Obstacle("the gains budget or the wash-sale rule", "raise the budget")


def has_a_course(policy: Policy) -> bool:
    is_lifecycle = policy.risk_setting is not None and policy.settings.profile == "lifecycle"
    return is_lifecycle or policy.settings.target_share is not None


def off_course(
    market: Market,
    policy: Policy,
    schedules: Sequence[RiskSchedule],
    simulations: Sequence[Simulation],
    is_managed: bool,
) -> Iterator[OffCourse | None]:
    """The notice, if any, for each backtest of a batch that `policy` has planned."""
    defensive, rows = market.universe.defensive, market.calendar.rebalances
    glide, last = policy.settings.target_share, len(rows) - 1
    course = "lifecycle" if glide is None else "glide"

    @cache
    def wanted_at(number: int) -> Vector:
        """For all of the batch at once, so that a slider's previews cost one plan more."""
        if glide is not None:
            return np.full(len(schedules), glide)
        target = schedules[0].target(number)
        if len(schedules) > 1:
            aversions = np.array([each.risk_aversion(number) for each in schedules])
            target = target._replace(risk_aversion=aversions)
        nothing = np.zeros((len(schedules), len(defensive)))
        models = policy.models(_unlimited(market), rows[number], nothing, target)
        return np.asarray(models.first_step @ defensive)

    def notice(case: int, schedule: RiskSchedule, run: Simulation) -> OffCourse | None:
        if not has_a_course(schedule.policy):
            return None
        reached, wanted = (run.held + run.trades) @ defensive, wanted_at(last)[case]
        if abs(gap := wanted - reached[last]) < FAR[course] - _TIGHT:
            return None
        found = list(_obstacles(market, schedule, run, is_managed, wanted, _A_PART * FAR[course]))
        if found == [_RELUCTANCE] and any(
            np.sign(gap) * (wanted_at(number)[case] - reached[number]) < FAR[course]
            for number in range(last)[1 - LASTING :]
        ):
            return None
        if not found:
            return None
        names, remedies = zip(*found, strict=True)
        return OffCourse(
            f"{_miss(course, wanted, reached[last])}, held back by {listing(names)}; "
            f"{listing(remedies)}."
        )

    return map(notice, range(len(schedules)), schedules, simulations)


def off_course_on_average(
    markets: Continuations, schedule: RiskSchedule, last_weights: Matrix
) -> OffCourse | None:
    """The notice, if any, for the futures, from each market's weights at its last rebalance."""
    policy, defensive = schedule.policy, markets.universe.defensive
    rows = markets.calendar.rebalances
    course, wanted = "glide", policy.settings.target_share
    if wanted is None:
        target, nothing = schedule.target(len(rows) - 1), np.zeros(last_weights.shape)
        models = policy.models(markets, rows[-1], nothing, target).first_step
        course, wanted = "lifecycle", float(np.mean(models @ defensive))
    reached = float(np.mean(last_weights @ defensive))
    if abs(wanted - reached) < FAR[course] - _TIGHT:
        return None
    may_help = {
        "raise δ": np.isfinite(policy.settings.delta),
        _RELUCTANCE.remedy: course == "lifecycle" and policy.settings.eta > 0,
        _BANDS.remedy: policy.bands is not None,
        _LIMITS.remedy: course == "glide" and _unlimited(markets.real) is not markets.real,
    }
    if not (remedies := [remedy for remedy, applies in may_help.items() if applies]):
        return None
    return OffCourse(
        f"{_miss(course, wanted, reached)}, on average in {count(markets.count, 'market')}; "
        f"{listing(remedies, 'or')}."
    )


def _miss(course: str, wanted: float, reached: float) -> str:
    return (
        f"The {course} wanted to end {wanted:.0%} defensive, but its last rebalance reached "
        f"{abs(reached):.0%}"
    )


def _obstacles(
    market: Market,
    schedule: RiskSchedule,
    run: Simulation,
    is_managed: bool,
    wanted: float,
    least: float,
) -> Iterator[_Obstacle]:
    """Follows the defensive share from what was wanted to what was reached, one step at a time."""
    policy, defensive, row = (
        schedule.policy,
        market.universe.defensive,
        market.calendar.rebalances[-1],
    )
    held, last, cap = run.held[-1], len(run.held) - 1, policy.settings.delta
    target = schedule.target(last, GlideOrigin(last, float(held @ defensive)), policy.steps)

    allowed = wanted
    if target.glide_share is not None or _unlimited(market) is not market:
        allowed = float(policy.model(market, row, target).first_step @ defensive)
    if abs(wanted - allowed) > least:
        yield _LIMITS

    reached = held + run.trades[-1]
    decision = policy.decide(market, row, held, target) if policy.bands else None
    planned = decision.first_step if decision and is_managed else reached
    if abs(allowed - planned @ defensive) > least:
        if decision and decision.within_bands:
            yield _BANDS
        elif np.abs(planned - held).sum() > cap - _TIGHT:
            yield _Obstacle(f"the turnover cap δ of {exact(cap, 'percent')}", "raise δ")
        elif policy.settings.eta > 0 and target.glide_share is None:  # a glide outranks it
            yield _RELUCTANCE
    if abs((planned - reached) @ defensive) > least:
        yield _TAX


def _unlimited(market: Market) -> Market:
    """Without weight limits, but a fund that may not be held at all stays out."""
    assets = market.universe.assets
    if all(not each.min_weight and each.max_weight in (0, 1) for each in assets):
        return market
    free = tuple(
        each.model_copy(update={"min_weight": 0.0, "max_weight": float(each.max_weight > 0)})
        for each in assets
    )
    return replace(market, universe=replace(market.universe, assets=free))
