"""Each total must agree with the rows, and each other amount be known, or it is asked about."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from roboadvisor._support.errors import quoted
from roboadvisor.households.positions import CASH
from roboadvisor.readers.holdings import vocabulary
from roboadvisor.readers.holdings.entries import Entry
from roboadvisor.readers.holdings.findings import Answer, Findings

_TOTAL_WORDS = re.compile(r"^(sub)?totals?( for| of)?:? |[ -]+(sub)?totals?:?$", re.IGNORECASE)
_OF_EVERYTHING = re.compile(r"(?!.*(sub|core|cash)).*\b(accounts?|net|grand)\b", re.IGNORECASE)
_OF_ITS_TABLE = re.compile(r"(account|positions) total|sub ?total.*", re.IGNORECASE)
_ACCRUED = re.compile(r"accru(ed|als)", re.IGNORECASE)
_SUM_WORD = re.compile(r"portfolio|household|combined|overall|summary|average", re.IGNORECASE)
_VALUE_ALONE = "has a value but neither shares nor a symbol, so it may be no position"
_NEARBY = 5_000  # rows on either side that a subtotal may sum


@dataclass
class _Sum:
    """Some rows that are held, and what they are worth."""

    rows: list[Entry] = field(default_factory=list)
    held: float = 0.0
    aside: float = 0.0  # in rows that are not held, although a total may include them
    rounding: float = 1.0  # by how much a total of them may be off
    has_shares: bool = False

    def add(self, entry: Entry) -> None:
        if entry.is_held and not entry.is_repeat:
            self.rows.append(entry)
            self.has_shares |= bool(entry.quantity)
            self.held += (worth := entry.worth or 0.0)
            self.rounding += 0.005 if worth % 1 else 0.5
        elif entry.role == "unknown" or entry.answer == "left out" or _ACCRUED.search(entry.name):
            self.aside += entry.value or 0.0

    def makes(self, total: float) -> bool:
        return min(abs(total - self.held), abs(total - self.held - self.aside)) < self.rounding

    @cached_property
    def accounts(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(each.account for each in self.rows))


class Ledger:
    """All the entries of a file, in its order."""

    def __init__(self, entries: list[Entry], findings: Findings) -> None:
        self._entries, self._findings = entries, findings
        self._confirmed: set[str] = set()  # the accounts that a total counts just as they were read

    def check(self) -> None:
        findings = self._findings
        no_tickers = set(filter(_may_name_a_sum, {each.symbol for each in self._entries}))
        for place, entry in enumerate(self._entries):
            if entry.role == "total":
                self._check_total(entry, place)
            elif entry.role == "left out":
                findings.notice("left out", f"{quoted(entry.name)} in row {entry.row}")
            elif entry.role == "unknown":
                self._ask(entry, "has an amount that is not accounted for", entry.account)
            elif entry.answer or entry.table.is_typed:
                continue
            elif entry.quantity is None and entry.symbol == CASH:
                self._check_cash(entry)
            elif entry.quantity is None and not vocabulary.is_symbol(entry.name):
                self._check_value_alone(entry, place)
            elif not entry.symbol and entry.is_at_par and self._is_an_account(entry):
                reason = "is worth as much as another account, which would be counted twice"
                findings.ask(entry.as_open(reason, "position"))
            elif entry.symbol in no_tickers and not entry.is_repeat:
                self._check_shares(entry, place)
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
        if not (stated := total.value or total.quantity):
            return
        owner = self._owner(total)
        own, covered = self._sums[total.account], self._sums[owner]
        if agreeing := next((each for each in (own, covered) if each.makes(stated)), None):
            self._confirmed.update(agreeing.accounts)
            return
        may_be_part = not (total.value and _OF_EVERYTHING.match(total.name))
        if may_be_part and (self._rows_summed(place, owner) or self._is_a_part(stated, own)):
            return
        is_called_so = any(map(vocabulary.is_total, total.cells))
        if is_called_so and covered.held < stated and any(e.worth is None for e in covered.rows):
            self._findings.notice("unchecked", f"{stated:,.2f} in row {total.row}")
        elif owner not in self._findings.problems:
            reason = f"gives {stated:,.2f}, but the positions add up to {covered.held:,.2f}"
            if vocabulary.names_a_fund(total.name) and not is_called_so:  # "Income Fund"
                reason = _VALUE_ALONE
            self._ask(total, reason, owner, may_be_held=not is_called_so or bool(total.quantity))

    def _owner(self, total: Entry) -> str:
        """The one account that a total is about, as "Smith Total" is; empty if it may be more."""
        for label in (total.cell("account"), total.name):
            if (name := _TOTAL_WORDS.sub("", label)) and self._sums[name].rows:
                total.account = name
                return name
        is_titled = "account" not in total.table.columns and _OF_ITS_TABLE.fullmatch(total.name)
        is_named = total.table.is_figures and (total.cell("account") or total.table.lines)
        return total.account if is_titled or is_named else ""

    def _is_a_part(self, amount: float, account: _Sum) -> bool:
        """Whether it is the account's cash, all but its cash, or one of its tables."""
        cash = sum(each.worth or 0.0 for each in account.rows if each.symbol == CASH)
        tables = {each.table for each in account.rows if each.table.is_of_one_account}
        parts = cash, account.held - cash, *(self._sums[table].held for table in tables)
        return any(abs(amount - part) < account.rounding for part in parts)

    def _rows_summed(self, place: int, account: str, by_shares: bool = False) -> list[Entry]:
        """The rows just above or below an entry that add up to its value, or else its shares."""
        entries, total = self._entries, self._entries[place]
        value = None if by_shares else total.value
        amount = abs(value or total.quantity or 0.0)
        rounding = 0.5 if value and amount % 1 == 0 else 0.005
        for run in range(place - 1, -1, -1), range(place + 1, len(entries)):
            sums, rows = [0.0, 0.0], []  # of what is held, and of the lots that repeat it
            for entry in (entries[n] for n in run[:_NEARBY] if entries[n].is_held):
                sums[entry.is_repeat] += (entry.worth if value else entry.quantity) or 0.0
                beyond = abs(sums[entry.is_repeat]) - amount
                rows.append(entry)
                if account not in ("", entry.account) or beyond > amount:
                    break
                if abs(beyond) <= rounding * (len(rows) + 1):
                    return rows
        return []

    def _check_shares(self, entry: Entry, place: int) -> None:
        """A row with shares and no ticker, such as "Smith household", may add up the others."""
        name, sums = entry.name, []
        for by_shares in (False, True) if entry.value else (True,):
            rows = self._rows_summed(place, entry.account, by_shares)
            sums.append(0 if any(each.name == name for each in rows) else len(rows))
        # Round amounts of holdings add up by chance, but hardly both their shares and their values.
        is_likely_held = entry.price or vocabulary.names_a_fund(name) or vocabulary.is_symbol(name)
        is_sum = max(sums) > 1 and not is_likely_held
        is_sum |= len(sums) > 1 and min(sums) > (1 if is_likely_held or entry.is_at_par else 0)
        if is_sum or _SUM_WORD.fullmatch(name):
            reason = "may be a total of other rows, which would be counted twice"
            self._findings.suspects.append(entry.as_open(reason, "position", "total"))

    def _check_cash(self, entry: Entry) -> None:
        """A row such as "Cash equivalents" may only head the sweep or money funds beside it."""
        if not entry.table.is_plain and vocabulary.is_asset_class(entry.description or CASH):
            funds = [e.worth or 0.0 for e in self._at_par[entry.account] if e is not entry]
            if entry.value in (round(sum(funds), 2), *funds):
                reason = "is as much as the account's other cash, which would be counted twice"
                self._findings.suspects.append(entry.as_open(reason, "cash"))

    @cached_property
    def _at_par(self) -> dict[str, list[Entry]]:
        found = defaultdict(list)
        for entry in (each for each in self._entries if each.is_at_par and each.is_held):
            found[entry.account].append(entry)
        return found

    def _check_value_alone(self, entry: Entry, place: int) -> None:
        """A row with money, and neither shares nor a symbol, may be a sum or no holding at all."""
        label, account, is_plain = entry.name, self._sums[entry.account], entry.table.is_plain
        is_class = vocabulary.is_asset_class(label)
        is_odd = account.has_shares and not (is_plain or vocabulary.names_a_fund(label))
        summed = self._rows_summed(place, entry.account) if account.has_shares or is_class else []
        is_odd = is_odd or vocabulary.is_about_money(label) or vocabulary.starts_a_total(label)
        if is_odd or len(summed) > (0 if account.has_shares else 1):
            self._findings.suspects.append(entry.as_open(_VALUE_ALONE, "position", "cash", "total"))

    def _is_an_account(self, entry: Entry) -> bool:
        """A plan lists its brokerage window as one row, and again as an account of its own."""
        return bool(self._accounts_by_value[round(entry.value or 0.0)] - {entry.account})

    @cached_property
    def _accounts_by_value(self) -> dict[int, set[str]]:
        found = defaultdict(set)
        for name in self._sums[""].accounts:
            found[round(self._sums[name].held)].add(name)
        return found

    def _ask(self, entry: Entry, reason: str, owner: str, may_be_held: bool = True) -> None:
        options: list[Answer] = []
        if may_be_held and entry.account and not entry.is_empty:
            options += ["cash", "position"]
        if entry.value and entry.role != "total":
            options.append("total")
        stops = (owner,) if owner else self._sums[""].accounts
        self._findings.ask(entry.as_open(reason, *options, stops=stops))


def _may_name_a_sum(symbol: str) -> bool:
    is_a_word = symbol.istitle() or symbol.upper() in ("SUM", "ALL", "NET", "TOT")
    return is_a_word or not vocabulary.is_symbol(symbol)
