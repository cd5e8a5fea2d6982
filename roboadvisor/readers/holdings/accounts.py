"""Rows of positions gathered into accounts, each with its type, date and currency."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache

from roboadvisor._support.errors import quoted
from roboadvisor._support.formatting import listing
from roboadvisor.accounts.positions import CASH, Account, AccountType, Holdings
from roboadvisor.readers.holdings.lots import count_once, name_lots
from roboadvisor.readers.holdings.names import (
    DEFAULT_ACCOUNT,
    account_type,
    plan_behind,
    type_from_name,
)
from roboadvisor.readers.holdings.rows import Entry, cash_currency, read_entries
from roboadvisor.readers.holdings.table import AccountFacts, Findings, Table
from roboadvisor.readers.holdings.titles import clear_dates, day_in
from roboadvisor.readers.holdings.totals import (
    RowSum,
    check_total_rows,
    compare_total,
    drop_subtotals,
)
from roboadvisor.readers.holdings.vocabulary import Field, columns_meaning, named_currency
from roboadvisor.readers.tables.numbers import NumberColumn, voted_mark
from roboadvisor.readers.tables.sheet import cell, words

_MULTIPLIERS = (1, 0.01, 100)  # bonds are priced per hundred, and options per share
# These say how an account trades, and nothing about its tax.
_NO_TAX_WORDS = {"", "cash", "margin", "short", "brokerage", "investment", "account", "managed"}
# Under a bare "Type", these may describe the security.
_SECURITY_WORDS = {"trust", "corporate", "stock", "bond", "bonds", "fund", "annuity", "exempt"}


class HoldingsBuilder:
    """Gathers the rows of tables by account, and checks them against the file's summaries."""

    def __init__(self, summaries: list[AccountFacts] | None = None) -> None:
        self._findings = Findings()
        self._entries: list[Entry] = []  # in the file's order, with its totals
        self._accounts: dict[str, list[Entry]] = defaultdict(list)  # the rows that hold something
        self._facts: dict[str, list[AccountFacts]] = defaultdict(list)
        self._summaries = summaries or []
        self._table_totals: list[tuple[str, list[str]]] = []  # each with the accounts it covers

    def add_table(
        self, table: Table, separator: str | None, unnamed: str = DEFAULT_ACCOUNT
    ) -> None:
        """Reads the table's rows. Those that name no account go to `unnamed`."""
        findings = self._findings
        entries = list(read_entries(table, separator, table.facts.name or unnamed, findings))
        if not table.is_typed:
            name_lots(entries)
        self._entries += entries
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
                is_unowned = "account" in table.columns and not entry.cell("account")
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

    def build(self, notices: Sequence[str] = ()) -> Holdings:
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
        return Holdings(read, findings.problems, (*notices, *findings.notices()))

    def _account(self, name: str, entries: list[Entry]) -> Account:
        findings, facts = self._findings, self._facts[name]
        kind, is_stated = _account_type(name, entries, facts, findings)
        currency = _currency(name, entries, facts, findings)
        day = _valuation_date(entries, facts)
        _doubt_several_accounts(name, entries, findings)
        drop_subtotals(entries, findings)
        positions = count_once([entry for entry in entries if entry.is_counted], findings)
        for position in positions:
            if not position.symbol:
                findings.notice("nameless", position.description or f"a position in {name}")
        return Account(
            name, tuple(positions), kind, currency=currency, type_stated=is_stated, as_of=day
        )

    def _match_summaries(self) -> None:
        by_key = {_account_key(name): name for name in self._facts} if self._summaries else {}
        for summary in self._summaries:
            known = (each for each in (summary.name, summary.label) if each in self._facts)
            name = next(known, None) or by_key.get(_account_key(summary.name))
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
            compare_total(stated, read, "The value in the file's summary", self._findings)


def _account_key(name: str) -> str:
    """An account's number without the punctuation in which a summary and a table may differ."""
    return "".join(filter(str.isalnum, name.casefold())).lstrip("0")


def _currency(
    name: str, entries: list[Entry], facts: list[AccountFacts], findings: Findings
) -> str | None:
    """The account's one currency, if the file names any."""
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


def _account_type(
    name: str, entries: list[Entry], facts: list[AccountFacts], findings: Findings
) -> tuple[AccountType, bool]:
    """The type, and whether the file states it. A stated type beats a guess from the name."""
    stated: set[AccountType] = set()
    labels = [*(each.label for each in facts), *_distinct_cells(entries[:1], "label"), name]
    texts = {(each.registration,) for each in facts} | _type_cells(entries)
    for row in texts:
        decisive = [t for t in row if t and not any(plan_behind(t, label) for label in labels)]
        kinds = {kind for kind in map(_stated_type, decisive) if kind}
        # Of "Individual", "Qualified" and "Roth IRA" side by side, the last says the most.
        stated |= kinds & {"tax-free"} or kinds - {"taxable"} or kinds
    if len(stated) > 1:
        findings.refuse(
            name,
            f"Its rows give it more than one type, {listing(sorted(stated))}; give each account "
            "a name or number of its own.",
        )
    if stated:
        return min(stated), True

    guesses = [kind for label in labels if label and (kind := type_from_name(label))]
    if guess := next((kind for kind in guesses if kind != "taxable"), None):
        findings.notice("typed", f"{name} is {guess}")
        return guess, False
    for text in sorted(text for row in texts for text in row if _is_about_tax(text)):
        findings.notice("untyped", f"{name} ({quoted(text)})")
    return "taxable", False


def _doubt_several_accounts(name: str, entries: list[Entry], findings: Findings) -> None:
    """Doubts rows that share a name but have several owners, or are individual and joint."""
    registrations = _distinct_cells(entries, "registration")
    taxable = [text for text in registrations if _stated_type(text) == "taxable"]
    for texts in (_distinct_cells(entries, "owner"), taxable):
        if len({text.casefold() for text in texts}) > 1:
            findings.doubt(
                name,
                f"Its rows are those of {listing(map(quoted, sorted(texts)), most=3)}, so they may "
                "be several accounts; give each account a name or number of its own.",
            )


def _valuation_date(entries: list[Entry], facts: list[AccountFacts]) -> date | None:
    """The date of the account's values; the oldest, if there are several."""
    table = entries[0].table
    days = clear_dates(_distinct_cells(entries, "as_of"), table.date_order)
    dated = _distinct_cells(entries, "date")
    # Alone, "Date" may be that of each purchase.
    if not days and (len(dated) == 1 or "acquired" in table.columns):
        days = clear_dates(dated, table.date_order)
    in_heading = day_in(table.heading_of("value"), table.date_order)
    stated = (in_heading, *(each.as_of for each in facts))
    return min(days, default=None) or next(filter(None, stated), None)


def _distinct_cells(entries: list[Entry], name: Field) -> frozenset[str]:
    if name not in entries[0].table.columns and entries[0].table is entries[-1].table:
        return frozenset()
    return frozenset(each.cell(name) for each in entries) - {""}


def _type_cells(entries: list[Entry]) -> set[tuple[str, ...]]:
    """The different ways in which the rows fill in their columns for the account's type."""
    found: set[tuple[str, ...]] = set()
    table: Table | None = None
    columns: tuple[int, ...] = ()
    for entry in entries:
        if entry.table is not table:
            table = entry.table
            columns = _type_columns(tuple(table.heading), table.columns.get("registration"))
        if columns:
            found.add(tuple(cell(entry.table.rows[entry.place], column) for column in columns))
    bare = _distinct_cells(entries, "type")
    if bare and all(account_type(t) and _SECURITY_WORDS.isdisjoint(words(t)) for t in bare):
        found |= {(text,) for text in bare}
    return found


@lru_cache(256)
def _type_columns(heading: tuple[str, ...], best: int | None) -> tuple[int, ...]:
    if best is None:
        return ()
    return tuple({best, *columns_meaning("registration", list(heading))})


@lru_cache(4096)
def _is_about_tax(text: str) -> bool:
    return not _NO_TAX_WORDS.issuperset(words(text))


@lru_cache(4096)
def _stated_type(text: str) -> AccountType | None:
    if not _is_about_tax(text):
        return None
    # A registration may spell out its owner, as in "Ira Goldberg TOD".
    return type_from_name(text) or (account_type(text) if len(text.split()) < 3 else None)
