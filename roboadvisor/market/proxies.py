"""Young funds extended backwards: by proxies of their own, or by long history's older funds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import iso, listing
from roboadvisor.funds.catalog import older_fund
from roboadvisor.market.alignment import LONGEST_HOLE
from roboadvisor.market.prices import Prices
from roboadvisor.market.selection import find, require
from roboadvisor.scenario.universe import Asset


class Borrowing(NamedTuple):
    symbol: str
    proxy: str
    until: pd.Timestamp  # the fund's first own day

    def __str__(self) -> str:
        return f"{self.symbol} before {iso(self.until)} borrows the returns of {self.proxy}."


@dataclass(frozen=True, eq=False)
class History:
    table: pd.DataFrame  # a column per asset
    borrowings: tuple[Borrowing, ...]
    notices: tuple[str, ...]  # of proxies that lend nothing

    def since(self, day: pd.Timestamp) -> tuple[Borrowing, ...]:
        """The borrowings that last beyond a day."""
        return tuple(each for each in self.borrowings if each.until > day)


def with_proxies(prices: Prices, assets: Sequence[Asset], long_history: bool = False) -> History:
    """The assets' closes, each extended by its proxy or, with `long_history`, an older fund."""
    columns, borrowings, notices, lacking = {}, [], [], {}
    for asset in assets:
        symbol = asset.symbol
        own = columns[symbol] = prices.closes(symbol)
        older = older_fund(symbol) if long_history else None
        if own.empty or not (wanted := asset.proxy or older):
            continue
        if not asset.proxy and not find(wanted, prices.symbols):
            lacking[symbol] = wanted
            continue
        name = require(wanted, prices.symbols, "assets", f"{symbol}'s proxy")
        born = own.index[0]
        lent = prices.closes(name).loc[:born]
        if not (lent.index < born).any():
            if asset.proxy:
                notices.append(
                    f"{symbol}'s proxy, {name}, is no older than {symbol}, which begins on "
                    f"{iso(born)}, so it adds no history; choose an older fund."
                )
        elif (born - lent.index[-1]).days <= LONGEST_HOLE:
            scaled = lent[lent.index < born] * (own.iloc[0] / lent.iloc[-1])
            columns[symbol] = pd.concat([scaled, own])
            borrowings.append(Borrowing(symbol, name, born))
        else:
            apart = f"{name} has no price near {iso(born)}, when {symbol} begins, so it cannot"
            if asset.proxy:
                raise InputError(f"{apart} be its proxy; choose another.", "assets")
            notices.append(f"{apart} extend it.")
    if lacking:
        pairs = listing(f"{older} (for {symbol})" for symbol, older in lacking.items())
        why = next(filter(None, map(prices.unloaded.get, lacking.values())), None)
        instead = f", or do without {listing(lacking)}," if len(lacking) < len(assets) else ""
        notices.append(
            f"{f'{why}, so long' if why else 'Long'} history has no prices for {pairs}; load them"
            f"{instead} to go further back."
        )
    table = pd.concat(columns, axis=1, sort=True).rename_axis("date")
    return History(table, tuple(borrowings), tuple(notices))


def in_one_sentence(borrowings: Sequence[Borrowing]) -> list[str]:
    """Which fund borrows from which, and until when; nothing if none does."""
    if len(borrowings) < 2:
        return [str(each) for each in borrowings]
    each = [f"{proxy} for {symbol} before {iso(until)}" for symbol, proxy, until in borrowings]
    return [f"Older funds lend their returns: {listing(each, most=len(each))}."]
