"""A client's file with the firm and the record, and the prices that a script plans it on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, Self

from roboadvisor._support.disk import read_bytes
from roboadvisor._support.errors import InputError, closest, naming, quoted
from roboadvisor.households.client import Client
from roboadvisor.households.client_format import MAX_BYTES, client_from_tables, client_to_toml
from roboadvisor.households.firm import Firm
from roboadvisor.households.goal import Goal
from roboadvisor.market.prices import Prices
from roboadvisor.market.sources import PublicPrices, find_prices
from roboadvisor.market.yahoo.load import OnTicker
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.valuations import symbols_to_price, valued_accounts
from roboadvisor.practice.record import Recorded
from roboadvisor.practice.store import Filing
from roboadvisor.readers.tables.dates import DateOrder
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.files import read_toml

_STATUSES = ("prospect", "client")


@dataclass(frozen=True)
class ClientFile:
    """A client as the dashboard saved them. It offers `name`, `goal` and `scenario`."""

    client: Client = field(repr=False)
    firm: Firm = field(default_factory=Firm, repr=False)
    record: tuple[Recorded, ...] = field(default=(), repr=False)
    archived: bool = field(default=False, repr=False)
    filing: Filing | None = field(default=None, repr=False, compare=False)  # from a practice
    prospect: bool = field(default=False, repr=False)

    @property
    def name(self) -> str:
        return self.client.name

    @property
    def scenario(self) -> Scenario:
        return self.client.scenario

    @property
    def goal(self) -> dict[str, Any]:
        """The keys of the file's `[client.goal]`."""
        return self.client.goal_on(date.today()).model_dump()

    def to_toml(self, funds: Sequence[str] = ()) -> str:
        """`funds` are the model's, where the scenario leaves them to the prices."""
        symbols = [*funds, *self.scenario.universe.symbols, *self.client.symbols]
        record = [each.as_table() for each in self.record]
        firm = self.firm.for_a_file(symbols)
        filing = self.filing and self.filing.model_dump()
        more = {"record": record, "archived": self.archived, "filing": filing}
        more["status"] = "prospect" if self.prospect else "client"
        return client_to_toml(self.client, firm, **more)

    def with_goal(self, changes: dict[str, Any]) -> Self:
        for name in changes.keys() - self.goal.keys():
            near = closest(name, self.goal)
            remedy = f"did you mean {near}?" if near else f"use {', '.join(Goal.controls())}."
            raise InputError(f"{quoted(name)} is no setting of a goal; {remedy}")
        return replace(self, client=self.client.replace(goal=changes))


def load_client(path: str | PathLike[str]) -> ClientFile:
    """Reads a client file, as the Client and Goals pages save it."""
    return read_client_file(Path(path).name, read_bytes(Path(path), MAX_BYTES))


def read_client_file(name: str, content: bytes, limit: int = MAX_BYTES) -> ClientFile:
    tables = read_toml(content, name, limit)
    client = client_from_tables(tables, name)
    with naming(name):
        firm = Firm.checked(tables.get("firm", {}))
        filing = Filing.checked(tables["filing"]) if "filing" in tables else None
    with naming(f"{name}, in its record"):
        entries = tables.get("record", [])
        if not (isinstance(entries, list) and all(isinstance(each, dict) for each in entries)):
            raise InputError("It is not a list of entries; export the client anew.")
        record = tuple(map(Recorded.of_table, entries))
    # Where a file does not say, only a record shows that the household was taken on.
    if (status := tables.get("status", "client" if record else "prospect")) not in _STATUSES:
        raise InputError(f"{name}: its status must be prospect or client, not {quoted(status)}.")
    is_archived = tables.get("archived") is True
    return ClientFile(client, firm, record, is_archived, filing, status == "prospect")


def prices_for(
    saved: ClientFile,
    files: Sequence[Path] = (),
    on_ticker: OnTicker | None = None,
    date_order: DateOrder | None = None,
) -> Prices:
    """The files' prices, or else the default source's, with closes for all that may be traded."""
    universe, risk_free = saved.scenario.universe, saved.scenario.account.risk_free
    prices = find_prices(universe, files, on_ticker, date_order, risk_free)
    if files:
        return prices
    public = PublicPrices(date_order)
    prices = public.with_closes(prices, symbols_to_price(saved.client, prices), None)
    return public.with_histories(prices, saved.client.accounts, for_risk=True)


def for_a_goal(saved: ClientFile, prices: Prices, today: date) -> ClientInputs:
    """Unlike a page, a script must not go on with an example's money."""
    inputs = ClientInputs(saved.client, prices, today, entered=saved.firm.funds)
    if saved.client.accounts and saved.client.goal.wealth is None:
        _ = valued_accounts(inputs)
    return inputs
