"""Money that came into a household or left it, as the advisor has entered it for a review."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from roboadvisor.households.positions import Amount
from roboadvisor.households.settings import ClientSettings
from roboadvisor.scenario.fields import Day

# The last two are no flows after all: income, fees or prices, and shares that have split.
Explanation: TypeAlias = Literal["flow", "return", "split"]


class PastFlow(ClientSettings):
    # The number of the last entry before it, from 1. A day would not do: it can have two entries.
    after_entry: Annotated[int, Field(ge=1)]
    day: Day
    amount: Amount  # below zero, a withdrawal
    kind: Explanation = "flow"
