"""The visit's client and book. They live in its session alone: in no link, cache or file."""

import time
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

from roboadvisor.advice.account_table import NO_TABLE, AccountTable
from roboadvisor.advice.book import Book
from roboadvisor.advice.client import Client
from roboadvisor.advice.consultation import Consultation
from roboadvisor.advice.holdings.headings import ColumnChoice
from roboadvisor.advice.holdings.positions import Holdings
from roboadvisor.advice.holdings.preview import Preview
from roboadvisor.advice.outside import Choice
from roboadvisor.advice.terms import TradeRules
from roboadvisor.advice.valuation import Outsider
from roboadvisor.scenario import Scenario
from roboadvisor.ui.visit import Visit, current, kept

CLIENT_UPLOAD = "holdings_file"  # the key of the Client page's drop zone
_FOR_THE_LAST_EDIT = 0.5  # seconds: the click that leaves a text box also starts the download


@dataclass
class AtTheDesk:
    client: Client = field(default_factory=Client)
    step: int = 0
    put_aside: tuple[Client, Scenario] | None = None  # by the last change that dropped something
    consultation: Consultation | None = None  # kept while nothing changes

    def change(self, control: str, /, **changes: Any) -> None:
        with current().attempt(control):
            self.client = self.client.replace(**changes)

    def swap(self, client: Client, scenario: Scenario | None = None) -> None:
        visit = current()
        self.put_aside = (self.client, visit.scenario) if self.client != Client() else None
        self.client = client
        is_new = client == Client(advisor=client.advisor)
        if scenario is not None or client.sample or is_new:  # the file was another client's
            unrecognised_files().pop(CLIENT_UPLOAD, None)
        if scenario is not None:
            visit.adopt(scenario)

    def for_download(self, shown: Consultation, visit: Visit) -> Consultation:
        """With what was typed just before the click, and a solver for the download's own thread."""
        time.sleep(_FOR_THE_LAST_EDIT)
        return replace(shown, client=self.client, scenario=visit.scenario)

    def undo(self) -> None:
        if self.put_aside is not None:
            self.swap(*self.put_aside)


@dataclass
class OnTheBooks:
    holdings: Holdings | None = None
    table: AccountTable = NO_TABLE
    file_names: dict[str, str] = field(default_factory=dict)  # by "holdings" and "table"
    is_sample: bool = False
    choices: dict[str, Choice] = field(default_factory=dict)
    rules: TradeRules = field(default_factory=TradeRules)
    advised: tuple[Hashable, Book] | None = None  # with what it was made from
    outsiders: list[Outsider] = field(default_factory=list)  # of that book


@dataclass
class UnrecognisedFile:
    """A file of holdings that waits for the user to say which column is which."""

    name: str
    content: bytes
    reason: str
    sheets: list[Preview]
    choice: ColumnChoice


def unrecognised_files() -> dict[str, UnrecognisedFile]:
    """By the drop zone that took it."""
    return kept("unrecognised_files", dict)


def desk() -> AtTheDesk:
    return kept("desk", AtTheDesk)


def books() -> OnTheBooks:
    return kept("books", OnTheBooks)
