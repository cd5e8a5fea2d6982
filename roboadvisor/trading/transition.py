"""What other gains budgets would buy: today's trade-off of tax and risk, and the years to come."""

import math
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from roboadvisor.scenario.taxes import on_return
from roboadvisor.tax.lots import long_term_from
from roboadvisor.tax.rates import added_tax, years_tax
from roboadvisor.trading.decide import Pace
from roboadvisor.trading.placement.place import place
from roboadvisor.trading.rebalance_input import RebalanceInput
from roboadvisor.trading.trades import Trades

MAX_YEARS = 30
_BUDGETS = 10  # about how many lie between none and enough
_ROUNDING = 1e-6  # of the growth share


class FrontierPoint(NamedTuple):
    budget: float  # for the year, with the gains so far
    gain: float
    tax: float
    growth: float
    distance: float  # of the growth share from its target


class TransitionYear(NamedTuple):
    year: int
    gain: float
    tax: float
    growth: float


class Transition(NamedTuple):
    years: list[TransitionYear]
    ends: bool  # at the client's risk


def frontier(given: RebalanceInput, gains_so_far: float) -> list[FrontierPoint]:
    """From a budget of nothing more to the first that is enough, by round amounts."""
    target = float(given.decider.model @ ~given.universe.defensive)

    def at(budget: float, trades: Trades) -> FrontierPoint:
        _, gain, tax, growth = _outcome(trades)
        return FrontierPoint(budget, gain, tax, growth, abs(growth - target))

    free = place(replace(given, budget=np.inf))
    needed, least = sum(free.gains), max(gains_so_far, 0.0)
    if needed < 1 or gains_so_far + needed <= least:
        return [at(least, free)]
    enough = float(math.ceil(gains_so_far + needed))
    size = 10 ** math.floor(math.log10((enough - least) / _BUDGETS))
    step = next(size * each for each in (1, 2, 5, 10) if size * each * _BUDGETS >= enough - least)
    budgets = {least, *np.arange(step * math.ceil(least / step), enough, step).tolist()}
    if least < (chosen := given.budget + gains_so_far) < enough:
        budgets.add(chosen)
    points = [at(b, place(replace(given, budget=b - gains_so_far))) for b in sorted(budgets)]
    return [*points, at(enough, free)]


def transition(trades: Trades, growth: float) -> Transition:
    """Each year's trades at today's prices, after today's own, which reach `growth`.

    A year has many rebalances, so it is the budget alone that holds a later year back.
    """
    years = [_outcome(trades)._replace(growth=growth)]
    (low, high), budget = trades.given.decider.growth_range, trades.given.taxes.gains_budget
    a_share = max(trades.given.prices.max() / trades.given.wealth, _ROUNDING)

    def miss(year: TransitionYear) -> float:
        return max(low - year.growth, year.growth - high, 0.0)

    while miss(years[-1]) > _ROUNDING and len(years) < MAX_YEARS:
        later = trades.afterwards(long_term_from(trades.given.today) - timedelta(1))
        if later.held.any() and not later.decider.breach(later.held / later.held.sum()):
            return Transition(years, True)
        carried = years_tax(later.earlier.plus(trades.gains), later.taxes).carried
        taxes = later.taxes
        if so_far := taxes.year_so_far:  # today's conversion is not repeated
            taxes = on_return(taxes, so_far._replace(distributed=0.0), carried)
        later = replace(later, budget=budget or 0.0, earlier=carried, taxes=taxes)
        trades = place(later.at_pace(Pace.STRAIGHT))
        if miss(year := _outcome(trades)) > max(miss(years[-1]) - a_share, _ROUNDING):
            break
        years.append(year)
    return Transition(years, miss(years[-1]) <= _ROUNDING)


def _outcome(trades: Trades) -> TransitionYear:
    given, gains = trades.given, trades.gains
    growth = trades.growth / given.wealth if given.wealth > 0 else 0.0
    tax = added_tax(gains, given.earlier, given.taxes)
    return TransitionYear(given.today.year, sum(gains), tax, growth)
