"""Which security each account would buy for each of the model's funds."""

from roboadvisor._support.arrays import Mask
from roboadvisor.trading.taxes.situation import AccountState, Situation

_NO_WEIGHT = 1e-6


def buyable(situation: Situation, account: AccountState, barred: Mask) -> dict[int, int]:
    """By fund: the fund itself, or else its partner, or else what stands for it on the menu.

    A fund that the model leaves at zero is bought only if its side has no other.
    """
    universe, securities, found = situation.universe, situation.securities, {}
    for fund, asset in enumerate(universe.assets):
        if not asset.max_weight:
            continue
        options = [fund, *([situation.partners[fund]] if fund in situation.partners else [])]
        if account.menu is not None:
            options = [each for each in (*options, *sorted(account.menu)) if each in account.menu]
        takes_municipal = account.type == "taxable" and securities[fund].dividends.exempt
        for option in options:
            security = securities[option]
            is_suitable = takes_municipal or not security.dividends.exempt
            if security.asset == fund and is_suitable and not barred[option]:
                found[fund] = option
                break
    sides = {universe.defensive[fund] for fund in found if is_wanted(situation, fund)}
    return {
        fund: security
        for fund, security in found.items()
        if is_wanted(situation, fund) or universe.defensive[fund] not in sides
    }


def is_wanted(situation: Situation, fund: int) -> bool:
    return bool(situation.target[fund] > _NO_WEIGHT)
