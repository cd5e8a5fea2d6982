"""A client's mandate, and today's orders under it."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from roboadvisor._support.errors import InputError
from roboadvisor.households.client import Client
from roboadvisor.households.household import Household, Mandate
from roboadvisor.households.positions import Account
from roboadvisor.households.required import require_taken_before_converting
from roboadvisor.households.settings import Dates, GlideStart
from roboadvisor.households.transfers import require_own_roth
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.planning.risk import is_undecided, risk_profile
from roboadvisor.planning.valuations import (
    bare_household,
    largest_account,
    require_transfers_paid_for,
    stakes,
    valued_accounts,
)
from roboadvisor.policies.levels import LevelFit, fit_level
from roboadvisor.policies.strategies import policy_for, using
from roboadvisor.readers.holdings.names import is_for_a_child, only_seems_sheltered
from roboadvisor.scenario import Scenario
from roboadvisor.trading import pool
from roboadvisor.trading.orders import Orders
from roboadvisor.trading.pipeline import plan_orders
from roboadvisor.trading.rebalancer import Rebalancer
from roboadvisor.trading.valuation import old_holdings, require_choices


@once
def client_orders(inputs: ClientInputs) -> Orders:
    _require_ready(inputs)
    return plan_orders(inputs.context, client_household(inputs))


@once
def client_household(inputs: ClientInputs) -> Household:
    return replace(bare_household(inputs), mandate=client_mandate(inputs))


@once
def client_mandate(inputs: ClientInputs) -> Mandate:
    """The client's glide path replaces the scenario's profile and target."""
    client, course, risk = inputs.client, inputs.client.course, risk_profile(inputs)
    is_static = course.end_level is None
    scenario = _on_course(inputs.scenario, is_static, course.target_share, course.target_steps)
    start, retirement = course.lifecycle_start or inputs.today, client.goal.retirement
    dates = Dates(start, course.lifecycle_end or retirement, course.glide_end or retirement)
    if is_static and course.target_share is None:
        dates = Dates()  # they cannot matter, so clients who differ only in them share their work
    return Mandate(scenario, risk.level, risk.end_level, dates, client.rules)


@lru_cache(64)
def _on_course(scenario: Scenario, is_static: bool, share: float | None, steps: int) -> Scenario:
    profile = "static" if is_static else "lifecycle"
    return scenario.replace(
        profile=profile, target_share=share, target_steps=steps, paper_glide=False
    )


def rebalancer_for(inputs: ClientInputs, account: Account) -> Rebalancer:
    return pool.rebalancer_for(inputs.context, client_household(inputs), account)


@once
def main_rebalancer(inputs: ClientInputs) -> Rebalancer:
    return rebalancer_for(inputs, largest_account(inputs))


def level_fit(inputs: ClientInputs, level: int, risk_setting: str) -> LevelFit:
    """A level as a γ or as a γ_R, whichever strategy is chosen."""
    rebalancer = main_rebalancer(inputs)
    policy = policy_for(using(rebalancer.scenario, risk_setting))
    return fit_level(rebalancer.market, policy, level)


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
    if not rebalancer_for(inputs, account).is_gliding:
        return None
    saved = (each for each in inputs.client.course.glide_starts if each.account == account.name)
    with suppress(InputError):  # the Trades step says why
        _require_ready(inputs)
        for each in pool.pools_of(inputs.context, client_household(inputs)):
            if each.glide_start and any(own.account.name == account.name for own in each.valued):
                return each.glide_start.model_copy(update={"account": account.name})
    return next(saved, None)


def _require_ready(inputs: ClientInputs) -> None:
    client = inputs.client
    if is_undecided(client):
        raise InputError(
            "There is no risk level yet, as only some of the questions are answered; answer the "
            "rest, or choose a level or none.",
            "level",
        )
    if not client.accounts:
        raise InputError("There are no holdings yet; enter them, or start from cash.", "accounts")
    for account in client.accounts:
        _require_known_shelter(account)
    require_choices([each for each in valued_accounts(inputs) if not each.account.left_out])
    require_transfers_paid_for(inputs)
    require_own_roth(client.accounts, len(client.people))
    require_taken_before_converting(client.people, client.accounts, inputs.today)


def _require_known_shelter(account: Account) -> None:
    """A saved account may have been taken for a retirement plan by a mere word in its name."""
    if account.type == "taxable" or account.type_stated or account.left_out:
        return
    if is_for_a_child([account.name]) and not account.for_a_child:
        remedy = "It may be a child's: leave it out under its limits, or confirm its type."
    elif only_seems_sheltered(account.title):
        remedy = "Confirm its type, or change it."
    else:
        return
    raise InputError(f"Only its name makes {account.title} {account.type}. {remedy}", "accounts")
