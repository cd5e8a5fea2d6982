"""What uploaded series could be for. An upload only brings prices, until its owner says."""

from collections.abc import Sequence
from typing import NamedTuple

from roboadvisor.funds.catalog import (
    BILL_FUNDS,
    DEFAULT_BENCHMARK,
    PAPER_SYMBOLS,
    PRICE_INDICES,
    older_fund,
)
from roboadvisor.market.selection import find, find_fund, series_for
from roboadvisor.readers.prices.reader import PriceFile
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import AUTO_RATE, named_series


class Offer(NamedTuple):
    """Files with series that no setting calls for."""

    files: list[str]
    idle: list[str]
    older: list[str]  # those of the idle that long history would borrow from
    funds: list[str]  # all that the files could give a list of their own


def offers(files: Sequence[PriceFile], scenario: Scenario) -> list[Offer]:
    """One for each file of several funds, and one for all the files of a single fund."""
    groups = [[file] for file in files if len(file.funds) > 1]
    groups.append([file for file in files if len(file.funds) == 1])
    found: dict[frozenset[str], Offer] = {}
    for group in groups:
        if idle := unused(list(dict.fromkeys(s for file in group for s in file.funds)), scenario):
            names = [file.name for file in group if not set(file.funds).isdisjoint(idle)]
            older = [symbol for symbol in idle if find(symbol, older_funds(scenario))]
            offer = Offer(list(dict.fromkeys(names)), idle, older, holdings_among(group, scenario))
            found.setdefault(frozenset(map(str.casefold, idle)), offer)  # an update's are the same
    return list(found.values())


def holdings_among(files: Sequence[PriceFile], scenario: Scenario) -> list[str]:
    """The series that could be held: no index, no proxy, and no lone one that serves otherwise."""
    universe, found = scenario.universe, dict[str, str]()
    lenders = [asset.proxy for asset in universe.assets if asset.proxy]
    lenders += older_funds(scenario) if universe.long_history else []
    indices = [*PRICE_INDICES, *filter(None, [universe.benchmark])]
    for file in files:
        helpers = [*indices, *lenders, *(_named_beside(scenario) if len(file.funds) == 1 else ())]
        for symbol in file.funds:
            if find(symbol, universe.symbols) or not find_fund(symbol, helpers):
                found.setdefault(symbol.casefold(), symbol)
    return list(found.values())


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
    """What the portfolios and the risk-free rate need."""
    portfolios = (s for portfolio in scenario.universe.portfolios for s in series_for(portfolio))
    rate = scenario.account.risk_free
    return [*portfolios, *(BILL_FUNDS if rate == AUTO_RATE else filter(None, [named_series(rate)]))]
