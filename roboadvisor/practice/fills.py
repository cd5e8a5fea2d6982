"""What became of approved orders, as far as later holdings show, and what follows for tax."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from roboadvisor.funds.taxes import is_mutual_fund
from roboadvisor.households.client import Client
from roboadvisor.households.lots import at_average_cost, in_one_row, total_cost
from roboadvisor.households.matching import AccountIndex
from roboadvisor.households.positions import Account, Holdings, LossSale, Position, TaxLot
from roboadvisor.households.settings import Approved
from roboadvisor.practice.record import ApprovedLot, ApprovedOrder, Event, Recorded, now
from roboadvisor.tax.wash_sales import WASH_DAYS, Dealing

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
    found = {each.former_name: each for each in new if each.former_name in names} | found
    gone = [account.name for account in before if account.name not in found]
    if len(gone) == len(new) == 1:  # it was renamed twice, or removed and brought anew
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


def bears_on_tax_since(today: date) -> date:
    """Of the entries before this day, only the last can bear on this year or on a wash sale."""
    return min(date(today.year, 1, 1), today - timedelta(WASH_DAYS))


def approved(record: Sequence[Recorded], client: Client, today: date) -> Approved:
    """The gains, the losses and the purchases of the orders that were, or may have been, filled."""
    gains, losses, purchases = 0.0, {}, []
    older = sum(each.entry.day < bears_on_tax_since(today) for each in record)
    for recorded, own in fills_in(record[max(older - 1, 0) :], client):
        later = (each.entry.day for each in record if each.entry.made > recorded.entry.made)
        at_the_latest = next(later, today)
        for fill in own:
            order = fill.order
            if (day := _last_day(recorded, fill, at_the_latest)) is None:
                continue
            day = min(day, today)
            sold = order.lots_between(0, order.shares * _taken_as_filled(fill))
            if day.year == today.year:
                gains += sum(_budgeted(lot, recorded, today) for lot in sold)
            if (today - day).days > WASH_DAYS:
                continue
            if any((lot.gain or 0) - lot.disallowed < 0 for lot in sold):
                losses[order.symbol] = day
            if order.action == "buy" and not _has_its_lot(client, order, recorded):
                purchases.append(Dealing(order.symbol, day, order.amount))
    sales = tuple(LossSale(symbol, day) for symbol, day in losses.items())
    return Approved(round(gains, 2), sales, tuple(purchases))


def _taken_as_filled(fill: Fill) -> float:
    return 1.0 if fill.status == "open" else fill.share


def _last_day(recorded: Recorded, fill: Fill, at_the_latest: date) -> date | None:
    """The last day on which the order can have filled; None if it is known not to have."""
    if fill.status == "open":
        return at_the_latest
    if fill.share:
        return max(fill.day or at_the_latest, recorded.last_sent)
    # A small purchase, or one into a holding that has only a value, may have arrived unseen.
    if fill.order.action == "buy" and recorded.exports:
        return recorded.cancelled_on or at_the_latest
    return None


def _has_its_lot(client: Client, order: ApprovedOrder, recorded: Recorded) -> bool:
    account = counterparts(recorded.client.accounts, client.accounts).get(order.account)
    held = rows_of(account.positions if account else (), order.symbol)
    known = {lot for each in recorded.client.accounts for p in each.positions for lot in p.lots}
    lots = (lot for position in held for lot in position.lots if lot not in known)
    return any(lot.acquired and lot.acquired >= recorded.entry.day for lot in lots)


def _budgeted(lot: ApprovedLot, recorded: Recorded, today: date) -> float:
    """A gain that may fall in this year uses its budget, and a loss that surely does frees it."""
    gain = lot.gain or 0.0
    return gain if gain > 0 or recorded.entry.day.year == today.year else 0.0


def with_newer_holdings(
    client: Client, holdings: Holdings, record: Sequence[Recorded], today: date | None = None
) -> Client:
    """As `Client.with_holdings`, where the lots follow the approved orders that the file shows."""
    newer = client.with_holdings(holdings)
    if (last := last_with_orders(record)) is None:
        return newer
    then = {account.name: account for account in last.client.accounts}
    saved = counterparts(last.client.accounts, client.accounts)
    stated = counterparts(client.accounts, newer.accounts)
    accounts = {account.name: account for account in client.accounts}
    for order in last.entry.orders:
        if not ((old := saved.get(order.account)) and (new := stated.get(old.name))):
            continue
        # Holdings from after a cancellation have shown all that the order did.
        is_settled = last.cancelled_on and old.as_of and old.as_of > last.cancelled_on
        if is_settled or not is_in_shares(order, then[order.account], old, new):
            continue
        done, total = (_explained(order, then[order.account], each) for each in (old, new))
        if total - done > SHARE_ROUNDING:
            day = day_of_change(old, new, today or date.today())
            costs = _stated_cost(order, holdings, new)
            accounts[old.name] = _after(accounts[old.name], order, done, total, day, costs)
    if tuple(accounts.values()) == client.accounts:
        return newer
    return client.model_copy(update={"accounts": tuple(accounts.values())}).with_holdings(holdings)


def _explained(order: ApprovedOrder, old: Account, new: Account) -> float:
    """The shares that the order has moved. Any beyond those are another trade's, or a dividend."""
    moved = shares_moved(order, old, new)
    if order.action == "buy" and moved <= LEEWAY * order.shares:
        return 0.0
    is_by_amount = is_mutual_fund(order.symbol) and moved <= (1 + LEEWAY) * order.shares
    return max(moved if is_by_amount else min(moved, order.shares), 0.0)


def _stated_cost(order: ApprovedOrder, holdings: Holdings, new: Account) -> float | None:
    """The total cost of the order's holding, if the file gives it."""
    listed = AccountIndex(holdings.accounts, lambda account: account.name).fitting(new.name)
    rows = rows_of(in_one_row(listed[0].positions), order.symbol) if len(listed) == 1 else []
    return total_cost(rows[0]) if rows else None


def _after(
    account: Account, order: ApprovedOrder, done: float, total: float, day: date, cost: float | None
) -> Account:
    """The account with one holding's lots, once the order has moved from `done` to `total`."""
    positions = in_one_row(account.positions, [Position(order.symbol).identity])
    old = next(iter(rows_of(positions, order.symbol)), Position(order.symbol, 0.0))
    if old.lot_fault:
        return account
    held, moved = old.quantity or 0.0, round(total - done, 8)
    if order.action == "sell":
        sold = order.lots_between(done, total)
        is_averaged = account.average_cost and any(each.averaged for each in sold)
        lots = _without_sold(at_average_cost(old.lots) if is_averaged else old.lots, sold)
        changed = replace(old, quantity=round(held - moved, 8), lots=lots)
    else:
        lot = TaxLot(moved, _cost_of_purchase(order, moved, old, cost), day)
        changed = replace(old, quantity=round(held + moved, 8), lots=(*old.lots, lot))
    return replace(account, positions=(*(p for p in positions if p is not old), changed))


def _cost_of_purchase(
    order: ApprovedOrder, shares: float, old: Position, stated: float | None
) -> float:
    """By how much the file's cost has risen where that is plausible, or else as was planned."""
    is_by_amount = is_mutual_fund(order.symbol) and shares >= (1 - LEEWAY) * order.shares
    planned = order.amount if is_by_amount else order.amount * shares / order.shares
    before = total_cost(old) if old.quantity else 0.0
    if stated is None or before is None or abs(stated - before - planned) >= LEEWAY * planned:
        return round(planned, 2)
    return round(stated - before, 2)


def _without_sold(lots: Sequence[TaxLot], sold: Sequence[ApprovedLot]) -> tuple[TaxLot, ...]:
    """Each sale comes from the lot of its day whose cost a share is the nearest."""
    gone = defaultdict[int, float](float)
    for sale in sold:
        price = None if sale.cost is None else sale.cost / sale.shares
        gaps = {
            place: abs((lot.cost or 0.0) / lot.quantity - (price or 0.0))
            for place, lot in enumerate(lots)
            if (lot.acquired, lot.cost is None) == (sale.acquired, price is None)
            and lot.quantity - gone[place] >= sale.shares - SHARE_ROUNDING
        }
        if gaps:
            gone[min(gaps, key=gaps.__getitem__)] += sale.shares
    left = ((lot, round(lot.quantity - gone[place], 8)) for place, lot in enumerate(lots))
    return tuple(
        replace(lot, quantity=rest, cost=lot.cost and round(lot.cost * rest / lot.quantity, 2))
        for lot, rest in left
        if rest > SHARE_ROUNDING
    )
