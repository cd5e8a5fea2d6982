"""The symbol of a table that has none in its columns: from its title, or from the file's name."""

import re
from pathlib import Path

from roboadvisor.readers.prices.vocabulary import Field, field_of
from roboadvisor.readers.tables.numbers import CURRENCY_CODES
from roboadvisor.scenario.catalog import known_fund

_TICKER = re.compile(r"\^?[A-Z][A-Z0-9]{0,5}([./=\-][A-Z0-9]{1,4})?|\d{3,6}\.[A-Z]{1,2}")
_BLOOMBERG = re.compile(r".{1,24} (Equity|Index|Comdty|Curncy|Govt|Corp)")
_NO_TICKERS = {*CURRENCY_CODES, "ETF", "NAV", "CSV", "EOD", "WSJ", "FUND", "DATA", "DAILY", "PRICE"}
_NO_TICKERS |= {"PRICES", "REPORT", "EXPORT", "NYSE", "AMEX", "SPDR", "MSCI", "FTSE", "UCITS"}
_NO_TICKERS |= {"NASDAQ", "BATS", "LSE", "XETR", "TSX", "ASX"}


def is_ticker(text: str) -> bool:
    return bool(_TICKER.fullmatch(text) or _BLOOMBERG.fullmatch(text)) and text not in _NO_TICKERS


def symbol_in_title(rows: list[list[str]]) -> str | None:
    for row in reversed(rows):
        match [part.strip() for text in row for part in text.split(": ") if part.strip()]:
            case [line] if is_ticker(line):
                return line
            case [key, value] if field_of(key) is Field.SYMBOL:
                return value
            case [key, value] if field_of(key) is Field.NAME and is_ticker(value):
                return value
    return None


def symbol_from_name(file_name: str) -> str:
    """The one ticker in the name, as in "nasdaq_AAPL.csv" or "spy_us_d.csv", or else all of it."""
    stem = re.sub(r" ?\(\d+\)$", "", Path(file_name).stem).strip()  # a browser's copy number
    parts = re.findall(r"[\w^.]+", stem.replace("_", " "))
    # In a name made of words, such as "iShares ESG Aware", only a ticker that leads is one.
    candidates = parts[:1] if " " in stem else parts
    tickers = {part.upper() for part in parts if known_fund(part)} or {
        part for part in candidates if len(part) > 2 and is_ticker(part)
    }
    return tickers.pop() if len(tickers) == 1 and not is_ticker(stem) else stem[:80] or "Prices"
