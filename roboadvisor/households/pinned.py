"""A plan that was set aside, to see how the goal's figures change from it."""

from roboadvisor.households.settings import Assumptions, GlidePath, Goal, Level
from roboadvisor.scenario.fields import Fraction, Settings
from roboadvisor.scenario.groups import ForecastSettings, PlanSettings


class PinnedPlan(Settings):
    """All that the Goals page can change. The holdings and the funds are always today's."""

    goal: Goal
    level: Level
    course: GlidePath
    assumptions: Assumptions
    fee: Fraction
    plan: PlanSettings
    forecast: ForecastSettings
