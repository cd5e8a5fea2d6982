"""A sheet as tables: those of positions, and the figures that stand around them."""

import csv
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

from roboadvisor._support.errors import quoted
from roboadvisor.readers.holdings import headings, titles, vocabulary
from roboadvisor.readers.holdings.names import cleaned
from roboadvisor.readers.holdings.statement import is_statement, read_statement
from roboadvisor.readers.holdings.table import FIGURE, AccountFacts, Table, figures
from roboadvisor.readers.holdings.vocabulary import (
    MONEY,
    Field,
    is_amount,
    is_asset_class,
    is_cash,
    is_symbol,
)
from roboadvisor.readers.tables.numbers import is_number
from roboadvisor.readers.tables.sheet import Sheet, cell, clean_name, used_width

_Texts: TypeAlias = Mapping[Field, str]
_NONE: _Texts = {}
_CUT_AT_COMMAS = re.compile(r"[^,:]+: ?[-(]?[$€£]-?\d{1,3}(,\d{3})+(\.\d\d)?\)?")  # Cash: $12,000
_LOOK_AHEAD = 8  # rows, for the heading that a title belongs to


def find_tables(sheet: Sheet, layouts: headings.Layouts) -> list[Table]:
    return read_statement(sheet) if is_statement(sheet) else _Scanner(sheet, layouts).tables()


class _Scanner:
    """Goes down a sheet, and gives each row with an amount to a table."""

    def __init__(self, sheet: Sheet, layouts: headings.Layouts) -> None:
        self._sheet, self._layouts, self._order = sheet, layouts, titles.date_order(sheet)
        self._tables: list[Table] = []
        self._table: Table | None = None  # the positions that are being read
        self._other: list[str] = []  # or else the heading of another kind of table
        self._notes: list[str] = []  # all the lines outside the tables
        self._lines: list[str] = []  # those since the last position
        self._stated: dict[str, str] = {}  # and the facts in them

    def tables(self) -> list[Table]:
        if (chosen := self._layouts.get(headings.NO_HEADING)) is not None:
            heading = [f"Column {n + 1}" for n in range(max(map(used_width, self._sheet.rows)))]
            self._begin(Table(heading, headings.chosen_columns([], 0, chosen), is_chosen=True))
        for number, row in enumerate(self._sheet.rows, start=1):
            if self._table and self._table.is_ordinary(row):  # as nearly every row of a book is
                self._add_row(self._table, row, number)
            elif cells := [text.strip() for text in row if text.strip()]:
                self._read_row(row, cells, number)
        tables = [table for table in self._tables if table.rows]
        titles.name_accounts(self._tables, self._notes)
        footer, as_of = self._facts(), titles.stated_day(self._notes, self._order)
        for table in tables:
            table.facts.as_of = table.facts.as_of or as_of
            if table.facts.name == tables[-1].facts.name and not (table.facts.name and footer.name):
                table.facts = table.facts.filled_from(footer)
            if "label" in table.columns and not table.is_figures:
                first = next(iter(table.rows.values()))
                table.columns = headings.number_first(table.heading, table.columns, first)
        return tables

    def _read_row(self, row: list[str], cells: list[str], number: int) -> None:
        table, line = self._table, clean_name(" ".join(cells))
        if self._layouts and (chosen := self._layouts.get(headings.layout_key(row))) is not None:
            self._begin(Table(row, headings.chosen_columns(row, number, chosen), is_chosen=True))
        elif columns := headings.position_columns(row, number, "symbol" in self._stated):
            self._begin(Table(row, columns))
        elif len(cells) == 1 and not is_number(cells[0]):
            self._read_line(cells[0], row, number)
        elif self._sheet.separator == "," and _CUT_AT_COMMAS.fullmatch(whole := ",".join(cells)):
            label, amount = whole.split(":")  # without quotes, so the advisor confirms it
            self._add_figure(number, f"{label} line", amount.strip())
        elif len(cells) <= 3 and titles.is_date_line(line) and not MONEY.search(line):
            self._note(line)
        elif self._is_another_heading(cells):
            self._table, self._other = None, row
        elif self._is_pairs(row, cells):
            self._read_pairs(cells, number)
        elif table:
            self._add_row(table, _with_description(row, table), number)
        else:
            self._read_other_row(row, cells, number)

    def _is_another_heading(self, cells: list[str]) -> bool:
        """Whether the cells are words that are known as headings, or stand where no row would."""
        if any(is_number(t) or is_amount(t) or re.search(r"\d{3}|^N/A$|^\W+$", t) for t in cells):
            return False
        if sum(bool(vocabulary.meanings([text])) for text in cells) > 1:
            return True
        is_held = any(is_cash(text) or (text.isupper() and is_symbol(text)) for text in cells)
        is_outside = bool(self._lines) or not self._table
        return is_outside and not (is_held or titles.facts_in(cells))

    def _is_pairs(self, row: list[str], cells: list[str]) -> bool:
        """Whether the row is of labels, each with its fact or amount, and no row of a table."""
        pairs, facts = titles.pairs(cells), titles.facts_in(cells)
        if not pairs or self._table is None:
            return bool(pairs) and not (self._other and len(cells) >= used_width(self._other))
        columns = self._table.columns
        if len(facts) == len(pairs):
            return "account" not in columns or not any(map(is_number, cells))
        if len(cells) > 2 or not is_number(cell(row, 1)) or columns.get("value") == 1:
            return False
        is_for_names = 1 in (columns.get("symbol"), columns.get("description"))
        is_money = is_for_names or re.search("[$€£]", row[1])
        return bool(is_money) and (is_cash(cells[0]) or not is_symbol(cells[0]))

    def _read_pairs(self, cells: list[str], number: int) -> None:
        self._note(clean_name(" ".join(cells)), titles.facts_in(cells), is_title=False)
        for part, (label, text) in enumerate(titles.pairs(cells)):
            if is_amount(text) and not titles.facts_in([label, text]):
                self._add_figure(number, label.rstrip(":"), text, part)

    def _read_other_row(self, row: list[str], cells: list[str], number: int) -> None:
        """Reads a row that is in no table of positions."""
        heading, caption = self._other, self._lines[-1] if self._lines else ""
        columns = headings.number_first(heading, vocabulary.known_columns(heading), row)
        texts = {name: cleaned(cell(row, column)) for name, column in columns.items()}
        is_summary = columns.keys() & {"account_total", "registration"} and "quantity" not in texts
        has_prose = any(MONEY.search(text) and not is_number(text) for text in cells)
        account = texts.get("account", "") if is_summary and not has_prose else ""
        if account:  # the row gives all its value or, under such a caption, its cash
            label = caption if is_cash(caption) else "Account value"
            self._add_figure(number, label, texts.get("account_total", ""), 0, texts)
        if account or (is_number(cells[0]) and (heading or len(cells) == 1)):
            for place, text in enumerate(map(str.strip, row)):  # each is under its label
                label = cell(heading, place) if heading else caption
                is_told = account and (place in columns.values() or "account_total" in columns)
                if is_amount(text) and (is_cash(label) or not is_told):
                    self._add_figure(number, label, text, place + 1, {"account": account})
        elif amounts := list(filter(is_amount, cells)):
            label = " ".join(text for text in cells if not is_amount(text))
            self._add_figure(number, label, ", ".join(amounts))
        else:
            self._note(clean_name(" ".join(cells)), is_title=False)

    def _read_line(self, text: str, row: list[str], number: int) -> None:
        """Reads a row with a single cell: a title, a caption, a note, or a position gone wrong."""
        table, line = self._table, clean_name(text)
        if not any(map(str.isalnum, line)):  # a rule or a code fence
            return
        if table and (cells := _split(text, table)):
            self._add_row(table, cells, number)
        elif titles.facts_in([line]) or any(is_amount(t) for _, t in titles.pairs([line])):
            self._read_pairs([line], number)
        elif _holds_amounts(line):
            label, amount = re.split(r"\s*(?=[-($€£]*\d)", line, maxsplit=1)
            self._add_figure(number, label, amount)
        elif stated := titles.title_facts(line):
            self._note(line, stated, is_title=False)
        elif table and self._is_row(line, row, number, table):
            self._add_row(table, row, number)
        else:
            self._other = []
            self._note(line)

    def _is_row(self, line: str, row: list[str], number: int, table: Table) -> bool:
        """Whether a lone cell is a position cut short, or the account of the rows below it."""
        below = self._sheet.rows[number : number + _LOOK_AHEAD]
        following = next((each for each in below if sum(map(bool, each)) > 1), ["0"])
        if (is_asset_class(line) and not is_symbol(line)) or not any(map(is_number, following)):
            return False
        is_short = " " not in line and len(line) <= 12 and not titles.lists_no_holdings(line)
        if "account" in table.columns:
            is_account = cell(row, table.columns["account"]) and titles.as_account_name(line)
            return bool(is_short or is_account) and not titles.is_date_line(line)
        return is_short and not titles.looks_like_account(line)

    def _note(self, line: str, stated: dict[str, str] | None = None, is_title: bool = True) -> None:
        self._stated |= {name: text for name, text in (stated or {}).items() if text}
        self._notes.append(line)
        if titles.is_date_line(line):
            self._stated["dated"] = line
        if is_title:
            self._lines.append(line)

    def _facts(self) -> AccountFacts:
        texts = {key: text for key, text in self._stated.items() if key not in ("dated", "symbol")}
        day = titles.stated_day([self._stated.get("dated", "")], self._order)
        return AccountFacts(**texts, as_of=day)

    def _add(self, table: Table) -> None:
        """Adds a table, with what the lines above it say."""
        table.facts, table.symbol = self._facts(), self._stated.get("symbol", table.symbol)
        table.separator, table.sheet = self._sheet.separator, self._sheet.name or ""
        table.lines, table.date_order = self._lines[-3:], self._order
        captions = map(vocabulary.named_currency, filter(is_asset_class, reversed(self._lines)))
        table.currency = next(filter(None, captions), table.currency)
        table.day = titles.titled_day([self._stated.get("dated", ""), *self._lines], self._order)
        self._tables.append(table)

    def _begin(self, table: Table) -> None:
        self._add(table)
        self._table, self._other, self._stated, self._lines = table, [], {}, []

    def _add_figure(
        self, number: int, label: str, amount: str, part: int = 0, about: _Texts = _NONE
    ) -> None:
        last = self._tables[-1] if self._tables else None
        if not (last and last.part == part and number - 1 in last.rows):
            self._add(last := figures(part))
        last.rows[number] = [label, amount, *(about.get(name, "") for name in FIGURE[2:])]

    def _add_row(self, table: Table, row: list[str], number: int) -> None:
        """Lines between its rows may begin another account, currency or day: a table of its own."""
        if self._lines or self._stated:
            names = [name for name in map(titles.as_account_name, self._lines) if name]
            if "account" in table.columns or "name" in self._stated:
                names = []
            accounts = list(filter(titles.looks_like_account, names))
            if accounts and (table.facts.name or table.lines or not table.rows):
                self._stated["name"], names = accounts[-1], []
            self._lines = [line for line in self._lines if not titles.as_account_name(line)]
            has_rows = bool(table.rows)
            self._begin(table := replace(table, rows={}))
            if names and has_rows:
                table.doubt = (
                    f"The line {quoted(names[-1])} above row {number} may begin another account; "
                    "give the table a column “account”, or remove the line."
                )
        table.rows[number] = row


def _split(text: str, table: Table) -> list[str] | None:
    """The cells of a position that stands in a single cell, as after a paste, if it is one."""
    for separator in ",;\t|":
        cells = next(csv.reader([" ".join(text[:10_000].splitlines())], delimiter=separator))
        fits = used_width(cells) <= used_width(table.heading) <= len(cells)
        amounts = (cell(cells, table.columns.get(n, len(cells))) for n in ("quantity", "value"))
        if fits and any(map(is_number, amounts)) and f"{separator} " not in text:
            return cells
    return None


def _with_description(row: list[str], table: Table) -> list[str]:
    """The row with its cells under their headings. Statements omit the description of cash."""
    symbol, description = (table.columns.get(name, len(row)) for name in ("symbol", "description"))
    if is_cash(cell(row, symbol)) and is_number(cell(row, description)):
        return [*row[:description], "", *row[description:]]
    return row


def _holds_amounts(line: str) -> bool:
    """Whether a line has money, or reads like a position: "Jones;BND;900" or "BND 900"."""
    if titles.is_date_line(line) and not re.search("[$€£]", line):
        return False
    if MONEY.search(line) or re.search(r"[;|]\s*-?[\d.,]+\s*([;|]|$)|[^\d\s],[\d.]+(,|$)", line):
        return True
    *names, last = line.replace(",", " ").split()
    is_held = any(is_cash(name) or (name.isupper() and is_symbol(name)) for name in names[:2])
    return is_held and len(names) <= 4 and is_number(last) and not titles.looks_like_account(line)
