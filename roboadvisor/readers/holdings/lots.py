"""Lots, and the rows that sum them up: each share is counted once."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from roboadvisor._support.errors import quoted
from roboadvisor.accounts.positions import CASH, Position
from roboadvisor.readers.holdings.rows import Entry
from roboadvisor.readers.holdings.table import Findings
from roboadvisor.readers.holdings.titles import day_in
from roboadvisor.readers.holdings.vocabulary import Field, heading_key
from roboadvisor.readers.tables.dates import is_date
from roboadvisor.readers.tables.numbers import NumberColumn, voted_mark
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
    above: Entry | None = None
    beneath: list[Entry] = []
    for entry in entries:
        position = entry.position
        if above and (not position.symbol or _is_lot_label(position.symbol)):
            is_own = position.symbol or _is_unnamed(position, above.position)
            is_near = entry.account == above.account and entry.role != "total"
            if is_own and is_near and position.quantity is not None:
                beneath.append(entry)
                continue
        if above and beneath:
            _name_lots_of(above, beneath)
            beneath = []
        above = entry if entry.role != "total" and position.symbol != CASH else None
    if above and beneath:
        _name_lots_of(above, beneath)


def count_once(entries: list[Entry], findings: Findings) -> list[Position]:
    """One account's positions. Marks the rows that repeat others as not counted."""
    if entries and entries[0].table is not entries[-1].table:
        _doubt_snapshots(entries, findings)
    names = [entry.position.name.upper() for entry in entries]
    if len(set(names)) == len(names):
        return [entry.position for entry in entries]
    groups: dict[str, list[Entry]] = defaultdict(list)
    cash: dict[str, list[Entry]] = defaultdict(list)
    for name, entry in zip(names, entries, strict=True):
        if entry.position.symbol != CASH:
            groups[name].append(entry)
        else:
            cash[entry.position.description.upper()].append(entry)
    for name, group in cash.items():
        if len(group) > 1 and "PENDING" not in name:
            _doubt_several_days(group, findings)
    repeated = {name: group for name, group in groups.items() if len(group) > 1}
    _mark_undated_summaries(list(repeated.values()))

    merged: dict[Entry, Position | None] = {}
    for name, group in repeated.items():
        wholes = [each for each in group if each.role in ("summary", "position")]
        if 0 < len(wholes) < len(group):
            lots = [each for each in group if each.role in ("lot", "undated")]
            _drop_lots(wholes, lots, findings)
            group = wholes
        if len(group) == 1:
            continue
        _doubt_repeats(group, findings)
        if wholes or _is_own_export(group[0]) or not _are_alike(group):
            findings.notice("repeated", name)
        else:
            merged |= dict.fromkeys(group) | {group[0]: _sum(group)}
    kept = (merged.get(entry, entry.position) for entry in entries if entry.is_counted)
    return [position for position in kept if position is not None]


@lru_cache(4096)
def _is_lot_label(text: str) -> bool:
    return bool(_LOT_LABEL.fullmatch(text)) or (not text.isalnum() and is_date(text))


def _is_unnamed(position: Position, above: Position) -> bool:
    text = position.description
    return not text or _is_lot_label(text) or (bool(above.symbol) and text == above.description)


def _name_lots_of(above: Entry, beneath: list[Entry]) -> None:
    """Makes the rows beneath a position its lots, if they are labelled, dated or add up to it."""
    is_labelled = any(
        _is_lot_label(each.position.symbol or each.position.description) for each in beneath
    )
    is_dated = any(each.role == "lot" for each in beneath)
    adds_up = _adds_up([above], beneath)
    if not (is_labelled or is_dated or adds_up):
        return
    if above.position.quantity is None and above.position.value is None:  # only a caption
        above.fault, above.is_counted = "", False
    elif above.role != "lot" and (is_labelled or adds_up or not is_dated):
        above.role = "summary"
    for each in beneath:
        if above.role == "lot" and each.role != "lot" and adds_up:
            each.role = "total"
            continue
        each.role = "lot"
        named = above.position
        each.position = replace(each.position, symbol=named.symbol, description=named.description)


def _mark_undated_summaries(groups: list[list[Entry]]) -> None:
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
        findings.notice("lots", first.position.name)
    # A file may show only some of a position's lots.
    listed, held = abs(_sum(lots).quantity or math.inf), abs(_sum(wholes).quantity or 0)
    are_some = first.role == "summary" and listed < held
    if not (are_some or _adds_up(wholes, lots, by_value=False)):
        findings.doubt(
            first.account,
            f"The lots of {quoted(first.position.name)} from row {lots[0].row} on do not add up "
            f"to its position in row {first.row}; export the positions again, without their lots.",
        )


def _doubt_repeats(group: list[Entry], findings: Findings) -> None:
    """Doubts the account if the rows of one symbol may count the same shares twice."""
    first = group[0]
    if first.table.is_typed:
        return
    _doubt_several_days(group, findings)
    own = [each for each in group if each.table is first.table]
    largest = max(group, key=lambda each: abs(each.position.quantity or each.position.value or 0))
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
            f"{quoted(first.position.name)} in row {row} {reason}, so it may be counted twice; "
            "give it a single row.",
        )


def _possible_summary(group: list[Entry], largest: Entry) -> Entry | None:
    """The row that stands apart from the others, and is large enough to include them."""
    first = group[0]
    dated = [each for each in group if each.role == "lot"]
    if dated and first.role == "undated" and _may_include(first, dated):
        return first
    if largest.role == "lot":
        return None
    others = [each for each in group if each is not largest]
    is_alone = all(each.table is not largest.table for each in others)
    is_near = len(dated) > 1 and _size([largest], group) <= 1.01 * _size(others, group)
    return largest if (is_alone or is_near) and _may_include(largest, others) else None


def _may_include(whole: Entry, parts: list[Entry]) -> bool:
    held, listed = (_size(each, [whole, *parts]) for each in ([whole], parts))
    return held >= 0.99 * listed or held == round(listed)


def _size(entries: list[Entry], among: list[Entry]) -> float:
    """Their shares, or their value if any row `among` gives no shares."""
    total = _sum(entries)
    has_shares = all(each.position.quantity is not None for each in among)
    return abs((total.quantity if has_shares else total.value) or 0.0)


def _are_told_apart(group: list[Entry]) -> bool:
    """Whether a column such as "Source" differs in every row, or two rows differ in cost."""
    heading = group[0].table.heading
    if any(each.table.heading != heading for each in group):
        return False
    for column, key in enumerate(map(heading_key, heading)):
        texts = [cell(each.table.rows[each.place], column).casefold() for each in group]
        if not all(any(map(str.isalnum, text)) for text in texts) or len(set(texts)) < len(texts):
            continue
        if _KIND_HEADING.fullmatch(key) and not any(map(_LEVEL_WORD.search, texts)):
            return True
        # A summary's cost differs from that of each lot too, unless there is only one.
        if len(group) == 2 and _COST_HEADING.search(key):
            costs = NumberColumn(texts)
            one, other = costs.values(voted_mark([costs]) or ".").tolist()
            are_equal = _same_amount(group[:1], group[1:])
            if are_equal and min(one, other) > 0 and abs(one - other) > min(1, 1e-3 * one):
                return True
    return False


def _doubt_several_days(group: list[Entry], findings: Findings) -> None:
    """Doubts the account if the rows of one holding are those of several snapshots."""
    first = group[0]
    is_several = len({each.table.dated[1] for each in group if each.table.dated}) > 1
    for name in _DAY_FIELDS:
        texts = {
            each.cell(name)
            for each in group
            if name in each.table.columns
            and (name == "as_of" or "acquired" not in each.table.columns)
        }
        if first.position.symbol == CASH:  # it often has no date
            texts.discard("")
        is_several |= len(texts) > 1 and len({day_in(t, "month-first") or t for t in texts}) > 1
    if is_several:
        findings.doubt(
            first.account,
            f"{quoted(first.position.name)} is listed on several days, so it may be counted "
            "more than once; keep only the latest day's rows or, if the days are those of "
            "purchases, head their column “acquired”.",
        )


def _doubt_snapshots(entries: list[Entry], findings: Findings) -> None:
    """Doubts an account whose tables have one title and several days, whatever they hold."""
    dated = {each.table.dated for each in entries if each.table.dated}
    if len({words for words, _ in dated}) < len(dated):
        findings.doubt(
            entries[0].account,
            "Its positions are listed on several days, so they may be counted more than once; "
            "keep only the latest day's table.",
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


def _are_alike(group: list[Entry]) -> bool:
    """Whether the same amounts are given in every row, so that adding up loses none."""
    given = {(each.position.quantity is None, each.position.value is None) for each in group}
    return len(given) == 1


def _is_own_export(entry: Entry) -> bool:
    """Whether its table has this program's own headings. Such a table is kept row for row."""
    return entry.table.heading_of("acquired").strip().casefold() == "acquired"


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


def _sum(entries: list[Entry]) -> Position:
    if not entries:
        return Position()
    return replace(
        entries[0].position,
        quantity=_added(each.position.quantity for each in entries),
        value=_added(each.position.value for each in entries),
    )


def _added(amounts: Iterable[float | None]) -> float | None:
    total = math.fsum(math.nan if amount is None else amount for amount in amounts)
    return None if math.isnan(total) else round(total, 8)
