"""A plan's money on each path, with tax and flexible spending, and the amounts that suffice."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.households.goal import HouseholdGoal
from roboadvisor.planning.cash_flows import CashFlows
from roboadvisor.scenario.fields import HUGE

CUT_BELOW, RESTORE_ABOVE = 0.8, 1.2  # the wealth, over the present value of what is to be drawn
CUT = 0.1  # of the planned withdrawal
HALF_CENT = 0.005
_FIRST_GUESS = 4_096


class NewMoney(NamedTuple):
    """What is paid in buys the model's funds, and no more of a holding that is kept."""

    at_first: float  # of the wealth
    growth: Matrix


class Opening(NamedTuple):
    """First months that are the same on every path: a shock."""

    months: int = 0
    growth: float = 1.0  # in each of them, after the fee and inflation
    new_growth: float = 1.0  # likewise, of the new money


@dataclass(frozen=True, eq=False)
class GoalPaths:
    """The paths on which a goal is tried, with any saving and any withdrawal."""

    goal: HouseholdGoal
    wealth: float
    flows: CashFlows
    growth: Matrix  # of one unit, after the fee and inflation: a row a month, a column a path
    new_money: NewMoney | None = None  # if it grows otherwise than today's
    opening: Opening = field(default_factory=Opening)

    @property
    def kept_after_tax(self) -> float:
        return 1 - (self.goal.withdrawal_tax or 0.0)

    def months(
        self, contribution: float, withdrawal: float, flexibility: float
    ) -> Iterator[tuple[Vector, Vector]]:
        """Each path's money at each month's end, and the share by which its withdrawal was cut.

        The money is below zero where the month could not be paid. The next month starts from the
        same array, so a caller may set that to zero.
        """
        needs, retires = self.flows.needs(contribution, withdrawal), self.flows.saving_months
        planned = self._before_tax(needs)
        money, cut = np.full(self.growth.shape[1], self.wealth), np.zeros(self.growth.shape[1])
        # Withdrawals are taken from today's money and the new in proportion.
        new = np.full_like(money, self.new_money.at_first if self.new_money else 0.0)
        has_new = bool(new.any())
        for month, usual in enumerate(self.growth):
            is_opening = month < self.opening.months
            growth = self.opening.growth if is_opening else usual
            if month < retires or not flexibility:
                drawn = planned[month]
            elif (month - retires) % 12 == 0:
                to_come = planned[month:] @ self._discounts[: len(planned) - month]
                step = CUT * (money < CUT_BELOW * to_come) - CUT * (money > RESTORE_ABOVE * to_come)
                cut = np.clip(cut + step, 0, flexibility).round(12)
                drawn = self._before_tax(needs[month] - cut * withdrawal)
            elif needs[month] != needs[month - 1]:
                drawn = self._before_tax(needs[month] - cut * withdrawal)
            may_pay_in = self.new_money is not None and needs[month] < withdrawal * flexibility
            if self.new_money and (has_new := has_new or may_pay_in):
                money -= new
                money *= growth
                new *= self.opening.new_growth if is_opening else self.new_money.growth[month]
                money += new
                # A path that is drawn below zero has failed, and keeps none of either.
                new *= 1 - np.maximum(drawn, 0) / np.maximum(money, np.maximum(drawn, HALF_CENT))
                if may_pay_in:
                    new -= np.minimum(drawn, 0)
            else:
                money *= growth
            money -= drawn
            yield money, cut

    def chance(self, contribution: float, withdrawal: float, flexibility: float) -> float:
        """The share of the paths that pay every month and end with the target."""
        lowest = np.zeros(self.growth.shape[1])
        for money, _ in self.months(contribution, withdrawal, flexibility):
            np.minimum(lowest, money, out=lowest)
        return float(np.mean((lowest >= -HALF_CENT) & (money >= self.goal.target - HALF_CENT)))

    def chance_as_entered(self) -> float:
        return self.chance(self.goal.contribution, self.goal.withdrawal, self.goal.flexibility)

    def contribution_needed(self) -> float | None:
        """The whole amount that gives the chance wanted, when one less does not."""
        if not self.flows.saving_months:
            return None
        return _first(lambda saving: self._is_enough(saving, self.goal.withdrawal))

    def withdrawal_allowed(self) -> float | None:
        """The whole amount that gives the chance wanted, when one more does not."""
        if not self.flows.is_retired.any():
            return None
        too_much = _first(lambda drawn: not self._is_enough(self.goal.contribution, drawn))
        return HUGE if too_much is None else too_much - 1 if too_much else None

    def _is_enough(self, contribution: float, withdrawal: float) -> bool:
        return self.chance(contribution, withdrawal, self.goal.flexibility) >= self.goal.chance

    def _before_tax(self, needs: Vector) -> Vector:
        """What leaves the portfolio to supply these needs. What is paid in bears no tax."""
        return np.maximum(needs, needs / self.kept_after_tax)

    @cached_property
    def _discounts(self) -> Vector:
        """For 1, 2, … months, at the median path's real return in retirement."""
        retired = self.growth[self.flows.saving_months :]
        monthly = np.median(retired.prod(axis=0)) ** (1 / len(retired))
        return np.asarray(monthly ** -np.arange(1.0, len(retired) + 1))


def _first(holds: Callable[[float], bool]) -> float | None:
    """By bisection, a whole amount that holds while the one below does not; None if none does.

    It does not start from the amount that was entered, so entering the answer leaves it the same.
    """
    if holds(0.0):
        return 0.0
    low, high = 0.0, float(_FIRST_GUESS)
    while not holds(high):
        if high == HUGE:
            return None
        low, high = high, min(4 * high, HUGE)
    while high - low > 1:
        middle = float(math.floor((low + high) / 2))
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
