"""How many series may be loaded at once."""

from collections.abc import Collection

from roboadvisor._support.errors import InputError
from roboadvisor.scenario.catalog import DEFAULT_BENCHMARK, PRICE_INDICES
from roboadvisor.scenario.universe import MAX_ASSETS


def refuse_too_many(symbols: Collection[str]) -> None:
    """The S&P 500 may come on top, as the benchmark."""
    assets = sum(symbol.upper() not in (DEFAULT_BENCHMARK, *PRICE_INDICES) for symbol in symbols)
    if assets > MAX_ASSETS:
        raise InputError(
            f"There are prices for {assets:,} assets, and the limit is {MAX_ASSETS}; "
            "keep only those that you need."
        )
