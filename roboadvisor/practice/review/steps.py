"""From one entry to the next: whether prices, orders and flows explain the later holdings.

    unexplained = change in value − what prices made of the shares held − flows

Income and fees are in that, so it need only lie within an allowance for them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import iso
from roboadvisor.households.past_flows import Explanation, PastFlow
from roboadvisor.households.positions import Account
from roboadvisor.practice.fills import Fill, counterparts
from roboadvisor.practice.review.flows import Ledger, Span
from roboadvisor.practice.review.movement import (
    Range,
    accounts_changed,
    allowances,
    not_from_prices,
    possible_splits,
)
from roboadvisor.practice.review.readings import (
    Choice,
    Doubt,
    Flow,
    Reading,
    doubts_of,
    readings_of,
)
from roboadvisor.practice.review.snapshots import Snapshot
from roboadvisor.practice.review.traded import Traded, fills_by, newly_traded


@dataclass(frozen=True, eq=False)
class Step:
    number: int  # of the entry at its start, from 1
    start: Snapshot
    end: Snapshot
    traded: list[Traded]
    answers: list[PastFlow]
    reading: Reading
    doubts: list[Doubt]
    unexplained: float  # with shares that moved by no order at the mean of their two prices
    spread: float  # how much more it is at the later prices, and less at the earlier
    allowed: Range
    is_explained: bool

    @property
    def flows(self) -> list[Flow]:
        return [*self.reading.flows, *_answered(self.answers)]

    @property
    def uncounted(self) -> list[Flow]:
        """Those that were planned, and that the holdings do not show."""
        picks = self.reading.picks
        return [each.planned for each, option in picks if each.planned and not option.flow.amount]

    @property
    def days(self) -> tuple[date, date]:
        """The first and the last on which a flow of it can have come."""
        return _days_of(self.start, self.end)

    @property
    def splits(self) -> list[str]:
        """The holdings that may have split, until the advisor says that they did."""
        is_said = any(each.kind == "split" for each in self.answers)
        return [] if is_said else list(possible_splits(self.start, self.end))

    @property
    def suggestion(self) -> PastFlow:
        """An account comes at the end and goes at the start, so that it earns nothing unseen."""
        came, went = map(bool, accounts_changed(self.start, self.end))
        until = max(map(self.end.day_of, self.end.accounts), default=self.end.day)
        middle = self.start.day + (max(until, self.start.day) - self.start.day) / 2
        day = {1: self.end.day, 0: middle, -1: min(self.start.day, self.start.price_day)}
        return self.answer(day[came - went], self.unexplained + (came - went) * self.spread)

    def answer(
        self, day: date | None, amount: float | None, kind: Explanation = "flow"
    ) -> PastFlow:
        first, last = self.days
        if day is None or not first <= day <= last:
            raise InputError(f"Give a day from {iso(first)} to {iso(last)}.")
        if amount is None:
            raise InputError("Give the amount; a withdrawal is below zero.")
        given = {"day": day, "amount": round(amount, 2) + 0.0, "kind": kind}
        return PastFlow.checked(given | {"after_entry": self.number})


def steps_through(snapshots: Sequence[Snapshot], answers: Sequence[PastFlow]) -> Iterator[Step]:
    """They begin with the record's first entry, so that no flow or fill is counted twice."""
    ledgers = dict[str, Ledger]()
    ordering, before = None, list[Fill]()
    for number, (start, end) in enumerate(pairwise(snapshots), start=1):
        if start.recorded and start.recorded.entry.orders:
            ordering, before = start.recorded, []
        shown = fills_by(ordering, end, before) if ordering else []
        traded = list(newly_traded(ordering, before, shown)) if ordering else []
        first, last = _days_of(start, end)  # a copy of a client may have another record's answers
        own = [e for e in answers if e.after_entry == number and first <= e.day <= last]
        choices, unmatched = list[Choice](), _answered(own)
        books = [(e, ledgers.get(e.old.name) or Ledger.of(e.old)) for e in _spans(start, end)]
        for span, ledger in books:
            fills = [] if before else [e.share for e in shown if e.order.account == span.old.name]
            choices += ledger.choices(span, fills, unmatched)
        step = _best_reading(number, start, end, traded, own, choices)
        yield step
        for span, ledger in books:
            ledger.close(span, step.reading.came(span.new.name))
        ledgers = {span.new.name: ledger for span, ledger in books}
        before = shown


def _spans(start: Snapshot, end: Snapshot) -> list[Span]:
    """Each account at both ends. One that came or went is empty at the other."""
    later = counterparts(start.accounts, end.accounts)
    came = (each for each in end.accounts if each not in later.values())
    return [
        *(Span(start, old, end, later.get(old.name, Account(old.name))) for old in start.accounts),
        *(Span(start, Account(new.name), end, new) for new in came),
    ]


def _answered(answers: Sequence[PastFlow]) -> list[Flow]:
    return [Flow(e.day, e.amount, "past") for e in answers if e.amount and e.kind == "flow"]


def _days_of(start: Snapshot, end: Snapshot) -> tuple[date, date]:
    return min(start.oldest_day, start.price_day, end.day), max(start.day, end.day)


def _best_reading(
    number: int,
    start: Snapshot,
    end: Snapshot,
    traded: list[Traded],
    answers: list[PastFlow],
    choices: Sequence[Choice],
) -> Step:
    """Of the flows that explain the holdings, those nearest to what the advisor said."""
    amounts = [each for each in answers if each.kind != "split"]
    splits = possible_splits(start, end) if amounts != answers else {}
    early, late = not_from_prices(start, end, traded, splits)
    moved, spread = (early + late) / 2 - sum(each.amount for each in amounts), (late - early) / 2
    usual, allowed = allowances(start, end, traded)
    # Until the advisor answers, it must hold at both prices, and no account may slip in or out.
    # Their answer need only hold at some price between.
    doubt = 0.0 if amounts else abs(spread)
    if any(accounts_changed(start, end)):
        allowed = allowed.widened(abs(spread)) if amounts else Range(-1.0, 1.0)
    elif _answered(answers):
        allowed = allowed.widened(abs(spread))

    def judged(reading: Reading) -> tuple[bool, int, float, int]:
        left = moved - reading.total
        misses = bool(allowed.miss(left - doubt) or allowed.miss(left + doubt))
        return misses, reading.against, 0.0 if misses else usual.miss(left), reading.unlikely

    best, *others = sorted(readings_of(choices), key=judged)
    rivals = [each for each in others if judged(each)[:2] == (False, best.against)]
    fit = round(moved - best.total, 2), spread, allowed, not judged(best)[0]
    return Step(number, start, end, traded, answers, best, list(doubts_of(best, rivals)), *fit)
