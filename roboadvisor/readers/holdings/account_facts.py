"""An account's type and date, from its rows and from what the file says around them."""

from datetime import date
from functools import lru_cache

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.accounts.positions import AccountType
from roboadvisor.readers.holdings.account_types import account_type, type_from_name
from roboadvisor.readers.holdings.entries import Entry
from roboadvisor.readers.holdings.findings import Findings
from roboadvisor.readers.holdings.table import AccountFacts, Table
from roboadvisor.readers.holdings.titles import day_in
from roboadvisor.readers.holdings.vocabulary import Field, columns_meaning
from roboadvisor.readers.tables.dates import DateOrder, read_dates
from roboadvisor.readers.tables.sheet import cell, words

# These say how an account trades, and nothing about its tax.
_NO_TAX_WORDS = {"", "cash", "margin", "short", "brokerage", "investment", "account", "managed"}
# Under a bare "Type", these may describe the security.
_SECURITY_WORDS = {"trust", "corporate", "stock", "bond", "bonds", "fund", "annuity", "exempt"}


def find_type(
    name: str, entries: list[Entry], facts: list[AccountFacts], findings: Findings
) -> tuple[AccountType, bool]:
    """The type, and whether the file states it. A stated type beats a guess from the name."""
    stated: set[AccountType] = set()
    texts = {(each.registration,) for each in facts} | _type_cells(entries)
    for row in texts:
        kinds = {kind for kind in map(_stated_type, row) if kind}
        # Of "Individual" and "Roth IRA" side by side, the second is about tax.
        stated |= kinds - {"taxable"} or kinds
    if len(stated) > 1:
        findings.refuse(
            name,
            f"Its rows give it more than one type, {listing(sorted(stated))}; give each account "
            "a name or number of its own.",
        )
    if stated:
        return min(stated), True

    labels = [*(each.label for each in facts), *_cells(entries[:1], "label"), name]
    guesses = [kind for label in labels if label and (kind := type_from_name(label))]
    if guess := next((kind for kind in guesses if kind != "taxable"), None):
        findings.notice("typed", f"{name} is {guess}")
        return guess, False
    for text in sorted(text for row in texts for text in row if _is_about_tax(text)):
        findings.notice("untyped", f"{name} ({quoted(text)})")
    return "taxable", False


def find_day(entries: list[Entry], facts: list[AccountFacts]) -> date | None:
    """The day of its oldest values."""
    table = entries[0].table
    days = _days(_cells(entries, "as_of"), table.date_order)
    dated = _cells(entries, "date")
    # Alone, "Date" may be that of each purchase.
    if not days and (len(dated) == 1 or "acquired" in table.columns):
        days = _days(dated, table.date_order)
    in_heading = day_in(table.heading_of("value"), table.date_order)
    stated = (in_heading, *(each.as_of for each in facts))
    return min(days, default=None) or next(filter(None, stated), None)


def _cells(entries: list[Entry], name: Field) -> frozenset[str]:
    if name not in entries[0].table.columns and entries[0].table is entries[-1].table:
        return frozenset()
    return frozenset(
        cell(each.table.rows[each.place], column)
        for each in entries
        if (column := each.table.columns.get(name)) is not None
    ) - {""}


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
    bare = _cells(entries, "type")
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


@lru_cache(4096)
def _days(texts: frozenset[str], order: DateOrder | None) -> list[date]:
    try:
        return [day for day in read_dates(sorted(texts), True, order)[0] if day]
    except InputError:  # they read both ways, and only a warning depends on them
        return []
