"""What was loaded, as tables of text."""

import pandas as pd

from roboadvisor._support.formatting import count, figure, iso, long_date
from roboadvisor.market.alignment import shared_range
from roboadvisor.market.market import Market
from roboadvisor.market.proxies import with_proxies
from roboadvisor.market.statistics import coverage, key_statistics
from roboadvisor.report.tables import percents

STATISTIC_LABELS = {
    "mean": "Mean",
    "volatility": "Volatility",
    "median": "Median",
    "upper_quartile": "Upper quartile",
    "lower_quartile": "Lower quartile",
}


def loaded_line(market: Market) -> str:
    first, last = long_date(market.days[0]), long_date(market.days[-1])
    return f"As of {last}. The funds share {count(len(market.days), 'trading day')}, from {first}."


def coverage_table(market: Market) -> pd.DataFrame:
    """Each fund's own range, and what that does to the shared one."""
    prices, assets = market.prices, market.universe.assets
    own = coverage(prices.table[list(market.universe.symbols)])
    shared = shared_range(with_proxies(prices, assets, market.settings.long_history).table)
    remarks = [
        {each.symbol: f"{each.proxy} before that" for each in market.borrowings},
        dict.fromkeys(shared.start_late, "cuts the start"),
        dict.fromkeys(shared.end_early, "cuts the end"),
    ]
    notes = [", ".join(each[symbol] for each in remarks if symbol in each) for symbol in own.index]
    table = own[["first", "last"]].map(iso).rename(columns=str.capitalize)
    table["Prices"] = own["prices"].map("{:,}".format)
    table["Neutral today"] = [figure(weight, "percent") for weight in market.neutral_weights[-1]]
    return table.assign(Note=notes) if any(notes) else table


def statistics_table(market: Market) -> pd.DataFrame:
    """With the share of each fund's daily returns that are borrowed, if any are."""
    table = key_statistics(market.closes).rename(columns=STATISTIC_LABELS)
    if borrowed := borrowed_shares(market):
        table["Borrowed"] = pd.Series(borrowed)
    return percents(table)


def borrowed_shares(market: Market) -> dict[str, float]:
    """Of the shared history's daily returns, for each fund that borrows some of them."""
    days = market.days[1:]
    shares = {symbol: float((days <= day).mean()) for symbol, day in market.borrowed_until.items()}
    return {symbol: share for symbol, share in shares.items() if share}
