"""Rows of positions, gathered by account and checked against what else the file says."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

from roboadvisor.accounts.positions import CASH, Account, Holdings
from roboadvisor.readers.holdings.account_facts import find_day, find_type
from roboadvisor.readers.holdings.entries import Entry, cash_currency, read_entries
from roboadvisor.readers.holdings.findings import Findings
from roboadvisor.readers.holdings.lots import count_once, name_lots
from roboadvisor.readers.holdings.names import DEFAULT_ACCOUNT
from roboadvisor.readers.holdings.subtotals import drop_subtotals
from roboadvisor.readers.holdings.table import AccountFacts, Table
from roboadvisor.readers.holdings.totals import RowSum, check_total_rows, compare
from roboadvisor.readers.holdings.vocabulary import named_currency
from roboadvisor.readers.tables.numbers import NumberColumn, voted_mark
from roboadvisor.readers.tables.sheet import cell

MAX_ACCOUNTS = 100_000
_MULTIPLIERS = (1, 0.01, 100)  # bonds are priced per hundred, and options per share


class Ledger:
    def __init__(self, summaries: list[AccountFacts] | None = None) -> None:
        self._findings = Findings()
        self._entries: list[Entry] = []  # in the file's order, with its totals
        self._accounts: dict[str, list[Entry]] = defaultdict(list)  # the rows that hold something
        self._facts: dict[str, list[AccountFacts]] = defaultdict(list)
        self._summaries = summaries or []
        self._table_totals: list[tuple[str, list[str]]] = []  # each with the accounts it covers

    def enter(self, table: Table, separator: str | None, unnamed: str = DEFAULT_ACCOUNT) -> None:
        findings = self._findings
        entries = list(read_entries(table, separator, table.facts.name or unnamed, findings))
        if not table.is_typed:
            name_lots(entries)
        self._entries += entries
        owner = table.columns.get("account")
        owners: dict[str, None] = {}
        for entry in entries:
            if entry.role == "total" or not entry.is_counted:
                continue
            position = entry.position
            owners[entry.account] = None
            if entry.fault:
                findings.refuse(entry.account, f"Row {entry.row} {entry.fault}.")
            elif not (position.quantity or position.value):
                findings.notice("empty", position.name)
            else:
                self._accounts[entry.account].append(entry)
                if entry.price:
                    _check_price(entry, findings)
                is_unowned = owner is not None and not cell(table.rows[entry.place], owner)
                if is_unowned and len(self._accounts) > 1:
                    findings.notice("unowned", f"row {entry.row}")
        # A type above a table of several accounts is not known to be that of each.
        facts = table.facts if len(owners) == 1 else AccountFacts(as_of=table.facts.as_of)
        for name in owners:
            self._facts[name].append(facts)
            if table.doubt:
                findings.doubt(name, table.doubt)
        if table.facts.total:
            self._table_totals.append((table.facts.total, list(owners)))

    def holdings(self, notices: list[str], as_of: date | None) -> Holdings:
        findings = self._findings
        self._match_summaries()
        accounts = [self._account(name, entries) for name, entries in self._accounts.items()]
        check_total_rows(self._entries, findings)
        self._check_stated_totals()
        read = tuple(
            replace(account, doubt=doubt)
            if (doubt := findings.doubts.get(account.name))
            else account
            for account in accounts
            if account.name not in findings.problems
        )
        for name, doubt in findings.doubts.items():
            if name not in self._accounts:
                findings.refuse(name, doubt)
        as_of = min((account.as_of for account in read if account.as_of), default=as_of)
        return Holdings(read, findings.problems, (*notices, *findings.notices()), as_of)

    def _account(self, name: str, entries: list[Entry]) -> Account:
        findings, facts = self._findings, self._facts[name]
        kind, is_stated = find_type(name, entries, facts, findings)
        currency = _currency(name, entries, facts, findings)
        day = find_day(entries, facts)
        drop_subtotals(entries, findings)
        positions = count_once([entry for entry in entries if entry.is_counted], findings)
        for position in positions:
            if not position.symbol:
                findings.notice("nameless", position.description or f"a position in {name}")
        return Account(
            name, tuple(positions), kind, currency=currency, type_stated=is_stated, as_of=day
        )

    def _match_summaries(self) -> None:
        by_key = {_key(name): name for name in self._facts} if self._summaries else {}
        for summary in self._summaries:
            known = (each for each in (summary.name, summary.label) if each in self._facts)
            name = next(known, None) or by_key.get(_key(summary.name))
            if name is None:
                self._findings.notice("absent", summary.name)
                continue
            self._facts[name].append(summary)
            if summary.total:
                self._table_totals.append((summary.total, [name]))

    def _check_stated_totals(self) -> None:
        totals = NumberColumn([text for text, _ in self._table_totals])
        amounts = totals.values(voted_mark([totals]) or ".").tolist() if self._table_totals else []
        for stated, (_, names) in zip(amounts, self._table_totals, strict=True):
            read = RowSum(is_complete=self._findings.problems.keys().isdisjoint(names))
            for name in names:
                read.accounts[name] = None
                for entry in self._accounts.get(name, ()):
                    read.add(entry)
            compare(stated, read, "The value in the file's summary", self._findings)


def _key(name: str) -> str:
    """A summary and its table may punctuate an account's number differently."""
    return "".join(filter(str.isalnum, name.casefold())).lstrip("0")


def _currency(
    name: str, entries: list[Entry], facts: list[AccountFacts], findings: Findings
) -> str | None:
    marked = [entry for entry in entries if entry.currency]
    if not marked:
        return next((named_currency(each.currency) for each in facts if each.currency), None)
    first = marked[0]
    for entry in marked:
        if entry.currency != first.currency:
            findings.refuse(
                name,
                f"Row {entry.row} is in {entry.currency} and others are in {first.currency}; give "
                "every value in one currency.",
            )
            break
    is_only_cash = all(each.position.symbol == CASH and cash_currency(each) for each in marked)
    if is_only_cash and len(marked) < len(entries) and first.currency != "USD":
        findings.doubt(
            name,
            f"Row {first.row} is cash in {first.currency}, and the other rows name no currency, "
            "so two currencies may be added up; give the table a column “currency”.",
        )
    return first.currency


def _check_price(entry: Entry, findings: Findings) -> None:
    position = entry.position
    if entry.price and position.quantity and position.value is not None:
        worth = position.quantity * entry.price
        if all(abs(worth * m - position.value) > 1 + 0.01 * abs(worth * m) for m in _MULTIPLIERS):
            findings.notice("unpriced", position.name)
