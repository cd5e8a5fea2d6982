"""Holdings and the choices about them, as tables to edit."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from roboadvisor.households.positions import Account, LossSale, TaxLot
from roboadvisor.market.universe import Universe
from roboadvisor.readers.edited_tables import KEEP, SIDES, TERMS, treatment_options, with_shares
from roboadvisor.trading.unmodelled import suggestion
from roboadvisor.trading.valuation import UnmodelledHolding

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


def choices_table(unmodelled: Sequence[UnmodelledHolding], universe: Universe) -> pd.DataFrame:
    """A row per holding, the largest first, with a suggestion wherever nothing is chosen yet."""
    labels = {
        (c.action, c.asset): label for label, c in treatment_options(universe.symbols).items()
    }
    values: dict[str, float] = {}
    for each in unmodelled:
        values[each.position.name] = values.get(each.position.name, 0) + each.value
    rows = []
    # Where one account must keep a holding and another sells it, the sale is what was chosen.
    sold_last = sorted(unmodelled, key=lambda each: each.action != "keep")
    by_name = {each.position.name: each for each in sold_last}
    for name, value in values.items():
        each = by_name[name]
        choice = each.choice or suggestion(each.position, universe)
        label, side = labels.get((choice.action, choice.asset), KEEP), SIDES[each.defensive]
        is_chosen = each.choice is not None
        rows.append((name, each.position.description, round(value), label, side, is_chosen))
    table = pd.DataFrame(
        rows, columns=["Holding", "Description", "Value", "Choice", "Side", "Chosen"]
    )
    return table.sort_values("Value", ascending=False, kind="stable", ignore_index=True)
