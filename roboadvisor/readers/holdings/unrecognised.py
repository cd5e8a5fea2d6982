"""Why a file has no table of positions."""

from roboadvisor._support.errors import InputError
from roboadvisor.readers.holdings.headings import UnknownColumnsError
from roboadvisor.readers.holdings.table import Table
from roboadvisor.readers.holdings.vocabulary import heading_key, meanings
from roboadvisor.readers.tables.dates import is_date
from roboadvisor.readers.tables.numbers import is_number
from roboadvisor.readers.tables.sheet import Sheet, used_width

_SAMPLE_ROWS = 60
_PRICE_HEADINGS = {"close", "adj close", "adjusted close", "close last", "nav", "px last"}
_WEIGHT_HEADINGS = {"weight", "weights", "allocation", "target", "target weight", "percent"}
_SETTINGS = {"risk level", "gamma", "strategy", "delta", "household"}
TRANSACTIONS = "This lists transactions, not positions; export the positions."
PRICES = "This lists prices by date, not holdings; give it as the prices, and here the positions."


def refusal(sheets: list[Sheet]) -> InputError:
    """An `UnknownColumnsError` if the user may yet say which column is which."""
    rows = [row for sheet in sheets for row in sheet.rows[:_SAMPLE_ROWS] if used_width(row) > 1]
    keys = {heading_key(text) for row in rows for text in row}
    fields = {name for row in rows for name in meanings(row)}
    has_amounts = fields & {"quantity", "value"}
    if "activity" in fields and fields & {"quantity", "amount"}:
        return InputError(TRANSACTIONS)
    if "quantity" not in fields and _lists_prices(rows, keys):
        return InputError(PRICES)
    if "account" in fields and keys & _SETTINGS and "symbol" not in fields:
        return InputError(
            "This lists accounts' settings, not holdings; give it as the settings, and here the "
            "positions."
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


def is_price_history(table: Table) -> bool:
    """Whether a table of "date, symbol, value" follows each symbol from day to day."""
    if "date" not in table.columns or table.columns.keys() & {"quantity", "account"}:
        return False
    symbols = set(table.column("symbol"))
    return len(set(table.column("date"))) > 2 and len(table.rows) > 2 * len(symbols)


def _lists_prices(rows: list[list[str]], keys: set[str]) -> bool:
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
