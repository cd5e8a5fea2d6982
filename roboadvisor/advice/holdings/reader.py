"""A file of holdings, or a few typed lines, as accounts."""

import re
from pathlib import Path

from roboadvisor.advice.holdings.layout import Layout, Table, find_tables
from roboadvisor.advice.holdings.ledger import DEFAULT_ACCOUNT, MOST_ACCOUNTS, Ledger
from roboadvisor.advice.holdings.positions import Holdings
from roboadvisor.advice.holdings.statement import is_statement, read_statement
from roboadvisor.advice.holdings.vocabulary import Field, is_total
from roboadvisor.errors import InputError, naming, quoted
from roboadvisor.formatting import listing
from roboadvisor.reading import read_bytes
from roboadvisor.tables.files import read_sheets
from roboadvisor.tables.numbers import is_number
from roboadvisor.tables.sheet import Sheet

MAX_BYTES = 40 * 2**20  # 100,000 accounts with a dozen positions each
_ROW: tuple[Field, ...] = ("account", "symbol", "quantity", "value", "description")


class NoPositionsError(InputError):
    """No table in the file has the headings of positions."""


def read_holdings_path(path: Path) -> Holdings:
    return read_holdings(path.name, read_bytes(path, MAX_BYTES))


def read_holdings(name: str, content: bytes, most_accounts: int = MOST_ACCOUNTS) -> Holdings:
    """An account with a row that cannot be read is set aside whole, among the problems."""
    with naming(name):
        return _from_sheets(read_sheets(content, MAX_BYTES), most_accounts)


def read_typed(text: str) -> Holdings:
    """A pasted table with its heading, or else lines such as "VTI 120" and "BND $20,000"."""
    try:
        return _from_sheets(read_sheets(text.encode()), MOST_ACCOUNTS)
    except NoPositionsError:
        rows = [_typed_row(line) if line.strip() else [] for line in text.splitlines()]
    return read_rows([["", *row] for row in rows])


def read_rows(rows: list[list[str]]) -> Holdings:
    """Each is an account, a symbol, a quantity, a value and, optionally, a description."""
    columns = {name: column for column, name in enumerate(_ROW)}
    ledger = Ledger()
    if rows:
        ledger.enter(Table(list(_ROW), columns, "", list(range(1, len(rows) + 1)), rows), None)
    return ledger.holdings([], None)


def require_all(holdings: Holdings) -> Holdings:
    if holdings.problems:
        told = [f"{account}: {problem}" for account, problem in holdings.problems.items()]
        more = [f"{len(told) - 3:,} more accounts cannot be read."] * (len(told) > 3)
        raise InputError(" ".join([*told[:3], *more]))
    return holdings


def _from_sheets(sheets: list[Sheet], most_accounts: int) -> Holdings:
    layouts = {sheet: _layout(sheet) for sheet in sheets}
    used = {sheet: layout for sheet, layout in layouts.items() if layout.tables}
    if not used:
        raise NoPositionsError(
            "There are no positions under a heading such as “account, symbol, quantity, value”; "
            "add that heading, or export the positions again."
        )
    named = {n for each in used.values() for table in each.tables for n in table.column("account")}
    if (
        len(named) > most_accounts
        and sum(bool(n) and not is_total(n) for n in named) > most_accounts
    ):
        raise InputError(
            f"There are over {most_accounts:,} accounts, which is the limit; split it."
        )

    ledger, notices = Ledger(), []
    for sheet, layout in used.items():
        notices += [*sheet.notices, *layout.notices]
        for table in layout.tables:
            ledger.enter(
                table, sheet.separator, str(sheet.name) if len(used) > 1 else DEFAULT_ACCOUNT
            )
    if skipped := [str(sheet.name) for sheet in sheets if sheet not in used]:
        notices.append(f"No positions were found on sheet {listing(skipped)}.")
    days = [layout.as_of for layout in used.values() if layout.as_of]
    holdings = ledger.holdings(notices, min(days, default=None))
    if not (holdings.accounts or holdings.problems):
        raise InputError("Nothing is held in any row; export the positions again.")
    return holdings


def _layout(sheet: Sheet) -> Layout:
    return read_statement(sheet) if is_statement(sheet) else find_tables(sheet)


def _typed_row(line: str) -> list[str]:
    cells = re.split(r"[;,]?\s+|;|(?<=[^\d\s]),", re.sub(r"(?<=[$€£])\s+", "", line.strip()))
    words = [text for text in cells if text and text.casefold() not in ("shares", "share")]
    amounts: list[str] = []
    while len(words) > 1 and is_number(words[-1]):
        amounts.insert(0, words.pop())
    if len(amounts) not in (1, 2) or any(re.fullmatch(r"[^.]*,\d{1,2}", a) for a in amounts):
        raise InputError(
            f"{quoted(line)} is not a holding; write “VTI 120.5” for shares, “VTI $40,000” for a "
            "value, or “AAPL 50 $11,000” for both."
        )
    if len(amounts) == 1:
        amounts.insert(0 if re.search(r"[$€£]", amounts[0]) else 1, "")
    return [" ".join(words), *amounts]
