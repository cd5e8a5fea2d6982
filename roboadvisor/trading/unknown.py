"""Holdings that have no mix, and funds on a menu that lack a mix or a price."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.households.positions import Account, Position
from roboadvisor.households.settings import Treatment
from roboadvisor.trading.menus import menu_of
from roboadvisor.trading.price_list import PriceList
from roboadvisor.trading.valuation import Valuation, unmodelled_in

MOST_UNKNOWN = 0.10  # of a household's money


class Unknown(NamedTuple):
    position: Position
    value: float  # in all the accounts; 0 if it is only on a menu
    lacks_mix: bool = True
    lacks_price: bool = False
    is_on_a_menu: bool = False


def unknown_holdings(
    prices: PriceList, accounts: Sequence[Account], choices: Mapping[str, Treatment]
) -> list[Unknown]:
    """What to ask the advisor, each once, the largest first."""
    found: dict[str, Unknown] = {}
    own = (each for each in accounts if not each.is_set_aside)
    for holding in unmodelled_in(prices, own, choices):
        if holding.mix is None:
            before = found.get(name := holding.position.name.upper())
            found[name] = Unknown(holding.position, holding.value + (before.value if before else 0))
    for account in (each for each in accounts if not each.left_out):
        for each in menu_of(prices, account, accounts, choices):
            if each.lacks_mix or each.lacks_price:
                value = before.value if (before := found.get(each.symbol)) else 0.0
                lacks = each.lacks_mix, each.lacks_price
                found[each.symbol] = Unknown(each.position, value, *lacks, is_on_a_menu=True)
    return sorted(found.values(), key=lambda each: (-abs(each.value), each.position.name))


def require_known(accounts: Iterable[Valuation]) -> None:
    """No figure or order may rest on a guess about much of the money. A short position adds."""
    accounts = list(accounts)
    if not (unknown := [h for each in accounts for h in each.unmodelled if h.mix is None]):
        return
    money = max(sum(each.managed + max(each.account.deposit, 0) for each in accounts), 0)
    money += sum(abs(holding.value) for each in accounts for holding in each.kept)
    if (lacking := sum(abs(each.value) for each in unknown)) > MOST_UNKNOWN * money:
        unknown.sort(key=lambda each: (-abs(each.value), each.position.name))
        names = listing(dict.fromkeys(each.position.name for each in unknown), most=6)
        raise InputError(
            f"Nothing shows what {min(lacking / (money or lacking), 1):.1%} of the money is "
            f"invested in: {names}. Give each a mix, or count it as one of the model's funds.",
            "mixes",
        )
