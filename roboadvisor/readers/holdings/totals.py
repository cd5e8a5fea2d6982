"""The file's own totals, held against what was read."""

import re
from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field

from roboadvisor.accounts.positions import CASH
from roboadvisor.readers.holdings.entries import Entry
from roboadvisor.readers.holdings.findings import Findings
from roboadvisor.readers.holdings.names import DEFAULT_ACCOUNT, cleaned
from roboadvisor.readers.tables.sheet import cell

TOLERANCE = 0.01  # of the stated total; further off, the account gets no orders
_ROUNDING = 1.0  # in money
_TOTAL_WORDS = re.compile(r"^(sub)?totals?( for| of)?:? |[ -]+(sub)?totals?:?$", re.IGNORECASE)


@dataclass(slots=True)
class RowSum:
    """The value of some rows."""

    value: float = 0.0
    cash: float = 0.0
    repeats: float = 0.0  # the lots that were not counted
    is_complete: bool = True  # every row has a value
    accounts: dict[str, None] = field(default_factory=dict)
    currencies: set[str] = field(default_factory=set)

    def add(self, entry: Entry) -> None:
        position = entry.position
        value = position.value
        if value is None and position.quantity is not None and entry.price is not None:
            value = position.quantity * entry.price
        self.accounts[entry.account] = None
        if entry.currency:
            self.currencies.add(entry.currency)
        if not entry.is_counted:
            self.repeats += value or 0.0
        elif value is None or entry.fault:
            self.is_complete = False
        else:
            self.value += value
            self.cash += value if position.symbol == CASH else 0.0


def check_total_rows(entries: list[Entry], findings: Findings) -> None:
    """A total may sum the rows above it or below it, its account, or the whole file."""
    totals = [each for each in entries if each.role == "total" and each.position.value is not None]
    if not totals:
        return
    whole, spans = RowSum(), [RowSum()]
    accounts: dict[str, RowSum] = defaultdict(RowSum)
    last_holding, holding = [], ("", 0.0)
    for entry in entries:
        if entry.role != "total":
            for each in (whole, spans[-1], accounts[entry.account]):
                each.add(entry)
            name, value = entry.position.name, entry.is_counted * (entry.position.value or 0.0)
            holding = name, value + (holding[1] if holding[0] == name else 0.0)
        elif entry.position.value is not None:
            spans.append(RowSum())
            last_holding.append(holding[1])

    so_far = subtotals = group = 0.0
    for total, above, below, lots in zip(totals, spans, spans[1:], last_holding, strict=False):
        stated, named = total.position.value or 0.0, _named_account(total, accounts)
        own = accounts.get(named or total.account, RowSum())
        so_far, group = so_far + above.value, group + above.value
        sums, exact = [own], [own.value - own.cash]
        if above.accounts and not (named and above.accounts.keys() != {named}):
            sums.insert(0, above)
            exact += [above.value - above.cash, above.value or above.repeats]
            exact += [lots] if total.position.quantity is not None else []
            subtotals += stated
        if not spans[0].accounts:  # the totals stand above their rows
            exact.append(below.value)
        if len(accounts) == 1 or not named:
            sums.insert(len(sums) if above.accounts else 0, whole)
            # A fault in a subtotal has been laid to its own account.
            exact += [so_far, group] if above.accounts else [so_far, group, subtotals]
        if not above.accounts:
            group = 0.0
        if all(abs(stated - each) >= _ROUNDING for each in (*exact, *(s.value for s in sums))):
            close = (each for each in sums if _is_close(stated, each.value))
            compare(stated, next(close, sums[0]), f"The total in row {total.row}", findings)


def _named_account(total: Entry, accounts: Container[str]) -> str | None:
    """The one account that a row such as "Smith Total" or "Account Total" is about."""
    column = total.table.columns.get("account")
    owner = "" if column is None else cleaned(cell(total.table.rows[total.place], column))
    for label in (owner, total.position.name):
        if (name := _TOTAL_WORDS.sub("", label)) in accounts and name != DEFAULT_ACCOUNT:
            return name
    is_own = total.position.name.casefold() in ("account total", "positions total")
    return total.account if is_own and column is None else None


def compare(stated: float, read: RowSum, source: str, findings: Findings) -> None:
    if abs(stated - read.value) < _ROUNDING or read.accounts.keys() <= findings.problems.keys():
        return
    where = next(iter(read.accounts)) if len(read.accounts) == 1 else "several accounts"
    if len(read.currencies) > 1 or (not read.is_complete and read.value < stated):
        findings.notice("unchecked", f"{stated:,.2f} in {where}")
        return
    findings.notice("total", f"{read.value:,.2f} against {stated:,.2f} in {where}")
    for account in () if _is_close(stated, read.value) else read.accounts:
        findings.doubt(
            account,
            f"{source} is {stated:,.2f}, but the positions add up to {read.value:,.2f}, so a row "
            "may be missing or counted twice; export all the positions again, or correct the file.",
        )


def _is_close(stated: float, read: float) -> bool:
    return abs(stated - read) <= TOLERANCE * abs(stated)
