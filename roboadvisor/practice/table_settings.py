"""A table's rows of settings, applied to a household of the Book."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

from roboadvisor._support.errors import InputError, naming
from roboadvisor.households.client import Client
from roboadvisor.households.household import Mandate
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.households.transfers import with_deposit
from roboadvisor.market.prices import Prices
from roboadvisor.readers.account_table import Row
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.trading.account_settings import mandate_for, settled
from roboadvisor.trading.grouping import agreed_settings

_REASON = "It was given in a table of settings."


def with_settings(client: Client, rows: Mapping[str, Row], prices: Prices, today: date) -> Client:
    """The client with what the rows state, which are by account. All else stays as it is.

    A household has one model, level, set of taxes and set of rules, so its rows must agree.
    """
    if not rows:
        return client
    accounts, shared = [], {}
    for account in client.accounts:
        if account.name in rows:
            with naming(account.name):
                own, shared[account.name] = settled(account, rows[account.name])
            account = with_deposit(replace(own, deposit=account.deposit), own.deposit, today)
        accounts.append(account)
    base = Mandate(client.scenario, client.risk_level, rules=client.rules)
    stated = {key for row in shared.values() for key, _ in row}
    given = agreed_settings(shared, stated, partial(mandate_for, base, prices=prices))
    mandate = mandate_for(base, tuple(given.items()), prices)
    taxes = {name: mandate.scenario[name] for name in stated & TaxSettings.model_fields.keys()}
    years = {"losses_year": today.year} if "carried_losses" in stated else {}
    changed = client.replace(
        accounts=accounts,
        rules=mandate.rules,
        taxes=taxes,
        tax_year=years,
        **_level(client, mandate, today),
        **_glide(client, mandate, given),
    )
    named: ModelPortfolio = given.get("model", client.model)
    return changed.following(replace(named, scenario=ModelPortfolio.of(mandate.scenario).scenario))


def _level(client: Client, mandate: Mandate, today: date) -> dict[str, Any]:
    if mandate.risk_level == client.risk_level:
        return {}
    if mandate.risk_level is None:
        raise InputError("It has a risk level, which sets its risk aversion; remove one of them.")
    return {"override": {"level": mandate.risk_level, "day": today, "reason": _REASON}}


def _glide(client: Client, mandate: Mandate, given: Mapping[str, Any]) -> dict[str, Any]:
    plan, end = mandate.scenario.plan, mandate.dates.glide_end
    if "profile" in given and plan.profile != "static":
        raise InputError(
            "In the Book, a lifecycle runs between two risk levels; remove its profile, and set "
            "the lifecycle on the household's page."
        )
    if given.keys().isdisjoint(("target_share", "target_gamma")):
        return {}
    if "end" not in given:
        raise InputError("Its glide has no last day; give that in a column “end”.")
    glide = {"target_share": plan.target_share, "target_steps": plan.target_steps, "glide_end": end}
    is_the_same = all(getattr(client.course, name) == value for name, value in glide.items())
    return {} if is_the_same else {"course": glide | {"glide_starts": ()}}
