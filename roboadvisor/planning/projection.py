"""A client's goal, projected on their own money, risk level and glide path."""

from contextlib import suppress

import numpy as np

from roboadvisor._support.errors import InputError
from roboadvisor.planning.goals import Projection, month_starts, project
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.planning.orders import glide_start, rebalancer_for
from roboadvisor.planning.valuations import managed_wealth, own_money, stakes
from roboadvisor.planning.withdrawal_tax import SuggestedTax, suggested_tax


@once
def goal_projection(inputs: ClientInputs) -> Projection:
    goal = inputs.client.goal
    if goal.withdrawal_tax is None:
        tax = tax_on_withdrawals(inputs)
        goal = goal.model_copy(update={"withdrawal_tax": tax.rate if tax else 0.0})
    days = month_starts(goal, inputs.today)
    courses = [(rebalancer_for(inputs, a), glide_start(inputs, a)) for a, _ in stakes(inputs)]
    paths = {
        (each, start): each.long_run_path(days[:-1], start)
        for each, start in dict.fromkeys(courses)
    }
    shares = [value or 1e-9 for _, value in stakes(inputs)]
    schedule = np.average([paths[course] for course in courses], 0, shares)
    wealth = managed_wealth(inputs) if goal.wealth is None else goal.wealth
    return project(goal, wealth, inputs.scenario.account.fee, inputs.capital_market, schedule, days)


@once
def tax_on_withdrawals(inputs: ClientInputs) -> SuggestedTax | None:
    """As the accounts suggest it; None with no holdings that can be valued."""
    with suppress(InputError):
        return suggested_tax(own_money(inputs), inputs.price_list, inputs.client.taxes)
    return None
