"""What each row is: a position, cash, a lot, a total, something left out, or not known."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from statistics import mode
from typing import Literal, TypeAlias

import numpy as np

from roboadvisor._support.errors import InputError, quoted
from roboadvisor.funds.catalog import known_fund
from roboadvisor.households.positions import CASH, DEFAULT_ACCOUNT, TaxLot
from roboadvisor.readers.holdings import vocabulary
from roboadvisor.readers.holdings.findings import Answer, Answers, OpenRow, Place
from roboadvisor.readers.holdings.lot_columns import is_own_export, lot_meanings
from roboadvisor.readers.holdings.names import cleaned, cleaned_description
from roboadvisor.readers.holdings.table import Table, figures
from roboadvisor.readers.holdings.titles import is_overview
from roboadvisor.readers.holdings.vocabulary import Field, is_total, named_currency, starts_a_total
from roboadvisor.readers.tables import numbers
from roboadvisor.readers.tables.numbers import Mark, NumberColumn, voted_mark
from roboadvisor.readers.tables.sheet import cell, used_width
from roboadvisor.scenario.fields import HUGE

# A "summary" is a position above its lots. "undated" stands among lots, so it may be either.
Role: TypeAlias = Literal["position", "summary", "lot", "undated", "total", "left out", "unknown"]
# What a row's symbol or description suggests. Its other cells settle the doubtful kinds.
_Kind: TypeAlias = Literal["holding", "cash", "currency", "sweep", "total", "other"]

_ALSO_TICKERS = {"NOK", "HKD", "INR", "SGD"}
_LEVELS: dict[str, Role] = {
    **dict.fromkeys(("lot", "lots", "tax lot", "taxlot", "open lot", "detail"), "lot"),
    **dict.fromkeys(("summary", "position", "holding"), "summary"),
    **dict.fromkeys(("total", "subtotal"), "total"),
}
_ANSWERED: dict[Answer, Role] = {"whole": "summary", "total": "total", "left out": "left out"}
_AMOUNT_FIELDS: tuple[Field, ...] = ("quantity", "value", "price")
_SYMBOL_IN_NAME = re.compile(r"(.+?) ?\(([A-Z]{2,5})\)")
_CLOSED = re.compile(r"closed|sold|cancel|expired|redeemed|transferred out|watch|proposed", re.I)
_SENTENCE = 12  # words; a longer line with an amount in it is small print
_NONE = np.array(None)


@dataclass(slots=True, eq=False)
class Entry:
    """A row of a table or a figure beside it, as it was read."""

    table: Table
    row: int  # its number in the file
    cells: list[str]
    account: str  # empty for a figure that may be about several
    symbol: str
    description: str
    quantity: float | None
    value: float | None
    price: float | None
    currency: str
    role: Role
    fault: str  # why it cannot be read, as the rest of a sentence that begins "Row 7"
    answer: Answer | None = None  # what the advisor said that it is
    is_repeat: bool = False  # a lot of a position that has its own row
    lot: TaxLot | None = None  # if it gives a cost, a date or a term
    lot_fault: str = ""  # as `fault`, but it stops only the trades that depend on lots

    @property
    def name(self) -> str:
        return self.symbol or self.description or "No symbol"

    @property
    def place(self) -> Place:
        return Place(self.table.sheet, self.row, self.table.part or 0)

    @property
    def is_held(self) -> bool:
        return self.role not in ("total", "left out", "unknown")

    @property
    def is_empty(self) -> bool:
        return self.quantity is None and self.value is None

    @property
    def worth(self) -> float | None:
        if self.value is None and self.quantity is not None and self.price is not None:
            return self.quantity * self.price
        return self.value

    @property
    def is_at_par(self) -> bool:
        """Whether it is settled cash, or a money market fund."""
        if self.symbol == CASH:
            return "pending" not in self.description.casefold()
        return self.quantity is not None and self.quantity == self.value

    def cell(self, name: Field) -> str:
        column = self.table.columns.get(name)
        return "" if column is None else cell(self.cells, column)

    def as_open(self, reason: str, *options: Answer, stops: tuple[str, ...] = ()) -> OpenRow:
        told = ("", "-", "--", self.account, self.cell("label"))
        text = ", ".join(text for text in map(str.strip, self.cells) if text not in told)[:300]
        stops = stops or (self.account or DEFAULT_ACCOUNT,)
        return OpenRow(self.place, text, reason, (*options, "left out"), stops)


def read_entries(table: Table, answers: Answers) -> list[Entry]:
    """An entry for each row. A position without an account has that of the last."""
    entries = _as_written(table)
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


def _roles(table: Table) -> list[Role]:
    if not table.columns.keys() & {"level", "acquired"}:
        return ["lot" if table.symbol else "position"] * len(table.rows)
    if is_own_export(table):
        return ["lot"] * len(table.rows)
    undated: Role = "undated" if "acquired" in table.columns else "position"
    return [
        _LEVELS.get(level.casefold()) or ("lot" if any(map(str.isdigit, day)) else undated)
        for level, day in zip(table.column("level"), table.column("acquired"), strict=True)
    ]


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
    if found and (known_fund(found[2]) or re.fullmatch("[A-Z]{4}X", found[2])):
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


@np.errstate(all="ignore")  # a cell may be infinite
def _as_written(table: Table) -> list[Entry]:
    """Each row's cells as they stand, read a column at a time. Sets the table's decimal mark."""
    cells = {name: NumberColumn(table.column(name)) for name in _AMOUNT_FIELDS}
    if _amount_is_quantity(table, cells):
        cells["quantity"] = NumberColumn(table.column("amount"))
    table.mark = voted_mark(list(cells.values())) or table.mark
    read, faults = {}, [""] * len(table.rows)
    for name, column in cells.items():
        mark = voted_mark([column]) or table.mark or _likely_mark(table, cells, name)
        read[name] = column.values(mark)
        if name == "price":  # it serves only for checks
            continue
        unusable = ~column.missing & ~(np.abs(read[name]) <= HUGE)
        if "%" in column.units:
            unusable |= np.array(column.unit_of_each()) == "%"
        for place in np.flatnonzero(unusable).tolist():
            faults[place] = f"has {quoted(column.cells[place])} as its {name}; give a plain number"
    quantities, values, prices = read["quantity"], read["value"], read["price"]
    if table.is_valued_by_price:
        values = np.round(quantities * prices, 2)
        values[np.abs(values) > HUGE] = np.nan
    if "side" in table.columns:  # some files give a short position's size without a sign
        short = np.array([text.casefold() in ("short", "s") for text in table.column("side")])
        quantities, values = (np.where(short, -np.abs(each), each) for each in (quantities, values))
    # A price's sign tells the value's currency only where the value was not converted.
    is_converted = np.abs(quantities * prices - values) > 1 + 0.01 * np.abs(values)
    of_prices = np.where(is_converted, _NONE, np.array(cells["price"].unit_of_each(), object))
    signs = zip(cells["value"].unit_of_each(), of_prices.tolist(), strict=True)
    clean = cache(cleaned)
    entries = map(
        partial(Entry, table),
        table.rows,
        table.rows.values(),
        map(clean, table.column("account")),
        map(clean, table.column("symbol")),
        map(cache(cleaned_description), table.column("description")),
        *(np.where(np.isnan(each), _NONE, each).tolist() for each in (quantities, values, prices)),
        _currencies(table, [own or of_price or "" for own, of_price in signs]),
        _roles(table),
        faults,
    )
    return list(entries)


def _amount_is_quantity(table: Table, cells: dict[Field, NumberColumn]) -> bool:
    """Whether "Amount" counts shares: times the price, it then gives a value."""
    places = table.columns
    if "quantity" in places or places.get("amount") in (None, places.get("value")):
        return False
    columns = table.column("amount"), cells["price"].cells, cells["value"].cells
    amounts, prices, values = (np.array(numbers.read_numbers(each)) for each in columns)
    tells = (prices != 1) & (amounts != 1)
    return bool(np.isclose(amounts * prices, values, rtol=0.01)[tells].any())


def _likely_mark(table: Table, cells: dict[Field, NumberColumn], name: Field) -> Mark:
    """The decimal mark of a table in which every number, like 1,234, reads both ways."""
    column = cells[name]
    in_dollars = any("$" in text for each in cells.values() for text in each.cells[:50])
    is_point = name == "price" or table.separator in (None, ",") or in_dollars
    if is_point or (place := column.first_ambiguous()) is None:
        return "."
    raise InputError(
        f"Row {list(table.rows)[place]} has {quoted(column.cells[place])} as its {name}, which "
        f"could be {column.values('.')[place]:g} or {column.values(',')[place]:g}; write one value "
        "with its cents, or leave out the thousands marks."
    )


def _currencies(table: Table, signs: list[str]) -> list[str]:
    """Each row's currency, or "". A heading such as "Value (USD)" has converted every value."""
    converted = named_currency(table.heading_of("value"))
    default = table.currency or named_currency(table.facts.currency)

    @cache
    def currency(listed: str, sign: str) -> str:
        if sign not in ("", "USD", "kr", "%"):  # many currencies write "$" or "kr"
            return sign
        code = named_currency(listed) or cleaned_description(listed).upper()
        return converted or code or default or sign

    return list(map(currency, table.column("currency"), signs))
