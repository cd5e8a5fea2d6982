"""Files that fill the Book: an export updates its households, and its new accounts become more."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from typing import NamedTuple

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.households.client import Client
from roboadvisor.households.household import Mandate
from roboadvisor.households.model_portfolio import LONGEST_NAME, ModelPortfolio
from roboadvisor.households.positions import LONGEST_TEXT, Account, Holdings, assumed_types
from roboadvisor.market.prices import Prices
from roboadvisor.practice.models import SavedModel, followed
from roboadvisor.practice.search import spelled_plainly
from roboadvisor.practice.settings_rows import completed
from roboadvisor.practice.store import ConflictError, Listed, Practice, together
from roboadvisor.practice.table_settings import with_settings
from roboadvisor.practice.update import Update, kept_apart, update_from
from roboadvisor.readers.account_table import NO_TABLE, AccountTable, Row
from roboadvisor.readers.holdings.names import cleaned
from roboadvisor.trading.account_settings import match_rows
from roboadvisor.trading.grouping import group_accounts, refusals
from roboadvisor.trading.kinship import MAX_ACCOUNTS

_ONE_FAMILY = "New household"


class Files(NamedTuple):
    """What was dropped, and what the advisor has said about it."""

    export: Holdings = Holdings(())
    table: AccountTable = NO_TABLE
    given: Mapping[str, str] = {}  # by a new account, the id of the household that it belongs to
    are_one_family: bool | None = None  # the new accounts, where the files do not say


@dataclass
class Intake:
    """What the files would do. Nothing is saved until it is applied."""

    updates: dict[Practice, Update] = field(default_factory=dict)
    known: dict[Practice, list[Listed]] = field(default_factory=dict)  # as it found them
    new: list[Account] = field(default_factory=list)  # that no household has yet
    households: list[Client] = field(default_factory=list)  # made of those
    problems: dict[str, str] = field(default_factory=dict)  # by an account that is left out
    notices: list[str] = field(default_factory=list)
    may_be_one_family: bool = False  # which must be asked, since wash sales rest on it

    @property
    def changed(self) -> int:
        return sum(len(each.clients) for each in self.updates.values())

    def apply(self, home: Practice, are_clients: bool, today: date) -> None:
        """Saves all of it or none. The new households go to `home`."""
        with together([*self.updates, home]):
            for practice, update in self.updates.items():
                if self.households and practice.listed() != self.known[practice]:
                    raise ConflictError("The Book has just been changed elsewhere; look again.")
                update.apply(practice, today)
            for client in self.households:
                home.add(client, today=today, prospect=not are_clients)


def intake_of(
    files: Files,
    practices: Sequence[Practice],
    model: ModelPortfolio,
    prices: Prices,
    today: date,
    on_progress: Callable[[int, int], None] | None = None,
) -> Intake:
    """A new household follows `model`, unless the files name another."""
    models = {name: each for own in practices[::-1] for name, each in own.models.all().items()}
    latest = {name: each.latest for name, each in models.items()}
    intake, left = Intake(known={each: each.listed() for each in practices}), files.export
    households = _households(completed(files.table, left, latest), left)
    for practice in practices:
        update = update_from(practice, left, today, on_progress, files.given, households)
        unread = {name: left.problems[name] for name in update.new_and_unread}
        left = replace(left, accounts=tuple(update.new), problems=unread, notices=())
        intake.updates[practice] = update
        intake.problems |= update.problems
        intake.notices += update.notices
    intake.new = list(left.accounts)
    # Only a table changes a known household's settings, and never each week's export.
    unclaimed = _set_the_known(intake, completed(files.table, Holdings(()), latest), prices, today)
    table = completed(
        _as_written(files.table, unclaimed), _with_family(intake, left, files, households), latest
    )
    intake.notices += table.notices
    _create(intake, left, table, model, prices, today)
    _name_the_models(intake, models)
    return intake


def _households(table: AccountTable, export: Holdings) -> dict[str, str]:
    """By each account of the export for which the files name one."""
    rows = match_rows(table, [*(each.name for each in export.accounts), *export.problems]).rows
    return {name: cleaned(own) for name, row in rows.items() if (own := dict(row).get("household"))}


def _as_written(table: AccountTable, rows: set[str]) -> AccountTable:
    return replace(table, rows={name: row for name, row in table.rows.items() if name in rows})


def _with_family(
    intake: Intake, new: Holdings, files: Files, households: Mapping[str, str]
) -> Holdings:
    """With what the export says of the new accounts alone, and whose the advisor says they are."""
    names = [*(each.name for each in new.accounts), *new.problems]
    are_few = bool(new.accounts) and 1 < len(names) <= MAX_ACCOUNTS
    intake.may_be_one_family = are_few and households.keys().isdisjoint(names)
    family = {"household": _ONE_FAMILY} if intake.may_be_one_family and files.are_one_family else {}
    return replace(new, stated={name: {**new.stated.get(name, {}), **family} for name in names})


def _set_the_known(intake: Intake, table: AccountTable, prices: Prices, today: date) -> set[str]:
    """Applies the rows for the accounts of known households, and names the other rows."""
    owners = []
    for practice, listed in intake.known.items() if table.rows else ():
        updated = {key: client for key, (_, client) in intake.updates[practice].clients.items()}
        for each in (each for each in listed if not each.archived):
            names = [a.name for a in updated[each.id].accounts] if each.id in updated else None
            owners += [(practice, each, name) for name in names or each.accounts]
    times = Counter(name for *_, name in owners)
    matches = match_rows(table, [*times, *(each.name for each in intake.new)])
    rows, faulty = defaultdict[tuple[Practice, str], dict[str, Row]](dict), set[str]()
    members = defaultdict[str, set[Listed]](set)
    for practice, owner, name in owners:
        problem = matches.problems.get(name)
        if name in matches.rows and times[name] > 1:
            problem = "Several households have an account of this name, so its row is not used."
        if problem:
            intake.problems[name] = problem
            faulty.add(owner.id)
        elif name in matches.rows:
            row = dict(matches.rows[name])
            members[cleaned(row.pop("household", ""))].add(owner)
            rows[practice, owner.id][name] = tuple(row.items())
    intake.notices += [
        kept_apart(name, own) for name, own in members.items() if name and len(own) > 1
    ]
    for (practice, key), own_rows in rows.items():
        try:
            if key not in faulty:
                edit = partial(with_settings, rows=own_rows, prices=prices, today=today)
                intake.updates[practice].change(practice, key, edit)
        except InputError as error:
            intake.problems |= dict.fromkeys(own_rows, f"Its settings stay as they are. {error}")
    return {row for row, fitting in matches.accounts.items() if times.keys().isdisjoint(fitting)}


def _create(
    intake: Intake,
    new: Holdings,
    table: AccountTable,
    model: ModelPortfolio,
    prices: Prices,
    today: date,
) -> None:
    accounts = {each.name: replace(each, as_of=each.as_of or today) for each in new.accounts}
    grouping = group_accounts(new, table, Mandate(model.scenario), prices, {})
    intake.problems = grouping.problems | intake.problems
    intake.notices += grouping.warnings
    intake.notices += assumed_types(a for each in grouping.households for a in each.accounts)
    rows, blank = match_rows(table, [*accounts, *new.problems]).rows, Client().following(model)
    known = (each.name for listed in intake.known.values() for each in listed)
    namesakes = {spelled_plainly(name): name for name in known if name != _ONE_FAMILY}
    for household in grouping.households:
        own = [accounts[each.name] for each in household.accounts]
        name = household.name or own[0].title
        try:
            if namesake := namesakes.get(spelled_plainly(name)):
                raise InputError(
                    f"The Book has a household called {quoted(namesake)}; give it these accounts, "
                    "or give them another household's name."
                )
            client = blank.model_copy(update={"name": name[:LONGEST_TEXT].strip()})
            client = client.with_holdings(Holdings(tuple(own)))
            stated = {each.name: rows[each.name] for each in own if each.name in rows}
            intake.households.append(with_settings(client, stated, prices, today))
        except InputError as error:
            intake.problems |= refusals(household.name, own, str(error))


def _name_the_models(intake: Intake, known: Mapping[str, SavedModel]) -> None:
    """Settings that no model has make a new one, which is said before it is done."""
    models = dict(known)

    def settle(client: Client) -> Client:
        model = followed(client.model, models)
        models.setdefault(model.name, SavedModel.first(model))
        return client.following(model)

    intake.households = list(map(settle, intake.households))
    for update in intake.updates.values():
        update.edits = [(before, settle(after)) for before, after in update.edits]
    if new := [quoted(name, LONGEST_NAME) for name in models if name not in known]:
        intake.notices.append(f"No model has their settings, so this adds {listing(new)}.")
