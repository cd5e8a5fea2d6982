"""Birth years, and the goal's dates as ages."""

from collections.abc import Callable
from datetime import date

from roboadvisor._support.errors import InputError
from roboadvisor.households.settings import Goal
from roboadvisor.planning.ages import ending_at, retiring_at
from roboadvisor.ui import widgets
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.session import current


def controls() -> None:
    fields, goal = client_state().fields("goal"), client_state().client.goal
    fields.number("birth_year", 1, placeholder="Such as 1965")
    fields.number("partner_birth_year", 1, placeholder="If there is one")
    if goal.birth_year is None:
        return
    retires = goal.retirement.year - goal.birth_year
    about = "Moves the retirement date. The plan still ends at the same age."
    _age_box("retiring_at", retires, retiring_at, label="Retire at age", help=about)
    about = "The client's age at the end. It sets the years in retirement."
    _age_box("ending_at", retires + goal.years, ending_at, label="Plan until age", help=about)


def _age_box(
    key: str, age: int, changes: Callable[[Goal, int], dict[str, date | int]], **options: str
) -> None:
    def entered(typed: float | None) -> None:
        state = client_state()
        with current().attempt(key):
            if typed is None:
                raise InputError("Enter an age.")
            state.client = state.client.replace(goal=changes(state.client.goal, int(typed)))

    widgets.number_box(key, age, "number", 1, entered, **options)
