"""Rows of positions gathered into accounts, each with its type, date and currency."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache

from roboadvisor._support.errors import quoted
from roboadvisor._support.formatting import listing
from roboadvisor.households.matching import AccountIndex
from roboadvisor.households.positions import CASH, MAX_DOUBT, Account, AccountType, Holdings
from roboadvisor.readers.holdings.costs import MULTIPLIERS
from roboadvisor.readers.holdings.lots import count_once, name_lots
from roboadvisor.readers.holdings.names import account_type, plan_behind, type_from_name
from roboadvisor.readers.holdings.purchases import read_purchases
from roboadvisor.readers.holdings.rows import Entry, cash_currency, read_entries
from roboadvisor.readers.holdings.table import AccountFacts, Findings, Table
from roboadvisor.readers.holdings.titles import clear_dates, day_in
from roboadvisor.readers.holdings.totals import (
    check_stated_totals,
    check_total_rows,
    drop_subtotals,
)
from roboadvisor.readers.holdings.vocabulary import Field, named_currency
from roboadvisor.readers.tables.sheet import cell, words

# These say how an account trades, and nothing about its tax.
_NO_TAX_WORDS = {"", "cash", "margin", "short", "brokerage", "investment", "account", "managed"}
# Under a bare "Type", these may describe the security.
_SECURITY_WORDS = {"trust", "corporate", "stock", "bond", "bonds", "fund", "annuity", "exempt"}


def gather_accounts(
    tables: list[Table],
    summaries: Sequence[AccountFacts] = (),
    notices: Sequence[str] = (),
    today: date | None = None,
) -> Holdings:
    """The tables' rows by account, checked against the file's totals and summaries."""
    findings = Findings()
    rows: list[Entry] = []  # in the file's order, with its totals
    held: dict[str, list[Entry]] = defaultdict(list)  # the rows that hold something
    facts: dict[str, list[AccountFacts]] = defaultdict(list)
    totals: list[tuple[str, list[str]]] = []  # stated outside a table, each with its accounts
    for table in tables:
        rows += (entries := list(read_entries(table, findings)))
        if not table.is_typed:
            name_lots(entries)
            read_purchases(table, entries, today or date.today(), findings)
        counted = [each for each in entries if each.role != "total" and each.is_counted]
        _add_rows(counted, held, findings)
        owners = list(dict.fromkeys(each.account for each in counted))
        # A type above a table of several accounts is not known to be that of each.
        shared = table.facts if len(owners) == 1 else AccountFacts(as_of=table.facts.as_of)
        for name in owners:
            facts[name].append(shared)
            if table.doubt:
                findings.doubt(name, table.doubt)
        if table.facts.total:
            totals.append((table.facts.total, owners))
    for name, summary in _matched(summaries, facts, findings):
        facts[name].append(summary)
        if summary.total:
            totals.append((summary.total, [name]))

    accounts = {name: _account(entries, facts[name], findings) for name, entries in held.items()}
    check_total_rows(rows, findings)
    check_stated_totals(totals, held, findings)
    for name, doubt in (findings.unconfirmed | findings.doubts).items():
        if name in accounts:
            accounts[name] = replace(accounts[name], doubt=doubt[:MAX_DOUBT])
        else:
            findings.refuse(name, doubt)
    read = tuple(account for name, account in accounts.items() if name not in findings.problems)
    return Holdings(read, findings.problems, (*notices, *findings.notices()))


def _add_rows(entries: list[Entry], held: dict[str, list[Entry]], findings: Findings) -> None:
    for entry in entries:
        if entry.fault:
            findings.refuse(entry.account, f"Row {entry.row} {entry.fault}.")
        elif not (entry.quantity or entry.value):
            findings.notice("empty", entry.name)
        else:
            held[entry.account].append(entry)
            if entry.price and entry.quantity and entry.value is not None:
                worths = (entry.quantity * entry.price * m for m in MULTIPLIERS)
                if all(abs(worth - entry.value) > 1 + 0.01 * abs(worth) for worth in worths):
                    findings.notice("unpriced", entry.name)
            if len(held) > 1 and "account" in entry.table.columns and not entry.cell("account"):
                findings.notice("unowned", f"row {entry.row}")


def _account(entries: list[Entry], facts: list[AccountFacts], findings: Findings) -> Account:
    name = entries[0].account
    kind, is_stated = _account_type(name, entries, facts, findings)
    currency, day = _currency(entries, facts, findings), _valuation_date(entries, facts)
    _doubt_several_accounts(name, entries, findings)
    drop_subtotals(entries, findings)
    positions = tuple(count_once([entry for entry in entries if entry.is_counted], findings))
    for position in positions:
        if not position.symbol:
            findings.notice("nameless", position.description or f"a position in {name}")
    account = Account(name, positions, kind, currency=currency, type_stated=is_stated, as_of=day)
    return replace(account, only_lots=True) if _has_only_lots(entries, facts) else account


def _has_only_lots(entries: list[Entry], facts: list[AccountFacts]) -> bool:
    """Whether every holding comes with its lots, and nothing says that the account has no more."""
    if entries[0].role == entries[-1].role == "position":
        return False
    if any(each.symbol == CASH for each in entries) or any(each.total for each in facts):
        return False
    dated = {each.name for each in entries if each.role == "lot" or each.cell("acquired")}
    return bool(dated) and all(e.role == "undated" or e.name in dated for e in entries)


def _matched(
    summaries: Sequence[AccountFacts], names: Collection[str], findings: Findings
) -> Iterator[tuple[str, AccountFacts]]:
    """Each row of a summary, with the name under which the tables list its account."""
    index = AccountIndex(names if summaries else ())
    for summary in summaries:
        fitting = [each for each in (summary.name, summary.label) if each in names][:1]
        if len(fitting := fitting or index.fitting(summary.name)) == 1:
            yield fitting[0], summary
        else:
            findings.notice("absent", summary.name)


def _currency(entries: list[Entry], facts: list[AccountFacts], findings: Findings) -> str | None:
    """The account's one currency, if the file names any."""
    marked = [entry for entry in entries if entry.currency]
    if not marked:
        return next((named_currency(each.currency) for each in facts if each.currency), None)
    first = marked[0]
    if other := next((each for each in marked if each.currency != first.currency), None):
        findings.refuse(
            first.account,
            f"Row {other.row} is in {other.currency} and others are in {first.currency}; give "
            "every value in one currency.",
        )
    is_only_cash = all(each.symbol == CASH and cash_currency(each) for each in marked)
    if is_only_cash and len(marked) < len(entries) and first.currency != "USD":
        findings.doubt(
            first.account,
            f"Row {first.row} is cash in {first.currency}, and the other rows name no currency, "
            "so two currencies may be added up; give the table a column “currency”.",
        )
    return first.currency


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
    typed = [each for each in entries if each.table.type_columns]
    found = {tuple(cell(each.cells, n) for n in each.table.type_columns) for each in typed}
    bare = _distinct_cells(entries, "type")
    if bare and all(account_type(t) and _SECURITY_WORDS.isdisjoint(words(t)) for t in bare):
        found |= {(text,) for text in bare}
    return found


@lru_cache(4096)
def _is_about_tax(text: str) -> bool:
    return not _NO_TAX_WORDS.issuperset(words(text))


@lru_cache(4096)
def _stated_type(text: str) -> AccountType | None:
    if not _is_about_tax(text):
        return None
    # A registration may spell out its owner, as in "Ira Goldberg TOD".
    return type_from_name(text) or (account_type(text) if len(text.split()) < 3 else None)
