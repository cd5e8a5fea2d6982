"""A goal's other income and spending, and the ways to say when each begins and ends."""

import math
import re
from contextlib import suppress
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, model_validator

from roboadvisor._support.errors import InputError, quoted
from roboadvisor.scenario.fields import FIRST_DAY, HUGE, LAST_DAY, Name, Settings
from roboadvisor.tax.ages import CLAIMING_AGES

MAX_FLOWS = 40
MAX_AGE = 120
RETIREMENT = "retirement"
CLIENT, PARTNER = "age", "partner"  # before an age, to say whose it is

IncomeKind: TypeAlias = Literal["wages", "pension", "social-security"]
BENEFIT: IncomeKind = "social-security"

_AGE = re.compile(r"(?:at )?(?P<partner>(?:partner|spouse)(?:['’]s)? )?(?:age |at )?(\d{1,3})")
_DATES = ("%Y-%m-%d", "%Y/%m/%d", "%Y-%m", "%Y", "%m/%Y", "%b %Y", "%B %Y")


def read_when(given: Any) -> date | str:
    """A date, "retirement", or an age as "age 67" or "partner 67"."""
    text = " ".join(str(given.date() if isinstance(given, datetime) else given).casefold().split())
    if text.removeprefix("at ") == RETIREMENT:
        return RETIREMENT
    if (age := _AGE.fullmatch(text)) and int(age[2]) <= MAX_AGE:
        return f"{PARTNER if age['partner'] else CLIENT} {int(age[2])}"
    for spelling in _DATES:
        with suppress(ValueError):
            if FIRST_DAY <= (day := datetime.strptime(text, spelling).date()) <= LAST_DAY:
                return day
    raise ValueError(
        "must be a date such as 2035-06-01, an age such as “67” or “partner 67”, or “retirement”"
    )


When = Annotated[date | str, BeforeValidator(read_when)]


class Flow(Settings):
    """Income or spending. A monthly one stops before the month of its `end`."""

    name: Name
    amount: Annotated[float, Field(ge=-HUGE, le=HUGE)]  # below zero to spend
    start: When
    end: When | None = None  # by default, the plan's
    once: bool = False
    indexed: bool = True  # in today's money; otherwise the same number of dollars for ever
    kind: IncomeKind | None = None  # of income before tax; with none, it is after tax

    @property
    def claim(self) -> tuple[str, int] | None:
        """Whose benefit it is and their age of claiming. Its amount is then that at full age."""
        if self.kind != BENEFIT or isinstance(self.start, date) or self.start == RETIREMENT:
            return None
        whose, age = self.start.split()
        return whose, int(age)

    @property
    def is_income(self) -> bool:
        """Spending that has no amount yet is −0."""
        return math.copysign(1, self.amount) > 0

    @model_validator(mode="after")
    def _once_has_no_end(self) -> Self:
        if self.once and self.end is not None:
            raise InputError(
                f"{quoted(self.name)} is paid once, so it can have no end; remove the end, or make "
                "it monthly."
            )
        return self

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        name = quoted(self.name)
        if self.kind and self.amount < 0:
            raise InputError(f"{name} is spending, so it can have no kind of income; remove that.")
        if self.kind == BENEFIT and self.once:
            raise InputError(f"{name} is Social Security, which is paid monthly; make it so.")
        if self.claim and self.claim[1] not in CLAIMING_AGES:
            raise InputError(
                f"Social Security is claimed from {CLAIMING_AGES[0]} to {CLAIMING_AGES[-1]}, and "
                f"not at {self.claim[1]}. For a benefit that begins otherwise, give its date and "
                "the amount that is paid."
            )
        return self
