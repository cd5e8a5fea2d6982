"""A client's goal, projected on all of their money: as proposed, and as it is held now."""

from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor.market.prices import spelling
from roboadvisor.planning.goal_answers import (
    Conversions,
    OnTry,
    SolvedAmounts,
    conversions_tried,
    solved_amounts,
)
from roboadvisor.planning.goal_paths import GoalOutcome
from roboadvisor.planning.goal_returns import Held
from roboadvisor.planning.goals import GoalPlan, Projection, month_starts, project, proposed_paths
from roboadvisor.planning.holdings import Holding, cash_holding
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.planning.off_target import invested_plans, within_reach
from roboadvisor.planning.orders import glide_start, rebalancer_for
from roboadvisor.planning.portfolios import Portfolio, present_portfolio, proposed_portfolio
from roboadvisor.planning.tax_terms import tax_terms
from roboadvisor.planning.valuations import (
    own_money,
    require_transfers_paid_for,
    stakes,
    total_wealth,
)
from roboadvisor.trading.rebalance import Rebalance
from roboadvisor.trading.unknown import require_known


@once
def goal_projection(inputs: ClientInputs) -> Projection:
    return project(goal_plan(inputs))


@once
def goal_plan(inputs: ClientInputs) -> GoalPlan:
    """As proposed: what is kept stays, and the rest follows the model's path around it."""
    goal, has_holdings = inputs.client.goal_on(inputs.today), _has_holdings(inputs)
    if has_holdings:
        require_transfers_paid_for(inputs)
    days = month_starts(goal, inputs.today)
    model, fee = _model_path(inputs, days[:-1]), inputs.scenario.account.fee
    held = _held_as_proposed(inputs, model) if has_holdings else None
    now = _held_now(inputs, len(model)) if has_holdings else None
    is_emptied = has_holdings and not _after_orders(inputs).has_money
    wealth = (0.0 if is_emptied else total_wealth(inputs)) if goal.wealth is None else goal.wealth
    terms = tax_terms(inputs, wealth, has_holdings)
    return GoalPlan(goal, wealth, fee, inputs.capital_market, model, days, held, now, terms)


@once
def goal_amounts(inputs: ClientInputs, *, on_try: OnTry = lambda: None) -> SolvedAmounts:
    return solved_amounts(proposed_paths(goal_plan(inputs)), on_try)


@once
def goal_conversions(inputs: ClientInputs, *, on_try: OnTry = lambda: None) -> Conversions:
    return conversions_tried(proposed_paths(goal_plan(inputs)), on_try)


def why_no_conversions(inputs: ClientInputs) -> str:
    """Empty where some could be made."""
    plan = goal_plan(inputs)
    goal, deferred = plan.goal, sum(plan.terms.savings.deferred) if plan.terms else 0.0
    is_saving = goal.retirement > inputs.today and goal.contribution
    if deferred < 1 and not (is_saving and goal.saving_to == "tax-deferred"):
        return "there is no tax-deferred money to convert"
    if goal.withdrawal_tax is not None:
        return "a flat tax on withdrawals has no brackets"
    if not goal.born:
        return "there is no birth date, and so no tax return"
    return "" if goal.years or inputs.client.taxes.income is not None else "the pay is not known"


def present_outcome(inputs: ClientInputs) -> GoalOutcome | None:
    """The same goal on the same paths, in today's mix and at today's fee. None with no holdings."""
    return goal_projection(inputs).present


def staying(inputs: ClientInputs) -> list[Holding]:
    """What no order may touch, the largest first: kept, never to be sold, or left out."""
    held = present_portfolio(inputs).holdings if _has_holdings(inputs) else ()
    return sorted((e for e in held if _stays(e) and e.value), key=lambda each: -each.value)


def _has_holdings(inputs: ClientInputs) -> bool:
    """Whether there is money that can be valued. If too much of it is unknown, that is an error."""
    try:
        valued = own_money(inputs)
    except InputError:
        return False
    require_known(valued)
    return bool(valued) and present_portfolio(inputs).has_money


def _model_path(inputs: ClientInputs, days: list[date]) -> Matrix:
    """The long-run model portfolio on each day, averaged over the accounts that are traded."""
    traded = [each for each in stakes(inputs) if not each[0].left_out] or stakes(inputs)
    courses = [(rebalancer_for(inputs, a), glide_start(inputs, a)) for a, _ in traded]
    paths = {
        (each, start): each.long_run_path(days, start) for each, start in dict.fromkeys(courses)
    }
    shares = [value or 1e-9 for _, value in traded]
    return np.asarray(np.average([paths[course] for course in courses], 0, shares))


def _held_now(inputs: ClientInputs, months: int) -> Held:
    """Nothing is bought, so a deposit stays in cash."""
    now = present_portfolio(inputs)
    paid_in = [each for each in _deposits(inputs) if each.value > 0]
    now = replace(now, holdings=[*now.holdings, *paid_in])
    weights, betas = (np.tile(each, (months, 1)) for each in (now.weights, now.betas))
    return Held(now.total, weights, betas, now.own_variance, now.drag)


def _held_as_proposed(inputs: ClientInputs, model: Matrix) -> Held | None:
    """None if all of it will be in the model portfolio."""
    whole, plans = _after_orders(inputs), _rebalances(inputs)
    fixed = [each for each in whole.holdings if _stays(each) and each.value]
    tilt, reserves = whole.betas - whole.weights, sum(sum(each.reserves) for each in plans)
    path = within_reach(plans, model)
    is_apart = fixed or reserves or whole.own_variance or tilt.any() or whole.drag > whole.fee
    if not (whole.has_money and (is_apart or (path != model).any())):
        return None

    def in_funds(holdings: list[Holding]) -> Vector:
        return sum((whole.share(e.value) * e.mix.funds for e in holdings), np.zeros_like(tilt))

    kept = [each for each in fixed if not each.account.left_out]
    cash = whole.share(sum(each.value * each.mix.cash for each in kept))
    free = max(1 - whole.share(sum(each.value for each in fixed) + reserves), 0.0)
    defensive = inputs.market.universe.defensive.astype(float)
    weights = in_funds(fixed) + _around(path, defensive, in_funds(kept).clip(0), cash, free)
    return Held(total_wealth(inputs), weights, weights + tilt, whole.own_variance, whole.drag)


def _around(model: Matrix, defensive: Vector, kept: Vector, cash: float, free: float) -> Matrix:
    """Where the `free` money goes, to come nearest to the model together with what is kept.

    The growth share comes first, and then each fund's. Kept cash stands in for defensive funds.
    """
    gaps = model * (free + kept.sum() + cash) - kept
    growth = np.clip(gaps @ (1 - defensive), 0, free)
    placed = np.zeros_like(model)
    for side, money in ((1 - defensive, growth), (defensive, free - growth)):
        lacking = gaps.clip(0) * side
        placed += lacking * (money / np.maximum(lacking.sum(axis=1), 1e-12))[:, None]
    return placed


@once
def _after_orders(inputs: ClientInputs) -> Portfolio:
    """While there can be no orders, only the deposits and the sales that were chosen are made."""
    with suppress(InputError):
        return proposed_portfolio(inputs)
    now = present_portfolio(inputs)
    held = [
        cash_holding(inputs, e.account, e.value) if e.role == "sell" and not _stays(e) else e
        for e in now.holdings
    ]
    after = Portfolio("Proposed", held + _deposits(inputs), inputs.scenario.account.fee)
    return replace(after, billed=after.managed)


def _rebalances(inputs: ClientInputs) -> list[Rebalance]:
    with suppress(InputError):
        return invested_plans(inputs)
    return []


def _deposits(inputs: ClientInputs) -> list[Holding]:
    traded = (each.account for each in own_money(inputs) if not each.account.left_out)
    return [cash_holding(inputs, account, account.deposit) for account in traded]


def _stays(holding: Holding) -> bool:
    locked = map(spelling, holding.account.never_sell)
    return not holding.is_managed or spelling(holding.symbol) in locked
