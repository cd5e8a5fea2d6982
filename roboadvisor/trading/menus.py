"""The funds on an account's menu: which of the model's funds each is bought as, and its price."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.households.positions import Account, Position
from roboadvisor.households.settings import Treatment
from roboadvisor.market.prices import spelling
from roboadvisor.market.universe import Universe
from roboadvisor.trading.look_through import Mix
from roboadvisor.trading.price_list import PriceList
from roboadvisor.trading.valuation import Caution, entered_price, exports_price, older_close

ON_ONE_SIDE = 0.8  # of a fund's mix, for it to be bought as a growth or a defensive fund


class MenuFund(NamedTuple):
    position: Position  # as the household holds it, or a bare symbol
    symbol: str  # in capitals
    fund: int | None  # None if it is not to be bought, or has no mix
    price: float | None
    caution: Caution | None = None  # on that price
    is_by_mix: bool = False  # and not by the advisor's choice
    lacks_mix: bool = False

    @property
    def lacks_price(self) -> bool:
        return self.price is None and (self.fund is not None or self.lacks_mix)


def lacks_a_menu(account: Account) -> bool:
    """A workplace plan offers few funds, and an export does not say which."""
    return not account.menu and account.is_workplace_plan


def menu_of(
    prices: PriceList,
    account: Account,
    household: Sequence[Account],
    choices: Mapping[str, Treatment],
) -> list[MenuFund]:
    """By symbol."""
    if not account.menu:
        return []
    holders = sorted(household, key=lambda each: (each.name == account.name, each.name))
    held = {spelling(p.name): (p, each.as_of) for each in holders for p in each.positions}
    named = {spelling(name): name for name in choices}
    found = []
    for symbol in sorted(set(map(str.upper, account.menu))):
        position, stated_on = held.get(spelling(symbol), (Position(symbol), None))
        if (fund := prices.asset(symbol)) is not None:
            found.append(MenuFund(position, symbol, fund, prices.closes[fund]))
            continue
        each = MenuFund(position, symbol, None, *_price(prices, position, stated_on))
        choice = prices.choice_in(account, named.get(spelling(symbol), symbol), choices)
        if choice and choice.asset and (fund := prices.asset(choice.asset)) is not None:
            each = each._replace(fund=fund)
        elif not (choice and choice.action == "sell"):
            mix = prices.look_through.mix(position)
            fund = _bought_as(mix, prices.market.universe) if mix else None
            each = each._replace(fund=fund, is_by_mix=True, lacks_mix=mix is None)
        found.append(each)
    return found


def require_usable(menu: Sequence[MenuFund]) -> None:
    """A fund that was passed over might have saved the tax of a sale elsewhere."""
    lacking = {
        "mix": [each.symbol for each in menu if each.lacks_mix],
        "price": [each.symbol for each in menu if each.lacks_price],
    }
    if gaps := [f"no {what} for {listing(own, 'or')}" for what, own in lacking.items() if own]:
        raise InputError(
            f"On its menu there is {', and '.join(gaps)}; give what is missing, or take such a "
            "fund off the menu.",
            "mixes",
        )
    if menu and all(each.fund is None for each in menu):
        raise InputError(
            f"Its menu ({listing(each.symbol for each in menu)}) has no fund of stocks alone or of "
            "bonds alone; add one, or count one as a fund of the model.",
            "accounts",
        )


def _bought_as(mix: Mix, universe: Universe) -> int | None:
    """The largest of its funds. A balanced or a money fund is bought as none."""
    for side in (mix.funds * universe.defensive, mix.funds * ~universe.defensive):
        if side.sum() >= ON_ONE_SIDE - 1e-9:
            return int(side.argmax())
    return None


def _price(
    prices: PriceList, position: Position, stated_on: date | None
) -> tuple[float | None, Caution | None]:
    """A recent close; else the price that a holding states; else the one that was entered."""
    name = position.name.upper()
    if close := prices.quote(name):
        day = close.day.date()
        return close.price, None if day == prices.day else older_close(name, day)
    if min(position.quantity or 0, position.value or 0) > 0:
        return position.stated_price, exports_price(name, stated_on)
    if (facts := prices.entered.get(name)) and facts.price:
        return facts.price.price, entered_price(name, facts.price.day)
    return None, None
