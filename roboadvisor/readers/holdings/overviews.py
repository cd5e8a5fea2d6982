"""Tables and rows that only sum up the positions, such as "Top holdings" or "All Accounts"."""

import math
import re
from collections.abc import Iterable
from functools import cache
from itertools import compress

import numpy as np

from roboadvisor._support.errors import quoted
from roboadvisor._support.formatting import listing
from roboadvisor.readers.holdings import titles
from roboadvisor.readers.holdings.names import cleaned
from roboadvisor.readers.holdings.table import AccountFacts, SheetTables, Table
from roboadvisor.readers.holdings.vocabulary import is_asset_class, is_cash, is_ticker, is_total
from roboadvisor.readers.tables.numbers import is_number, read_numbers
from roboadvisor.readers.tables.sheet import Sheet

_NEARBY = 10  # tables on either side that a summary may be about
_TOGETHER = re.compile(  # a name that stands for the file's accounts together
    r"(totals?\W+(for |of )?)?all.accounts(\W+(totals?|combined)\)?)?|(grand )?totals?", re.I
)
_LEFT_OUT = "Left out, as a summary of the positions: {} {}."


def drop_overview_tables(tables: list[Table]) -> tuple[list[Table], list[str]]:
    """A sheet's tables without those that only sum up others, and a notice of each."""
    held = [table for table in tables if table.rows and "activity" not in table.columns]
    nearby = (held[max(0, n - _NEARBY) : n + _NEARBY + 1] for n in range(len(held)))
    overviews = dict.fromkeys(compress(held, map(_is_overview, held, nearby)))
    if len(overviews) in (0, len(held)):
        doubt = next((table.doubt for table in overviews if table.doubt), "")
        for table in overviews:  # summaries of one another share their doubt
            table.doubt = table.doubt or doubt
        return tables, []
    kept, facts, names = [], AccountFacts(), list[str]()
    for table in tables:
        if table in overviews:  # what stood above it may be about the table that follows
            above = [name for name in table.names if name != titles.as_account_name(table.title)]
            if above or table.facts.name or facts == AccountFacts():
                facts, names = table.facts, above or names
            continue
        if not (table.facts.name or table.names):
            table.facts, table.names = table.facts.filled_from(facts), names
        kept.append(table)
        facts, names = AccountFacts(), []
    _doubt_if_more(overviews, kept)
    return kept, [_LEFT_OUT.format("row", listing(map(str, each.rows))) for each in overviews]


def drop_overview_sheets(used: dict[Sheet, SheetTables]) -> list[str]:
    """Takes out the sheets that only sum up the others. Gives the notices."""
    tables = [table for layout in used.values() for table in layout.tables]
    sheets = [
        sheet
        for sheet, layout in used.items()
        if len(used) > 1 and all(_is_overview(t, tables, sheet.name or "") for t in layout.tables)
    ]
    if len(sheets) in (0, len(used)):
        return []
    overviews = [table for sheet in sheets for table in used.pop(sheet).tables]
    _doubt_if_more(overviews, [table for layout in used.values() for table in layout.tables])
    return [_LEFT_OUT.format("sheet", listing(str(sheet.name) for sheet in sheets))]


def drop_all_accounts(tables: list[Table], names: set[str]) -> list[str]:
    """Takes out the rows of "All Accounts", if `names` has other accounts. Gives the notices."""
    together = set(filter(_TOGETHER.fullmatch, names))
    if not together or not names - together - {""}:
        return []
    dropped = []
    for table in tables:
        account, labels = table.facts.name, map(cache(cleaned), _labels(table))
        for row, name, label in zip(list(table.rows), table.column("account"), labels, strict=True):
            if (name or account) not in together:
                account = name or account
            elif label and not (is_total(label) or is_number(label)):  # totals stay, to be checked
                account = name or account
                del table.rows[row]
                dropped.append(str(row))
    return [f"Left out, as the sum of all accounts: row {listing(dropped)}."] if dropped else []


def _is_overview(table: Table, tables: list[Table], sheet_name: str = "") -> bool:
    """Whether the table sums up others among `tables`, and holds nothing of its own."""
    if len(tables) < 2:
        return False
    title, has_quantities = table.title or sheet_name, any(table.column("quantity"))
    if title and titles.is_summary_title(title):
        is_of_classes = not has_quantities and not any(map(is_ticker, _held(table)))
        return titles.lists_largest(title) or is_of_classes or not _held_only_in(table, tables)
    if "account" in table.columns or table.facts.name:
        return False
    if _TOGETHER.fullmatch(title):
        return not _held_only_in(table, tables)
    if has_quantities or titles.looks_like_account(title):
        return False
    # A plan's funds may be named like classes, so the amounts must tell.
    held = _held(table)
    if not held or not all(is_asset_class(name) and not is_ticker(name) for name in held):
        return False
    others = [each for each in tables if each is not table]
    has_detail = any(any(each.column("quantity")) for each in others)
    return has_detail and math.isclose(_worth(table), sum(map(_worth, others)), abs_tol=5)


def _doubt_if_more(overviews: Iterable[Table], kept: list[Table]) -> None:
    """Doubts the positions if a table that was left out has shares which they lack."""
    known = _names(kept)
    for table in overviews:
        if any(table.column("quantity")) and (missing := set(map(str.upper, _held(table))) - known):
            for each in kept:
                each.doubt = each.doubt or (
                    f"{quoted(min(missing))} is in the summary from row {min(table.rows)} on but "
                    "not among the positions; add it to them, or remove the summary."
                )
            return


def _labels(table: Table) -> list[str]:
    pairs = zip(table.column("symbol"), table.column("description"), strict=True)
    return [symbol or description for symbol, description in pairs]


def _held(table: Table) -> set[str]:
    return {name for name in _labels(table) if name and not (is_total(name) or is_cash(name))}


def _held_only_in(table: Table, tables: list[Table]) -> set[str]:
    others = [each for each in tables if each is not table]
    return {name.upper() for name in _held(table)} - _names(others)


def _names(tables: list[Table]) -> set[str]:
    texts = {t for each in tables for t in (*each.column("symbol"), *each.column("description"))}
    return {text.upper() for text in texts}


def _worth(table: Table) -> float:
    cells = zip(_labels(table), table.column("value"), strict=True)
    values = read_numbers([text for name, text in cells if name and not is_total(name)])
    return float(np.nansum(values))
