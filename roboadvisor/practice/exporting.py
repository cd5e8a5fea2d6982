"""The one way for approved orders to leave: checked and recorded first, in one transaction."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from roboadvisor._support.errors import InputError, naming
from roboadvisor.households.client import Client
from roboadvisor.practice import fills
from roboadvisor.practice.approval import has_changed, require_as_seen, still_open
from roboadvisor.practice.record import Event, Recorded, now
from roboadvisor.practice.store import Practice
from roboadvisor.practice.twins import held_twice, twins

CHANGED = (
    "The client has been changed since these orders were approved, so they are not exported. If "
    "they were placed, bring holdings that show them; if not, cancel them on the client's page."
)
_RECENT = timedelta(30)


class OpenOrders(NamedTuple):
    """A client's last entry, as it was shown to the advisor."""

    client_id: str
    name: str
    recorded: Recorded
    repeats: tuple[datetime, ...]  # when like orders were exported, and then cancelled


def open_orders(key: str, name: str, record: Sequence[Recorded], client: Client) -> OpenOrders:
    """A broker may still have an order that was cancelled here, whatever its quantity was."""
    *earlier, (last, own) = fills.fills_in(
        [each for each in record if record[-1].entry.day - each.entry.day <= _RECENT], client
    )
    trades = {_trade(each) for each in own}
    repeats = (
        made
        for recorded, old in earlier
        if any(each.status != "filled" and _trade(each) in trades for each in old)
        for made in recorded.exports
    )
    return OpenOrders(key, name, last, tuple(repeats))


def why_withheld(recorded: Recorded, client: Client) -> str:
    """Why an open entry's orders are not exported; empty if they can be."""
    if any(each.share for each in fills.fills(recorded, client.accounts)):
        return still_open(recorded, client)
    return CHANGED if has_changed(recorded, client) else ""


def note_export(
    practice: Practice, batch: Sequence[OpenOrders], made: datetime | None = None
) -> None:
    """Records that all these orders leave, or refuses them all. The file is made only after it."""
    with practice.database.transaction():
        doubles = twins(practice, practice.listed())
        for each in batch:
            saved = practice.load(each.client_id)
            require_as_seen(practice, saved, each.recorded)
            with naming(saved.name):
                if saved.archived:
                    raise InputError("They are archived; bring them back first.")
                if not fills.open_entry([each.recorded], saved.client):
                    raise InputError("Their orders are no longer open.")
                if problem := why_withheld(each.recorded, saved.client):
                    raise InputError(problem)
                if saved.id in doubles:
                    raise InputError(held_twice(doubles[saved.id]))
        event = Event(made=made or now(), kind="exported")
        practice.note([each.recorded.id for each in batch], event)


def _trade(fill: fills.Fill) -> tuple[str, str, str]:
    return fill.order.account, fill.order.symbol, fill.order.action
