"""A client's mandate, and today's orders under it."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from roboadvisor._support.errors import InputError, naming
from roboadvisor.households.client import Client
from roboadvisor.households.positions import Account
from roboadvisor.households.settings import GlideStart
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.planning.portfolios import Portfolio, current, model, proposed
from roboadvisor.planning.risk import risk_profile
from roboadvisor.planning.valuations import (
    is_household,
    largest_account,
    model_type,
    stakes,
    treatments,
    valued_accounts,
)
from roboadvisor.policies.levels import LevelFit, fit_level
from roboadvisor.policies.schedule import Dates
from roboadvisor.policies.strategies import policy_for, using
from roboadvisor.trading.household import advise_household
from roboadvisor.trading.household_advice import HouseholdAdvice
from roboadvisor.trading.mandate import Mandate
from roboadvisor.trading.rebalancer import Advice, Rebalancer
from roboadvisor.trading.taxes.bill import TaxBill, oldest_first
from roboadvisor.trading.valuation import old_holdings, require_choices


@dataclass(frozen=True, eq=False)
class ClientOrders:
    accounts: list[Advice]  # those that are not left out
    household: HouseholdAdvice | None  # if the trades are managed for tax
    bill: TaxBill | None
    portfolios: tuple[Portfolio, Portfolio, Portfolio]  # current, proposed and the model


@once
def client_orders(inputs: ClientInputs) -> ClientOrders:
    _require_ready(inputs)
    client, household, bill = inputs.client, None, None
    if is_household(inputs):
        household = advise_household(
            inputs.context,
            client_mandate(inputs),
            client.accounts,
            client.taxes,
            client.choices,
            client.tax_year.with_approved(inputs.approved, inputs.today.year),
            glide_start=_household_glide_start(inputs),
        )
        advice, bill = household.accounts, household.bill
    else:
        advice = [_alone(inputs, account) for account in client.accounts if not account.left_out]
        if client.taxes.tax != "none":
            bill = oldest_first(advice, client.taxes)
    portfolios = current(advice, inputs.market), proposed(advice), model(advice)
    return ClientOrders(advice, household, bill, portfolios)


@once
def client_mandate(inputs: ClientInputs) -> Mandate:
    """The client's glide path replaces the scenario's profile and target."""
    client, course, risk = inputs.client, inputs.client.course, risk_profile(inputs)
    scenario = inputs.scenario.replace(
        profile="static" if course.end_level is None else "lifecycle",
        target_share=course.target_share,
        target_steps=course.target_steps,
        paper_glide=False,
    )
    start, retirement = course.lifecycle_start or inputs.today, client.goal.retirement
    dates = Dates(start, course.lifecycle_end or retirement, course.glide_end or retirement)
    return Mandate(scenario, risk.level, risk.end_level, dates, client.rules)


def rebalancer_for(inputs: ClientInputs, account: Account) -> Rebalancer:
    return inputs.context.rebalancer(client_mandate(inputs), model_type(inputs, account))


@once
def main_rebalancer(inputs: ClientInputs) -> Rebalancer:
    return rebalancer_for(inputs, largest_account(inputs))


def level_fit(inputs: ClientInputs, risk_setting: str) -> LevelFit:
    """The level as a γ or as a γ_R, whichever strategy is chosen."""
    rebalancer = main_rebalancer(inputs)
    policy = policy_for(using(rebalancer.scenario, risk_setting))
    return fit_level(rebalancer.market, policy, risk_profile(inputs).level)


def model_notices(inputs: ClientInputs) -> list[str]:
    rebalancers = [rebalancer_for(inputs, account) for account, _ in stakes(inputs)]
    said = [*inputs.market.lasting_notices, *(n for each in rebalancers for n in each.notices)]
    return list(dict.fromkeys([*said, *inputs.capital_market.notices]))


def trade_warnings(inputs: ClientInputs) -> list[str]:
    """What to check before placing the orders."""
    stale = filter(None, [inputs.price_list.staleness(inputs.today)])
    return [*stale, *old_holdings(inputs.client.accounts, inputs.today)]


def client_to_save(inputs: ClientInputs) -> Client:
    """The client with today's level, and the share from which each begun glide set out."""
    client = inputs.client
    starts = {start.account: start for start in client.course.glide_starts}
    for account in client.accounts:
        with suppress(InputError):  # a client can be saved whatever is wrong with their plan
            if start := glide_start(inputs, account):
                starts[account.name] = start
            else:  # it has been put off, and will set out anew
                starts.pop(account.name, None)
    saved = client.replace(course={"glide_starts": tuple(starts.values())})
    with suppress(InputError):
        if saved.assessment and not saved.override:
            return saved.replace(saved_level=risk_profile(inputs).level)
    return saved


def glide_start(inputs: ClientInputs, account: Account) -> GlideStart | None:
    """Where the account's glide set out, as saved or else today; None until it is due."""
    rebalancer, course = rebalancer_for(inputs, account), inputs.client.course
    if not rebalancer.is_gliding:
        return None
    with suppress(InputError):  # the Trades step says why
        if is_household(inputs):
            start = _household_glide_start(inputs)
            if not start and (household := client_orders(inputs).household):
                start = household.glide_start
            return start.model_copy(update={"account": account.name}) if start else None
        if saved := [start for start in course.glide_starts if start.account == account.name]:
            return saved[0]
        if account in inputs.client.accounts:
            require_choices(valued_accounts(inputs))
            return rebalancer.advise(account, treatments(inputs)).glide_start
    return None


def _household_glide_start(inputs: ClientInputs) -> GlideStart | None:
    """The accounts' saved starts as one, if the glide is under way."""
    money = {account.name: value for account, value in stakes(inputs) if not account.left_out}
    saved = [start for start in inputs.client.course.glide_starts if start.account in money]
    if not saved or not main_rebalancer(inputs).is_gliding:
        return None
    if len({start.share for start in saved}) == 1:
        share = saved[0].share
    else:
        weights = [money[start.account] or 1e-9 for start in saved]
        share = float(np.average([start.share for start in saved], weights=weights))
    return min(saved, key=lambda start: start.day).model_copy(update={"share": share})


def _alone(inputs: ClientInputs, account: Account) -> Advice:
    with naming(account.name):
        rebalancer, start = rebalancer_for(inputs, account), glide_start(inputs, account)
        advice = rebalancer.advise(account, treatments(inputs), start)
        advice.require_allowed()
    return advice


def _require_ready(inputs: ClientInputs) -> None:
    client = inputs.client
    if client.risk_level is None:
        raise InputError("There is no risk level yet; answer the questions, or set one.", "level")
    if not client.accounts:
        raise InputError("There are no holdings yet; enter them, or start from cash.", "accounts")
    if all(account.left_out for account in client.accounts):
        raise InputError("Every account is left out; put one back.", "accounts")
    require_choices([each for each in valued_accounts(inputs) if not each.account.left_out])
