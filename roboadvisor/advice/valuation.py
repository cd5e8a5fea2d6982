"""An account at today's prices, sorted into what the model manages and what it leaves alone."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache, cached_property
from typing import NamedTuple

from roboadvisor.advice.holdings.positions import CASH, Account, Position
from roboadvisor.advice.outside import Choice, seems_defensive
from roboadvisor.errors import InputError
from roboadvisor.formatting import age, cents, iso, listing
from roboadvisor.market.market import Market
from roboadvisor.market.prices import Prices

STALE_AFTER_DAYS = 4  # a long weekend
FAR_FROM_CLOSE = 0.05
LEAST_COVERAGE = 0.8


class Lot(NamedTuple):
    symbol: str
    quantity: float
    price: float


@dataclass(frozen=True, slots=True)
class Outsider:
    """A holding that is not one of the model's funds."""

    position: Position
    value: float
    choice: Choice | None  # None until the advisor has chosen; it is then kept

    @property
    def action(self) -> str:
        return self.choice.action if self.choice else "keep"

    @property
    def defensive(self) -> bool:
        stated = self.choice.defensive if self.choice else None
        return seems_defensive(self.position) if stated is None else stated


@dataclass(slots=True)
class Valuation:
    account: Account
    lots: list[list[Lot]]  # for each asset: its own shares, then what counts as it
    cash: float = 0.0
    to_sell: list[Lot] = field(default_factory=list)
    outsiders: list[Outsider] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    @property
    def values(self) -> list[float]:
        return [sum([lot.quantity * lot.price for lot in lots]) for lots in self.lots]

    @property
    def kept(self) -> list[Outsider]:
        return [each for each in self.outsiders if each.action == "keep"]

    @property
    def managed(self) -> float:
        """Before any deposit."""
        return sum(self.values) + self.cash + sum(lot.quantity * lot.price for lot in self.to_sell)


def coverage(accounts: Sequence[Valuation]) -> float:
    """The share of the money that the model manages."""
    managed = max(sum(each.managed + max(each.account.deposit, 0) for each in accounts), 0)
    kept = sum(abs(outsider.value) for each in accounts for outsider in each.kept)
    return managed / (managed + kept) if kept else 1.0


def require_choices(accounts: Sequence[Valuation]) -> None:
    undecided = any(outsider.choice is None for each in accounts for outsider in each.outsiders)
    if undecided and coverage(accounts) < LEAST_COVERAGE:
        raise InputError(
            f"The model covers only {coverage(accounts):.1%} of the money; choose what to do with "
            "the other holdings first.",
            "accounts",
        )


class PriceList:
    """The last actual close of each of a market's assets."""

    def __init__(self, prices: Prices, market: Market) -> None:
        self._prices, self.market, self.source = prices, market, market.source
        self.symbols = market.universe.symbols
        closes = [prices.last_close(symbol) for symbol in self.symbols]
        self.closes = [_as_quoted(close.price) for close in closes]
        self.day: date = min(close.day for close in closes).date()
        self._assets = {_spelling(symbol): asset for asset, symbol in enumerate(self.symbols)}
        self.asset = cache(lambda symbol: self._assets.get(_spelling(symbol)))

    def staleness(self, today: date) -> str | None:
        if self.source.is_simulated or (today - self.day).days <= STALE_AFTER_DAYS:
            return None
        return (
            f"The prices are from {iso(self.day)}, {age(today - self.day)} ago. Load newer ones "
            "before you trade."
        )

    def require_real(self, accounts: Iterable[Account]) -> None:
        """On the simulated market, only holdings of its own made-up funds can be traded."""
        symbols = (position.symbol for account in accounts for position in account.positions)
        if self.source.is_simulated and all(self.asset(symbol) is None for symbol in symbols):
            raise InputError(
                "Real holdings need real prices, and this is the simulated market; load a price "
                "file, or try again when Yahoo can be reached.",
                "prices",
            )

    def value(self, account: Account, choices: Mapping[str, Choice]) -> Valuation:
        stated = self.source.stated_currency
        if account.currency not in (None, stated or account.currency):
            raise InputError(
                f"The holdings are in {account.currency} and the prices in {stated}; convert one."
            )
        valued = Valuation(account, [[] for _ in self.symbols])
        shares = [0.0] * len(self.symbols)
        others: dict[str, list[Position]] = {}
        far, unsized = [], []
        for position in account.positions:
            quantity, worth = position.quantity, position.value
            if position.symbol == CASH:
                valued.cash += worth or 0.0
            elif (asset := self.asset(position.symbol)) is None:
                others.setdefault(position.name, []).append(position)
            elif quantity:
                shares[asset] += quantity
                close = self.closes[asset]
                if worth is not None and abs(worth / quantity / close - 1) > FAR_FROM_CLOSE:
                    far.append(f"{position.symbol} ({cents(worth / quantity)}, not {cents(close)})")
            else:
                shares[asset] += round((worth or 0.0) / self.closes[asset], 6)
                unsized.append(position.symbol)

        for asset, quantity in enumerate(shares):
            if quantity < 0:
                raise InputError(f"{self.symbols[asset]} is held short; close that position first.")
            if quantity:
                valued.lots[asset].append(Lot(self.symbols[asset], quantity, self.closes[asset]))
        for name, rows in others.items():
            self._sort_in(valued, _merged(rows), choices.get(name))
        valued.notices += _notices(far, unsized, valued.cash)
        return valued

    def _sort_in(self, valued: Valuation, position: Position, choice: Choice | None) -> None:
        value = position.value
        if value is None:
            if (close := self._other_closes.get(_spelling(position.symbol))) is None:
                raise InputError(
                    f"{position.name} is not among the funds and has no value; give its value."
                )
            value = (position.quantity or 0.0) * close
        asset = self.asset(choice.asset) if choice and choice.asset else None
        if choice and choice.asset and asset is None:
            choice = None  # the fund that it counted as has left the model
        quantity = position.quantity or 0.0
        if choice and choice.action != "keep" and min(quantity, value) <= 0:
            choice = Choice(defensive=choice.defensive)
            valued.notices.append(
                f"{position.name} is kept: to be sold or counted, it needs a quantity and a value "
                "above zero."
            )
        valued.outsiders.append(Outsider(position, value, choice))
        if choice and choice.action != "keep":
            lot = Lot(position.name, quantity, _own_price(quantity, value))
            (valued.to_sell if asset is None else valued.lots[asset]).append(lot)

    @cached_property
    def _other_closes(self) -> dict[str, float]:
        if self.source.is_simulated:
            return {}
        symbols = self._prices.table.dropna(axis=1, how="all").columns
        return {_spelling(s): _as_quoted(self._prices.last_close(s).price) for s in symbols}


def _notices(far: list[str], unsized: list[str], cash: float) -> list[str]:
    notices = []
    if far:
        notices.append(
            f"The holdings' own price is over {FAR_FROM_CLOSE:.0%} from the last close for "
            f"{listing(far)}. The quantity and the close were used; check both."
        )
    if unsized:
        notices.append(
            f"No quantity is given for {listing(unsized)}, so it was worked out from the value."
        )
    if cash < 0:
        notices.append(f"The cash is overdrawn by {cents(-cash)}; the trades cover that.")
    return notices


def _merged(rows: list[Position]) -> Position:
    def total(numbers: list[float | None]) -> float | None:
        return None if None in numbers else sum(filter(None, numbers))

    quantity, value = total([row.quantity for row in rows]), total([row.value for row in rows])
    return Position(rows[0].symbol, quantity, value, rows[0].description)


def _spelling(symbol: str) -> str:
    """Brokers write BRK.B, BRK/B and BRK B."""
    return re.sub(r"[./ ]", "-", symbol.casefold())


def _as_quoted(price: float) -> float:
    """Yahoo's closes are single precision: 368.209991 is 368.21."""
    return float(f"{price:.7g}")


def _own_price(quantity: float, value: float) -> float:
    """With the fewest decimals that give the value back, rounded or cut off at the cent."""
    prices = (round(value / quantity, decimals) for decimals in range(2, 12))
    fitting = (p for p in prices if p and -0.0051 < p * quantity - value < 0.00999)
    return next(fitting, value / quantity)
