"""An account at today's prices, sorted into what the model manages and what it leaves alone."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property
from typing import NamedTuple

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import age, cents, iso, listing, long_date
from roboadvisor.funds.catalog import known_fund
from roboadvisor.funds.kinds import partner_of, seems_defensive
from roboadvisor.households.positions import CASH, Account, Position, TaxLot
from roboadvisor.households.settings import Treatment
from roboadvisor.market.market import Market
from roboadvisor.market.prices import Prices, spelling
from roboadvisor.readers.prices.series import Close

STALE_AFTER_DAYS = 4  # a long weekend
FAR_FROM_CLOSE = 0.05
ANOTHER_SECURITY = 5.0  # a close this many times a holding's own price, or a fraction as small
LEAST_COVERAGE = 0.8


class ValuedPosition(NamedTuple):
    symbol: str
    quantity: float
    price: float
    lots: tuple[TaxLot, ...] = ()

    @property
    def value(self) -> float:
        return self.quantity * self.price


class Caution(NamedTuple):
    """A warning about any order for one symbol."""

    symbol: str
    brief: str  # stands beside the order
    warning: str
    for_the_client: str = ""  # stands under it in a proposal


@dataclass(frozen=True, slots=True)
class UnmodelledHolding:
    """A holding that is not one of the model's funds."""

    position: Position
    value: float
    choice: Treatment | None  # None until the advisor has chosen; it is then kept

    @property
    def action(self) -> str:
        return self.choice.action if self.choice else "keep"

    @property
    def can_be_traded(self) -> bool:
        return min(self.position.quantity or 0.0, self.value) > 0

    @property
    def defensive(self) -> bool:
        stated = self.choice.defensive if self.choice else None
        if stated is None:
            return seems_defensive(self.position.symbol, self.position.description)
        return stated


@dataclass(slots=True)
class Valuation:
    account: Account
    positions: list[list[ValuedPosition]]  # for each asset: its own shares, then what counts as it
    cash: float = 0.0
    to_sell: list[ValuedPosition] = field(default_factory=list)
    unmodelled: list[UnmodelledHolding] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)  # on prices that are not the latest close

    @property
    def values(self) -> list[float]:
        return [sum([each.value for each in own]) for own in self.positions]

    @property
    def kept(self) -> list[UnmodelledHolding]:
        return [each for each in self.unmodelled if each.action == "keep"]

    @property
    def managed(self) -> float:
        """The money that the model manages, before any deposit."""
        return sum(self.values) + self.cash + sum(each.value for each in self.to_sell)


def coverage(accounts: Sequence[Valuation]) -> float:
    """The share of the money that the model manages."""
    managed = max(sum(each.managed + max(each.account.deposit, 0) for each in accounts), 0)
    kept = sum(abs(holding.value) for each in accounts for holding in each.kept)
    return managed / (managed + kept) if kept else 1.0


def require_choices(accounts: Sequence[Valuation]) -> None:
    undecided = any(holding.choice is None for each in accounts for holding in each.unmodelled)
    if undecided and coverage(accounts) < LEAST_COVERAGE:
        raise InputError(
            f"The model covers only {coverage(accounts):.1%} of the money; choose what to do with "
            "the other holdings first.",
            "accounts",
        )


def old_holdings(accounts: Sequence[Account], today: date) -> list[str]:
    """A warning for each day, more than a few ago, on which accounts were exported."""
    by_day = defaultdict(list)
    for account in accounts:
        if account.as_of and (today - account.as_of).days > STALE_AFTER_DAYS:
            by_day[account.as_of].append(account.name)

    def whose(names: list[str]) -> str:
        return f" of {listing(names, most=4)}" if len(names) < len(accounts) else ""

    return [
        f"The holdings{whose(names)} are from {iso(day)}; check that they are still the same."
        for day, names in sorted(by_day.items())
    ]


class PriceList:
    """The last actual close of each of a market's assets."""

    def __init__(self, prices: Prices, market: Market) -> None:
        self._prices, self.market, self.source = prices, market, market.source
        self.symbols = market.universe.symbols
        closes = [prices.last_close(symbol) for symbol in self.symbols]
        self.closes = [_as_quoted(close.price) for close in closes]
        self._days = {s: close.day.date() for s, close in zip(self.symbols, closes, strict=True)}
        self.day: date = max(self._days.values())
        self._behind = [_own_day(s, day) for s, day in self._days.items() if day < self.day]
        # A price file may name no currency, but the well-known funds are all listed in the US.
        in_dollars = any(map(known_fund, self.symbols))
        self._currency = self.source.stated_currency or ("USD" if in_dollars else None)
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

    def value(self, account: Account, choices: Mapping[str, Treatment]) -> Valuation:
        stated = self._currency
        if account.currency not in (None, stated or account.currency):
            raise InputError(
                f"The holdings are in {account.currency} and the prices in {stated}; convert one."
            )
        valued = Valuation(account, [[] for _ in self.symbols], cautions=[*self._behind])
        shares = [0.0] * len(self.symbols)
        lots: list[tuple[TaxLot, ...]] = [()] * len(self.symbols)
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
                lots[asset] += _sound_lots(position)
                far += _far_from(position, self.closes[asset])
            else:
                shares[asset] += round((worth or 0.0) / self.closes[asset], 6)
                unsized.append(position.symbol)

        for asset, quantity in enumerate(shares):
            if quantity < 0:
                raise InputError(f"{self.symbols[asset]} is held short; close that position first.")
            if quantity:
                held = self.symbols[asset], quantity, self.closes[asset], lots[asset]
                valued.positions[asset].append(ValuedPosition(*held))
        for name, rows in others.items():
            position, choice = _merged(rows), self.choice(name, choices)
            close = self._close_of(position, account.as_of)
            if close and _seems_another_security(position, close.price):
                if choice and choice.action != "keep":
                    raise InputError(
                        f"{name} is stated at {cents(position.stated_price)} a share and its "
                        f"close is {cents(close.price)}, so it may have split or be another "
                        "security. Correct its symbol, quantity or value, or keep it.",
                        "accounts",
                    )
                close = None
            far += _far_from(position, close.price) if close else []
            self._sort_in(valued, position, close, choice)
        valued.notices += _notices(far, unsized, valued.cash)
        return valued

    def unmodelled(
        self, accounts: Iterable[Account], choices: Mapping[str, Treatment]
    ) -> list[UnmodelledHolding]:
        """The holdings outside the model, also where a choice is what stops their account."""
        found: list[UnmodelledHolding] = []
        for account in accounts:
            try:
                found += self.value(account, choices).unmodelled
            except InputError:
                keeping = dict.fromkeys((each.name for each in account.positions), Treatment())
                with suppress(InputError):  # whoever values it says why
                    found += [
                        replace(each, choice=self.choice(each.position.name, choices))
                        for each in self.value(account, keeping).unmodelled
                    ]
        return found

    def quote(self, symbol: str) -> tuple[float, Caution | None] | None:
        """The price at which to buy a fund outside the model, if it has a recent close."""
        close = self._other_closes.get(spelling(symbol))
        if close is None or (self.day - close.day.date()).days > STALE_AFTER_DAYS:
            return None
        day = close.day.date()
        return close.price, None if day == self.day else _own_day(symbol, day)

    def _close_of(self, position: Position, stated_on: date | None) -> Close | None:
        """The close of a holding outside the model, unless its stated value is more recent."""
        close = self._other_closes.get(spelling(position.symbol))
        if close is None or not position.quantity:
            return None
        day = close.day.date()
        has_stopped = (self.day - day).days > STALE_AFTER_DAYS
        is_outdated = has_stopped and (stated_on is None or stated_on > day)
        return None if is_outdated and position.value is not None else close

    def _sort_in(
        self, valued: Valuation, position: Position, close: Close | None, choice: Treatment | None
    ) -> None:
        value = position.value if close is None else (position.quantity or 0.0) * close.price
        if value is None:
            raise InputError(
                f"{position.name} is not among the funds and has no value; give its value."
            )
        asset = self.asset(choice.asset) if choice and choice.asset else None
        if choice and choice.asset and asset is None:
            choice = None  # the fund that it counted as has left the model
        quantity = position.quantity or 0.0
        if choice and choice.action != "keep" and min(quantity, value) <= 0:
            choice = Treatment(defensive=choice.defensive)
            valued.notices.append(
                f"{position.name} is kept: to be sold or counted, it needs a quantity and a value "
                "above zero."
            )
        valued.unmodelled.append(UnmodelledHolding(position, value, choice))
        if choice and choice.action != "keep":
            price = close.price if close else position.stated_price
            held = ValuedPosition(position.name, quantity, price, position.lots)
            (valued.to_sell if asset is None else valued.positions[asset]).append(held)
            if close is None:
                valued.cautions.append(_exports_price(held.symbol, valued.account.as_of))
            elif close.day.date() != self.day:
                valued.cautions.append(_own_day(held.symbol, close.day.date()))

    @cached_property
    def _other_closes(self) -> dict[str, Close]:
        closes = {} if self.source.is_simulated else self._prices.last_closes
        return {spelling(s): Close(day, _as_quoted(price)) for s, (day, price) in closes.items()}


def _exports_price(symbol: str, day: date | None) -> Caution:
    dated = f"of {long_date(day)}" if day else "with no date"
    return Caution(
        symbol,
        f"The export's price, {dated}",
        "No close was found, so the price is the one exported or typed with the holdings, "
        f"{dated}. If the sale brings less, the buys will cost more than there is; check the "
        "price first.",
        f"Priced as stated with your holdings{f' on {long_date(day)}' if day else ''}",
    )


def _own_day(symbol: str, day: date) -> Caution:
    return Caution(
        symbol,
        f"The close of {long_date(day)}",
        f"The close is that of {iso(day)}, not the day of the other prices; check the price first.",
        f"Priced at the close of {long_date(day)}",
    )


def _seems_another_security(position: Position, close: float) -> bool:
    if not position.value:
        return False
    return not 1 / ANOTHER_SECURITY < position.stated_price / close < ANOTHER_SECURITY


def _far_from(position: Position, close: float) -> list[str]:
    if not position.quantity or position.value is None:
        return []
    own = position.value / position.quantity
    is_far = abs(own / close - 1) > FAR_FROM_CLOSE
    return [f"{position.symbol} ({cents(own)}, not {cents(close)})"] if is_far else []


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


def _sound_lots(position: Position) -> tuple[TaxLot, ...]:
    return () if position.lot_fault else position.lots


def _merged(rows: list[Position]) -> Position:
    def total(numbers: list[float | None]) -> float | None:
        return None if None in numbers else sum(filter(None, numbers))

    quantity, value = total([row.quantity for row in rows]), total([row.value for row in rows])
    lots = tuple(lot for row in rows for lot in _sound_lots(row))
    return Position(rows[0].symbol, quantity, value, rows[0].description, lots)


def _as_quoted(price: float) -> float:
    """The price without the noise of Yahoo's single precision: 368.209991 is 368.21."""
    return float(f"{price:.7g}")
