"""The changes to a goal that an age stands for."""

from datetime import date

from roboadvisor._support.errors import InputError
from roboadvisor.households.flows import CLIENT, MAX_AGE
from roboadvisor.households.goal import HouseholdGoal


def retiring_at(goal: HouseholdGoal, age: int) -> dict[str, date | int]:
    """The same day of another year. The end stays, unless the goal is a sum at retirement."""
    year, old = _year_at(goal, age), goal.retirement
    years = goal.years and goal.last_year - year
    if goal.years and years < 1:
        raise InputError(f"The plan ends at {age + years}; let it run longer first.")
    day = 28 if (old.month, old.day) == (2, 29) else old.day
    return {"retirement": date(year, old.month, day), "years": years}


def ending_at(goal: HouseholdGoal, age: int) -> dict[str, date | int]:
    if (years := _year_at(goal, age) - goal.retirement.year) < 0:
        raise InputError(f"Retirement is at {age - years}, and the plan cannot end before it.")
    return {"years": years}


def _year_at(goal: HouseholdGoal, age: int) -> int:
    if not 0 <= age <= MAX_AGE:
        raise InputError(f"An age must be from 0 to {MAX_AGE}, not {age:,}.")
    return goal.day_of(f"{CLIENT} {age}").year
