"""What became of approved orders, as far as later holdings show."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from roboadvisor.households.client import Client
from roboadvisor.households.matching import AccountIndex
from roboadvisor.households.positions import Account, Position, shares_held
from roboadvisor.practice.record import ApprovedOrder, Event, EventKind, Recorded, now

Status: TypeAlias = Literal["open", "filled", "partly filled", "cancelled"]
Rows: TypeAlias = Sequence[Position]  # of one holding in one account

# The share of an order that a reinvested dividend, or a mutual fund's next price, may explain.
LEEWAY = 0.1
SHARE_ROUNDING = 0.005
SETTLING = timedelta(7)  # within which an export may show a fill's shares, and not yet its cash


class Fill(NamedTuple):
    order: ApprovedOrder
    status: Status
    share: float  # of the order, that the holdings show
    day: date | None  # of the first holdings that showed so much, if that is known


def fills(recorded: Recorded, accounts: Sequence[Account], is_last: bool = True) -> list[Fill]:
    """Each order of an entry, by what these later accounts show, or earlier ones have shown.

    Only the last orders can be open, since no others are approved while any is.
    """
    orders, shown = recorded.entry.orders, recorded.shown
    if all(shown.get(place, (0.0, None))[0] == 1 for place in range(len(orders))):
        # As most are in the end, and their holdings of that day are slow to read.
        return [Fill(order, "filled", *shown[place]) for place, order in enumerate(orders)]
    found = []
    for place, (order, old, new, share) in enumerate(_compared(recorded, accounts)):
        known, known_day = recorded.shown.get(place, (0.0, None))
        as_of = new.as_of if new and new.as_of != old.as_of else None
        share, day = (share, as_of) if share > known else (known, known_day)
        # The rest of an order may be working until the close of the day after it was sent.
        is_later = any(each and each > _next_weekday(recorded.last_sent) for each in (day, as_of))
        status: Status = "open"
        if share == 1:
            status = "filled"
        elif recorded.cancelled_on or not is_last or (share > LEEWAY and is_later):
            status = "partly filled" if share else "cancelled"
        found.append(Fill(order, status, share, day))
    return found


def fills_in(record: Sequence[Recorded], client: Client) -> Iterator[tuple[Recorded, list[Fill]]]:
    """Each entry, judged by the holdings of the next one that has orders, or else by today's."""
    for place, recorded in enumerate(record, start=1):
        if not recorded.entry.orders:
            yield recorded, []
            continue
        judge = next((each.client for each in record[place:] if each.entry.orders), client)
        yield recorded, fills(recorded, judge.accounts, is_last=judge is client)


def open_entry(record: Sequence[Recorded], client: Client) -> Recorded | None:
    """The entry with an order that the holdings do not show, and that was not cancelled."""
    last = last_with_orders(record)
    if last is None or last.cancelled_on:
        return None
    return last if any(each.status == "open" for each in fills(last, client.accounts)) else None


def newly_shown(
    record: Sequence[Recorded], before: Client, after: Client, today: date
) -> Iterator[tuple[int, Event]]:
    """What a change of the holdings shows of the last orders, as events by the entry's id.

    A fill stays one, whatever is traded later. Only holdings that go back in time, as after an
    Undo, take it back, and its order is then open again.
    """
    if (last := last_with_orders(record)) is None:
        return
    found = defaultdict[tuple[EventKind, date], list[tuple[int, float]]](list)
    pairs = zip(_compared(last, before.accounts), _compared(last, after.accounts), strict=True)
    for place, ((_, then, old, was), (_, _, new, share)) in enumerate(pairs):
        if new is None:
            continue
        known, known_day = last.shown.get(place, (0.0, None))
        day = day_of_change(old, new, today)
        is_back = (known_day and day <= known_day) or shares_held(new) == shares_held(then)
        if share > known:
            if share <= was and old and old.as_of:  # an earlier release kept no such events
                day = old.as_of
            found["shown", day].append((place, share))
        elif share < known and (share < was or old is None) and is_back:
            found["unshown", day].append((place, share))
    for (kind, day), shares in found.items():
        yield last.id, Event(made=now(), kind=kind, shares=tuple(shares), day=day)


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


def rows_of(positions: Sequence[Position], symbol: str) -> list[Position]:
    identity = Position(symbol).identity
    return [position for position in positions if position.identity == identity]


def shares_moved(order: ApprovedOrder, old: Rows, new: Rows) -> float:
    """By how many shares its holding's rows have changed in the order's direction."""
    change = _shares(new, order) - _shares(old, order)
    return round(change if order.action == "buy" else -change, 8)


def is_in_shares(*holdings: Rows) -> bool:
    return all(row.quantity is not None for rows in holdings for row in rows)


def _compared(
    recorded: Recorded, accounts: Sequence[Account]
) -> Iterator[tuple[ApprovedOrder, Account, Account | None, float]]:
    """Each order, its account then and among these, and the share of it that they differ by."""
    before = {account.name: account for account in recorded.client.accounts}
    after = counterparts(recorded.client.accounts, accounts)
    old_rows, new_rows = _by_holding(before), _by_holding(after)
    for order in recorded.entry.orders:
        key, new = (order.account, Position(order.symbol).identity), after.get(order.account)
        share = _share_shown(order, old_rows[key], new_rows[key]) if new else 0.0
        yield order, before[order.account], new, share


def _by_holding(accounts: Mapping[str, Account]) -> dict[tuple[str, str], list[Position]]:
    rows = defaultdict(list)
    for name, account in accounts.items():
        for position in account.positions:
            rows[name, position.identity].append(position)
    return rows


def _share_shown(order: ApprovedOrder, old: Rows, new: Rows) -> float:
    share = shares_moved(order, old, new) / order.shares
    if not is_in_shares(old, new):  # a value moves with the market too
        return float(share > 0.5)
    if share >= 1 - LEEWAY:
        return 1.0
    least = LEEWAY if order.action == "buy" else SHARE_ROUNDING / order.shares
    return share if share > least else 0.0


def _shares(rows: Rows, order: ApprovedOrder) -> float:
    return sum(each.quantity or (each.value or 0.0) / (order.price or 1.0) for each in rows)


def _next_weekday(day: date) -> date:
    return date.fromisoformat(str(np.busday_offset(day, 1, roll="backward")))
