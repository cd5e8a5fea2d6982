"""What kind of table a heading begins, and which column is which."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from roboadvisor._support.errors import InputError, quoted
from roboadvisor.readers.holdings.table import Table
from roboadvisor.readers.holdings.vocabulary import Field, heading_key, is_current_price, meanings
from roboadvisor.readers.tables.numbers import is_number
from roboadvisor.readers.tables.sheet import cell

_TRADES = {"buy", "sell", "bought", "sold", "purchase", "sale", "kauf", "verkauf"}
# Where the user chooses the columns, these are never taken from a heading.
_ONLY_AS_CHOSEN = {"account", "registration", "symbol", "description", "quantity", "value"}


class UnknownColumnsError(InputError):
    """The file holds a table, and only the user can say which column is which."""


@dataclass(frozen=True)
class ColumnChoice:
    """The columns that the user chose for a table that was not recognised."""

    sheet: int  # its place in the file, from 0
    heading_row: int  # from 1; 0 if the table has no heading
    columns: Mapping[Field, int]


def position_columns(row: list[str], number: int, has_symbol: bool) -> dict[Field, int] | None:
    """The columns, if the row heads positions, lots or transactions.

    `has_symbol` says that a title has named the holding, so that no column need.
    """
    found = meanings(row)
    is_named = found.keys() & {"symbol", "description"} or (has_symbol and "quantity" in found)
    if not (is_named and found.keys() & {"quantity", "value"}):
        return None
    for name in ("account", "symbol", "quantity", "value"):
        if len(found.get(name, ())) > 1:
            raise UnknownColumnsError(
                f"Row {number} has the heading {quoted(row[found[name][0]])} twice; remove or "
                "rename one of the columns."
            )
    columns = {name: places[0] for name, places in found.items()}
    # Purchases beside today's price are the lots of a portfolio, and no history of trades.
    keys = list(map(heading_key, row))
    has_cost = any("purchase" in key or "cost" in key for key in keys)
    has_prices = has_cost and any(map(is_current_price, row))
    if "trade date" in keys and "quantity" in found and has_prices:
        columns["acquired"] = keys.index("trade date")
        if (activity := columns.pop("activity")) != columns["acquired"]:
            columns["type"] = activity
    return columns


def summary_columns(row: list[str]) -> dict[Field, int] | None:
    """The columns, if the row heads a table with a row for each account."""
    if any(is_number(text.strip()) or re.search(r"\d{3}", heading_key(text)) for text in row):
        return None
    found = meanings(row)
    if "account" in found and found.keys() & {"account_total", "registration"}:
        return {name: places[0] for name, places in found.items()}
    return None


def chosen_columns(row: list[str], choice: ColumnChoice) -> dict[Field, int]:
    """The user's columns, and those of the rest that tell lots, dates and transactions apart."""
    chosen = dict(choice.columns)
    if len(set(chosen.values())) < len(chosen):
        raise InputError("One column is chosen for two things; choose each column once.")
    if not chosen.keys() & {"symbol", "description"}:
        raise InputError("No column names the holdings; choose the symbol or the description.")
    if not chosen.keys() & {"quantity", "value"}:
        raise InputError("No column says how much is held; choose the quantity or the value.")
    if any(is_number(cell(row, chosen[name])) for name in ("quantity", "value") if name in chosen):
        raise InputError(
            f"Row {choice.heading_row} has amounts, so it is no heading; choose another, or none."
        )
    taken = {*chosen, *_ONLY_AS_CHOSEN, "amount", "account_total"}
    known = {name: places[0] for name, places in meanings(row).items() if name not in taken}
    return chosen | {name: place for name, place in known.items() if place not in chosen.values()}


def lists_transactions(table: Table) -> bool:
    if "activity" in table.columns:
        return True
    kinds = {text.casefold() for text in {*table.column("type"), *table.column("side")}}
    if "acquired" in table.columns:  # lots are all purchases
        kinds -= {"buy", "bought", "purchase"}
    return bool(kinds & _TRADES)
