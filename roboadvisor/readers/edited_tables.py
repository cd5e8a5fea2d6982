"""Positions, lots, sales at a loss and what to keep or sell, from tables edited on a page."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date

import pandas as pd

from roboadvisor._support.errors import InputError, quoted
from roboadvisor.funds.catalog import known_fund
from roboadvisor.funds.taxes import is_mutual_fund
from roboadvisor.households.choosing import ChoiceChanges
from roboadvisor.households.lots import in_one_row
from roboadvisor.households.positions import CASH, Account, Holdings, LossSale, Position, TaxLot
from roboadvisor.households.settings import Treatment
from roboadvisor.readers.holdings.reader import read_rows, require_all

KEEP, SELL = "Keep", "Sell"
TERMS = ("Short", "Long")

_TICKER = re.compile(r"[A-Z0-9][A-Z0-9.\-/]{0,11}")


def from_positions_table(table: pd.DataFrame) -> Holdings:
    """Its columns are the account, symbol, quantity, value and description."""
    rows = [list(map(_text, row)) for row in table.itertuples(index=False)]
    seen = set()
    for account, symbol, quantity, value, description in rows:
        position = Position(symbol.upper(), description=description)
        if not (symbol or description):
            raise InputError("A row has no symbol; give it one, or delete the row.")
        if not account:
            raise InputError(f"{position.name} is in no account; name one.")
        if not (quantity or value):
            raise InputError(f"{position.name} has neither a quantity nor a value; give one.")
        if symbol and position.symbol != CASH and (account, position.identity) in seen:
            raise InputError(f"{quoted(account)} has two rows of {position.name}; keep one.")
        seen.add((account, position.identity))
    holdings = require_all(read_rows(rows))
    # In a broker's file, a row such as "Total" is no holding. Here it must not vanish unseen.
    read = {p.name for account in holdings.accounts for p in account.positions}
    for row in (row for row in rows if (row[1].upper() or row[4]) not in read):
        alone = read_rows([row]).accounts
        if any(map(float, filter(None, row[2:4]))) and not (alone and alone[0].positions):
            raise InputError(
                f"{quoted(row[1] or row[4])} is no holding; correct or delete its row."
            )
    return holdings


def with_shares(account: Account) -> list[Position]:
    """The holdings that can have lots, each in one row."""
    rows = in_one_row(account.positions, [position.identity for position in account.positions])
    return [position for position in rows if position.symbol != CASH]


def changed_lots(
    table: pd.DataFrame, accounts: Sequence[Account]
) -> dict[tuple[str, str], tuple[TaxLot, ...]]:
    """The lots of each holding whose rows were edited, by its account and its name."""
    held = {(a.name, p.identity): p for a in accounts for p in with_shares(a)}
    lots: dict[tuple[str, str], list[TaxLot]] = {key: [] for key in held}
    for account, symbol, *cells in table.itertuples(index=False):
        shares, cost, day, term = (None if pd.isna(cell) else cell for cell in cells)
        if not (_text(account) and _text(symbol)):
            raise InputError("A lot lacks its account or its symbol; give both, or delete the row.")
        if (key := (account, Position(symbol).identity)) not in held:
            raise InputError(
                f"{quoted(account)} has no shares of {quoted(symbol)}; correct the row, or add "
                "the position first."
            )
        if shares is None:
            raise InputError(f"A lot of {held[key].name} in {quoted(account)} needs its shares.")
        is_long = term == TERMS[True] if term else None
        lots[key].append(TaxLot(shares, cost, day and day.date(), is_long))
    for key, position in held.items():
        # The table shows the shares in no lot as a bare row. Left as it is, that row is no lot.
        if lots[key].count(rest := TaxLot(position.uncovered)) > position.lots.count(rest):
            lots[key].remove(rest)
    return {
        (key[0], position.name): tuple(lots[key])
        for key, position in held.items()
        if Counter(lots[key]) != Counter(position.lots)
    }


def from_loss_sales_table(table: pd.DataFrame, today: date) -> tuple[LossSale, ...]:
    """Its columns are the symbol and the day."""
    sales = []
    for symbol, day in table.itertuples(index=False):
        if not _text(symbol) or pd.isna(day):
            raise InputError("A sale lacks its symbol or its day; give both, or delete the row.")
        if day.date() > today:
            raise InputError(
                f"The sale of {quoted(symbol)} is dated {day.date()}, which is in the future; "
                "correct it."
            )
        sales += [LossSale(each, day.date()) for each in tickers([symbol])]
    return tuple(sales)


def tickers(entries: Iterable[str]) -> tuple[str, ...]:
    """Typed symbols in capitals, each once. An entry may list several."""
    words = [word for entry in entries for word in re.findall(r"[^\s,;]+", entry.upper())]
    for word in words:
        if not _TICKER.fullmatch(word):
            raise InputError(f"{quoted(word)} is not a fund's symbol, such as FXAIX.")
    return tuple(dict.fromkeys(words))


def menu_entries(entries: Iterable[str]) -> tuple[str, ...]:
    """As `tickers`, but words that are not all funds' symbols are one name, as a trust has."""
    found: list[str] = []
    for entry in (" ".join(each.upper().split()) for each in entries):
        words = re.findall(r"[^\s,;]+", entry)
        are_symbols = " " not in re.sub(r" ?[,;] ?", ",", entry) or all(
            known_fund(word) or is_mutual_fund(word) for word in words
        )
        found += tickers([entry]) if are_symbols else [entry]
    return tuple(dict.fromkeys(found))


def count_as(fund: str) -> str:
    return f"Count as {fund}"


def treatment_options(symbols: Iterable[str]) -> dict[str, Treatment]:
    counted = {count_as(symbol): Treatment(action="count", asset=symbol) for symbol in symbols}
    return {KEEP: Treatment(), SELL: Treatment(action="sell")} | counted


def changed_choices(
    before: pd.DataFrame, edited: pd.DataFrame, symbols: Iterable[str]
) -> ChoiceChanges:
    """The choice in each row that was edited, or None where its tick was taken away."""
    old, new = (
        {(a, name): rest for a, name, *rest in e[["In", "Holding", "Choice", "Chosen"]].to_numpy()}
        for e in (before, edited)
    )
    options = treatment_options(symbols)
    return {
        key: None if old[key][1] and not is_ticked else options[label]
        for key, (label, is_ticked) in new.items()
        if old.get(key) not in (None, [label, is_ticked])
    }


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell.strip()
    return f"{cell:.8f}" if isinstance(cell, int | float) and cell == cell else ""
