"""The last actual close of the model's funds, and of any other security that has one."""

from collections.abc import Iterable, Mapping
from datetime import date
from functools import cache, cached_property

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import age, iso, listing
from roboadvisor.funds.catalog import known_fund
from roboadvisor.funds.kinds import partner_of
from roboadvisor.households.firm import NOTHING_ENTERED, EnteredFunds
from roboadvisor.households.positions import Account, Position
from roboadvisor.households.settings import Treatment
from roboadvisor.market.market import Market
from roboadvisor.market.prices import Prices, spelling
from roboadvisor.readers.prices.series import Close
from roboadvisor.trading.look_through import LookThrough

STALE_AFTER_DAYS = 4  # a long weekend


class PriceList:
    """The last actual close of each of a market's assets."""

    def __init__(
        self, prices: Prices, market: Market, entered: EnteredFunds = NOTHING_ENTERED
    ) -> None:
        self.look_through, self.entered = LookThrough(prices, market, entered), entered
        self._prices, self.market, self.source = prices, market, market.source
        self.symbols = market.universe.symbols
        self.quotes = closes = [_as_quoted(prices.last_close(symbol)) for symbol in self.symbols]
        self.closes = [close.price for close in closes]
        self._days = {s: close.day.date() for s, close in zip(self.symbols, closes, strict=True)}
        self.day: date = max(self._days.values())
        self.behind = {symbol: day for symbol, day in self._days.items() if day < self.day}
        # A price file may name no currency, but the well-known funds are all listed in the US.
        in_dollars = any(map(known_fund, self.symbols))
        self.currency = self.source.stated_currency or ("USD" if in_dollars else None)
        self._assets = {spelling(symbol): asset for asset, symbol in enumerate(self.symbols)}
        self.asset = cache(lambda symbol: self._assets.get(spelling(symbol)))
        self._partners = {
            spelling(partner): Treatment(action="count", asset=asset.symbol)
            for asset in reversed(market.universe.assets)
            if (partner := partner_of(asset))
        }

    def choice(self, name: str, choices: Mapping[str, Treatment]) -> Treatment | None:
        """What is done with a holding. Unless the advisor chose, a partner counts as its fund."""
        return choices.get(name) or self._partners.get(spelling(name))

    def choice_in(
        self, account: Account, name: str, choices: Mapping[str, Treatment]
    ) -> Treatment | None:
        """An account's own word comes first. What it never sells may still count as a fund."""
        choice, spelled = self.choice(name, choices), spelling(name)
        if spelled in map(spelling, account.never_sell):
            return choice if choice and choice.action != "sell" else Treatment()
        return Treatment(action="sell") if spelled in map(spelling, account.sell) else choice

    @property
    def dates(self) -> str:
        """A sentence on the day of each fund's close."""
        days = sorted(set(self._days.values()))
        older = [
            f"The price of {listing(s for s in self.symbols if self._days[s] == day)} is from "
            f"{iso(day)}"
            for day in days[:-1]
        ]
        if not older:
            return f"The prices are from {iso(self.day)}"
        return f"{'. '.join(older)}, and the other prices are from {iso(self.day)}"

    def staleness(self, today: date) -> str | None:
        oldest = min(self._days.values())
        if self.source.is_simulated or (today - oldest).days <= STALE_AFTER_DAYS:
            return None
        ago = f", {age(today - self.day)} ago" if (today - self.day).days > STALE_AFTER_DAYS else ""
        return f"{self.dates}{ago}. Load newer ones before you trade."

    def require_real(self, accounts: Iterable[Account]) -> None:
        """Refuses real holdings on the simulated market, which trades only its own funds."""
        symbols = (position.symbol for account in accounts for position in account.positions)
        if self.source.is_simulated and all(self.asset(symbol) is None for symbol in symbols):
            raise InputError(
                "Real holdings need real prices, and this is the simulated market; load a price "
                "file, or try again when Yahoo can be reached.",
                "prices",
            )

    def quote(self, symbol: str) -> Close | None:
        """The close at which to buy a fund outside the model, if it has a recent one."""
        close = self._other_closes.get(spelling(symbol))
        return None if close is None or self._has_stopped(close) else close

    def close_of(self, position: Position, stated_on: date | None) -> Close | None:
        """A holding's close. One outside the model has none if its stated value is more recent."""
        if (asset := self.asset(position.symbol)) is not None:
            return self.quotes[asset]
        close = self._other_closes.get(spelling(position.symbol))
        if close is None or not position.quantity:
            return None
        is_older = stated_on is None or stated_on > close.day.date()
        is_outdated = is_older and self._has_stopped(close)
        return None if is_outdated and position.value is not None else close

    def _has_stopped(self, close: Close) -> bool:
        return (self.day - close.day.date()).days > STALE_AFTER_DAYS

    @cached_property
    def _other_closes(self) -> dict[str, Close]:
        closes = {} if self.source.is_simulated else self._prices.last_closes
        return {spelling(symbol): _as_quoted(close) for symbol, close in closes.items()}


def _as_quoted(close: Close) -> Close:
    """Without the noise of Yahoo's single precision: 368.209991 is 368.21."""
    return Close(close.day, float(f"{close.price:.7g}"))
