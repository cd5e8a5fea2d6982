"""Accounts' lots as CSV, in a form that is read again as the same holdings."""

from collections.abc import Iterable, Iterator

from roboadvisor.households.positions import Account, Position, TaxLot
from roboadvisor.readers.holdings.lot_columns import OWN_HEADING
from roboadvisor.report.exports import as_text, plain_number, rows_to_csv


def lots_csv(accounts: Iterable[Account]) -> str:
    """A row for each lot, for the shares that are in none, and for cash."""
    rows = (
        (as_text(account.name), as_text(position.symbol or position.description), *cells)
        for account in accounts
        for position in account.positions
        for cells in _cells(position)
    )
    return rows_to_csv(OWN_HEADING, rows)


def _cells(position: Position) -> Iterator[tuple[str, str, str, str]]:
    quantity, value = position.quantity, position.value
    if not (position.lots and quantity):
        yield "", plain_number(quantity), "", _money(value)
        return
    shares = given = 0.0
    for lot in (*position.lots, *[TaxLot(position.uncovered)] * (position.uncovered > 0)):
        # Rounded as a running sum, so that the lots' values add up to the position's.
        shares += lot.quantity
        own = None if value is None else round(value * shares / quantity, 2) - given
        given += own or 0.0
        day = lot.acquired.isoformat() if lot.acquired else ""
        yield day, plain_number(lot.quantity), _money(lot.cost), _money(own)


def _money(amount: float | None) -> str:
    return "" if amount is None else f"{amount:.2f}"
