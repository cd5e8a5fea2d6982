"""Settles at once all that is open about a client's holdings outside the model."""

from roboadvisor.households.choosing import with_choices
from roboadvisor.households.client import Client
from roboadvisor.households.settings import Treatment
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.valuations import bare_household
from roboadvisor.trading.unmodelled import weighed


def with_open_choices_made(inputs: ClientInputs, as_suggested: bool) -> Client:
    """Each is kept, unless another choice is suggested and wanted."""
    changes = {
        (row.account.name, row.holding.position.name): (
            row.suggested if as_suggested and row.holding.can_be_traded else Treatment()
        )
        for row in weighed(inputs.price_list, bare_household(inputs), inputs.today)
        if row.holding.choice is None
    }
    accounts, choices = with_choices(inputs.client.accounts, inputs.client.choices, changes)
    return inputs.client.replace(accounts=accounts, choices=choices)
