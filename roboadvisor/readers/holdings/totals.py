"""Each total must agree with the rows, and each other amount be known, or it is asked about."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from roboadvisor._support.errors import quoted
from roboadvisor.households.positions import CASH
from roboadvisor.readers.holdings import vocabulary
from roboadvisor.readers.holdings.findings import Answer, Findings
from roboadvisor.readers.holdings.rows import Entry

_TOTAL_WORDS = re.compile(r"^(sub)?totals?( for| of)?:? |[ -]+(sub)?totals?:?$", re.IGNORECASE)
_OF_EVERYTHING = re.compile(r"(?!.*(sub|core|cash)).*\b(accounts?|net|grand)\b", re.IGNORECASE)
_OF_ITS_TABLE = re.compile(r"(account|positions) total|sub ?total.*", re.IGNORECASE)
_NEARBY = 5_000  # rows on either side that a subtotal may sum


@dataclass(slots=True)
class _Sum:
    """Some rows that are held, and what they are worth."""

    rows: list[Entry] = field(default_factory=list)
    held: float = 0.0
    aside: float = 0.0  # in rows that are not held, although a total may include them
    rounding: float = 1.0  # by how much a total of them may be off

    def add(self, entry: Entry) -> None:
        if entry.is_held and not entry.is_repeat:
            self.rows.append(entry)
            self.held += (worth := entry.worth or 0.0)
            self.rounding += 0.005 if worth % 1 else 0.5
        elif entry.role == "unknown" or entry.answer == "left out" or "ccru" in entry.name.lower():
            self.aside += entry.value or 0.0

    def makes(self, total: float) -> bool:
        return min(abs(total - self.held), abs(total - self.held - self.aside)) < self.rounding

    @property
    def accounts(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(each.account for each in self.rows))


class Ledger:
    """All the entries of a file, in its order."""

    def __init__(self, entries: list[Entry], findings: Findings) -> None:
        self._entries, self._findings = entries, findings
        self._confirmed: set[str] = set()  # the accounts that a total counts just as they were read

    def check(self) -> None:
        findings = self._findings
        for place, entry in enumerate(self._entries):
            if entry.role == "total":
                self._check_total(entry, place)
            elif entry.role == "left out":
                findings.notice("left out", f"{quoted(entry.name)} in row {entry.row}")
            elif entry.role == "unknown":
                self._ask(
                    entry, "has an amount that is not accounted for", "cash", "position", "total"
                )
            elif entry.quantity is None and not (entry.answer or entry.table.is_typed):
                self._check_value_alone(entry, place)
            elif not (entry.symbol or entry.answer) and entry.is_at_par:
                self._check_window(entry)
        for row in findings.suspects:
            if not self._confirmed.issuperset(row.accounts):
                findings.ask(row)

    @cached_property
    def _sums(self) -> dict[object, _Sum]:
        """Those of each account, of each table and, under "", of the whole file."""
        sums: dict[object, _Sum] = defaultdict(_Sum)
        for entry in self._entries:
            for key in {"", entry.account, entry.table}:
                sums[key].add(entry)
        return sums

    def _check_total(self, total: Entry, place: int) -> None:
        if not (stated := total.value):
            return
        owner = self._owner(total)
        own, covered = self._sums[total.account], self._sums[owner]
        if agreeing := next((each for each in (own, covered) if each.makes(stated)), None):
            self._confirmed.update(agreeing.accounts)
            return
        if not _OF_EVERYTHING.match(total.name):  # so it may be a subtotal
            if self._rows_summed(place, owner):
                return
            cash = sum(each.worth or 0.0 for each in own.rows if each.symbol == CASH)
            tables = (
                self._sums[t].held for t in {e.table for e in own.rows} if t.is_of_one_account
            )
            if any(abs(stated - part) < own.rounding for part in (cash, own.held - cash, *tables)):
                return
        is_called_so = any(map(vocabulary.is_total, total.cells))
        if is_called_so and covered.held < stated and any(e.worth is None for e in covered.rows):
            self._findings.notice("unchecked", f"{stated:,.2f} in row {total.row}")
        elif owner not in self._findings.problems:
            reason = f"gives {stated:,.2f}, but the positions add up to {covered.held:,.2f}"
            options: list[Answer] = (
                [] if is_called_so and not total.quantity else ["cash", "position"]
            )
            self._ask(total, reason, *options, of=owner)

    def _owner(self, total: Entry) -> str:
        """The one account that a total is about, as "Smith Total" is; empty if it may be more."""
        for label in (total.cell("account"), total.name):
            if (name := _TOTAL_WORDS.sub("", label)) and self._sums[name].rows:
                total.account = name
                return name
        is_titled = "account" not in total.table.columns and _OF_ITS_TABLE.fullmatch(total.name)
        is_named = total.table.is_figures and (total.cell("account") or total.table.lines)
        return total.account if is_titled or is_named else ""

    def _rows_summed(self, place: int, account: str) -> int:
        """How many rows just above or below an entry add up to its value; 0 if none do."""
        amount = self._entries[place].value or 0.0
        ends = {-1: max(-1, place - _NEARBY), 1: min(len(self._entries), place + _NEARBY)}
        for step, end in ends.items():
            held, lots = _Sum(), 0.0
            for entry in map(self._entries.__getitem__, range(place + step, end, step)):
                if (
                    account not in ("", entry.account)
                    or abs(held.held) > abs(amount) + held.rounding
                ):
                    break
                held.add(entry)
                lots += (entry.worth or 0.0) if entry.is_repeat else 0.0
                if (held.rows and held.makes(amount)) or (lots and abs(lots - amount) < 1):
                    return len(held.rows) or 1
        return 0

    def _check_value_alone(self, entry: Entry, place: int) -> None:
        """A row with money, and neither shares nor a symbol, may be a sum or no holding at all."""
        label, is_plain = (
            entry.description if entry.symbol == CASH else entry.name,
            entry.table.is_plain,
        )
        if vocabulary.is_symbol(label) or (entry.symbol == CASH and is_plain):
            return
        others = [each for each in self._sums[entry.account].rows[:_NEARBY] if each is not entry]
        is_class = vocabulary.is_asset_class(label or CASH)
        if entry.symbol == CASH:
            funds = [each.worth or 0.0 for each in others if each.is_at_par]
            if is_class and any(
                abs(each - (entry.value or 0)) < 0.01 for each in (sum(funds), *funds)
            ):
                reason = "is as much as the account's other cash, which would be counted twice"
                self._findings.suspects.append(entry.as_open(reason, "cash"))
            return
        has_shares = any(each.quantity for each in others)
        is_odd = has_shares and not (is_plain or vocabulary.names_a_fund(label))
        is_sum = (has_shares or is_class) and self._rows_summed(place, entry.account) > (
            not has_shares
        )
        if is_odd or is_sum or vocabulary.is_about_money(label):
            reason = "has a value but neither shares nor a symbol, so it may be no position"
            self._findings.suspects.append(entry.as_open(reason, "position", "cash", "total"))

    def _check_window(self, entry: Entry) -> None:
        """A plan lists its brokerage window as one row, and again as an account of its own."""
        others = (
            each
            for name, each in self._sums.items()
            if isinstance(name, str) and name not in ("", entry.account)
        )
        if any(each.makes(entry.value or 0.0) for each in islice(others, _NEARBY)):
            reason = "is worth as much as another account, which would be counted twice"
            self._findings.ask(entry.as_open(reason, "position"))

    def _ask(self, entry: Entry, reason: str, *options: Answer, of: str | None = None) -> None:
        owner = entry.account if of is None else of
        accounts = (owner,) if owner else self._sums[""].accounts
        can_be_held = entry.account and not entry.is_empty
        self._findings.ask(entry.as_open(reason, *(options if can_be_held else ()), stops=accounts))
