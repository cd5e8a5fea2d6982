"""Today's deposits, distributions and conversions: as cash, and once they are made or cleared."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from roboadvisor._support.errors import InputError
from roboadvisor.households.positions import (
    MAX_DOUBT,
    MAX_FORMER_FLOWS,
    Account,
    AccountType,
    EnteredFlow,
    MonthlyWithdrawal,
    Transfer,
    cash_held,
    shares_held,
)
from roboadvisor.tax.ages import early_penalty, penalty_ends

GOES_TO: dict[str, AccountType] = {"conversion": "tax-free", "distribution": "taxable"}
_IN_DOUBT = (
    "The distribution or conversion was entered before the latest positions, which may include it "
    "already; say whether it is still to come."
)


class Distributed(NamedTuple):
    """What leaves tax-deferred accounts today, all of which is ordinary income."""

    paid: float = 0.0  # with all that is withheld
    converted: float = 0.0
    withheld: float = 0.0
    penalty: float = 0.0
    may_be_early: bool = False  # some owner's age is not known

    @property
    def amount(self) -> float:
        return self.paid + self.converted


def owners_of(account: Account, people: int) -> list[int]:
    """The places of the people whose account it may be."""
    if people < 2 or account.owner == "client":
        return [0]
    return [1] if account.owner else [0, 1]


def with_transfers_made(accounts: Sequence[Account]) -> tuple[Account, ...]:
    """The accounts as the orders see them: each transfer is in the deposits of both its ends."""
    moved = _moved(accounts)
    return tuple(
        replace(a, deposit=round(a.deposit + moved[a.name], 2)) if a.name in moved else a
        for a in accounts
    )


def own_deposits(accounts: Sequence[Account]) -> dict[str, float]:
    """Of accounts `with_transfers_made`, each one's deposit without the transfers."""
    moved = _moved(accounts)
    return {each.name: round(each.deposit - moved.get(each.name, 0.0), 2) for each in accounts}


def distributed_today(
    accounts: Sequence[Account], born: Sequence[date], today: date
) -> Distributed:
    """Of accounts `with_transfers_made`. A plain withdrawal from such an account is one too."""
    paid = converted = withheld = early = 0.0
    deposits, may_be_early = own_deposits(accounts), False
    for account in (each for each in accounts if each.type == "tax-deferred"):
        own = max(-deposits[account.name], 0.0)
        own += sum(each.amount - each.converted for each in account.transfers)
        paid += own
        converted += sum(each.converted for each in account.transfers)
        withheld += sum(each.withheld for each in account.transfers)
        owners = owners_of(account, len(born)) if born else []
        are_young = {today < penalty_ends(born[owner]) for owner in owners}
        if are_young == {True}:
            early += own
        elif own and are_young != {False}:
            may_be_early = True
    return Distributed(paid, converted, withheld, early_penalty(early), may_be_early)


def require_usable_transfers(accounts: Sequence[Account]) -> None:
    by_name = {each.name: each for each in accounts}
    for source, transfer in ((each, own) for each in accounts for own in each.transfers):
        kind, receiver = GOES_TO[transfer.kind], by_name.get(transfer.to)
        if source.type != "tax-deferred":
            fault = "it is not tax-deferred"
        elif source.left_out:
            fault = "it is left out"
        elif not transfer.to and transfer.kind == "distribution":
            continue
        elif receiver is None or receiver.type != kind:
            fault = f"it needs a {kind} account to go to; choose one, or add one to the holdings"
        elif receiver.left_out:
            fault = f"{receiver.title} is left out"
        else:
            continue
        raise InputError(f"No {transfer.kind} can be made from {source.title}: {fault}.", "taxes")


def require_own_roth(accounts: Sequence[Account], people: int) -> None:
    """Nobody can convert into their partner's account."""
    by_name = {each.name: each for each in accounts}
    for source, transfer in ((a, each) for a in accounts for each in a.transfers if each.converted):
        receiver = by_name[transfer.to]
        if len({*owners_of(source, people), *owners_of(receiver, people)}) > 1:
            raise InputError(
                f"A conversion stays with its owner; say that {source.title} and {receiver.title} "
                "belong to the same person, or choose another account.",
                "taxes",
            )


def with_transfers_in_doubt(before: Sequence[Account], after: Sequence[Account]) -> list[Account]:
    """Newer positions at either end of a transfer may include it, which would count it twice."""
    if not any(each.transfers for each in after):
        return list(after)
    old, new = ({a.name: (shares_held(a), cash_held(a)) for a in e} for e in (before, after))
    changed = {name for name in new if new[name] != old.get(name)}
    changed |= {each.name for each in before if _IN_DOUBT in each.doubt}
    return [
        replace(a, doubt=f"{_IN_DOUBT} {a.doubt}".strip()[:MAX_DOUBT])
        if _IN_DOUBT not in a.doubt and any(changed & {a.name, each.to} for each in a.transfers)
        else a
        for a in after
    ]


def standing_flows(account: Account) -> list[EnteredFlow]:
    """Of a transfer to another of their accounts, only what is withheld leaves the household."""
    deposit = EnteredFlow("deposit", account.deposit, account.deposit_day)
    transfers = (
        EnteredFlow("transfer", -(each.withheld if each.to else each.amount), each.day)
        for each in account.transfers
    )
    return [each for each in (deposit, *transfers) if each.amount]


def with_deposit(account: Account, amount: float, today: date) -> Account:
    if amount == account.deposit:
        return account
    changed = replace(account, deposit=amount, deposit_day=today if amount else None)
    if amount and account.deposit_day == today:  # a correction
        return changed
    return _with_cleared(changed, standing_flows(replace(account, transfers=())), today)


def without_transfer(account: Account, transfer: Transfer, today: date) -> Account:
    others = tuple(each for each in account.transfers if each != transfer)
    own = standing_flows(replace(account, deposit=0.0, transfers=(transfer,)))
    return _with_cleared(replace(account, transfers=others), own, today)


def once_made(account: Account, today: date) -> Account:
    """The account after its deposit and its transfers, which then count in their year."""
    flows = (replace(each, until=today, outcome="made") for each in standing_flows(account))
    former = _latest(*account.former_flows, *flows)
    made = replace(account, deposit=0.0, deposit_day=None, transfers=(), former_flows=former)
    if account.type != "tax-deferred":
        return made
    own = [each for each in account.transfers if (each.day or today).year == today.year]
    paid = max(-account.deposit, 0.0) + sum(each.amount - each.converted for each in own)
    return _with_more_taken(made, today.year, paid, sum(each.converted for each in own))


def with_monthly(account: Account, amount: float, today: date) -> Account:
    """The account with another monthly withdrawal. What the last one has paid stays counted."""
    if (last := account.monthly) is None:
        return replace(account, monthly=MonthlyWithdrawal(amount, since=today) if amount else None)
    ended = EnteredFlow("monthly", -last.amount, last.since, today)
    account = replace(account, former_monthly=_latest(*account.former_monthly, ended))
    if account.type == "tax-deferred":
        account = _with_more_taken(account, today.year, last.paid_in(today.year, today.month))
    last_month = date.fromordinal(today.replace(day=1).toordinal() - 1)
    since = max(last.since or last_month, last_month)
    return replace(account, monthly=replace(last, amount=amount, since=since) if amount else None)


def _with_cleared(account: Account, flows: Iterable[EnteredFlow], today: date) -> Account:
    """They may have been made. One of today that no newer holdings followed was only a trial."""
    cleared = (
        replace(each, until=today, outcome="cleared in doubt" if account.doubt else "cleared")
        for each in flows
        if account.doubt or each.day != today
    )
    return replace(account, former_flows=_latest(*account.former_flows, *cleared))


def _latest(*flows: EnteredFlow) -> tuple[EnteredFlow, ...]:
    return flows[-MAX_FORMER_FLOWS:]


def _with_more_taken(account: Account, year: int, paid: float, converted: float = 0.0) -> Account:
    if not (paid or converted):
        return account
    known = account.year_of_distributions(year)
    more = replace(known, taken=known.taken + paid, converted=known.converted + converted)
    return replace(account, distributions=more)


def _moved(accounts: Sequence[Account]) -> dict[str, float]:
    moved = defaultdict[str, float](float)
    for account in accounts:
        for transfer in account.transfers:
            moved[account.name] -= transfer.amount
            moved[transfer.to] += transfer.amount - transfer.withheld
    return moved
