"""The file's own totals, held against what was read."""

from collections import defaultdict
from dataclasses import dataclass, field

from roboadvisor.advice.holdings.entries import Entry
from roboadvisor.advice.holdings.findings import Findings
from roboadvisor.advice.holdings.positions import CASH

TOLERANCE = 0.01  # of the stated total; further off, the account gets no orders
_ROUNDING = 1.0  # in money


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
        stated, own = total.position.value or 0.0, accounts.get(total.account, RowSum())
        so_far, group = so_far + above.value, group + above.value
        exact = [so_far, group, own.value - own.cash]
        if above.accounts:
            exact += [above.value - above.cash, above.value or above.repeats]
            exact += [lots] if total.position.quantity is not None else []
            subtotals += stated
        else:
            exact.append(subtotals)  # any fault in it was laid to their accounts
            group = 0.0
        if not spans[0].accounts:  # the totals stand above their rows
            exact.append(below.value)
        is_of_account = "account" in total.position.name.casefold() or len(accounts) == 1
        meant = above if above.accounts else own if is_of_account and own.accounts else whole
        sums = [meant, own, whole]
        if all(abs(stated - each) >= _ROUNDING for each in (*exact, *(s.value for s in sums))):
            close = (each for each in sums if _is_close(stated, each.value))
            compare(stated, next(close, meant), f"The total in row {total.row}", findings)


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
