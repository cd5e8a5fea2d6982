"""What a client's accounts and tax settings bring to their goal."""

from contextlib import suppress

import numpy as np

from roboadvisor._support.arrays import Matrix
from roboadvisor._support.errors import InputError
from roboadvisor.backtest.after_tax.funds import dividends
from roboadvisor.households.required import required_distributions
from roboadvisor.households.taxes import distributed_in
from roboadvisor.households.transfers import distributed_today
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.savings import Savings, savings_in
from roboadvisor.planning.tax_years import TaxTerms, ThisYear
from roboadvisor.planning.valuations import bare_household, own_money


def tax_terms(inputs: ClientInputs, wealth: float, has_holdings: bool) -> TaxTerms:
    """A starting wealth that is entered is of the same kinds as the accounts, in proportion."""
    client, savings, this_year = inputs.client, Savings(), ThisYear()
    if has_holdings:
        savings = savings_in(own_money(inputs), inputs.price_list, len(client.people))
    if has_holdings and client.goal.wealth is None:
        this_year = _this_year(inputs)
    filing = client.taxes.filing_of(client.people) or "single"
    return TaxTerms(savings.scaled_to(wealth), client.taxes, filing, _yields(inputs), this_year)


def _this_year(inputs: ClientInputs) -> ThisYear:
    client, household, today = inputs.client, bare_household(inputs), inputs.today
    left = {
        each.person: max(each.amount - each.taken - each.today, 0.0)
        for each in required_distributions(client.people, client.accounts, today)
        if each.amount is not None
    }
    conversions = [e for a in household.traded for e in a.transfers if e.kind == "conversion"]
    converting = sum(each.amount for each in conversions)
    paid = distributed_today(household.traded, (), today).amount - converting
    realising = 0.0
    with suppress(InputError):  # there are no orders yet
        realising = sum(sale.gain or 0.0 for sale in client_orders(inputs).sales)
    return ThisYear(
        distributed_in(client.accounts, today.year, today.month) + paid,
        (left.get(0), left.get(1)),
        converting,
        sum(each.withheld for each in conversions),
        max(-sum(household.earlier_gains(today.year)), 0.0),
        realising,
    )


def _yields(inputs: ClientInputs) -> Matrix:
    rows = [
        (0, each.yearly, 0)
        if each.exempt
        else (each.yearly * (1 - each.qualified), 0, each.yearly * each.qualified)
        for each in dividends(inputs.market.universe)
    ]
    return np.array([*rows, (max(inputs.capital_market.cash_rate, 0), 0, 0)], float)
