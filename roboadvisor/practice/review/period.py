"""The change in value between two entries, as deposits, withdrawals and return."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal, TypeAlias

from roboadvisor._support.errors import InputError
from roboadvisor.households.past_flows import PastFlow
from roboadvisor.practice.review.movement import DAYS_A_YEAR
from roboadvisor.practice.review.readings import Doubt, Flow
from roboadvisor.practice.review.snapshots import Snapshot
from roboadvisor.practice.review.steps import Step, steps_through

# Why there is no rate of return. With one of the first two, there is none in money either.
Obstacle: TypeAlias = Literal["other prices", "unexplained", "no time", "no capital"]

LARGE_FLOW = 0.1  # of the first value, above which the method is rough
_A_LITTLE = 0.001  # of return, by which a guess may be off without a word
_LEAST_CAPITAL = 0.1  # of the money that was put to work, below which it says nothing


@dataclass(frozen=True, eq=False)
class Review:
    """Its return is Modified Dietz's, over the days between its two prices:

    R = (V₁ − V₀ − ΣF) / (V₀ + Σ w·F),   w = the share of those days that came after the flow F
    """

    steps: Sequence[Step]
    before: Step | None = None

    @property
    def start(self) -> Snapshot:
        return self.steps[0].start

    @property
    def end(self) -> Snapshot:
        return self.steps[-1].end

    @property
    def snapshots(self) -> list[Snapshot]:
        return [self.start, *(each.end for each in self.steps)]

    @property
    def days(self) -> int:
        return (self.end.price_day - self.start.price_day).days

    @cached_property
    def flows(self) -> list[Flow]:
        return sorted(flow for each in self.steps for flow in each.flows)

    @property
    def deposits(self) -> float:
        return sum(max(each.amount, 0.0) for each in self.flows)

    @property
    def withdrawals(self) -> float:
        """Below zero."""
        return sum(min(each.amount, 0.0) for each in self.flows)

    @property
    def gaps(self) -> list[Step]:
        return [each for each in self.steps if not each.is_explained]

    @property
    def income(self) -> float:
        """What is put down to income, fees and the prices of fills, for want of a flow."""
        return sum(each.unexplained for each in self.steps)

    @property
    def tolerance(self) -> float:
        """The largest flow that can be hidden in that, from one entry to the next."""
        return max(abs(e.unexplained - limit) for e in self.steps for limit in e.allowed)

    @cached_property
    def doubts(self) -> list[Doubt]:
        """The guesses that together could move its return by more than a little.

        On which side of an entry a flow fell matters only at its two ends.
        """
        found = [each for each in self.before.doubts if each.choice.is_late] if self.before else []
        for step in self.steps:
            found += [e for e in step.doubts if step is self.steps[-1] or not e.choice.is_late]
        most = max(abs(self.start.value), abs(self.end.value))
        little = _A_LITTLE * (most if self.obstacle else self._capital)
        return found if sum(each.size for each in found) > little else []

    @property
    def margin(self) -> float | None:
        """By about how much those guesses could move the rate."""
        return None if self.obstacle else sum(each.size for each in self.doubts) / self._capital

    @property
    def has_large_flows(self) -> bool:
        return max(self.deposits, -self.withdrawals) > LARGE_FLOW * self.start.value

    @cached_property
    def obstacle(self) -> Obstacle | None:
        if len({(each.currency, each.simulated) for each in self.snapshots}) > 1:
            return "other prices"
        if self.gaps:
            return "unexplained"
        if self.days <= 0:
            return "no time"
        put_in = self.start.value + sum(max(e.amount, 0) for e in self.flows if self._weight(e.day))
        is_enough = self._capital >= max(_LEAST_CAPITAL * put_in, 1.0)
        return None if is_enough and self._rest >= -self._capital else "no capital"

    @property
    def gain(self) -> float | None:
        """The return in money."""
        return self._rest if self.obstacle in (None, "no time", "no capital") else None

    @property
    def rate(self) -> float | None:
        return None if self.obstacle else self._rest / self._capital

    def step_on(self, day: date) -> Step:
        """The step that a flow of that day belongs to. An entry is from before its day's flows."""
        return next((each for each in self.steps if day < each.end.day), self.steps[-1])

    def yearly(self, rate: float | None) -> float | None:
        """A return over its days as a yearly one; None for less than a year."""
        if rate is None or self.days < int(DAYS_A_YEAR):
            return None
        return float((1 + rate) ** min(DAYS_A_YEAR / self.days, 1.0) - 1)

    def realised(self, term: Literal["short", "long"] | None = None) -> float | None:
        """The net gain of the orders that were filled; None if any sale's is not known."""
        sold = [each.lots for step in self.steps for each in step.traded]
        if None in sold:
            return None
        lots = (lot for own in sold for lot in own or () if term in (None, lot.term))
        return round(sum(lot.gain or 0.0 for lot in lots), 2)

    @property
    def _rest(self) -> float:
        return round(self.end.value - self.start.value - self.deposits - self.withdrawals, 2)

    @property
    def _capital(self) -> float:
        return self.start.value + sum(self._weight(e.day) * e.amount for e in self.flows)

    def _weight(self, day: date) -> float:
        return min(max((self.end.price_day - day).days / self.days, 0.0), 1.0)


def review_between(
    snapshots: Sequence[Snapshot], answers: Sequence[PastFlow], first: int, last: int
) -> Review:
    """Between two places among the snapshots, which are of the whole record and perhaps of now."""
    if not 0 <= first < last < len(snapshots):
        raise InputError("A review runs from one entry to a later one; choose two.")
    steps = list(steps_through(snapshots[: last + 1], answers))
    return Review(steps[first:], steps[first - 1] if first else None)
