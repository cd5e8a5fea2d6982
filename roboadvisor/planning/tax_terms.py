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
from roboadvisor.tax.bill import as_gains
from roboadvisor.tax.rates import NO_GAINS, Gains


def tax_terms(inputs: ClientInputs, wealth: float, has_holdings: bool) -> TaxTerms:
    """A starting wealth that is entered is of the same kinds as the accounts, in proportion."""
    client, savings, this_year = inputs.client, Savings(), ThisYear()
    if has_holdings:
        savings = savings_in(own_money(inputs), inputs.price_list, len(client.people))
        this_year = _this_year(inputs, wealth / savings.total if savings.total >= 1 else 0.0)
    filing = client.taxes.filing_of(client.people) or "single"
    return TaxTerms(savings.scaled_to(wealth), client.taxes, filing, _yields(inputs), this_year)


def _this_year(inputs: ClientInputs, share: float) -> ThisYear:
    """The plan has this `share` of the accounts, and so of what is done in them today."""
    client, household, today = inputs.client, bare_household(inputs), inputs.today
    left: list[float | None] = [None, None]
    required = required_distributions(client.people, client.accounts, today)
    for person in (0, 1):
        own = [each for each in required if each.person == person]
        if all(each.amount is not None for each in own):
            left[person] = share * sum(each.left_after_today for each in own)
    whole = distributed_today(household.traded, household.born, today)
    # The tax on what is paid to the client is taken to come out of that.
    staying = [each for a in household.traded for each in a.transfers if each.to]
    moved, taken = (
        sum(each.amount for each in staying),
        sum(e.amount - e.converted for e in staying),
    )
    prepaid = sum(each.withheld for each in staying) - whole.penalty * taken / (whole.paid or 1)
    earlier = distributed_in(client.accounts, today.year, today.month) + whole.amount - moved
    gains = NO_GAINS
    with suppress(InputError):  # there are no orders yet
        gains = NO_GAINS.plus(*map(as_gains, client_orders(inputs).sales))
    before = household.earlier_gains(today.year).as_income
    deferred = (each for each in client.accounts if each.type == "tax-deferred")
    return ThisYear(
        before._replace(retirement_income=earlier, collectibles_gains=0.0),
        share * moved,
        share * whole.converted,
        share * prepaid,
        Gains(*(share * each for each in gains)),
        tuple(left),
        sum(each.monthly.amount for each in deferred if each.monthly),
    )


def _yields(inputs: ClientInputs) -> Matrix:
    rows = [
        (0, each.yearly, 0)
        if each.exempt
        else (each.yearly * (1 - each.qualified), 0, each.yearly * each.qualified)
        for each in dividends(inputs.market.universe)
    ]
    return np.array([*rows, (max(inputs.capital_market.cash_rate, 0), 0, 0)], float)
