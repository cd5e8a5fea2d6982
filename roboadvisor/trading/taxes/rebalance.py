"""A household's trades for the least tax, in fractional shares. Advice and backtests share it."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from roboadvisor._support.arrays import Mask, Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import cents, iso
from roboadvisor.accounts.positions import LossSale
from roboadvisor.control.solvers.backends import SolverError
from roboadvisor.policies.bands import beyond_limits
from roboadvisor.trading.taxes import fast
from roboadvisor.trading.taxes.formulation import Formulation
from roboadvisor.trading.taxes.harvest import harvest
from roboadvisor.trading.taxes.programs import Problem, Solution, solve_as_stated
from roboadvisor.trading.taxes.rules import WASH_DAYS
from roboadvisor.trading.taxes.situation import Lots, Situation, Trades
from roboadvisor.trading.taxes.wash_sales import WashSales

_HALF_A_CENT = 0.005


def rebalance(situation: Situation, solver: str = "piqp") -> Trades:
    """The trading cost is left to whoever places them, and so is cash that no fund can take."""
    lots, wash = situation.lots, WashSales(situation)
    asked = situation.is_to_be_sold
    barred = wash.recently_sold | wash.of_lots(asked & wash.is_losing)
    harvested, notices = harvest(situation, wash, barred)
    nothing = np.zeros(len(lots))
    is_due = situation.must_trade or asked.any() or harvested.any() or not is_in_bands(situation)
    if not is_due or not (len(lots) or situation.wealth > 0):
        unbought = np.zeros((len(situation.accounts), len(situation.securities)))
        return Trades(nothing, unbought, harvested, nothing, not is_due, 0.0, notices)

    # The wash-sale rule is not convex, so each round keeps the losses on which the last broke it.
    frozen = wash.recently_bought
    while True:
        is_frozen = frozen[lots.security] & wash.is_losing
        least, most = _bounds(situation, asked | harvested, is_frozen)
        unbuyable = barred | wash.of_lots(wash.is_losing & (least > 0))
        budget = _budget(situation, least, most, harvested)
        formulation = Formulation(situation, least, most, unbuyable, budget, wash.is_recent)
        sold, bought = formulation.shares(_solved(formulation.problem, solver, situation.today))
        broken = wash.sold_at_a_loss(sold) & (wash.replaced(sold, bought) > 0) & ~frozen
        if not broken.any():
            break
        frozen = frozen | broken

    over = over_budget(situation, sold, harvested)
    return Trades(sold, bought, harvested, wash.disallowed(sold, bought), False, over, notices)


def is_in_bands(situation: Situation) -> bool:
    if (invested := situation.held.sum()) <= 0:
        return False
    universe, weights = situation.universe, situation.held / invested
    breach = situation.bands.breach(universe, weights, situation.target)
    return not (breach or beyond_limits(universe, weights, situation.level_range))


def over_budget(situation: Situation, sold: Vector, harvested: Mask) -> float:
    """By how much the sales break the budget. One that is used up still lets gains match losses."""
    over = situation.budgeted_gain(sold, harvested) - max(situation.budget, 0)
    return over if over > _HALF_A_CENT else 0.0


def after(situation: Situation, trades: Trades, day: date | None = None) -> Situation:
    """The situation once the trades are done, at the same prices, today or on a later day."""
    lots, today, day = situation.lots, situation.today, day or situation.today
    quantity = lots.quantity - trades.sold
    left = replace(lots, quantity=quantity, cost=lots.cost * quantity / lots.quantity)
    money = trades.bought * situation.prices
    new = [
        (buyer, each, trades.bought[buyer, each], money[buyer, each], today.toordinal(), False)
        for buyer, each in np.argwhere(trades.bought).tolist()
    ]
    raised = np.bincount(lots.account, situation.proceeds(trades.sold), len(situation.accounts))
    accounts = tuple(
        account._replace(cash=account.cash + change)
        for account, change in zip(situation.accounts, raised - money.sum(axis=1), strict=True)
    )
    at_a_loss = np.unique(lots.security[(situation.gain_rates < 0) & (trades.sold > 0)])
    sales = [LossSale(situation.securities[each].symbol, today) for each in at_a_loss]
    since = day - timedelta(WASH_DAYS)
    return replace(
        situation,
        today=day,
        accounts=accounts,
        lots=left[quantity > 0] + Lots.of(new),
        budget=situation.budget - situation.budgeted_gain(trades.sold, trades.harvested),
        loss_sales=tuple(sale for sale in (*situation.loss_sales, *sales) if sale.day >= since),
        must_trade=False,
    )


def _bounds(situation: Situation, whole: Mask, is_frozen: Mask) -> tuple[Vector, Vector]:
    """The least and the most money to sell from each lot.

    Frozen losses are sold only for cash that nothing else can raise, the smallest first.
    """
    values, is_free = situation.values, ~situation.is_locked
    least, most = values * whole, values * (whole | (is_free & ~is_frozen))
    for place, account in enumerate(situation.accounts):
        own = situation.lots.account == place
        if (short := -account.cash - most[own].sum()) <= 0:
            continue
        last_resort = values * (own & is_free) - most * own
        if short > last_resort.sum() + _HALF_A_CENT:
            raise InputError(
                f"{account.name}: It has to raise {cents(-account.cash)}, and what may be sold is "
                f"worth {cents(values[own & is_free].sum())}; withdraw less, or let more be sold.",
                "accounts",
            )
        forced = _first(short, last_resort, -situation.gain_rates)
        least, most = np.where(own, most + forced, least), most + forced
    return least, most


def _budget(situation: Situation, least: Vector, most: Vector, harvested: Mask) -> float:
    """The gains allowed: the budget with today's harvest, or the least that the cash requires."""
    if np.isinf(situation.budget):
        return situation.budget
    gains = situation.gain_rates.clip(0)
    needed = float(gains @ least)
    for place, account in enumerate(situation.accounts):
        own = situation.lots.account == place
        if (short := -account.cash - least[own].sum()) > 0:
            needed += float(gains @ _first(short, (most - least) * own, gains))
    losses = float(-situation.gain_rates.clip(max=0) @ (situation.values * harvested))
    return max(max(situation.budget, 0) + losses, needed)


def _first(amount: float, available: Vector, rank: Vector) -> Vector:
    """So much money, taken from the lots in the order of their rank."""
    order, taken = np.argsort(rank, kind="stable"), np.zeros(len(rank))
    before = np.cumsum(available[order]) - available[order]
    taken[order] = np.clip(amount - before, 0, available[order])
    return taken


def _solved(problem: Problem, solver: str, day: date) -> Solution:
    for solve in (fast.solve, solve_as_stated)[solver == "cvxpy" :]:
        try:
            return solve(problem)
        except SolverError as error:
            failure = error
    raise InputError(
        f"No trades could be computed for {iso(day)} ({failure}); try less extreme settings."
    )
