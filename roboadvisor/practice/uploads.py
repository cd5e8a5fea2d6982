"""Newer holdings for a saved client, set against what is known of them."""

from collections.abc import Sequence
from datetime import date

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import cents, iso
from roboadvisor.households.client import Client
from roboadvisor.households.positions import MAX_DOUBT, Account, Holdings, cash_held
from roboadvisor.households.transfers import with_transfers_made
from roboadvisor.practice.approval import with_first_trades_done
from roboadvisor.practice.filled_lots import with_lots_moved
from roboadvisor.practice.fills import LEEWAY, SETTLING, Fill, counterparts, fills, last_with_orders
from roboadvisor.practice.record import Recorded

_LEAST_CASH = 500.0  # a rebalance leaves less than this over


def with_newer_holdings(
    client: Client, holdings: Holdings, record: Sequence[Recorded], today: date | None = None
) -> Client:
    """As `Client.with_holdings`, where the lots and the cash must follow the approved orders."""
    newer, today = client.with_holdings(holdings), today or date.today()
    saved = {account.name: account for account in client.without_sample().accounts}
    for account in newer.accounts:
        if account.name in saved and (problem := why_older(account, saved[account.name])):
            raise InputError(f"{account.title}: {problem} To use it, remove the account first.")
    if (last := last_with_orders(record)) is None:
        return newer
    newer = with_lots_moved(client, newer, holdings, last, today)
    own, latest = fills(last, newer.accounts), counterparts(last.client.accounts, newer.accounts)
    for then in with_transfers_made(last.client.accounts):
        if (new := latest.get(then.name)) is None or new == saved.get(new.name):
            continue
        day = new.as_of or today
        recent = (each for each in own if day - (each.day or day) <= SETTLING)
        months = (day - (then.as_of or last.entry.day)).days // 28 + 1
        filled = [each for each in recent if each.order.account == then.name]
        if doubt := _doubt_of_cash(then, new, filled, months):
            newer = newer.with_account(new.name, doubt=f"{doubt} {new.doubt}".strip()[:MAX_DOUBT])
    return with_first_trades_done(client, newer, last)


def why_older(new: Account, saved: Account) -> str:
    """Says so, if it is. Older holdings lack the orders since, which would be planned again."""
    if new.as_of and saved.as_of and new.as_of < saved.as_of:
        return f"The file is from {iso(new.as_of)}, and the saved holdings from {iso(saved.as_of)}."
    return ""


def _doubt_of_cash(then: Account, new: Account, own: Sequence[Fill], months: int) -> str:
    """A custodian may list a trade's shares at once, and its cash only when that has settled.

    `months` is the most monthly withdrawals that can have been paid meanwhile.
    """
    raised = sum(e.share * e.order.amount * (1 if e.order.action == "sell" else -1) for e in own)
    if abs(raised) < _LEAST_CASH:
        return ""
    change, leeway = cash_held(new) - cash_held(then), LEEWAY * abs(raised)
    monthly = then.monthly.amount if then.monthly else 0.0
    changes = [change + paid * monthly for paid in range(max(months, 0) + 1)]
    is_invested = then.deposit > 0 and abs(change - raised - then.deposit) < leeway
    is_paid_out = monthly and any(abs(each - raised) < leeway for each in changes)
    unmoved = min(min(abs(each), abs(each - then.deposit)) for each in changes)
    if is_invested or is_paid_out or unmoved > leeway:
        return ""
    verb = "brought in" if raised > 0 else "spent"
    return (
        f"The orders that it shows {verb} about {cents(abs(raised))}, and its cash does not show "
        "that. If they have not settled, correct the cash or bring later holdings."
    )
