"""Monday morning's list: which households need attention, and why."""

import sys
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from types import MappingProxyType
from typing import NamedTuple

from cachetools import LRUCache

from roboadvisor._support.errors import InputError
from roboadvisor.households.client import Client
from roboadvisor.households.firm import NOTHING_ENTERED, EnteredFunds
from roboadvisor.households.required import required_distributions
from roboadvisor.households.settings import SkippedOrder
from roboadvisor.households.transfers import own_deposits
from roboadvisor.market.prices import Prices, Source
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_mandate, client_orders, trade_warnings
from roboadvisor.planning.valuations import present_value
from roboadvisor.practice import fills
from roboadvisor.practice.approval import approve, inputs_with_record, still_open
from roboadvisor.practice.open_orders import LastOrders, last_orders
from roboadvisor.practice.record import ApprovedOrder, Recorded, orders_of
from roboadvisor.practice.store import ConflictError, Listed, Practice, SavedClient
from roboadvisor.practice.tax_year import bears_on_tax_since
from roboadvisor.practice.twins import Twin, held_twice
from roboadvisor.trading.notices import account_notices, household_notices, skipped_orders
from roboadvisor.trading.orders import Orders
from roboadvisor.trading.price_list import STALE_AFTER_DAYS
from roboadvisor.trading.rebalancer import PricingContext
from roboadvisor.trading.unknown import Unknown, unknown_holdings

REVIEW_AFTER = timedelta(365)
_REMINDS_FROM = 10  # the month from which a required distribution is pressing
_KEPT_PRICES = 16  # a firm's models may each have funds of their own
OPEN = "open orders"
NO_TWINS: Mapping[str, Sequence[Twin]] = MappingProxyType({})

PricesFor = Callable[[Client], Prices]


class Priced(NamedTuple):
    """The prices that a household was planned on."""

    source: Source
    day: date
    staleness: str | None


@dataclass(frozen=True, slots=True)
class Finding:
    """What the list shows of a household. Its full result is too large to keep for thousands."""

    id: str
    revision: int
    name: str
    reasons: tuple[str, ...] = ()
    problem: str = ""  # why it has no plan
    waiting: LastOrders | None = None  # if any is open
    twins: tuple[Twin, ...] = ()
    orders: tuple[ApprovedOrder, ...] = ()
    value: float | None = None
    drift: float | None = None
    tax: float | None = None
    gain: float | None = None
    level: int | None = None  # in effect
    skipped: tuple[SkippedOrder, ...] = ()  # today's
    priced: Priced | None = None
    warnings: tuple[str, ...] = ()
    unknown: tuple[Unknown, ...] = ()
    symbols: tuple[str, ...] = ()  # in capitals; what the firm enters for one of them outdates it

    @property
    def currency(self) -> str:
        return self.priced.source.currency if self.priced else "USD"

    @property
    def is_planned(self) -> bool:
        """Whether it has today's orders, even if those are none."""
        return not (self.problem or self.waiting)

    @property
    def traded(self) -> float:
        return sum(order.amount for order in self.orders)

    @property
    def needs_attention(self) -> bool:
        return bool(self.reasons or self.problem)


def examine_all(
    practice: Practice,
    listed: Sequence[Listed],
    prices_for: PricesFor,
    today: date,
    twins: Mapping[str, Sequence[Twin]] = NO_TWINS,
    entered: EnteredFunds = NOTHING_ENTERED,
    change: Callable[[Client], Client] | None = None,
) -> Iterator[Finding]:
    """Plans each household in turn, unless it has open orders or an account may be another's.

    Each gets the orders of its own page, whoever was planned before. With a `change`, those are
    of the client as it would leave them, and nothing is saved.
    """
    examiner = _Examiner(prices_for, today, entered)
    for each in listed:
        own = tuple(twins.get(each.id, ()))
        try:
            saved = practice.load(each.id)
            saved = replace(saved, client=change(saved.client)) if change else saved
            record = practice.record(each.id, bears_on_tax_since(today))
        except InputError as error:  # one client who cannot be read must not stop the others
            yield Finding(each.id, each.revision, each.name, (), str(error), twins=own)
        else:
            yield examiner.finding(saved, record, own)


class _Examiner:
    """Keeps what households on the same prices can share."""

    def __init__(self, prices_for: PricesFor, today: date, entered: EnteredFunds) -> None:
        self._prices_for, self._today, self._entered = prices_for, today, entered
        self._contexts = LRUCache[Hashable, PricingContext](_KEPT_PRICES)

    def finding(
        self, saved: SavedClient, record: Sequence[Recorded], twins: tuple[Twin, ...]
    ) -> Finding:
        client, today = saved.client, self._today
        found = Finding(
            *(saved.id, saved.revision, saved.name),
            reasons=tuple(_reminders(saved, record, today)),
            symbols=tuple({sys.intern(name.upper()) for name in client.symbols}),
            skipped=client.skipped_on(today),
        )
        if twins:
            return self._unplanned(replace(found, problem=held_twice(twins), twins=twins), client)
        if entry := fills.open_entry(record, client):
            waiting = last_orders(saved, record, self._entered)
            is_overdue = (today - entry.last_sent).days > STALE_AFTER_DAYS
            required = tuple(_required(client, today))
            is_listed = is_overdue or required
            problem = waiting.withheld or (still_open(entry, client) if is_listed else "")
            reasons = (OPEN, *required) if problem else ()
            return self._unplanned(
                replace(found, reasons=reasons, problem=problem, waiting=waiting), client
            )
        try:
            prices = self._prices_for(client)
            inputs = self._sharing(inputs_with_record(client, record, prices, today, self._entered))
            found = _with_standing(found, inputs)
            listed = inputs.price_list
            found = replace(
                found, priced=Priced(listed.source, listed.day, listed.staleness(today))
            )
            if client.accounts:
                listed.require_real(client.accounts)
            found = replace(
                found, unknown=tuple(unknown_holdings(listed, client.accounts, client.choices))
            )
            orders = client_orders(inputs)
            return replace(
                found,
                reasons=(*reasons_to_trade(orders), *found.reasons),
                orders=orders_of(orders),
                drift=max(each.drift for each in orders.rebalances),
                gain=orders.bill.gain if orders.bill else None,
                tax=orders.whole_tax,
                warnings=tuple(_warnings(inputs)),
            )
        except InputError as error:
            return replace(found, problem=error.on_screen)

    def _unplanned(self, found: Finding, client: Client) -> Finding:
        with suppress(InputError):
            inputs = ClientInputs(
                client, self._prices_for(client), self._today, entered=self._entered
            )
            return _with_standing(found, self._sharing(inputs))
        return found

    def _sharing(self, inputs: ClientInputs) -> ClientInputs:
        prices = inputs.prices
        if (key := (prices.key, *prices.unadjusted.items())) not in self._contexts:
            self._contexts[key] = inputs.context
        return replace(inputs, shared=self._contexts[key])


def _with_standing(found: Finding, inputs: ClientInputs) -> Finding:
    """Its value and its level, as far as they can be had. Neither needs any orders."""
    value = level = None
    with suppress(InputError):
        value = present_value(inputs) if inputs.client.accounts else None
    with suppress(InputError):
        level = client_mandate(inputs).risk_level if inputs.client.risk_level else None
    return replace(found, value=value, level=level)


def approve_finding(
    practice: Practice,
    finding: Finding,
    prices_for: PricesFor,
    today: date,
    note: str = "",
    entered: EnteredFunds = NOTHING_ENTERED,
) -> None:
    """Approves the orders that the list showed, and no others."""
    saved = practice.load(finding.id)
    if finding.problem:
        raise InputError(finding.problem)
    record = practice.record(saved.id, bears_on_tax_since(today))
    inputs = inputs_with_record(saved.client, record, prices_for(saved.client), today, entered)
    if saved.revision != finding.revision or orders_of(client_orders(inputs)) != finding.orders:
        raise ConflictError("The client or the prices changed after the list was made; look again.")
    approve(practice, saved, inputs, reason_for(finding.reasons, note))


def reason_for(reasons: Sequence[str], note: str) -> str:
    """An entry's reason: what was found, then the advisor's own words."""
    found = "; ".join(reasons)
    sentence = f"{found[0].upper()}{found[1:]}." if found else ""
    return f"{sentence} {note}".strip() or "Reviewed."


def reasons_to_trade(orders: Orders) -> list[str]:
    accounts, rebalancer = orders.accounts, orders.rebalances[0].rebalancer
    has_orders = any(each.orders for each in accounts)
    deposits = own_deposits(orders.household.traded).values()
    receiving = {transfer.to for each in accounts for transfer in each.account.transfers}
    is_idle = (
        state.cash_is_due and state.cash >= state.smallest_trade and bought.any()
        for each in orders.rebalances
        for state, bought in zip(each.given.accounts, each.trades.bought, strict=True)
        if state.name not in receiving
    )
    found = {
        "outside the bands": any(each.decision.breach for each in orders.rebalances),
        "a conversion": bool(orders.distributed.converted),
        "cash to place": any(is_idle) or any(deposit > 0 for deposit in deposits),
        "a withdrawal": any(deposit < 0 for deposit in deposits) or bool(orders.distributed.paid),
        "cash to raise": any(each.valued.cash < each.account.least_cash for each in accounts),
        "a holding to sell": has_orders and any(each.valued.to_sell for each in accounts),
        "a loss to harvest": any(sale.harvested for sale in orders.sales),
        "a glide's next step": has_orders and rebalancer.is_gliding,
    }
    reasons = [reason for reason, is_so in found.items() if is_so]
    if has_orders and not reasons:  # no order may hide among the quiet households
        has_bands = rebalancer.policy.bands
        reasons = [
            "the plan has trades" if has_bands else "no bands are set, so any drift is traded"
        ]
    if skipped_orders(orders.household):  # or what was only put off would seem to be done
        reasons.append("an order was skipped")
    return reasons


def _warnings(inputs: ClientInputs) -> list[str]:
    """What the client's own page says beside their orders."""
    orders = client_orders(inputs)
    said = household_notices(orders)
    said += [notice for each in orders.accounts for notice in account_notices(each)]
    return list(dict.fromkeys([*trade_warnings(inputs), *said]))


def _reminders(saved: SavedClient, record: Sequence[Recorded], today: date) -> Iterator[str]:
    days = (a.as_of or saved.holdings_changed for a in saved.client.accounts if not a.left_out)
    if (today - min(days, default=today)).days > STALE_AFTER_DAYS:
        yield "old holdings"
    if today - (record[-1].entry.day if record else saved.added) >= REVIEW_AFTER:
        yield "a review is due"
    yield from _required(saved.client, today)


def _required(client: Client, today: date) -> Iterator[str]:
    if today.month >= _REMINDS_FROM:
        required = required_distributions(client.people, client.accounts, today)
        if any(each.short for each in required):
            yield "short of a required distribution"
        elif any(each.amount is None for each in required):
            yield "a required distribution is not known"
