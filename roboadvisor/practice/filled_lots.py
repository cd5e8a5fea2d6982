"""A client's lots, moved by the approved orders that newer holdings show."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from roboadvisor.funds.taxes import is_mutual_fund
from roboadvisor.households.client import Client
from roboadvisor.households.lots import at_average_cost, in_one_row, total_cost
from roboadvisor.households.matching import AccountIndex
from roboadvisor.households.positions import Account, Holdings, Position, TaxLot
from roboadvisor.practice.fills import (
    LEEWAY,
    SHARE_ROUNDING,
    Rows,
    counterparts,
    day_of_change,
    is_in_shares,
    rows_of,
    shares_moved,
)
from roboadvisor.practice.record import ApprovedLot, ApprovedOrder, Recorded


def with_lots_moved(
    client: Client, newer: Client, holdings: Holdings, last: Recorded, today: date
) -> Client:
    """The `newer` client once more, with the lots of the last orders moved before the file came."""
    then = {account.name: account for account in last.client.accounts}
    saved = counterparts(last.client.accounts, client.accounts)
    stated = counterparts(client.accounts, newer.accounts)
    accounts = {account.name: account for account in client.accounts}
    for order in last.entry.orders:
        if not ((old := saved.get(order.account)) and (new := stated.get(old.name))):
            continue
        # Holdings from after a cancellation have shown all that the order did.
        is_settled = last.cancelled_on and old.as_of and old.as_of > last.cancelled_on
        at_first, *later = (
            rows_of(a.positions, order.symbol) for a in (then[order.account], old, new)
        )
        if is_settled or not is_in_shares(at_first, *later):
            continue
        done, total = (_explained(order, at_first, rows) for rows in later)
        if total - done > SHARE_ROUNDING:
            day = day_of_change(old, new, today)
            cost = _stated_cost(order, holdings, new) if order.action == "buy" else None
            accounts[old.name] = _after(accounts[old.name], order, done, total, day, cost)
    if tuple(accounts.values()) == client.accounts:
        return newer
    return client.model_copy(update={"accounts": tuple(accounts.values())}).with_holdings(holdings)


def _explained(order: ApprovedOrder, old: Rows, new: Rows) -> float:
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
