"""The visit's client and book. They enter no link and no cache."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from roboadvisor._support.errors import InputError
from roboadvisor.households.choosing import Word, with_word
from roboadvisor.households.client import Client
from roboadvisor.households.firm import Firm
from roboadvisor.households.household import taxes_in_effect
from roboadvisor.households.joining import File
from roboadvisor.households.positions import Account, Holdings
from roboadvisor.households.settings import TradeRules, Treatment
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.policies.idle import idle_settings
from roboadvisor.practice.client_file import ClientFile
from roboadvisor.practice.merging import Change
from roboadvisor.practice.record import Recorded
from roboadvisor.practice.store import Practice, SavedClient
from roboadvisor.readers.account_table import NO_TABLE, AccountTable
from roboadvisor.trading.book import Book
from roboadvisor.trading.price_list import PriceList
from roboadvisor.trading.unknown import Unknown
from roboadvisor.trading.unmodelled import Weighed
from roboadvisor.ui import editor
from roboadvisor.ui.session import current, kept
from roboadvisor.ui.widgets import Fields

CLIENT_UPLOAD = "holdings_file"  # the key of the Client page's drop zone
# The keys of its tables. There are no orders while an edit waits in one.
POSITIONS, LOTS, LOSS_SALES = "positions", "lots", "loss_sales"
TABLES = {POSITIONS: "positions", LOTS: "tax lots", LOSS_SALES: "recent sales at a loss"}
FLOWS = "flows"  # of the Goals page's table, which no order depends on
FUNDS, REASON = "fund_facts", "proposal_reason"  # of a table and a box of the Proposal step
NOTE = "record_note"  # of the box beside the approval
_TERMS = "model_"  # begins the keys of the client's controls, apart from the Explorer's
DRAFTS = "typed_text", "typed_account", "cash_account", "cash_amount"
TYPED, TYPED_ACCOUNT, CASH_ACCOUNT, CASH_AMOUNT = DRAFTS


@dataclass(eq=False)
class OpenClient:
    """Where the visit's client is saved, and as what. A blank one is not saved yet."""

    practice: Practice | None = None
    saved: SavedClient | None = None
    disputed: Change | None = None  # what was held back, since another tab had changed it first
    deleted: ClientFile | None = None  # one who was changed here after another tab deleted them
    _record: dict[int, Recorded] = field(default_factory=dict)
    _revision: int = 0  # at which the record was read

    @property
    def is_in_a_file(self) -> bool:
        return bool(self.practice and self.practice.path)

    @property
    def record(self) -> list[Recorded]:
        if self.practice and self.saved and self._revision != self.saved.revision:
            latest = self.practice.record(self.saved.id, known=self._record)
            self._record, self._revision = {e.id: e for e in latest}, self.saved.revision
        return self.record_as_read

    @property
    def record_as_read(self) -> list[Recorded]:
        return list(self._record.values())


@dataclass
class ClientState:
    client: Client = field(default_factory=Client)
    opened: OpenClient = field(default_factory=OpenClient)
    firm: Firm = field(default_factory=Firm)  # it outlasts the client
    saved_firm: Firm | None = None  # that the open client's file holds
    step: int = 0
    step_left: int | None = None  # by the last action
    last_added: tuple[object, float] = None, 0.0  # and when, to know a double click
    inputs: ClientInputs | None = None  # kept while nothing changes
    pinned: ClientInputs | None = None  # likewise, under the pinned plan

    def change(self, control: str, /, **changes: Any) -> None:
        with current().attempt(control):
            self.client = self.client.replace(**changes)

    def fields(self, group: str) -> Fields:
        """The widgets for one group of the client's settings."""

        def apply(changes: dict[str, Any]) -> None:
            self.client = self.client.replace(**{group: changes})

        return Fields.of(group, getattr(self.client, group), apply)

    def terms(self) -> Fields:
        """The widgets for the client's model, fee and limits on trading."""
        client, scenario = self.client, self.client.scenario

        def apply(changes: dict[str, Any]) -> None:
            self.client = self.client.replace(scenario=self.client.scenario.replace(**changes))

        taxes = taxes_in_effect(client.taxes, [a for a in client.accounts if not a.left_out])
        idle = idle_settings(scenario.model_copy(update={"taxes": taxes}))
        own = Fields.of_scenario()
        return replace(own, prefix=_TERMS, values=scenario.settings(), apply=apply, idle=idle)

    def blank(self) -> Client:
        """The next client, who starts with this one's advisor and model."""
        advisor = self.client.without_sample().advisor
        return Client(advisor=advisor).following(self.client.model)

    def take_up(self, client: Client) -> None:
        """Turns to another client, and drops what was waiting for the last one."""
        self.client, session = client, current()
        self.saved_firm, self.opened = None, OpenClient()
        unrecognised_files().pop(CLIENT_UPLOAD, None)
        for table in (*TABLES, FLOWS, FUNDS):
            editor.discard(table)
        for key in (*DRAFTS, REASON, NOTE, f"{_TERMS}weights"):
            session.drafts.pop(key, None)
        last = session.switched_off.items()  # or a switch would bring back another client's band
        session.switched_off = {key: value for key, value in last if not key.startswith(_TERMS)}

    def require_no_waiting_edits(self) -> None:
        for table, name in TABLES.items():
            if table in editor.waiting():
                raise InputError(
                    f"An edit of the {name} is not in effect yet; finish it, or discard it.",
                    "taxes" if table == LOSS_SALES else "accounts",
                )


@dataclass(frozen=True)
class BookInputs:
    """All that the user gave for the book. It is replaced, and never changed in place."""

    holdings: Holdings | None = None
    holdings_name: str = ""
    files: tuple[File, ...] = ()  # that the holdings were joined from
    drop: int = 0  # the number of the drop that brought the last of them
    is_sample: bool = False
    table: AccountTable = field(default_factory=lambda: NO_TABLE)
    table_name: str = ""
    table_is_sample: bool = False
    choices: Mapping[str, Treatment] = field(default_factory=dict)
    words: Mapping[str, Mapping[str, Word]] = field(default_factory=dict)  # by account and holding
    rules: TradeRules = field(default_factory=TradeRules)

    @property
    def accounts(self) -> list[Account]:
        """Those of the holdings, with what was chosen on the page to keep or sell."""
        found = []
        for account in self.holdings.accounts if self.holdings else ():
            for holding, word in self.words.get(account.name, {}).items():
                account = with_word(account, holding, word)
            found.append(account)
        return found


class BookOutside(NamedTuple):
    """A book's holdings outside the model."""

    prices: PriceList
    accounts: list[Account]  # with their settings
    rows: list[Weighed]
    unknown: list[Unknown]


@dataclass
class BookState:
    inputs: BookInputs = field(default_factory=BookInputs)
    advised: tuple[object, Book] | None = None  # with what it was made from
    outside: BookOutside | None = None  # of that book

    def change(self, **changes: Any) -> None:
        self.inputs = replace(self.inputs, **changes)


def unrecognised_files() -> dict[str, object]:
    """The dropped files about which something may still be asked, by drop zone."""
    return kept("unrecognised_files", dict)


def client_state() -> ClientState:
    return kept("client", ClientState)


def book_state() -> BookState:
    return kept("book", BookState)
