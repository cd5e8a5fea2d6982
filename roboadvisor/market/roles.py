"""What uploaded series are for: to be held, or to serve in some other way."""

from collections.abc import Sequence

from roboadvisor.funds.catalog import DEFAULT_BENCHMARK, PAPER_SYMBOLS, PRICE_INDICES, older_fund
from roboadvisor.market.selection import find, find_fund, series_for
from roboadvisor.readers.prices.reader import PriceFile
from roboadvisor.scenario import Scenario


def holdings_among(files: Sequence[PriceFile], scenario: Scenario) -> list[str]:
    """The series that seem to have come in order to be held.

    A file that brings a proxy, an older fund or a portfolio's fund came for that, all of it.
    """
    held = scenario.universe.symbols or PAPER_SYMBOLS
    helpers = [*_named_beside(scenario), *older_funds(scenario)]
    indices = [*PRICE_INDICES, *filter(None, [scenario.universe.benchmark])]
    found = []
    for file in files:
        funds = [symbol for symbol in file.funds if not find(symbol, indices)]
        if not any(find_fund(symbol, helpers) and not find(symbol, held) for symbol in funds):
            found += funds
    return list(dict.fromkeys(found))


def unused(symbols: Sequence[str], scenario: Scenario) -> list[str]:
    """Those of the series that no setting calls for."""
    universe = scenario.universe
    used = [*universe.wanted_symbols, *PRICE_INDICES, *_named_beside(scenario)]
    used += [DEFAULT_BENCHMARK] if universe.assets and not universe.benchmark else []
    used += older_funds(scenario) if universe.long_history else []
    return [symbol for symbol in symbols if not find_fund(symbol, used)]


def older_funds(scenario: Scenario) -> list[str]:
    """Those that long history would borrow from."""
    universe = scenario.universe
    unextended = [asset.symbol for asset in universe.assets if not asset.proxy]
    funds = [
        *(unextended if universe.assets else PAPER_SYMBOLS),
        *(symbol for portfolio in universe.portfolios for symbol in portfolio.symbols),
        universe.benchmark or DEFAULT_BENCHMARK,
    ]
    return list(filter(None, map(older_fund, funds)))


def _named_beside(scenario: Scenario) -> list[str]:
    universe, rate = scenario.universe, scenario.account.risk_free
    return [
        *(asset.proxy for asset in universe.assets if asset.proxy),
        *(symbol for portfolio in universe.portfolios for symbol in series_for(portfolio)),
        *([rate] if isinstance(rate, str) else []),
    ]
