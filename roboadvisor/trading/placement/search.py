"""The programs' best answer that is no wash sale.

That rule is not convex, so the programs are solved again with each breach of it ruled out.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Mask, Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import cents, iso
from roboadvisor.control.solvers.backends import SolverError
from roboadvisor.tax.lots import taken_by_rank
from roboadvisor.tax.rates import tax_on
from roboadvisor.trading.placement import fast
from roboadvisor.trading.placement.formulation import Formulation
from roboadvisor.trading.placement.programs import Problem, Solution, solve_as_stated
from roboadvisor.trading.rebalance_input import CENT, RebalanceInput
from roboadvisor.trading.trades import Trades

WORTH_A_CHANGE = 1.0  # of money: answers that differ by less are equally good
_SMALL_SWAP = 2.0  # in thousandths of the wealth, as the programs count
_SINGLY = 8  # so many holdings outside the model are still settled one at a time
_NOISE = 1e-6  # of the wealth, from the solvers


class Answer(NamedTuple):
    trades: Trades
    excess: float  # the money outside its limits, or idle
    cost: float  # that, the tax, and what wash sales add to the tax
    breaks_budget: bool

    @property
    def to_beat(self) -> float:
        """The most that a better answer can cost."""
        return np.inf if self.breaks_budget else self.cost - WORTH_A_CHANGE / 2

    def beats(self, other: "Answer") -> bool:
        """Over the budget only cash is raised, so there less tax is better at any risk."""
        if self.breaks_budget != other.breaks_budget:
            return other.breaks_budget
        more_tax = (self.cost - self.excess) - (other.cost - other.excess)
        if self.breaks_budget and abs(more_tax) > WORTH_A_CHANGE:
            return more_tax < 0
        return self.cost < other.cost - WORTH_A_CHANGE


def best_answer(given: RebalanceInput, harvested: Mask, to_beat: float = np.inf) -> Answer:
    """A loss that has to be sold bars its fund too, unless that costs more than losing it does.

    An answer that costs more than `to_beat` is left unfinished.
    """
    best, cash = _search(given, harvested, to_beat, protects_forced=True), given.aim.cash
    may_be_forced = given.is_to_be_sold | ((cash[given.lots.account] < 0) & (len(cash) > 1))
    is_lost = may_be_forced & given.wash.is_losing & (best.trades.sold > 0)
    if best.cost > WORTH_A_CHANGE and is_lost.any():
        other = _search(given, harvested, min(to_beat, best.to_beat), protects_forced=False)
        # Only the client's risk is worth a wash sale, and not a saving of tax.
        if other.beats(best) and other.excess < best.excess - WORTH_A_CHANGE:
            return other
    return best


def _search(
    given: RebalanceInput, harvested: Mask, to_beat: float, protects_forced: bool
) -> Answer:
    """Where a fund is both sold at a loss and bought, its losing lots are kept (it is frozen).

    If that costs tax or risk, it is cleared instead: not bought, and its recent lots all sold.
    Otherwise one reinvested dividend would lock a whole position.
    """
    lots, wash = given.lots, given.wash

    def answer(frozen: Mask, cleared: Mask, to_beat: float = to_beat) -> Answer:
        whole = given.is_to_be_sold | harvested | (cleared[lots.security] & wash.is_recent)
        whole, is_frozen = given.with_those_before(whole), frozen[lots.security] & wash.is_losing
        behind = lots.with_younger(is_frozen & given.is_sold_in_turn)
        least, most = _bounds(given, whole, is_frozen | behind)
        protected = wash.is_losing & (least > 0) if protects_forced else harvested
        unbuyable = wash.recently_sold | cleared | wash.of_lots(protected)
        counts = _has_a_reason(given, least)
        while True:
            gains = _budgeted_gains(given, least, counts & (protected | ~is_frozen))
            formulation = Formulation(given, least, most, gains, unbuyable, to_beat)
            sold, bought = formulation.shares(x := _solved(formulation, given))
            is_uncounted = wash.is_losing & (sold > 0) & ~counts
            if not is_uncounted.any() or not formulation.is_held_by_the_budget(x):
                break
            counts = counts | is_uncounted  # these are sold anyway
        trades = Trades(given, given.as_sold(sold, whole), bought, harvested)
        lost = float(trades.disallowed @ is_frozen)  # any other wash sale is still to be ruled out
        excess, over = formulation.excess(x), trades.over_budget - trades.disallowed.sum() + lost
        tax = float(given.tax_rates @ trades.proceeds) + tax_on(given.taxes, long_term=lost)
        return Answer(trades, excess, tax + excess, over > _NOISE * given.aim.wealth)

    frozen, cleared = wash.recently_bought, np.zeros(len(given.securities), dtype=bool)
    best = answer(frozen, cleared)
    while (
        best.cost <= to_beat
        and (broken := wash.of_lots(best.trades.disallowed > 0) & ~frozen & ~cleared).any()
    ):
        all_frozen = answer(frozen | broken, cleared)
        if not best.beats(all_frozen) and not _sells_more(all_frozen.trades):
            frozen, best = frozen | broken, all_frozen
            continue
        fund = _next_to_settle(given, broken)
        if_frozen = all_frozen if (fund == broken).all() else answer(frozen | fund, cleared)
        is_out = _sells_more(if_frozen.trades)
        rival = np.inf if is_out else if_frozen.to_beat
        if_cleared = answer(frozen, cleared | fund, min(to_beat, rival))
        takes_the_loss = (fund & wash.sold_at_a_loss(if_cleared.trades.sold)).any()
        is_better = if_cleared.beats(if_frozen) and not _ends_in_cash(if_cleared.trades)
        if takes_the_loss and (is_better or (is_out and not _sells_more(if_cleared.trades))):
            cleared, best = cleared | fund, if_cleared
        else:
            frozen, best = frozen | fund, if_frozen
    return best


def _sells_more(trades: Trades) -> bool:
    """Whether, after a skipped purchase, a withdrawal takes what the plan did not sell."""
    others = trades.given.at_most
    return others is not None and bool((trades.proceeds > others.planned + WORTH_A_CHANGE).any())


def _ends_in_cash(trades: Trades) -> bool:
    """Whether, for want of a skipped purchase, a sale that nobody asked for buys nothing."""
    if not (given := trades.given).at_most:
        return False
    at_hand = given.aim.cash + given.by_account(trades.proceeds * given.is_to_be_sold)
    return bool((trades.idle > at_hand.clip(0) + WORTH_A_CHANGE).any())


def _next_to_settle(given: RebalanceInput, broken: Mask) -> Mask:
    """One fund at a time, but many single stocks together, or the time would be quadratic."""
    funds = np.unique(given.wash.funds[broken])
    are_many_stocks = funds[0] >= len(given.held) and len(funds) > _SINGLY
    return broken if are_many_stocks else given.wash.same_as(int(funds[0]))


def _has_a_reason(given: RebalanceInput, least: Vector) -> Mask:
    """The lots that have to go, that raise cash, or whose fund or side the decision reduces."""
    sides, falls = given.universe.defensive, given.held - given.aim.amounts
    side_falls = np.where(sides, falls @ sides, falls @ ~sides)
    is_reduced = np.append(np.maximum(falls, side_falls) > 0, True)[given.funds]
    raises_cash = (given.aim.cash < 0)[given.lots.account]
    return np.asarray(is_reduced[given.lots.security] | raises_cash | (least > 0))


def _budgeted_gains(given: RebalanceInput, least: Vector, counts: Mask) -> Vector:
    """By lot, what a unit of its sale takes of the budget.

    A loss gives some back only if it `counts`. Otherwise bonds that are to stay would be swapped
    for others just to make room. One that has to be sold may be washed by a recent purchase.
    """
    if given.budget == np.inf:
        return np.zeros(len(least))
    must_go, unbought = least / given.prices[given.lots.security], np.zeros((1, len(given.prices)))
    is_washed = (least > 0) & (given.wash.replaced(must_go, unbought) > CENT)
    return np.where(counts & ~is_washed, given.gain_rates, given.gain_rates.clip(0))


def _bounds(given: RebalanceInput, whole: Mask, is_frozen: Mask) -> tuple[Vector, Vector]:
    """The least and the most money to sell from each lot.

    Frozen losses are sold only for cash that nothing else can raise, the smallest first.
    """
    values, is_free, cash = given.values, ~given.is_locked, given.aim.cash
    least, most = values * whole, values * (whole | (is_free & ~is_frozen))
    if others := given.at_most:
        least = np.where(others.harvested > 0, others.harvested, least)
        most = np.clip(others.sold, least, most)
    elif given.aim.decision.within_bands:  # so only an account that is short sells any more
        most = np.where((cash + given.by_account(least) < 0)[given.lots.account], most, least)
    shortfalls = -cash - given.by_account(most)
    for place in np.flatnonzero(shortfalls > 0):
        own = given.lots.account == place
        last_resort = values * (own & is_free) - most * own
        if shortfalls[place] > last_resort.sum() + CENT / 2:
            raise InputError(
                f"{given.accounts[place].name}: It has to raise {cents(-cash[place])}, and what "
                f"may be sold is worth {cents(values[own & is_free].sum())}; withdraw less, or let "
                "more be sold.",
                "accounts",
            )
        forced = taken_by_rank(shortfalls[place], last_resort, -given.gain_rates)
        least, most = np.where(own, most + forced, least), most + forced
    return least, most


def _solved(formulation: Formulation, given: RebalanceInput) -> Vector:
    is_stated = given.decider.policy.settings.solver == "cvxpy"
    for solve in [solve_as_stated] if is_stated else [fast.solve, solve_as_stated]:
        try:
            return _without_needless_swaps(formulation, given, solve)
        except SolverError as error:
            failure = error
    raise InputError(
        f"No trades could be computed for {iso(given.today)} ({failure}); try less extreme "
        "settings."
    )


def _without_needless_swaps(
    formulation: Formulation, given: RebalanceInput, solve: Callable[[Problem], Solution]
) -> Vector:
    """Without a menu or a withdrawal, only tax or risk is worth a swap between accounts.

    But where doing without leaves the household outside its bands, tomorrow would finish the swap.
    """
    x, swapped = solve(problem := formulation.problem)
    may_need_one = any(each.menu is not None or each.cash < 0 for each in given.accounts)

    def would_stand(answer: Vector) -> bool:
        return swapped < _SMALL_SWAP or not given.decider.breach(formulation.weights(answer))

    if may_need_one or not swapped or not would_stand(x):
        return x
    with suppress(SolverError):  # an account may then have nothing to buy
        y = solve(problem.one_way(x)).x
        is_as_good = problem.tax @ (y - x) + problem.excess(y) - problem.excess(x) < _NOISE
        saves_little = (problem.yearly + problem.trading_cost) @ (y - x) < problem.worth_a_swap
        if is_as_good and saves_little and would_stand(y):
            return y
    return x
