"""Rows that sum their neighbours without being called a total, such as "Equities"."""

from roboadvisor._support.errors import quoted
from roboadvisor.accounts.positions import CASH
from roboadvisor.readers.holdings.entries import Entry
from roboadvisor.readers.holdings.findings import Findings
from roboadvisor.readers.holdings.vocabulary import is_asset_class

_MAX_SUMMED = 500  # rows; it keeps a long list of holdings without quantities fast


def drop_subtotals(entries: list[Entry], findings: Findings) -> None:
    """Marks such rows of one account as not counted, and doubts those that only may be sums."""
    suspects = [place for place, entry in enumerate(entries) if _may_be_sum(entry)]
    has_captions = False
    # Cash comes last: two equal amounts of it are one only among other captions.
    for place in sorted(suspects, key=lambda place: entries[place].position.symbol == CASH):
        entry = entries[place]
        position = entry.position
        label = position.description if position.symbol == CASH else position.name
        if position.symbol == CASH and not has_captions:
            continue
        is_unnamed = not (position.symbol or position.description)
        is_caption = is_unnamed or "total" in label.casefold() or is_asset_class(label or CASH)
        if not is_caption and not any(each.position.quantity for each in entries[:_MAX_SUMMED]):
            continue
        before = entries[max(0, place - _MAX_SUMMED) : place][::-1]
        after = entries[place + 1 : place + 1 + _MAX_SUMMED]
        summed = _summed(entry, after) or _summed(entry, before)
        is_evident = len(summed) > 1 or any(each.position.quantity for each in summed)
        if is_caption and summed and (is_evident or has_captions):
            entry.is_counted, has_captions = False, True
            findings.notice("subtotal", f"row {entry.row}")
        elif len(summed) > 1:
            findings.doubt(
                entry.account,
                f"{quoted(label)} in row {entry.row} is worth as much as the rows beside it "
                "together, so it may be their sum; remove the row, or give it a quantity.",
            )


def _may_be_sum(entry: Entry) -> bool:
    position = entry.position
    if position.quantity is not None:
        return not (position.symbol or position.description)
    symbol = position.symbol
    is_ticker = symbol != CASH and len(symbol) <= 5 and symbol.isupper()
    return bool(position.value) and not is_ticker and not entry.table.is_typed


def _summed(entry: Entry, neighbours: list[Entry]) -> list[Entry]:
    """The nearest rows, if their values add up to the entry's."""
    run, total = [], 0.0
    for each in neighbours:
        position = each.position
        if not each.is_counted:
            continue
        is_class = position.symbol != CASH and _may_be_sum(each) and is_asset_class(position.name)
        if position.value is None or is_class:
            break
        run.append(each)
        total += position.value
        if abs(total - (entry.position.value or 0.0)) <= 0.005 * (len(run) + 1):
            return run
    return []
