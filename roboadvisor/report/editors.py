"""Positions, lots and sales at a loss, as tables to edit."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from roboadvisor.households.positions import Account, LossSale, TaxLot
from roboadvisor.readers.edited_tables import TERMS, with_shares

_POSITION_COLUMNS = {
    "Account": str,
    "Symbol": str,
    "Quantity": float,
    "Value": float,
    "Description": str,
}
_DAY = "datetime64[s]"
_LOT_COLUMNS: dict[str, Any] = {
    "Account": str,
    "Symbol": str,
    "Shares": float,
    "Total cost": float,
    "Acquired": _DAY,
    "Term if undated": str,
}


def positions_table(accounts: Iterable[Account]) -> pd.DataFrame:
    rows = [
        (a.name, p.symbol, p.quantity, p.value, p.description)
        for a in accounts
        for p in a.positions
    ]
    return pd.DataFrame(rows, columns=list(_POSITION_COLUMNS)).astype(_POSITION_COLUMNS)


def lots_table(accounts: Iterable[Account]) -> pd.DataFrame:
    """A row per lot, and in a taxable account a bare one for the shares that are in no lot."""
    rows = []
    for account in accounts:
        for position in with_shares(account):
            is_lacking = account.type == "taxable" and position.uncovered > 0
            bare = [TaxLot(position.uncovered)] if is_lacking else []
            for lot in (*position.lots, *bare):
                term = None if lot.long_term is None else TERMS[lot.long_term]
                rows.append(
                    (account.name, position.name, lot.quantity, lot.cost, lot.acquired, term)
                )
    return pd.DataFrame(rows, columns=list(_LOT_COLUMNS)).astype(_LOT_COLUMNS)


def loss_sales_table(sales: Iterable[LossSale]) -> pd.DataFrame:
    columns: dict[str, Any] = {"Symbol": str, "Sold on": _DAY}
    rows = [(sale.symbol, sale.day) for sale in sales]
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)
