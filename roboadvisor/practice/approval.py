"""A saved client's advice: planned with their record, and approved into it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing, long_date
from roboadvisor.households.client import Client
from roboadvisor.households.firm import NOTHING_ENTERED, EnteredFunds, mixes_of
from roboadvisor.households.positions import Position
from roboadvisor.households.questionnaire import bearable_loss
from roboadvisor.market.prices import Prices
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders, client_to_save
from roboadvisor.practice import fills, tax_year
from roboadvisor.practice.record import Recorded, are_the_same, entry_for, now, orders_of
from roboadvisor.practice.store import ConflictError, Practice, SavedClient
from roboadvisor.practice.twins import held_twice, twins_of
from roboadvisor.scenario import Scope

_NO_HISTORY: dict[str, Any] = {"deposit_day": None, "former_flows": (), "former_monthly": ()}


def inputs_with_record(
    client: Client,
    record: Sequence[Recorded],
    prices: Prices,
    today: date,
    entered: EnteredFunds = NOTHING_ENTERED,
) -> ClientInputs:
    """What the client is planned from, on their page and in the book alike.

    Until the holdings show the last orders, the same inputs plan those very orders again. They
    must not then be counted against themselves.
    """
    if (waiting := fills.open_entry(record, client)) and not has_changed(waiting, client, entered):
        record = [each for each in record if each is not waiting]
    return ClientInputs(client, prices, today, tax_year.approved(record, client, today), entered)


def has_changed(
    recorded: Recorded, client: Client, entered: EnteredFunds = NOTHING_ENTERED
) -> bool:
    """Whether anything that its orders rested on, but for the prices, has been changed since."""
    if recorded.entry.mixes != mixes_of(client.symbols, entered):
        return True
    return _basis_of_orders(recorded.client) != _basis_of_orders(client)


def with_first_trades_done(client: Client, newer: Client, last: Recorded) -> Client:
    """Going straight to the model ends with its orders, or the bands would never hold."""

    def are_filled(now: Client) -> bool:
        return all(each.status == "filled" for each in fills.fills(last, now.accounts))

    if last.client.rules.straight and are_filled(newer) and not are_filled(client):
        return newer.replace(rules={"straight": False})
    return newer


def require_nothing_open(record: Sequence[Recorded], client: Client) -> None:
    """Orders that are planned from holdings which lack the last ones would repeat them."""
    if waiting := fills.open_entry(record, client):
        raise InputError(still_open(waiting, client), "approval")


def still_open(waiting: Recorded, client: Client) -> str:
    own = fills.fills(waiting, client.accounts)
    accounts = dict.fromkeys(each.order.account for each in own if each.status == "open")
    return (
        f"Orders that were approved on {long_date(waiting.entry.day)} are still open in "
        f"{listing(accounts, most=4)}; bring holdings that show them, or cancel them."
    )


def require_no_other_orders(record: Sequence[Recorded], inputs: ClientInputs) -> None:
    """Lets a proposal list the open orders again, but no others."""
    waiting = fills.open_entry(record, inputs.client)
    if waiting and not are_the_same(waiting.entry.orders, orders_of(client_orders(inputs))):
        require_nothing_open(record, inputs.client)


def require_a_client(saved: SavedClient) -> None:
    if saved.prospect:
        raise InputError(f"{saved.name} is a prospect; make them a client first.")


def approve(
    practice: Practice,
    saved: SavedClient,
    inputs: ClientInputs,
    reason: str,
    made: datetime | None = None,
) -> None:
    """Records today's orders; with none, that the client was reviewed."""
    if inputs.client != saved.client:
        raise ConflictError(f"What was planned for {saved.name} is not what is saved; look again.")
    if saved.archived:
        raise InputError(f"{saved.name} is archived; bring them back on the Book page first.")
    require_a_client(saved)
    # Neither needs the lock: a change of the record raises the revision, which `enter` checks.
    record = practice.record(saved.id, tax_year.bears_on_tax_since(inputs.today))
    require_nothing_open(record, saved.client)
    entry = entry_for(inputs, reason, made or now())
    with practice.database.transaction():
        if found := twins_of(practice, saved, inputs.today):
            raise InputError(held_twice(found))
        if client_to_save(inputs) != saved.client:  # a glide sets out with its first orders
            saved = practice.save(saved, client_to_save(inputs))
        practice.enter(saved, entry)


def _basis_of_orders(client: Client) -> tuple[object, ...]:
    """Without the prices, and without what only a proposal shows."""
    accounts = {
        a.name: (
            replace(a, as_of=None, label="", positions=(), **_NO_HISTORY),
            Counter(map(_without_price, a.positions)),
        )
        for a in client.accounts
    }
    own = [getattr(client, name) for name in Client.names_in(Scope.ORDERS)]
    # The bearable loss limits a level that was answered, and retirement dates a lifecycle or glide.
    limit = None if client.override else (bearable_loss(client.answers), client.assumptions)
    risk = client.risk_level, limit, client.goal.retirement if client.course.is_on else None
    tax_return = client.year_so_far(date.today())  # which has their ages, and the goal's benefits
    return accounts, own, tax_return, risk, client.scenario.settings(Scope.ORDERS)


def _without_price(position: Position) -> Position:
    value = None if position.quantity else position.value
    return replace(position, symbol=position.name, value=value, description="")
