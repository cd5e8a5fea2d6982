"""The asset class that an export states for each holding."""

from collections.abc import Sequence
from functools import cache

from roboadvisor.funds.catalog import known_fund
from roboadvisor.funds.names import FUND_WORDS, STOCKS, stated_class
from roboadvisor.households.positions import CASH
from roboadvisor.readers.holdings.entries import Entry
from roboadvisor.readers.holdings.names import cleaned_description
from roboadvisor.readers.holdings.table import Table
from roboadvisor.readers.holdings.vocabulary import heading_key
from roboadvisor.readers.tables.sheet import column_cells

# The best first. Fidelity's "Type" is cash or margin, and Interactive Brokers' "Asset Category"
# calls every ETF a stock, so neither is here.
_CLASSES = ("morningstarcategory", "fundcategory", "category", "assetclass", "assetclassification")
_TYPES = ("assettype", "securitytype", "investmenttype", "producttype")


def read_asset_classes(table: Table, entries: Sequence[Entry]) -> None:
    """Gives each entry the words of the first such column that names a class."""
    keys = [heading_key(text).replace(" ", "") for text in table.heading]
    stated = cache(lambda text: stated_class(cleaned_description(text)))
    for key in (key for key in (*_CLASSES, *_TYPES) if key in keys):
        texts = column_cells(table.rows.values(), keys.index(key))
        rows = [(e, text) for e, text in zip(entries, texts, strict=True) if stated(text)]
        equities = [each for each, text in rows if stated(text) == STOCKS]
        # "Equity" may only say how a holding trades. It then tells nothing of what a fund holds.
        if any((fund := known_fund(each.symbol)) and fund.defensive for each in equities):
            unsaid = set(equities)
        else:
            unsaid = {e for e in equities if key in _TYPES and FUND_WORDS.search(e.description)}
        for entry, text in rows:
            if not (entry.asset_class or entry in unsaid or entry.symbol == CASH):
                entry.asset_class = cleaned_description(text)
