"""What each column's heading says it holds: which asset, and which kind of price."""

import re
from dataclasses import dataclass, replace

from roboadvisor.readers.prices.layout import Layout
from roboadvisor.readers.prices.vocabulary import (
    Field,
    field_of,
    is_ticker,
    mentions_date,
    split_label,
    symbol_in_title,
)
from roboadvisor.readers.tables.dates import is_date
from roboadvisor.readers.tables.numbers import CURRENCY_CODES
from roboadvisor.readers.tables.sheet import cell

_PRICE_WORD = re.compile(
    r"(?<![a-z])(price|nav|last|kurs|cours|precio|prezzo)(?![a-z])", re.IGNORECASE
)


@dataclass(frozen=True)
class Column:
    index: int
    label: str
    asset: str | None  # None where the file has one asset, or a column of symbols
    field: Field | None  # None for a column that is headed by its asset alone

    @property
    def is_price(self) -> bool:
        return self.field is not None and self.field.is_price

    @property
    def title(self) -> str:
        return self.label or f"column {self.index + 1}"

    def as_asset(self) -> "Column":
        return replace(self, asset=self.label, field=None)


def describe_columns(layout: Layout) -> list[Column]:
    """The asset and the field of every column but the dates."""
    indices = layout.other_columns
    headings = [
        row
        for row in layout.above[-3:]
        if any(cell(row, i) for i in (*indices, *layout.date_columns[1:]))
        and not _lists_currencies(row, indices)
        and not _is_export_date(row, layout)
    ]
    if not headings:
        return [Column(index, "", None, None) for index in indices]
    fields = _fields_row(headings, indices)
    if fields is None:
        return _by_asset(_naming_row(headings, layout), indices)

    others = sorted(
        (row for row in headings if row is not fields and not _names_a_price(row, indices)),
        key=lambda row: sum(map(bool, row)),
    )
    if others and _names_assets(others[-1], fields, layout):
        labels, assets = _fill_merged(fields, layout), _fill_merged(others[-1], layout)
        return [
            Column(i, labels[i], assets[i] or None, field_of(labels[i]) or Field.OTHER)
            for i in indices
        ]
    asset = symbol_in_title([row for row in layout.above if row is not fields])
    return [Column(i, cell(fields, i), asset, field_of(cell(fields, i))) for i in indices]


def stated_currency(layout: Layout, column: Column) -> set[str]:
    """The currencies named for a column, in a heading row or in brackets behind its label."""
    codes = [cell(row, column.index) for row in layout.above[-3:]]
    codes += re.findall(r"\((?:in )?([A-Z]{3})\)", column.label)
    return {code for code in codes if code in CURRENCY_CODES and code != column.asset}


def _lists_currencies(row: list[str], indices: list[int]) -> bool:
    filled = {cell(row, index) for index in indices} - {""}
    return bool(filled) and filled <= CURRENCY_CODES


def _is_export_date(row: list[str], layout: Layout) -> bool:
    """Whether a row above the heading gives the date of the export: "As of: | Jan 18, 2024"."""
    if row is layout.above[-1]:
        return False
    corner = layout.corner(row)
    if corner.endswith(":") and (mentions_date(corner) or field_of(corner) is Field.DATE):
        return True
    others = (cell(row, index) for index in range(len(row)) if index not in layout.date_columns)
    return len(set(filter(is_date, others))) == 1


def _fields_row(headings: list[list[str]], indices: list[int]) -> list[str] | None:
    """The heading row that names fields such as "Close" and "Volume", and not assets."""
    for row in reversed(headings):
        if _names_a_price(row, indices):
            return row
    for row in headings:
        fields = {field_of(text) for index in indices if (text := cell(row, index))}
        if len(headings) > 1 and fields and fields <= {Field.OTHER, Field.RETURN}:
            return row
    return None


def _names_a_price(row: list[str], indices: list[int]) -> bool:
    return any((field := field_of(cell(row, index))) and field.is_price for index in indices)


def _names_assets(row: list[str], fields: list[str], layout: Layout) -> bool:
    """Whether a second heading row gives each column's asset, and is not part of a title."""
    labels, assets = _fill_merged(fields, layout), _fill_merged(row, layout)
    indices, corner = layout.other_columns, layout.corner(row)
    named = [labels[index] for index in indices if labels[index]]
    priced = {assets[i] for i in indices if (field := field_of(labels[i])) and field.is_price}
    if len(set(named)) < len(named) or len(priced - {""}) > 1:
        return True
    names = {cell(row, index) for index in indices} - {""}
    is_heading = not corner or field_of(corner) in (Field.DATE, Field.SYMBOL)
    return len(names) == 1 and is_heading and (bool(corner) or is_ticker(min(names)))


def _fill_merged(row: list[str], layout: Layout) -> list[str]:
    """The row with each merged heading repeated over the columns that it spans."""
    spread, last = [], ""
    for index in range(layout.width):
        text = cell(row, index)
        if index in layout.date_columns:
            last = text if field_of(text) is None else ""
        else:
            last = text or last
        spread.append(last)
    return spread


def _naming_row(headings: list[list[str]], layout: Layout) -> list[str]:
    """Of several heading rows, such as names and tickers, the one that names best."""
    column = layout.date_columns[0]

    def merit(row: list[str]) -> tuple[int, bool, bool]:
        names = {text.strip() for index, text in enumerate(row) if index != column} - {""}
        corner = field_of(cell(row, column))
        is_over_dates = corner is Field.DATE or mentions_date(cell(row, column))
        return len(names), corner is Field.SYMBOL, is_over_dates

    return max(reversed(headings), key=merit)


def _by_asset(heading: list[str], indices: list[int]) -> list[Column]:
    """The columns under a heading of assets, each alone or with a field, as in "VTI Close"."""
    labels = {index: cell(heading, index) for index in indices}
    splits = {index: _split(label) for index, label in labels.items()}
    # "US Value" is a fund, and "High Yield" too, unless the same asset has a price beside it.
    priced = {
        split[0]
        for index, split in splits.items()
        if split and split[1].is_price and not labels[index].lower().endswith("return")
        if split[1] is not Field.PRICE or _PRICE_WORD.search(labels[index])
    }

    columns = []
    for index, label in labels.items():
        split, field = splits[index], field_of(label)
        if split and (
            split[0] in priced or (split[0] in labels.values() and not split[1].is_price)
        ):
            columns.append(Column(index, label, *split))
        else:
            columns.append(Column(index, label, None if field else label or None, field))
    return columns


def _split(label: str) -> tuple[str, Field] | None:
    """The asset and the field in a label. "LOW.Close" has both; "Bid Price" is only a field."""
    split = split_label(label)
    names_a_ticker = split is not None and split[0].isupper() and not label.isupper()
    return split if names_a_ticker or field_of(label) is None else None
