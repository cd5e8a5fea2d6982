"""Which columns to read: each asset's best price, and the symbols of a long table."""

from collections import defaultdict
from dataclasses import dataclass, replace

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.readers.prices.body import Body
from roboadvisor.readers.prices.columns import Column, describe_columns
from roboadvisor.readers.prices.content import Content, are_one_assets_bars, examine
from roboadvisor.readers.prices.layout import NoPricesError
from roboadvisor.readers.prices.limits import refuse_too_many
from roboadvisor.readers.prices.naming import is_ticker
from roboadvisor.readers.prices.vocabulary import Field

_OF_NAMES = (Field.SYMBOL, Field.NAME, Field.CURRENCY)
_ALSO_FUNDS = ("value", "total return")  # as in "Growth, Value, Bonds"


@dataclass(frozen=True, eq=False)
class Choice:
    prices: list[Column]
    symbols: Column | None
    currencies: Column | None
    neighbours: list[Column]  # other columns of numbers, which may show the decimal mark
    is_adjusted: bool  # though no heading says so
    notices: list[str]


def choose_columns(body: Body) -> Choice:
    headed = describe_columns(body.layout)
    contents = {column.index: examine(body.layout, column.index) for column in headed}
    columns = _reconciled(headed, contents)
    filled = [column for column in columns if contents[column.index].kind != "nothing"]
    numeric = [column for column in filled if _holds_amounts(column, contents[column.index])]
    textual = [column for column in filled if column not in numeric]

    symbols = _symbol_column(body, textual)
    prices = _best_prices(numeric, is_long=symbols is not None)
    unnamed_fields = [c for c in prices if c.field is None and not is_ticker(c.label)]
    if are_one_assets_bars([contents[column.index] for column in unnamed_fields]):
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
    neighbours = [column for column in numeric if column not in prices]
    return Choice(
        prices, symbols, currencies, neighbours, _is_from_yfinance(body, columns), notices
    )


def _reconciled(columns: list[Column], contents: dict[int, Content]) -> list[Column]:
    """Where a heading and the numbers under it disagree, the numbers win."""
    numeric = [column for column in columns if contents[column.index].kind == "numbers"]
    priced = [column for column in numeric if column.is_price]
    funds = [c.label for c in numeric if c.field is None and contents[c.index].could_be_prices]

    has_bars = sum(column.field is Field.OTHER for column in numeric) > 2  # open, high and low

    def is_among_tickers(column: Column) -> bool:
        """As DIA, LOW and PX may be, though each is also a heading."""
        looks_like_one = column.label.isupper() and len(column.label) <= 4 and not has_bars
        return looks_like_one and any(is_ticker(fund) or not column.is_price for fund in funds)

    is_long = any(c.field in (Field.SYMBOL, Field.NAME) and c not in numeric for c in columns)
    is_wide = not is_long and all(
        is_among_tickers(column) or (funds and column.label.casefold() in _ALSO_FUNDS)
        for column in priced
    )

    def reconciled(column: Column) -> Column:
        content = contents[column.index]
        if column.is_price and content.in_percent and len(priced) > 1:
            return replace(column, field=Field.RETURN)
        if column.field in (None, Field.NAME) and content.is_a_count:
            return replace(column, field=column.field or Field.OTHER)
        is_a_fund = (
            column.field in (None, Field.NAME) or column.is_price or is_among_tickers(column)
        )
        if is_wide and is_a_fund and column.label and column.asset is None:
            return column.as_asset()
        return column

    return [reconciled(column) if column in numeric else column for column in columns]


def _holds_amounts(column: Column, content: Content) -> bool:
    if column.field in _OF_NAMES:
        return False
    return content.kind == "numbers" or (column.is_price and content.has_numbers)


def _symbol_column(body: Body, textual: list[Column]) -> Column | None:
    """The one that best tells apart rows with the same date, or one headed as the symbol."""
    days = body.dates[body.layout.date_columns[0]]
    rank = {Field.SYMBOL: 2, Field.NAME: 1, None: 0}

    def merit(column: Column) -> tuple[int, int]:
        return len(set(zip(days, body.layout.column(column.index), strict=True))), rank[
            column.field
        ]

    candidates = [column for column in textual if column.field in rank]
    if len(candidates) == 1 and candidates[0].field:
        return candidates[0]
    merits = {column: merit(column) for column in candidates}
    telling = [c for c, (rows, _) in merits.items() if c.field or rows >= 1.2 * len(set(days))]
    return max(telling, key=merits.__getitem__, default=None)


def _best_prices(numeric: list[Column], is_long: bool) -> list[Column]:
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


def _is_from_yfinance(body: Body, columns: list[Column]) -> bool:
    """It writes adjusted closes under "Close", unless it writes "Adj Close" beside them."""
    corners = {row[0].strip() for row in body.layout.above[-3:]}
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
            f"{rates[0]} holds returns or yields, not prices; export daily closing prices."
        )
    found = f", only {listing(labels)}" if labels else ""
    return NoPricesError(f"There is no column of closing prices{found}; export it with the close.")
