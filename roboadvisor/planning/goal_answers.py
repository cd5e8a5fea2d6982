"""What would give a goal the chance wanted, and whether conversions would help it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Mask
from roboadvisor.households.goal import CONVERSION_BRACKETS
from roboadvisor.planning.goal_paths import GoalOutcome, GoalPaths
from roboadvisor.scenario.fields import HUGE

_NOTICEABLE, _NOTICEABLE_SHARE = 1_000.0, 0.005  # of the money that is left; it takes both
_FIRST_GUESS, _NEAR = 4_096, 64  # dollars a month

OnTry = Callable[[], None]


class SolvedAmounts(NamedTuple):
    """Each gives the chance wanted by itself, and one dollar less saved or more drawn does not."""

    contribution_needed: float | None  # None with no month left to save
    withdrawal_allowed: float | None  # likewise; also None if even no withdrawal is too much


class Conversions(NamedTuple):
    outcomes: dict[float | None, GoalOutcome]  # by bracket, and first with none

    @property
    def best(self) -> float | None:
        """The lowest bracket that leaves not noticeably less than any other, after tax.

        Where the median future ends with nothing under every one, the chance decides.
        """
        left = {bracket: each.median_end_after_tax for bracket, each in self.outcomes.items()}
        if (most := max(left.values())) < _NOTICEABLE:
            return max(self.outcomes, key=lambda each: round(self.outcomes[each].chance, 2))
        enough = most - max(_NOTICEABLE, _NOTICEABLE_SHARE * most)
        return next(bracket for bracket, amount in left.items() if amount > enough)

    def gain(self, bracket: float | None) -> float:
        own, without = self.outcomes[bracket], self.outcomes[None]
        return own.median_end_after_tax - without.median_end_after_tax


def solved_amounts(paths: GoalPaths, on_try: OnTry = lambda: None) -> SolvedAmounts:
    def is_enough(succeeding: int) -> bool:
        return succeeding / len(paths) >= paths.goal.chance

    def succeeds(some: GoalPaths, **amount: float) -> Mask:
        on_try()
        return some.trying(**amount).succeeding()[0]

    saving = allowed = None
    if paths.flows.saving_months:
        saving = _least(paths, lambda some, each: succeeds(some, contribution=each), is_enough)
    if paths.flows.is_retired.any():
        too_much = _least(
            paths,
            lambda some, each: ~succeeds(some, withdrawal=each),
            lambda failing: not is_enough(len(paths) - failing),
        )
        allowed = HUGE if too_much is None else too_much - 1 if too_much else None
    return SolvedAmounts(saving, allowed)


def conversions_tried(paths: GoalPaths, on_try: OnTry = lambda: None) -> Conversions:
    outcomes = {}
    for bracket in (None, *CONVERSION_BRACKETS):
        on_try()
        outcomes[bracket] = paths.trying(conversions=bracket).outcome()
    return Conversions(outcomes)


def _least(
    paths: GoalPaths, turned: Callable[[GoalPaths, float], Mask], are_many: Callable[[int], bool]
) -> float | None:
    """A whole amount at which enough paths have turned, while at the one below too few have.

    A quick search finds nearly that amount, and one on all the paths starts from there. Neither
    starts from the amount that was entered, so entering the answer leaves it the same.
    """
    guess = _first(_among_the_undecided(paths, turned, are_many), _FIRST_GUESS, _FIRST_GUESS)
    if guess and paths.goal.flexibility:  # a cut can turn a path back, so far amounts mislead
        guess = _first(_among_the_undecided(paths, turned, are_many), guess, _NEAR)
    start = HUGE if guess is None else guess
    return _first(lambda amount: are_many(int(turned(paths, amount).sum())), start, 1)


def _among_the_undecided(
    paths: GoalPaths, turned: Callable[[GoalPaths, float], Mask], are_many: Callable[[int], bool]
) -> Callable[[float], bool]:
    """For one search. It takes a path that has turned to stay so at every higher amount."""
    undecided, known = paths, 0

    def holds(amount: float) -> bool:
        nonlocal undecided, known
        found = turned(undecided, amount)
        answer = are_many(known + int(found.sum()))
        known += 0 if answer else int(found.sum())
        if (found != answer).any():
            undecided = undecided.only(np.flatnonzero(found == answer))
        return answer

    return holds


def _first(holds: Callable[[float], bool], start: float, step: float) -> float | None:
    """Steps ever further from the start until the answer changes, and then bisects."""
    low = high = float(start)
    if holds(start):
        while high > 0 and holds(low := max(high - step, 0.0)):
            high, step = low, 4 * step
    else:
        while low < HUGE and not holds(high := min(low + step, HUGE)):
            low, step = high, 4 * step
        if low == HUGE:
            return None
    while high - low > 1:
        middle = float(math.floor((low + high) / 2))
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
