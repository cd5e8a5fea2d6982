"""Positions, and the treatment of holdings outside the model, from tables edited on a page."""

from collections.abc import Iterable

import pandas as pd

from roboadvisor._support.errors import InputError, quoted
from roboadvisor.accounts.positions import CASH, Holdings, Position
from roboadvisor.accounts.settings import Treatment
from roboadvisor.readers.holdings.reader import read_rows, require_all

KEEP, SELL = "Keep", "Sell"
SIDES = ("Growth", "Defensive")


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


def treatment_options(symbols: Iterable[str]) -> dict[str, Treatment]:
    counted = {f"Count as {symbol}": Treatment(action="count", asset=symbol) for symbol in symbols}
    return {KEEP: Treatment(), SELL: Treatment(action="sell")} | counted


def from_choices_table(
    table: pd.DataFrame, symbols: Iterable[str], for_all: str | None = None
) -> dict[str, Treatment]:
    """Each row's choice, whether made or only suggested."""
    options = treatment_options(symbols)
    return {
        name: options[for_all or label].model_copy(update={"defensive": side == SIDES[True]})
        for name, label, side in zip(table["Holding"], table["Choice"], table["Side"], strict=True)
    }


def changed_choices(
    before: pd.DataFrame, edited: pd.DataFrame, symbols: Iterable[str]
) -> dict[str, Treatment | None]:
    """The choice in each row that was edited, or None where its tick was taken away."""
    shown = set(before.itertuples(index=False))
    rows = edited.loc[[row not in shown for row in edited.itertuples(index=False)]]
    unticked = set(before["Holding"][before["Chosen"]]) & set(rows["Holding"][~rows["Chosen"]])
    return {**from_choices_table(rows, symbols), **dict.fromkeys(unticked)}


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell.strip()
    return f"{cell:.8f}" if isinstance(cell, int | float) and cell == cell else ""
