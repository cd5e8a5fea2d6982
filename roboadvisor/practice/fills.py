"""What became of approved orders, as far as later holdings show."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from roboadvisor.households.client import Client
from roboadvisor.households.matching import AccountIndex
from roboadvisor.households.positions import Account, Position
from roboadvisor.practice.record import ApprovedOrder, Event, Recorded, now

Status: TypeAlias = Literal["open", "filled", "partly filled", "cancelled"]

# The share of an order that a reinvested dividend, or a mutual fund's next price, may explain.
LEEWAY = 0.1
SHARE_ROUNDING = 0.005


class Fill(NamedTuple):
    order: ApprovedOrder
    status: Status
    share: float  # of the order, that the holdings show
    account: Account | None  # in those holdings
    day: date | None  # of the first holdings that showed so much, if that is known


def fills(recorded: Recorded, accounts: Sequence[Account], is_last: bool = True) -> list[Fill]:
    """Each order of an entry, by how its holding has changed in these later accounts.

    Only the last entry's orders can be open, since no entry is made while any is.
    """
    before = {account.name: account for account in recorded.client.accounts}
    after, found = counterparts(recorded.client.accounts, accounts), []
    for place, order in enumerate(recorded.entry.orders):
        old, new = before[order.account], after.get(order.account)
        share = _share_shown(order, old, new) if new else 0.0
        as_of = new.as_of if new and new.as_of != old.as_of else None
        days = (recorded.shown_on(place), as_of) if share else (None, None)
        # The rest of an order may be working until the close of the day after it was sent.
        has_lapsed = any(day and day > _next_weekday(recorded.last_sent) for day in days)
        status: Status = "open"
        if share == 1:
            status = "filled"
        elif recorded.cancelled_on or has_lapsed or not is_last:
            status = "partly filled" if share else "cancelled"
        found.append(Fill(order, status, share, new, days[0] or days[1]))
    return found


def fills_in(record: Sequence[Recorded], client: Client) -> Iterator[tuple[Recorded, list[Fill]]]:
    """Each entry, judged by the holdings of the next one that has orders, or else by today's."""
    for place, recorded in enumerate(record, start=1):
        if not recorded.entry.orders:
            yield recorded, []
            continue
        judge = next((each.client for each in record[place:] if each.entry.orders), client)
        yield recorded, fills(recorded, judge.accounts, place == len(record))


def open_entry(record: Sequence[Recorded], client: Client) -> Recorded | None:
    """The entry with an order that the holdings do not show, and that was not cancelled."""
    if not (record and record[-1].entry.orders):
        return None
    is_open = any(each.status == "open" for each in fills(record[-1], client.accounts))
    return record[-1] if is_open else None


def newly_shown(
    record: Sequence[Recorded], before: Client, after: Client, today: date
) -> Iterator[tuple[int, Event]]:
    """The events that date the fills which a change of the holdings brings, by entry's id."""
    if (last := last_with_orders(record)) is None:
        return
    by_day = defaultdict(list)
    pairs = zip(fills(last, before.accounts), fills(last, after.accounts), strict=True)
    for place, (old, new) in enumerate(pairs):
        if new.account and new.share > old.share:
            by_day[day_of_change(old.account, new.account, today)].append(place)
        elif new.share and not last.shown_on(place):  # it came so in a client's file
            by_day[old.day or today].append(place)
    for day, places in by_day.items():
        yield last.id, Event(made=now(), kind="shown", orders=tuple(places), day=day)


def last_with_orders(record: Sequence[Recorded]) -> Recorded | None:
    return next((each for each in reversed(record) if each.entry.orders), None)


def day_of_change(old: Account | None, new: Account, today: date) -> date:
    """The day of the new holdings. An edit by hand leaves the old date, and so counts as today."""
    return new.as_of if new.as_of and (old is None or new.as_of != old.as_of) else today


def counterparts(before: Sequence[Account], after: Sequence[Account]) -> dict[str, Account]:
    """Each earlier account among the later ones, by its earlier name."""
    names = {account.name for account in before}
    found = {account.name: account for account in after if account.name in names}
    new = [account for account in after if account.name not in names]
    found = {old: each for each in new for old in each.former_names if old in names} | found
    gone = [account.name for account in before if account.name not in found]
    if len(gone) == len(new) == 1:  # it was removed, and brought anew
        return found | {gone[0]: new[0]}
    index = AccountIndex(new, lambda account: account.name)
    return found | {name: fit[0] for name in gone if len(fit := index.fitting(name)) == 1}


def shares_moved(order: ApprovedOrder, old: Account, new: Account) -> float:
    """By how many shares its holding has changed in the order's direction."""
    change = _shares(new, order) - _shares(old, order)
    return round(change if order.action == "buy" else -change, 8)


def rows_of(positions: Sequence[Position], symbol: str) -> list[Position]:
    identity = Position(symbol).identity
    return [position for position in positions if position.identity == identity]


def is_in_shares(order: ApprovedOrder, *accounts: Account) -> bool:
    rows = (row for account in accounts for row in rows_of(account.positions, order.symbol))
    return all(row.quantity is not None for row in rows)


def _share_shown(order: ApprovedOrder, old: Account, new: Account) -> float:
    share = shares_moved(order, old, new) / order.shares
    if not is_in_shares(order, old, new):  # a value moves with the market too
        return float(share > 0.5)
    if share >= 1 - LEEWAY:
        return 1.0
    least = LEEWAY if order.action == "buy" else SHARE_ROUNDING / order.shares
    return share if share > least else 0.0


def _shares(account: Account, order: ApprovedOrder) -> float:
    rows = rows_of(account.positions, order.symbol)
    return sum(each.quantity or (each.value or 0.0) / (order.price or 1.0) for each in rows)


def _next_weekday(day: date) -> date:
    return date.fromisoformat(str(np.busday_offset(day, 1, roll="backward")))
