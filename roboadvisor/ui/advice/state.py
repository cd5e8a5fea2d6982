"""The visit's client, who enters no link and no cache."""

from dataclasses import dataclass, field, replace
from typing import Any

from roboadvisor._support.errors import InputError
from roboadvisor.households.client import Client
from roboadvisor.households.firm import Firm
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.practice.client_file import ClientFile
from roboadvisor.practice.merging import Change
from roboadvisor.practice.record import Recorded
from roboadvisor.practice.store import Practice, SavedClient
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
        """The widgets for the client's scenario, of which the fee is their own."""

        def apply(changes: dict[str, Any]) -> None:
            self.client = self.client.replace(scenario=self.client.scenario.replace(**changes))

        values = self.client.scenario.settings()
        return replace(Fields.of_scenario(), prefix=_TERMS, values=values, apply=apply, idle={})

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
        for key in (*DRAFTS, REASON, NOTE):
            session.drafts.pop(key, None)

    def require_no_waiting_edits(self) -> None:
        for table, name in TABLES.items():
            if table in editor.waiting():
                raise InputError(
                    f"An edit of the {name} is not in effect yet; finish it, or discard it.",
                    "taxes" if table == LOSS_SALES else "accounts",
                )


def unrecognised_files() -> dict[str, object]:
    """The dropped files about which something may still be asked, by drop zone."""
    return kept("unrecognised_files", dict)


def client_state() -> ClientState:
    return kept("client", ClientState)
