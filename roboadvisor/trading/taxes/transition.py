"""What other gains budgets would buy: today's trade-off of tax and risk, and the years to come."""

import math
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from roboadvisor.trading.taxes.rebalance import after, rebalance
from roboadvisor.trading.taxes.rules import Gains, long_term_from, years_tax
from roboadvisor.trading.taxes.situation import Situation, Trades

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


def frontier(situation: Situation, gains_so_far: float) -> list[FrontierPoint]:
    """From a budget of nothing more to the first that is enough, by round amounts."""
    target = situation.growth_share(situation.target * situation.wealth)

    def at(budget: float, trades: Trades) -> FrontierPoint:
        gain, tax, growth = _outcome(situation, trades)
        return FrontierPoint(budget, gain, tax, growth, abs(growth - target))

    free = rebalance(replace(situation, budget=np.inf))
    needed = situation.budgeted_gain(free.sold, free.harvested)
    least = max(gains_so_far, 0.0)
    if needed < 1 or gains_so_far + needed <= least:
        return [at(least, free)]
    enough = float(math.ceil(gains_so_far + needed))
    size = 10 ** math.floor(math.log10((enough - least) / _BUDGETS))
    step = next(size * each for each in (1, 2, 5, 10) if size * each * _BUDGETS >= enough - least)
    budgets = {least, *np.arange(step * math.ceil(least / step), enough, step).tolist()}
    if least < (chosen := situation.budget + gains_so_far) < enough:
        budgets.add(chosen)
    points = [
        at(budget, rebalance(replace(situation, budget=budget - gains_so_far)))
        for budget in sorted(budgets)
    ]
    return [*points, at(enough, free)]


def transition(situation: Situation, trades: Trades) -> tuple[list[TransitionYear], bool]:
    """Each year's trades at today's prices, from today's own, and whether they reach the band."""
    years = [TransitionYear(situation.today.year, *_outcome(situation, trades))]
    while (miss := _miss(situation, years[-1].growth)) > _ROUNDING and len(years) < MAX_YEARS:
        situation = after(situation, trades, long_term_from(situation.today) - timedelta(1))
        budget = situation.settings.gains_budget
        situation = replace(situation, budget=np.inf if budget is None else budget)
        if (trades := rebalance(situation)).within_bands:
            return years, True
        year = TransitionYear(situation.today.year, *_outcome(situation, trades))
        if _miss(situation, year.growth) > miss - _ROUNDING:
            break
        years.append(year)
    return years, miss <= _ROUNDING or _miss(situation, years[-1].growth) <= _ROUNDING


def _miss(situation: Situation, growth: float) -> float:
    low, high = situation.growth_range
    return max(low - growth, growth - high, 0.0)


def _outcome(situation: Situation, trades: Trades) -> tuple[float, float, float]:
    """The gain, the tax and the growth share."""
    gains = situation.gain_rates * situation.proceeds(trades.sold) + trades.disallowed
    by_term = Gains(float(gains @ ~situation.is_long_term), float(gains @ situation.is_long_term))
    growth = situation.growth_share(situation.counts_as @ situation.held_after(trades).sum(axis=0))
    return sum(by_term), years_tax(by_term, situation.settings).tax, growth
