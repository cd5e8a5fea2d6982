"""Monday morning's list: which households need attention, and why."""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

from roboadvisor._support.errors import InputError
from roboadvisor.households.client import Client
from roboadvisor.households.firm import NOTHING_ENTERED, EnteredFunds
from roboadvisor.households.required import required_distributions
from roboadvisor.households.transfers import own_deposits
from roboadvisor.market.prices import Prices, Source
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders, trade_warnings
from roboadvisor.planning.portfolios import present_portfolio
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
from roboadvisor.trading.unknown import Unknown, unknown_holdings

REVIEW_AFTER = timedelta(365)
_REMINDS_FROM = 10  # the month from which a required distribution is pressing
OPEN = "open orders"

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
    priced: Priced | None = None
    warnings: tuple[str, ...] = ()
    unknown: tuple[Unknown, ...] = ()
    symbols: tuple[str, ...] = ()  # in capitals; what the firm enters for one of them outdates it

    @property
    def currency(self) -> str:
        return self.priced.source.currency if self.priced else "USD"

    @property
    def needs_attention(self) -> bool:
        return bool(self.reasons or self.problem)


def examine(
    practice: Practice,
    listed: Listed,
    prices_for: PricesFor,
    today: date,
    twins: Sequence[Twin] = (),
    entered: EnteredFunds = NOTHING_ENTERED,
) -> Finding:
    """Plans one household, unless it has open orders or an account may be another's."""
    try:
        saved = practice.load(listed.id)
        record = practice.record(listed.id, bears_on_tax_since(today))
    except InputError as error:  # one client who cannot be read must not stop the others
        return Finding(listed.id, listed.revision, listed.name, (), str(error), twins=tuple(twins))
    symbols = tuple({sys.intern(name.upper()) for name in saved.client.symbols})
    return replace(_examine(saved, record, prices_for, today, twins, entered), symbols=symbols)


def _examine(
    saved: SavedClient,
    record: Sequence[Recorded],
    prices_for: PricesFor,
    today: date,
    twins: Sequence[Twin],
    entered: EnteredFunds,
) -> Finding:
    who = saved.id, saved.revision, saved.name
    reminders = tuple(_reminders(saved, record, today))
    if twins:
        return Finding(*who, reminders, held_twice(twins), twins=tuple(twins))
    if entry := fills.open_entry(record, saved.client):
        waiting = last_orders(saved, record, entered)
        is_overdue = (today - entry.last_sent).days > STALE_AFTER_DAYS
        required = tuple(_required(saved.client, today))
        is_listed = is_overdue or required
        problem = waiting.withheld or (still_open(entry, saved.client) if is_listed else "")
        return Finding(*who, (OPEN, *required) if problem else (), problem, waiting)
    priced, unknown = None, tuple[Unknown, ...]()
    try:
        inputs = inputs_with_record(saved.client, record, prices_for(saved.client), today, entered)
        prices = inputs.price_list
        priced = Priced(prices.source, prices.day, prices.staleness(today))
        prices.require_real(saved.client.accounts)
        unknown = tuple(unknown_holdings(prices, saved.client.accounts, saved.client.choices))
        orders = client_orders(inputs)
        return Finding(
            *who,
            reasons=(*reasons_to_trade(orders), *reminders),
            orders=orders_of(orders),
            value=present_portfolio(inputs).total,
            drift=max(each.drift for each in orders.rebalances),
            tax=orders.whole_tax,
            priced=priced,
            warnings=tuple(_warnings(inputs)),
            unknown=unknown,
        )
    except InputError as error:
        return Finding(*who, reminders, error.on_screen, priced=priced, unknown=unknown)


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
