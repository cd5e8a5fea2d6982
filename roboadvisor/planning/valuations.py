"""A client's accounts at today's prices, before any risk level or order."""

import math
from contextlib import suppress

from roboadvisor._support.errors import InputError, naming
from roboadvisor.households.client import Client
from roboadvisor.households.household import Household, Mandate
from roboadvisor.households.people import birth_dates
from roboadvisor.households.positions import Account, AccountType, Holdings
from roboadvisor.households.transfers import require_usable_transfers, with_transfers_made
from roboadvisor.market.prices import Prices
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.readers.account_table import NO_TABLE
from roboadvisor.trading import pool
from roboadvisor.trading.book_choices import closes_needed
from roboadvisor.trading.valuation import Valuation, value_account


def symbols_to_price(client: Client, prices: Prices) -> list[str]:
    """What the client may buy or sell beside the model's funds."""
    if not client.accounts:
        return []
    mandate, held = Mandate(client.scenario), Holdings(client.accounts)
    return closes_needed(prices, mandate, held, NO_TABLE, client.choices, has_loss_sales=True)


def own_accounts(inputs: ClientInputs) -> tuple[Account, ...]:
    """The client's accounts, or an empty one to plan with until there are some."""
    return with_transfers_made(inputs.client.accounts) or (Account("Account"),)


@once
def bare_household(inputs: ClientInputs) -> Household:
    """The client as a household, before a risk level is fitted to it."""
    client = inputs.client
    return Household(
        client.name,
        own_accounts(inputs),
        Mandate(inputs.scenario),
        client.taxes,
        client.choices,
        client.tax_year.with_approved(inputs.approved, inputs.today.year),
        client.course.glide_starts,
        purchases=inputs.approved.purchases,
        born=birth_dates(client.people),
        year_so_far=client.year_so_far(inputs.today),
        skipped=client.skipped_on(inputs.today),
    )


def model_type(inputs: ClientInputs, account: Account) -> AccountType:
    return pool.model_type(inputs.prices, bare_household(inputs), account)


@once
def valued_accounts(inputs: ClientInputs) -> list[Valuation]:
    inputs.price_list.require_real(inputs.client.accounts)
    valued = []
    for account in with_transfers_made(inputs.client.accounts):
        with naming(account.name):
            valued.append(value_account(inputs.price_list, account, inputs.client.choices))
    return valued


def require_transfers_paid_for(inputs: ClientInputs) -> None:
    """A transfer of more than an account has would make money out of nothing in another."""
    require_usable_transfers(inputs.client.accounts)
    if not any(each.transfers for each in inputs.client.accounts):
        return
    for valued in valued_accounts(inputs):
        account, wanted = valued.account, sum(each.amount for each in valued.account.transfers)
        if wanted and (left := valued.managed + account.deposit) < 0:
            raise InputError(
                f"{account.title} has {inputs.money(max(left + wanted, 0))} to take or convert, "
                f"and not {inputs.money(wanted)}; lower the amount.",
                "taxes",
            )


def own_money(inputs: ClientInputs) -> list[Valuation]:
    """The accounts that the client can spend, which a child's is not until it is put back."""
    valued = valued_accounts(inputs)
    return [each for each in valued if not each.account.is_set_aside]


@once
def stakes(inputs: ClientInputs) -> list[tuple[Account, float]]:
    """Each account with its managed money, or with 0 where that cannot be valued."""
    with suppress(InputError):
        if valued := own_money(inputs):
            return [(v.account, max(v.managed + v.account.deposit, 0)) for v in valued]
    return [(account, 0.0) for account in own_accounts(inputs)]


def largest_account(inputs: ClientInputs) -> Account:
    return max(stakes(inputs), key=lambda stake: stake[1])[0]


def total_wealth(inputs: ClientInputs) -> float:
    """All of the money, after deposits. Where that is unknown, the scenario's amount."""
    with suppress(InputError):
        if valued_accounts(inputs):
            return sum(map(worth, own_money(inputs)))
    return inputs.scenario.account.amount


def present_value(inputs: ClientInputs) -> float:
    """All of the money, before any deposit."""
    own = own_money(inputs)
    return math.fsum(each.managed + sum(kept.value for kept in each.kept) for each in own)


def worth(valued: Valuation) -> float:
    """An account's money after its deposit or withdrawal, with the holdings that it keeps."""
    kept = sum(each.value for each in valued.kept)
    deposit = 0.0 if valued.account.left_out else valued.account.deposit  # no order makes it
    return max(valued.managed + kept + deposit, 0.0)
