"""Which security each account would buy for each of the model's funds."""

from itertools import compress

from roboadvisor._support.arrays import Mask, Vector
from roboadvisor.policies.stand_ins import NO_WEIGHT
from roboadvisor.trading.rebalance_input import AccountState, RebalanceInput


def wanted_funds(given: RebalanceInput, sold: Vector) -> Mask:
    """The model's funds, and those that the decision would buy after these sales of money."""
    staying = given.held - given.by_fund(given.funds[given.lots.security], sold)
    is_short = given.aim.amounts - staying > NO_WEIGHT * given.aim.wealth
    return (given.decider.model > NO_WEIGHT) | is_short


def on_offer(given: RebalanceInput, account: AccountState, wanted: Mask) -> dict[int, list[int]]:
    """By fund, in the order of choice: itself, its partner, and what stands for it on the menu.

    A fund that is not wanted is offered only where the account can buy none that is, on its side.
    A sheltered account wants the stand-ins for municipal funds.
    """
    securities, sides, found = given.securities, given.universe.defensive.tolist(), {}
    is_wanted: list[bool] = wanted.tolist()
    for other in given.stand_ins.values() if account.type != "taxable" else ():
        if other is not None:
            is_wanted[other] = True
    is_managed = given.taxes.is_managed
    for fund, asset in enumerate(given.universe.assets):
        options = [fund, given.partners.get(fund, fund)]
        if account.menu is not None:
            options = [each for each in (*options, *sorted(account.menu)) if each in account.menu]
        takes_municipal = account.type == "taxable" and securities[fund].dividends.exempt
        suitable = [
            each
            for each in options
            if securities[each].fund == fund
            and (takes_municipal or not securities[each].dividends.exempt)
        ]
        if not is_managed:  # no other account makes up for what it cannot buy
            suitable = [each for each in suitable if not given.wash.recently_sold[each]]
        if suitable and asset.max_weight:
            found[fund] = suitable
    served = {sides[fund] for fund in found if is_wanted[fund]}
    lacking = set(compress(sides, is_wanted)) - served
    return {fund: own for fund, own in found.items() if is_wanted[fund] or sides[fund] in lacking}


def buyable(offered: dict[int, list[int]], barred: Mask) -> dict[int, int]:
    """By fund, the first security on offer that the wash-sale rule does not bar."""
    free = {fund: [each for each in own if not barred[each]] for fund, own in offered.items()}
    return {fund: own[0] for fund, own in free.items() if own}
