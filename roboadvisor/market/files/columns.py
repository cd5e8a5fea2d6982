"""What each column of a table holds: which asset, and which kind of price."""

import re
from dataclasses import dataclass, replace

from roboadvisor.market.files.layout import Layout
from roboadvisor.market.files.vocabulary import Field, field_of, split_label
from roboadvisor.tables.numbers import CURRENCY_CODES
from roboadvisor.tables.sheet import cell

_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9./=\-]{0,11}")
_BLOOMBERG = re.compile(r".{1,24} (Equity|Index|Comdty|Curncy|Govt|Corp)")
_STATED = re.compile(r"(?:symbol|ticker|security)\s*[:=]?\s+(\S.*)", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    index: int
    label: str
    asset: str | None  # None where the file has one asset, or a column of symbols
    field: Field | None  # None for a column that is headed by its asset alone


def describe_columns(layout: Layout) -> list[Column]:
    """Every column but the dates."""
    indices = [index for index in range(layout.width) if index not in layout.date_columns]
    beside_first_dates = [*indices, *layout.date_columns[1:]]
    headings = [row for row in layout.above[-3:] if any(cell(row, i) for i in beside_first_dates)]
    if not headings:
        return [Column(index, "", None, None) for index in indices]

    of_fields = [row for row in headings if _names_prices(row, indices)]
    others = [row for row in headings if row not in of_fields]
    if not of_fields:
        return _by_asset(_naming_row(headings, layout), indices)
    fields = of_fields[-1]
    others = sorted(others, key=lambda row: sum(map(bool, row)))
    if others and _names_assets(others[-1], fields, layout, indices):
        labels, assets = _spread(fields, layout), _spread(others[-1], layout)
        return [
            Column(i, labels[i], assets[i] or None, field_of(labels[i]) or Field.OTHER)
            for i in indices
        ]
    if (
        headings[-1] is not fields
        and field_of(cell(headings[-1], layout.date_columns[0])) is Field.DATE
        and all(cell(headings[-1], i) for i in indices)
    ):
        return _by_asset(headings[-1], indices)  # the row that spoke of prices was a title
    asset = _asset_in_title([row for row in layout.above if row is not fields])
    return [Column(i, cell(fields, i), asset, field_of(cell(fields, i))) for i in indices]


def _names_prices(row: list[str], indices: list[int]) -> bool:
    return any((field := field_of(cell(row, index))) and field.is_price for index in indices)


def _names_assets(row: list[str], fields: list[str], layout: Layout, indices: list[int]) -> bool:
    """Whether a second heading row gives each column's asset, and is not a title or units."""
    corner = field_of(cell(row, layout.date_columns[0]))
    spread = _spread(fields, layout)
    labels = [spread[index] for index in indices if spread[index]]
    repeats_a_field = len(set(labels)) < len(labels)
    names = {cell(row, index) for index in indices}
    return (
        repeats_a_field
        or (corner is Field.SYMBOL and len(names) == 1)
        or (len(names) == 1 and corner in (None, Field.DATE) and _is_ticker(min(names)))
    )


def _spread(row: list[str], layout: Layout) -> list[str]:
    """A merged heading stands only in its first cell."""
    spread, last = [], ""
    for index in range(layout.width):
        text = cell(row, index)
        if index in layout.date_columns:
            last = text if field_of(text) is None else ""
        else:
            last = text or last
        spread.append(last)
    return spread


def _asset_in_title(rows: list[list[str]]) -> str | None:
    for row in reversed(rows):
        line = " ".join(text.strip() for text in row if text.strip())
        if stated := _STATED.fullmatch(line):
            return stated[1]
        if _is_ticker(line):
            return line
    return None


def _is_ticker(text: str) -> bool:
    is_plain = _TICKER.fullmatch(text) and len(text.split(".")[0]) <= 7 and not text[:1].isdigit()
    return bool(is_plain or _BLOOMBERG.fullmatch(text)) and text not in CURRENCY_CODES


def _naming_row(headings: list[list[str]], layout: Layout) -> list[str]:
    """Of several heading rows, such as names, tickers and currencies, the one that names best."""
    column = layout.date_columns[0]

    def merit(row: list[str]) -> tuple[int, bool, bool]:
        names = {text.strip() for index, text in enumerate(row) if index != column} - {""}
        corner = field_of(cell(row, column))
        return len(names), corner is Field.SYMBOL, corner is Field.DATE

    return max(reversed(headings), key=merit)


def _by_asset(heading: list[str], indices: list[int]) -> list[Column]:
    columns = [
        Column(index, cell(heading, index), cell(heading, index) or None, None) for index in indices
    ]
    splits = {column.index: split_label(column.label) for column in columns}
    # "US Value" is a fund, and "High Yield" too, unless the same asset has a close beside it.
    priced = {
        split[0]
        for split in splits.values()
        if split and split[1] in (Field.ADJUSTED, Field.CLOSE) and "return" not in split[0].lower()
    }

    described = []
    for column in columns:
        split, field = splits[column.index], field_of(column.label)
        if split and split[0] in priced and not column.label.lower().endswith("total return"):
            column = replace(column, asset=split[0], field=split[1])
        elif field and not (
            column.label.isupper() and len(column.label) <= 4 and field is Field.OTHER
        ):
            column = replace(column, asset=None, field=field)  # but LOW and OPEN are tickers
        described.append(column)
    return described
