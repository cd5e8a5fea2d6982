"""A file of holdings, or a few typed lines, as accounts."""

import gc
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from roboadvisor._support.disk import read_bytes
from roboadvisor._support.errors import InputError, naming, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.households.joining import join_files
from roboadvisor.households.positions import Holdings
from roboadvisor.readers import wrong_kind
from roboadvisor.readers.holdings.accounts import gather_accounts
from roboadvisor.readers.holdings.headings import ColumnChoice
from roboadvisor.readers.holdings.layout import find_tables
from roboadvisor.readers.holdings.names import cleaned
from roboadvisor.readers.holdings.overviews import drop_all_accounts, drop_overview_sheets
from roboadvisor.readers.holdings.table import AccountFacts, SheetTables, Table
from roboadvisor.readers.holdings.titles import looks_like_account, without_period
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
    choice: ColumnChoice | None = None,
    today: date | None = None,
) -> Holdings:
    """The accounts in a file. One with a row that cannot be read is set aside, as a problem.

    After an `UnknownColumnsError`, `choice` says which column is which. A lot that was bought after
    `today` is in doubt.
    """
    with naming(name), _collector_paused():
        return _from_sheets(read_sheets(content, MAX_BYTES), most_accounts, choice, today)


def read_typed(text: str) -> Holdings:
    """A pasted table with its heading, or else lines such as "VTI 120" and "BND $20,000"."""
    if len(text) > MAX_BYTES:
        raise too_large("The text is", MAX_BYTES)
    sheet = read_text(text)
    layout = find_tables(sheet)
    if layout.tables or layout.has_transactions:
        return _from_sheets([sheet], MAX_ACCOUNTS)
    rows = [_typed_row(line) if line.strip() else [] for line in text.splitlines()]
    return read_rows([["", *row] for row in rows])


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
    sheets: list[Sheet], limit: int, choice: ColumnChoice | None = None, today: date | None = None
) -> Holdings:
    choices = {sheet: choice for sheet in sheets if choice and _applies(choice, sheet, sheets)}
    layouts = {sheet: find_tables(sheet, choices.get(sheet)) for sheet in sheets}
    used = {sheet: layout for sheet, layout in layouts.items() if layout.tables}
    if not used and any(layout.has_transactions for layout in layouts.values()):
        raise InputError(wrong_kind.LISTS_TRANSACTIONS)
    if not used:
        raise wrong_kind.not_holdings(sheets)
    left_out = drop_overview_sheets(used)
    tables = [table for layout in used.values() for table in layout.tables]
    if choice is None and all(map(wrong_kind.is_price_history, tables)):
        raise InputError(wrong_kind.LISTS_PRICES)
    named = {name for table in tables for name in table.column("account")}
    named |= {table.facts.name for table in tables}
    if len(named) > limit and sum(bool(name) and not is_total(name) for name in named) > limit:
        raise InputError(f"There are over {limit:,} accounts, which is the limit; split it.")

    notices = drop_all_accounts(tables, named)
    summaries = [summary for layout in layouts.values() for summary in layout.summaries]
    snapshots = _snapshots(used)
    for sheet, layout in used.items():
        notices += [*sheet.notices, *layout.notices]
        name = _sheet_account(snapshots.get(sheet, sheet.name or ""), is_alone=len(used) == 1)
        for table in layout.tables:
            _name_from_summary(table, layout.summaries or ([] if name else summaries))
            table.facts.name = table.facts.name or name
            table.snapshot = str(sheet.name) if sheet in snapshots else ""
    notices += left_out
    if skipped := [str(sheet.name) for sheet in sheets if not layouts[sheet].tables]:
        notices.append(f"No positions were found on sheet {listing(skipped)}.")
    holdings = gather_accounts([table for table in tables if table.rows], summaries, notices, today)
    if not (holdings.accounts or holdings.problems):
        raise InputError("Nothing is held in any row; export the positions again.")
    return holdings


def _applies(choice: ColumnChoice, sheet: Sheet, sheets: list[Sheet]) -> bool:
    """Whether it is the sheet whose columns were chosen, or has the same heading in that row."""
    chosen, row = sheets[choice.sheet], slice(choice.heading_row - 1, choice.heading_row)
    return sheet is chosen or (choice.heading_row > 0 and sheet.rows[row] == chosen.rows[row])


def _snapshots(used: dict[Sheet, SheetTables]) -> dict[Sheet, str]:
    """The sheets whose names differ only in a period, each with the rest of its name."""
    alike: dict[str, dict[Sheet, str]] = defaultdict(dict)
    for sheet, layout in used.items():
        name, day = sheet.name or "", layout.tables[0].facts.as_of
        # "Sheet2" says nothing, so its date stands for it.
        name = str(day) if day and re.fullmatch(r"sheet ?\d+", name, re.IGNORECASE) else name
        alike[without_period(name).casefold()][sheet] = name
    groups = (names for names in alike.values() if len(set(names.values())) > 1)
    return {sheet: without_period(min(names.values())) for names in groups for sheet in names}


def _sheet_account(sheet_name: str, is_alone: bool) -> str:
    """The account that the sheet's name gives to rows that name none, if any.

    Sheets called "Positions" and "Lots", or "Stocks" and "Bonds", are parts of one account.
    """
    name = cleaned(sheet_name)
    return name if (looks_like_account(name) if is_alone else not is_asset_class(name)) else ""


def _name_from_summary(table: Table, summaries: list[AccountFacts]) -> None:
    if table.facts.name or "account" in table.columns or not summaries:
        return
    if len(summaries) == 1:
        table.facts.name = summaries[0].name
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
