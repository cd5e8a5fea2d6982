"""A plan that was set aside, to see how the goal's figures change from it."""

from typing import Any

from pydantic import Field, field_validator

from roboadvisor.households.goal import Goal
from roboadvisor.households.model_portfolio import ModelVersion
from roboadvisor.households.people import BIRTH_YEARS
from roboadvisor.households.positions import Text
from roboadvisor.households.settings import Assumptions, GlidePath, Level, Treatment
from roboadvisor.scenario.fields import Fraction, Settings
from roboadvisor.scenario.groups import (
    AccountSettings,
    ForecastSettings,
    PeriodSettings,
    PlanSettings,
)
from roboadvisor.scenario.universe import UniverseSettings

MODEL_GROUPS = ("universe", "period", "forecast", "plan", "account")


class PinnedPlan(Settings):
    """All that the Goals page can change. The people and the holdings are today's."""

    goal: Goal
    level: Level | None = None
    course: GlidePath
    assumptions: Assumptions
    fee: Fraction
    plan: PlanSettings
    forecast: ForecastSettings
    # The rest of the model. A pin of format 2 lacks it, and takes today's.
    universe: UniverseSettings | None = None
    period: PeriodSettings | None = None
    account: AccountSettings | None = None
    follows: ModelVersion | None = None
    choices: dict[Text, Treatment] = Field(default_factory=dict)  # they name the model's funds

    @field_validator("goal", mode="before")
    @classmethod
    def _without_birth_years(cls, goal: Any) -> Any:
        """A pin of format 2 repeats the client's."""
        if not isinstance(goal, dict):
            return goal
        return {key: value for key, value in goal.items() if key not in BIRTH_YEARS}
