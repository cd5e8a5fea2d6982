"""Rows of positions gathered into accounts, each with its type, date and currency."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from itertools import product
from operator import attrgetter

from roboadvisor._support.errors import quoted
from roboadvisor._support.formatting import listing
from roboadvisor.households.matching import AccountIndex, alike_pairs
from roboadvisor.households.positions import CASH, MAX_DOUBT, Account, AccountType
from roboadvisor.readers.holdings import names
from roboadvisor.readers.holdings.costs import MULTIPLIERS
from roboadvisor.readers.holdings.entries import Entry
from roboadvisor.readers.holdings.findings import Answers, Findings, Reading
from roboadvisor.readers.holdings.lots import count_once, name_lots
from roboadvisor.readers.holdings.purchases import read_purchases
from roboadvisor.readers.holdings.rows import (
    account_figures,
    cash_currency,
    make_cash,
    read_entries,
)
from roboadvisor.readers.holdings.table import AccountFacts, Table
from roboadvisor.readers.holdings.titles import clear_dates, day_in
from roboadvisor.readers.holdings.totals import Ledger
from roboadvisor.readers.holdings.vocabulary import Field, columns_meaning, is_cash, named_currency
from roboadvisor.readers.tables.sheet import cell, words

_OF_AN_ACCOUNT: tuple[Field, ...] = ("household", "model")
_OWN_NAMES = "give each account a name or number of its own."
_ROUNDED = re.compile(r"\d([.,]\d+)?[eE]\+\d+")  # 1.23457E+11
# Under a bare "Type", these may describe the security.
_SECURITY_WORDS = {"trust", "corporate", "stock", "bond", "bonds", "fund", "annuity", "exempt"}


def gather_accounts(
    tables: list[Table],
    notices: Sequence[str] = (),
    today: date | None = None,
    answers: Answers | None = None,
) -> Reading:
    """The tables' rows by account, with every amount accounted for or asked about."""
    findings, entries, beside = Findings(), list[Entry](), list[Table]()
    for table in tables:
        entries += (rows := read_entries(table, answers or {}))
        if not (table.is_typed or table.is_figures):
            name_lots(rows)
            read_purchases(table, rows, today or date.today(), findings)
            beside += account_figures(table, rows)
    entries += (entry for table in beside for entry in read_entries(table, answers or {}))
    if beside or any(table.is_figures for table in tables):
        _place_figures(entries, findings)
        entries.sort(key=attrgetter("table.sheet", "row"))
    stated = (
        _stated(entries) if any(table.columns.keys() & _OF_AN_ACCOUNT for table in tables) else {}
    )
    entries = [entry for entry in entries if _says_something(entry, findings)]
    accounts = _accounts(entries, findings)
    Ledger(entries, findings).check()
    _doubt_names(accounts, findings)
    for name, doubt in findings.doubts().items():
        if name in accounts:
            accounts[name] = replace(accounts[name], doubt=doubt[:MAX_DOUBT])
        else:
            findings.refuse(name, doubt)
    sound = tuple(account for name, account in accounts.items() if name not in findings.problems)
    open_rows = tuple(row for _, row in sorted(findings.open_rows.items()))
    stated = {
        name: own for name, own in stated.items() if name in accounts or name in findings.problems
    }
    return Reading(sound, findings.problems, (*notices, *findings.notices()), stated, open_rows)


def _accounts(entries: list[Entry], findings: Findings) -> dict[str, Account]:
    about: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        if entry.is_held or entry.table.is_figures:
            about[entry.account].append(entry)
    return {name: read for name, rows in about.items() if (read := _account(rows, findings))}


def _stated(entries: list[Entry]) -> dict[str, dict[str, str]]:
    """Also of the rows that have a fault, since their household must not trade without them."""
    found = defaultdict[str, dict[str, str]](dict)
    for entry, name in product(entries, _OF_AN_ACCOUNT):
        if (text := entry.cell(name)) not in ("", "--", "N/A"):
            found[entry.account].setdefault(name, names.cleaned(text))
    return dict(found)


def _doubt_names(accounts: Collection[str], findings: Findings) -> None:
    """Doubts one account under several names, and a name that may stand for several accounts."""
    for pair in alike_pairs(accounts):
        reason = f"{listing(map(quoted, pair))} may be one account; spell it one way, or"
        for name in pair:
            findings.doubt(name, f"{reason} {_OWN_NAMES}")
    for name in filter(_ROUNDED.fullmatch, accounts):
        findings.doubt(
            name,
            "A spreadsheet has rounded its number, which may now be that of several accounts; "
            "export the file again, and do not save it from the spreadsheet.",
        )


def _place_figures(entries: list[Entry], findings: Findings) -> None:
    """Gives each figure to its account. One for cash is that cash, if no row has any."""
    rows = [each for each in entries if each.is_held and not each.table.is_figures]
    held, with_cash = {e.account for e in rows}, {e.account for e in rows if e.is_at_par}
    sheets = {each.table.sheet for each in rows}
    index, only = AccountIndex(held), min(held) if len(held) == 1 else ""
    for figure in (each for each in entries if each.table.is_figures):
        fitting = [name for name in (figure.account, figure.cell("label")) if name in held][:1]
        if len(fitting := fitting or index.fitting(figure.account)) == 1:
            figure.account = fitting[0]
        is_placed = figure.account or figure.table.sheet in sheets
        figure.account = name = figure.account or only
        is_lacking = name and name not in with_cash and figure.value and not figure.answer
        if is_lacking and is_placed and is_cash(figure.name):
            figure.role = "position"
            make_cash(figure)
            with_cash.add(name)
        elif is_lacking and figure.role == "left out" and "cash" in figure.name.lower():
            figure.role = "unknown"  # "Cash available" may be all that the file says of it
        elif name and name not in held and figure.role == "total":
            findings.notice("absent", name)
            figure.value = None


def _says_something(entry: Entry, findings: Findings) -> bool:
    """Whether a row is more than a caption or an empty position. One with a fault is refused."""
    if entry.is_held and entry.quantity and not (entry.symbol or entry.description or entry.answer):
        entry.role = "unknown" if entry.value is None else "total"  # since it is no lot either
    if not entry.is_held:
        return entry.role != "left out" or bool(entry.value or entry.quantity or entry.fault)
    is_watched = entry.role == "undated" and entry.table.is_valued_by_price
    if entry.symbol and entry.is_empty and not (entry.fault or is_watched):
        entry.fault = f"has neither a quantity nor a value for {entry.symbol}; give one"
    if entry.fault:
        findings.refuse(entry.account, f"Row {entry.row} {entry.fault}.")
        findings.ask(entry.as_open(entry.fault.partition(";")[0]))
        return False
    if not (entry.quantity or entry.value):
        if entry.symbol or not entry.is_empty:
            findings.notice("empty", entry.name)
        return False
    if entry.price and entry.quantity and entry.value is not None:
        worths = (entry.quantity * entry.price * m for m in MULTIPLIERS)
        if all(abs(worth - entry.value) > 1 + 0.01 * abs(worth) for worth in worths):
            findings.notice("unpriced", entry.name)
    if not entry.table.is_of_one_account and entry.cell("account") in names.NOTHING:
        findings.notice("unowned", f"row {entry.row}")
    return True


def _account(entries: list[Entry], findings: Findings) -> Account | None:
    """The account of these rows and figures, if any of them is held."""
    if not (held := [each for each in entries if each.is_held]):
        return None
    name, tables = held[0].account, list(dict.fromkeys(each.table for each in entries))
    # What stands above a table of several accounts is not known to be about each.
    facts = [table.facts for table in tables if table.is_of_one_account]
    labels = [*sorted(_distinct_cells(entries, "label")), *(each.label for each in facts)]
    types = _type_cells(entries) | {each.registration for each in facts}
    kind, is_stated = _account_type(name, labels, types, findings)
    is_a_childs = names.is_for_a_child([name, *labels], types)
    _doubt_several_accounts(name, held, findings)
    positions = tuple(count_once(held, findings))
    for position in positions:
        if not position.symbol:
            findings.notice("nameless", position.description or f"a position in {name}")
    return Account(
        name,
        positions,
        kind,
        currency=_currency(held, facts, findings),
        type_stated=is_stated,
        as_of=_valuation_date(entries, tables),
        left_out=is_a_childs,
        only_lots=_has_only_lots(held) and all(each.role != "total" for each in entries),
        label=next((names.cleaned_description(each) for each in labels if each not in name), ""),
        for_a_child=is_a_childs,
    )


def _has_only_lots(entries: list[Entry]) -> bool:
    """Whether every holding comes with its lots, and there is no cash."""
    if entries[0].role == entries[-1].role == "position" or any(e.symbol == CASH for e in entries):
        return False
    dated = {each.name for each in entries if each.role == "lot" or each.cell("acquired")}
    return bool(dated) and all(e.role == "undated" or e.name in dated for e in entries)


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
    name: str, labels: list[str], texts: set[str], findings: Findings
) -> tuple[AccountType, bool]:
    """The type, and whether it is stated. A plan in the name beats only a broad registration."""
    kinds = {
        text: kind
        for text in texts
        if names.is_about_tax(text) and (kind := names.account_type(text))
    }
    exact = {kind for text, kind in kinds.items() if not names.is_broad(text)}
    plans = [
        kind for kind in map(names.type_from_name, (*labels, name)) if kind and kind != "taxable"
    ]
    if len(exact) > 1:
        reason = f"Its rows give it more than one type, {listing(sorted(exact))}"
        findings.refuse(name, f"{reason}; {_OWN_NAMES}")
    if exact or (kinds and not plans):
        return min(exact or kinds.values()), True
    for text in () if plans else sorted(filter(names.is_about_tax, texts)):
        findings.notice("untyped", f"{name} ({quoted(text)})")
    return plans[0] if plans else "taxable", False


def _doubt_several_accounts(name: str, entries: list[Entry], findings: Findings) -> None:
    """Doubts rows that share a name but have several days, owners, labels or registrations."""
    tables = dict.fromkeys(each.table for each in entries)
    for table in tables:
        if table.doubt:
            findings.doubt(name, table.doubt)
    if len({table.day for table in tables} - {None}) > 1:
        findings.doubt(
            name,
            "Its positions are listed on several days, so they may be counted more than once; "
            "keep only the latest day's table.",
        )
    registrations = set(filter(names.is_about_tax, _distinct_cells(entries, "registration")))
    labels = () if any(map(str.isdigit, name)) else _distinct_cells(entries, "label")
    whose_it_is: tuple[Field, ...] = ("owner", "household")
    for texts in (*(_distinct_cells(entries, each) for each in whose_it_is), registrations, labels):
        if len({text.casefold() for text in texts}) > 1:
            whose = f"Its rows are those of {listing(map(quoted, sorted(texts)), most=3)}"
            findings.doubt(name, f"{whose}, so they may be several accounts; {_OWN_NAMES}")


def _valuation_date(entries: list[Entry], tables: list[Table]) -> date | None:
    """The date of the account's values; the oldest, if there are several."""
    table = min(tables, key=attrgetter("is_figures"))
    days = clear_dates(_distinct_cells(entries, "as_of"), table.date_order)
    dated = _distinct_cells(entries, "date")
    # Alone, "Date" may be that of each purchase.
    if not days and (len(dated) == 1 or "acquired" in table.columns):
        days = clear_dates(dated, table.date_order)
    in_heading = day_in(table.heading_of("value"), table.date_order)
    stated = (in_heading, *(each.facts.as_of for each in (table, *tables)))
    return min(days, default=None) or next(filter(None, stated), None)


def _distinct_cells(entries: list[Entry], name: Field) -> frozenset[str]:
    if name not in entries[0].table.columns and entries[0].table is entries[-1].table:
        return frozenset()
    return frozenset(each.cell(name) for each in entries) - {"", "--", "N/A"}


def _type_cells(entries: list[Entry]) -> set[str]:
    """What the rows say of the account's type. A "Tax status" may stand beside a registration."""
    typed = (each for each in entries if "registration" in each.table.columns)
    found = {cell(e.cells, n) for e in typed for n in _type_columns(tuple(e.table.heading))}
    bare = _distinct_cells(entries, "type")
    is_of_accounts = all(
        names.account_type(t) and _SECURITY_WORDS.isdisjoint(words(t)) for t in bare
    )
    return found | _distinct_cells(entries, "registration") | (bare if is_of_accounts else set())


@lru_cache(256)
def _type_columns(heading: tuple[str, ...]) -> list[int]:
    return columns_meaning("registration", list(heading))
