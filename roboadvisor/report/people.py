"""Who a client is, in words, and where their goal's dates do not fit them."""

from roboadvisor._support.formatting import long_date
from roboadvisor.households.people import PLANNING_AGE, are_retired
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.report.flows import ages, month_and_ages

_VERY_OLD = PLANNING_AGE + 10


def people_sentence(inputs: ClientInputs) -> str:
    """To the client: "You are 66 and 64, and both retired." Empty if nothing is known."""
    people = inputs.client.people
    aged = [str(age) for each in people if (age := each.age(inputs.today)) is not None]
    said = [" and ".join(aged)] if aged and len(aged) == len(people) else []
    if are_retired(people):
        said.append("both retired" if people[1:] else "retired")
    elif any(each.retired for each in people):
        return f"{f'You are {said[0]}, and one' if said else 'One'} of you is retired."
    return f"You are {', and '.join(said)}." if said else ""


def span_sentence(inputs: ClientInputs) -> str:
    """When the plan's withdrawals begin and end."""
    goal = inputs.client.goal_on(inputs.today)
    if not any(each.birth_date for each in inputs.client.people):
        return "With a birth date, the plan's dates follow the client's age."
    start = month_and_ages(goal, goal.retirement)
    if not goal.years:
        return f"The plan ends in {start}."
    begins = f"Retirement is in {start}, and the" if goal.retirement > inputs.today else "The"
    return f"{begins} plan runs until {goal.last_year} ({ages(goal, goal.last_year)})."


def people_warnings(inputs: ClientInputs) -> list[str]:
    """A date that was entered or saved never moves by itself, so a misfit is pointed out."""
    people, goal, said = inputs.client.people, inputs.client.goal_on(inputs.today), []
    day, is_past = long_date(goal.retirement), goal.retirement <= inputs.today
    if are_retired(people) and not is_past:
        said.append(
            f"The client is retired, but the goal's retirement date is {day}, and no monthly "
            "withdrawal is made until then. Change the date if they live on this money now."
        )
    if people and is_past and goal.years and not any(each.retired for each in people):
        said.append(
            f"The retirement date, {day}, has come, so the plan saves no more. Mark who is "
            "retired, or give a later date."
        )
    course = inputs.client.course
    start = min(course.lifecycle_start or inputs.today, inputs.today)
    if course.end_level and not course.lifecycle_end and goal.retirement <= start:
        said.append(
            "The lifecycle ends with a retirement that came before it, so its last level holds "
            "at once. Give it an end of its own."
        )
    born = max(filter(None, (each.birth_year for each in people)), default=goal.last_year)
    if inputs.client.goal.years and (age := goal.last_year - born) > _VERY_OLD:
        said.append(
            f"The plan runs to the age of {age}. To end it at {PLANNING_AGE}, empty the years in "
            "retirement on the Goals page."
        )
    return said
