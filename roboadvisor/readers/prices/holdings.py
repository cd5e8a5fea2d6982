"""Recognises a broker's holdings or transactions, whose dates and prices are no price history."""

import re
from dataclasses import dataclass

import pandas as pd

from roboadvisor._support.errors import quoted
from roboadvisor._support.formatting import listing
from roboadvisor.readers.prices.bars import coarse_bars
from roboadvisor.readers.prices.layout import NoPricesError
from roboadvisor.readers.prices.vocabulary import mentions_date
from roboadvisor.readers.tables.sheet import Sheet, words

_ROWS_SEARCHED = 2000  # a statement's positions can follow other sections
_LEAST_HISTORY = 20  # prices
_ENDING = r"( (in )?[a-z]{3}| as of .*)?"  # a currency or a date
_HEADINGS = {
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
_PATTERNS = {meaning: re.compile(pattern) for meaning, pattern in _HEADINGS.items()}
_WHERE_INSTEAD = "on the Client or Book page, or with the trades command's --holdings"


class HoldingsError(NoPricesError):
    """A sheet lists what an account holds or has traded."""


@dataclass(frozen=True)
class HoldingsHeading:
    labels: dict[str, str]  # by meaning

    @property
    def is_clear(self) -> bool:
        """A price history may have a quantity and a market value, but no account or cost."""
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
        moves, is_long = closes.nunique() > 1, len(closes) >= _LEAST_HISTORY
        if self.is_clear:
            return moves and is_daily and is_long
        if "quantity" not in self.labels:
            return True
        return len(closes) > 1 if "close" in self.labels else moves and (is_daily or is_long)

    @property
    def lists_transactions(self) -> bool:
        return "action" in self.labels

    def error(self) -> HoldingsError:
        columns = listing(map(quoted, [self.labels[m] for m in _HEADINGS if m in self.labels][:3]))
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


def refuse_ofx(content: bytes) -> None:
    if re.search(rb"OFXHEADER|<OFX>", content[:500]):
        raise HoldingsError(
            "This is an OFX statement of holdings, not a price history; export the positions as "
            f"CSV, and load that {_WHERE_INSTEAD}."
        )


def _as_heading(row: list[str]) -> HoldingsHeading | None:
    texts = [text for text in map(str.strip, row[:100]) if text[:1].isalpha()]
    if len(texts) < 2:
        return None
    labels: dict[str, str] = {}
    for text in texts:
        phrase = " ".join(words(text))
        for meaning, pattern in _PATTERNS.items():
            if pattern.fullmatch(phrase):
                labels.setdefault(meaning, text)
    has = labels.keys()
    if "quantity" in has:
        is_one = bool(has & {"security", "cost"})
    else:  # "date, symbol, value" is a table of prices
        is_undated = not any(map(mentions_date, texts))
        has_value = bool(has & {"value", "amount"})
        is_one = "security" in has and has_value and ("account" in has or is_undated)
    return HoldingsHeading(labels) if is_one else None
