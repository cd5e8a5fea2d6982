"""Which columns to read: each asset's best price, and the symbols of a long table."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Literal

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.readers.prices.columns import Column, describe_columns
from roboadvisor.readers.prices.layout import Layout, NoPricesError
from roboadvisor.readers.prices.series import refuse_too_many
from roboadvisor.readers.prices.vocabulary import Field, is_ticker
from roboadvisor.readers.tables.numbers import NumberColumn, voted_mark

_SAMPLE = 400
_MIN_ROWS = 10  # rows from which to judge how numbers move
_OF_NAMES = (Field.SYMBOL, Field.NAME, Field.CURRENCY)
_ALSO_FUNDS = ("value", "total return")  # as in "Growth, Value, Bonds"


@dataclass(frozen=True, eq=False)
class ColumnSample:
    """What a column holds, judged from its first cells and not from its heading."""

    kind: Literal["nothing", "text", "numbers"]
    has_numbers: bool
    numbers: Vector  # of neighbouring rows
    in_percent: bool

    @property
    def is_whole(self) -> bool:
        return bool((self.numbers % 1 == 0).all())

    @property
    def is_a_count(self) -> bool:
        """Whether it is an identifier or a volume: large whole numbers that jump or never move."""
        if len(self.numbers) < _MIN_ROWS or not self.is_whole or np.median(self.numbers) < 10_000:
            return False
        typical_move = np.median(np.abs(np.diff(np.log(np.maximum(self.numbers, 1)))))
        return bool(np.ptp(self.numbers) == 0 or typical_move > 0.1)

    @property
    def could_be_prices(self) -> bool:
        return not (self.in_percent or self.is_whole) and bool((self.numbers > 0).all())

    @property
    def moves_like_prices(self) -> bool:
        """Whether it changes in most rows, and by little. A dividend or a volume does not."""
        if len(self.numbers) < 2 or not self.could_be_prices:
            return False
        return bool(0 < np.median(np.abs(np.diff(np.log(self.numbers)))) < 0.05)


def _sample(layout: Layout, index: int) -> ColumnSample:
    cells = NumberColumn(list(filter(None, layout.column(index, limit=_SAMPLE))))
    if cells.missing.all():  # a young fund begins later
        whole = NumberColumn(list(filter(None, layout.column(index))))
        cells = NumberColumn(list(compress(whole.cells, ~whole.missing))[:_SAMPLE])
    values = cells.values(voted_mark([cells]) or ".")
    numbers, filled = values[np.isfinite(values)], int((~cells.missing).sum())

    counts_rows = (
        len(numbers) == filled > 1
        and numbers[0] in (0, 1)
        and (np.diff(numbers) == 1).all()
        and index < layout.date_columns[0]
    )
    kind: Literal["nothing", "text", "numbers"] = "text"
    if not filled or counts_rows:
        kind = "nothing"
    elif 2 * cells.readable().sum() >= filled:  # and any text among them is a mistake
        kind = "numbers"
    return ColumnSample(kind, bool(cells.readable().any()), numbers, "%" in cells.units)


def _are_ohlc(columns: Sequence[ColumnSample]) -> bool:
    """Whether the columns are one asset's open, high, low and close.

    They are always near each other, with one always the highest and one the lowest.
    """
    priced = [each.numbers for each in columns if each.could_be_prices]
    if len(priced) < 3 or len(set(map(len, priced))) > 1 or len(priced[0]) < _MIN_ROWS:
        return False
    table = np.array(priced)
    highest, lowest = table.max(axis=0), table.min(axis=0)
    has_envelope = (table == highest).all(axis=1).any() and (table == lowest).all(axis=1).any()
    return bool(has_envelope and np.quantile(highest / lowest, 0.9) < 1.1)


@dataclass(frozen=True, eq=False)
class PriceColumns:
    """The columns that are read, by their role."""

    prices: list[Column]
    symbols: Column | None
    currencies: Column | None
    other_numbers: list[Column]  # other columns of numbers, which may show the decimal mark
    is_adjusted: bool  # though no heading says so
    notices: list[str]


def choose_columns(layout: Layout) -> PriceColumns:
    headed = describe_columns(layout)
    samples = {column.index: _sample(layout, column.index) for column in headed}
    columns = _reconciled(headed, samples)
    filled = [column for column in columns if samples[column.index].kind != "nothing"]
    numeric = [column for column in filled if _holds_amounts(column, samples[column.index])]
    textual = [column for column in filled if column not in numeric]

    symbols = _symbol_column(layout, textual)
    prices = _best_prices(numeric, is_long=symbols is not None)
    unnamed_fields = [c for c in prices if c.field is None and not is_ticker(c.label)]
    if _are_ohlc([samples[column.index] for column in unnamed_fields]):
        raise _unclear(unnamed_fields)
    currencies = next((column for column in textual if column.field is Field.CURRENCY), None)

    by_asset = any(column.field is None for column in prices)
    left_out = [
        quoted(column.title)
        for column in columns
        if column not in (*prices, symbols, currencies) and (column.label or column in numeric)
        if column.field is None or (by_asset and column in numeric)
    ]
    notices = [f"Not read as prices: {listing(left_out)}."] if left_out else []
    other_numbers = [column for column in numeric if column not in prices]
    return PriceColumns(
        prices, symbols, currencies, other_numbers, _is_from_yfinance(layout, columns), notices
    )


def _reconciled(columns: list[Column], samples: dict[int, ColumnSample]) -> list[Column]:
    """The columns, with each heading's meaning corrected where its numbers contradict it."""
    numeric = [column for column in columns if samples[column.index].kind == "numbers"]
    priced = [column for column in numeric if column.is_price]
    funds = [c.label for c in numeric if c.field is None and samples[c.index].could_be_prices]

    has_bars = sum(column.field is Field.OTHER for column in numeric) > 2  # open, high and low

    def is_among_tickers(column: Column) -> bool:
        """Whether a heading such as DIA, LOW or PX is a ticker here."""
        looks_like_one = column.label.isupper() and len(column.label) <= 4 and not has_bars
        return looks_like_one and any(is_ticker(fund) or not column.is_price for fund in funds)

    is_long = any(c.field in (Field.SYMBOL, Field.NAME) and c not in numeric for c in columns)
    is_wide = not is_long and all(
        is_among_tickers(column) or (funds and column.label.casefold() in _ALSO_FUNDS)
        for column in priced
    )

    def reconciled(column: Column) -> Column:
        sample = samples[column.index]
        if column.is_price and sample.in_percent and len(priced) > 1:
            return replace(column, field=Field.RETURN)
        if column.field in (None, Field.NAME) and sample.is_a_count:
            return replace(column, field=column.field or Field.OTHER)
        # Among funds, a heading such as "Income" is a fund too, if its numbers move as prices do.
        is_priced = (
            column.field is Field.OTHER
            and len(funds) > 1
            and not has_bars
            and sample.moves_like_prices
        )
        is_a_fund = (
            column.field in (None, Field.NAME)
            or column.is_price
            or is_priced
            or is_among_tickers(column)
        )
        if is_wide and is_a_fund and column.label and column.asset is None:
            return column.as_asset()
        return column

    return [reconciled(column) if column in numeric else column for column in columns]


def _holds_amounts(column: Column, sample: ColumnSample) -> bool:
    if column.field in _OF_NAMES:
        return False
    return sample.kind == "numbers" or (column.is_price and sample.has_numbers)


def _symbol_column(layout: Layout, textual: list[Column]) -> Column | None:
    """The column that best tells apart rows with the same date, or one headed as the symbol."""
    days = layout.dates[layout.date_columns[0]]
    rank = {Field.SYMBOL: 2, Field.NAME: 1, None: 0}

    def merit(column: Column) -> tuple[int, int]:
        distinct_rows = set(zip(days, layout.column(column.index), strict=True))
        return len(distinct_rows), rank[column.field]

    candidates = [column for column in textual if column.field in rank]
    if len(candidates) == 1 and candidates[0].field:
        return candidates[0]
    merits = {column: merit(column) for column in candidates}
    telling = [c for c, (rows, _) in merits.items() if c.field or rows >= 1.2 * len(set(days))]
    return max(telling, key=merits.__getitem__, default=None)


def _best_prices(numeric: list[Column], is_long: bool) -> list[Column]:
    """Each asset's best column: the adjusted close, else the close, else any price."""
    priced = [column for column in numeric if column.is_price]
    has_one_asset = any(column.asset is None for column in priced) or (
        priced and {column.asset for column in priced} == {column.asset for column in numeric}
    )
    by_asset: dict[str | None, list[Column]] = defaultdict(list)
    for column in numeric:
        if column.is_price or (column.field is None and not has_one_asset):
            by_asset[column.asset].append(column)
    if not by_asset:
        raise _no_prices(numeric)
    refuse_too_many([asset or "" for asset in by_asset])

    chosen = []
    for asset, columns in by_asset.items():
        best = min(map(_rank, columns))
        tied = [column for column in columns if _rank(column) == best]
        if asset is None and len(tied) > 1:
            raise _unclear(tied)
        chosen += tied  # a repeated column must agree with itself, as a repeated row must
    if is_long and len(chosen) > 1:
        raise _unclear(chosen)
    return chosen


def _rank(column: Column) -> int:
    return (column.field or Field.OTHER).value


def _is_from_yfinance(layout: Layout, columns: list[Column]) -> bool:
    """Whether yfinance wrote the table. Its "Close" is adjusted, unless "Adj Close" is there."""
    corners = {row[0].strip() for row in layout.above[-3:]}
    labels = {column.label for column in columns}
    return {"Price", "Ticker"} <= corners or {"Dividends", "Stock Splits"} <= labels


def _unclear(columns: list[Column]) -> InputError:
    return InputError(
        f"Any of {listing(quoted(column.title) for column in columns)} could be the price; head "
        "each asset's column with its ticker, or the one to use with “Adj Close”."
    )


def _no_prices(numeric: list[Column]) -> NoPricesError:
    labels = list(dict.fromkeys(quoted(column.title) for column in numeric))
    if rates := [quoted(column.label) for column in numeric if column.field is Field.RETURN]:
        return NoPricesError(
            f"{rates[0]} holds returns or yields, not prices; export daily closing prices, or head "
            "a bill rate's column “DTB3”."
        )
    found = f", only {listing(labels)}" if labels else ""
    return NoPricesError(f"There is no column of closing prices{found}; export it with the close.")
