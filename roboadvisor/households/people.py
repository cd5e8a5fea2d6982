"""Who a client is: one person or two, and the dates that usually follow from that."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Annotated, Self

from pydantic import Field, model_validator

from roboadvisor._support.errors import InputError
from roboadvisor.scenario.fields import FIRST_DAY, Control, Day, Settings

FULL_RETIREMENT_AGE = 67
PLANNING_AGE = 95
BIRTH_YEARS = "birth_year", "partner_birth_year"  # keys of a goal that stand for birth dates
_FEWEST_YEARS = 5  # of a plan, for someone who is near the planning age or past it
_USUAL_WORKING_YEARS, USUAL_RETIRED_YEARS = 15, 25  # with no birth date


class Person(Settings):
    birth_date: Annotated[
        Day | None, Control("Birth date", "It sets the usual retirement date and the plan's end.")
    ] = None
    retired: Annotated[bool, Control("Retired", "No longer working, or saving from pay.")] = False
    planning_age: Annotated[
        int | None,
        Field(ge=50, le=120),
        Control(
            "Lives to",
            f"The last age that is planned for; {PLANNING_AGE} if left empty. A survivor files "
            "singly, inherits the accounts and keeps the larger benefit.",
        ),
    ] = None

    @property
    def birth_year(self) -> int | None:
        return self.birth_date.year if self.birth_date else None

    def age(self, today: date) -> int | None:
        if (born := self.birth_date) is None:
            return None
        return today.year - born.year - ((today.month, today.day) < (born.month, born.day))

    def born_in(self, year: object) -> Self:
        """A year alone stands for 1 July, unless the date in that year is known."""
        today = date.today()
        if isinstance(year, str) and year.strip().isdecimal():
            year = int(year)
        if year == self.birth_year:
            return self
        if year is None:
            return self.model_copy(update={"birth_date": None})
        if not isinstance(year, int | float) or year % 1 or year < FIRST_DAY.year:
            raise InputError(f"A birth year must be a whole year from {FIRST_DAY.year} on.")
        if year > today.year:
            raise InputError(f"The birth year {year} is in the future; correct it.")
        return self.model_copy(update={"birth_date": min(date(int(year), 7, 1), today)})

    @model_validator(mode="after")
    def _is_born(self) -> Self:
        if self.birth_date and self.birth_date > date.today():
            raise InputError(f"The birth date {self.birth_date} is in the future; correct it.")
        return self


def with_birth_years(people: Sequence[Person], goal: Mapping[str, object]) -> list[Person]:
    found = list(people)
    for place, key in enumerate(BIRTH_YEARS):
        if goal.get(key) is not None or (key in goal and place < len(found)):
            found += [Person()] * (place + 1 - len(found))
            found[place] = found[place].born_in(goal[key])
    return found


def are_retired(people: Sequence[Person]) -> bool:
    return bool(people) and all(each.retired for each in people)


def usual_retirement(people: Sequence[Person], today: date) -> date:
    """When the last one at work reaches the full age, or else in a year; today if none works."""
    if are_retired(people):
        return today
    at_work = [each.birth_date for each in people if each.birth_date and not each.retired]
    # A partner with no birth date is taken to be of the same age.
    if not (born := at_work or [each.birth_date for each in people if each.birth_date]):
        return date(today.year + _USUAL_WORKING_YEARS, 1, 1)
    at_full_age = date(max(born).year + FULL_RETIREMENT_AGE, max(born).month, 1)
    return at_full_age if at_full_age > today else date(today.year + 1, today.month, 1)


def birth_dates(people: Sequence[Person]) -> tuple[date, ...]:
    """Of each, or of none. A partner with no birth date is taken to be of the same age."""
    known = [each.birth_date for each in people if each.birth_date]
    return tuple(each.birth_date or known[0] for each in people) if known else ()


def last_years(people: Sequence[Person], retirement: date, today: date) -> tuple[int, ...]:
    """The year in which each reaches their planning age."""
    soonest = max(today.year, retirement.year) + _FEWEST_YEARS
    return tuple(
        max(born.year + each.planning_age, today.year + 1)
        if each.planning_age
        else max(born.year + PLANNING_AGE, soonest)
        for each, born in zip(people, birth_dates(people), strict=False)
    )


def usual_years(people: Sequence[Person], retirement: date, today: date) -> int:
    """From retirement to the year in which the last one reaches their planning age."""
    if not (years := last_years(people, retirement, today)):
        return USUAL_RETIRED_YEARS
    return max(max(years) - retirement.year, 0)
