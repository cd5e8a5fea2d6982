"""A bad year on the Profile step: the level's and, once there are orders, all of the money's."""

from typing import NamedTuple

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import figure
from roboadvisor.households.questionnaire import bearable_loss
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.portfolios import bad_year_of, proposed_portfolio
from roboadvisor.planning.valuations import total_wealth
from roboadvisor.report.client import bad_year_sentence, net_bad_year


class BadYear(NamedTuple):
    label: str
    value: str
    sentence: str
    warning: str | None = None


def profile_bad_year(inputs: ClientInputs) -> BadYear:
    in_model, of_the_level = net_bad_year(inputs), bad_year_sentence(inputs, 0)
    try:
        proposed = proposed_portfolio(inputs) if inputs.client.accounts else None
    except InputError:  # a later step says why there are no orders
        label = "A bad year at this level" if inputs.client.risk_level else "The model's bad year"
        return BadYear(label, figure(in_model, "percent"), of_the_level)
    if proposed is None or not proposed.has_money:
        wealth = total_wealth(inputs)
        return BadYear(
            "A bad year", inputs.money(in_model * wealth), bad_year_sentence(inputs, wealth)
        )

    change, bearable = bad_year_of(inputs, proposed), bearable_loss(inputs.client.answers)
    outcome = f"{'lose' if change < 0 else 'gain'} {figure(abs(change), 'percent')}"
    said = f"After today's orders, all of the money would {outcome} in a bad year"
    figures = "A bad year", inputs.money(change * proposed.total)
    if bearable is not None and change < -bearable:
        warning = f"{said}, more than the {bearable:.0%} that the client said they could bear."
        return BadYear(*figures, of_the_level, warning)
    return BadYear(*figures, f"{of_the_level} {said}.")
