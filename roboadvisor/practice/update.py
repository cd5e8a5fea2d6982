"""One export from the custodian, set against the saved accounts by their numbers."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from operator import itemgetter
from typing import NamedTuple

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.households.client import Client
from roboadvisor.households.known_accounts import under_known_names
from roboadvisor.households.lots import without_lots
from roboadvisor.households.matching import AccountIndex
from roboadvisor.households.positions import DEFAULT_ACCOUNT, MAX_DOUBT, Account, Holdings
from roboadvisor.practice.store import Listed, Practice, SavedClient
from roboadvisor.practice.tax_year import bears_on_tax_since
from roboadvisor.practice.twins import Owned
from roboadvisor.practice.uploads import why_older, with_newer_holdings


class AccountChange(NamedTuple):
    client: str
    before: Account
    after: Account


@dataclass
class Update:
    """What an export would do. Nothing is saved until it is applied."""

    # By id: before, and after.
    clients: dict[str, tuple[SavedClient, Client]] = field(default_factory=dict)
    edits: list[tuple[Client, Client]] = field(default_factory=list)  # that are not the export's
    matched: list[AccountChange] = field(default_factory=list)
    new: list[Account] = field(default_factory=list)  # that no client has, or is given
    new_and_unread: list[str] = field(default_factory=list)
    missing: list[Owned] = field(default_factory=list)
    problems: dict[str, str] = field(default_factory=dict)  # by an account that is not updated
    notices: list[str] = field(default_factory=list)

    def change(self, practice: Practice, key: str, edit: Callable[[Client], Client]) -> None:
        """Adds another change of a client, on top of what the export does to them."""
        saved, client = self.clients.get(key) or ((own := practice.load(key)), own.client)
        if (edited := edit(client)) != client:
            self.clients[key] = saved, edited
            self.edits.append((client, edited))

    def apply(self, practice: Practice, today: date) -> None:
        """Saves all of it, or none if any client has been changed meanwhile."""
        with practice.database.transaction():
            for saved, client in self.clients.values():
                practice.save(saved, client, today)


def update_from(
    practice: Practice,
    export: Holdings,
    today: date,
    on_progress: Callable[[int, int], None] | None = None,
    given: Mapping[str, str] | None = None,
    households: Mapping[str, str] | None = None,
) -> Update:
    """`given` has the id of the client to whom the advisor gives each new account.

    `households` are those that the files name, by account. A new one joins its household's client.
    """
    clients = practice.listed()
    everyone = [Owned(each, name) for each in clients for name in each.accounts]
    active = {each.id for each in clients if not each.archived}
    names = [*(account.name for account in export.accounts), *export.problems]
    owners = _owners(names, [(each.name, each) for each in everyone])
    if strangers := [name for name in names if not owners[name]]:
        claimed = {owner for found in owners.values() for owner in found}
        owners |= _owners(strangers, _former_names(practice, set(everyone) - claimed))
    members = defaultdict[str, set[Listed]](set)
    for name, household in (households or {}).items():
        members[household] |= {each.client for each in owners.get(name, ())}
    with_one = {name: min(own).id for name, own in members.items() if len(own) == 1}
    joining = {name: with_one[own] for name, own in (households or {}).items() if own in with_one}
    given = joining | dict(given or {})
    given = {name: key for name, key in given.items() if key in active}
    update = Update(problems=dict(export.problems), notices=list(export.notices))
    update.notices += [kept_apart(name, own) for name, own in members.items() if len(own) > 1]
    claims = Counter(owner for found in owners.values() for owner in found)
    unclaimed = (each for each in everyone if not (claims[each] or each.client.archived))
    update.missing = list(unclaimed) if names else []
    by_client = defaultdict(list)
    for account in export.accounts:
        if account.name == DEFAULT_ACCOUNT:
            update.problems[account.name] = (
                "The file names no account; add a column “account”, or use the client's own page."
            )
        elif not (found := owners[account.name]) and account.name in given:
            by_client[given[account.name]].append(account)
        elif not found:
            update.new.append(account)
        elif problem := _doubt(found, claims):
            update.problems[account.name] = problem
        else:
            by_client[found[0].client.id].append(replace(account, name=found[0].name))
    for name, problem in export.problems.items():  # its client must not trade as if all were known
        doubt = f"The custodian's last export of it could not be read. {problem}"[:MAX_DOUBT]
        if (found := owners[name]) and not _doubt(found, claims):
            by_client[found[0].client.id].append(Account(found[0].name, doubt=doubt))
        elif not found and name in given:
            by_client[given[name]].append(Account(name, doubt=doubt))
        elif not found:
            update.new_and_unread.append(name)
    for done, (key, accounts) in enumerate(by_client.items()):
        if on_progress:
            on_progress(done, len(by_client))
        _add_client(update, practice, key, accounts, today)
    return update


def _owners(names: Iterable[str], known: Iterable[tuple[str, Owned]]) -> dict[str, list[Owned]]:
    """The saved accounts that each name may stand for. An archived twin gives way."""
    index, owners = AccountIndex(known, itemgetter(0)), {}
    for name in names:
        fitting = list(dict.fromkeys(owned for _, owned in index.fitting(name)))
        owners[name] = [each for each in fitting if not each.client.archived] or fitting
    return owners


def kept_apart(household: str, clients: Iterable[Listed]) -> str:
    return (
        f"The files put {listing(sorted(each.name for each in clients))} in one household, "
        f"{quoted(household)}. The Book moves no account, so no wash sale is checked between them; "
        "to join them, keep all their accounts under one."
    )


def _former_names(practice: Practice, missing: set[Owned]) -> Iterator[tuple[str, Owned]]:
    """An account that the advisor has renamed still has its old name at the custodian."""
    for listed in sorted({each.client for each in missing}):
        for account in practice.load(listed.id).client.accounts:
            if (owned := Owned(listed, account.name)) in missing:
                yield from ((old, owned) for old in set(account.former_names) - {DEFAULT_ACCOUNT})


def _doubt(found: Sequence[Owned], claims: Counter[Owned]) -> str:
    if len(found) > 1:
        fitting = (f"{quoted(each.name)} of {each.client.name}" for each in found)
        return f"It may be {listing(fitting, 'or', 4)}; save each under its full number."
    client, name = found[0]
    if client.archived:
        return f"It is an account of {client.name}, who is archived."
    if claims[found[0]] > 1:
        return (
            f"More than one account of the file may be {quoted(name)} of {client.name}; save it "
            "under its full number."
        )
    return ""


def _add_client(
    update: Update, practice: Practice, key: str, accounts: Sequence[Account], today: date
) -> None:
    saved, usable = practice.load(key), []
    before = {account.name: account for account in saved.client.accounts}
    # A made-up client stays one, and keeps their made-up answers.
    client = saved.client.model_copy(update={"sample": False})
    for account in under_known_names(Holdings(tuple(accounts)), client.accounts).accounts:
        if account.name not in before and saved.client.sample:
            update.problems[account.name] = f"{saved.name} is made up; give it to a real client."
            continue
        if account.doubt and not account.positions:
            more = [] if account.name in before else [account]
            client = client.replace(accounts=[*client.accounts, *more])
            client = client.with_account(account.name, doubt=account.doubt)
            continue
        known = before.setdefault(account.name, Account(account.name)).as_of
        if problem := why_older(account, before[account.name]):
            update.problems[account.name] = problem
            continue
        # A file without a date is taken for today's, unless it is the last one again.
        is_again = without_lots(account.positions) == without_lots(before[account.name].positions)
        usable.append(replace(account, as_of=account.as_of or (known if is_again else today)))
    record = practice.record(key, bears_on_tax_since(today))
    try:
        if usable:
            client = with_newer_holdings(client, Holdings(tuple(usable)), record, today)
    except InputError as error:
        update.problems |= {account.name: str(error) for account in usable}
        return
    client = client.model_copy(update={"sample": saved.client.sample})
    after = {account.name: account for account in client.accounts}
    update.matched += [AccountChange(saved.name, before[a.name], after[a.name]) for a in usable]
    update.notices += [n for n in client.holdings_notices if n not in saved.client.holdings_notices]
    if client != saved.client:
        update.clients[key] = saved, client
