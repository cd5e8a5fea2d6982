"""An account at today's prices, sorted into what the model manages and what it leaves alone."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import cents, iso, listing, long_date
from roboadvisor.households.positions import CASH, Account, Position, TaxLot
from roboadvisor.households.settings import Treatment
from roboadvisor.readers.prices.series import Close
from roboadvisor.trading.look_through import Mix, MixSource
from roboadvisor.trading.price_list import STALE_AFTER_DAYS, PriceList
from roboadvisor.trading.splits import split_of

FAR_FROM_CLOSE = 0.05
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
    mix: Mix | None  # None if it is unknown

    @property
    def action(self) -> str:
        return self.choice.action if self.choice else "keep"

    @property
    def can_be_traded(self) -> bool:
        return min(self.position.quantity or 0.0, self.value) > 0


@dataclass(slots=True)
class Valuation:
    account: Account
    positions: list[list[ValuedPosition]]  # for each asset: its own shares, then what counts as it
    values: list[float] = field(default_factory=list)  # of each asset
    cash: float = 0.0
    to_sell: list[ValuedPosition] = field(default_factory=list)
    unmodelled: list[UnmodelledHolding] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)  # on prices that are not the latest close
    has_lots_in_doubt: bool = False  # which are left aside

    @property
    def kept(self) -> list[UnmodelledHolding]:
        return [each for each in self.unmodelled if each.action == "keep"]

    @property
    def lacks_cash(self) -> bool:
        return self.cash + self.account.deposit < self.account.least_cash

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


def value_account(
    prices: PriceList, account: Account, choices: Mapping[str, Treatment]
) -> Valuation:
    if account.currency not in (None, prices.currency or account.currency):
        raise InputError(
            f"The holdings are in {account.currency} and the prices in {prices.currency}; "
            "convert one."
        )
    behind = [older_close(symbol, day) for symbol, day in prices.behind.items()]
    valued = Valuation(account, [[] for _ in prices.symbols], cautions=behind)
    shares = [0.0] * len(prices.symbols)
    lots: list[tuple[TaxLot, ...]] = [()] * len(prices.symbols)
    others: dict[str, list[Position]] = {}
    far, unsized = [], []
    for position in account.positions:
        if position.lot_fault:
            position, valued.has_lots_in_doubt = replace(position, lots=()), True
        quantity, worth = position.quantity, position.value
        if position.symbol == CASH:
            valued.cash += worth or 0.0
        elif (asset := prices.asset(position.symbol)) is None:
            others.setdefault(position.name, []).append(position)
        elif quantity:
            shares[asset] += quantity
            lots[asset] += position.lots
            far += _far_from(prices.quotes[asset], position, account)
        else:
            shares[asset] += round((worth or 0.0) / prices.closes[asset], 6)
            unsized.append(position.symbol)

    for asset, quantity in enumerate(shares):
        if quantity < 0:
            raise InputError(f"{prices.symbols[asset]} is held short; close that position first.")
        if quantity:
            held = prices.symbols[asset], quantity, prices.closes[asset], lots[asset]
            valued.positions[asset].append(ValuedPosition(*held))
    for name, rows in others.items():
        position, choice = _merged(rows), prices.choice_in(account, name, choices)
        close = prices.close_of(position, account.as_of)
        is_kept = choice is None or choice.action == "keep"
        if is_kept and close and any(split_of(row, close, account.as_of) for row in rows):
            close = None  # a split leaves its stated value right, and no order rests on its shares
            valued.notices.append(f"{name} may have split, so it counts at its stated value.")
        far += [said for row in rows for said in _far_from(close, row, account)]
        _sort_in(prices, valued, position, close, choice)
    valued.values = [sum([each.value for each in own]) for own in valued.positions]
    valued.notices += _notices(far, unsized, valued.cash)
    if short := [each.position.name for each in valued.unmodelled if each.value < 0]:
        valued.notices.append(f"No order buys a fund to offset what is short: {listing(short)}.")
    return valued


def unmodelled_in(
    prices: PriceList, accounts: Iterable[Account], choices: Mapping[str, Treatment]
) -> list[UnmodelledHolding]:
    """The holdings outside the model, also where a choice or a split stops their account."""
    found: list[UnmodelledHolding] = []
    for account in accounts:
        if all(p.symbol == CASH or prices.asset(p.symbol) is not None for p in account.positions):
            continue
        try:
            found += value_account(prices, account, choices).unmodelled
        except InputError:
            others = tuple(each for each in account.positions if prices.asset(each.symbol) is None)
            keeping = dict.fromkeys((each.name for each in others), Treatment())
            with suppress(InputError):  # whoever values it says why
                kept = value_account(
                    prices, replace(account, positions=others, sell=()), keeping
                ).unmodelled
                found += [
                    replace(e, choice=prices.choice_in(account, e.position.name, choices))
                    for e in kept
                ]
    return found


def _sort_in(
    prices: PriceList,
    valued: Valuation,
    position: Position,
    close: Close | None,
    choice: Treatment | None,
) -> None:
    value = position.value if close is None else (position.quantity or 0.0) * close.price
    if value is None:
        raise InputError(
            f"{position.name} is not among the funds and has no value; give its value."
        )
    asset = prices.asset(choice.asset) if choice and choice.asset else None
    if choice and choice.asset and asset is None:
        choice = None  # the fund that it counted as has left the model
    quantity = position.quantity or 0.0
    if choice and choice.action != "keep" and min(quantity, value) <= 0:
        choice = Treatment()
        valued.notices.append(
            f"{position.name} is kept: to be sold or counted, it needs a quantity and a value "
            "above zero."
        )
    look_through = prices.look_through
    is_counted = asset is not None and choice is not None and choice.action == "count"
    mix = (
        look_through.of_fund(asset or 0, MixSource.COUNTED)
        if is_counted
        else look_through.mix(position)
    )
    valued.unmodelled.append(UnmodelledHolding(position, value, choice, mix))
    if choice and choice.action != "keep":
        price = close.price if close else position.stated_price
        held = ValuedPosition(position.name, quantity, price, position.lots)
        (valued.to_sell if asset is None else valued.positions[asset]).append(held)
        if close is None:
            valued.cautions.append(exports_price(held.symbol, valued.account.as_of))
        elif close.day.date() != prices.day:
            valued.cautions.append(older_close(held.symbol, close.day.date()))


def exports_price(symbol: str, day: date | None) -> Caution:
    dated = f"of {long_date(day)}" if day else "with no date"
    return Caution(
        symbol,
        f"The export's price, {dated}",
        "No close was found, so the price is the one exported or typed with the holdings, "
        f"{dated}. If the sale brings less, the buys will cost more than there is; check the "
        "price first.",
        f"Priced as stated with your holdings{f' on {long_date(day)}' if day else ''}",
    )


def entered_price(symbol: str, day: date) -> Caution:
    return Caution(
        symbol,
        f"The price entered on {long_date(day)}",
        f"No close was found, so the price is the one entered on {iso(day)}. Place the order by "
        "its amount, or check the price first.",
        f"Priced as of {long_date(day)}",
    )


def older_close(symbol: str, day: date) -> Caution:
    return Caution(
        symbol,
        f"The close of {long_date(day)}",
        f"The close is that of {iso(day)}, not the day of the other prices; check the price first.",
        f"Priced at the close of {long_date(day)}",
    )


def _far_from(close: Close | None, position: Position, account: Account) -> list[str]:
    """The holding, if its stated price is far from the close. As far as a split is an error."""
    if close is None or not position.quantity or position.value is None:
        return []
    if abs((own := position.value / position.quantity) / close.price - 1) <= FAR_FROM_CLOSE:
        return []
    if not account.left_out and (split := split_of(position, close, account.as_of)):
        raise InputError(split.doubt, "accounts")
    return [f"{position.symbol} ({cents(own)}, not {cents(close.price)})"]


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
    lots = tuple(lot for row in rows for lot in row.lots)
    return replace(rows[0], quantity=quantity, value=value, lots=lots, lot_doubt="")
