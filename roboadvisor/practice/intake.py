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
from roboadvisor.practice.store import Listed, Practice, together
from roboadvisor.practice.table_settings import with_settings
from roboadvisor.practice.update import Update, update_from
from roboadvisor.readers.account_table import NO_TABLE, AccountTable, Row
from roboadvisor.readers.holdings.names import cleaned
from roboadvisor.trading.account_settings import match_rows
from roboadvisor.trading.grouping import group_accounts, refusals
from roboadvisor.trading.kinship import MAX_ACCOUNTS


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
    """A new household follows `model`, unless the table of settings names another."""
    intake, left = Intake(), _with_households(files.export, files.table)
    for practice in practices:
        update = intake.updates[practice] = update_from(
            practice, left, today, on_progress, files.given
        )
        left = replace(left, accounts=tuple(update.new), notices=())
        intake.problems |= update.problems
        intake.notices += update.notices
    intake.new, intake.notices = list(left.accounts), [*intake.notices, *files.table.notices]
    everyone = {practice: practice.listed() for practice in practices}
    unclaimed = _set_the_saved(intake, everyone, files, prices, today)
    known = [each for listed in everyone.values() for each in listed]
    _create(intake, left, unclaimed, known, files, model, prices, today)
    _name_the_models(intake, practices)
    return intake


def _name_the_models(intake: Intake, practices: Sequence[Practice]) -> None:
    """Settings that no model has make a new one, which is said before it is done."""
    models = {name: each for own in practices[::-1] for name, each in own.models.all().items()}
    known = set(models)

    def settle(client: Client) -> Client:
        model = followed(client.model, models)
        models.setdefault(model.name, SavedModel.first(model))
        return client.following(model)

    intake.households = list(map(settle, intake.households))
    for update in intake.updates.values():
        update.edits = [(before, settle(after)) for before, after in update.edits]
    if new := [quoted(name, LONGEST_NAME) for name in models if name not in known]:
        intake.notices.append(f"No model has their settings, so this adds {listing(new)}.")


def _with_households(export: Holdings, table: AccountTable) -> Holdings:
    rows = match_rows(table, (each.name for each in export.accounts)).rows
    named = {name: dict(row).get("household") for name, row in rows.items()}
    accounts = (
        replace(each, household=cleaned(own)) if (own := named.get(each.name)) else each
        for each in export.accounts
    )
    return replace(export, accounts=tuple(accounts))


def _set_the_saved(
    intake: Intake,
    everyone: Mapping[Practice, Sequence[Listed]],
    files: Files,
    prices: Prices,
    today: date,
) -> AccountTable:
    """Applies the rows for the accounts of known households, and returns the other rows."""
    if (table := files.table) is NO_TABLE:
        return table
    owners = []
    for practice, listed in everyone.items():
        updated = {key: client for key, (_, client) in intake.updates[practice].clients.items()}
        for each in (each for each in listed if not each.archived):
            names = [a.name for a in updated[each.id].accounts] if each.id in updated else None
            owners += [(practice, each.id, name) for name in names or each.accounts]
    times = Counter(name for *_, name in owners)
    matches = match_rows(table, [*times, *(each.name for each in intake.new)])
    rows, faulty = defaultdict[tuple[Practice, str], dict[str, Row]](dict), set[str]()
    for practice, key, name in owners:
        problem = matches.problems.get(name)
        if name in matches.rows and times[name] > 1:
            problem = "Several households have an account of this name, so its row is not used."
        if problem:
            intake.problems[name] = problem
            faulty.add(key)
        elif name in matches.rows:
            rows[practice, key][name] = matches.rows[name]
    for (practice, key), own in rows.items():
        try:
            if key not in faulty:
                edit = partial(with_settings, rows=own, prices=prices, today=today)
                intake.updates[practice].change(practice, key, edit)
        except InputError as error:
            intake.problems |= dict.fromkeys(own, f"Its settings stay as they are. {error}")
    free = {row for row, fitting in matches.accounts.items() if times.keys().isdisjoint(fitting)}
    return replace(table, rows={name: row for name, row in table.rows.items() if name in free})


def _create(
    intake: Intake,
    new: Holdings,
    table: AccountTable,
    known: Sequence[Listed],
    files: Files,
    model: ModelPortfolio,
    prices: Prices,
    today: date,
) -> None:
    are_named = any(each.household for each in new.accounts)
    intake.may_be_one_family = 1 < len(new.accounts) <= MAX_ACCOUNTS and not are_named
    family = "New household" if intake.may_be_one_family and files.are_one_family else ""
    dated = (
        replace(each, as_of=each.as_of or today, household=each.household or family)
        for each in new.accounts
    )
    accounts = {each.name: each for each in dated}
    new = replace(new, accounts=tuple(accounts.values()))
    grouping = group_accounts(new, table, Mandate(model.scenario), prices, {})
    intake.problems = grouping.problems | intake.problems
    intake.notices += grouping.warnings
    intake.notices += assumed_types(a for each in grouping.households for a in each.accounts)
    rows = match_rows(table, [*accounts, *new.problems]).rows
    namesakes, blank = {spelled_plainly(e.name): e.name for e in known}, Client().following(model)
    for household in grouping.households:
        own = [accounts[each.name] for each in household.accounts]
        name = household.name or own[0].title
        try:
            if not family and (namesake := namesakes.get(spelled_plainly(name))):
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
