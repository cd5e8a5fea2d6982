"""What the record adds to a client's tax year: gains, sales at a loss and purchases."""

from collections.abc import Sequence
from datetime import date, timedelta

from roboadvisor.households.client import Client
from roboadvisor.households.positions import LossSale
from roboadvisor.households.settings import Approved
from roboadvisor.practice.fills import Fill, counterparts, fills_in, rows_of
from roboadvisor.practice.record import ApprovedLot, ApprovedOrder, Recorded
from roboadvisor.tax.wash_sales import WASH_DAYS, Dealing


def bears_on_tax_since(today: date) -> date:
    """Of the entries before this day, only the last can bear on this year or on a wash sale."""
    return min(date(today.year, 1, 1), today - timedelta(WASH_DAYS))


def approved(record: Sequence[Recorded], client: Client, today: date) -> Approved:
    """The gains, the losses and the purchases of the orders that were, or may have been, filled."""
    gains, short, losses, purchases = 0.0, 0.0, {}, []
    older = sum(each.entry.day < bears_on_tax_since(today) for each in record)
    for recorded, own in fills_in(record[max(older - 1, 0) :], client):
        later = (each.entry.day for each in record if each.entry.made > recorded.entry.made)
        at_the_latest = next(later, today)
        for fill in own:
            order = fill.order
            day = today if fill.status == "open" else _last_day(recorded, fill, at_the_latest)
            if day is None:
                continue
            day = min(day, today)
            sold = order.lots_between(0, order.shares * _taken_as_filled(fill))
            if day.year == today.year:
                gains += sum(_budgeted(lot, recorded, today) for lot in sold)
                short += sum(_budgeted(lot, recorded, today) for lot in sold if lot.term == "short")
            if (today - day).days > WASH_DAYS:
                continue
            if any((lot.gain or 0) - lot.disallowed < 0 for lot in sold):
                losses[order.symbol] = day
            if order.action == "buy" and not _has_its_lot(client, order, recorded):
                purchases.append(Dealing(order.symbol, day, order.amount))
    sales = tuple(LossSale(symbol, day) for symbol, day in losses.items())
    return Approved(round(gains, 2), sales, tuple(purchases), round(short, 2))


def _taken_as_filled(fill: Fill) -> float:
    return 1.0 if fill.status == "open" else fill.share


def _last_day(recorded: Recorded, fill: Fill, at_the_latest: date) -> date | None:
    """The last day on which a closed order can have filled; None if it is known not to have."""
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
