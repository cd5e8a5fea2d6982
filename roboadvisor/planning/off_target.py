"""Whether today's orders leave all of a client's money away from its target, and why."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from roboadvisor._support.arrays import Matrix
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.portfolios import proposed_portfolio
from roboadvisor.trading.rebalance import Rebalance
from roboadvisor.trading.rebalance_input import CENT

Cause: TypeAlias = Literal["kept", "left out", "budget", "limits"]

_NOTICEABLE = 0.05  # of the growth share


class OffTarget(NamedTuple):
    reached: float  # the growth share of all the money
    target: float
    cause: Cause


def invested_plans(inputs: ClientInputs) -> list[Rebalance]:
    """Those that leave some money invested."""
    return [each for each in client_orders(inputs).rebalances if each.wealth >= 1]


@once
def off_target(inputs: ClientInputs) -> OffTarget | None:
    orders, proposed = client_orders(inputs), proposed_portfolio(inputs)
    if not (plans := invested_plans(inputs)):
        return None
    planned = sum(each.wealth for each in plans)
    target = sum(each.growth.target * each.wealth for each in plans) / planned
    miss = sum(each.growth.reached * each.wealth for each in plans) / planned - target
    is_growth = ~inputs.market.universe.defensive
    reached = float(proposed.weights @ is_growth)

    managed = orders.managed if orders.managed in plans else None
    if abs(miss) >= _NOTICEABLE or (managed and not is_in_range(managed)):
        if any(map(is_held_off, plans)):
            return OffTarget(reached, target, "kept")
        is_spread = managed and len(managed.transition.years) > 1
        return OffTarget(reached, target, "budget" if is_spread else "limits")
    # Reserves and "other" lower the share too, so what is left out is judged by its own pull.
    left_out = [each for each in proposed.holdings if each.account.left_out]
    pull = sum(each.value * (float(each.mix.funds @ is_growth) - target) for each in left_out)
    if abs(proposed.share(pull)) >= _NOTICEABLE:
        return OffTarget(reached, target, "left out")
    return None


def within_reach(plans: Sequence[Rebalance], model: Matrix) -> Matrix:
    """The model's weights in each month, held back as today's orders are by a menu or a budget.

    A budget gives way year by year, as in its transition, and a menu never does.
    """
    path, wealth = model.copy(), sum(each.wealth for each in plans)
    for plan in filter(has_lasting_limit, plans):
        (_, reached, target), (years, ends) = plan.growth, plan.transition
        steps = np.array([each.growth for each in years] or [reached])
        year = np.arange(len(model)) // 12
        wanted = model @ ~plan.given.universe.defensive
        side = np.sign(reached - target)
        beyond = (side * (steps[year.clip(max=len(steps) - 1)] - wanted)).clip(0)
        beyond[(year >= len(steps)) & ends] = 0
        as_today = (beyond / np.maximum(np.abs(reached - wanted), 1e-9)).clip(max=1)
        path += plan.wealth / wealth * as_today[:, None] * (plan.reached - model)
    return path


def has_lasting_limit(plan: Rebalance) -> bool:
    """For longer than the few rebalances that a turnover cap or a wash sale takes."""
    has_menu = any(each.menu is not None for each in plan.given.accounts)
    return (has_menu or plan.given.budget < np.inf) and not plan.is_as_decided


def is_in_range(plan: Rebalance) -> bool:
    """Bands that allow for what is kept can be met while the growth share is far from its own."""
    return plan.is_at_risk and not (is_held_off(plan) and _miss(plan) >= _NOTICEABLE)


def is_held_off(plan: Rebalance) -> bool:
    """Whether the kept holdings alone have more on one side than the model has."""
    given, target = plan.given, plan.growth.target
    if given.kept is None:
        return False
    growth = float(given.kept @ ~given.universe.defensive)
    over = growth - target * plan.wealth, given.kept_money - growth - (1 - target) * plan.wealth
    return max(over) > CENT


def _miss(plan: Rebalance) -> float:
    return abs(plan.growth.reached - plan.growth.target)
