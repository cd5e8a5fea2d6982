"""Tables and rows that only sum up the positions, such as "Top holdings" or "All Accounts"."""

import math

import numpy as np

from roboadvisor._support.errors import quoted
from roboadvisor._support.formatting import listing
from roboadvisor.readers.holdings import titles
from roboadvisor.readers.holdings.names import cleaned
from roboadvisor.readers.holdings.table import Table
from roboadvisor.readers.holdings.vocabulary import is_asset_class, is_cash, is_total
from roboadvisor.readers.tables.numbers import NumberColumn, is_number, voted_mark
from roboadvisor.readers.tables.sheet import cell


def is_overview(table: Table, tables: list[Table], sheet_name: str = "") -> bool:
    """Whether the table sums up others among `tables`, and holds nothing of its own."""
    if len(tables) < 2:
        return False
    title = table.title or sheet_name
    has_quantities = any(table.column("quantity"))
    if title and titles.is_summary_title(title):
        is_of_classes = not has_quantities and not any(map(_is_ticker, _held(table)))
        return titles.lists_largest(title) or is_of_classes or not _held_only_in(table, tables)
    if "account" in table.columns or table.facts.name:
        return False
    if titles.is_only_all_accounts(title):
        return not _held_only_in(table, tables)
    if has_quantities or titles.looks_like_account(title):
        return False
    # A plan's funds may be named like classes, so the amounts must tell.
    held = _held(table)
    if not held or not all(is_asset_class(name) and not _is_ticker(name) for name in held):
        return False
    others = [each for each in tables if each is not table]
    has_detail = any(any(each.column("quantity")) for each in others)
    return has_detail and math.isclose(_worth(table), sum(map(_worth, others)), abs_tol=5)


def left_out(table: Table) -> str:
    rows = listing(map(str, table.numbers))
    return f"Left out, as a summary of the positions: row {rows}."


def doubt_if_more(overviews: list[Table], kept: list[Table]) -> None:
    """Doubts the positions if a table that was left out has shares which they lack."""
    with_shares = [table for table in overviews if any(table.column("quantity"))]
    known = _names(kept) if with_shares else set()
    for table in with_shares:
        if missing := {name.upper() for name in _held(table)} - known:
            for each in kept:
                each.doubt = each.doubt or (
                    f"{quoted(min(missing))} is in the summary from row {table.numbers[0]} on but "
                    "not among the positions; add it to them, or remove the summary."
                )
            return


def drop_all_accounts(tables: list[Table], names: set[str]) -> list[str]:
    """Takes out the rows of "All Accounts", if `names` has other accounts. Gives the notices."""
    together = set(filter(titles.is_only_all_accounts, names))
    if not together or not names - together - {""}:
        return []
    dropped = []
    for table in tables:
        account, places = table.facts.name, set()
        for place, name in enumerate(table.column("account")):
            if (name or account) not in together:
                account = name or account
            elif _is_holding(table, place):  # a total stays, to be checked
                account = name or account
                places.add(place)
                dropped.append(str(table.numbers[place]))
        if places:
            table.rows = [row for n, row in enumerate(table.rows) if n not in places]
            table.numbers = [number for n, number in enumerate(table.numbers) if n not in places]
    return [f"Left out, as the sum of all accounts: row {listing(dropped)}."] if dropped else []


def _is_holding(table: Table, place: int) -> bool:
    columns = (table.columns.get("symbol"), table.columns.get("description"))
    texts = (cell(table.rows[place], column) for column in columns if column is not None)
    label = next(filter(None, map(cleaned, texts)), "")
    return bool(label) and not is_total(label) and not is_number(label)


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


def _is_ticker(name: str) -> bool:
    return len(name) <= 5 and name.isupper()


def _worth(table: Table) -> float:
    cells = zip(_labels(table), table.column("value"), strict=True)
    values = NumberColumn([value for name, value in cells if name and not is_total(name)])
    return float(np.nansum(values.values(voted_mark([values]) or ".")))
