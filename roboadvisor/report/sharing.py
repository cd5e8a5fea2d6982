"""A link for sharing: the scenario, fixed to its end date and marked with its prices."""

from collections.abc import Mapping
from urllib.parse import urlencode, urlsplit

from roboadvisor._support.memo import digest
from roboadvisor.backtest.result import Backtest
from roboadvisor.market.calendar import DEFAULT_START
from roboadvisor.market.market import Market
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.files import PRICES_KEY
from roboadvisor.scenario.links import to_query

_SOURCES = {
    "upload": "uploaded prices",
    "file": "a price file",
    "yahoo": "Yahoo's prices",
    "simulated": "the simulated market",
}


def share_link(address: str, result: Backtest, more: Mapping[str, str] | None = None) -> str:
    scenario = result.scenario.replace(end=result.strategy.days[-1])
    if (first := result.strategy.days[0].date()) != DEFAULT_START and not scenario.period.start:
        scenario = scenario.replace(start=first)  # such a default moves as the prices grow
    return link_to(address, scenario, result.market, more or {})


def link_to(address: str, scenario: Scenario, market: Market, more: Mapping[str, str]) -> str:
    query = to_query(scenario) | dict(more) | {PRICES_KEY: prices_mark(market)}
    page = urlsplit(address)
    return page._replace(path=page.path or "/", query=urlencode(query, safe=",")).geturl()


def prices_mark(market: Market) -> str:
    """The prices' source for a link, with a fingerprint if they are from a file.

    Yahoo rescales its history at each dividend, so a fingerprint of it would not last.
    """
    if market.source.is_private and market.source.kind != "upload":  # uploads beside public funds
        return "upload"
    if market.source.kind in ("yahoo", "simulated"):
        return market.source.kind
    return (
        f"{market.source.kind}-{digest(market.closes.to_numpy()[: market.calendar.last + 1])[:8]}"
    )


def mismatch(mark: str, market: Market | None, what: str = "link") -> str | None:
    """What to tell someone whose prices are not those that a link or a file was made from."""
    kind, _, fingerprint = mark.partition("-")
    own = prices_mark(market) if market else ""
    if market and (mark in (market.source.kind, own) or own.endswith(f"-{fingerprint}")):
        return None
    if kind == "upload":
        return (
            f"This {what} was made from uploaded prices, which do not travel with it. For the "
            "sender's figures, use the same price files: the Data page takes them."
        )
    if market is None:
        return None
    shown = "another one" if kind == market.source.kind else _SOURCES[market.source.kind]
    return (
        f"This {what} was made from {_SOURCES.get(kind, 'other prices')} and is shown here on "
        f"{shown}, so its figures may differ from the sender's."
    )
