"""What each row is: a position, cash, a lot, a total, something left out, or not known."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from statistics import mode
from typing import Literal, TypeAlias

from roboadvisor.funds.catalog import known_fund
from roboadvisor.funds.taxes import is_mutual_fund
from roboadvisor.households.positions import CASH, DEFAULT_ACCOUNT
from roboadvisor.readers.holdings import vocabulary
from roboadvisor.readers.holdings.asset_classes import read_asset_classes
from roboadvisor.readers.holdings.entries import Entry, Role, as_written
from roboadvisor.readers.holdings.findings import Answer, Answers
from roboadvisor.readers.holdings.lot_columns import lot_meanings
from roboadvisor.readers.holdings.table import Table, figures
from roboadvisor.readers.holdings.titles import is_overview
from roboadvisor.readers.holdings.vocabulary import is_total, named_currency, starts_a_total
from roboadvisor.readers.tables import numbers
from roboadvisor.readers.tables.sheet import cell, used_width
from roboadvisor.scenario.fields import HUGE

# What a row's symbol or description suggests. Its other cells settle the doubtful kinds.
_Kind: TypeAlias = Literal["holding", "cash", "currency", "sweep", "total", "other"]

_ALSO_TICKERS = {"NOK", "HKD", "INR", "SGD"}
_ANSWERED: dict[Answer, Role] = {"whole": "summary", "total": "total", "left out": "left out"}
_SYMBOL_IN_NAME = re.compile(r"(.+?) ?\(([A-Z]{2,5})\)")
_CLOSED = re.compile(r"closed|sold|cancel|expired|redeemed|transferred out|watch|proposed", re.I)
_SENTENCE = 12  # words; a longer line with an amount in it is small print


def read_entries(table: Table, answers: Answers) -> list[Entry]:
    """An entry for each row. A position without an account has that of the last."""
    entries = as_written(table)
    widest, fewest = used_width(table.heading), _fewest_cells(table)
    has_quantities, label_kind = any(each.quantity for each in entries), cache(_label_kind)
    account = table.facts.name or ("" if table.is_figures else DEFAULT_ACCOUNT)
    names = set(table.column("account")) - {""}
    sums = set(filter(vocabulary.is_all_accounts, names))
    apart = table.rows if is_overview(table) else _closed_rows(table, entries)
    for entry in entries:
        if (entry.symbol or entry.description).endswith(")"):
            _take_symbol_from_name(entry)
        elif table.symbol and entry.quantity and not any(map(is_total, entry.cells)):
            entry.symbol = entry.symbol or table.symbol
        named, kind = entry.account, label_kind(entry.symbol, entry.description)
        if table.is_figures:
            entry.role = _figures_role(entry)
        elif kind in ("total", "other"):
            entry.role = "total" if kind == "total" else _role(entry, has_quantities)
        if entry.is_empty and entry.is_held and not entry.symbol:  # a caption, or out of place
            has_money = _stray_amount(entry) or vocabulary.MONEY.search(" ".join(entry.cells))
            entry.role = "unknown" if has_money else entry.role
        elif entry.is_held and (entry.row in apart or (named in sums and names > sums)):
            entry.role = "unknown"
        if answers and (answer := answers.get(entry.place)):
            _apply(answer, entry)
        if not entry.is_held or table.is_figures:
            entry.account = account if named in sums or starts_a_total(named) else named or account
            entry.value = _stray_amount(entry) if entry.value is None else entry.value
            continue
        entry.account = account = named or account
        if table.separator and len(entry.cells) != widest and not entry.is_empty:
            _check_width(entry, widest, fewest if kind != "cash" else 0)
        if kind in ("cash", "currency", "sweep") and not entry.fault and _holds_cash(kind, entry):
            make_cash(entry)
    read_asset_classes(table, entries)
    return entries


def account_figures(table: Table, entries: list[Entry]) -> Iterator[Table]:
    """What columns such as "Cash balance" or "Account total" say, once for each account."""
    read = {place for name, place in table.columns.items() if name != "account_total"}
    for place, label in enumerate(table.heading):
        if place in read or not vocabulary.is_of_the_account(key := vocabulary.heading_key(label)):
            continue
        stated: dict[str, dict[str, list[Entry]]] = defaultdict(lambda: defaultdict(list))
        for entry in (each for each in entries if each.is_held):
            stated[entry.account][cell(entry.cells, place)].append(entry)
        found = figures(place + 1)
        found.sheet, found.separator, found.mark = table.sheet, table.separator, table.mark
        for account, texts in stated.items():
            # Unless every row has the same, "Cash" may be the part of a fund that is in cash.
            name = f"{label} column" if key == "cash" and len(texts) > 1 else label
            for text in filter(vocabulary.is_amount, texts):
                (amount,) = numbers.read_numbers([text], table.mark or ".")
                if not all(abs(amount - (e.worth or 0)) < 0.5 for e in texts[text]):  # a mere copy
                    found.rows[texts[text][0].row] = [name, text, account]
        if found.rows:
            yield found


def _closed_rows(table: Table, entries: list[Entry]) -> set[int]:
    """The rows with an amount whose status is such as "Closed" or "Sold"."""
    places = [n for n, text in enumerate(table.heading) if "status" in text.casefold()]
    closed = (each for n in places for each in entries if _CLOSED.match(cell(each.cells, n)))
    return {each.row for each in closed if each.quantity or each.value}


def cash_currency(entry: Entry) -> str | None:
    """The currency that a row of cash has in its name, unless its value was converted."""
    if named_currency(entry.table.heading_of("value")):
        return None
    return named_currency(entry.description)


def _apply(answer: Answer, entry: Entry) -> None:
    entry.answer = answer
    entry.role = _ANSWERED.get(answer) or (entry.role if entry.is_held else "position")
    if entry.is_empty:
        entry.value = _stray_amount(entry)
    if answer == "cash":
        entry.value, entry.quantity = entry.value or entry.quantity, None
        make_cash(entry)


def _label_kind(symbol: str, description: str) -> _Kind:
    label = symbol or description
    if is_total(label):
        return "total"
    if vocabulary.is_cash(label):
        return "cash"
    if label.upper() in numbers.CURRENCY_CODES:
        return "currency"
    if vocabulary.is_sweep(description) or vocabulary.is_sweep(symbol):
        return "sweep"
    return "holding" if vocabulary.is_symbol(label) else "other"


def _role(entry: Entry, has_quantities: bool) -> Role:
    """The role of a row that no symbol shows to be a holding."""
    label, table = entry.symbol or entry.description, entry.table
    is_called_total = any(map(is_total, entry.cells)) or starts_a_total(entry.account)
    if table.is_typed or (label and (entry.quantity is not None or entry.fault)):
        return entry.role
    if vocabulary.is_no_holding(label):
        return "left out"
    if is_called_total or not (label or entry.quantity or entry.value is None):
        return "total"
    is_caption = starts_a_total(label) or (vocabulary.is_asset_class(label) and not table.is_plain)
    return "total" if has_quantities and is_caption and entry.value else entry.role


def _figures_role(entry: Entry) -> Role:
    """Cash is a total too, unless `accounts` finds that no row has it."""
    label, is_prose = entry.description, len(" ".join(entry.cells).split()) > _SENTENCE
    if vocabulary.is_no_holding(label) or (is_prose and entry.cell("value").endswith(".")):
        return "left out"
    signs = is_total, starts_a_total, vocabulary.is_cash, vocabulary.is_asset_class
    is_sum = any(sign(label) for sign in signs) or "account_total" in vocabulary.meanings([label])
    return "total" if is_sum and not entry.fault else "unknown"


def _stray_amount(entry: Entry) -> float | None:
    """The largest amount of a row without a value, but for its costs, gains and shares."""
    columns, cells = entry.table.columns, entry.cells
    known = {n for places in lot_meanings(tuple(entry.table.heading)).values() for n in places}
    known.add(columns.get("account", -1))
    if not re.search("[$€£]", entry.cell("quantity")):
        known.add(columns.get("quantity", -1))
    texts = [text.strip() for n, text in enumerate(cells) if n not in known and "%" not in text]
    amounts = numbers.read_numbers(list(filter(numbers.is_number, texts)), entry.table.mark or ".")
    return max((each for each in amounts if 0 < abs(each) <= HUGE), key=abs, default=None)


def _take_symbol_from_name(entry: Entry) -> None:
    """Reads "Large Company Index (VIIIX)", where the brackets hold a fund's symbol."""
    found = _SYMBOL_IN_NAME.fullmatch(entry.name)
    if found and (known_fund(found[2]) or is_mutual_fund(found[2])):
        entry.description, entry.symbol = found[1], found[2]


def _fewest_cells(table: Table) -> int:
    """The fewest cells that a row can have without having lost one."""
    last_amount = max(table.columns.get("quantity", 0), table.columns.get("value", 0))
    return max(min(mode(map(len, table.rows.values())), used_width(table.heading)), last_amount + 1)


def _check_width(entry: Entry, widest: int, fewest: int) -> None:
    if used_width(row := entry.cells) > widest:
        entry.fault = (
            f"has {used_width(row)} cells under {widest} headings; put quotes around any number "
            "with a comma in it"
        )
    elif len(row) < fewest:
        entry.fault = (
            f"has only {len(row)} of {widest} cells, so it is unclear which is missing; complete it"
        )


def _holds_cash(kind: _Kind, entry: Entry) -> bool:
    """Whether a row labelled as cash, a currency or a sweep is cash, and not a security."""
    quantity, value, code = entry.quantity, entry.value, entry.name.upper()
    at_par = quantity is not None and value is not None and abs(quantity - value) < 1
    if kind == "sweep":
        return at_par or quantity is None
    return kind == "cash" or code not in _ALSO_TICKERS or at_par or entry.currency == code


def make_cash(entry: Entry) -> None:
    quantity, value = entry.quantity, entry.value
    if value is None and entry.price in (None, 1):
        entry.value = quantity
    elif value is None:
        entry.fault = f"has {entry.name} at a price of {entry.price:,.10g}; give its value"
        return
    elif quantity not in (None, 0, 1) and abs(quantity - value) > 1 + 0.01 * abs(value):
        entry.fault = (
            f"has {quantity:,.10g} of {entry.name} worth {value:,.2f}, which is not cash in the "
            "account's currency; leave its quantity empty, or give it another symbol"
        )
        return
    named = "" if entry.symbol.upper() == CASH else entry.symbol
    entry.symbol, entry.description = CASH, named or entry.description
    # In the editor, a description's currency is that of a value which the broker has converted.
    if named or not entry.table.is_typed:
        entry.currency = cash_currency(entry) or entry.currency
