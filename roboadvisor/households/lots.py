"""A position's lots: fitted to its shares, and kept when its row is replaced."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from roboadvisor.households.positions import CASH, Position, TaxLot

_ROUNDING = 0.005  # of a quantity that is written with two decimals


def total_cost(position: Position) -> float | None:
    """What all its shares cost, if that is known."""
    if not position.lots or position.uncovered:
        return None
    return added(lot.cost for lot in position.lots)


def has_detail(position: Position) -> bool:
    """Whether its lots say more than a total cost does."""
    lots = position.lots
    return len(lots) > 1 or any(lot.acquired or lot.long_term is not None for lot in lots)


def with_detail(position: Position, detail: Position) -> Position:
    """The position with the lots of `detail`, which lists some or all of the same shares.

    The other shares are one lot without a date, with the rest of the position's cost. Lots with
    too many shares stay as they are, since nothing says which were sold; `lot_fault` then tells.
    """
    cost, lots = total_cost(position), detail.lots
    fitted = replace(position, lots=lots, lot_doubt=detail.lot_doubt)
    if not (lots and position.quantity):
        return fitted
    rest, listed = fitted.uncovered, added(lot.cost for lot in lots)
    largest = max(range(len(lots)), key=lambda place: lots[place].quantity)
    rounding = min(_ROUNDING * (len(lots) + 1 if rest < 0 else 1), _ROUNDING * position.quantity)
    if rest and abs(rest) <= rounding and lots[largest].quantity + rest > 0:
        rounded = replace(lots[largest], quantity=round(lots[largest].quantity + rest, 8))
        lots = (*lots[:largest], rounded, *lots[largest + 1 :])
    elif rest > 0 and cost is not None and listed is not None and cost - listed >= 0.01:
        lots = (*lots, TaxLot(rest, round(cost - listed, 2)))
    elif not rest and len(lots) == 1 and listed is None:
        lots = (replace(lots[0], cost=cost),)
    return replace(fitted, lots=lots)


def at_average_cost(lots: Sequence[TaxLot]) -> tuple[TaxLot, ...]:
    """The same lots, with one cost a share. A cost that is not known counts as 0 in it."""
    each = sum(lot.cost or 0.0 for lot in lots) / (sum(lot.quantity for lot in lots) or 1.0)
    return tuple(replace(lot, cost=each * lot.quantity) for lot in lots)


def as_one(rows: Sequence[Position]) -> Position:
    """The rows of one holding, added up."""
    return replace(
        rows[0],
        quantity=added(row.quantity for row in rows),
        value=added(row.value for row in rows),
        lots=tuple(lot for row in rows for lot in row.lots),
        lot_doubt=next((row.lot_doubt for row in rows if row.lot_doubt), ""),
    )


def in_one_row(positions: Sequence[Position], also: Iterable[str] = ()) -> tuple[Position, ...]:
    """The positions with one row for each holding that has lots, or whose identity is in `also`."""
    wanted = {each.identity for each in positions if each.lots or each.lot_doubt}.union(also)
    groups: dict[object, list[Position]] = defaultdict(list)
    for place, each in enumerate(positions):
        can_be_added = each.symbol != CASH and each.quantity and each.identity in wanted
        groups[each.identity if can_be_added else place].append(each)
    return tuple(as_one(rows) if len(rows) > 1 else rows[0] for rows in groups.values())


def without_lots(positions: Iterable[Position]) -> tuple[Position, ...]:
    return tuple(replace(position, lots=(), lot_doubt="") for position in positions)


def added(amounts: Iterable[float | None]) -> float | None:
    """The sum; None if any amount is unknown, or there is none."""
    given = list(amounts)
    return None if not given or None in given else round(math.fsum(filter(None, given)), 8)
