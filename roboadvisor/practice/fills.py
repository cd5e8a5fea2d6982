"""What became of approved orders, as far as later holdings show, and what follows for tax."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from roboadvisor.households.client import Client
from roboadvisor.households.lots import has_detail, in_one_row, total_cost, without_lots
from roboadvisor.households.positions import Account, Holdings, LossSale, Position, TaxLot
from roboadvisor.households.settings import Approved
from roboadvisor.practice.record import ApprovedLot, ApprovedOrder, Recorded
from roboadvisor.tax.wash_sales import WASH_DAYS

Status: TypeAlias = Literal[
    "waiting", "filled", "partly filled", "not filled", "not placed", "account gone"
]

_REINVESTED = 0.1  # of an order: so much may be a dividend's shares
_ROUNDING = 0.005  # of a share
_LONGEST_WAIT = timedelta(7)  # from an export to its orders' execution


class Fill(NamedTuple):
    order: ApprovedOrder
    status: Status
    share: float  # of the order that is taken to have been executed


def fills(recorded: Recorded, accounts: Sequence[Account]) -> list[Fill]:
    """Each order of an entry, by how its holding has changed in these later accounts.

    The advisor's word that they were not placed holds for those that the accounts do not show.
    """
    before, after = ({a.name: a for a in each} for each in (recorded.client.accounts, accounts))
    found = []
    for order in recorded.entry.orders:
        old, new = before.get(order.account), after.get(order.account)
        share = _moved(order, old, new) / order.shares if old and new else 0.0
        if share >= 1 - _REINVESTED:
            found.append(Fill(order, "filled", 1.0))
        elif share > _REINVESTED:
            found.append(Fill(order, "partly filled", share))
        elif recorded.is_not_placed:
            found.append(Fill(order, "not placed", 0.0))
        elif old is None or new is None:
            found.append(Fill(order, "account gone", 1.0))
        elif _is_later(new, old, _last_day(recorded)):
            found.append(Fill(order, "not filled", 0.0))
        else:
            found.append(Fill(order, "waiting", 1.0))
    return found


def fills_in(record: Sequence[Recorded], client: Client) -> Iterator[tuple[Recorded, list[Fill]]]:
    """Each entry, judged by the holdings of the next one, and the last by today's."""
    for place, recorded in enumerate(record, start=1):
        if not recorded.entry.orders:
            yield recorded, []
            continue
        # A review, or orders that were withdrawn, may have come before the holdings showed these.
        later = (each for each in record[place:] if each.entry.orders)
        judges = (e.client for e in later if recorded.is_not_placed or not e.is_not_placed)
        yield recorded, fills(recorded, next(judges, client).accounts)


def outstanding(record: Sequence[Recorded], client: Client) -> Recorded | None:
    """The entry whose orders are taken as placed, although the holdings do not show them yet."""
    if (last := _last_placed(record)) is None:
        return None
    return last if any(each.status == "waiting" for each in fills(last, client.accounts)) else None


def is_any_shown(own: Sequence[Fill]) -> bool:
    return any(each.status in ("filled", "partly filled") for each in own)


def bears_on_tax_since(today: date) -> date:
    """No earlier entry bears on this year's budget or on a wash sale."""
    return min(date(today.year, 1, 1), today - timedelta(WASH_DAYS)) - 2 * _LONGEST_WAIT


def approved(record: Sequence[Recorded], client: Client, today: date) -> Approved:
    """The gains and the sales at a loss of the orders that were, or may have been, executed."""
    gains, losses = 0.0, {}
    recent = [each for each in record if each.entry.day >= bears_on_tax_since(today)]
    for recorded, own in fills_in(recent, client):
        # An order that is sent after the close is executed on the next trading day.
        latest = min(_next_weekday(_last_day(recorded)), today)
        for order, _, share in own:
            if latest.year == today.year:
                gains += share * sum(_budgeted(lot, recorded, today) for lot in order.lots)
            if share and any((lot.gain or 0) - lot.disallowed < 0 for lot in order.lots):
                losses[order.symbol] = latest
    sales = (LossSale(s, day) for s, day in losses.items() if (today - day).days <= WASH_DAYS)
    return Approved(round(gains, 2), tuple(sales))


def with_newer_holdings(client: Client, holdings: Holdings, record: Sequence[Recorded]) -> Client:
    """As `Client.with_holdings`, where the lots follow the approved orders that the file shows."""
    if (last := _last_placed(record)) is None:
        return client.with_holdings(holdings)
    then = {account.name: account for account in last.client.accounts}
    new = {account.name: account for account in holdings.accounts if not account.only_lots}
    accounts = {account.name: account for account in client.accounts}
    for order in last.entry.orders:
        name = order.account
        if not (name in then and name in new and name in accounts):
            continue
        is_unapplied = abs(_moved(order, then[name], accounts[name])) <= _ROUNDING
        # Shares beyond those that the order explains are left as a lot without a date.
        beyond = _shares(new[name], order) - _shares(then[name], order) - _signed(order)
        if is_unapplied and -_ROUNDING <= beyond < order.shares * _REINVESTED:
            day = min(_next_weekday(_last_day(last)), new[name].as_of or _last_day(last))
            accounts[name] = _after(accounts[name], order, new[name], day)
    return client.model_copy(update={"accounts": tuple(accounts.values())}).with_holdings(holdings)


def _last_placed(record: Sequence[Recorded]) -> Recorded | None:
    return next((e for e in reversed(record) if e.entry.orders and not e.is_not_placed), None)


def _last_day(recorded: Recorded) -> date:
    """The last day on which its orders are known to have left the advisor's hands."""
    days = [recorded.entry.day, *(made.date() for made in recorded.exports)]
    return min(max(days), recorded.entry.day + _LONGEST_WAIT)


def _next_weekday(day: date) -> date:
    return date.fromisoformat(str(np.busday_offset(day, 1, roll="backward")))


def _budgeted(lot: ApprovedLot, recorded: Recorded, today: date) -> float:
    """A gain that may fall in this year uses its budget, and a loss that surely does frees it."""
    gain = lot.gain or 0.0
    return gain if gain > 0 or recorded.entry.day.year == today.year else 0.0


def _is_later(new: Account, old: Account, day: date) -> bool:
    """Whether the account would show an order of that day. Without a date, any change counts."""
    if new.as_of:
        return new.as_of > day
    return without_lots(new.positions) != without_lots(old.positions)


def _signed(order: ApprovedOrder) -> float:
    return order.shares if order.action == "buy" else -order.shares


def _moved(order: ApprovedOrder, old: Account, new: Account) -> float:
    """By how many shares its holding has changed in the order's direction."""
    return (_shares(new, order) - _shares(old, order)) * _signed(order) / order.shares


def _shares(account: Account, order: ApprovedOrder) -> float:
    rows = _rows(account.positions, order.symbol)
    return sum(each.quantity or (each.value or 0.0) / (order.price or 1.0) for each in rows)


def _rows(positions: Sequence[Position], symbol: str) -> list[Position]:
    identity = Position(symbol).identity
    return [position for position in positions if position.identity == identity]


def _after(account: Account, order: ApprovedOrder, new: Account, day: date) -> Account:
    """The account with one holding's lots as the order left them."""
    identity = Position(order.symbol).identity
    positions, stated = (in_one_row(each.positions, [identity]) for each in (account, new))
    old = next(iter(_rows(positions, order.symbol)), Position(order.symbol, 0.0))
    if old.quantity is None or old.lot_fault:
        return account
    if order.action == "sell":
        lots = _without_sold(old.lots, order.lots)
    else:
        rows = _rows(stated, order.symbol)
        before, total = total_cost(old) if old.quantity else 0.0, rows and total_cost(rows[0])
        is_stated = before is not None and total and abs(total - before - order.amount) < (
            order.amount * _REINVESTED
        )  # fmt: skip
        cost = round((total or 0.0) - (before or 0.0), 2) if is_stated else order.amount
        lots = (*old.lots, TaxLot(order.shares, cost, day))
    changed = replace(old, quantity=round(old.quantity + _signed(order), 8), lots=lots)
    if account.type != "taxable" and not has_detail(changed):
        return account
    return replace(account, positions=(*(p for p in positions if p is not old), changed))


def _without_sold(lots: Sequence[TaxLot], sold: Sequence[ApprovedLot]) -> tuple[TaxLot, ...]:
    """Each sale comes from the lot of its day whose cost a share is the nearest."""
    gone = defaultdict[int, float](float)
    for sale in sold:
        price = None if sale.cost is None else sale.cost / sale.shares
        gaps = {
            place: abs((lot.cost or 0.0) / lot.quantity - (price or 0.0))
            for place, lot in enumerate(lots)
            if (lot.acquired, lot.cost is None) == (sale.acquired, price is None)
            and lot.quantity - gone[place] >= sale.shares - _ROUNDING
        }
        if gaps:
            gone[min(gaps, key=gaps.__getitem__)] += sale.shares
    left = ((lot, round(lot.quantity - gone[place], 8)) for place, lot in enumerate(lots))
    return tuple(
        replace(lot, quantity=rest, cost=lot.cost and round(lot.cost * rest / lot.quantity, 2))
        for lot, rest in left
        if rest > _ROUNDING
    )
