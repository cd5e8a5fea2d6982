"""Which columns to read: each asset's best price, and the symbols of a long table."""

from collections import defaultdict
from dataclasses import dataclass, replace

from roboadvisor.errors import InputError, quoted
from roboadvisor.formatting import listing
from roboadvisor.market.files.body import Body
from roboadvisor.market.files.columns import Column, describe_columns
from roboadvisor.market.files.vocabulary import Field
from roboadvisor.market.limits import refuse_too_many
from roboadvisor.tables.numbers import NumberColumn

_SAMPLE = 400


@dataclass(frozen=True, eq=False)
class Choice:
    prices: list[Column]
    symbols: Column | None
    currencies: Column | None
    neighbours: list[Column]  # other columns of numbers, which may show the decimal mark
    is_adjusted: bool  # though no heading says so
    notices: list[str]


def choose_columns(body: Body) -> Choice:
    numeric, textual = [], []
    columns = describe_columns(body.layout)
    names_a_price = any(column.field and column.field.is_price for column in columns)
    for position, column in enumerate(columns):
        kind = _content(body, column)
        if kind == "numbers" and column.field is Field.NAME and not names_a_price:
            # Prices under "Fund" are that fund's.
            column = columns[position] = replace(column, asset=column.label, field=None)
        if kind == "text" or column.field in (Field.SYMBOL, Field.NAME, Field.CURRENCY):
            textual += [column] * (kind != "nothing")
        elif kind == "numbers":
            numeric.append(column)

    symbols = _symbol_column(body, textual)
    prices = _best_prices(numeric, is_long=symbols is not None)
    currencies = next((column for column in textual if column.field is Field.CURRENCY), None)
    used = (*prices, symbols, currencies)
    by_asset = any(column.field is None for column in prices)
    left_out = [
        quoted(column.label or f"column {column.index + 1}")
        for column in columns
        if column not in used and (column.field is None or (by_asset and column in numeric))
        if column.label or column in numeric
    ]
    notices = [f"Not read as prices: {listing(left_out)}."] if left_out else []
    neighbours = [column for column in numeric if column not in prices]
    return Choice(
        prices, symbols, currencies, neighbours, _is_from_yfinance(body, columns), notices
    )


def _content(body: Body, column: Column) -> str:
    """A column that is mostly numbers is one of numbers, and any text in it is a mistake."""
    layout = body.layout
    cells = list(filter(None, layout.column(column.index, max(1, len(layout.rows) // _SAMPLE))))
    if (sample := NumberColumn(cells)).missing.all():  # a young fund may lie between the samples
        sample = NumberColumn(cells := list(filter(None, layout.column(column.index))))
    filled, numbers = int((~sample.missing).sum()), int(sample.readable().sum())
    if not filled:
        return "nothing"
    if column.field is not None and column.field.is_price:
        return "numbers"
    is_unnamed = not column.label or column.label.lower().startswith(("unnamed", "#", "index"))
    if is_unnamed and column.index < body.layout.date_columns[0] and all(map(str.isdigit, cells)):
        return "nothing"  # row numbers
    return "numbers" if 2 * numbers >= filled else "text"


def _symbol_column(body: Body, textual: list[Column]) -> Column | None:
    """One headed as such, or else the first that tells apart rows with the same date."""
    for field in (Field.SYMBOL, Field.NAME):
        if headed := [column for column in textual if column.field is field]:
            return headed[0]
    days = body.dates[body.layout.date_columns[0]]
    for column in textual:
        names = body.layout.column(column.index)
        if column.field is None and len(set(zip(days, names, strict=True))) >= 1.2 * len(set(days)):
            return column
    return None


def _best_prices(numeric: list[Column], is_long: bool) -> list[Column]:
    priced = [column for column in numeric if column.field is not None and column.field.is_price]
    bare = [column for column in numeric if column.field is None]
    has_one_asset = any(column.asset is None for column in priced) or (
        priced and {column.asset for column in priced} == {column.asset for column in numeric}
    )
    by_asset: dict[str | None, list[Column]] = defaultdict(list)
    for column in priced if has_one_asset else sorted(priced + bare, key=lambda c: c.index):
        by_asset[column.asset].append(column)
    if not by_asset:
        raise _no_prices(numeric)
    refuse_too_many([asset or "" for asset in by_asset])

    chosen = []
    for asset, columns in by_asset.items():
        best = min(column.field.value if column.field else 99 for column in columns)
        tied = [
            column for column in columns if (column.field.value if column.field else 99) == best
        ]
        if asset is None and len(tied) > 1:
            raise _unclear(tied)
        chosen += tied  # a repeated column must agree with itself, as a repeated row must
    if is_long and len(chosen) > 1:
        raise _unclear(chosen)
    return chosen


def _is_from_yfinance(body: Body, columns: list[Column]) -> bool:
    """It writes adjusted closes under "Close", unless it writes "Adj Close" beside them."""
    corners = {row[0].strip() for row in body.layout.above[-3:]}
    return {"Price", "Ticker"} <= corners or {"Dividends", "Stock Splits"} <= {
        c.label for c in columns
    }


def _unclear(columns: list[Column]) -> InputError:
    labels = listing(quoted(column.label or f"column {column.index + 1}") for column in columns)
    return InputError(
        f"Any of {labels} could be the price; head each asset's column with its ticker, or the "
        "one to use with “Adj Close”."
    )


def _no_prices(numeric: list[Column]) -> InputError:
    if rates := [quoted(column.label) for column in numeric if column.field is Field.RETURN]:
        return InputError(
            f"{listing(rates)} holds returns or yields, not prices; export daily closing prices."
        )
    found = f", only {listing(quoted(column.label) for column in numeric)}" if numeric else ""
    return InputError(f"There is no column of closing prices{found}; export it with the close.")
