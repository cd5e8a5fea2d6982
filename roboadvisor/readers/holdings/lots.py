"""Lots, and the rows that sum them up: each share is counted once."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from functools import lru_cache

from roboadvisor._support.errors import quoted
from roboadvisor.households.lots import added, as_one, with_detail
from roboadvisor.households.positions import CASH, MAX_DOUBT, Position, TaxLot
from roboadvisor.readers.holdings.entries import Entry
from roboadvisor.readers.holdings.findings import Findings
from roboadvisor.readers.holdings.titles import day_in
from roboadvisor.readers.holdings.vocabulary import is_symbol
from roboadvisor.readers.tables.dates import is_date
from roboadvisor.readers.tables.numbers import is_number

_LOT_LABEL = re.compile(r"(tax )?lot\b[ #\d]*|various|multiple", re.IGNORECASE)


def name_lots(entries: list[Entry]) -> None:
    """Gives a holding's name to the rows beneath it that have shares and no name of their own."""
    runs: dict[Entry, list[Entry]] = defaultdict(list)
    above: Entry | None = None
    for entry in entries:
        if above and _is_part_of(above, entry):
            runs[above].append(entry)
        else:
            above = entry if entry.is_held and entry.symbol != CASH else None
    for holding, beneath in runs.items():
        is_labelled = any(_is_lot_label(each.name) for each in beneath)
        adds_up = _adds_up([holding], beneath)
        if holding.is_empty:  # only a caption
            holding.role = "total"
        elif holding.role != "lot" and (is_labelled or adds_up):
            holding.role = "summary"
        elif not (is_labelled or adds_up or any(each.role == "lot" for each in beneath)):
            continue
        for each in beneath:
            each.role = "lot" if holding.role == "summary" or is_labelled else each.role
            each.symbol, each.description = holding.symbol, holding.description
            each.asset_class = each.asset_class or holding.asset_class


def count_once(entries: list[Entry], findings: Findings) -> list[Position]:
    """One account's positions. Marks the lots that repeat their position's row."""
    positions = {entry: _position(entry) for entry in entries}
    if len({each.name.upper() for each in entries}) == len(entries):
        return list(positions.values())
    groups: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for entry in entries:
        groups[entry.name.upper(), entry.description if entry.symbol == CASH else ""].append(entry)
    for (name, _), group in groups.items():
        _doubt_several_days(group, findings)
        if name == CASH or len(group) == 1:
            continue
        # Dated lots of one table cannot include one another.
        are_lots = all(each.role == "lot" and each.table is group[0].table for each in group)
        wholes = [] if are_lots else _wholes(group)
        if wholes and (lots := [each for each in group if each not in wholes]):
            _give_lots(wholes, lots, positions, findings)
        first, *others = group = wholes or group
        if not others:
            continue
        if not are_lots:
            _ask_if_repeated(group, findings)
        # Rows that give different amounts cannot be added up without losing one.
        given = {(each.quantity is None, each.value is None) for each in group}
        is_plain = first.table.heading_of("acquired").strip().casefold() == "acquired"
        if not (wholes or is_plain or len(given) > 1):
            positions[first] = _of_lots([positions[first], *map(positions.pop, others)])
        elif wholes or not all(each.lot and each.lot.acquired for each in group):
            findings.notice("repeated", name)  # and kept row for row
    return list(positions.values())


def _position(row: Entry) -> Position:
    doubt = row.lot_fault and f"Row {row.row} ({row.name}) {row.lot_fault}."[:MAX_DOUBT]
    lots = (row.lot,) if row.lot else ()
    return Position(
        row.symbol, row.quantity, row.value, row.description, lots, doubt, row.asset_class
    )


def _of_lots(rows: list[Position]) -> Position:
    """The position that some rows of lots make. One that gives only its shares is a lot too."""
    if any(row.lots for row in rows):
        rows = [
            row if row.lots or not row.quantity else replace(row, lots=(TaxLot(row.quantity),))
            for row in rows
        ]
    return as_one(rows)


def _wholes(group: list[Entry]) -> list[Entry]:
    """Those of a holding's rows that give the position, and not its lots."""
    for role in ("summary", "position"):
        if rows := [each for each in group if each.role == role]:
            return rows
    row, others = _largest(group)
    # Beside a single lot of its size, an undated row may be another, unless it has the same cost.
    is_evident = len(others) > 1 or (row.lot and row.lot.cost)
    has_lots = any(each.role == "lot" for each in others) and "value" in row.table.columns
    return [row] if is_evident and has_lots and _is_sum(row, others) and not row.answer else []


def _give_lots(
    wholes: list[Entry], lots: list[Entry], positions: dict[Entry, Position], findings: Findings
) -> None:
    """Puts the lots on their position, whose rows become one."""
    first, *others = wholes
    for lot in lots:
        lot.is_repeat = True
    if "level" not in first.table.columns:
        findings.notice("lots", first.name)
    are_some = first.role == "summary" and _size(lots) < _size(wholes)  # a file may show only some
    if not (are_some or _adds_up(wholes, lots)):
        findings.doubt(
            first.account,
            f"The lots of {quoted(first.name)} from row {lots[0].row} on do not add up "
            f"to its position in row {first.row}; export the positions again, without their lots.",
        )
    detail = _of_lots(list(map(positions.pop, lots)))
    if (detail.lots or detail.lot_doubt) and all(each.quantity for each in others):
        whole = as_one([positions[first], *map(positions.pop, others)])
        positions[first] = with_detail(whole, detail)


def _ask_if_repeated(group: list[Entry], findings: Findings) -> None:
    """Asks about a row that equals the others together, or stands apart and has room for them."""
    row, others = _largest(group)
    here = [each for each in group if each.table.heading is row.table.heading]
    elsewhere = [each for each in group if each.table.heading is not row.table.heading]
    lists_purchases = row.table.is_plain or row.table.is_valued_by_price
    is_among_lots = any(each.role == "lot" for each in others) and not lists_purchases
    is_apart = row.role != "lot" and (is_among_lots or len(here) == 1)
    has_room = is_apart and _size([row]) >= 0.99 * _size(others)
    is_repeat = has_room or _is_sum(row, others) or _adds_up(here, elsewhere)
    if is_repeat and not (row.table.is_typed or row.answer):
        reason = f"may include the {row.name} of row {others[0].row}, which would be counted twice"
        findings.suspects.append(row.as_open(reason, "position", "whole"))


def _largest(group: list[Entry]) -> tuple[Entry, list[Entry]]:
    """The row that is likeliest to include the others, and those."""
    row = max(group, key=lambda each: (each.role != "lot", _size([each])))
    return row, [each for each in group if each is not row]


def _is_sum(row: Entry, others: list[Entry]) -> bool:
    """Whether a row that is no dated lot has the others' shares, and no other cost than theirs."""
    own, listed = (added(e.lot.cost if e.lot else None for e in rows) for rows in ([row], others))
    has_their_cost = not (own and listed) or math.isclose(own, listed, rel_tol=0.01)
    return row.role != "lot" and has_their_cost and _adds_up([row], others)


@lru_cache(4096)
def _is_lot_label(text: str) -> bool:
    return bool(_LOT_LABEL.fullmatch(text)) or (not text.isalnum() and is_date(text))


def _is_part_of(above: Entry, entry: Entry) -> bool:
    label = entry.symbol or entry.description
    is_echo = not entry.symbol and bool(above.symbol) and label == above.description
    if label and not (is_echo or _is_lot_label(label)):
        # Just under a bare symbol that repeats its figures, a name is that symbol's description.
        if not above.is_empty or entry.row != above.row + 1 or is_symbol(label):
            return False
        same = (one for one, other in zip(above.cells, entry.cells, strict=False) if one == other)
        if re.search(r"\b(CALL|PUT)\b", label) or not any(map(is_number, same)):
            return False
    return entry.account == above.account and entry.is_held and entry.quantity is not None


def _doubt_several_days(group: list[Entry], findings: Findings) -> None:
    """Doubts the account if the rows of one holding are those of several snapshots."""
    first = group[0]
    has_quotes = "acquired" in first.table.columns  # a plain "Date" is then that of the price
    texts = {each.cell("as_of") or ("" if has_quotes else each.cell("date")) for each in group}
    days = {day_in(text, "month-first") or text for text in texts - {""}}
    if len(days) > 1 and "pending" not in first.description.casefold():
        findings.doubt(
            first.account,
            f"{quoted(first.name)} is listed on several days, so it may be counted "
            "more than once; keep only the latest day's rows or, if the days are those of "
            "purchases, head their column “acquired”.",
        )


def _size(entries: list[Entry]) -> float:
    return abs(sum(each.quantity or each.value or 0.0 for each in entries))


def _adds_up(wholes: list[Entry], parts: list[Entry]) -> bool:
    """Whether the parts make up the whole, in shares or else in money, but for their rounding."""
    for name in ("quantity", "value"):
        whole, total = (added(getattr(each, name) for each in rows) for rows in (wholes, parts))
        if whole is not None and total is not None:
            return abs(whole - total) <= 0.005 * min(len(parts) + 1, abs(whole))
    return False
