"""What was entered for an account, as the flows that may have come from one entry to the next."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple, Self

from roboadvisor.households.positions import Account, EnteredFlow
from roboadvisor.households.transfers import standing_flows
from roboadvisor.practice.review.readings import Choice, Flow, Option
from roboadvisor.practice.review.snapshots import Snapshot, days_between, has_moved

PAYDAY = 15  # on which a monthly withdrawal is taken to be paid, since its day is not entered
_NEAR = timedelta(16)  # within which an answer of the same amount is the same flow


class Span(NamedTuple):
    """An account at both ends of a step."""

    start: Snapshot
    old: Account
    end: Snapshot
    new: Account


@dataclass
class Ledger:
    """What the steps so far have made of an account's flows, so that each counts once."""

    settled: set[Hashable]  # those that no longer stand, and have been judged
    counted: set[Hashable] = field(default_factory=set)  # those that came, and still stand
    unpaid: date | None = None  # the first payday that has not been counted

    @classmethod
    def of(cls, account: Account) -> Self:
        return cls({key for key, each in _entered(account).items() if each.until})

    def choices(self, span: Span, fills: Sequence[float], answers: list[Flow]) -> list[Choice]:
        """`fills` are of the account's orders at the start. An answer that fits is used up."""
        return [*self._single(span, fills, answers), *self._monthly(span, answers)]

    def close(self, span: Span, came: set[Hashable]) -> None:
        """One that was cleared while the holdings stayed as they were waits for newer ones."""
        entered, moved = _entered(span.new), has_moved(span.old, span.new)
        come = self.counted | came
        self.settled |= {key for key, e in entered.items() if e.until and (moved or key in come)}
        self.counted = come & entered.keys() - self.settled
        if paydays := self._paydays(span):
            self.unpaid = _payday(paydays[-1], 1) if paydays[-1] in came else paydays[-1]

    def _single(self, span: Span, fills: Sequence[float], answers: list[Flow]) -> Iterator[Choice]:
        start, old, end, new = span
        before, after = _entered(old), _entered(new)
        for key, each in (before | after).items():
            was_planned = key in before and not before[key].until
            stands = key in after and not each.until
            is_over = key in self.settled or not (
                old.positions or start.day <= (each.until or end.day)
            )
            if is_over or (stands and not (was_planned or new.doubt)):
                continue
            day = start.day if was_planned else each.day or each.until or end.day
            flow = Flow(min(max(day, start.day), end.day), each.amount, each.kind, new.name)
            is_filled, is_old = was_planned and any(fills), key in self.counted
            if not has_moved(old, new) or (stands and each.day and not new.doubt):
                has_come, is_said = False, True
            elif each.outcome == "made" and not is_old:
                has_come, is_said = True, True
            elif is_old or stands:  # with no day, the same amount may have been entered anew
                has_come, is_said = is_filled, False
            else:
                is_shown = is_filled or (was_planned and not fills)
                has_come = is_shown or each.outcome == "cleared in doubt"
                has_come, is_said = has_come and not _is_corrected(each, new), False
            if is_answered := _takes_its_place(answers, flow):
                has_come, is_said = False, True
            elif any(answer.amount == flow.amount for answer in answers):
                is_said = False
            likely, other = (flow, _none(flow)) if has_come else (_none(flow), flow)
            options = Option(likely), Option(other, against=is_said, unlikely=not is_said)
            is_named = (was_planned or each.outcome == "made") and not (is_old or is_answered)
            yield Choice(key, options, flow if is_named else None, is_answered=is_answered)

    def _monthly(self, span: Span, answers: list[Flow]) -> Iterator[Choice]:
        """The first and the last month's may fall on either side of the holdings."""
        first, last = days_between(*span)
        paydays = self._paydays(span)
        for payday in paydays:
            amounts = _amounts_due(span.old, span.new, payday, not self.unpaid)
            day = min(max(payday, first), last)
            due = [Flow(day, each, "monthly", span.new.name) for each in amounts]
            nothing, is_sure = _none(due[0]), len(due) == 1
            if any(_takes_its_place(answers, each._replace(day=payday)) for each in due):
                yield Choice(payday, (Option(nothing),), is_answered=True)
                continue
            if payday > last or (payday <= first and not self.unpaid):
                due.insert(0, nothing)
            elif payday == paydays[-1] or (payday == paydays[0] and not self.unpaid):
                due.append(nothing)
            options = [Option(each, unlikely=each != due[0]) for each in dict.fromkeys(due)]
            if is_owed := payday == self.unpaid and nothing not in due:
                options.append(Option(nothing, against=True))
            planned = due[0] if is_owed else None
            yield Choice(payday, tuple(options), planned, is_sure and payday == paydays[-1])

    def _paydays(self, span: Span) -> list[date]:
        if not (span.old.positions and span.new.positions and has_moved(span.old, span.new)):
            return []
        first, last = days_between(*span)
        first = self.unpaid or first
        months = 12 * (last.year - first.year) + last.month - first.month + 1
        return [_payday(first, later) for later in range(months)]


def _entered(account: Account) -> dict[Hashable, EnteredFlow]:
    """Each keeps its key once it is confirmed or cleared. Those that are alike are numbered."""
    found, seen = dict[Hashable, EnteredFlow](), Counter[Hashable]()
    for each in (*account.former_flows, *standing_flows(account)):
        seen[alike := (each.kind, each.amount, each.day)] += 1
        found[alike, seen[alike]] = each
    return found


def _is_corrected(flow: EnteredFlow, account: Account) -> bool:
    """Whether another amount was typed over it, and confirmed."""
    made = (e for e in account.former_flows if (e.kind, e.outcome) == (flow.kind, "made"))
    return any(each.day and each.day in (flow.day, flow.until) for each in made)


def _takes_its_place(answers: list[Flow], flow: Flow) -> bool:
    for each in answers:
        if each.amount == flow.amount and abs(each.day - flow.day) <= _NEAR:
            answers.remove(each)
            return True
    return False


def _amounts_due(old: Account, new: Account, payday: date, is_first: bool) -> list[float]:
    """The likeliest first. In the month of a change, either amount may have been paid.

    A new one counts from the next month, but one that a record begins with was probably running.
    """
    eve, close = (_payday(payday, n).replace(day=1) - timedelta(1) for n in (0, 1))
    opening, due, closing = (_monthly_on(new, day) for day in (eve, payday, close))
    amounts = [due if opening or (is_first and old.monthly) else 0.0, opening, due, closing]
    is_noted = old.former_monthly[-1:] != new.former_monthly[-1:] and new.former_monthly
    if old.monthly != new.monthly and not is_noted and (earlier := _monthly_on(old, eve)):
        amounts = [amounts[0] or earlier, earlier, *amounts]  # it is not known when it ended
    return list(dict.fromkeys(amounts))


def _monthly_on(account: Account, day: date) -> float:
    now = [EnteredFlow("monthly", -own.amount, own.since)] if (own := account.monthly) else []
    for each in (*account.former_monthly, *now):
        if day < (each.until or date.max):
            return each.amount if (each.day or day) <= day else 0.0
    return 0.0


def _payday(day: date, months_later: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months_later, 12)
    return date(year, month + 1, PAYDAY)


def _none(flow: Flow) -> Flow:
    return flow._replace(amount=0.0)
