"""Which of the loaded series are the assets, and which is the benchmark."""

from collections.abc import Iterable, Sequence

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.funds.catalog import (
    ALIASES,
    DEFAULT_BENCHMARK,
    OLDER_FUNDS,
    PAPER_SYMBOLS,
    PRICE_INDICES,
    SIMULATED_INDEX,
    older_fund,
)
from roboadvisor.market.prices import Prices, spelling
from roboadvisor.readers.prices.rates import RiskFree, rate_error
from roboadvisor.scenario.groups import named_series
from roboadvisor.scenario.portfolios import Portfolio
from roboadvisor.scenario.universe import MAX_ASSETS, Asset, UniverseSettings


def select(prices: Prices, settings: UniverseSettings) -> tuple[tuple[Asset, ...], str | None]:
    """The assets, spelled as the price table spells them, and the benchmark's column."""
    columns = list(prices.table.columns)
    refuse_rates(settings.priced_symbols, prices, "assets")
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
    if settings.long_history:
        lenders = kept_for_history(symbols)
        symbols = [symbol for symbol in symbols if symbol not in lenders]
    if len(symbols) < 2:
        held = f"only {symbols[0]}" if symbols else "no asset"
        raise InputError(f"The prices hold {held}, and a portfolio needs two; load another.")
    if len(symbols) > MAX_ASSETS:
        raise InputError(
            f"The prices hold {len(symbols):,} assets, and the limit is {MAX_ASSETS}; "
            "choose which to use."
        )
    return tuple(Asset.model_construct(symbol=symbol) for symbol in symbols), benchmark


def kept_for_history(symbols: Sequence[str]) -> list[str]:
    """Those of a file's columns that long history does not hold.

    They are the older funds that extend another column. If there are any, the other older funds
    go too, where two funds remain: they came in the same file.
    """
    wanted = {older_fund(symbol) for symbol in symbols}
    lenders = [symbol for symbol in symbols if symbol.upper() in wanted]
    older = [symbol for symbol in symbols if symbol.upper() in OLDER_FUNDS]
    return older if lenders and len(symbols) - len(older) >= 2 else lenders


def extra_symbols(prices: Prices, settings: UniverseSettings, risk_free: RiskFree) -> list[str]:
    """What the portfolios, long history and the risk-free rate need, and the prices lack."""
    wanted = [s for each in settings.portfolios for s in series_for(each, settings.long_history)]
    if settings.long_history:
        held = [asset.symbol for asset in settings.assets if not asset.proxy]
        index = find(settings.benchmark or DEFAULT_BENCHMARK, prices.symbols) or ""
        young = (*(held if settings.assets else prices.table.columns), index)
        wanted += filter(None, map(older_fund, young))
    wanted += filter(None, [named_series(risk_free)])
    known = [*prices.symbols, *prices.rates]
    return [symbol for symbol in dict.fromkeys(wanted) if not find_fund(symbol, known)]


def series_for(portfolio: Portfolio, long_history: bool = False) -> list[str]:
    """Its funds, and what long history needs. A model may have that, and a rate, of its own."""
    wanted, model = list(portfolio.symbols), portfolio.model
    if long_history or (model and model.universe.long_history):
        wanted += filter(None, map(older_fund, portfolio.symbols))
    if model and (rate := named_series(model.account.risk_free)):
        wanted.append(rate)
    return wanted


def refuse_rates(symbols: Iterable[str], prices: Prices, setting: str) -> None:
    for symbol in symbols:
        if rate := find(symbol, list(prices.rates)):
            raise rate_error(rate, setting, usable=True)


def find(symbol: str, names: Sequence[str]) -> str | None:
    """`symbol` as `names` spells it: in any letter case, or by its alias."""
    if symbol in names:
        return symbol
    folded = {name.casefold(): name for name in names}
    alias = ALIASES.get(symbol.upper())
    return folded.get(symbol.casefold()) or (alias if alias in names else None)


def find_fund(symbol: str, names: Sequence[str]) -> str | None:
    """As `find`, and also in a broker's spelling, since a portfolio may be a client's."""
    return find(symbol, names) or {spelling(name): name for name in names}.get(spelling(symbol))


def require(symbol: str, names: Sequence[str], setting: str, role: str | None = None) -> str:
    """As `find`, for a series that is needed. `role` says what for: "VTI's proxy"."""
    if (found := find(symbol, names)) is None:
        lack = f"There are no prices for {quoted(symbol)}"
        remedy = f"load them, or choose among {listing(names, most=12)}."
        message = f"{lack} ({role or f'in {setting}'}); {remedy}"
        raise InputError(message, setting, symbol, None if role else f"{lack}; {remedy}")
    return found


def _benchmark(prices: Prices, settings: UniverseSettings) -> str | None:
    columns = list(prices.table.columns)
    if settings.benchmark and prices.source.kind == "yahoo":
        return find(settings.benchmark, columns)  # the load has said why, if it is missing
    if settings.benchmark:
        refuse_rates([settings.benchmark], prices, "benchmark")
        return require(settings.benchmark, columns, "benchmark")
    # In a file whose columns are all to be held, SPY is one more asset.
    holds_every_column = not settings.assets and prices.source.kind in ("file", "upload")
    candidates = (*PRICE_INDICES, SIMULATED_INDEX)
    wanted = candidates if holds_every_column else (DEFAULT_BENCHMARK, *candidates)
    return next(filter(None, (find(symbol, columns) for symbol in wanted)), None)
