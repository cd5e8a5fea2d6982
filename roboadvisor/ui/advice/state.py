"""The visit's client and book. They live in its session alone: in no link, cache or file."""

import time
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

from roboadvisor.accounts.client import Client
from roboadvisor.accounts.positions import Holdings
from roboadvisor.accounts.settings import TradeRules, Treatment
from roboadvisor.planning.analysis import ClientAnalysis
from roboadvisor.readers.account_table import NO_TABLE, AccountTable
from roboadvisor.readers.holdings.headings import ColumnChoice
from roboadvisor.readers.holdings.preview import Preview
from roboadvisor.scenario import Scenario
from roboadvisor.trading.book import Book
from roboadvisor.trading.valuation import UnmodelledHolding
from roboadvisor.ui.session import Session, current, kept
from roboadvisor.ui.widgets import Fields

CLIENT_UPLOAD = "holdings_file"  # the key of the Client page's drop zone
_FOR_THE_LAST_EDIT = 0.5  # seconds: the click that leaves a text box also starts the download


@dataclass
class ClientState:
    client: Client = field(default_factory=Client)
    step: int = 0
    put_aside: tuple[Client, Scenario] | None = None  # by the last change that dropped something
    analysis: ClientAnalysis | None = None  # kept while nothing changes

    def change(self, control: str, /, **changes: Any) -> None:
        with current().attempt(control):
            self.client = self.client.replace(**changes)

    def fields(self, group: str) -> Fields:
        """The widgets for one group of the client's settings."""

        def apply(changes: dict[str, Any]) -> None:
            self.client = self.client.replace(**{group: changes})

        return Fields.of(group, getattr(self.client, group), apply)

    def swap(self, client: Client, scenario: Scenario | None = None) -> None:
        session = current()
        self.put_aside = (self.client, session.scenario) if self.client != Client() else None
        self.client = client
        is_new = client == Client(advisor=client.advisor)
        if scenario is not None or client.sample or is_new:  # the file was another client's
            unrecognised_files().pop(CLIENT_UPLOAD, None)
        if scenario is not None:
            session.adopt(scenario)

    def for_download(self, shown: ClientAnalysis, session: Session) -> ClientAnalysis:
        """The analysis with what was typed just before the click, for the download's thread."""
        time.sleep(_FOR_THE_LAST_EDIT)
        return replace(shown, client=self.client, scenario=session.scenario)

    def undo(self) -> None:
        if self.put_aside is not None:
            self.swap(*self.put_aside)


@dataclass
class BookState:
    holdings: Holdings | None = None
    table: AccountTable = NO_TABLE
    file_names: dict[str, str] = field(default_factory=dict)  # by "holdings" and "table"
    is_sample: bool = False
    choices: dict[str, Treatment] = field(default_factory=dict)
    rules: TradeRules = field(default_factory=TradeRules)
    advised: tuple[Hashable, Book] | None = None  # with what it was made from
    unmodelled: list[UnmodelledHolding] = field(default_factory=list)  # of that book


@dataclass
class UnrecognisedFile:
    """A file of holdings that waits for the user to say which column is which."""

    name: str
    content: bytes
    reason: str
    sheets: list[Preview]
    choice: ColumnChoice


def unrecognised_files() -> dict[str, UnrecognisedFile]:
    """The files that wait for their columns to be named, by the drop zone that took each."""
    return kept("unrecognised_files", dict)


def client_state() -> ClientState:
    return kept("client", ClientState)


def book_state() -> BookState:
    return kept("book", BookState)
