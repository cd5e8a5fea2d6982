"""The record of advice, as tables and in words."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta

import pandas as pd

from roboadvisor._support.errors import quoted
from roboadvisor._support.formatting import (
    DASH,
    cents,
    exact,
    figure,
    listing,
    long_date,
)
from roboadvisor.households.model_portfolio import LONGEST_NAME
from roboadvisor.households.settings import Approved
from roboadvisor.practice.fills import Fill
from roboadvisor.practice.record import ApprovedOrder, Recorded
from roboadvisor.report import trades
from roboadvisor.tax.wash_sales import WASH_DAYS

_EVENTS = {"exported": "Exported", "not placed": "Cancelled", "placed": "Reopened"}


def moment(made: datetime) -> str:
    return f"{long_date(made)} at {made:%H:%M}"


def orders_table(orders: Sequence[ApprovedOrder], currency: str) -> pd.DataFrame:
    table = trades.orders_table([each.order for each in orders], currency)
    table.insert(0, "Account", [each.account for each in orders])
    labels = [trades.order_label(each.order, "; ".join(each.cautions)) for each in orders]
    return table.set_axis(labels)


def fills_table(fills: Sequence[Fill], currency: str) -> pd.DataFrame:
    table = orders_table([each.order for each in fills], currency)
    table.insert(1, "Status", list(map(_status, fills)))  # in view on a phone
    return table


def history_table(judged: Sequence[tuple[Recorded, Sequence[Fill]]]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Approved": moment(recorded.entry.made),
            "Model": f"{own.name}, v{own.version}" if (own := recorded.client.follows) else DASH,
            "Reason": recorded.entry.reason,
            "Orders": _outcome(fills),
            "Value": figure(recorded.entry.standing.value, "money", recorded.entry.currency),
            "Estimated tax": figure(recorded.entry.tax, "money", recorded.entry.currency),
        }
        for recorded, fills in judged
    )


def holdings_table(recorded: Recorded) -> pd.DataFrame:
    """What was held on the day, at the prices that the advice used."""
    prices, currency = recorded.entry.prices, recorded.entry.currency
    rows = []
    for account in recorded.client.accounts:
        for each in account.positions:
            price = prices.get(each.name) if each.quantity else None
            value = price * (each.quantity or 0.0) if price else each.value
            rows.append(
                {
                    "Holding": each.name,
                    "Account": account.name,
                    "Shares": exact(each.quantity) if each.quantity else DASH,
                    "Price": trades.price_text(price, currency) if price else DASH,
                    "Value": DASH if value is None else cents(value, currency),
                }
            )
    return pd.DataFrame(rows)


def entry_sentence(recorded: Recorded) -> str:
    entry, model = recorded.entry, recorded.client.follows
    under = (
        f"under version {model.version} of {quoted(model.name, LONGEST_NAME)}, " if model else ""
    )
    level = f"risk level {entry.standing.level}" if entry.standing.level else "no risk level"
    said = [
        f"Approved on {moment(entry.made)}, {under}at {level} and the prices of "
        f"{long_date(entry.price_day)} ({entry.source}), with roboadvisor {entry.version}."
    ]
    if entry.orders and entry.tax is not None:
        gain, tax = (figure(each, "money", entry.currency) for each in (entry.gain, entry.tax))
        said.append(f"The net gain was put at {gain}, and the tax at {tax}.")
    said += [f"{_EVENTS[e.kind]}: {moment(e.made)}." for e in recorded.events if e.kind in _EVENTS]
    return " ".join(said)


def approved_sentence(approved: Approved, currency: str) -> str:
    """What the record adds to the gains and the sales at a loss that were entered."""
    said = []
    if approved.gains:
        gains = figure(approved.gains, "money", currency)
        said.append(f"This year's approved orders add {gains} to the gains; do not enter it again.")
    if barred := [
        f"{sale.symbol} until {long_date(sale.day + timedelta(WASH_DAYS + 1))}"
        for sale in approved.loss_sales
    ]:
        said.append(f"Approved sales at a loss bar buying {listing(barred)}.")
    return " ".join(said)


def repeat_warning(name: str, exports: Sequence[datetime]) -> str:
    return (
        f"{name}: orders like these were exported on {listing(map(moment, exports), most=3)}. "
        "Make sure that these do not repeat them."
    )


def _status(fill: Fill) -> str:
    if fill.status == "filled":
        return "Appears filled"
    if not fill.share:
        return fill.status.capitalize()
    part = f"{max(fill.share, 0.01):.0%} filled"
    return f"Open, {part}" if fill.status == "open" else f"Appears {part}"


def _outcome(fills: Sequence[Fill]) -> str:
    times = Counter(each.status for each in fills)
    return ", ".join(f"{number} {status}" for status, number in times.items()) or "None"
