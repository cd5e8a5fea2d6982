"""A goal as it is saved, and together with its people, so that its ages have dates."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from roboadvisor._support.errors import InputError, naming, quoted
from roboadvisor.households.flows import BENEFIT, MAX_FLOWS, PARTNER, RETIREMENT, Flow
from roboadvisor.households.people import (
    BIRTH_YEARS,
    PLANNING_AGE,
    USUAL_RETIRED_YEARS,
    Person,
    are_retired,
    birth_dates,
    last_years,
    usual_retirement,
    usual_years,
)
from roboadvisor.households.positions import AccountType
from roboadvisor.scenario.fields import Control, Day, NonNegative, Settings
from roboadvisor.tax.ages import benefit_factor
from roboadvisor.tax.law import BRACKET_RATES

# The settings of a goal that start with made-up values.
Example = Literal["contribution", "retirement", "withdrawal"]
CONVERSION_BRACKETS = BRACKET_RATES[:-1]  # the last has no top


def _a_bracket(given: Any) -> Any:
    if given in (None, 0):
        return None
    if given not in CONVERSION_BRACKETS:
        raise ValueError(f"must be a bracket's rate: {', '.join(map(str, CONVERSION_BRACKETS))}")
    return given


class Goal(Settings):
    """A plan of saving and spending. Amounts are in today's money, so they rise with inflation."""

    wealth: Annotated[
        NonNegative | None,
        Control("Starting wealth", "By default, all of the client's money.", "money"),
    ] = None
    contribution: Annotated[
        NonNegative,
        Control("Monthly saving", "Paid in until retirement, in today's money.", "money"),
    ] = 1_000.0
    retirement: Annotated[
        Day,
        Field(default_factory=lambda: usual_retirement((), date.today())),
        Control("Retirement date", "Saving stops and withdrawals begin."),
    ]
    withdrawal: Annotated[
        NonNegative,
        Control(
            "Monthly withdrawal",
            "Spent in retirement, in today's money and after tax. Any other income pays for part "
            "of it.",
            "money",
            (*range(0, 10_000, 250), *range(10_000, 20_000, 500), *range(20_000, 50_001, 2_500)),
        ),
    ] = 1_250.0
    years: Annotated[
        int | None,
        Field(ge=0, le=70),
        Control(
            "Years in retirement",
            f"How long the money must last. Left empty, until the younger is {PLANNING_AGE}. With "
            "0, the goal is a sum.",
        ),
    ] = None
    target: Annotated[
        NonNegative,
        Control("Target at the end", "What must be left at the end, in today's money.", "money"),
    ] = 0.0
    inflation: Annotated[
        float,
        Field(ge=-0.05, le=0.3),
        Control("Inflation", "Raising it makes the same spending cost more each year.", "percent"),
    ] = 0.025
    chance: Annotated[
        float,
        Field(ge=0.01, le=0.99),
        Control("Chance wanted", "Raising it asks for more saving, or less spending.", "percent"),
    ] = 0.85
    withdrawal_tax: Annotated[
        float | None,
        Field(ge=0, lt=1),
        Control(
            "Flat tax on withdrawals",
            "Left empty, each year has its own tax return. A rate takes the place of all that.",
            "percent",
        ),
    ] = None
    conversions: Annotated[
        float | None,
        BeforeValidator(_a_bracket),
        Control(
            "Conversions to Roth",
            "Each year, tax-deferred money is converted until the income fills this bracket.",
            "percent",
        ),
    ] = None
    heirs_rate: Annotated[
        float,
        Field(ge=0, lt=1),
        Control("Heirs' tax", "What they will pay on tax-deferred money that is left.", "percent"),
    ] = 0.24
    saving_to: Annotated[
        AccountType, Control("Saving goes to", "The kind of account that it is paid into.")
    ] = "taxable"
    flexibility: Annotated[
        float,
        Field(ge=0, le=1),
        Control(
            "Flexibility",
            "Raising it lets the monthly withdrawal be cut further while the plan is behind.",
            "percent",
        ),
    ] = 0.0
    flows: Annotated[tuple[Flow, ...], Field(max_length=MAX_FLOWS)] = ()
    example: tuple[Example, ...] = ()  # those that nobody has entered or confirmed

    @model_validator(mode="before")
    @classmethod
    def _what_is_not_given_is_the_example(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        listed = given.get("example", [name for name in get_args(Example) if name not in given])
        if isinstance(listed, list | tuple):  # an amount may have been edited in the file
            defaults = {n: cls.model_fields[n].default for n in ("contribution", "withdrawal")}
            edited = [name for name, usual in defaults.items() if given.get(name, usual) != usual]
            listed = [name for name in listed if name not in edited]
        return given | {"example": listed}


class FirstDeath(NamedTuple):
    year: int  # at its end
    survivor: int  # by place among the people


class HouseholdGoal(Goal):
    """The goal that is in effect on a day. It is worked out, and never saved."""

    years: int = USUAL_RETIRED_YEARS
    birth_year: int | None = None
    partner_birth_year: int | None = None
    born: tuple[date, ...] = Field(default=(), exclude=True)  # of each person, or of none
    first_death: FirstDeath | None = Field(default=None, exclude=True)

    @classmethod
    def of(cls, goal: Goal, people: Sequence[Person], today: date) -> Self:
        fields = dict(goal)
        if are_retired(people) and "retirement" in goal.example:
            fields["retirement"] = min(goal.retirement, today)
            fields["example"] = tuple(name for name in goal.example if name != "retirement")
        if goal.years is None:
            fields["years"] = usual_years(people, fields["retirement"], today)
        fields |= zip(BIRTH_YEARS, (each.birth_year for each in people), strict=False)
        fields["born"] = birth_dates(people)
        if len(set(ends := last_years(people, fields["retirement"], today))) > 1:
            fields["first_death"] = FirstDeath(min(ends), ends.index(max(ends)))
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
            for flow in map(self.as_paid, self.flows)
        )

    def as_paid(self, flow: Flow) -> Flow:
        """A benefit begins in the month of the birthday, and its amount follows that age."""
        if flow.claim is None:
            return flow
        whose, age = flow.claim
        year, born = self.day_of(flow.start).year, self.born[whose == PARTNER]
        amount = round(flow.amount * benefit_factor(born, age), 2)
        return flow.model_copy(update={"start": date(year, born.month, 1), "amount": amount})

    def benefits_in(self, year: int) -> float:
        """The Social Security of a calendar year's months, those that are gone too."""
        total = 0.0
        for flow in (self.as_paid(each) for each in self.flows if each.kind == BENEFIT):
            start, end = self.day_of(flow.start), self.day_of(flow.end) if flow.end else date.max
            first, last = ((day.year, day.month) for day in (start, end))
            total += flow.amount * sum(first <= (year, month) < last for month in range(1, 13))
        return total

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
