"""The ways in which the entered flows may have come, and where those ways differ."""

from collections.abc import Hashable, Iterator, Sequence
from datetime import date
from typing import Literal, NamedTuple

_MOST_READINGS = 200


class Flow(NamedTuple):
    """Money that came into the household or, below zero, left it."""

    day: date
    amount: float
    kind: Literal["deposit", "transfer", "monthly", "past"]
    account: str = ""


class Option(NamedTuple):
    flow: Flow  # of nothing, if it did not come
    against: bool = False  # what the advisor said
    unlikely: bool = False  # against a mere guess


class Choice(NamedTuple):
    """What may have become of one deposit or transfer, or of one month's withdrawal."""

    key: Hashable  # by which its account's ledger knows it
    options: tuple[Option, ...]
    planned: Flow | None = None  # to be named, if nothing is counted
    is_late: bool = False  # it surely came, but perhaps only after the later holdings
    is_answered: bool = False  # a flow that was entered in the review stands for it


class Reading(NamedTuple):
    """One option of each choice."""

    picks: tuple[tuple[Choice, Option], ...] = ()
    total: float = 0.0
    against: int = 0
    unlikely: int = 0

    @property
    def flows(self) -> list[Flow]:
        return [option.flow for _, option in self.picks if option.flow.amount]

    def came(self, account: str) -> set[Hashable]:
        """The keys of its flows that are counted, here or as answers."""
        own = (each for each in self.picks if each[1].flow.account == account)
        return {choice.key for choice, option in own if option.flow.amount or choice.is_answered}

    def plus(self, choice: Choice, option: Option) -> "Reading":
        return Reading(
            (*self.picks, (choice, option)),
            round(self.total + option.flow.amount, 2),
            self.against + option.against,
            self.unlikely + option.unlikely,
        )


class Doubt(NamedTuple):
    """A choice that the holdings leave open."""

    choice: Choice
    flow: Flow  # as it was counted or, if it was not, as it might have been
    size: float  # by which it may be off


def readings_of(choices: Sequence[Choice]) -> list[Reading]:
    """For each total that they can come to, the likeliest reading. The likeliest come first."""
    readings = [Reading()]
    for choice in choices:
        longer = (each.plus(choice, option) for each in readings for option in choice.options)
        by_total: dict[float, Reading] = {}
        for each in sorted(longer, key=lambda each: (each.against, each.unlikely)):
            by_total.setdefault(each.total, each)
        readings = list(by_total.values())[:_MOST_READINGS]
    return readings


def doubts_of(best: Reading, rivals: Sequence[Reading]) -> Iterator[Doubt]:
    for place, (choice, (flow, *_)) in enumerate(best.picks):
        others = (each.picks[place][1].flow for each in rivals)
        other = max(others, key=lambda each: abs(each.amount - flow.amount), default=flow)
        if size := abs(other.amount - flow.amount):
            yield Doubt(choice, flow if flow.amount else other, size)
