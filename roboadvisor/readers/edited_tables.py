"""Positions, and the treatment of holdings outside the model, from tables edited on a page."""

from collections.abc import Iterable

import pandas as pd

from roboadvisor.accounts.positions import Holdings
from roboadvisor.accounts.settings import Treatment
from roboadvisor.readers.holdings.reader import read_rows, require_all

KEEP, SELL = "Keep", "Sell"
SIDES = ("Growth", "Defensive")


def from_positions_table(table: pd.DataFrame) -> Holdings:
    """Its columns are the account, symbol, quantity, value and description."""
    return require_all(read_rows([list(map(_text, row)) for row in table.itertuples(index=False)]))


def treatment_options(symbols: Iterable[str]) -> dict[str, Treatment]:
    counted = {f"Count as {symbol}": Treatment(action="count", asset=symbol) for symbol in symbols}
    return {KEEP: Treatment(), SELL: Treatment(action="sell")} | counted


def from_choices_table(
    table: pd.DataFrame, symbols: Iterable[str], for_all: str | None = None
) -> dict[str, Treatment]:
    options = treatment_options(symbols)
    return {
        name: options[for_all or label].model_copy(update={"defensive": side == SIDES[True]})
        for name, label, side in zip(table["Holding"], table["Choice"], table["Side"], strict=True)
    }


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    return f"{cell:.8f}" if isinstance(cell, int | float) and cell == cell else ""
