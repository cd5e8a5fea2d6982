"""Holdings and the choices about them, as tables to edit and back again."""

from collections.abc import Iterable, Sequence

import pandas as pd

from roboadvisor.accounts.positions import Account, Holdings
from roboadvisor.accounts.settings import Treatment
from roboadvisor.market.universe import Universe
from roboadvisor.readers.holdings.reader import read_rows, require_all
from roboadvisor.report.csv import plain_number
from roboadvisor.trading.unmodelled import suggestion
from roboadvisor.trading.valuation import UnmodelledHolding

KEEP, SELL = "Keep", "Sell"
SIDES = ("Growth", "Defensive")
_POSITION_COLUMNS = {
    "Account": str,
    "Symbol": str,
    "Quantity": float,
    "Value": float,
    "Description": str,
}


def positions_table(accounts: Iterable[Account]) -> pd.DataFrame:
    rows = [
        (a.name, p.symbol, p.quantity, p.value, p.description)
        for a in accounts
        for p in a.positions
    ]
    return pd.DataFrame(rows, columns=list(_POSITION_COLUMNS)).astype(_POSITION_COLUMNS)


def from_positions_table(table: pd.DataFrame) -> Holdings:
    def text(cell: object) -> str:
        return (
            cell
            if isinstance(cell, str)
            else plain_number(cell if isinstance(cell, int | float) and cell == cell else None)
        )

    return require_all(read_rows([list(map(text, row)) for row in table.itertuples(index=False)]))


def choice_options(universe: Universe) -> dict[str, Treatment]:
    counted = {f"Count as {s}": Treatment(action="count", asset=s) for s in universe.symbols}
    return {KEEP: Treatment(), SELL: Treatment(action="sell")} | counted


def choices_table(unmodelled: Sequence[UnmodelledHolding], universe: Universe) -> pd.DataFrame:
    """A row per holding, the largest first, with a suggestion wherever nothing is chosen yet."""
    labels = {(c.action, c.asset): label for label, c in choice_options(universe).items()}
    values: dict[str, float] = {}
    for each in unmodelled:
        values[each.position.name] = values.get(each.position.name, 0) + each.value
    rows = []
    for name, each in {each.position.name: each for each in unmodelled}.items():
        choice = each.choice or suggestion(each.position, universe)
        label, side = labels.get((choice.action, choice.asset), KEEP), SIDES[each.defensive]
        status = "Chosen" if each.choice else "Suggested"
        rows.append((name, each.position.description, round(values[name]), label, side, status))
    table = pd.DataFrame(
        rows, columns=["Holding", "Description", "Value", "Choice", "Side", "Status"]
    )
    return table.sort_values("Value", ascending=False, kind="stable", ignore_index=True)


def from_choices_table(
    table: pd.DataFrame, universe: Universe, for_all: str | None = None
) -> dict[str, Treatment]:
    options = choice_options(universe)
    return {
        name: options[for_all or label].model_copy(update={"defensive": side == SIDES[True]})
        for name, label, side in zip(table["Holding"], table["Choice"], table["Side"], strict=True)
    }
