"""The tables of positions in a sheet, among its titles, notes and other tables."""

import csv
import re
from dataclasses import replace
from datetime import date

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.readers.holdings import titles
from roboadvisor.readers.holdings.headings import (
    ColumnChoice,
    chosen_columns,
    lists_transactions,
    position_columns,
    summary_columns,
)
from roboadvisor.readers.holdings.names import cleaned
from roboadvisor.readers.holdings.overviews import drop_overview_tables
from roboadvisor.readers.holdings.statement import is_statement, read_statement
from roboadvisor.readers.holdings.table import AccountFacts, SheetTables, Table
from roboadvisor.readers.holdings.vocabulary import (
    Field,
    is_asset_class,
    is_cash,
    is_total,
    named_currency,
)
from roboadvisor.readers.tables.numbers import is_number
from roboadvisor.readers.tables.sheet import Sheet, cell, clean_name, used_width

_FACTS = ("name", "label", "registration", "total", "currency")  # the texts of AccountFacts
_AMOUNTS = ("quantity", "value")
_LOOK_AHEAD = 8  # rows, for the heading that a title belongs to
_TICKER = re.compile(r"[A-Z][A-Z\d./-]{0,11}")


def find_tables(sheet: Sheet, choice: ColumnChoice | None = None) -> SheetTables:
    return read_statement(sheet) if is_statement(sheet) else _Scanner(sheet, choice).layout()


class _Scanner:
    """Goes down a sheet, and gives each row to a table, a summary or the notes."""

    def __init__(self, sheet: Sheet, choice: ColumnChoice | None) -> None:
        self._sheet, self._choice = sheet, choice
        self._order = titles.date_order(sheet)
        self._tables: list[Table] = []
        self._table: Table | None = None  # the one being read
        self._amount_column = 0
        self._summary: dict[Field, int] | None = None  # its columns, while in a summary table
        self._summaries: dict[str, AccountFacts] = {}
        self._stated: dict[str, str] = {}  # facts since the last row of a table
        self._lines: list[str] = []  # other lines since then
        self._date_row = ""  # such as "As of, 06/30/2026", since the last table began
        self._notes: list[str] = []
        self._unread: list[int] = []  # rows with numbers, outside any table

    def layout(self) -> SheetTables:
        if self._choice and not self._choice.heading_row:
            heading = [f"Column {n + 1}" for n in range(max(map(used_width, self._sheet.rows)))]
            self._begin_table(heading, chosen_columns([], self._choice))
        for number, row in enumerate(self._sheet.rows, start=1):
            table, column = self._table, self._amount_column
            if not (text := "".join(row).strip()):
                continue
            has_amount = table and column < len(row) and row[column][-1:].isdigit()
            if table and has_amount and len(text) > len(row[column]) and row != table.heading:
                self._add_row(table, row, number)
            else:
                self._read_row(row, number)
        return self._finish()

    def _read_row(self, row: list[str], number: int) -> None:
        cells = [text.strip() for text in row if text.strip()]
        table, line = self._table, " ".join(cells)
        if columns := self._position_columns(row, number):
            self._begin_table(row, columns)
        elif len(cells) == 1 and not (table and is_number(cells[0]) and not row[0].strip()):
            self._read_line(cells[0], row, number)
        elif columns := summary_columns(row):
            self._table, self._summary = None, columns
        elif self._summary and self._read_summary(row, self._summary):
            return
        elif (stated := titles.stated_facts(cells)) and not self._may_be_position(stated, cells):
            self._note_facts(stated, line)
        elif table and self._heads_overview(cells):
            self._table = None  # so its rows are told as not read
            self._lines.pop()
        elif table and not (len(cells) <= 3 and titles.is_date_line(line)):
            self._add_row(table, row, number)
        else:
            self._notes.append(clean_name(line))
            if titles.is_date_line(line):
                self._date_row = line
            elif any(map(is_number, cells)):
                self._unread.append(number)

    def _heads_overview(self, cells: list[str]) -> bool:
        """Whether the cells are unknown headings under a title such as "Asset allocation"."""
        is_titled = bool(self._lines) and titles.is_summary_title(self._lines[-1])
        return is_titled and not any(map(is_number, cells))

    def _may_be_position(self, stated: dict[str, str], cells: list[str]) -> bool:
        """Whether cells that read as labelled facts may be a position: "Portfolio, VTI, 10"."""
        if self._table is None:
            return False
        has_numbers = any(map(is_number, cells))
        is_all_stated = len(cells) <= 2 * len(stated) and "account" not in self._table.columns
        return "total" in stated or (has_numbers and not is_all_stated)

    def _position_columns(self, row: list[str], number: int) -> dict[Field, int] | None:
        choice = self._choice
        if choice and choice.heading_row and row == self._sheet.rows[choice.heading_row - 1]:
            return chosen_columns(row, choice)
        return position_columns(row, number, "symbol" in self._stated)

    def _read_line(self, text: str, row: list[str], number: int) -> None:
        """Reads a row with a single cell: a title, a caption, a note, or a position gone wrong."""
        table, line = self._table, clean_name(text)
        if not any(map(str.isalnum, line)):  # a rule or a code fence
            return
        if table and (cells := self._split(text, table)):
            self._add_row(table, cells, number)
        elif stated := titles.stated_facts([line]) or titles.title_facts(line):
            self._note_facts(stated, line)
        elif cleaned(text) in self._summaries and not (table and "account" in table.columns):
            self._note_facts({"name": cleaned(text)}, line)
        elif table and self._is_row(line, row, number, table):
            self._add_row(table, row, number)
        else:
            if _holds_amounts(line) and not titles.looks_like_account(line):
                if table:
                    raise InputError(
                        f"Row {number} has {quoted(line)} in a single cell; put each part under "
                        "its heading, or remove the row."
                    )
                self._unread.append(number)
            self._summary = None
            self._lines.append(line)
            self._notes.append(line)

    def _split(self, text: str, table: Table) -> list[str] | None:
        """The cells of a position that was pasted into a single cell, if the text is one."""
        separator = self._sheet.separator or ","
        if separator not in text or separator == " ":
            return None
        cells = next(csv.reader([" ".join(text[:10_000].splitlines())], delimiter=separator))
        fits = used_width(cells) <= used_width(table.heading) <= len(cells)
        amounts = (cell(cells, n) for name, n in table.columns.items() if name in _AMOUNTS)
        is_prose = f"{separator} " in text or is_number(text.split()[-1])
        return cells if fits and any(map(is_number, amounts)) and not is_prose else None

    def _is_row(self, line: str, row: list[str], number: int, table: Table) -> bool:
        """Whether a lone cell is a position cut short, or the account of the rows below it."""
        if _holds_amounts(line) or self._heading_follows(number):
            return False
        if is_asset_class(line) and not (_TICKER.fullmatch(line) and len(line) < 5):
            return False
        is_short = " " not in line and len(line) <= 12
        if "account" in table.columns:
            is_account = cell(row, table.columns["account"]) and titles.as_account_name(line)
            return bool(is_short or is_account) and not titles.is_date_line(line)
        return is_short and not titles.looks_like_account(line)

    def _heading_follows(self, number: int) -> bool:
        for row in self._sheet.rows[number : number + _LOOK_AHEAD]:
            if sum(bool(text.strip()) for text in row) > 1:
                return bool(self._position_columns(row, number + 1))
        return False

    def _note_facts(self, stated: dict[str, str], line: str) -> None:
        if "name" in stated and "name" in self._stated:  # of an account with no positions
            self._keep_as_summary()
        self._stated |= {name: text for name, text in stated.items() if text}
        self._summary = None
        self._notes.append(line)
        if titles.is_date_line(line):
            self._stated["dated"] = line

    def _stated_facts(self) -> AccountFacts:
        return _facts(self._stated, titles.stated_day([self._stated.get("dated", "")], self._order))

    def _keep_as_summary(self) -> None:
        self._summaries.setdefault(self._stated["name"], self._stated_facts())
        self._stated = {}

    def _read_summary(self, row: list[str], columns: dict[Field, int]) -> bool:
        """Keeps a row of the table of accounts. False if it is no such row."""
        texts = {name: cleaned(cell(row, column)) for name, column in columns.items()}
        name, total = texts["account"], texts.get("account_total", "")
        if not name or (total and not is_number(total)):
            return False
        if not is_total(name):
            day = titles.day_in(texts.get("as_of", ""), self._order)
            self._summaries[name] = _facts(texts | {"name": name, "total": total}, day)
        return True

    def _begin_table(self, heading: list[str], columns: dict[Field, int]) -> None:
        table = Table(heading, columns, title=self._lines[-1] if self._lines else "")
        table.names = list(filter(None, map(titles.as_account_name, reversed(self._lines[-3:]))))
        above = (*table.names, self._date_row, self._sheet.name or "")
        if title := next(filter(titles.mentions_largest, above), None):
            table.doubt = (
                f"{quoted(title)} lists only the largest positions, so others may be missing; "
                "export all the positions."
            )
        self._open_section(table)
        self._amount_column = columns.get("value", columns.get("quantity", 0))
        if len(self._tables) == 1:
            self._doubt_rows_above(table)

    def _open_section(self, table: Table) -> None:
        table.facts, table.symbol = self._stated_facts(), self._stated.get("symbol", "")
        if table.facts.name:
            table.facts.as_of = table.facts.as_of or titles.stated_day(self._lines, self._order)
        captions = filter(is_asset_class, reversed(self._lines))
        table.currency = next(filter(None, map(named_currency, captions)), "")
        table.separator, table.date_order = self._sheet.separator, self._order
        table.dated = self._dated_title()
        self._tables.append(table)
        self._date_row = ""
        self._table, self._summary, self._stated, self._lines = table, None, {}, []

    def _dated_title(self) -> tuple[str, date] | None:
        lines = [self._date_row, self._stated.get("dated", ""), *self._lines]
        return titles.dated_title(list(filter(None, lines)), self._order)

    def _doubt_rows_above(self, table: Table) -> None:
        """Doubts a table with positions above its heading, as sorting a spreadsheet leaves them."""
        named = table.columns.get("symbol", table.columns.get("description", 0))
        for number in self._unread:
            row = self._sheet.rows[number - 1]
            if is_number(cell(row, self._amount_column)) and _is_holding(cell(row, named)):
                table.doubt = (
                    f"Row {number} looks like a position and stands above the heading, so it was "
                    "not read; move it below the heading, or remove it."
                )

    def _add_row(self, table: Table, row: list[str], number: int) -> None:
        if self._lines or self._stated:
            table = self._next_section(table, number)
        table.rows[number] = row

    def _next_section(self, table: Table, number: int) -> Table:
        """The table for the next row: lines between rows may begin another account or currency."""
        names = [name for name in map(titles.as_account_name, self._lines) if name]
        if "account" in table.columns or "name" in self._stated:
            names = []
        accounts = list(filter(titles.looks_like_account, names))
        if accounts and (table.facts.name or table.names or not table.rows):
            self._stated["name"], names = accounts[-1], []
        has_currency = any(is_asset_class(line) and named_currency(line) for line in self._lines)
        dated = table.dated and self._dated_title()
        is_new_day = table.dated and dated and dated[1] != table.dated[1]
        if self._stated or has_currency or is_new_day:
            self._open_section(Table(table.heading, table.columns, doubt=table.doubt))
        self._lines = []
        if names and table.rows:
            self._tables[-1].doubt = (
                f"The line {quoted(names[-1])} above row {number} may begin another account; give "
                "the table a column “account”, or remove the line."
            )
        return self._tables[-1]

    def _finish(self) -> SheetTables:
        # Overviews go first, before their titles can name accounts.
        kept, left_out = drop_overview_tables(self._tables)
        _name_accounts(kept, any(map(titles.names_all_accounts, self._notes)))
        tables, notices = [], []
        for table in kept:
            if lists_transactions(table):
                row = self._sheet.rows.index(table.heading) + 1
                notices.append(f"The transactions from row {row} on were not read.")
            elif table.rows:
                tables.append(table)
        has_transactions = bool(notices)
        notices += left_out
        if self._unread:
            rows = listing(map(str, self._unread))
            notices.append(f"Not read, because it is in no table of positions: row {rows}.")
        if "name" in self._stated and len(tables) > 1:
            self._keep_as_summary()
        elif tables:  # a footer
            tables[-1].facts = tables[-1].facts.filled_from(_facts(self._stated, None))
        as_of = titles.stated_day(self._notes, self._order)
        for table in tables:
            table.facts.as_of = table.facts.as_of or as_of
        return SheetTables(tables, list(self._summaries.values()), notices, has_transactions)


def _name_accounts(tables: list[Table], lists_all_accounts: bool) -> None:
    """Names each table's account from its title, or else after the table before it."""
    several = sum("activity" not in table.columns for table in tables) > 1
    by_line = lists_all_accounts or (several and sum(bool(table.names) for table in tables) > 1)
    for place, table in enumerate(tables):
        facts, lines = table.facts, table.names or [""]
        title = lines[0] if several else next(filter(titles.looks_like_account, lines), lines[0])
        is_account = by_line or (several and place > 0) or titles.looks_like_account(title)
        if not facts.name and is_account and not titles.names_all_accounts(title):
            facts.name = title
        facts.name = facts.name or facts.label
        if not facts.name and place:
            before = tables[place - 1].facts
            table.facts = replace(facts.filled_from(before), total=facts.total, as_of=before.as_of)


def _facts(texts: dict[str, str], as_of: date | None) -> AccountFacts:
    return AccountFacts(**{name: texts.get(name, "") for name in _FACTS}, as_of=as_of)


def _holds_amounts(line: str) -> bool:
    """Whether a line reads like a position, such as "Jones;BND;900" or "BND 900 $65,007"."""
    if titles.is_date_line(line):
        return False
    parts = [part.strip() for part in re.split(r"[;|]|,(?! )", line)]
    if len(parts) > 1 and len(parts[0].split()) <= 6 and any(map(is_number, parts[1:])):
        return True
    *names, last = line.replace(",", " ").split() or [""]
    return any(map(_is_holding, names[:2])) and len(names) <= 4 and is_number(last)


def _is_holding(word: str) -> bool:
    return bool(_TICKER.fullmatch(word)) or is_cash(word)
