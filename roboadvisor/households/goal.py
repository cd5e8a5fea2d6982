"""A goal together with its people, so that it has an end and its ages have dates."""

from collections.abc import Sequence
from datetime import date
from typing import Self

from roboadvisor._support.errors import InputError, naming, quoted
from roboadvisor.households.flows import PARTNER, RETIREMENT, Flow
from roboadvisor.households.people import (
    BIRTH_YEARS,
    USUAL_RETIRED_YEARS,
    Person,
    are_retired,
    usual_years,
)
from roboadvisor.households.settings import Example, Goal


class HouseholdGoal(Goal):
    """The goal that is in effect on a day. It is worked out, and never saved."""

    years: int = USUAL_RETIRED_YEARS
    birth_year: int | None = None
    partner_birth_year: int | None = None

    @classmethod
    def of(cls, goal: Goal, people: Sequence[Person], today: date) -> Self:
        fields = dict(goal)
        if are_retired(people) and "retirement" in goal.example:
            fields["retirement"] = min(goal.retirement, today)
            fields["example"] = tuple(name for name in goal.example if name != "retirement")
        if goal.years is None:
            fields["years"] = usual_years(people, fields["retirement"], today)
        fields |= zip(BIRTH_YEARS, (each.birth_year for each in people), strict=False)
        found = cls.model_construct(**fields)
        found._require_usable_dates()
        return found

    @property
    def last_year(self) -> int:
        return self.retirement.year + self.years

    @property
    def flows_by_date(self) -> tuple[Flow, ...]:
        """The flows with a date in the place of each age."""

        def dated(when: date | str | None) -> date | str | None:
            return when if when is None or when == RETIREMENT else self.day_of(when)

        return tuple(
            flow.model_copy(update={"start": dated(flow.start), "end": dated(flow.end)})
            for flow in self.flows
        )

    def still_example(self, today: date) -> list[Example]:
        """The settings that were never entered, and that bear on the result."""
        matters = {"contribution": self.retirement > today, "withdrawal": self.years > 0}
        return [name for name in self.example if matters.get(name, True)]

    def day_of(self, when: date | str) -> date:
        """The date of a flow's start or end. An age stands for January of its year."""
        if isinstance(when, date):
            return when
        if when == RETIREMENT:
            return self.retirement
        whose, age = when.split()
        if (born := self.partner_birth_year if whose == PARTNER else self.birth_year) is None:
            who = "partner" if whose == PARTNER else "client"
            raise InputError(
                f"“{when}” needs the {who}'s birth date. Without one, give that income or "
                "spending a date."
            )
        return date(born + int(age), 1, 1)

    def _require_usable_dates(self) -> None:
        for flow in self.flows:
            with naming(quoted(flow.name)):
                start, end = self.day_of(flow.start), flow.end and self.day_of(flow.end)
            # The retirement date is there to be moved, so a flow that it empties is only noted.
            if end and end <= start and RETIREMENT not in (flow.start, flow.end):
                raise InputError(
                    f"{quoted(flow.name)} starts on {start}, which is not before its end, {end}; "
                    "change one."
                )
