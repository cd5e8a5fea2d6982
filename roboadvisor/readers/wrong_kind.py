"""Recognises a file of the wrong kind: holdings given as prices, or the other way round."""

import re
from dataclasses import dataclass

import pandas as pd

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.readers.holdings.headings import UnknownColumnsError
from roboadvisor.readers.holdings.table import Table
from roboadvisor.readers.holdings.vocabulary import heading_key, meanings
from roboadvisor.readers.prices.layout import NoPricesError
from roboadvisor.readers.prices.series import coarse_bars
from roboadvisor.readers.prices.vocabulary import mentions_date
from roboadvisor.readers.tables.dates import is_date
from roboadvisor.readers.tables.numbers import is_number
from roboadvisor.readers.tables.sheet import Sheet, phrase, used_width
from roboadvisor.scenario.groups import PlanSettings

_ROWS_SEARCHED = 2000  # a statement's positions can follow other sections
_MIN_HISTORY = 20  # prices
_ENDING = r"( (in )?[a-z]{3}| as of .*)?"  # a currency or a date
# Not the holdings reader's headings, which take in "Portfolio", "Stock" and "Trade date": price
# files have those too.
_SIGNS_OF_HOLDINGS = {
    "quantity": r"(current |share )?(quantity|qty)( quantity)?|shares( held| owned)?"
    r"|units( held)?|position|(no|number) of (shares|units)|share balance"
    r"|anzahl|stuck|stuckzahl|stucke|bestand|nominal|quantite|cantidad|quantita|aantal",
    "security": r"(symbol|ticker|cusip|isin|wkn)( \w+)?|(security |investment |fund )?"
    r"(description|name)|security|instrument|financial instrument|product|produkt|holding|fund",
    "account": r"(client )?account( (name|number|id|no|type))?|depot|konto",
    "cost": r"(total |average |avg |unit |book )?cost( (basis|price|share|per share).*)?"
    rf"|book value{_ENDING}|(purchase|average|avg) price|price paid|(date )?acquired( date)?"
    r"|(total |unrealized |unrealised )?gain( loss)?|einstandskurs|kaufkurs",
    "value": rf"(market|mkt|current|position|ending|total|local) val(ue)?( market value)?{_ENDING}",
    "amount": r"value|amount|balance",
    "close": r"(adj |adjusted )?close|nav|open|high|low",
    "action": r"action|(transaction|trans|activity) (type|code)|buy sell|proceeds",
}
_PATTERNS = {meaning: re.compile(pattern) for meaning, pattern in _SIGNS_OF_HOLDINGS.items()}
_WHERE_INSTEAD = "on the Client or Book page, or with the trades command's --holdings"
OFX_IS_NO_HISTORY = (
    "This is an OFX statement of holdings, not a price history; export the positions as CSV, and "
    f"load that {_WHERE_INSTEAD}."
)
_SAMPLE_ROWS = 60
_PRICE_HEADINGS = {"close", "adj close", "adjusted close", "close last", "nav", "px last"}
_WEIGHT_HEADINGS = {"weight", "weights", "allocation", "target", "target weight", "percent"}
_SETTINGS = {"risk level", "household", *map(phrase, PlanSettings.model_fields)} - _WEIGHT_HEADINGS
LISTS_TRANSACTIONS = "This lists transactions, not positions; export the positions."
LISTS_SETTINGS = (
    "This lists accounts' settings, not holdings; give it as the settings, and here the positions."
)
LISTS_PRICES = (
    "This lists prices by date, not holdings; give it as the prices, and here the positions."
)


class HoldingsError(NoPricesError):
    """A sheet lists what an account holds or has traded."""


@dataclass(frozen=True)
class HoldingsHeading:
    """A row that reads like the heading of positions or transactions."""

    labels: dict[str, str]  # by meaning

    @property
    def is_clear(self) -> bool:
        """Whether it has what no price history does, such as an account or a cost."""
        has = self.labels.keys()
        if "account" in has or {"quantity", "cost"} <= has:
            return True
        is_valued = {"quantity", "value"} <= has or {"amount", "value"} <= has
        return (is_valued or "action" in has) and "close" not in has

    def allows(self, closes: "pd.Series[float]") -> bool:
        """Whether a series read under it is a price history all the same.

        Lots have dates too, but far apart, and all beside the same latest price.
        """
        is_daily = coarse_bars(pd.DatetimeIndex(closes.index)) is None
        moves, is_long = closes.nunique() > 1, len(closes) >= _MIN_HISTORY
        if self.is_clear:
            return moves and is_daily and is_long
        if "quantity" not in self.labels:
            return True
        return len(closes) > 1 if "close" in self.labels else moves and (is_daily or is_long)

    @property
    def lists_transactions(self) -> bool:
        return "action" in self.labels

    def error(self) -> HoldingsError:
        labels = [self.labels[meaning] for meaning in _PATTERNS if meaning in self.labels]
        columns = listing(map(quoted, labels[:3]))
        if self.lists_transactions:
            return HoldingsError(
                f"This lists transactions (it has {columns}), not a price history; export daily "
                "closing prices."
            )
        return HoldingsError(
            f"This is a holdings file (it has {columns}), not a price history; load it "
            f"{_WHERE_INSTEAD}."
        )


def find_holdings_heading(sheet: Sheet) -> HoldingsHeading | None:
    """The row that reads most like the heading of positions, if any does."""
    found = filter(None, map(_as_heading, sheet.rows[:_ROWS_SEARCHED]))
    return max(found, key=lambda row: (not row.lists_transactions, row.is_clear), default=None)


def _as_heading(row: list[str]) -> HoldingsHeading | None:
    texts = [text for text in map(str.strip, row[:100]) if text[:1].isalpha()]
    if len(texts) < 2:
        return None
    labels: dict[str, str] = {}
    for text in texts:
        spelled = phrase(text)
        for meaning, pattern in _PATTERNS.items():
            if pattern.fullmatch(spelled):
                labels.setdefault(meaning, text)
    has = labels.keys()
    if "quantity" in has:
        is_one = bool(has & {"security", "cost"})
    else:  # "date, symbol, value" is a table of prices
        is_undated = not any(map(mentions_date, texts))
        has_value = bool(has & {"value", "amount"})
        is_one = "security" in has and has_value and ("account" in has or is_undated)
    return HoldingsHeading(labels) if is_one else None


def not_holdings(sheets: list[Sheet], has_transactions: bool) -> InputError:
    """Why the sheets hold no positions. An `UnknownColumnsError` lets the user choose columns."""
    rows = [row for sheet in sheets for row in sheet.rows[:_SAMPLE_ROWS] if used_width(row) > 1]
    keys = {heading_key(text) for row in rows for text in row}
    fields = {name for row in rows for name in meanings(row)}
    has_amounts = fields & {"quantity", "value"}
    if has_transactions or ("activity" in fields and fields & {"quantity", "amount"}):
        return InputError(LISTS_TRANSACTIONS)
    if "quantity" not in fields and _lists_prices(rows, keys):
        return InputError(LISTS_PRICES)
    if "account" in fields and keys & _SETTINGS and "symbol" not in fields:
        return InputError(LISTS_SETTINGS)
    if {"acquired", "quantity"} <= fields and not fields & {"symbol", "description"}:
        return UnknownColumnsError(
            "This lists lots, and does not say of which holding; add a column “symbol”, or a "
            "first line such as “VTI lots for account 12345678”."
        )
    has_percents = any("%" in text for row in rows for text in row)
    if "symbol" in fields and not has_amounts and (keys & _WEIGHT_HEADINGS or has_percents):
        return UnknownColumnsError(
            "This has weights, and no column of quantities or values; add one headed “quantity” "
            "or “value”."
        )
    reason = (
        "There are no positions under a heading such as “account, symbol, quantity, value”; "
        "add that heading, or export the positions again."
    )
    has_numbers = any(is_number(text.strip()) for row in rows for text in row)
    return UnknownColumnsError(reason) if has_numbers else InputError(reason)


def is_another_input(sheet: Sheet) -> bool:
    """Whether a sheet without positions is known to list prices, settings or transactions."""
    return str(not_holdings([sheet], False)) in (LISTS_PRICES, LISTS_SETTINGS, LISTS_TRANSACTIONS)


def is_price_history(table: Table) -> bool:
    """Whether a table of "date, symbol, value" follows each symbol from day to day."""
    if "date" not in table.columns or table.columns.keys() & {"quantity", "account"}:
        return False
    symbols = set(table.column("symbol"))
    return len(set(table.column("date"))) > 2 and len(table.rows) > 2 * len(symbols)


def _lists_prices(rows: list[list[str]], keys: set[str]) -> bool:
    """Whether most rows are dated, and either have a close or name no holding."""
    dated = [row for row in rows if any(is_date(text.strip()) for text in row[:3])]
    if len(dated) < max(2, len(rows) / 2):
        return False
    has_names = any(
        sum(map(str.isalpha, text)) > 1
        and not is_date(text.strip())
        and not is_number(text.strip())
        for text in dated[-1]
    )
    return bool(keys & _PRICE_HEADINGS) or not has_names
