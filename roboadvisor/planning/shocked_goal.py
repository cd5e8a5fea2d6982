"""A goal's chance if its paths begin with a shock, now and as proposed."""

from dataclasses import replace
from typing import TypeAlias
from weakref import WeakKeyDictionary

from roboadvisor.backtest.futures.shocks import Shock, months_of
from roboadvisor.planning.goal_paths import GoalPaths, Opening
from roboadvisor.planning.goals import simulated_paths
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.planning.portfolios import Portfolio, net_of_fee, present_portfolio
from roboadvisor.planning.projection import goal_plan
from roboadvisor.planning.shocks import model_fund_changes, shocked

_Paths: TypeAlias = tuple[GoalPaths, GoalPaths | None]
# A slider must not draw the paths again. They take some 100 MB, too much to keep for every visit,
# so only the latest client's are kept, and no longer than their inputs.
_latest = WeakKeyDictionary[ClientInputs, _Paths]()


@once
def chance_after(inputs: ClientInputs, portfolio: Portfolio, shock: Shock | None) -> float | None:
    """For the present portfolio or the proposed one. None if there is no money to shock.

    The loss comes evenly over the shock's months, in place of what the paths drew for them.
    """
    if not portfolio.has_money:
        return None
    plan, (proposed, present) = goal_plan(inputs), _paths(inputs)
    is_present = portfolio is present_portfolio(inputs)
    if (paths := present if is_present else proposed) is None:
        return None
    if shock is None:
        return paths.outcome().chance

    def monthly(change: float) -> float:
        return float(max(1 + change, 0) ** (1 / months) / (1 + plan.goal.inflation) ** (1 / 12))

    months = max(round(months_of(shock)), 1)
    # The present plan also has any deposit, which it leaves in cash.
    money = plan.present.amount if is_present and plan.present else portfolio.total
    of_model = float(plan.schedule[0] @ model_fund_changes(inputs, shock))
    opening = Opening(
        months,
        monthly(shocked(inputs, portfolio, shock).moved / money),
        monthly(net_of_fee(of_model, plan.fee, months / 12)),
    )
    return replace(paths, opening=opening).outcome().chance


def _paths(inputs: ClientInputs) -> _Paths:
    if (found := _latest.get(inputs)) is None:
        _latest.clear()
        found = _latest[inputs] = simulated_paths(goal_plan(inputs))
    return found
