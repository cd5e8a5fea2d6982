"""A plan that was set aside, to see how the goal's figures change from it."""

from typing import Any

from pydantic import field_validator

from roboadvisor.households.goal import Goal
from roboadvisor.households.people import BIRTH_YEARS
from roboadvisor.households.settings import Assumptions, GlidePath, Level
from roboadvisor.scenario.fields import Fraction, Settings
from roboadvisor.scenario.groups import ForecastSettings, PlanSettings


class PinnedPlan(Settings):
    """All that the Goals page can change. The people, holdings and funds are today's."""

    goal: Goal
    level: Level | None = None
    course: GlidePath
    assumptions: Assumptions
    fee: Fraction
    plan: PlanSettings
    forecast: ForecastSettings

    @field_validator("goal", mode="before")
    @classmethod
    def _without_birth_years(cls, goal: Any) -> Any:
        """A pin of format 2 repeats the client's."""
        if not isinstance(goal, dict):
            return goal
        return {key: value for key, value in goal.items() if key not in BIRTH_YEARS}
