"""Accounts' positions and lots as CSV, in a form that is read again as the same holdings."""

from collections.abc import Iterable, Iterator

from roboadvisor.households.positions import Account, Position, TaxLot
from roboadvisor.readers.holdings.lot_columns import OWN_HEADING
from roboadvisor.report.exports import rows_to_csv, to_the_cent


def holdings_csv(accounts: Iterable[Account]) -> str:
    rows = ((a.name, p.symbol, p.quantity, p.value) for a in accounts for p in a.positions)
    return rows_to_csv(("account", "symbol", "quantity", "value"), rows)


def lots_csv(accounts: Iterable[Account]) -> str:
    """A row for each lot, for the shares that are in none, and for cash."""
    rows = (
        (account.name, position.symbol or position.description, *cells)
        for account in accounts
        for position in account.positions
        for cells in _cells(position)
    )
    return rows_to_csv(OWN_HEADING, rows)


def _cells(position: Position) -> Iterator[tuple[object, ...]]:
    quantity, value = position.quantity, position.value
    if not (position.lots and quantity):
        yield None, quantity, None, to_the_cent(value)
        return
    shares = given = 0.0
    rest = [TaxLot(position.uncovered)] if position.uncovered > 0 else []
    for lot in (*position.lots, *rest):
        # Rounded as a running sum, so that the lots' values add up to the position's.
        shares += lot.quantity
        own = None if value is None else round(value * shares / quantity, 2) - given
        given += own or 0.0
        yield lot.acquired, lot.quantity, to_the_cent(lot.cost), to_the_cent(own)
