"""Price files: each read by what its columns mean, and then put together."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor._support.reading import read_bytes
from roboadvisor.readers.prices.bars import Close, coarse_bars
from roboadvisor.readers.prices.holdings import HoldingsError, refuse_ofx
from roboadvisor.readers.prices.layout import NoPricesError
from roboadvisor.readers.prices.merge import merge_series, one_currency
from roboadvisor.readers.prices.naming import symbol_from_name
from roboadvisor.readers.prices.series import is_named_as_rate, rate_error
from roboadvisor.readers.prices.sheet_reader import SheetPrices, read_sheet
from roboadvisor.readers.tables.dates import DateOrder
from roboadvisor.readers.tables.files import read_sheets
from roboadvisor.readers.tables.limits import MAX_BYTES


@dataclass(frozen=True, eq=False)
class PriceFile:
    name: str
    table: pd.DataFrame
    currency: str | None
    how: str  # it was read
    notices: tuple[str, ...]
    unadjusted: dict[str, Close]

    def renamed(self, symbol: str) -> "PriceFile":
        """For a file with one series."""
        old = str(self.table.columns[0])
        notices = tuple(
            symbol + n.removeprefix(old) if n.startswith(f"{old} ") else n for n in self.notices
        )
        table = self.table.set_axis([symbol], axis=1)
        unadjusted = {symbol: self.unadjusted[old]} if old in self.unadjusted else {}
        return replace(self, table=table, notices=notices, unadjusted=unadjusted)


def read_price_paths(paths: Sequence[Path], order: DateOrder | None = None) -> list[PriceFile]:
    return [read_price_file(path.name, read_bytes(path, MAX_BYTES), order) for path in paths]


def read_price_file(name: str, content: bytes, order: DateOrder | None = None) -> PriceFile:
    try:
        sheets, notices = _read_sheets(name, content, order)
        table, merge_notices = merge_series([closes for sheet in sheets for closes in sheet.series])
        currency = one_currency(set().union(*(sheet.currencies for sheet in sheets)))
        if len(table.columns) == 1 and is_named_as_rate(Path(name).stem, table.iloc[:, 0]):
            raise rate_error(table.columns[0])
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None

    notices += [notice for sheet in sheets for notice in sheet.notices] + merge_notices
    for symbol in table.columns:
        if bars := coarse_bars(pd.DatetimeIndex(table[symbol].dropna().index)):
            notices.append(f"{symbol} has {bars} prices, which a backtest cannot use.")
    unadjusted = latest_closes(sheet.unadjusted for sheet in sheets)
    if currency == "GBX":
        unadjusted = {
            symbol: Close(day, price / 100) for symbol, (day, price) in unadjusted.items()
        }
        table, currency = table / 100, "GBP"
        notices.append("The prices are in pence, and were divided by 100 to give GBP.")
    how = "; ".join(dict.fromkeys(sheet.how for sheet in sheets))
    return PriceFile(name, table, currency, how, tuple(dict.fromkeys(notices)), unadjusted)


def latest_closes(pieces: Iterable[dict[str, Close]]) -> dict[str, Close]:
    return dict(sorted(item for piece in pieces for item in piece.items()))


def _read_sheets(
    name: str, content: bytes, order: DateOrder | None
) -> tuple[list[SheetPrices], list[str]]:
    refuse_ofx(content)
    sheets = read_sheets(content)
    read, refusals = {}, []
    for sheet in sheets if len(sheets) > 1 else ():
        try:
            read[sheet] = read_sheet(sheet, str(sheet.name), order)
        except NoPricesError as error:
            refusals.append(error)
        except InputError as error:
            raise type(error)(f"Sheet {sheet.name}: {error}") from None
    if refusals and not read:
        raise max(refusals, key=lambda refusal: isinstance(refusal, HoldingsError))

    # Beside daily prices, a sheet of launch dates or of distributions is no history.
    kept = [sheet for sheet, found in read.items() if found.is_daily] or list(read) or sheets
    skipped = [str(sheet.name) for sheet in sheets if sheet not in kept]
    notices = [f"No daily prices were found on sheet {listing(skipped)}."] if skipped else []
    if len(kept) == 1:
        return [read_sheet(kept[0], symbol_from_name(name), order)], notices
    return [read[sheet] for sheet in kept], notices
