"""Funds' names and expense ratios, from the table in which they are edited."""

from typing import Any

import pandas as pd

from roboadvisor._support.errors import InputError, quoted
from roboadvisor.households.firm import Firm
from roboadvisor.households.positions import LONGEST_TEXT

SYMBOL, NAME, RATIO = "Holding", "Name", "Expense ratio (%)"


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
