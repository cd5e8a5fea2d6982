"""A file of holdings, or a few typed lines, as accounts."""

import gc
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

from roboadvisor._support.disk import read_bytes
from roboadvisor._support.errors import InputError, naming, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.households.joining import join_files
from roboadvisor.households.positions import Holdings
from roboadvisor.readers import wrong_kind
from roboadvisor.readers.holdings.accounts import gather_accounts
from roboadvisor.readers.holdings.findings import Answers, Reading
from roboadvisor.readers.holdings.headings import (
    Layouts,
    UnknownColumnsError,
    has_other_symbols,
    layout_key,
    lists_transactions,
)
from roboadvisor.readers.holdings.layout import find_tables
from roboadvisor.readers.holdings.names import cleaned
from roboadvisor.readers.holdings.table import Table
from roboadvisor.readers.holdings.titles import is_overview, looks_like_account, period_in
from roboadvisor.readers.holdings.vocabulary import Field, is_asset_class, is_total
from roboadvisor.readers.tables.files import read_sheets, read_text
from roboadvisor.readers.tables.numbers import is_number
from roboadvisor.readers.tables.sheet import Sheet, too_large

MAX_BYTES = 40 * 2**20  # 100,000 accounts with a dozen positions each
MAX_ACCOUNTS = 100_000
_ROW: tuple[Field, ...] = ("account", "symbol", "quantity", "value", "description")


def read_holdings_path(path: Path, today: date | None = None) -> Holdings:
    return read_holdings(path.name, read_bytes(path, MAX_BYTES), today=today)


def read_holdings_paths(paths: Sequence[Path], today: date | None = None) -> Holdings:
    """The accounts of several files of positions and lots, in any order."""
    holdings = join_files([(path.name, read_holdings_path(path, today)) for path in paths])
    return require_at_most(holdings, MAX_ACCOUNTS)


def read_holdings(
    name: str,
    content: bytes,
    most_accounts: int = MAX_ACCOUNTS,
    layouts: Layouts | None = None,
    today: date | None = None,
    answers: Answers | None = None,
) -> Reading:
    """The accounts in a file. One with a row that cannot be read is set aside, as a problem.

    After an `UnknownColumnsError`, `layouts` says which column is which, and `answers` says what
    the open rows of an earlier reading are. A lot that was bought after `today` is in doubt.
    """
    with naming(name), _collector_paused():
        if name.casefold().endswith(".toml"):
            raise InputError("This is a saved client or scenario, not holdings; load it with Open.")
        sheets = read_sheets(content, MAX_BYTES)
        return _from_sheets(sheets, most_accounts, layouts or {}, today, answers)


def read_typed(text: str, account: str = "") -> Holdings:
    """A pasted table with its heading, or else lines such as "VTI 120" and "BND $20,000".

    `account` has the rows that name none.
    """
    if len(text) > MAX_BYTES:
        raise too_large("The text is", MAX_BYTES)
    sheet = read_text(text)
    if not all(table.is_figures for table in find_tables(sheet, {})):
        return _from_sheets([sheet], MAX_ACCOUNTS, {}, account=cleaned(account))
    rows = [_typed_row(line) if line.strip() else [] for line in text.splitlines()]
    return read_rows([[account, *row] for row in rows])


def read_rows(rows: list[list[str]]) -> Holdings:
    """Holdings from rows of an account, a symbol, a quantity, a value and maybe a description."""
    columns = {name: column for column, name in enumerate(_ROW)}
    table = Table(list(_ROW), columns, rows=dict(enumerate(rows, start=1)), is_typed=True)
    return gather_accounts([table] if rows else [])


def require_all(holdings: Holdings) -> Holdings:
    """The same holdings, unless any account could not be read."""
    if holdings.problems:
        messages = [f"{account}: {problem}" for account, problem in holdings.problems.items()]
        if len(messages) > 3:
            messages[3:] = [f"{len(messages) - 3:,} more accounts cannot be read."]
        raise InputError(" ".join(messages))
    return holdings


def require_at_most(holdings: Holdings, most_accounts: int) -> Holdings:
    if len(holdings.accounts) + len(holdings.problems) > most_accounts:
        raise InputError(
            f"Together the files have over {most_accounts:,} accounts, which is the limit; leave "
            "some out."
        )
    return holdings


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Pauses garbage collection, which a large book's millions of objects would keep busy."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _from_sheets(
    sheets: list[Sheet],
    limit: int,
    layouts: Layouts,
    today: date | None = None,
    answers: Answers | None = None,
    account: str = "",
) -> Reading:
    found = {sheet: find_tables(sheet, layouts) for sheet in sheets}
    history = [table for each in found.values() for table in each if lists_transactions(table)]
    found = {sheet: [t for t in tables if t not in history] for sheet, tables in found.items()}
    held = {sheet: [t for t in tables if not t.is_figures] for sheet, tables in found.items()}
    positions = [table for tables in held.values() for table in tables]
    _require_positions(sheets, positions, history, limit)

    notices = [notice for sheet in sheets for notice in sheet.notices]
    if history:
        rows = listing(str(min(table.rows)) for table in history)
        notices.append(f"Left out: the transactions from row {rows} on.")
    if skipped := [sheet for sheet in sheets if not held[sheet]]:
        notices.append(f"No positions were found on sheet {listing(str(s.name) for s in skipped)}.")
    found |= {sheet: [] for sheet in skipped if wrong_kind.is_another_input(sheet)}
    tables = [table for each in found.values() for table in each]
    used = {table.sheet: table for table in positions if not is_overview(table)}
    doubt = _doubt_of_periods(used)
    for sheet, own in found.items():
        name = _sheet_account(sheet.name or "", len(used) > 1 and sheet.name in used) or account
        summarized = _summarized(own) or (set() if name else _summarized(tables))
        for table in own:
            _name_from_summary(table, summarized)
            table.facts.name, table.doubt = table.facts.name or name, table.doubt or doubt
    reading = gather_accounts(tables, notices, today, answers)
    if not (reading.accounts or reading.problems):
        raise InputError("Nothing is held in any row; export the positions again.")
    return replace(reading, layouts=frozenset(layout_key(t.heading) for t in tables if t.is_chosen))


def _require_positions(
    sheets: list[Sheet], tables: list[Table], history: list[Table], most_accounts: int
) -> None:
    if not tables:
        raise wrong_kind.not_holdings(sheets, any(len(table.columns) > 1 for table in history))
    unchosen = [table for table in tables if not table.is_chosen]
    if unchosen == tables and all(map(wrong_kind.is_price_history, tables)):
        raise InputError(wrong_kind.LISTS_PRICES)
    if any(map(has_other_symbols, unchosen)):
        raise UnknownColumnsError("A column has symbols under another heading; head it “symbol”.")
    named = {name for table in tables for name in (table.facts.name, *table.column("account"))}
    if len(named) > most_accounts and sum(not is_total(n) for n in named - {""}) > most_accounts:
        raise InputError(
            f"There are over {most_accounts:,} accounts, which is the limit; split it."
        )


def _doubt_of_periods(sheets: dict[str, Table]) -> str:
    """Doubts sheets such as "June" and "July", or whose titles differ in their days."""
    periods = {period_in(name) for name in sheets}
    days = {table.day for name, table in sheets.items() if not looks_like_account(name)} - {None}
    if len(periods) < 2 and len(days) < 2:
        return ""
    return (
        f"The sheets {listing(map(quoted, sheets), most=3)} may list one account on several days; "
        "keep only the latest or, if they are different accounts, name them without a period."
    )


def _sheet_account(sheet_name: str, is_not_alone: bool) -> str:
    """The account that the sheet's name gives to rows that name none, if any.

    Sheets called "Positions" and "Lots", or "Stocks" and "Bonds", are parts of one account.
    """
    name = cleaned(sheet_name)
    return name if looks_like_account(name) or (is_not_alone and not is_asset_class(name)) else ""


def _summarized(tables: list[Table]) -> set[str]:
    """The accounts that a summary lists."""
    names = (name for table in tables if table.is_figures for name in table.column("account"))
    return {name for name in names if name and not is_total(name)}


def _name_from_summary(table: Table, summaries: set[str]) -> None:
    if table.facts.name or "account" in table.columns or not summaries:
        return
    if len(summaries) == 1:
        table.facts.name = min(summaries)
    else:
        table.doubt = (
            f"The summary lists {len(summaries):,} accounts, and the table does not say which "
            "holds each position; export each account on its own."
        )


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
