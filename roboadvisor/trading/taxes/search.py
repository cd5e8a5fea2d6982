"""The programs' best answer that is no wash sale.

That rule is not convex, so the programs are solved again with each breach of it ruled out.
"""

from datetime import date
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Mask, Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import cents, iso
from roboadvisor.control.solvers.backends import SolverError
from roboadvisor.trading.taxes import fast
from roboadvisor.trading.taxes.formulation import Formulation
from roboadvisor.trading.taxes.programs import Problem, Solution, solve_as_stated
from roboadvisor.trading.taxes.situation import Situation
from roboadvisor.trading.taxes.wash_sales import WashSales

WORTH_A_CHANGE = 1.0  # of money: answers that differ by less are equally good
_HALF_A_CENT = 0.005


class Answer(NamedTuple):
    sold: Vector
    bought: Matrix
    disallowed: Vector
    over_budget: float
    excess: float  # the money outside its ranges
    cost: float  # that, the tax, and what wash sales add to the tax

    def beats(self, other: "Answer") -> bool:
        if abs(self.over_budget - other.over_budget) > _HALF_A_CENT:
            return self.over_budget < other.over_budget
        return self.cost < other.cost - WORTH_A_CHANGE


def best_answer(situation: Situation, wash: WashSales, harvested: Mask, solver: str) -> Answer:
    """A loss that has to be sold bars its fund too, unless that costs more than losing it does."""
    best = _search(situation, wash, harvested, solver, protects_forced=True)
    cash = np.array([account.cash for account in situation.accounts])
    may_be_forced = situation.is_to_be_sold | ((cash[situation.lots.account] < 0) & (len(cash) > 1))
    if best.cost > WORTH_A_CHANGE and (may_be_forced & wash.is_losing & (best.sold > 0)).any():
        other = _search(situation, wash, harvested, solver, protects_forced=False)
        # Only the client's risk is worth a wash sale, and not a saving of tax.
        if other.beats(best) and other.excess < best.excess - WORTH_A_CHANGE:
            return other
    return best


def _search(
    situation: Situation, wash: WashSales, harvested: Mask, solver: str, protects_forced: bool
) -> Answer:
    """Where a fund is both sold at a loss and bought, its losing lots are kept (it is frozen).

    If that costs tax or risk, it is cleared instead: not bought, and its recent lots all sold.
    Otherwise one reinvested dividend would lock a whole position.
    """
    lots = situation.lots

    def answer(frozen: Mask, cleared: Mask) -> Answer:
        whole = situation.is_to_be_sold | harvested | (cleared[lots.security] & wash.is_recent)
        least, most = _bounds(situation, whole, frozen[lots.security] & wash.is_losing)
        protected = wash.is_losing & (least > 0) if protects_forced else harvested
        unbuyable = wash.recently_sold | cleared | wash.of_lots(protected)
        budget = _budget(situation, least, most, harvested)
        formulation = Formulation(situation, least, most, unbuyable, budget, wash.is_recent)
        sold, bought = formulation.shares(_solved(formulation.problem, solver, situation.today))
        disallowed = wash.disallowed(sold, bought)
        forced = disallowed[frozen[lots.security]].sum() * situation.settings.capital_rate
        excess, over = formulation.excess(sold, bought), over_budget(situation, sold, harvested)
        tax = situation.tax_rates @ situation.proceeds(sold)
        return Answer(sold, bought, disallowed, over, excess, float(tax + excess + forced))

    frozen, cleared = wash.recently_bought, np.zeros(len(situation.securities), dtype=bool)
    best = answer(frozen, cleared)
    while (broken := wash.of_lots(best.disallowed > 0) & ~frozen & ~cleared).any():
        if not best.beats(all_frozen := answer(frozen | broken, cleared)):
            frozen, best = frozen | broken, all_frozen
            continue
        fund = wash.same_as(np.arange(len(broken)) == broken.argmax())
        if_frozen = all_frozen if (fund == broken).all() else answer(frozen | fund, cleared)
        if (if_cleared := answer(frozen, cleared | fund)).beats(if_frozen):
            cleared, best = cleared | fund, if_cleared
        else:
            frozen, best = frozen | fund, if_frozen
    return best


def over_budget(situation: Situation, sold: Vector, harvested: Mask) -> float:
    """By how much the sales break the budget. One that is used up still lets gains match losses."""
    over = situation.budgeted_gain(sold, harvested) - max(situation.budget, 0)
    return over if over > _HALF_A_CENT else 0.0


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
