"""Which of the loaded series are the assets, and which is the benchmark."""

from collections.abc import Sequence

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.market.prices import Prices
from roboadvisor.scenario.catalog import (
    DEFAULT_BENCHMARK,
    PAPER_SYMBOLS,
    PRICE_INDICES,
    SIMULATED_INDEX,
    SIMULATED_NAMES,
    YAHOO_BILLS,
)
from roboadvisor.scenario.universe import MAX_ASSETS, Asset, UniverseSettings

_ALIASES = SIMULATED_NAMES | {DEFAULT_BENCHMARK: SIMULATED_INDEX, "SPX": "^GSPC", "^GSPC": "SPX"}
_ALIASES |= {"IRX": YAHOO_BILLS, YAHOO_BILLS: "IRX"}


def select(prices: Prices, settings: UniverseSettings) -> tuple[tuple[Asset, ...], str | None]:
    """The assets, spelled as the price table spells them, and the benchmark's column."""
    columns = list(prices.table.columns)
    benchmark = _benchmark(prices, settings)
    if settings.assets:
        assets = tuple(
            asset.model_copy(update={"symbol": require(asset.symbol, columns, "assets")})
            for asset in settings.assets
        )
        return assets, benchmark

    symbols = [name for name in columns if name != benchmark and name.upper() not in PRICE_INDICES]
    if prices.source.kind == "yahoo":
        symbols = [symbol for symbol in PAPER_SYMBOLS if symbol in columns] or symbols
    if len(symbols) < 2:
        held = f"only {symbols[0]}" if symbols else "no asset"
        raise InputError(f"The prices hold {held}, and a portfolio needs two; load another.")
    if len(symbols) > MAX_ASSETS:
        raise InputError(
            f"The prices hold {len(symbols):,} assets, and the limit is {MAX_ASSETS}; "
            "choose which to use."
        )
    return tuple(Asset.model_construct(symbol=symbol) for symbol in symbols), benchmark


def find(symbol: str, names: Sequence[str]) -> str | None:
    """`symbol` as `names` spells it: in any letter case, or by its alias."""
    if symbol in names:
        return symbol
    folded = {name.casefold(): name for name in names}
    alias = _ALIASES.get(symbol.upper())
    return folded.get(symbol.casefold()) or (alias if alias in names else None)


def require(symbol: str, names: Sequence[str], setting: str, role: str | None = None) -> str:
    """As `find`, for a series that is needed. `role` says what for: "VTI's proxy"."""
    if (found := find(symbol, names)) is None:
        raise InputError(
            f"There are no prices for {quoted(symbol)} ({role or f'in {setting}'}); load them, or "
            f"choose among {listing(names, most=12)}.",
            setting,
            symbol,
        )
    return found


def _benchmark(prices: Prices, settings: UniverseSettings) -> str | None:
    columns = list(prices.table.columns)
    if settings.benchmark and prices.source.kind == "yahoo":
        return find(settings.benchmark, columns)  # the load has said why, if it is missing
    if settings.benchmark:
        return require(settings.benchmark, columns, "benchmark")
    # In a file whose columns are all to be held, SPY is one more asset.
    holds_every_column = not settings.assets and prices.source.kind in ("file", "upload")
    candidates = (*PRICE_INDICES, SIMULATED_INDEX)
    wanted = candidates if holds_every_column else (DEFAULT_BENCHMARK, *candidates)
    return next(filter(None, (find(symbol, columns) for symbol in wanted)), None)
