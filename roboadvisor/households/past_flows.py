"""Money that came into a household or left it, as the advisor has entered it for a review."""

from roboadvisor.households.positions import Amount, Text
from roboadvisor.scenario.fields import Day, Settings


class PastFlow(Settings):
    day: Day
    amount: Amount  # below zero, a withdrawal
    account: Text = ""
