"""Lots, and the rows that sum them up: each share is counted once."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from roboadvisor._support.errors import quoted
from roboadvisor._support.formatting import listing
from roboadvisor.households.lots import added, as_one, with_detail
from roboadvisor.households.positions import CASH, MAX_DOUBT, Position, TaxLot
from roboadvisor.readers.holdings.rows import Entry
from roboadvisor.readers.holdings.table import Findings
from roboadvisor.readers.holdings.titles import day_in
from roboadvisor.readers.holdings.vocabulary import Field, heading_key
from roboadvisor.readers.tables.dates import is_date
from roboadvisor.readers.tables.numbers import read_numbers
from roboadvisor.readers.tables.sheet import cell

_LOT_LABEL = re.compile(r"(tax )?lot\b[ #\d]*|various|multiple", re.IGNORECASE)
_KIND_HEADING = re.compile(
    r"((sub ?)?account |acct |position |holding |money |contribution )?(type|source)"
    r"|sub ?account|sleeve|cash margin|lot (id|number|no)"
)
_LEVEL_WORD = re.compile(r"\b(lots?|summary|position|holding|details?|(sub)?total|all|combined)\b")
_COST_HEADING = re.compile(r"\b(cost|basis|book value|purchase price|price paid)\b")
_DAY_FIELDS: tuple[Field, ...] = ("as_of", "date")


def name_lots(entries: list[Entry]) -> None:
    """Gives a position's symbol to the lots beneath it, which show a date or nothing instead."""
    runs: list[tuple[Entry, list[Entry]]] = []
    above: Entry | None = None
    for entry in entries:
        if above and _may_be_lot_of(above, entry):
            if not runs or runs[-1][0] is not above:
                runs.append((above, []))
            runs[-1][1].append(entry)
        else:
            above = entry if entry.role != "total" and entry.symbol != CASH else None
    for position, beneath in runs:
        _name_lots_of(position, beneath)


def count_once(entries: list[Entry], findings: Findings) -> list[Position]:
    """One account's positions. Marks the rows that repeat others as not counted."""
    if entries and entries[0].table is not entries[-1].table:
        _doubt_snapshots(entries, findings)
    positions = {entry: _position(entry) for entry in entries}
    if len({each.name.upper() for each in entries}) == len(entries):
        return list(positions.values())
    groups: dict[str, list[Entry]] = defaultdict(list)
    cash: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        if entry.symbol != CASH:
            groups[entry.name.upper()].append(entry)
        else:
            cash[entry.description.upper()].append(entry)
    for name, group in cash.items():
        if "PENDING" not in name:
            _doubt_several_days(group, findings)
    repeated = {name: group for name, group in groups.items() if len(group) > 1}
    for group in repeated.values():
        _mark_plain_lots(group)
    _mark_undated_summaries(repeated.values())

    for name, group in repeated.items():
        wholes = [each for each in group if each.role in ("summary", "position")]
        if wholes and (lots := [each for each in group if each.role in ("lot", "undated")]):
            _drop_lots(wholes, lots, findings)
            _give_lots(wholes, _of_lots([positions[each] for each in lots]), positions)
        first, *others = group = wholes or group
        if not others:
            continue
        _doubt_repeats(group, findings)
        # Rows that give different amounts cannot be added up without losing one.
        given = {(each.quantity is None, each.value is None) for each in group}
        is_plain = first.table.heading_of("acquired").strip().casefold() == "acquired"
        if not (wholes or is_plain or len(given) > 1):
            positions[first] = _of_lots([positions[first], *map(positions.pop, others)])
        elif wholes or not all(each.lot and each.lot.acquired for each in group):
            findings.notice("repeated", name)  # and kept row for row
    return [position for entry, position in positions.items() if entry.is_counted]


def _position(row: Entry) -> Position:
    if row.lot is None and not row.lot_fault:
        return Position(row.symbol, row.quantity, row.value, row.description)
    doubt = row.lot_fault and f"Row {row.row} ({row.name}) {row.lot_fault}."[:MAX_DOUBT]
    lots = (row.lot,) if row.lot else ()
    return Position(row.symbol, row.quantity, row.value, row.description, lots, doubt)


def _of_lots(rows: list[Position]) -> Position:
    """The position that some rows of lots make. One that gives only its shares is a lot too."""
    if any(row.lots for row in rows):
        rows = [
            row if row.lots or not row.quantity else replace(row, lots=(TaxLot(row.quantity),))
            for row in rows
        ]
    return as_one(rows)


def _give_lots(wholes: list[Entry], detail: Position, positions: dict[Entry, Position]) -> None:
    """Puts the lots on their position. Its rows become one, unless the first can take them all."""
    if not (detail.lots or detail.lot_doubt):
        return
    first, *others = wholes
    is_enough = (first.quantity or 0) >= (detail.quantity or 0)
    if is_enough or any(each.quantity is None for each in wholes):
        others = []
    whole = as_one([positions[first], *(positions.pop(each) for each in others)])
    positions[first] = with_detail(whole, detail)


@lru_cache(4096)
def _is_lot_label(text: str) -> bool:
    return bool(_LOT_LABEL.fullmatch(text)) or (not text.isalnum() and is_date(text))


def _may_be_lot_of(above: Entry, entry: Entry) -> bool:
    label = entry.symbol or entry.description
    is_echo = not entry.symbol and bool(above.symbol) and label == above.description
    if label and not (is_echo or _is_lot_label(label)):
        return False
    return entry.account == above.account and entry.role != "total" and entry.quantity is not None


def _name_lots_of(above: Entry, beneath: list[Entry]) -> None:
    """Makes the rows beneath a position its lots, if they are labelled, dated or add up to it."""
    is_labelled = any(_is_lot_label(each.name) for each in beneath)
    is_dated = any(each.role == "lot" for each in beneath)
    adds_up = _adds_up([above], beneath)
    if not (is_labelled or is_dated or adds_up):
        return
    if above.is_empty:  # only a caption
        above.fault, above.is_counted = "", False
    elif above.role != "lot" and (is_labelled or adds_up):
        above.role = "summary"
    for each in beneath:
        if above.role == "lot" and each.role != "lot" and adds_up:
            each.role = "total"
            continue
        if each.role != "undated" or _is_lot_label(each.name):  # or it may be their sum
            each.role = "lot"
        each.symbol, each.description = above.symbol, above.description


def _mark_plain_lots(group: list[Entry]) -> None:
    """Under our own headings an undated row is a lot, unless it may be the others' sum."""
    table = group[0].table
    if not {"cost", "acquired"} <= set(table.heading) or group[-1].table is not table:
        return
    if all(each.role != "undated" for each in group):
        return
    largest = max(group, key=_amount)
    others = [each for each in group if each is not largest]
    if largest.role == "undated" and _adds_up([largest], others):
        cost, listed = (
            added(e.lot.cost if e.lot else None for e in rows) for rows in ([largest], others)
        )
        if cost is None or listed is None or math.isclose(cost, listed, rel_tol=0.01):
            return
    for each in group:
        each.role = "lot" if each.role == "undated" else each.role


def _mark_undated_summaries(groups: Iterable[list[Entry]]) -> None:
    """Marks undated rows as the sums of their lots, if that holds for every holding."""
    summaries, lots = [], 0
    for group in groups:
        undated = [each for each in group if each.role == "undated"]
        dated = [each for each in group if each.role == "lot"]
        if len(undated) + len(dated) < len(group):
            continue
        if len(undated) != 1 or not _adds_up(undated, dated):
            return
        summaries += undated
        lots += len(dated)
    for entry in summaries:
        if lots > 1 and "value" in entry.table.columns:
            entry.role = "summary"


def _drop_lots(wholes: list[Entry], lots: list[Entry], findings: Findings) -> None:
    for lot in lots:
        lot.is_counted = False
    first = wholes[0]
    if "level" not in first.table.columns:
        findings.notice("lots", first.name)
    # A file may show only some of a position's lots.
    listed, held = abs(_sum(lots).quantity or math.inf), abs(_sum(wholes).quantity or 0)
    are_some = first.role == "summary" and listed < held
    if not (are_some or _adds_up(wholes, lots, by_value=False)):
        findings.doubt(
            first.account,
            f"The lots of {quoted(first.name)} from row {lots[0].row} on do not add up "
            f"to its position in row {first.row}; export the positions again, without their lots.",
        )


def _doubt_repeats(group: list[Entry], findings: Findings) -> None:
    """Doubts the account if the rows of one symbol may count the same shares twice."""
    first = group[0]
    if first.table.is_typed:
        return
    _doubt_several_days(group, findings)
    own = [each for each in group if each.table is first.table]
    largest = max(group, key=_amount)
    others = [each for each in group if each is not largest]
    is_sum = largest.role != "lot" and _adds_up([largest], others)
    is_copy = len(own) < len(group) and _same_amount(own, group[len(own) :])
    if is_sum or is_copy:
        row, reason = (largest if is_sum else first).row, "is as much as its other rows together"
    elif summary := _possible_summary(group, largest):
        row, reason = summary.row, "may be a position whose other rows are some of its lots"
    else:
        return
    if not _are_told_apart(group):
        findings.doubt_unless_confirmed(
            first.account,
            f"{quoted(first.name)} in row {row} {reason}, so it may be counted twice; "
            "give it a single row.",
        )


def _possible_summary(group: list[Entry], largest: Entry) -> Entry | None:
    """The row that stands apart from the others, and is large enough to include them."""
    dated = [each for each in group if each.role == "lot"]
    undated = max((each for each in group if each.role == "undated"), key=_amount, default=None)
    if dated and undated and _may_include(undated, dated):
        return undated
    others = [each for each in group if each is not largest]
    is_alone = largest.role != "lot" and all(each.table is not largest.table for each in others)
    return largest if is_alone and _may_include(largest, others) else None


def _amount(entry: Entry) -> float:
    return abs(entry.quantity or entry.value or 0)


def _may_include(whole: Entry, parts: list[Entry]) -> bool:
    held, listed = (_size(each, [whole, *parts]) for each in ([whole], parts))
    return held >= 0.99 * listed or held == round(listed)


def _size(entries: list[Entry], among: list[Entry]) -> float:
    """Their shares, or their value if any row `among` gives no shares."""
    shares, value = _sum(entries)
    return abs((value if _sum(among).quantity is None else shares) or 0.0)


def _are_told_apart(group: list[Entry]) -> bool:
    """Whether a column such as "Source" differs in every row, or two rows differ in cost."""
    heading = group[0].table.heading
    if any(each.table.heading != heading for each in group):
        return False
    for column, key in enumerate(map(heading_key, heading)):
        texts = [cell(each.cells, column).casefold() for each in group]
        if not all(any(map(str.isalnum, text)) for text in texts) or len(set(texts)) < len(texts):
            continue
        if _KIND_HEADING.fullmatch(key) and not any(map(_LEVEL_WORD.search, texts)):
            return True
        # A summary's cost differs from that of each lot too, unless there is only one.
        if len(group) == 2 and _COST_HEADING.search(key):
            one, other = read_numbers(texts)
            are_equal = _same_amount(group[:1], group[1:])
            if are_equal and min(one, other) > 0 and abs(one - other) > min(1, 1e-3 * one):
                return True
    return False


def _doubt_several_days(group: list[Entry], findings: Findings) -> None:
    """Doubts the account if the rows of one holding are those of several snapshots."""
    first = group[0]
    is_several = len({each.table.dated[1] for each in group if each.table.dated}) > 1
    for name in _DAY_FIELDS:
        # Beside the day of a purchase, a plain "Date" is that of a quote.
        dated = [each for each in group if name == "as_of" or "acquired" not in each.table.columns]
        texts = {each.cell(name) for each in dated if name in each.table.columns}
        if first.symbol == CASH:  # it often has no date
            texts.discard("")
        is_several |= len(texts) > 1 and len({day_in(t, "month-first") or t for t in texts}) > 1
    if is_several:
        findings.doubt(
            first.account,
            f"{quoted(first.name)} is listed on several days, so it may be counted "
            "more than once; keep only the latest day's rows or, if the days are those of "
            "purchases, head their column “acquired”.",
        )


def _doubt_snapshots(entries: list[Entry], findings: Findings) -> None:
    """Doubts an account whose tables have one title and several days, or are on such sheets."""
    dated = {each.table.dated for each in entries if each.table.dated}
    if len({words for words, _ in dated}) < len(dated):
        findings.doubt(
            entries[0].account,
            "Its positions are listed on several days, so they may be counted more than once; "
            "keep only the latest day's table.",
        )
    if len(sheets := sorted({each.table.snapshot for each in entries} - {""})) > 1:
        findings.doubt(
            entries[0].account,
            f"The sheets {listing(map(quoted, sheets), most=3)} may list it on several days, so "
            "its positions may be counted more than once; keep only the latest sheet or, if they "
            "are different accounts, give each a column “account”.",
        )


def _adds_up(wholes: list[Entry], lots: list[Entry], by_value: bool = True) -> bool:
    """Whether the lots make up the whole, given that shares and money may be rounded."""
    if _same_amount(wholes, lots, by_value):
        return True
    whole, total = _sum(wholes), _sum(lots)
    if not (whole.quantity and total.quantity):
        return False
    pairs = [(whole.quantity, total.quantity, 0.005 * (len(lots) + 1))]
    if by_value and whole.value is not None and total.value is not None:
        price = abs(whole.value / whole.quantity)
        pairs.append((whole.value, total.value, pairs[0][2] * price + 0.5 * (len(lots) + 1)))
    return all(abs(a - b) <= min(rounding, 0.005 * abs(a)) for a, b, rounding in pairs)


def _same_amount(these: list[Entry], those: list[Entry], by_value: bool = True) -> bool:
    one, other = _sum(these), _sum(those)
    has_quantities = one.quantity is not None and other.quantity is not None
    pairs = [(one.quantity, other.quantity, 0.002)]
    if by_value or not has_quantities:
        pairs.append((one.value, other.value, 0.01 * (len(these) + len(those))))
    agree = [
        math.isclose(a, b, rel_tol=1e-5, abs_tol=rounding)
        for a, b, rounding in pairs
        if a is not None and b is not None
    ]
    return bool(agree) and all(agree)


class _Sum(NamedTuple):
    quantity: float | None  # None if any row gives none
    value: float | None


def _sum(entries: list[Entry]) -> _Sum:
    return _Sum(added([e.quantity for e in entries]), added([e.value for e in entries]))
