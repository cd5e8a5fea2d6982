"""Price files: each read by what its columns mean, and then put together."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from roboadvisor._support.disk import read_bytes
from roboadvisor._support.errors import naming
from roboadvisor._support.formatting import listing
from roboadvisor.readers.prices.joining import Piece, joined_table
from roboadvisor.readers.prices.layout import NoPricesError
from roboadvisor.readers.prices.rates import RiskFree, is_named_as_rate, rate_error
from roboadvisor.readers.prices.series import Close, coarse_bars, one_currency
from roboadvisor.readers.prices.sheet import SheetPrices, read_sheet
from roboadvisor.readers.prices.vocabulary import symbol_from_name
from roboadvisor.readers.tables.dates import DateOrder
from roboadvisor.readers.tables.files import OfxError, read_sheets
from roboadvisor.readers.tables.sheet import MAX_BYTES
from roboadvisor.readers.wrong_kind import OFX_IS_NO_HISTORY, HoldingsError


@dataclass(frozen=True, eq=False)
class PriceFile:
    name: str
    table: pd.DataFrame
    currency: str | None
    how: str  # such as "text with commas, a column per asset"
    notices: tuple[str, ...]
    unadjusted: dict[str, Close]  # each series' last plain close, where the file has one
    rates: frozenset[str] = frozenset()  # the columns that are yields in percent

    @property
    def funds(self) -> list[str]:
        """The columns that are prices."""
        return [symbol for symbol in self.table.columns if symbol not in self.rates]

    @property
    def pieces(self) -> list[Piece]:
        return [
            Piece(self.table[symbol].dropna(), self.name, self.currency, symbol in self.rates)
            for symbol in self.table.columns
        ]

    def without(self, symbols: Collection[str]) -> "PriceFile":
        table = self.table.drop(columns=list(symbols)).dropna(how="all")
        unadjusted = {symbol: close for symbol, close in self.unadjusted.items() if symbol in table}
        return replace(self, table=table, unadjusted=unadjusted, rates=self.rates - set(symbols))

    def renamed(self, symbol: str) -> "PriceFile":
        """The same file with its only series under another symbol."""
        old = str(self.table.columns[0])
        notices = tuple(
            symbol + n.removeprefix(old) if n.startswith(f"{old} ") else n for n in self.notices
        )
        table = self.table.set_axis([symbol], axis=1)
        unadjusted = {symbol: self.unadjusted[old]} if old in self.unadjusted else {}
        rates = frozenset([symbol] if self.rates else [])
        return replace(self, table=table, notices=notices, unadjusted=unadjusted, rates=rates)


def read_price_paths(
    paths: Sequence[Path], order: DateOrder | None = None, risk_free: RiskFree = 0.0
) -> list[PriceFile]:
    """The files. A bill rate needs prices beside it, and to be `risk_free` unless that is None."""
    files = [read_price_file(p.name, read_bytes(p, MAX_BYTES), order, risk_free) for p in paths]
    has_funds = any(file.funds for file in files)
    for file in files:
        if file.rates and not (has_funds and isinstance(risk_free, str | None)):
            with naming(file.name):
                raise rate_error(min(file.rates), usable=has_funds)
    return files


def read_price_file(
    name: str, content: bytes, order: DateOrder | None = None, risk_free: RiskFree = None
) -> PriceFile:
    """The closes in a file. `order` settles dates that read both day first and month first.

    Yields are refused, except a bill rate and the series that `risk_free` names.
    """
    with naming(name):
        sheets, notices = _read_sheets(name, content, order, risk_free)
        rates = frozenset(symbol for sheet in sheets for symbol in sheet.rates)
        table, merge_notices = joined_table(
            Piece(closes, is_rate=closes.name in rates)
            for sheet in sheets
            for closes in sheet.series
        )
        currency = one_currency(set().union(*(sheet.currencies for sheet in sheets)))
        is_alone = len(table.columns) == 1 and not rates
        if is_alone and is_named_as_rate(Path(name).stem, table.iloc[:, 0]):
            raise rate_error(table.columns[0])

    notices += [notice for sheet in sheets for notice in sheet.notices] + merge_notices
    for symbol in table.columns.drop(list(rates), errors="ignore"):
        if bars := coarse_bars(pd.DatetimeIndex(table[symbol].dropna().index)):
            notices.append(f"{symbol} has {bars} prices, which a backtest cannot use.")
    unadjusted = latest_closes(sheet.unadjusted for sheet in sheets)
    if currency == "GBX":
        unadjusted = {
            symbol: Close(day, price / 100) for symbol, (day, price) in unadjusted.items()
        }
        table, currency = table / [1 if each in rates else 100 for each in table.columns], "GBP"
        notices.append("The prices are in pence, and were divided by 100 to give GBP.")
    how = "; ".join(dict.fromkeys(sheet.how for sheet in sheets))
    return PriceFile(name, table, currency, how, tuple(dict.fromkeys(notices)), unadjusted, rates)


def latest_closes(pieces: Iterable[dict[str, Close]]) -> dict[str, Close]:
    """Each symbol's latest close among the pieces."""
    return dict(sorted(item for piece in pieces for item in piece.items()))


def _read_sheets(
    name: str, content: bytes, order: DateOrder | None, risk_free: RiskFree
) -> tuple[list[SheetPrices], list[str]]:
    """The sheets that hold prices, and a notice of those that do not."""
    try:
        sheets = read_sheets(content)
    except OfxError:
        raise HoldingsError(OFX_IS_NO_HISTORY) from None
    if len(sheets) == 1:
        return [read_sheet(sheets[0], symbol_from_name(name), order, risk_free)], []

    read, refusals = {}, []
    for sheet in sheets:
        with naming(f"Sheet {sheet.name}"):
            try:
                read[sheet] = read_sheet(sheet, str(sheet.name), order, risk_free)
            except NoPricesError as error:
                refusals.append(error)
    if not read:
        raise max(refusals, key=lambda refusal: isinstance(refusal, HoldingsError))

    # Beside daily prices, a sheet of launch dates or of distributions is no history.
    kept = [sheet for sheet, found in read.items() if found.is_daily or found.rates] or list(read)
    skipped = [str(sheet.name) for sheet in sheets if sheet not in kept]
    notices = [f"No daily prices were found on sheet {listing(skipped)}."] if skipped else []
    if len(kept) == 1:  # named after the file, not the sheet
        return [read_sheet(kept[0], symbol_from_name(name), order, risk_free)], notices
    return [read[sheet] for sheet in kept], notices
