"""What a client's own strategy would do with the money that it manages, while a shock lasts."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from roboadvisor._support.arrays import Matrix
from roboadvisor.backtest.futures.shocks import Shock
from roboadvisor.backtest.futures.way_down import WayDown, way_down
from roboadvisor.backtest.simulator import Courses, simulate
from roboadvisor.households.settings import GlideStart
from roboadvisor.market.continuations import Continuations
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.planning.orders import client_orders
from roboadvisor.policies.base import RiskTarget
from roboadvisor.policies.schedule import GlideOrigin
from roboadvisor.trading.rebalancer import Rebalancer, origin_of


class ManagedWayDown(NamedTuple):
    way: WayDown
    amount: float  # neither kept, left out nor held in reserve


@once
def managed_way_down(inputs: ClientInputs, shock: Shock) -> ManagedWayDown | None:
    """None if no money is managed. Accounts with different models are followed apart, and added.

    It starts from the model portfolio. From where today's orders stop, the strategy would at once
    make the sales that tax or a kept holding rules out, and be credited with dodging the fall.
    """
    stakes = defaultdict[tuple[Rebalancer, GlideStart | None], float](float)
    for plan in client_orders(inputs).rebalances:
        stakes[plan.rebalancer, plan.pool.glide_start] += sum(e.investable for e in plan.accounts)
    if (amount := sum(stakes.values())) < 1:
        return None
    kinds, parts = inputs.price_list.look_through.fund_kinds, []
    for (each, glide_start), money in stakes.items():
        follow = partial(_follow, each, glide_start)
        parts.append(
            (money / amount, way_down(each.market, shock, each.scenario.account, follow, kinds))
        )
    whole: dict[str, Any] = {
        name: sum(share * getattr(way, name) for share, way in parts)
        for name in ("followed", "held_still", "trades")
    }
    return ManagedWayDown(replace(parts[0][1], **whole), amount)


def _follow(rebalancer: Rebalancer, start: GlideStart | None, market: Continuations) -> Courses:
    """The client's lifecycle and glide go on by the calendar, from today."""
    schedule, policy, today = rebalancer.schedule, rebalancer.policy, rebalancer.today.toordinal()

    def target_at(held: Sequence[Matrix]) -> RiskTarget:
        days = [today + round(number * schedule.step) for number in range(len(held))]
        begun = [number for number, day in enumerate(days) if schedule.glide_begins(day) == day]
        origin = origin_of(start)
        if begun and not rebalancer.is_gliding:  # it sets out during the shock
            share = float(held[begun[0]][0] @ market.universe.defensive)
            origin = GlideOrigin(days[begun[0]], share)
        return schedule.target(days[-1], origin, policy.steps)

    first = rebalancer.decider(start).model[None]
    return simulate(market, policy, rebalancer.scenario.account, first, target_at)
