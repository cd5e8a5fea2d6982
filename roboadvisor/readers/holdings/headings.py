"""What kind of table a heading begins, and which column is which."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.memo import digest
from roboadvisor.funds.catalog import known_fund
from roboadvisor.readers.holdings.table import Table
from roboadvisor.readers.holdings.vocabulary import (
    Field,
    columns_meaning,
    heading_key,
    is_current_price,
    known_columns,
    meanings,
)
from roboadvisor.readers.tables.numbers import is_number
from roboadvisor.readers.tables.sheet import cell, column_cells, used_width

Columns: TypeAlias = Mapping[Field, int]
Layouts: TypeAlias = Mapping[str, Columns]  # the columns that a user chose, by `layout_key`

NO_HEADING = ""  # the key for a table that begins without one

_TRADE = re.compile(r"buy|sell|bought|sold|purchase|sale|kauf|verkauf")
_ACTIVITY = re.compile(
    rf"({_TRADE.pattern}|contribution|reinvest\w*|withdrawal|transfer)s?\b|(dividend|deposit|fee)$"
)
# Where the user chooses the columns, these are never taken from a heading.
_ONLY_AS_CHOSEN = {"account", "registration", "symbol", "description", "quantity", "value"}
_SAMPLE = 200  # rows


class UnknownColumnsError(InputError):
    """The file holds a table, and only the user can say which column is which."""


@dataclass(frozen=True)
class ColumnChoice:
    """The columns that the user chose for a table that was not recognised."""

    sheet: int  # its place in the file, from 0
    heading_row: int  # from 1; 0 if the table has no heading
    columns: Columns


def layout_key(heading: list[str]) -> str:
    """What all exports with this heading have in common, whatever their dates."""
    texts = [heading_key(text) or text.strip() for text in heading[: used_width(heading)]]
    return digest("|".join(texts))[:16]


def position_columns(row: list[str], number: int, has_symbol: bool) -> dict[Field, int] | None:
    """The columns, if the row heads positions, lots or transactions.

    `has_symbol` says that a title has named the holding, so that no column need.
    """
    found = meanings(row)
    is_named = found.keys() & {"symbol", "description"} or (has_symbol and "quantity" in found)
    if not (is_named and found.keys() & {"quantity", "value"}):
        is_history = "activity" in found and len(found) > 1 and not any(map(is_number, row))
        return {"activity": found["activity"][0]} if is_history else None
    for name in ("account", "symbol", "quantity", "value"):
        if len(found.get(name, ())) > 1:
            raise UnknownColumnsError(
                f"Row {number} has the heading {quoted(row[found[name][0]])} twice; remove or "
                "rename one of the columns."
            )
    columns = known_columns(row)
    # Purchases beside today's price are the lots of a portfolio, and no history of trades.
    keys = list(map(heading_key, row))
    has_cost = any("purchase" in key or "cost" in key for key in keys)
    has_prices = has_cost and any(map(is_current_price, row))
    if "trade date" in keys and "quantity" in found and has_prices:
        columns["acquired"] = keys.index("trade date")
        if (activity := columns.pop("activity")) != columns["acquired"]:
            columns["type"] = activity
    return columns


def chosen_columns(row: list[str], number: int, chosen: Columns) -> dict[Field, int]:
    """The user's columns, and those of the rest that tell lots, dates and transactions apart."""
    if len(set(chosen.values())) < len(chosen):
        raise InputError("One column is chosen for two things; choose each column once.")
    if not chosen.keys() & {"symbol", "description"}:
        raise InputError("No column names the holdings; choose the symbol or the description.")
    if not chosen.keys() & {"quantity", "value"}:
        raise InputError("No column says how much is held; choose the quantity or the value.")
    if any(is_number(cell(row, chosen[name])) for name in ("quantity", "value") if name in chosen):
        raise InputError(f"Row {number} has amounts, so it is no heading; choose another, or none.")
    taken = {*chosen, *_ONLY_AS_CHOSEN, "amount", "account_total"}
    free = {name: n for name, n in known_columns(row).items() if n not in chosen.values()}
    return {name: n for name, n in free.items() if name not in taken} | dict(chosen)


def number_first(heading: list[str], columns: Columns, row: list[str]) -> dict[Field, int]:
    """The columns, where of two that may label an account the one with its number names it."""
    name, label = columns.get("account"), columns.get("label")
    if name is None or label is None or name not in columns_meaning("label", heading):
        return dict(columns)
    is_swapped = re.fullmatch(r"[\W\dxX]*\d{3}\W*", cell(row, label))
    if is_swapped and not re.search(r"\d{3}", cell(row, name)):
        name, label = label, name
    return {**columns, "account": name, "label": label}


def lists_transactions(table: Table) -> bool:
    """Whether a heading says so, or the cells of a column say what was done on each day."""
    if "activity" in table.columns:
        return True
    kinds = {text.casefold() for text in {*table.column("type"), *table.column("side")}}
    if "acquired" in table.columns:  # lots are all purchases
        return any(map(_TRADE.fullmatch, kinds - {"buy", "bought", "purchase"}))
    if "date" in table.columns:
        for cells in (
            *_other_columns(table, "rating|analyst|reinvest"),
            table.column("description"),
        ):
            if 2 * sum(bool(_ACTIVITY.match(text.casefold())) for text in cells) > len(cells):
                return True
    return any(map(_TRADE.fullmatch, kinds))


def has_other_symbols(table: Table) -> bool:
    """Whether a table of names has well-known symbols under a heading that is not known."""
    columns = [] if "symbol" in table.columns else _other_columns(table, "benchmark")
    known = ([text.isupper() and bool(known_fund(text)) for text in cells] for cells in columns)
    return any(2 * sum(each) >= len(each) for each in known)


def _other_columns(table: Table, but: str) -> list[list[str]]:
    """The first cells of each column that is not read, unless its heading has one of the words."""
    rows, read = list(table.rows.values())[:_SAMPLE], table.columns.values()
    places = [n for n, text in enumerate(table.heading) if not re.search(but, text.casefold())]
    return [column_cells(rows, place) for place in places if place not in read]
