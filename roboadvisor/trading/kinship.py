"""Accounts of a small file that names no households, and that may well be one family's."""

from collections.abc import Sequence
from datetime import date
from itertools import permutations

from roboadvisor.funds.taxes import SameFunds
from roboadvisor.households.household import Household
from roboadvisor.households.positions import Holdings
from roboadvisor.readers.account_table import AccountTable
from roboadvisor.tax.wash_sales import WASH_DAYS
from roboadvisor.trading.runner import Outcome

MAX_ACCOUNTS = 20


def washed_if_related(
    holdings: Holdings,
    table: AccountTable,
    outcomes: Sequence[Outcome],
    today: date,
    households: Sequence[Household],
) -> dict[str, str]:
    """The question for each two accounts whose orders would be a wash sale in one household."""
    accounts = sorted(holdings.accounts, key=lambda account: account.name)
    stated = (dict(row).get("household") for row in table.rows.values())
    if len(accounts) > MAX_ACCOUNTS or any(stated) or any(each.household for each in accounts):
        return {}
    key = SameFunds({k: v for each in households for k, v in each.same_funds.taken_for.items()}).key
    planned, problems = {each.account: each for each in outcomes}, dict[str, str]()
    for seller, buyer in permutations(accounts, 2):
        orders = planned[buyer.name].orders if buyer.name in planned else []
        bought = [order.symbol for order in orders if order.action == "buy"]
        bought += [
            position.name
            for position in buyer.positions
            for lot in position.lots
            if lot.acquired and (today - lot.acquired).days <= WASH_DAYS
        ]
        for sale in planned[seller.name].sales if seller.name in planned else ():
            if (sale.gain or 0) < 0 and key(sale.symbol) in map(key, bought):
                question = (
                    f"{seller.name} would sell {sale.symbol} at a loss, and {buyer.name} buys it "
                    f"within {WASH_DAYS} days, which is a wash sale if they are one family's. Give "
                    "each its household, in a column “household” of the accounts' settings."
                )
                problems = {seller.name: question, buyer.name: question} | problems
    return problems
