"""The flows that an entry foresaw, and the ways in which they may have come by the next one."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import Literal, NamedTuple

from roboadvisor.households.positions import Account
from roboadvisor.practice.fills import Fill, counterparts
from roboadvisor.practice.review.snapshots import Snapshot, days_between, has_moved

PAYDAY = 15  # on which a monthly withdrawal is taken to be paid, since its day is not entered


class Flow(NamedTuple):
    """Money that came into the household or, below zero, left it."""

    day: date
    amount: float
    kind: Literal["planned", "transfer", "monthly", "past"]
    account: str = ""

    @property
    def identity(self) -> object:
        """By which it is known again, where it stands in the next entry too."""
        return self.kind, self.account, self.amount


class Reading(NamedTuple):
    """The flows that may have come."""

    flows: tuple[Flow, ...]
    against: int = 0  # in how many points it goes against what the advisor said
    unlikely: int = 0  # and in how many against a mere guess


class Planned(NamedTuple):
    """A deposit, a withdrawal, or the part of a transfer that leaves the household."""

    flow: Flow
    has_come: bool  # by what the advisor did
    is_said: bool  # which they have not while the account is in doubt
    is_old: bool  # it came before the start, and was left standing
    stands: bool  # in the later holdings too


def planned_flows(
    start: Snapshot, end: Snapshot, fills: Sequence[Fill], counted: Collection[object]
) -> Iterator[Planned]:
    """One is taken to have come once it is cleared, unless none of its orders was filled.

    `counted` has the identities of those that came before the start, and still stand in it.
    """
    later = counterparts(start.accounts, end.accounts)
    for old in start.accounts:
        new = later.get(old.name, Account(old.name))
        own = [each.share for each in fills if each.order.account == old.name]
        may_have_come = has_moved(old, new) and (any(own) or not own)
        still = _leaving_or_coming(new, start.day)
        for flow in _leaving_or_coming(old, start.day):
            is_old = flow.identity in counted
            flow = flow._replace(account=new.name)
            stands = flow in still
            has_come = may_have_come and not (stands or is_old)
            yield Planned(flow, has_come, not (new.doubt and may_have_come), is_old, stands)


def readings_of(planned: Sequence[Planned]) -> Iterator[Reading]:
    """As the advisor said, with any one otherwise, all of them, and none."""
    said = [each.has_come for each in planned]
    but_one = ([*said[:n], not said[n], *said[n + 1 :]] for n in range(len(said)))
    for came in (said, *but_one, [True] * len(said), [False] * len(said)):
        pairs = list(zip(planned, came, strict=True))
        changed = [each.is_said for each, has_come in pairs if has_come != each.has_come]
        flows = tuple(each.flow for each, has_come in pairs if has_come)
        yield Reading(flows, changed.count(True), changed.count(False))


def monthly_readings(start: Snapshot, end: Snapshot, counted: Collection[Flow]) -> list[Reading]:
    """The first and the last month's withdrawals may fall on either side of the holdings.

    Where one was ended, it is not known when. `counted` were paid before the start.
    """
    later = counterparts(start.accounts, end.accounts)
    months, likely, has_ended = defaultdict[date, list[Flow]](list), set(), False
    for old in start.accounts:
        if (new := later.get(old.name)) is None or not has_moved(old, new):
            continue
        own = (each for each in counted if (each.kind, each.account) == ("monthly", old.name))
        paid = {each.day.replace(day=PAYDAY) for each in own}
        first, last = days_between(start, old, end, new)
        has_ended |= bool(old.monthly and not new.monthly)
        for payday in _paydays(first, last):
            if (amount := _due(old, new, payday)) and payday not in paid:
                day = min(max(payday, first), last)
                months[payday].append(Flow(day, -amount, "monthly", new.name))
                if (paid or first < payday) and payday <= last:
                    likely.add(payday)
    days = sorted(months)
    ends = range(len(days) + 1) if has_ended else (len(days) - 1, len(days))
    runs = (days[first:last] for first in (0, 1) for last in ends)
    return [
        *(
            Reading(tuple(e for day in run for e in months[day]), 0, len(likely ^ set(run)))
            for run in runs
        ),
        Reading((), against=1),
    ]


def _leaving_or_coming(account: Account, day: date) -> list[Flow]:
    """Of a transfer to another of their accounts, only what is withheld leaves."""
    out = sum(each.withheld if each.to else each.amount for each in account.transfers)
    both = Flow(day, account.deposit, "planned"), Flow(day, -out, "transfer")
    return [each._replace(account=account.name) for each in both if each.amount]


def _paydays(first: date, last: date) -> list[date]:
    months = range(12 * first.year + first.month - 1, 12 * last.year + last.month)
    return [date(month // 12, month % 12 + 1, PAYDAY) for month in months]


def _due(old: Account, new: Account, payday: date) -> float:
    """The later instruction takes over in the month after it was given."""
    given = (each for each in (new.monthly, old.monthly) if each)
    return next((e.amount for e in given if (e.since or date.min) < payday.replace(day=1)), 0.0)
