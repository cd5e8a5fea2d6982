"""An entry of the record: all that was known and advised on the day of an approval."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from importlib.metadata import version
from itertools import accumulate
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AwareDatetime, Field

from roboadvisor._support.errors import InputError
from roboadvisor.households.client import Client
from roboadvisor.households.client_format import client_from_tables, client_tables
from roboadvisor.households.firm import EnteredMix, mixes_of
from roboadvisor.households.positions import SHARE_NOISE
from roboadvisor.households.settings import ClientSettings
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import (
    client_mandate,
    client_orders,
    client_to_save,
    trade_warnings,
)
from roboadvisor.planning.portfolios import present_portfolio
from roboadvisor.planning.projection import goal_projection
from roboadvisor.planning.valuations import valued_accounts
from roboadvisor.scenario.fields import Day, Settings
from roboadvisor.tax.bill import LotSale
from roboadvisor.trading.lot_sales import Order
from roboadvisor.trading.orders import Orders

EventKind: TypeAlias = Literal["exported", "shown", "unshown", "not placed", "placed"]
Number: TypeAlias = Annotated[float, Field(allow_inf_nan=False)]
Positive: TypeAlias = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class ApprovedLot(Settings):
    shares: Positive
    amount: Number
    acquired: Day | None = None
    cost: Number | None = None
    gain: Number | None = None  # None in a sheltered account
    term: Literal["short", "long"] | None = None
    tax: Number | None = None  # where it was ignored
    harvested: bool = False
    disallowed: Number = 0.0
    exempt_loss: Number = 0.0
    averaged: bool = False

    def part(self, shares: float) -> Self:
        """The sale of so many of its shares."""
        money = {name: getattr(self, name) for name in ("amount", "cost", "gain", "disallowed")}
        scaled = {name: each and each * shares / self.shares for name, each in money.items()}
        return self.model_copy(update=scaled | {"shares": shares})


class ApprovedOrder(Settings):
    account: str
    symbol: str
    action: Literal["buy", "sell"]
    shares: Positive
    price: Number
    amount: Number
    cautions: tuple[str, ...] = ()
    lots: tuple[ApprovedLot, ...] = ()

    @property
    def order(self) -> Order:
        return Order(self.symbol, self.action, self.shares, self.price, self.amount)

    @property
    def sales(self) -> list[LotSale]:
        sales = (LotSale(self.account, self.symbol, price=self.price, **dict(e)) for e in self.lots)
        pairs = zip(sales, self.lots, strict=True)
        return [sale._replace(tax=math.nan) if lot.tax is None else sale for sale, lot in pairs]

    def lots_between(self, start: float, end: float) -> list[ApprovedLot]:
        """The sales from one number of its shares to another. Lots go in the order listed."""
        edges = list(accumulate((lot.shares for lot in self.lots), initial=0.0))
        spans = list(zip(self.lots, edges, edges[1:], strict=False))
        if spans:  # a mutual fund is sold by amount, which may take more shares than were planned
            spans.append((self.lots[-1], edges[-1], math.inf))
        parts = ((lot, min(end, high) - max(start, low)) for lot, low, high in spans)
        return [lot.part(shares) for lot, shares in parts if shares > SHARE_NOISE]


class Standing(Settings):
    """Where a client stands, before any trade."""

    value: Number  # of all of the money
    mix: dict[str, Number]  # the shares in stocks, bonds, cash and other
    level: int | None = None  # with none, the model is held as it stands
    chance: Number | None = None  # of the goal, if one was entered


class Entry(ClientSettings):
    made: AwareDatetime
    version: str  # of roboadvisor
    reason: Annotated[str, Field(max_length=5_000)]
    warnings: tuple[str, ...] = ()  # that were shown
    source: str  # of the prices
    simulated: bool = False
    currency: str
    price_day: Day
    prices: dict[str, Number]
    standing: Standing
    gain: Number | None = None  # None where taxes were ignored
    tax: Number | None = None
    orders: tuple[ApprovedOrder, ...] = ()
    inputs: dict[str, Any]  # the holdings and all settings, as a client file has them
    mixes: dict[str, EnteredMix] = Field(default_factory=dict)  # that the firm had entered for them

    @property
    def day(self) -> date:
        return self.made.date()


class Event(ClientSettings):
    """What became of an entry's orders."""

    made: AwareDatetime
    kind: EventKind
    shares: tuple[tuple[int, Number], ...] = ()  # orders' places, and how much of each is shown
    day: Day | None = None  # of those holdings


@dataclass(frozen=True)
class Recorded:
    """An entry, and what has been noted of it since."""

    entry: Entry
    events: tuple[Event, ...] = ()
    id: int = field(default=0, compare=False)  # in its practice

    @classmethod
    def of_table(cls, table: dict[str, Any]) -> Self:
        """An entry from a client file, which may have been tampered with, so all is checked."""
        fields = dict(table)
        events = fields.pop("events", [])
        if not isinstance(events, list):
            raise InputError("An entry's events are not a list; export the client anew.")
        recorded = cls(Entry.checked(fields), tuple(map(Event.checked, events)))
        _ = recorded.client
        return recorded

    def as_table(self) -> dict[str, Any]:
        events = [event.model_dump(exclude_defaults=True) for event in self.events]
        return self.entry.model_dump(exclude_none=True) | {"events": events}

    @cached_property
    def client(self) -> Client:
        """As they were that day, with their model."""
        return client_from_tables(self.entry.inputs, f"The entry of {self.entry.day}")

    @property
    def exports(self) -> list[datetime]:
        return [event.made for event in self.events if event.kind == "exported"]

    @property
    def last_sent(self) -> date:
        """The day of the last export or, since orders can be placed by hand, of the approval."""
        return max([self.entry.day, *(made.date() for made in self.exports)])

    @property
    def cancelled_on(self) -> date | None:
        """When the advisor cancelled what had not been filled, unless that was taken back since.

        Undoing a fill takes it back too, or the part that was traded would be planned again.
        """
        said = [event for event in self.events if event.kind in ("not placed", "placed", "unshown")]
        return said[-1].made.date() if said and said[-1].kind == "not placed" else None

    @cached_property
    def shown(self) -> dict[int, tuple[float, date | None]]:
        """By an order's place, the share of it that holdings have shown, and their day."""
        return {place: (share, event.day) for event in self.events for place, share in event.shares}


def now() -> datetime:
    return datetime.now().astimezone().replace(microsecond=0)


def entry_for(inputs: ClientInputs, reason: str, made: datetime) -> Entry:
    orders = client_orders(inputs)
    source, bill = inputs.market.source, orders.bill
    tables = client_tables(client_to_save(inputs))
    return Entry.checked(
        {
            "made": made,
            "version": version("roboadvisor"),
            "reason": reason,
            "warnings": trade_warnings(inputs),
            "source": source.label,
            "simulated": source.is_simulated,
            "currency": source.currency,
            "price_day": inputs.price_list.day,
            "prices": prices_used(inputs),
            "standing": standing(inputs),
            "gain": bill and bill.gain,
            "tax": orders.whole_tax,
            "orders": orders_of(orders),
            "inputs": json.loads(json.dumps(tables, default=str)),  # as it will be read back
            "mixes": mixes_of(inputs.client.symbols, inputs.entered),
        }
    )


def prices_used(inputs: ClientInputs) -> dict[str, float]:
    """Of the model's funds, and of all else that is held in shares, in any account."""
    funds = dict(zip(inputs.price_list.symbols, inputs.price_list.closes, strict=True))
    valued = sorted(valued_accounts(inputs), key=lambda each: not each.account.left_out)
    others = (holding for each in valued for holding in each.unmodelled)  # a traded one's wins
    return funds | {
        e.position.name: round(e.value / n, 6) for e in others if (n := e.position.quantity)
    }


def standing(inputs: ClientInputs) -> Standing:
    now, has_goal = present_portfolio(inputs), inputs.client.has_own_goal(inputs.today)
    return Standing(
        value=round(now.total, 2),
        mix={name.capitalize(): share for name, share in now.classes._asdict().items()},
        level=client_mandate(inputs).risk_level,
        chance=goal_projection(inputs).chance if has_goal else None,
    )


def orders_of(orders: Orders) -> tuple[ApprovedOrder, ...]:
    """Today's orders, each with its lots and with what to check before it is placed."""
    lots, cautions = defaultdict(list), defaultdict(list)
    for advice in orders.accounts:
        for each in advice.cautions:
            cautions[advice.account.name, each.symbol].append(each.brief)
    for sale in orders.sales:
        fields = {name: getattr(sale, name) for name in ApprovedLot.model_fields}
        fields["tax"] = None if math.isnan(sale.tax) else sale.tax
        lots[sale.account, sale.symbol, "sell"].append(ApprovedLot(**fields))
    return tuple(
        ApprovedOrder(
            account=(name := advice.account.name),
            cautions=tuple(cautions[name, order.symbol]),
            lots=tuple(lots[name, order.symbol, order.action]),
            **order._asdict(),
        )
        for advice in orders.accounts
        for order in advice.orders
    )


def are_the_same(one: Sequence[ApprovedOrder], other: Sequence[ApprovedOrder]) -> bool:
    """Whether they would place the same orders, whatever the prices."""
    first, second = (
        sorted((e.account, e.symbol, e.action, e.shares) for e in each) for each in (one, other)
    )
    return first == second
