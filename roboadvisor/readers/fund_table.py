"""Funds' names, expense ratios, mixes and prices, from the tables in which they are edited."""

from collections.abc import Mapping
from datetime import date
from typing import Any, TypeAlias

import pandas as pd

from roboadvisor._support.errors import InputError, quoted
from roboadvisor.households.firm import EnteredFunds, EnteredMix, EnteredPrice, Firm, FundFacts
from roboadvisor.households.positions import LONGEST_TEXT
from roboadvisor.scenario.fields import HUGE

SYMBOL, NAME, RATIO = "Holding", "Name", "Expense ratio (%)"
MIX_COLUMNS = {
    "US stocks": "us_stocks",
    "Foreign stocks": "foreign_stocks",
    "Bonds": "bonds",
    "Cash": "cash",
    "Other": "other",
}
PRICE = "Price"

Cells: TypeAlias = tuple[float | None, ...]  # a mix in percent, and then a price


def edited_funds(firm: Firm, shown: pd.DataFrame, edited: pd.DataFrame) -> dict[str, Any]:
    """The firm's funds with the cells that were changed. What was only shown is not kept."""
    funds: dict[str, Any] = firm.model_dump()["funds"]
    names = dict(zip(shown[SYMBOL], shown[NAME], strict=True))
    ratios = dict(zip(shown[SYMBOL], shown[RATIO], strict=True))
    for symbol, name, percent in edited[[SYMBOL, NAME, RATIO]].itertuples(index=False):
        facts = funds.setdefault(symbol.upper(), {})
        if percent != ratios.get(symbol):
            facts["expense_ratio"] = None if pd.isna(percent) else float(f"{percent / 100:.12g}")
        if (name := "" if pd.isna(name) else name) != names.get(symbol):
            if len(name) > LONGEST_TEXT:
                raise InputError(
                    f"The name of {quoted(symbol)} is over {LONGEST_TEXT} characters; shorten it."
                )
            facts["name"] = name
    return funds


def cells_of(facts: FundFacts) -> Cells:
    shares = (getattr(facts.mix, name, 0.0) for name in MIX_COLUMNS.values())
    return *(round(100 * e, 10) or None for e in shares), facts.price.price if facts.price else None


def mix_rows(table: pd.DataFrame) -> dict[str, Cells]:
    rows = table[[SYMBOL, *MIX_COLUMNS, PRICE]].itertuples(index=False)
    return {name: tuple(None if pd.isna(e) else e for e in cells) for name, *cells in rows}


def with_mixes(
    entered: EnteredFunds, rows: Mapping[str, Cells], today: date
) -> tuple[dict[str, FundFacts], dict[str, str]]:
    """The funds with the rows that can be used, and what is wrong with each of the others.

    Empty cells take back what was entered.
    """
    funds, faults = dict(entered), {}
    for name, (*cells, price) in rows.items():
        percents, facts = [each or 0.0 for each in cells], funds.get(name, FundFacts())
        if min(percents) < 0:
            faults[name] = f"{name} has a share below 0%; correct it."
        elif (total := round(sum(percents), 6)) not in (0, 100):
            faults[name] = f"{name} adds up to {total:.10g}%, not 100%; correct it."
        elif price is not None and not 0 < price <= HUGE:
            faults[name] = f"{name} cannot have a price of {price:g}; correct it."
        else:
            shares = {
                key: round(e / 100, 12)
                for key, e in zip(MIX_COLUMNS.values(), percents, strict=True)
            }
            changes: dict[str, Any] = {"mix": EnteredMix(**shares) if total else None}
            if price != cells_of(facts)[-1]:
                changes["price"] = price and EnteredPrice(price=price, day=today)
            funds[name] = facts.model_copy(update=changes)
    return funds, faults
