"""The people, and the goal's dates as ages."""

from collections.abc import Callable
from datetime import date

from roboadvisor._support.errors import InputError
from roboadvisor.households.goal import HouseholdGoal
from roboadvisor.planning.ages import ending_at, retiring_at
from roboadvisor.ui import widgets
from roboadvisor.ui.advice import people
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.session import current


def controls() -> None:
    people.controls()
    goal = client_state().client.goal_on(date.today())
    if goal.birth_year is None:
        return
    retires = goal.retirement.year - goal.birth_year
    about = "Moves the retirement date. The plan still ends at the same age."
    if people.has_retirement_box():
        _age_box("retiring_at", retires, retiring_at, label="Retire at age", help=about)
    about = (
        "The client's age at the end. It sets the years in retirement. Empty it for the usual end."
    )
    _age_box("ending_at", retires + goal.years, ending_at, label="Plan until age", help=about)


def _age_box(
    key: str,
    age: int,
    changes: Callable[[HouseholdGoal, int], dict[str, date | int]],
    **options: str,
) -> None:
    def entered(typed: float | None) -> None:
        state = client_state()
        with current().attempt(key):
            if typed is None and changes is ending_at:
                state.client = state.client.replace(goal={"years": None})
                return
            if typed is None:
                raise InputError("Enter an age.")
            changed = changes(state.client.goal_on(date.today()), int(typed))
            if "retirement" in changed and state.client.goal.years is None:
                del changed["years"]  # the end goes on following the people
            state.client = state.client.replace(goal=changed)

    widgets.number_box(key, age, "number", 1, entered, **options)
