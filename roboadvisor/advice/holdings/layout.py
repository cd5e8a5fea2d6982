"""The tables of positions in a sheet, among its titles, notes and other tables."""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import date

from roboadvisor.advice.holdings.vocabulary import Field, meanings
from roboadvisor.errors import InputError, quoted
from roboadvisor.tables.dates import read_dates
from roboadvisor.tables.sheet import Sheet, clean_name, used_width

_ACCOUNT_TITLE = re.compile(
    r"positions for (?!all.accounts)(?:account )?(.+?)(?: as of .*)?", re.IGNORECASE
)
_DATED = re.compile(r"(as of|downloaded)\b.*?(\w{3}-\d\d-\d{4}|\d+[/-]\d+[/-]\d+)", re.IGNORECASE)
_LONGEST_TITLE = 60


@dataclass
class Table:
    heading: list[str]
    columns: dict[Field, int]
    title: str = ""  # names its account, if no column does
    numbers: list[int] = field(default_factory=list)  # of its rows in the file
    rows: list[list[str]] = field(default_factory=list)

    def column(self, name: Field) -> list[str]:
        if (index := self.columns.get(name)) is None:
            return [""] * len(self.rows)
        return [row[index].strip() if index < len(row) else "" for row in self.rows]

    def fewest_cells(self) -> int:
        """A row with fewer has lost one, and the rest may stand under the wrong headings."""
        usual = Counter(map(len, self.rows)).most_common(1)[0][0]
        amounts = (self.columns.get("quantity", 0), self.columns.get("value", 0))
        return max(min(usual, used_width(self.heading)), max(amounts) + 1)


@dataclass(frozen=True)
class Layout:
    tables: list[Table]
    as_of: date | None = None
    notices: tuple[str, ...] = ()


def find_tables(sheet: Sheet) -> Layout:
    tables: list[Table] = []
    notes: list[str] = []
    table, title, notices = None, "", []
    for number, row in enumerate(sheet.rows, start=1):
        text = "".join(row).strip()
        if not text:
            continue
        if text == row[0].strip() and (table is None or _is_note(text, sheet.rows, number)):
            notes.append(title := clean_name(text))
            continue
        if (table is None or _lacks_numbers(row, table)) and (found := _heading(row, number)):
            named = (note for note in reversed(notes) if _ACCOUNT_TITLE.fullmatch(note))
            table = Table(row, found, title if tables else next(named, title))
            if "activity" in found:
                notices.append(f"The transactions from row {number} on were not read.")
            else:
                tables.append(table)
        elif table is not None:
            table.numbers.append(number)
            table.rows.append(row)
        title = ""
    if notices and not tables:
        raise InputError("This lists transactions, not positions; export the positions.")
    _name_accounts(tables)
    return Layout([table for table in tables if table.rows], _as_of(notes), tuple(notices))


def _is_note(text: str, rows: list[list[str]], number: int) -> bool:
    """A lone cell inside a table is a position cut short, unless it is prose or heads a table."""
    following = next((row for row in rows[number : number + 3] if any(row)), [])
    return " " in text or len(text) > 12 or bool(_heading(following, number + 1))


def _lacks_numbers(row: list[str], table: Table) -> bool:
    column = table.columns.get("value", table.columns.get("quantity", 0))
    return not (column < len(row) and row[column].rstrip()[-1:].isdigit())


def _heading(row: list[str], number: int) -> dict[Field, int] | None:
    found = meanings(row)
    if not (found.keys() & {"symbol", "description"} and found.keys() & {"quantity", "value"}):
        return None
    for name in ("account", "symbol", "quantity", "value"):
        if len(found.get(name, ())) > 1:
            raise InputError(
                f"Row {number} has the heading {quoted(row[found[name][0]])} twice; remove or "
                "rename one of the columns."
            )
    return {name: columns[0] for name, columns in found.items()}


def _name_accounts(tables: list[Table]) -> None:
    """Schwab names one account in its title, and several each on a line above its table."""
    for table in tables:
        if named := _ACCOUNT_TITLE.fullmatch(table.title):
            table.title = named[1]
        elif len(tables) == 1 or len(table.title) > _LONGEST_TITLE:
            table.title = ""


def _as_of(notes: list[str]) -> date | None:
    for dated in filter(None, map(_DATED.search, notes)):
        try:
            return read_dates([dated[2]])[0][0]
        except InputError:  # it reads both ways, and only a warning depends on it
            return None
    return None
