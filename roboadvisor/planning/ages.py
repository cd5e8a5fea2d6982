"""The changes to a goal that another year of retirement, or an age, stands for."""

from datetime import date

from roboadvisor._support.errors import InputError
from roboadvisor.households.flows import CLIENT, MAX_AGE, Flow
from roboadvisor.households.goal import HouseholdGoal
from roboadvisor.tax.ages import CLAIMING_AGES

_LATEST_AGE, _MOST_WORKING_YEARS = 75, 40  # that are offered for retirement


def retirement_years(goal: HouseholdGoal, today: date) -> list[int]:
    """Those worth trying, with the present one."""
    last = goal.birth_year + _LATEST_AGE if goal.birth_year else today.year + _MOST_WORKING_YEARS
    return sorted({goal.retirement.year, *range(today.year, max(last, today.year + 5) + 1)})


def retiring_in(goal: HouseholdGoal, year: int) -> dict[str, date | int]:
    """The same day of another year. The end stays, unless the goal is a sum at retirement."""
    old, years = goal.retirement, goal.years and goal.last_year - year
    if goal.years and years < 1:
        raise InputError(f"The plan ends in {goal.last_year}; let it run longer first.")
    day = 28 if (old.month, old.day) == (2, 29) else old.day
    return {"retirement": date(year, old.month, day), "years": years}


def ending_at(goal: HouseholdGoal, age: int) -> dict[str, date | int]:
    if not 0 <= age <= MAX_AGE:
        raise InputError(f"An age must be from 0 to {MAX_AGE}, not {age:,}.")
    if (years := goal.day_of(f"{CLIENT} {age}").year - goal.retirement.year) < 0:
        raise InputError(f"Retirement is at {age - years}, and the plan cannot end before it.")
    return {"years": years}


def claiming_at(flow: Flow, age: int) -> Flow:
    assert flow.claim is not None
    return flow.model_copy(update={"start": f"{flow.claim[0]} {age}"})


def claiming_ages(goal: HouseholdGoal, flow: Flow, today: date) -> list[int]:
    """Those that are still to come. None if the benefit has begun, or is not claimed at an age."""

    def is_to_come(claimed: Flow) -> bool:
        return goal.day_of(goal.as_paid(claimed).start) >= today.replace(day=1)

    ages = CLAIMING_AGES if flow.claim and is_to_come(flow) else ()
    return [age for age in ages if is_to_come(claiming_at(flow, age))]
