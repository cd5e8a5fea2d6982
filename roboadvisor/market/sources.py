"""Where prices come from: a file; else Yahoo; else, for the default funds only, a simulation."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from roboadvisor.environment import default_prices_file
from roboadvisor.market.catalog import (
    DEFAULT_BENCHMARK,
    PAPER_SYMBOLS,
    SIMULATED_NAMES,
    is_paper_universe,
)
from roboadvisor.market.files.reader import read_price_paths
from roboadvisor.market.prices import Prices
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.market.yahoo.load import OnTicker, load_yahoo
from roboadvisor.market.yahoo.quotes import UnavailableError
from roboadvisor.scenario.universe import UniverseSettings


def find_prices(
    universe: UniverseSettings, files: Sequence[Path] = (), on_ticker: OnTicker | None = None
) -> Prices:
    if files:
        return read_price_paths(files)
    if default_file := default_prices_file():
        return read_price_paths([default_file])

    symbols = universe.symbols or PAPER_SYMBOLS
    if set(symbols) <= set(SIMULATED_NAMES.values()):
        return simulated_prices()
    try:
        return load_yahoo(symbols, universe.benchmark or DEFAULT_BENCHMARK, on_ticker)
    except UnavailableError as error:
        if not is_paper_universe(symbols):
            raise
        simulated = simulated_prices()
        why = f"{error.cause}, and no real prices are saved."
        return replace(simulated, notices=(*simulated.notices, why))
