"""What is done with approved orders: they are exported, or cancelled.

Each is checked and recorded in one transaction, so a tab that is out of date can do neither.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from roboadvisor._support.errors import InputError, naming
from roboadvisor._support.formatting import listing, long_date
from roboadvisor.households.client import Client
from roboadvisor.households.firm import NOTHING_ENTERED, EnteredFunds, mixes_of
from roboadvisor.practice.approval import has_changed, require_a_client, still_open
from roboadvisor.practice.fills import SETTLING, Fill, fills, fills_in, last_with_orders
from roboadvisor.practice.record import Event, EventKind, Recorded, now
from roboadvisor.practice.store import ConflictError, Practice, SavedClient
from roboadvisor.practice.twins import held_twice, twins

_RECENT = timedelta(30)


class LastOrders(NamedTuple):
    """A client's last approved orders, as they were shown to the advisor."""

    client_id: str
    name: str
    recorded: Recorded
    fills: tuple[Fill, ...]
    withheld: str  # why its orders cannot be exported
    repeats: tuple[datetime, ...]  # when like orders were exported lately


def last_orders(
    saved: SavedClient, record: Sequence[Recorded], entered: EnteredFunds = NOTHING_ENTERED
) -> LastOrders:
    """For a record that has some."""
    placed = [each for each in record if each.entry.orders]
    recent = [each for each in placed if placed[-1].entry.day - each.entry.day <= _RECENT]
    *earlier, (last, own) = fills_in(recent, saved.client)
    # A broker may still have an order that was cancelled here, whatever its quantity was. One
    # that was filled days ago may be planned again from cash that has not settled.
    trades = set(map(_trade, own))
    repeats = tuple(
        made
        for recorded, old in earlier
        if any(
            _trade(each) in trades
            and (each.status != "filled" or last.entry.day - recorded.last_sent <= SETTLING)
            for each in old
        )
        for made in recorded.exports
    )
    withheld = _why_withheld(last, saved.client, entered)
    return LastOrders(saved.id, saved.name, last, tuple(own), withheld, repeats)


def note_export(
    practice: Practice,
    batch: Sequence[LastOrders],
    made: datetime | None = None,
    entered: EnteredFunds = NOTHING_ENTERED,
) -> None:
    """Records that all these orders leave, or refuses them all. The file is made only after it."""
    made = made or now()
    with practice.database.transaction():
        doubles = twins(practice, practice.listed(), made.date())
        for each in batch:
            saved = practice.load(each.client_id)
            require_a_client(saved)
            with naming(saved.name):
                if saved.archived:
                    raise InputError("They are archived; bring them back first.")
                if problem := _why_withheld(each.recorded, saved.client, entered):
                    raise InputError(problem)
                if saved.id in doubles:
                    raise InputError(held_twice(doubles[saved.id]))
        _note(practice, batch, "exported", made)


def cancel(practice: Practice, seen: LastOrders, made: datetime | None = None) -> None:
    _note(practice, [seen], "not placed", made)


def reopen(practice: Practice, seen: LastOrders) -> None:
    """Takes a cancellation back."""
    _note(practice, [seen], "placed", None)


def _note(
    practice: Practice, batch: Sequence[LastOrders], kind: EventKind, made: datetime | None
) -> None:
    with practice.database.transaction():
        for each in batch:
            _require_as_seen(practice, each)
        practice.note([each.recorded.id for each in batch], Event(made=made or now(), kind=kind))


def _require_as_seen(practice: Practice, seen: LastOrders) -> None:
    then = seen.recorded
    latest = last_with_orders(practice.record(seen.client_id, then.entry.day))
    if latest is None or (latest.id, latest.cancelled_on) != (then.id, then.cancelled_on):
        raise ConflictError(f"The orders of {seen.name} have changed in another tab; look again.")
    if since := latest.exports[len(then.exports) :]:
        when = f"{long_date(since[0])} at {since[0]:%H:%M}"
        raise ConflictError(f"The orders of {seen.name} were exported on {when}, in another tab.")


def _why_withheld(recorded: Recorded, client: Client, entered: EnteredFunds) -> str:
    own = fills(recorded, client.accounts)
    if not any(each.status == "open" for each in own):
        return "Their orders are no longer open."
    if recorded.shown or any(each.share for each in own):
        return still_open(recorded, client)
    if has_changed(recorded, client, entered):
        then, mixes = recorded.entry.mixes, mixes_of(recorded.client.symbols, entered)
        others = [name for name in then | mixes if then.get(name) != mixes.get(name)]
        what = f"The mix of {listing(others, most=4)}" if others else "The client"
        if recorded.client.model.scenario != client.model.scenario:
            what = "The model"
        return (
            f"{what} has been changed since these orders were approved, so they are not "
            "exported. If they were placed, bring holdings that show them; if not, cancel them."
        )
    return ""


def _trade(fill: Fill) -> tuple[str, str, str]:
    return fill.order.account, fill.order.symbol, fill.order.action
