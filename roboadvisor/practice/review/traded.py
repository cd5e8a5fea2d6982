"""The approved orders that were filled from one entry to the next."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from roboadvisor.practice.fills import Fill, fills
from roboadvisor.practice.record import ApprovedLot, ApprovedOrder, Recorded
from roboadvisor.practice.review.snapshots import Snapshot


class Traded(NamedTuple):
    """An order, or a part of one."""

    order: ApprovedOrder
    shares: float  # below zero, sold
    lots: list[ApprovedLot] | None  # that are taxed; None if their gain is not known


def fills_by(recorded: Recorded, end: Snapshot, before: Sequence[Fill]) -> list[Fill]:
    """An entry's orders as far as they were filled by the end. A fill stays one."""
    events = tuple(each for each in recorded.events if each.day and each.day <= end.day)
    shown = fills(replace(recorded, events=events), end.client.accounts, is_last=False)
    return [max(pair, key=lambda e: e.share) for pair in zip(shown, before or shown, strict=True)]


def newly_traded(
    recorded: Recorded, before: Sequence[Fill], shown: Sequence[Fill]
) -> Iterator[Traded]:
    taxable = {each.name for each in recorded.client.accounts if each.type == "taxable"}
    for place, (order, _, share, _) in enumerate(shown):
        first, last = order.shares * (before[place].share if before else 0), order.shares * share
        if last <= first:
            continue
        if order.action == "buy":
            yield Traded(order, last - first, [])
        elif order.account not in taxable:
            yield Traded(order, first - last, [])
        else:
            lots = order.lots_between(first, last)
            is_known = lots and all(None not in (e.cost, e.gain, e.tax) for e in lots)
            yield Traded(order, first - last, lots if is_known else None)
