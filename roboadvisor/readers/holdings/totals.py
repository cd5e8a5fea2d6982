"""The file's own totals and subtotals: found, left out, and checked against what was read."""

import re
from collections import defaultdict
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from roboadvisor._support.errors import quoted
from roboadvisor.households.positions import CASH, DEFAULT_ACCOUNT
from roboadvisor.readers.holdings.names import cleaned
from roboadvisor.readers.holdings.rows import Entry
from roboadvisor.readers.holdings.table import Findings
from roboadvisor.readers.holdings.vocabulary import is_asset_class, is_ticker
from roboadvisor.readers.tables.numbers import read_numbers

_TOLERANCE = 0.01  # of the stated total; further off, the account gets no orders
_ROUNDING = 1.0  # in money
_TOTAL_WORDS = re.compile(r"^(sub)?totals?( for| of)?:? |[ -]+(sub)?totals?:?$", re.IGNORECASE)
_MAX_SUMMED = 500  # rows; it keeps a long list of holdings without quantities fast


@dataclass(slots=True)
class _RowSum:
    """The value of some rows."""

    accounts: dict[str, None] = field(default_factory=dict)
    value: float = 0.0
    cash: float = 0.0
    repeats: float = 0.0  # the lots that were not counted
    is_complete: bool = True  # every row has a value
    currencies: set[str] = field(default_factory=set)

    def add(self, entry: Entry) -> None:
        value = entry.value
        if value is None and entry.quantity is not None and entry.price is not None:
            value = entry.quantity * entry.price
        self.accounts[entry.account] = None
        if entry.currency:
            self.currencies.add(entry.currency)
        if not entry.is_counted:
            self.repeats += value or 0.0
        elif value is None or entry.fault:
            self.is_complete = False
        else:
            self.value += value
            self.cash += value if entry.symbol == CASH else 0.0


def check_total_rows(entries: list[Entry], findings: Findings) -> None:
    """Checks each total against what it may sum: the rows beside it, its account or the file."""
    if any(each.lone_amount for each in entries):
        _value_lone_amounts(entries)
    totals = [each for each in entries if each.role == "total" and each.value is not None]
    if not totals:
        return
    whole, spans = _RowSum(), [_RowSum()]  # a span is the rows between two totals
    accounts: dict[str, _RowSum] = defaultdict(_RowSum)
    last_holding, holding = [], ("", 0.0)
    for entry in entries:
        if entry.role != "total":
            for each in (whole, spans[-1], accounts[entry.account]):
                each.add(entry)
            name, value = entry.name, (entry.value or 0.0) if entry.is_counted else 0.0
            holding = name, value + (holding[1] if holding[0] == name else 0.0)
        elif entry.value is not None:
            spans.append(_RowSum())
            last_holding.append(holding[1])

    so_far = subtotals = group = 0.0
    for total, above, below, lots in zip(totals, spans, spans[1:], last_holding, strict=False):
        stated, named = total.value or 0.0, _named_account(total, accounts)
        own = accounts.get(named or total.account, _RowSum())
        so_far, group = so_far + above.value, group + above.value
        sums, exact = [own], [own.value - own.cash]
        if above.accounts and not (named and above.accounts.keys() != {named}):
            sums.insert(0, above)
            exact += [above.value - above.cash, above.value or above.repeats]
            exact += [lots] if total.quantity is not None else []
            subtotals += stated
        if not spans[0].accounts:  # the totals stand above their rows
            exact.append(below.value)
        _confirm(stated, own, findings)
        if len(accounts) == 1 or not named:
            _confirm(stated, whole, findings)
            sums.insert(len(sums) if above.accounts else 0, whole)
            # A grand total may sum wrong subtotals, whose own accounts are doubted already.
            exact += [so_far, group] if above.accounts else [so_far, group, subtotals]
        if not above.accounts:
            group = 0.0
        if all(abs(stated - each) >= _ROUNDING for each in (*exact, *(s.value for s in sums))):
            close = (each for each in sums if _is_close(stated, each.value))
            _compare(stated, next(close, sums[0]), f"The total in row {total.row}", findings)


def check_stated_totals(
    totals: list[tuple[str, list[str]]], held: Mapping[str, list[Entry]], findings: Findings
) -> None:
    """Checks the totals in titles and summaries, each against the rows of its accounts."""
    for stated, (_, names) in zip(read_numbers([text for text, _ in totals]), totals, strict=True):
        read = _RowSum(dict.fromkeys(names), is_complete=findings.problems.keys().isdisjoint(names))
        for name in names:
            for entry in held.get(name, ()):
                read.add(entry)
        _compare(stated, read, "The value in the file's summary", findings)


def _confirm(stated: float, read: _RowSum, findings: Findings) -> None:
    """Lifts the doubt that rows repeat others, if a total of whole accounts counts them all."""
    if findings.unconfirmed and read.is_complete and abs(stated - read.value) < _ROUNDING:
        for account in read.accounts:
            findings.unconfirmed.pop(account, None)


def _value_lone_amounts(entries: list[Entry]) -> None:
    """Takes a total's only number for its value, unless it adds up quantities or counts rows."""
    is_row = np.array([each.role != "total" for each in entries])
    is_counted = is_row & np.array([each.is_counted for each in entries])
    quantities = is_row * np.array([each.quantity or 0.0 for each in entries])
    shares = quantities * np.array([each.symbol != CASH for each in entries])
    # What a total may add up: shares, shares and cash, shares and their lots, or rows.
    parts = np.column_stack([shares * is_counted, quantities * is_counted, shares, is_counted])
    before = np.vstack([np.zeros(4), parts.cumsum(axis=0)])
    accounts: dict[str, int] = {}
    owners = np.array([accounts.setdefault(each.account, len(accounts)) for each in entries])
    by_account = np.column_stack([np.bincount(owners, part) for part in parts.T])
    span = table = 0  # where the rows since the last total, and those of the table, begin
    for place, total in enumerate(entries):
        if total.table is not entries[table].table:
            table = place
        if total.role != "total":
            continue
        if amount := total.lone_amount:
            holding = max(span, place - 1)
            while holding > span and entries[holding - 1].name == entries[holding].name:
                holding -= 1
            above = before[place] - before[[span, table, holding]]
            sums = np.vstack([above, before[-1], by_account[owners[place]]])
            is_money = any(sign in total.cell("quantity") for sign in "$€£")
            if is_money or np.abs(sums - amount).min() > 0.5:
                total.quantity, total.value = None, amount
        span = place + 1


def _named_account(total: Entry, accounts: Container[str]) -> str | None:
    """The one account that a row such as "Smith Total" or "Account Total" is about."""
    for label in (cleaned(total.cell("account")), total.name):
        if (name := _TOTAL_WORDS.sub("", label)) in accounts and name != DEFAULT_ACCOUNT:
            return name
    is_own = total.name.casefold() in ("account total", "positions total")
    return total.account if is_own and "account" not in total.table.columns else None


def _compare(stated: float, read: _RowSum, source: str, findings: Findings) -> None:
    """Gives a notice if the rows differ from the stated total, and a doubt if by over 1%."""
    if abs(stated - read.value) < _ROUNDING:
        _confirm(stated, read, findings)
        return
    if read.accounts.keys() <= findings.problems.keys():
        return
    where = next(iter(read.accounts)) if len(read.accounts) == 1 else "several accounts"
    if len(read.currencies) > 1 or (not read.is_complete and read.value < stated):
        findings.notice("unchecked", f"{stated:,.2f} in {where}")
        return
    findings.notice("total", f"{read.value:,.2f} against {stated:,.2f} in {where}")
    if _is_close(stated, read.value):
        return
    for account in read.accounts:
        findings.doubt(
            account,
            f"{source} is {stated:,.2f}, but the positions add up to {read.value:,.2f}, so a row "
            "may be missing or counted twice; export all the positions again, or correct the file.",
        )


def _is_close(stated: float, read: float) -> bool:
    return abs(stated - read) <= _TOLERANCE * abs(stated)


def drop_subtotals(entries: list[Entry], findings: Findings) -> None:
    """Leaves out rows, such as "Equities", that sum their neighbours without being called totals.

    A row that only may be such a sum puts its account in doubt.
    """
    suspects = [place for place, entry in enumerate(entries) if _may_be_sum(entry)]
    has_captions = False
    # Cash comes last: two equal amounts of it are one only among other captions.
    for place in sorted(suspects, key=lambda place: entries[place].symbol == CASH):
        entry = entries[place]
        label = entry.description if entry.symbol == CASH else entry.name
        before = entries[max(0, place - _MAX_SUMMED) : place][::-1]
        after = entries[place + 1 : place + 1 + _MAX_SUMMED]
        if entry.symbol == CASH and not has_captions:
            _doubt_cash_heading(entry, after, findings)
            _doubt_cash_heading(entry, before, findings)
            continue
        is_unnamed = not (entry.symbol or entry.description)
        is_caption = is_unnamed or "total" in label.casefold() or is_asset_class(label or CASH)
        if not is_caption and not any(each.quantity for each in entries[:_MAX_SUMMED]):
            continue
        summed = _summed(entry, after) or _summed(entry, before)
        is_evident = len(summed) > 1 or any(each.quantity for each in summed)
        if is_caption and summed and (is_evident or has_captions):
            entry.is_counted, has_captions = False, True
            findings.notice("subtotal", f"row {entry.row}")
        elif len(summed) > 1:
            findings.doubt(
                entry.account,
                f"{quoted(label)} in row {entry.row} is worth as much as the rows beside it "
                "together, so it may be their sum; remove the row, or give it a quantity.",
            )
        elif is_unnamed and entry.role == "undated" and before and before[0].role == "lot":
            findings.doubt_unless_confirmed(
                entry.account,
                f"Row {entry.row} has neither a symbol nor a date, so the lots above it may be "
                "counted twice; remove the row if it is their sum, or complete it.",
            )


def _doubt_cash_heading(entry: Entry, neighbours: list[Entry], findings: Findings) -> None:
    """Doubts a row such as "Cash & Cash Equivalents" that equals the cash funds beside it."""
    label, funds = entry.description or CASH, list(takewhile(_is_cash_fund, neighbours))
    if funds and is_asset_class(label) and _summed(entry, funds):
        findings.doubt_unless_confirmed(
            entry.account,
            f"{quoted(label)} in row {entry.row} is worth as much as the cash beside it, so it may "
            "be counted twice; remove the row if it is their sum.",
        )


def _is_cash_fund(entry: Entry) -> bool:
    if entry.symbol == CASH:
        return bool(entry.description) and "pending" not in entry.description.casefold()
    return entry.quantity is not None and entry.quantity == entry.value


def _may_be_sum(entry: Entry) -> bool:
    if entry.quantity is not None:
        return not (entry.symbol or entry.description)
    is_fund = entry.symbol != CASH and is_ticker(entry.symbol)
    return bool(entry.value) and not is_fund and not entry.table.is_typed


def _summed(entry: Entry, neighbours: list[Entry]) -> list[Entry]:
    """The nearest rows, if their values add up to the entry's."""
    run, total = [], 0.0
    for each in neighbours:
        if not each.is_counted:
            continue
        is_class = each.symbol != CASH and _may_be_sum(each) and is_asset_class(each.name)
        if each.value is None or is_class:
            break
        run.append(each)
        total += each.value
        if abs(total - (entry.value or 0.0)) <= 0.005 * (len(run) + 1):
            return run
    return []
